"""Scores for a fit and for a forecast. Equation numbers are those of Park and Baik (2015).

An error is always predicted minus observed, so a positive one means too many failures.
"""

from typing import Any

import numpy as np
import pandas as pd

from srlib.checks import Array, DataError, require_rate, require_share, require_whole
from srlib.data.failure_data import FailureData
from srlib.growth.model import Fit
from srlib.scoring.protocol import Forecast, checked_predict

SCORES = ("error", "within_5", "meop", "ep", "ae")
C, ALPHA, M = 0.5, 0.3, 5  # our settings for WLSE and TOUP
NEGLIGIBLE = 1e-5  # relative to its scale, a criterion below this is what a search left of zero


def criteria(
    fit: Fit, test: FailureData | None = None, *, c: float = C, alpha: float = ALPHA, m: int = M
) -> pd.Series:
    """Compute Park and Baik's criteria for a fitted growth model.

    A residual here is fitted minus observed. A criterion that divides by zero is infinitely bad.
    The paper gives no values for `c`, `alpha` or `m`, so the defaults are ours.

    Parameters
    ----------
    fit : Fit
        A fitted growth model. For other forecasts, use `scores`.
    test : FailureData, optional
        The test set of a split, for the two criteria of prediction.
    c : float, default 0.5
        From 0 to 1. WLSE weights residuals equally at 1, and favours later ones as `c` falls.
    alpha : float, default 0.3
        TOUP's smoothing constant, above 0 and at most 1.
    m : int, default 5
        TOUP smooths the latest `m + 1` changes in the residual.

    Returns
    -------
    Series
        The eight criteria of fit (`mse`, `mae`, `r_square`, `noise`, `bias`, `variation`, `prr`
        and `wlse`), and `toup`, the tendency to over- or under-predict. With `test`, also `ep` and
        `meop`, as in `scores`.

    Raises
    ------
    FitError
        If the fit failed.

    Examples
    --------
    >>> round(float(sr.criteria(sr.fit("duane", sr.load("sys1"), "ls"))["r_square"]), 2)
    0.99
    """
    if not isinstance(fit, Fit):
        raise TypeError("criteria needs a fitted growth model. For other forecasts, use scores.")
    require_rate("c", c)
    require_share("alpha", alpha)
    require_whole("m", m, 0)
    values = fit_criteria(fit, c, alpha, m)
    if test is not None:
        ahead = scores(fit, test)
        values |= {"ep": ahead["ep"], "meop": ahead["meop"]}
    return pd.Series(values, dtype=float, name=fit.model)


def fit_criteria(fit: Fit, c: float = C, alpha: float = ALPHA, m: int = M) -> dict[str, Any]:
    """As a plain dict, since a Series for each of many fits is slow."""
    t, observed = fit.data.times, fit.data.cumulative
    predicted, rate = fit.predict(t), fit.intensity(t)
    errors, k, p = predicted - observed, len(t), len(fit.params)
    e = 2 * (1 - c) / (k + 1)  # so that the weights of eq. 8 sum to k
    weights = c + e * np.arange(1, k + 1)
    # Where the rate is infinite, or has underflowed to zero, its changes cannot be computed. That
    # is so at time 0 for several models, so eq. 4 starts from the first observation.
    rate = rate[np.isfinite(rate) & (abs(rate) > np.finfo(float).tiny)]
    noise = float(np.sum(abs(_ratio(np.diff(rate), rate[:-1]))))  # eq. 4
    bias = float(np.mean(errors))  # eq. 5
    # Either can be zero in theory. Rounding would then set its sign, and its rank among models.
    noise = 0.0 if noise < NEGLIGIBLE else noise
    bias = 0.0 if abs(bias) < NEGLIGIBLE * np.sqrt(np.mean(errors**2)) else bias
    return {
        "mse": np.sum(errors**2) / (k - p) if k > p else np.inf,  # eq. 1
        "mae": np.sum(abs(errors)) / (k - p) if k > p else np.inf,  # eq. 2
        "r_square": 1 - _ratio(np.mean(errors**2), np.var(observed)),  # eq. 3
        "noise": noise,
        "bias": bias,
        "variation": np.std(errors, ddof=1),  # eq. 6, with the sign of eq. 5
        "prr": _ratio(errors**2, predicted**2).sum(),  # eq. 7
        "wlse": weights @ errors**2,  # eq. 8
        "toup": toup(errors, alpha, m),
    }


def _ratio(top: Array | np.floating, bottom: Array | np.floating) -> Array:
    with np.errstate(all="ignore"):
        return np.where(top == 0, 0.0, top / bottom)


def toup(errors: Array, alpha: float, m: int) -> float:
    """Tendency to over- or under-predict: the smoothed latest changes in the error (eq. 12)."""
    changes = np.diff(errors)[::-1][: m + 1]
    return float(alpha * (1 - alpha) ** np.arange(len(changes)) @ changes)


def scoring_times(test: FailureData) -> Array:
    """The cut, the later observations, and the end of any failure-free tail."""
    return np.r_[test.start, test.times, [test.end] if test.end > test.times[-1] else []]


def score_predictions(predicted: Array, test: FailureData) -> dict[str, float]:
    """Scores for predictions at `scoring_times`. Only MEOP counts the cut, and only EP the tail."""
    observed, final = test.cumulative, test.cumulative[-1]
    if final == 0:
        raise DataError("The record has no failures, so there is no relative error.")
    absolute_errors = abs(predicted[: len(test) + 1] - np.r_[test.earlier_failures, observed])
    relative = _ratio(absolute_errors[1:], observed)
    values = {
        "error": 100 * absolute_errors[1:].mean() / final,
        "within_5": 100 * np.mean(relative <= 0.05 + 1e-12),  # exactly 5% counts, however it rounds
        "meop": absolute_errors.mean(),  # eq. 10
        "ep": abs(predicted[-1] - final),  # eq. 9
        "ae": 100 * relative.mean(),  # Zheng 2009, eq. 8
    }
    return {name: float(value) for name, value in values.items()}


def scores(forecast: Forecast, test: FailureData) -> pd.Series:
    """Score a forecast of the cumulative failures on a test set.

    Parameters
    ----------
    forecast : object
        Anything with a method `predict(t)`, such as a `Fit`.
    test : FailureData
        The later part of a split.

    Returns
    -------
    Series of shape (5,)
        `error` is the normalised mean absolute error (MAE), in % of the final count. `within_5` is
        the percentage of observations that are predicted to within 5%. `meop` is the MAE in
        failures, with the forecast origin included. `ep` is the absolute error at the record's
        end, and alone counts a right-censored last interval. `ae` is the mean absolute percentage
        error.

    Raises
    ------
    FitError
        If `predict` does not give a finite number for each time.
    DataError
        If the record has no failures.

    Examples
    --------
    >>> train, test = sr.load("sys1").split(n=114)
    >>> float(sr.scores(sr.Flat().fit(train), test)["ep"])
    22.0
    """
    return pd.Series(score_predictions(checked_predict(forecast, scoring_times(test)), test))
