"""The formulas, the six constants that are learned by backtesting, and the forecaster.

In the formulas, time is in units of the test so far, and rates are in units of its average rate.
They take one record's numbers or, for learning, arrays of many. The first four settings are part
of the rule's form, which chapter 9 explains.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import exprel, ndtri

from srlib.checks import (
    Array,
    Checked,
    DataError,
    FitError,
    non_negative,
    refuse,
    require_chance,
    tails,
)
from srlib.data.catalog import DATA
from srlib.data.failure_data import ROUNDING, FailureData, check_training_data
from srlib.data.trend import estimate_dispersion
from srlib.methods.base import MIN_PROJECTS, History, other_projects, own_systems
from srlib.scoring.protocol import CUTS, reason_to_skip

MEMORY = 0.1  # the share of the test over which a failure's weight falls by e
FASTEST = 5  # the highest recent pace that is carried forward
SHRINKAGE_COUNT = 20  # failures, at which a record counts as half young
FADE = 1.5  # the power at which the rate of a large record fades


class Constants(NamedTuple):
    """a and b give the central pace; v and w its spread, s that spread's skew, f the fade's."""

    a: float
    b: float
    s: float
    f: float
    v: float
    w: float


class Features(NamedTuple):
    """All that the forecaster reads in a record."""

    failures: Any
    recent_pace: Any
    dispersion: Any


def extract_features(data: FailureData) -> Features:
    return Features(data.failures, recent_pace(data), max(estimate_dispersion(data), 1))


def recent_pace(data: FailureData) -> float:
    """The failure rate over its average, with a memory that fades over a tenth of the test.

    A period's failures are spread evenly over it.
    """
    weights = np.exp((data.times / data.end - 1) / MEMORY)
    if data.kind == "counts":
        weights *= exprel(-data.gaps / data.end / MEMORY)
    return float(data.counts @ weights / data.failures / exprel(-1 / MEMORY))


def median_params(features: Features, a: float, b: float) -> tuple[Any, Any]:
    """The pace at the cut, and the power at which it fades. A young record hardly slows down."""
    shrinkage = SHRINKAGE_COUNT / (features.failures + SHRINKAGE_COUNT)
    carried = np.minimum(
        features.recent_pace + 1 / features.failures, FASTEST
    )  # never quite nothing
    return (a + b * shrinkage) * carried, FADE * (1 - shrinkage)


def quantile_params(features: Features, constants: Constants, q: Any) -> tuple[Any, Any]:
    """The pace and fade of the future that a share `q` of all futures stay below."""
    a, b, s, f, v, w = constants
    recent_failures = MEMORY * features.failures * features.recent_pace
    relative_variance = features.dispersion / (features.dispersion + recent_failures + 1)
    scale = (v + w * relative_variance) * np.where(q < 0.5, s, 1)
    (pace, fade), odds = median_params(features, a, b), q / (1 - q)
    return pace * odds**scale, fade / odds**f


def exposure(h: Any, fade: Any) -> Any:
    """The integral of (1 + h)^-fade, which is ((1 + h)^(1 - fade) - 1) / (1 - fade)."""
    span = np.log1p(h)
    return span * exprel((1 - fade) * span)  # this form also holds at a fade of 1


# The weight of each cut. The early ones show the far future, up to nine times the time seen.
ORIGIN_WEIGHTS = dict.fromkeys([0.1, 0.15, 0.2, 0.3], 0.2) | dict.fromkeys(CUTS, 1.0)
POINTS = 12  # of each case's future, evenly chosen
QUANTILE_LEVELS = np.array(
    [[0.025], [0.1], [0.9], [0.975]]
)  # the ends of the 95% and 80% intervals
# Each constant's first guess and least value. Limits keep an odd history from giving absurd ones.
CENTRE = {"a": (0.5, 0.1), "b": (0.5, 0.01)}
SPREAD = {"s": (0.5, 0.1), "f": (0.3, 0.01), "v": (0.2, 0.01), "w": (1, 0.01)}
LARGEST = 10


@cache
def _table() -> dict[str, Constants]:
    table = pd.read_csv(DATA / "recommended.csv", index_col="left_out", keep_default_na=False)
    return {str(system): Constants(**row) for system, row in table.T.to_dict().items()}


def shipped(data: FailureData) -> Constants:
    """Learned from the field series and the bundled ones, without this record's own system."""
    return next(_table()[name] for name in [*own_systems(None, data), ""] if name in _table())


