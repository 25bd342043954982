"""What all methods share: a forecaster is fitted, and gives a forecast."""

from typing import Protocol

from numpy.typing import ArrayLike

from srlib import cache
from srlib.arrays import Array
from srlib.data.failure_data import FailureData


class Forecast(Protocol):
    def predict(self, t: ArrayLike) -> Array:
        """Expected cumulative failures at `t`, in the data's own units."""
        ...


class Forecaster(Protocol):
    def fit(self, train: FailureData, horizon: float | None = None) -> Forecast:
        """Learn from `train`. `horizon` is the planned end of testing, for methods that use it."""
        ...


def cached_fit(method: Forecaster, train: FailureData, horizon: float | None = None) -> Forecast:
    """`method.fit(train, horizon)`, kept on disk if the method is one of srlib's own."""
    path = cache.locate(cache.default_folder(), method, train, horizon)
    if (forecast := cache.read(path)) is None:
        forecast = method.fit(train, horizon)
        cache.write(path, forecast)
    return forecast
