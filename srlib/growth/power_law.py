"""Exact tests and bounds for the power law m(t) = a t^b, as in MIL-HDBK-189 (Crow 1982).

Both rest on S, the sum of ln(T / t) over the failures. For any b, bS has a gamma distribution.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import gammainc, gammaincc, gammaincinv, gammaln, softmax

from srlib.checks import DataError, tails
from srlib.data.failure_data import FailureData, check_training_data
from srlib.data.trend import direction


class ChiSquareTrend(NamedTuple):
    statistic: float  # above its degrees of freedom if the rate is falling
    degrees: int
    p_value: float  # two-sided
    trend: str  # as in `laplace`


def _log_sum(data: FailureData) -> tuple[float, int]:
    """S, and the failures that were free to fall anywhere: not one that stopped the test."""
    check_training_data(data)
    if data.kind != "intervals" and data.failures:
        raise DataError("This needs exact failure times. For counts, use laplace or outlook.")
    if not data.failures or not 0 < data.times[0] < data.end:
        raise DataError("This needs a failure before the end of the record, and none at time 0.")
    return float(np.log(data.end / data.times).sum()), len(data) - bool(data.times[-1] == data.end)


def mil_hdbk_189(data: FailureData) -> ChiSquareTrend:
    """Apply the MIL-HDBK-189 test of a constant failure intensity.

    The statistic is twice the sum of `ln(T / t)` over the failure times `t`, where `T` is the
    record's end. It is chi-square if the intensity is constant.

    Parameters
    ----------
    data : FailureData
        Failure-time data.

    Returns
    -------
    ChiSquareTrend
        A named tuple of `statistic`, its `degrees` of freedom, the two-sided `p_value`, and `trend`
        as in `laplace`.

    Raises
    ------
    DataError
        If the data are grouped, no failure comes before the record's end, or one is at time 0.

    Examples
    --------
    >>> sr.mil_hdbk_189(sr.load("sys1")).trend
    'growth'
    """
    s, free = _log_sum(data)
    p_value = float(2 * min(gammainc(free, s), gammaincc(free, s)))
    return ChiSquareTrend(2 * s, 2 * free, p_value, direction(p_value, s > free))


def crow_bounds(data: FailureData, level: float = 0.9) -> pd.DataFrame:
    """Compute the confidence bounds of Crow (1982) for the power-law model.

    Parameters
    ----------
    data : FailureData
        Failure-time data. A record that ends at a failure is taken as failure-truncated, and any
        other as time-truncated.
    level : float, default 0.9
        Two-sided confidence level.

    Returns
    -------
    DataFrame of shape (2, 3)
        The rows are the power `b`, and the `mtbf` at the record's end. The columns are `estimate`,
        `low` and `high`.

    Raises
    ------
    DataError
        If the data are grouped, no failure comes before the record's end, or one is at time 0.

    Examples
    --------
    >>> sr.crow_bounds(sr.load("sys1")).loc["b"].round(3).tolist()
    [0.481, 0.412, 0.547]
    """
    (s, free), n, (lower, upper) = _log_sum(data), len(data), tails(level)
    if free < n:  # T S / MTBF is the product of two gamma variables
        first = gammaincinv(free, (np.arange(5000) + 0.5) / 5000)
        ends = [_solve(lambda x: gammainc(n, x / first).mean(), q) for q in (upper, lower)]
    else:  # given S, the chance of k failures goes as (T S / MTBF)^k / (k! (k - 1)!)
        k = np.arange(1, 3 * n + 100)

        def at_most(x: float, most: int) -> float:
            return float(softmax(k * np.log(x) - gammaln(k + 1) - gammaln(k))[:most].sum())

        ends = [_solve(lambda x: at_most(x, n), lower)]
        ends += [_solve(lambda x: at_most(x, n - 1), upper) if n > 1 else 0]
    with np.errstate(divide="ignore"):
        mtbf = data.end * s / np.array([n**2, *ends])
    rows = {"b": np.r_[n, gammaincinv(free, [lower, upper])] / s, "mtbf": mtbf}
    return pd.DataFrame(rows, ["estimate", "low", "high"]).T


def _solve(chance: Callable[[float], float], q: float) -> float:
    return float(np.exp(brentq(lambda z: chance(np.exp(z)) - q, -60, 60)))
