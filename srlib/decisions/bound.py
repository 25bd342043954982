"""The assured MTBF: a lower confidence bound on today's MTBF, which chapter 10 derives.

It is Wald's sequential probability ratio test, read backwards from the end of the record.
"""

from dataclasses import dataclass

import numpy as np

from srlib.checks import Array
from srlib.data.failure_data import ROUNDING, FailureData
from srlib.data.trend import PERIODS, estimate_dispersion
from srlib.decisions.periods import reference_period, regroup, week_length

RATIO = 3  # the discrimination ratio

# These were chosen on simulated records, and not on any real project.
HELD_OUT = 2  # periods at the end, without which a window's bound must hold too
MIN_WINDOW = 6  # periods, with those
SMALL_SAMPLE = 15  # periods: a dispersion that was estimated from so few is doubled
DISPERSION_THRESHOLD = 2  # up to which counts are taken to be Poisson
MARGIN = 1.2  # standard errors by which a recent part must be worse to stop the widening
MIN_WINDOW_FRACTION = 1 / 16  # of the record, which three recent failures are taken to span


@dataclass(frozen=True)
class Bound:
    """The least MTBF that the record allows today, and the window at its end that shows it."""

    mtbf: float
    window: float
    failures: int  # in that window
    dispersion: float


def bound_dispersion(data: FailureData) -> float:
    """The variance of a period's count over its mean, or 1 if Poisson noise explains it.

    The estimate is noisy, and a low one is dangerous. So it is raised, the more the fewer periods.
    """
    if data.kind == "counts" or week_length(data):
        data = regroup(data, reference_period(data))
    periods = len(data) if data.kind == "counts" else PERIODS
    if periods < 3 or data.failures == 0:
        return 1.0
    raised = estimate_dispersion(data) * (1 + SMALL_SAMPLE / min(periods, PERIODS))
    return raised if raised > DISPERSION_THRESHOLD else 1.0


def count_after(data: FailureData, times: Array) -> Array:
    """The failures that are known to have come after each time.

    A period that a time divides is left out, since its failures may have come before.
    """
    if data.kind == "counts":
        edges = np.r_[0, data.times]
        times = edges[np.searchsorted(edges, times - ROUNDING * data.end)]
    before = np.r_[0, data.cumulative][np.searchsorted(data.times, times, side="right")]
    return data.failures - np.where(times > 0, before, 0)


def list_windows(data: FailureData) -> tuple[Array, Array]:
    """The length of each window that ends today, shortest first, and the failures in it."""
    starts = np.r_[0, data.times[data.times < data.end]]
    if data.kind == "intervals":  # then a window may begin anywhere, even just before a last burst
        starts = np.r_[starts, data.end * (1 - np.geomspace(1e-6, 1, 300))]
    starts = np.unique(starts)[::-1]
    return data.end - starts, count_after(data, starts)


def count_usable_windows(w: Array, n: Array, end: float) -> int:
    """How many windows come before the first that hides a worse recent part."""
    # Each failure beyond the third halves the allowance, so that a real burst soon shows.
    allowance = MIN_WINDOW_FRACTION * end * 0.5 ** np.clip(n - 3, 0, 60)
    lower_rate = (n - MARGIN * np.sqrt(n)) / np.maximum(w, allowance)
    hides_worse = np.maximum.accumulate(lower_rate) > n / w
    return int(hides_worse.argmax()) if hides_worse.any() else len(w)


def mtbf_lower_bound(data: FailureData, confidence: float) -> Bound:
    """The best bound that a window gives, both with and without the record's last two periods."""
    period, dispersion = reference_period(data), bound_dispersion(data)
    w, n = list_windows(data)

    def bound(length: Array, failures: Array) -> Array:
        threshold = -dispersion * np.log(1 - confidence)
        return (1 - 1 / RATIO) * length / (failures * np.log(RATIO) + threshold)

    held_out = HELD_OUT * np.minimum(period, w / MIN_WINDOW)  # less, in a very short record
    n_held_out = count_after(data, data.end - held_out)
    mtbf = np.minimum(bound(w, n), bound(w - held_out, n - n_held_out))

    shortest = min(int(np.searchsorted(w, MIN_WINDOW * period * (1 - ROUNDING))), len(w) - 1)
    longest = count_usable_windows(w, n, data.end) - 1
    if shortest <= longest:
        best = shortest + int(mtbf[shortest : longest + 1].argmax())
    else:  # a relapse leaves no window that is both long enough and usable, so take the worse
        best = min(shortest, longest, key=lambda i: mtbf[i])
    return Bound(float(mtbf[best]), float(w[best]), int(n[best]), dispersion)
