"""Su and Huang's (2007) network, a rival of Park and Baik's method.

Its three hidden units are growth curves, so it is a weighted sum of models fitted together.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, least_squares, nnls
from scipy.special import expit, gammainc

from srlib.checks import Array, Checked, Count, Positive, Whole, non_negative
from srlib.data.failure_data import FailureData
from srlib.growth.models import rise
from srlib.methods.base import require_observations, warn_if_censoring_ignored

NODES = ("goel_okumoto", "delayed_s", "logistic")
# The logarithms of the three slopes, on a clock that ends at 1.
LIMITS = np.log(np.array([[0.01] * 3, [1000.0] * 3]))
USUAL = np.log(np.array([[0.3] * 3, [30.0] * 3]))
DRAWS = 100  # random initial weights, of which the best are trained
# Moving a hidden weight by 1 costs as much as this residual, as a share of the count, at every
# observation. Without a penalty, rounding errors decide any weight that the data do not.
RIDGE = 3e-4


def activations(t: Array, hidden: Array) -> Array:
    first, second, third = (slope * t for slope in np.exp(hidden[:3]))
    return np.stack([rise(first), gammainc(2, second), expit(third + hidden[3])], axis=-1)


def solve_output(t: Array, y: Array, hidden: Array) -> tuple[Array, Array]:
    """The best output weights, none negative, and the residuals that they leave."""
    nodes = activations(t, hidden)
    weights = nnls(nodes, y, maxiter=100)[0]
    return weights, nodes @ weights - y


def differentiate_residuals(t: Array, y: Array, hidden: Array) -> Array:
    """The Jacobian of those residuals in the hidden weights, of shape (len(t), 4).

    The output weights follow the hidden ones, and undo any change that the nodes in use can
    draw. So that part is projected out, as in Kaufman's (1975) variable projection.
    """
    nodes, weights = activations(t, hidden), solve_output(t, y, hidden)[0]
    first, second, third = (slope * t for slope in np.exp(hidden[:3]))
    logistic = nodes[:, 2] * (1 - nodes[:, 2])
    by_node = [first * np.exp(-first), second**2 * np.exp(-second), third * logistic, logistic]
    jacobian = np.stack(by_node, axis=-1) * weights[[0, 1, 2, 2]]
    in_use = nodes[:, weights > 0]
    return jacobian - in_use @ np.linalg.lstsq(in_use, jacobian)[0]


def train_hidden(t: Array, y: Array, start: Array, box: tuple[Array, Array]) -> OptimizeResult:
    """Least squares from `start`, with a slight ridge penalty on leaving it.

    The Jacobian is exact, since finite differences would magnify the processor's rounding.
    """
    ridge = RIDGE * np.sqrt(len(t)) * np.eye(len(start))

    def residuals(hidden: Array) -> Array:
        return np.r_[solve_output(t, y, hidden)[1], ridge @ (hidden - start)]

    def jacobian(hidden: Array) -> Array:
        return np.vstack([differentiate_residuals(t, y, hidden), ridge])

    return least_squares(residuals, start, jacobian, box, ftol=1e-6, gtol=None, max_nfev=100)


@dataclass(frozen=True, repr=False, eq=False)
class DWCMForecast:
    """`weights` are the failures that each node accounts for in the end."""

    weights: dict[str, float]
    _hidden: Array
    _span: float

    def predict(self, t: ArrayLike) -> Array:
        nodes = activations(non_negative("t", t) / self._span, self._hidden)
        return nodes @ np.array(list(self.weights.values()))

    def __repr__(self) -> str:
        return f"<DWCM: {', '.join(f'{name} {w:.4g}' for name, w in self.weights.items())}>"


@dataclass(frozen=True, kw_only=True)
class DWCM(Checked):
    """The dynamic weighted combinational model: a weighted sum of three growth curves.

    The result has the three curves' `weights`. Its extrapolation can diverge.

    Parameters
    ----------
    starts : int, default 3
        How many of 100 random initial weights are trained: those that fit best.
    delay : float, default 10
        The logistic unit's bias stays above minus this. Far below zero, the data would see only
        the unit's foot, which is an exponential. benchmarks/tree_default.py chose it.
    seed : int, default 0
    """

    name: ClassVar[str] = "dwcm"
    starts: Count = 3
    delay: Positive = 10.0
    seed: Whole = 0

    def fit(self, train: FailureData, horizon: float | None = None) -> DWCMForecast:
        """Train by least squares.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        DWCMForecast

        Raises
        ------
        FitError
            With fewer than 4 observations, or no failures.
        """
        require_observations(self.name, train, 4)
        warn_if_censoring_ignored(self.name, train)
        t, y = train.times / train.times[-1], train.cumulative / train.failures

        def sse(hidden: Array) -> float:
            return np.sum(solve_output(t, y, hidden)[1] ** 2)

        usual = np.r_[USUAL[0], -min(self.delay, 15)], np.r_[USUAL[1], 0]
        drawn = np.random.default_rng(self.seed).uniform(*usual, (DRAWS, 4))
        firsts = sorted(drawn, key=sse)[: self.starts]
        box = np.r_[LIMITS[0], -self.delay], np.r_[LIMITS[1], 30]
        runs = [train_hidden(t, y, first, box) for first in firsts]
        hidden = min(runs, key=lambda run: run.cost).x
        weights = (train.failures * solve_output(t, y, hidden)[0]).tolist()
        return DWCMForecast(dict(zip(NODES, weights, strict=True)), hidden, float(train.times[-1]))
