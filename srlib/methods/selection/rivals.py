"""The methods that Park and Baik compare theirs with.

Three pick one of the thirteen models from its fit alone. Su and Huang's (2007) DWCM is a network
whose three hidden nodes are growth curves, so it is a weighted sum of models fitted together. The
last, their DDSRM, is support vector regression on lagged values, fed its own forecasts.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import product
from math import ceil
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, least_squares, nnls
from scipy.special import expit, gammainc

from srlib.checks import Array, Checked, Count, Positive, Whole, non_negative, one_of, whole
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.model import Fit
from srlib.growth.models import rise
from srlib.methods.base import require_observations, warn_if_censoring_ignored
from srlib.methods.selection.candidates import candidates, losses, ranks


@dataclass(frozen=True, repr=False, eq=False)
class Choice:
    """`scores` run from the best model, which has the least, to the worst."""

    scores: pd.Series
    fits: dict[str, Fit]
    left_out: dict[str, str]

    @property
    def fit(self) -> Fit:
        return self.fits[self.scores.index[0]]

    def predict(self, t: ArrayLike) -> Array:
        return self.fit.predict(t)

    def __repr__(self) -> str:
        return f"<{self.fit.model}, chosen from {len(self.scores)} models by {self.scores.name}>"


class _Selector(ABC):
    name: ClassVar[str]

    @abstractmethod
    def _score(self, values: Array) -> Array:
        """For each row of criteria, where smaller is better and MSE comes first."""

    def fit(self, train: FailureData, horizon: float | None = None) -> Choice:
        check_training_data(train)
        warn_if_censoring_ignored(self.name, train)
        pool = candidates(train)
        scores = pd.Series(self._score(losses(pool.by_mse)), pool.by_mse.index, name=self.name)
        scores = scores.sort_values(kind="stable")  # so MSE breaks ties
        return Choice(scores, dict(pool.fits), dict(pool.left_out))


@dataclass(frozen=True)
class BestMSE(_Selector):
    """The least mean squared error.

    >>> len(sr.BestMSE().fit(sr.load("tandem_r1")).scores)
    13
    """

    name: ClassVar[str] = "best_mse"

    def _score(self, values: Array) -> Array:
        return values[:, 0]


@dataclass(frozen=True)
class RankSum(_Selector):
    """The least sum of ranks over the eight criteria of fit (Lyu and Nikora 1992)."""

    name: ClassVar[str] = "rank_sum"

    def _score(self, values: Array) -> Array:
        return np.sum(1 + ranks(values), axis=1)


@dataclass(frozen=True)
class Distance(_Selector):
    """The nearest, in standard deviations, to the best on every criterion (Sharma et al. 2010)."""

    name: ClassVar[str] = "distance"

    def _score(self, values: Array) -> Array:
        finite = np.isfinite(values)
        worst = np.nan_to_num(np.where(finite, values, -np.inf).max(axis=0), neginf=0)
        values = np.where(finite, values, worst)
        behind = values - values.min(axis=0)
        behind /= np.maximum(behind.max(axis=0), np.finfo(float).tiny)  # or the squares overflow
        return np.linalg.norm(behind / np.maximum(behind.std(axis=0), 1e-12), axis=1)


NODES = ("goel_okumoto", "delayed_s", "logistic")
# The logarithms of the three slopes, on a clock that ends at 1.
LIMITS = np.log(np.array([[0.01] * 3, [1000.0] * 3]))
USUAL = np.log(np.array([[0.3] * 3, [30.0] * 3]))
DRAWS = 100  # random first weights, of which the best are trained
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

    It is trained by least squares from the best `starts` of 100 random first weights.

    delay: the logistic node's offset stays above minus this. Far below zero, the data would see
        only the node's foot, which is an exponential. benchmarks/tree_default.py chose it.
    """

    name: ClassVar[str] = "dwcm"
    starts: Count = 3
    delay: Positive = 10.0
    seed: Whole = 0

    def fit(self, train: FailureData, horizon: float | None = None) -> DWCMForecast:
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


