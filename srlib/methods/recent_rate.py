"""The drift method on a recent window: a baseline with nothing to fit."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from srlib.checks import Array, Checked, Share, non_negative
from srlib.data.failure_data import FailureData, check_training_data


@dataclass(frozen=True)
class RateForecast:
    """Carries on from the last count at `rate`, which fades by exp(-damping h) after h spans.

    Up to the forecast origin it gives the observed counts.
    """

    anchored: ClassVar[bool] = True
    data: FailureData
    rate: float
    damping: float

    def predict(self, t: ArrayLike) -> Array:
        """The cumulative count.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
        ahead = np.maximum(non_negative("t", t) - self.data.end, 0)
        fade = exprel(-self.damping * ahead / self.data.end)  # (1 - e^-x) / x, and 1 at x = 0
        return self.data.count_at(t) + self.rate * ahead * fade


@dataclass(frozen=True, kw_only=True)
class RecentRate(Checked):
    """Failures go on at the recent rate.

    Parameters
    ----------
    window : float, default 0.25
        The share of the time so far that counts as recent.

    Examples
    --------
    >>> data = sr.FailureData.from_counts([12, 9, 10, 6, 4, 5, 2, 1])
    >>> float(sr.RecentRate().fit(data).predict(12))
    55.0
    """

    name: ClassVar[str] = "recent_rate"
    window: Share = 0.25

    def _measure_rate(self, train: FailureData) -> float:
        check_training_data(train)
        length = self.window * train.end
        return float(train.failures - train.count_at(train.end - length)) / length

    def fit(self, train: FailureData, horizon: float | None = None) -> RateForecast:
        """Measure the recent rate.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        RateForecast
        """
        return RateForecast(train, self._measure_rate(train), damping=0.0)
