"""The recommended forecaster. `fading_rate` has its formulas, and `learning` its constants."""

import warnings
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from srlib.checks import (
    Array,
    Checked,
    DataError,
    FitError,
    Flag,
    non_negative,
    refuse,
    require_chance,
    tails,
)
from srlib.data.calendar import convert_dates
from srlib.data.failure_data import ROUNDING, FailureData, check_training_data
from srlib.methods.base import History, other_projects
from srlib.methods.fading_rate import (
    MAX_RECENT,
    Constants,
    Course,
    Features,
    central_course,
    extract_features,
    quantile_course,
)
from srlib.methods.learning import LARGEST, Project, learn, shipped

MANY = 1e6  # failures, beyond which a Poisson count is taken to be normal


@dataclass(frozen=True, repr=False)
class RecommendedForecast:
    """A predictive distribution: for each quantile level, a Poisson process whose rate fades.

    A time is a number in the record's unit or, if the record has a calendar, a date. A date
    without a time of day stands for the start of that day.
    """

    anchored: ClassVar[bool] = True
    data: FailureData
    features: Features
    constants: Constants
    ongoing: bool = False

    @property
    def recent_pace(self) -> float:
        """The recent failure rate, over the average rate so far."""
        return self.features.recent_pace

    @property
    def pace(self) -> float:
        """The median rate at the forecast origin, over the average rate so far."""
        return float(self._course(0.5).pace)

    @property
    def fade(self) -> float:
        """Far ahead, the median rate falls as the time to the power of minus this."""
        return float(self._course(0.5).fade)

    def _course(self, q: float) -> Course:
        return quantile_course(self.features, self.constants, self.ongoing, require_chance("q", q))

    def _times(self, name: str, t: Any) -> Array:
        return non_negative(name, convert_dates(name, t, self.data.calendar))

    def _ahead(self, t: Array) -> Array:
        return np.maximum(t / self.data.end - 1, 0)

    def _expected(self, t: Array, q: float) -> Array:
        """The mean of the failures from the origin to `t`, in the future of level `q`."""
        return self.data.failures * self._course(q).integral(self._ahead(t))

    def _future(self, name: str, t: Any) -> Array:
        times = self._times(name, t)
        early = times < self.data.end * (1 - ROUNDING)
        refuse(name, times, early, f"it cannot be before the cut, at {self.data.end:.12g}.")
        return times

    def predict(self, t: ArrayLike) -> Array:
        """The median cumulative count. Up to the forecast origin, the observed count.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing, or dates.

        Returns
        -------
        ndarray of the same shape
        """
        times = self._times("t", t)
        return self.data.count_at(times) + self._expected(times, 0.5)

    def mean(self, t: ArrayLike) -> Array:
        """The expected cumulative count, for planning work and for adding up projects.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing, or dates.

        Returns
        -------
        ndarray of the same shape
            It is never below `predict`.
        """
        times = self._times("t", t)
        course = central_course(self.features, self.constants.b, self.ongoing)
        return self.data.count_at(times) + self.data.failures * course.integral(self._ahead(times))

    def _parts(self, t: ArrayLike, q: float, since: ArrayLike | None) -> tuple[Array, Array]:
        """The failures that are already known, and the mean of those to come."""
        end = self._times("t", t)
        if since is None:
            return self.data.count_at(end), self._expected(end, q)
        start = self._future("since", since)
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
        pace = self._course(q).rate(self._ahead(self._future("t", t)))
        return pace * self.data.failures / self.data.end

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
    ongoing : bool, default False
        Whether the product is still being developed, so that its failures need not die away. By
        default it is a finished release. A `history` should be of the same kind.

    Examples
    --------
    >>> low, high = sr.Recommended().fit(sr.load("tandem_r1")).interval(25)
    >>> bool(100 <= low < high)
    True
    """

    name: ClassVar[str] = "recommended"
    history: History = None
    ongoing: Flag = False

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
            constants = shipped(train, self.ongoing)
        else:
            constants = learn(
                tuple(map(Project, other_projects(self.history, train))), self.ongoing
            )
        if max(constants) > 0.9 * LARGEST:
            warnings.warn(
                "The history is so unusual that a constant ran to its limit. Do not trust this "
                "forecast: add the bundled series to the history.",
                stacklevel=2,
            )
        if (features := extract_features(train)).recent_pace > MAX_RECENT:
            warnings.warn(
                f"Failures have lately come {features.recent_pace:.1f} times as fast as on "
                f"average, and the forecast carries on at most {MAX_RECENT} times. If testing "
                "really began late, count time from then.",
                stacklevel=2,
            )
        return RecommendedForecast(train, features, constants, bool(self.ongoing))
