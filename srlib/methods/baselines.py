"""Three rules with nothing to fit, and the single curve: what a method has to beat."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from srlib.checks import Array, Checked, NonNegative, Share, non_negative
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.fitting import Model, fit, require_method
from srlib.growth.model import Fit
from srlib.growth.models import find_model
from srlib.methods.base import warn_if_censoring_ignored


@dataclass(frozen=True)
class RateForecast:
    """Carries on from the last count at `rate`, which fades by exp(-damping h) after h spans.

    Up to the cut it gives the observed counts.
    """

    anchored: ClassVar[bool] = True
    data: FailureData
    rate: float
    damping: float

    def predict(self, t: ArrayLike) -> Array:
        ahead = np.maximum(non_negative("t", t) - self.data.end, 0)
        fade = exprel(-self.damping * ahead / self.data.end)  # (1 - e^-x) / x, and 1 at x = 0
        return self.data.count_at(t) + self.rate * ahead * fade


@dataclass(frozen=True, kw_only=True)
class Flat:
    """No more failures.

    >>> data = sr.FailureData.from_counts([12, 9, 10, 6, 4, 5, 2, 1])
    >>> float(sr.Flat().fit(data).predict(12))
    49.0
    """

    name: ClassVar[str] = "flat"

    def fit(self, train: FailureData, horizon: float | None = None) -> RateForecast:
        check_training_data(train)
        return RateForecast(train, rate=0.0, damping=0.0)


@dataclass(frozen=True, kw_only=True)
class RecentRate(Checked):
    """Failures go on at the rate seen in the last `window`, a share of the time so far.

    >>> data = sr.FailureData.from_counts([12, 9, 10, 6, 4, 5, 2, 1])
    >>> float(sr.RecentRate().fit(data).predict(12))
    55.0
    """

    name: ClassVar[str] = "recent_rate"
    window: Share = 0.25

    def _rate(self, train: FailureData) -> float:
        check_training_data(train)
        length = self.window * train.end
        return float(train.failures - train.count_at(train.end - length)) / length

    def fit(self, train: FailureData, horizon: float | None = None) -> RateForecast:
        return RateForecast(train, self._rate(train), damping=0.0)


@dataclass(frozen=True, kw_only=True)
class Damped(RecentRate):
    """The recent rate, fading by exp(-damping) each time that the time so far passes again.

    >>> data = sr.FailureData.from_counts([12, 9, 10, 6, 4, 5, 2, 1])
    >>> print(sr.Damped().fit(data).predict([10, 16]).round(1))
    [51.4 54.2]
    """

    name: ClassVar[str] = "damped"
    damping: NonNegative = 2.0

    def fit(self, train: FailureData, horizon: float | None = None) -> RateForecast:
        return RateForecast(train, self._rate(train), self.damping)


@dataclass(frozen=True)
class GrowthCurve(Checked):
    """Fits `model` and extends its curve. Raises FitError if the fit fails.

    >>> sr.GrowthCurve("duane", method="mle").fit(sr.load("sys1")).status
    'converged'
    """

    model: Annotated[Model, lambda _, model: None if callable(model) else find_model(model).name]
    _: KW_ONLY
    method: Annotated[str, require_method] = "ls"

    @property
    def name(self) -> str:
        name = getattr(self.model, "__name__", str(self.model))
        return name if self.method == "ls" else f"{name} ({self.method})"

    def fit(self, train: FailureData, horizon: float | None = None) -> Fit:
        result = fit(self.model, train, self.method)
        result._fitted()  # fail now, and not at the first prediction
        if self.method == "ls":
            warn_if_censoring_ignored(self.name, train)
        return result
