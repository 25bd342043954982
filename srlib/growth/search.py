"""The search for an objective's least value, which needs no starting values.

It scans a grid, and then descends by Levenberg-Marquardt from several starts, side by side as one
array. For the likelihood of exact times, the same product of first derivatives estimates the Fisher
information. Most of the time goes on NumPy's cost for each call, so several records of least
squares share that array too. None affects another's result.

Trial points overflow freely and count as infinitely bad, so call these under `np.errstate`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from math import ceil

import numpy as np
from numpy.typing import NDArray

from srlib.checks import Array
from srlib.growth.objectives import LeastSquares, Objective

Optimum = tuple[Array, float, bool]  # the best point, its cost, and whether it came to rest
STARTS = {1: 2, 2: 5, 3: 10, 4: 24}  # by the number of shape parameters
MAX_STEPS = 200
MOST_POINTS = 2000  # a longer record is pooled for the search, and used whole for the last descent
SCANNED, DESCENDING = 15_000, 4000  # trials times observations in one array; more is slower
NUDGE = 1e-5  # for central differences
TOLERANCE = 1e-11
LONGEST_STEP = 3.0  # in a logarithm: a factor of 20
# Each step tries these multiples of the damping and of the length, and keeps the best.
DAMPINGS = np.array([0.03, 0.03, 0.03, 1.0, 1.0, 30.0])
LENGTHS = np.array([1.0, 0.5, 2.0, 1.0, 4.0, 1.0])


def costs(objective: Objective, z: Array) -> Array:
    cost = objective.cost(objective.terms(z))
    return np.where(np.isnan(cost), np.inf, cost)


@cache
def _nudges(d: int) -> Array:
    return NUDGE * np.concatenate([np.zeros((1, d)), np.eye(d), -np.eye(d)])


def linearise(objective: Objective, z: Array) -> tuple[Array, Array]:
    """The terms at each row of `z`, and their derivatives in each coordinate."""
    d, lowest = z.shape[1], objective.model.box[0]
    terms = objective.terms(np.maximum(z[:, None] + _nudges(d), lowest))
    widths = z + NUDGE - np.maximum(z - NUDGE, lowest)
    jacobian = (terms[:, 1 : d + 1] - terms[:, d + 1 :]) / widths[..., None]
    return terms[:, :1], np.where(np.isfinite(jacobian), jacobian, 0)


def step(objective: Objective, z: Array, damping: Array, box: Array) -> tuple[Array, Array, Array]:
    """The best of a few damped steps from each row of `z`: the point, its cost and its damping."""
    terms, jacobian = linearise(objective, z)
    gradient = objective.pull(terms) @ jacobian.mT
    z = z[:, None]
    free = ~((z <= box[0]) & (gradient >= 0) | (z >= box[1]) & (gradient <= 0))
    jacobian = jacobian * free.mT
    weighted = (jacobian * objective.weights).mT
    values, vectors = np.linalg.eigh(jacobian @ weighted)
    dampings = damping[:, None] * DAMPINGS
    stiffness = abs(values)[:, None] + dampings[..., None] * values[:, -1, None, None] + 1e-300

    def downhill(force: Array) -> Array:
        move = -((force * free) @ vectors / stiffness) @ vectors.mT * free
        return move / np.maximum(abs(move).max(axis=2, keepdims=True) / LONGEST_STEP, 1)

    trials = (z + LENGTHS[:, None] * downhill(gradient)).clip(*box)
    if z.shape[-1] > 1:
        # A straight step climbs the wall of a curved valley. Step back by as much as the terms
        # have left their tangent.
        bend = objective.terms(trials) - terms - (trials - z) @ jacobian
        back = downhill(np.where(np.isfinite(bend), bend, 0) @ weighted)
        trials = (trials + back).clip(*box)
    cost = costs(objective, trials)
    best = np.arange(len(z)), cost.argmin(axis=1)
    return trials[best], cost[best], np.maximum(dampings[best], 1e-16)


def valleys(cost: Array) -> NDArray[np.intp]:
    """Flat indices of a grid's cells, best first, led by those that no neighbour beats."""
    beaten = ~np.isfinite(cost)
    for axis in range(cost.ndim):
        along, lost = cost.swapaxes(0, axis), beaten.swapaxes(0, axis)
        lost[1:] |= along[:-1] <= along[1:]
        lost[:-1] |= along[1:] < along[:-1]
    return np.lexsort((cost.ravel(), beaten.ravel()))


