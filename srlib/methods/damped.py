"""The damped recent rate: the baseline that a method has to beat."""

from dataclasses import dataclass
from typing import ClassVar

from srlib.checks import NonNegative
from srlib.data.failure_data import FailureData
from srlib.methods.recent_rate import RateForecast, RecentRate


@dataclass(frozen=True, kw_only=True)
class Damped(RecentRate):
    """The recent rate, fading exponentially.

    Parameters
    ----------
    window : float, default 0.25
        The share of the time so far that counts as recent.
    damping : float, default 2.0
        The rate falls by ``exp(-damping)`` each time that the time so far passes again.

    Examples
    --------
    >>> data = sr.FailureData.from_counts([12, 9, 10, 6, 4, 5, 2, 1])
    >>> print(sr.Damped().fit(data).predict([10, 16]).round(1))
    [51.4 54.2]
    """

    name: ClassVar[str] = "damped"
    damping: NonNegative = 2.0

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
        return RateForecast(train, self._measure_rate(train), self.damping)