SVR_GRID = list(product((1, 2, 3), (0.3, 3.0, 30.0), (0.1, 1.0)))  # lags, C and gamma
EPSILON = 0.01  # errors below this, on the scaled values, cost nothing
MAX_STEPS = 2000  # further ahead than this many periods, the last step is repeated


@dataclass(frozen=True, eq=False)
class Machine:
    """A trained regression, as a sum of normal bells. Calling scikit-learn each step is slow."""

    centres: Array
    heights: Array
    offset: float
    gamma: float

    def extend(self, values: Array, steps: int) -> Array:
        lags = self.centres.shape[1]
        path = np.r_[values[-lags:], np.empty(steps)]
        for i in range(steps):
            bells = np.exp(-self.gamma * np.sum((self.centres - path[i : i + lags]) ** 2, axis=1))
            path[i + lags] = max(self.heights @ bells + self.offset, 0)
        return path[lags:]


def train_machine(values: Array, lags: int, cost: float, gamma: float) -> Machine:
    from sklearn.svm import SVR as Regression  # slow to import, and nothing else needs it

    windows = sliding_window_view(values, lags + 1)
    fitted = Regression(C=cost, gamma=gamma, epsilon=EPSILON).fit(windows[:, :-1], windows[:, -1])
    return Machine(fitted.support_vectors_, fitted.dual_coef_[0], fitted.intercept_[0], gamma)


@dataclass(frozen=True, repr=False, eq=False)
class SVRForecast:
    """`settings` are the lags, C and gamma that were chosen. Up to the cut, it gives the counts."""

    anchored: ClassVar[bool] = True
    settings: dict[str, float]
    _data: FailureData
    _form: str
    _values: Array
    _scale: float
    _machine: Machine

    def predict(self, t: ArrayLike) -> Array:
        t, data = non_negative("t", t), self._data
        ahead = np.maximum(t / data.end - 1, 0) * len(self._values)
        steps = min(ceil(np.max(ahead, initial=1)), MAX_STEPS)
        path = self._scale * self._machine.extend(self._values, steps)
        new = np.r_[0, np.cumsum(path) if self._form == "increments" else path - data.failures]
        beyond = np.maximum(ahead - steps, 0) * max(new[-1] - new[-2], 0)
        return data.count_at(t) + np.interp(ahead, np.arange(steps + 1), new) + beyond

    def __repr__(self) -> str:
        return f"<SVR on {self._form}: {', '.join(f'{k} {v:g}' for k, v in self.settings.items())}>"


@dataclass(frozen=True, kw_only=True)
class SVR(Checked):
    """Support vector regression on lags.

    Its settings are those that best forecast the last quarter of the training data."""

    name: ClassVar[str] = "svr"
    form: Annotated[str, one_of("increments", "totals")] = "increments"
    periods: Annotated[int, whole(4)] = 40

    def fit(self, train: FailureData, horizon: float | None = None) -> SVRForecast:
        require_observations(self.name, train, 4)
        n = min(len(train), self.periods)
        totals = train.count_at(np.linspace(0, train.end, n + 1)[1:])
        increments = self.form == "increments"
        scale = train.failures / (n if increments else 1)
        # Rounded, since the solver's stopping rule turns a last bit into a visible difference.
        values = np.round((np.diff(totals, prepend=0) if increments else totals) / scale, 9)
        past, later = np.split(values, [n - n // 4])

        def miss(setting: tuple[int, float, float]) -> float:
            errors = train_machine(past, *setting).extend(past, len(later)) - later
            return float(np.mean(abs(np.cumsum(errors) if increments else errors)))

        usable = [setting for setting in SVR_GRID if setting[0] <= len(past) - 2]
        chosen = min(usable, key=miss)
        settings = dict(zip(("lags", "C", "gamma"), chosen, strict=True))
        return SVRForecast(
            settings, train, self.form, values, scale, train_machine(values, *chosen)
        )
