"""The search for an objective's least value, which needs no starting values.

It scans a grid, and then descends by Levenberg-Marquardt from several starts, side by side as one
array. For the likelihood of exact times, the same product of first derivatives estimates the Fisher
information.

Trial points overflow freely and count as infinitely bad, so call these under `np.errstate`.
"""

from functools import cache
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from srlib.checks import Array
from srlib.growth.objectives import Objective

STARTS = {1: 2, 2: 5, 3: 10, 4: 40}  # by the number of shape parameters
MAX_STEPS = 200
MAX_POINTS = 2000  # a longer record is pooled for the search, and used whole for the last descent
MAX_SCANNED = 15_000  # trials times observations in one array; more is slower
FINITE_DIFFERENCE_STEP = 1e-5  # for central differences
TOLERANCE = 1e-11
LONGEST_STEP = 3.0  # in a logarithm: a factor of 20
# Each step tries these multiples of the damping and of the length, and keeps the best.
DAMPINGS = np.array([0.03, 0.03, 0.03, 1.0, 1.0, 30.0])
LENGTHS = np.array([1.0, 0.5, 2.0, 1.0, 4.0, 1.0])


class Optimum(NamedTuple):
    z: Array  # in search coordinates
    loss: float
    at_rest: bool  # and not still improving at the last step


def evaluate_loss(objective: Objective, z: Array) -> Array:
    loss = objective.loss(objective.terms(z))
    return np.where(np.isnan(loss), np.inf, loss)


@cache
def _list_offsets(d: int) -> Array:
    return FINITE_DIFFERENCE_STEP * np.concatenate([np.zeros((1, d)), np.eye(d), -np.eye(d)])


def linearise(objective: Objective, z: Array) -> tuple[Array, Array]:
    """The terms at each row of `z`, and their derivatives in each coordinate."""
    d, lowest = z.shape[1], objective.model.box[0]
    terms = objective.terms(np.maximum(z[:, None] + _list_offsets(d), lowest))
    widths = z + FINITE_DIFFERENCE_STEP - np.maximum(z - FINITE_DIFFERENCE_STEP, lowest)
    jacobian = (terms[:, 1 : d + 1] - terms[:, d + 1 :]) / widths[..., None]
    return terms[:, :1], np.where(np.isfinite(jacobian), jacobian, 0)


def step(objective: Objective, z: Array, damping: Array, box: Array) -> tuple[Array, Array, Array]:
    """The best of a few damped steps from each row of `z`: the point, its loss and its damping."""
    terms, jacobian = linearise(objective, z)
    gradient = objective.loss_derivative(terms) @ jacobian.mT
    z = z[:, None]
    free = ~((z <= box[0]) & (gradient >= 0) | (z >= box[1]) & (gradient <= 0))
    jacobian = jacobian * free.mT
    weighted = (jacobian * objective.weights).mT
    values, vectors = np.linalg.eigh(jacobian @ weighted)
    dampings = damping[:, None] * DAMPINGS
    damped_curvature = (
        abs(values)[:, None] + dampings[..., None] * values[:, -1, None, None] + 1e-300
    )

    def downhill(force: Array) -> Array:
        move = -((force * free) @ vectors / damped_curvature) @ vectors.mT * free
        return move / np.maximum(abs(move).max(axis=2, keepdims=True) / LONGEST_STEP, 1)

    trials = (z + LENGTHS[:, None] * downhill(gradient)).clip(*box)
    if z.shape[-1] > 1:
        # A straight step climbs the wall of a curved valley. Step back by as much as the terms
        # have left their tangent.
        departure = objective.terms(trials) - terms - (trials - z) @ jacobian
        back = downhill(np.where(np.isfinite(departure), departure, 0) @ weighted)
        trials = (trials + back).clip(*box)
    loss = evaluate_loss(objective, trials)
    best = np.arange(len(z)), loss.argmin(axis=1)
    return trials[best], loss[best], np.maximum(dampings[best], 1e-16)


def grid_local_minima(loss: Array) -> NDArray[np.intp]:
    """Flat indices of a grid's cells, best first, led by those that no neighbour beats.

    Next come the best cell for each value of each parameter. The best cells overall lie side by
    side, and from them only luck would reach an optimum on a far face of the grid.
    """
    leads_slice = np.zeros(loss.shape, bool)
    beaten = ~np.isfinite(loss)
    for axis in range(loss.ndim):
        along, lost = loss.swapaxes(0, axis), beaten.swapaxes(0, axis)
        lost[1:] |= along[:-1] <= along[1:]
        lost[:-1] |= along[1:] < along[:-1]
        others = tuple(other for other in range(loss.ndim) if other != axis)
        leads_slice |= loss == loss.min(axis=others, keepdims=True)
    leads_slice &= np.isfinite(loss)
    return np.lexsort((loss.ravel(), ~leads_slice.ravel(), beaten.ravel()))


def choose_starts(objective: Objective, box: Array) -> tuple[Array, Array]:
    """The most promising cells of the model's grid, and their losses."""
    if (n := len(objective.t)) > MAX_POINTS:
        rough = minimise(objective.pooled(ceil(n / MAX_POINTS)), box).z
        if np.isfinite(loss := evaluate_loss(objective, rough[None])):
            return rough[None], loss
    *axes, d = objective.model.grid.shape
    points, size = objective.model.grid.clip(*box).reshape(-1, d), ceil(MAX_SCANNED / n)
    pieces = (points[i : i + size] for i in range(0, len(points), size))
    scan = np.concatenate([evaluate_loss(objective, piece) for piece in pieces])
    best = grid_local_minima(scan.reshape(axes))[: STARTS[min(d, 4)]]
    return points[best], scan[best]


def minimise(objective: Objective, box: Array) -> Optimum:
    """Descend from every start, and give the lowest point that is reached within `box`."""
    z, loss = choose_starts(objective, box)
    damping, moving = np.full(len(z), 1e-2), np.isfinite(loss)
    for _ in range(MAX_STEPS):
        if not len(rows := np.flatnonzero(moving)):
            break
        old_damping = damping[rows]
        trial, trial_loss, trial_damping = step(objective, z[rows], old_damping, box)
        gain = loss[rows] - trial_loss
        better = gain > 0
        z[rows[better]] = trial[better]
        loss[rows[better]] = trial_loss[better]
        damping[rows] = np.where(better, trial_damping, old_damping * 1e4)

        settled = np.where(better, gain < TOLERANCE * abs(trial_loss), old_damping > 1)
        # A start that would not catch the leader even at this pace is not worth following.
        behind = loss[rows, None] - loss
        hopeless = better & (behind.max(axis=1) > MAX_STEPS * gain)
        # Nor is one that has joined a better start.
        near = abs(z[rows, None] - z).max(axis=2) < 0.05
        joined = (near & (behind > 0)).any(axis=1)
        moving[rows] = ~(settled | hopeless | joined)
    best = loss.argmin()
    return Optimum(z[best], float(loss[best]), not moving[best])
