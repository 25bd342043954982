"""Telling a step down in the failure rate, as when testers leave, from smooth growth."""

from typing import NamedTuple

import numpy as np
from scipy.special import kl_div

from srlib.checks import Array
from srlib.data.failure_data import FailureData
from srlib.data.trend import estimate_dispersion
from srlib.decisions.periods import MAX_PERIODS, reference_period, regroup

# These were chosen on simulated records.
MIN_RATIO = 1.8  # of the rates before and after
MIN_DEVIANCE = 8  # by which a step must fit better than a smooth curve, over the dispersion
PENALTY = 4  # in deviance, for each parameter
REACH = 20  # periods on either side of the step
RIDGE = 1e-3  # keeps a fit finite where a stretch has no failures


class Fall(NamedTuple):
    time: float
    rate_before: float
    rate_after: float


def fit_poisson_regression(design: Array, counts: Array, lengths: Array) -> tuple[Array, float]:
    """The fitted rates and the deviance of a log-linear model, by reweighted least squares."""
    means = counts + 0.5
    for _ in range(15):
        working = np.log(means / lengths) + counts / means - 1
        weighted = design.T * means
        hessian = weighted @ design + RIDGE * np.eye(design.shape[1])
        log_rates = design @ np.linalg.solve(hessian, weighted @ working)
        means = lengths * np.exp(log_rates.clip(-50, 50))
    return means / lengths, float(2 * np.sum(kl_div(counts, means)))


def score_step(t: Array, counts: Array, lengths: Array) -> tuple[float, float]:
    """How much better a step at `t` = 0 fits than a smooth curve, and the rate just before it.

    The smooth log-rate is a parabola, which covers exponential and S-shaped growth. The step's is
    a line or a constant up to 0, and a constant after it.
    """
    _, smooth = fit_poisson_regression(np.c_[t**0, t, t**2], counts, lengths)
    sloping = fit_poisson_regression(np.c_[t < 0, t > 0, np.minimum(t, 0)], counts, lengths)
    level = fit_poisson_regression(np.c_[t < 0, t > 0], counts, lengths)
    scores = [(smooth - sloping[1], sloping[0]), (smooth - level[1] + PENALTY, level[0])]
    gain, rates = max(scores, key=lambda score: score[0])
    return gain, float(rates[t < 0][-1])


def spread_long_periods(data: FailureData, period: float) -> FailureData:
    """Divide each long period, as a late `end` or a misdated row makes, and share out its count."""
    pieces = np.maximum(1, data.gaps // max(period, data.end / MAX_PERIODS)).astype(int)
    times = np.cumsum(np.repeat(data.gaps / pieces, pieces))
    return FailureData("counts", times, data.count_at(times), data.end)


def find_sudden_fall(data: FailureData) -> Fall | None:
    """The clearest step down after which the rate stays down, or None."""
    period = reference_period(data)
    grouped = spread_long_periods(regroup(data, period), period)
    counts, lengths = grouped.counts, grouped.gaps / period
    middles = np.cumsum(lengths) - lengths / 2

    def rate(first: int, stop: int) -> float:
        return float(counts[first:stop].sum() / lengths[first:stop].sum())

    best, least = None, MIN_DEVIANCE * max(1, estimate_dispersion(grouped))
    for edge in range(2, len(grouped)):
        first, stop = max(0, edge - REACH), edge + REACH
        after = max(rate(edge, stop), rate(edge, len(grouped)))
        if rate(first, edge) <= MIN_RATIO * after:
            continue
        t = (middles[first:stop] - lengths[:edge].sum()) / lengths[first:stop].sum()
        gain, before = score_step(t, counts[first:stop], lengths[first:stop])
        if gain > least and before > MIN_RATIO * after:
            time = float(grouped.times[edge - 1])
            best, least = Fall(time, before / period, after / period), gain
    return best