def starts(objective: Objective, box: Array) -> tuple[Array, Array]:
    """The most promising cells of the model's grid, and their costs."""
    if (n := len(objective.t)) > MOST_POINTS:
        [(rough, _, _)] = descend([objective.pooled(ceil(n / MOST_POINTS))], box)
        if np.isfinite(cost := costs(objective, rough[None])):
            return rough[None], cost
    *axes, d = objective.model.grid.shape
    points, size = objective.model.grid.clip(*box).reshape(-1, d), ceil(SCANNED / n)
    pieces = (points[i : i + size] for i in range(0, len(points), size))
    scan = np.concatenate([costs(objective, piece) for piece in pieces])
    best = valleys(scan.reshape(axes))[: STARTS[min(d, 4)]]
    return points[best], scan[best]


def _stacked(team: Sequence[Objective]) -> Callable[[NDArray[np.intp]], Objective]:
    """From a list of the team's members to one objective, with a row of points for each."""
    if len(team) == 1 or not isinstance(first := team[0], LeastSquares):
        return lambda _: team[0]
    t, y, weights = (np.array([[getattr(o, name)] for o in team]) for name in ("t", "y", "weights"))
    return lambda rows: replace(first, t=t[rows], y=y[rows], weights=weights[rows])


def descend(team: Sequence[Objective], box: Array) -> list[Optimum]:
    """Walk downhill from every start. The arrays have a row of starts for each record."""
    z, cost = map(np.array, zip(*(starts(objective, box) for objective in team), strict=True))
    damping, moving, objective = np.full(cost.shape, 1e-2), np.isfinite(cost), _stacked(team)
    for _ in range(MAX_STEPS):
        rows = moving.nonzero()
        if not len(record := rows[0]):
            break
        was, had, damped = z[rows], cost[rows], damping[rows]
        trial, trial_cost, trial_damping = step(objective(record), was, damped, box)
        gain = had - trial_cost
        better = gain > 0
        z[rows] = now = np.where(better[:, None], trial, was)
        cost[rows] = np.minimum(trial_cost, had)
        damping[rows] = np.where(better, trial_damping, damped * 1e4)
        settled = np.where(better, gain < TOLERANCE * abs(trial_cost), damped > 1)
        # A start that would not catch the leader even at this pace is not worth following.
        behind = cost[rows][:, None] - cost[record]
        hopeless = better & (behind.max(axis=1) > MAX_STEPS * gain)
        # Nor is one that has joined a better start.
        joined = ((abs(now[:, None] - z[record]).max(axis=2) < 0.05) & (behind > 0)).any(axis=1)
        moving[rows] = ~(settled | hopeless | joined)
    return [(z[i], float(cost[i]), not moving[i]) for i in enumerate(cost.argmin(axis=1))]


def minimise(objectives: Sequence[Objective], box: Array) -> list[Optimum]:
    """The least of each within `box`. They are of one kind, and those of one length team up."""
    lengths, found = [len(objective.t) for objective in objectives], dict[int, Optimum]()
    for n, group in groupby(np.argsort(lengths).tolist(), lengths.__getitem__):
        alike, stacks = list(group), isinstance(objectives[0], LeastSquares)
        size = ceil(DESCENDING / n / STARTS[min(box.shape[1], 4)]) if stacks else 1
        for team in (alike[i : i + size] for i in range(0, len(alike), size)):
            found |= zip(team, descend([objectives[i] for i in team], box), strict=True)
    return [found[i] for i in range(len(objectives))]