@lru_cache(1024)
def examples(project: FailureData) -> Array:
    """Rows of a weight, the distance ahead, the new failures by then, and the signs at the cut."""
    rows = [np.empty((0, 3 + len(Features._fields)))]
    for cut, weight in ORIGIN_WEIGHTS.items():
        if not reason_to_skip(project, cut):
            train, test = project.split(cut)
            n = min(len(test), POINTS)
            later = ((np.arange(n) + 0.5) * len(test) / n).astype(int)
            h, new = test.times[later] / train.end - 1, test.cumulative[later] - train.failures
            rows.append(np.column_stack([[weight / n] * n, h, new, [extract_features(train)] * n]))
    return np.concatenate(rows)


def _minimise_loss(
    loss: Callable[..., float], ranges: Mapping[str, tuple[float, float]]
) -> list[float]:
    first, low = np.log(list(ranges.values())).T
    simplex = first + np.eye(len(first) + 1, len(first)) / 2
    options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-7}
    bounds = [(least, np.log(LARGEST)) for least in low]
    found = minimize(  # type: ignore[call-overload]
        lambda z: loss(*np.exp(z)), first, method="Nelder-Mead", bounds=bounds, options=options
    )
    return np.exp(found.x).tolist()


@lru_cache(256)
def learn(history: tuple[FailureData, ...]) -> Constants:
    """a and b minimise the backtest's error, and the rest the loss of its intervals.

    A system that is recorded in several series counts once.
    """
    projects = [project for project in history if len(examples(project))]
    if len(projects) < MIN_PROJECTS:
        raise FitError(
            f"recommended needs at least {MIN_PROJECTS} finished projects of other systems that "
            f"are long enough to backtest, not {len(projects)}. history=None needs none of yours."
        )
    sizes = [len(examples(project)) for project in projects]
    weights, h, new, *rest = np.concatenate([examples(project) for project in projects]).T
    features = Features(*rest)
    series = Counter(project.system for project in projects if project.system)
    weights = weights / np.repeat([series[project.system] or 1 for project in projects], sizes)
    weights /= weights.sum()
    per_cent = 100 * weights / np.repeat([project.failures for project in projects], sizes)

    def expected(pace: Array, fade: Array) -> Array:
        return features.failures * pace * exposure(h, fade)

    a, b = _minimise_loss(
        lambda a, b: per_cent @ abs(expected(*median_params(features, a, b)) - new), CENTRE
    )

    def interval_loss(s: float, f: float, v: float, w: float) -> float:
        """The pinball loss, on a log scale so that large and small outcomes count alike."""
        mean = expected(*quantile_params(features, Constants(a, b, s, f, v, w), QUANTILE_LEVELS))
        bound = np.maximum(
            mean + ndtri(QUANTILE_LEVELS) * np.sqrt(mean), 0
        )  # a smooth Poisson quantile
        residual = np.log1p(new) - np.log1p(bound)
        return float(
            np.sum(
                np.maximum(QUANTILE_LEVELS * residual, (QUANTILE_LEVELS - 1) * residual) @ weights
            )
        )

    return Constants(a, b, *_minimise_loss(interval_loss, SPREAD))


MANY = 1e6  # failures, beyond which a Poisson count is taken to be normal


