"""The naive method: a baseline with nothing to fit."""

from dataclasses import dataclass
from typing import ClassVar

from srlib.data.failure_data import FailureData, check_training_data
from srlib.methods.recent_rate import RateForecast


@dataclass(frozen=True, kw_only=True)
class Flat:
    """No more failures.

    Examples
    --------
    >>> data = sr.FailureData.from_counts([12, 9, 10, 6, 4, 5, 2, 1])
    >>> float(sr.Flat().fit(data).predict(12))
    49.0
    """

    name: ClassVar[str] = "flat"

    def fit(self, train: FailureData, horizon: float | None = None) -> RateForecast:
        """Take the last count.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        RateForecast
        """
        check_training_data(train)
        return RateForecast(train, rate=0.0, damping=0.0)
