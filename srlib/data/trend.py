"""Is the failure rate changing at all? Questions to ask before fitting a model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from srlib.checks import DataError
from srlib.data.failure_data import FailureData, check_training_data

CLEAR_PEAK = 3  # of the running Laplace factor
PERIODS = 40  # in which exact times are counted, to measure their dispersion


@dataclass(frozen=True, repr=False)
class LaplaceTest:
    """`factor` is near standard normal if the rate is constant, and negative if it is falling."""

    factor: float
    p_value: float  # two-sided
    trend: str  # at the 5% level: "growth", "decay" (of reliability) or "none"

    def __repr__(self) -> str:
        figures = f"factor={self.factor:.2f}, p_value={self.p_value:.2g}"
        return f"LaplaceTest({figures}, trend={self.trend!r})"


def laplace(data: FailureData) -> LaplaceTest:
    """Apply Laplace's test of a constant failure intensity to the whole record.

    Parameters
    ----------
    data : FailureData
        The failure record.

    Returns
    -------
    LaplaceTest
        Its `factor` is near standard normal if the intensity is constant, and negative if it is
        falling. `p_value` is two-sided. At the 5% level, `trend` is "growth", "none" or "decay"
        (reliability decrease).

    Raises
    ------
    DataError
        If no failure comes before the record's end, or grouped data have only one period.

    Examples
    --------
    >>> round(sr.laplace(sr.load("sys1")).factor, 3)
    -9.107
    """
    factor = float(running_laplace(data).iloc[-1])
    p_value = float(2 * ndtr(-abs(factor)))
    return LaplaceTest(factor, p_value, direction(p_value, factor < 0))


def direction(p_value: float, falling: bool) -> str:
    return "none" if p_value > 0.05 else "growth" if falling else "decay"


def running_laplace(data: FailureData) -> pd.Series:
    """Compute the Laplace factor as it stood at each observation.

    It standardises the mean failure time, which a constant intensity would put half-way.

    Parameters
    ----------
    data : FailureData
        The failure record.

    Returns
    -------
    Series
        The factor where it is defined, indexed by time. A right-censored last interval adds an
        entry at the record's end.

    Raises
    ------
    DataError
        If no failure comes before the record's end, or grouped data have only one period.

    Examples
    --------
    >>> float(sr.running_laplace(sr.load("tohma_481")).idxmax())
    14.0
    """
    check_training_data(data)
    times, t = data.times, data.times / data.end
    if data.kind == "intervals":
        # The failure that stops the clock is not free to fall anywhere, so it is left out.
        n, total = np.arange(len(t) + 1.0), np.r_[0, np.cumsum(t)]
        times, t = np.r_[times, data.end], np.r_[t, 1]
        defined = (n > 0) & (t > 0)
        defined[-1] = data.end > data.times[-1]
        variance = t**2 / 12
    else:
        # Each failure stands at the middle of its period, which removes the spread within it.
        width = data.gaps / data.end
        n, total = data.cumulative, np.cumsum(data.counts * (t - width / 2))
        variance = np.cumsum(width * t * (t - width)) / (4 * t)  # = (t^2 - sum(width^3) / t) / 12
        defined = (n > 0) & (variance > 0)
    if not defined.any():
        raise DataError(
            "The Laplace test needs a failure before the end of the record and, for counts, "
            "at least two periods."
        )
    factor = (total - n * t / 2)[defined] / np.sqrt((n * variance)[defined])
    return pd.Series(factor, pd.Index(times[defined], name="time"), name="laplace")


def growth_start(data: FailureData) -> float:
    """Find where the usable range begins, after any clear early rise in the failure intensity.

    The rise ends at the peak of the running Laplace factor. The factor is looked at many times, so
    the peak must pass 3, and it must leave 10 failures in 5 observations to fit.

    Parameters
    ----------
    data : FailureData
        The failure record.

    Returns
    -------
    float
        The time of that peak, or 0 if there is none.

    Examples
    --------
    >>> sr.growth_start(sr.load("tohma_481"))
    14.0
    """
    try:
        running = running_laplace(data)
    except DataError:
        check_training_data(data)
        return 0.0
    peak = float(running.idxmax())  # type: ignore[arg-type]
    later = data.times > peak
    enough = later.sum() >= 5 and data.counts[later].sum() >= 10
    return peak if running.max() > CLEAR_PEAK and enough else 0.0


def running_mean(data: FailureData) -> pd.Series:
    """Compute the average so far at each observation.

    Parameters
    ----------
    data : FailureData
        The failure record.

    Returns
    -------
    Series of shape (n_observations,)
        Indexed by time. For failure-time data it is the mean inter-failure time, which growth
        raises. For grouped data it is the failures per unit of time, which growth lowers.

    Examples
    --------
    >>> sr.running_mean(sr.FailureData.from_intervals([2, 4, 9])).tolist()
    [2.0, 3.0, 5.0]
    """
    check_training_data(data)
    index = pd.Index(data.times, name="time")
    if data.kind == "intervals":
        return pd.Series(data.times / data.cumulative, index, name="time between failures")
    return pd.Series(data.cumulative / data.times, index, name="failures per unit of time")


def estimate_dispersion(data: FailureData) -> float:
    """Variance over mean, from each period's share of the failures in it and its two neighbours.

    For equal periods this is a sum of squared second differences, so a smooth trend adds little.
    """
    counts, widths = data.counts, data.gaps
    if data.kind == "intervals":
        counts = np.histogram(data.times, PERIODS, (0, data.times[-1]))[0].astype(float)
        widths = np.ones(PERIODS)
    near = counts[:-2] + counts[1:-1] + counts[2:]
    share = widths[1:-1] / (widths[:-2] + widths[1:-1] + widths[2:])
    if not near.any():
        return 1.0
    return float(np.sum((counts[1:-1] - share * near) ** 2) / np.sum(near * share * (1 - share)))