@dataclass(frozen=True, repr=False)
class RecommendedForecast:
    """A fan of futures, ranked from 0 to 1. Each is a Poisson process whose rate fades."""

    anchored: ClassVar[bool] = True
    data: FailureData
    features: Features
    constants: Constants

    @property
    def recent_pace(self) -> float:
        """The recent failure rate, over the average rate so far."""
        return self.features.recent_pace

    @property
    def pace(self) -> float:
        """The central forecast's rate at the cut, over the average rate so far."""
        return self._params(0.5)[0]

    @property
    def fade(self) -> float:
        """The central forecast's rate falls as the time to the power of minus this."""
        return self._params(0.5)[1]

    def _params(self, q: float) -> tuple[float, float]:
        pace, fade = quantile_params(self.features, self.constants, require_chance("q", q))
        return float(pace), float(fade)

    def _expected(self, t: ArrayLike, q: float) -> Array:
        """The mean of the failures from the cut to `t`, in the future of rank `q`."""
        (pace, fade), h = self._params(q), np.maximum(non_negative("t", t) / self.data.end - 1, 0)
        return self.data.failures * pace * exposure(h, fade)

    def _future(self, name: str, t: ArrayLike) -> Array:
        t = non_negative(name, t)
        early = t < self.data.end * (1 - ROUNDING)
        refuse(name, t, early, f"it cannot be before the cut, at {self.data.end:.12g}.")
        return t

    def predict(self, t: ArrayLike) -> Array:
        """The median cumulative count. Up to the forecast origin, the observed count.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
        return self.data.count_at(t) + self._expected(t, 0.5)

    def _parts(self, t: ArrayLike, q: float, since: ArrayLike | None) -> tuple[Array, Array]:
        """The failures that are already known, and the mean of those to come."""
        if since is None:
            return self.data.count_at(t), self._expected(t, q)
        start, end = self._future("since", since), non_negative("t", t)
        if start.ndim and end.ndim and start.shape != end.shape:
            raise DataError(f"since has shape {start.shape}, but t has {end.shape}.")
        start, end = np.broadcast_arrays(start, end)
        refuse("t", end, end < start, "it cannot be before since.")
        return np.zeros(()), np.maximum(self._expected(end, q) - self._expected(start, q), 0)

    def quantile(self, t: ArrayLike, q: float, since: ArrayLike | None = None) -> Array:
        """A quantile of the count that will be observed.

        Parameters
        ----------
        t : array_like of any shape
        q : float
            The quantile level, between 0 and 1.
        since : float or array_like of the same shape, optional
            A time from the forecast origin on. The count is then of the failures between the two.

        Returns
        -------
        ndarray of the same shape
        """
        from scipy.stats import poisson  # slow to import

        known, mean = self._parts(t, q, since)
        few = poisson.ppf(q, np.clip(mean, 1e-300, MANY))
        return known + np.where(mean > MANY, np.round(mean + ndtri(q) * np.sqrt(mean)), few)

    def interval(
        self, t: ArrayLike, level: float = 0.8, since: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """A prediction interval: two quantiles, widened if need be to hold the central forecast.

        Parameters
        ----------
        t : array_like of any shape
        level : float, default 0.8
            Its nominal coverage.
        since : float or array_like of the same shape, optional
            As in `quantile`.

        Returns
        -------
        low, high : ndarray of the same shape
        """
        low, high = (self.quantile(t, q, since) for q in tails(level))
        centre = np.add(*self._parts(t, 0.5, since))
        return np.minimum(low, centre), np.maximum(high, centre)

    def intensity(self, t: ArrayLike) -> Array:
        """The median failure intensity, from the forecast origin on.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
        return self.intensity_quantile(t, 0.5)

    def intensity_quantile(self, t: ArrayLike, q: float) -> Array:
        """As `intensity`, at the quantile level `q`."""
        (pace, fade), now = self._params(q), self.data.end
        return pace * self.data.failures / now * np.maximum(self._future("t", t) / now, 1) ** -fade

    def intensity_interval(self, t: ArrayLike, level: float = 0.8) -> tuple[Array, Array]:
        """The two values of `intensity_quantile` that enclose a probability of `level`."""
        low, high = (self.intensity_quantile(t, q) for q in tails(level))
        return low, high

    def __repr__(self) -> str:
        now, (low, high) = self.data.end, self.interval(1.5 * self.data.end)
        return (
            f"<Forecast from {self.data.failures} failures at time {now:g}: "
            f"{self.predict(1.5 * now):.0f} by {1.5 * now:g}, 80% interval {low:.0f} to {high:.0f}>"
        )


@dataclass(frozen=True, kw_only=True)
class Recommended(Checked):
    """The recent failure rate, fading, with prediction intervals.

    Parameters
    ----------
    history : sequence of FailureData, optional
        At least 3 finished projects, from which alone it then learns its constants. That rarely
        pays with fewer than some dozens. By default it uses the constants that come with srlib,
        which were learned from published series and from today's bug trackers.

    Examples
    --------
    >>> low, high = sr.Recommended().fit(sr.load("tandem_r1")).interval(25)
    >>> bool(100 <= low < high)
    True
    """

    name: ClassVar[str] = "recommended"
    history: History = None

    def fit(self, train: FailureData, horizon: float | None = None) -> RecommendedForecast:
        """Measure the recent rate and the dispersion.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        RecommendedForecast

        Raises
        ------
        FitError
            If there are no failures, or too few projects in the history.
        """
        check_training_data(train)
        if train.failures == 0:
            raise FitError("There are no failures, so there is no rate to carry forward.")
        if self.history is None:
            constants = shipped(train)
        else:
            constants = learn(tuple(other_projects(self.history, train)))
        if max(constants) > 0.99 * LARGEST:
            warnings.warn(
                "The history is so unusual that a constant ran to its limit. Do not trust this "
                "forecast: add the bundled series to the history.",
                stacklevel=2,
            )
        if (features := extract_features(train)).recent_pace > FASTEST:
            warnings.warn(
                f"Failures have lately come {features.recent_pace:.1f} times as fast as on "
                f"average, and the forecast carries on at most {FASTEST} times. If testing "
                "really began late, count time from then.",
                stacklevel=2,
            )
        return RecommendedForecast(train, features, constants)
