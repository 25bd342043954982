"""The formulas of the recommended forecaster, which chapter 9 derives.

Time ahead, h, is in units of the test so far, and rates are in units of its average rate. Each
function takes one record's numbers or, for learning, arrays of many.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from srlib.checks import Array
from srlib.data.failure_data import FailureData
from srlib.data.trend import estimate_dispersion

TIME_CONSTANT = 0.1  # over which a failure's weight falls by e, and so does the passing rate
MAX_RECENT, MAX_LASTING = 5, 3  # the highest recent pace that is carried forward, and that lasts
MAX_BURST = 2  # times the rate of the second busiest period, beyond which a burst does not last
SHRINKAGE_COUNT = 20  # failures, at which a release's rate decays at half the full exponent
DECAY_EXPONENT = 1.5  # of a release with very many failures


class Constants(NamedTuple):
    """What is learned from finished projects.

    Attributes
    ----------
    a, b : float
        The share of the recent rate that lasts, for the median and for the mean.
    s : float
        The scale of the lower quantiles, over that of the upper.
    f : float
        The further scale of what happens later.
    v, w : float
        The scale of the recent rate is v, plus w times its relative variance.
    """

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
    trimmed_pace: Any  # the recent pace without a lone burst


class Course(NamedTuple):
    """A rate that starts at `pace`, and passes over to `lasting` times (1 + h)^-`fade`."""

    pace: Any
    lasting: Any
    fade: Any

    def rate(self, h: Any) -> Any:
        passing = (self.pace - self.lasting) * np.exp(-h / TIME_CONSTANT)
        return passing + self.lasting * (1 + h) ** -self.fade

    def integral(self, h: Any) -> Any:
        """Of the rate, from 0 to h: the new failures, as a multiple of those seen."""
        passing = (self.pace - self.lasting) * TIME_CONSTANT * -np.expm1(-h / TIME_CONSTANT)
        return passing + self.lasting * exposure(h, self.fade)


def exposure(h: Any, fade: Any) -> Any:
    """The integral of (1 + h)^-fade, which is ((1 + h)^(1 - fade) - 1) / (1 - fade)."""
    span = np.log1p(h)
    return span * exprel((1 - fade) * span)  # this form also holds at a fade of 1


def extract_features(data: FailureData) -> Features:
    dispersion, trimmed = max(estimate_dispersion(data), 1), recent_pace(data, trim_burst(data))
    return Features(data.failures, recent_pace(data), dispersion, trimmed)


def recent_pace(data: FailureData, counts: Array | None = None) -> float:
    """The exponentially weighted rate of the record's failures, or of `counts`, over its average.

    A period's failures are spread evenly over it.
    """
    weights = np.exp((data.times / data.end - 1) / TIME_CONSTANT)
    if data.kind == "counts":
        weights *= exprel(-data.gaps / data.end / TIME_CONSTANT)
    weighted = (data.counts if counts is None else counts) @ weights
    return float(weighted / data.failures / exprel(-1 / TIME_CONSTANT))


def trim_burst(data: FailureData) -> Array:
    """The counts, with the busiest period held to `MAX_BURST` times the rate of the next."""
    if data.kind != "counts" or np.count_nonzero(data.counts) < 2:
        return data.counts
    second_highest = np.sort(data.counts / data.gaps)[-2]
    return np.minimum(data.counts, MAX_BURST * second_highest * data.gaps)


def central_course(features: Features, share: float, ongoing: bool) -> Course:
    """The course in which `share` of the recent rate lasts: a for the median, and b for the mean.

    Half a failure is added at the start, so that no silence makes today's rate next to nothing.
    """
    n, recent, _, trimmed = features
    pace = np.minimum(recent + 0.5 / n, MAX_RECENT)
    fade = 0.0 if ongoing else DECAY_EXPONENT * n / (n + SHRINKAGE_COUNT)
    return Course(pace, share * np.minimum(trimmed, MAX_LASTING), fade)


def quantile_course(features: Features, constants: Constants, ongoing: bool, q: Any) -> Course:
    """The course that a share `q` of all futures stay below. A higher one is higher at every h."""
    a, _, s, f, v, w = constants
    n, recent, dispersion, _ = features
    relative_variance = dispersion / (dispersion + TIME_CONSTANT * n * recent + 1)
    odds, skew = q / (1 - q), np.where(q < 0.5, s, 1)
    now, later = odds ** (skew * (v + w * relative_variance)), odds**f
    pace, lasting, fade = central_course(features, a, ongoing)

    def rescale(value: Any, factor: Any) -> Any:
        """A busier future also gains some failures outright, so that a silence may still end."""
        return value * factor + np.maximum(factor - 1, 0) / n

    # Any faster, and the lasting rate would fall below the passing one.
    fade = np.minimum(fade / later, 1 / TIME_CONSTANT)
    return Course(rescale(pace, now), rescale(lasting, now * later**skew), fade)
