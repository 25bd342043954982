"""Which cases a backtest has, and what it asks of a forecast."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from srlib.checks import Array, FitError
from srlib.data.failure_data import FailureData, locate_cut

CUTS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
MIN_OBSERVATIONS, MIN_FAILURES = 4, 3


def reason_to_skip(data: FailureData, cut: float) -> str:
    """Why the protocol leaves this case out, or "" if it does not."""
    seen, _ = locate_cut(data, cut)
    if seen < MIN_OBSERVATIONS:
        return f"Fewer than {MIN_OBSERVATIONS} observations before the cut."
    if data.cumulative[seen - 1] < MIN_FAILURES:
        return f"Fewer than {MIN_FAILURES} failures before the cut."
    return "No observations after the cut." if seen == len(data) else ""


class Forecast(Protocol):
    def predict(self, t: ArrayLike) -> Array:
        """Expected cumulative failures at `t`, in the data's own units."""
        ...


def checked_predict(forecast: Forecast, times: Array) -> Array:
    """One finite number for each time, or a FitError."""
    predicted = np.asarray(forecast.predict(times.copy()), float)
    if predicted.shape not in (times.shape, ()):
        raise FitError(f"predict gave shape {predicted.shape} for {len(times)} times.")
    if not np.isfinite(predicted).all():
        raise FitError("The forecast is not finite.")
    return np.broadcast_to(predicted, times.shape)
