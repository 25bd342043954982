"""Coverage and the interval score (Gneiting and Raftery 2007) of prediction intervals."""

from typing import Any

import numpy as np

from srlib.checks import Array, FitError
from srlib.data.failure_data import FailureData


def name_interval_scores(level: float) -> tuple[str, str]:
    """The columns for one nominal coverage: 0.8 gives `coverage_80` and `score_80`."""
    return f"coverage_{100 * level:g}", f"score_{100 * level:g}"


def checked_interval(forecast: Any, times: Array, level: float) -> Array:
    """The lower and upper limits, of shape (2, n_times), or a FitError."""
    limits = [np.asarray(limit, float) for limit in forecast.interval(times.copy(), level)]
    if len(limits) != 2 or any(limit.shape not in (times.shape, ()) for limit in limits):
        raise FitError("interval must give two arrays, low and high, with a value for each time.")
    low, high = (np.broadcast_to(limit, times.shape) for limit in limits)
    if not (np.isfinite(low) & np.isfinite(high)).all():
        raise FitError(f"The {100 * level:g}% interval is not finite.")
    if (low > high).any():
        raise FitError(f"The {100 * level:g}% interval's lower limit is above its upper limit.")
    return np.array([low, high])


def score_interval(limits: Array, level: float, test: FailureData) -> dict[str, float]:
    """Coverage in %, and the mean interval score in % of the final count.

    `limits` are those at `scoring_times`, of which only the later observations count.
    """
    low, high = limits[:, 1 : len(test) + 1]
    observed = test.cumulative
    outside = np.maximum(low - observed, 0) + np.maximum(observed - high, 0)
    interval_score = high - low + 2 / (1 - level) * outside
    values = 100 * np.mean(outside == 0), 100 * interval_score.mean() / observed[-1]
    return dict(zip(name_interval_scores(level), map(float, values), strict=True))
