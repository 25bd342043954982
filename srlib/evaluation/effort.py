"""Does knowing the effort help? Hazards and covariates, ranked by fit and by backtest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from srlib.checks import Array
from srlib.data.failure_data import FailureData
from srlib.evaluation.backtest import backtest, summary
from srlib.growth.covariates import HAZARDS, efforts, fit_covariates
from srlib.growth.models import our_name
from srlib.methods.recent_rate import RateForecast
from srlib.scoring.protocol import CUTS

MAX_COVARIATES = 6  # which have 64 subsets


@dataclass(frozen=True)
class _Planned:
    """A forecaster that is told every period's effort, as if a plan had been kept exactly."""

    hazard: str
    using: tuple[str, ...]
    times: Array
    x: Array
    log: bool

    def fit(self, train: FailureData) -> RateForecast:
        fit = fit_covariates(train, self.hazard, self.using, log=self.log)
        ahead = fit._ahead(self.x[len(train) :])
        totals = np.cumsum(np.r_[train.counts, ahead])
        return RateForecast(FailureData("counts", self.times, totals, self.times[-1]), 0, 0)


def rank_covariates(
    data: FailureData,
    hazards: str | Iterable[str] = tuple(HAZARDS),
    using: str | Sequence[str] | None = None,
    cuts: float | Iterable[float] = CUTS,
    n_jobs: int = -1,
    *,
    log: bool = False,
) -> pd.DataFrame:
    """Fit and backtest each hazard with each subset of the covariates.

    The backtest tells each model the effort that was really spent after the forecast origin.

    Parameters
    ----------
    data : FailureData
        Grouped data.
    hazards : str or iterable of str, optional
        Baseline hazards, as in `fit_covariates`. By default all eight.
    using : str or sequence of str, optional
        The covariates whose subsets are tried. By default all.
    cuts : float or iterable of float, default (0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
        Training fractions: the share of each record's time before the forecast origin.
    n_jobs : int, default -1
        Number of parallel workers. With -1, every core is used.
    log : bool, default False
        Whether the covariates enter by their logarithms, as in `fit_covariates`.

    Returns
    -------
    DataFrame
        Indexed by `hazard` and `using`, with the best AIC first and two baselines last. The columns
        are the fit's `status`, `loglik`, `aic` and `bic`, and the backtest's `error`, `cases` and
        `failed`.

    Raises
    ------
    ValueError
        If there are more than six covariates to try, or no hazard.
    DataError
        If the data are failure times.

    Examples
    --------
    >>> sr.rank_covariates(sr.load("shibata_ds1"), "geometric", n_jobs=1).index[0]
    ('geometric', 'execution, identification, computer')
    """
    x, listed = efforts(data, using), [hazards] if isinstance(hazards, str) else hazards
    if (k := len(x.columns)) > MAX_COVARIATES:
        raise ValueError(f"{k} covariates have too many subsets. Choose some with using=.")
    rows, methods = {}, {}
    for hazard in (our_name("hazard", name, HAZARDS) for name in listed):
        for names in (s for size in range(k + 1) for s in combinations(x.columns, size)):
            fit = fit_covariates(data, hazard, names, log=log)
            key, amounts = (hazard, ", ".join(names) or "none"), x[list(names)].to_numpy(float)
            rows[key] = {name: getattr(fit, name) for name in ("status", "loglik", "aic", "bic")}
            methods[str(key)] = _Planned(hazard, names, data.times, amounts, log)
    if not rows:
        raise ValueError("hazards must name at least one.")
    rules = {name: name for name in ("damped", "recent_rate")}
    scores = summary(backtest(methods | rules, data, cuts, n_jobs, progress=False))
    rows |= {(name, "none"): {"status": "baseline"} for name in rules}
    table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["hazard", "using"]))
    table = table.join(scores[["error", "cases", "failed"]].set_axis(table.index))
    return table.sort_values("aic", kind="stable")
