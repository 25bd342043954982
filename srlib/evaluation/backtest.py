"""Cut each series, forecast the rest from what came before, and score the result."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import pandas as pd

from srlib import cache as disk
from srlib.checks import Array, DataError, FitError, require_chance, require_flag, require_whole
from srlib.data.catalog import load
from srlib.data.failure_data import FailureData, check_training_data
from srlib.evaluation.seeding import find_seed_name, reseed
from srlib.methods.base import Forecaster, fit_any
from srlib.methods.registry import built
from srlib.scoring.criteria import SCORES, score_predictions, scoring_times
from srlib.scoring.intervals import checked_interval, name_interval_scores, score_interval
from srlib.scoring.protocol import CUTS, checked_predict, reason_to_skip

Method = str | Forecaster
Series = str | FailureData
Row = dict[str, Any]
# The past, the planned end of testing, the times to forecast, and the intervals' levels.
Shown = tuple[FailureData, float, Array, tuple[float, ...]]


class Run(NamedTuple):
    label: str
    seed: int | None
    method: Forecaster


def backtest(
    methods: Method | Iterable[Method] | Mapping[str, Method],
    datasets: Series | Iterable[Series] | Mapping[str, Series],
    cuts: float | Iterable[float] = CUTS,
    n_jobs: int = -1,
    *,
    seeds: Iterable[int] | None = None,
    levels: float | Iterable[float] = (),
    progress: bool | None = None,
    cache: bool = True,
    curves: bool = False,
) -> pd.DataFrame:
    """Compare forecasters by rolling-origin evaluation (time series cross-validation).

    A method is shown the observations up to the forecast origin. If its `fit` takes a `horizon`,
    it is also told the planned end of testing, which is the record's end.

    Parameters
    ----------
    methods : str, forecaster, or a list or dict of them
        Names, or any objects with `fit` and `predict`. A dict gives them labels.
    datasets : str, FailureData, or a list or dict of them
        Records, or names for `load`. A dict gives them labels.
    cuts : float or iterable of float, default (0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
        Training fractions: the share of each record's time before the forecast origin.
    n_jobs : int, default -1
        Number of parallel workers. With -1, every core is used.
    seeds : iterable of int, optional
        Run each method once with each seed, in place of its own, and add the column `seed`. A
        method with no `seed` or `random_state` runs once, and its seed is missing.
    levels : float or iterable of float, optional
        Nominal coverages of prediction intervals, which come from the forecast's
        ``interval(t, level)``. 0.8 adds the columns `coverage_80`, in % of the later observations,
        and `score_80`, the mean interval score in % of the final count. They are missing for a
        forecast without `interval`.
    progress : bool, optional
        Whether to show a progress bar. By default it appears in terminals and notebooks.
    cache : bool, default True
        Whether to read and write the forecasts in the result cache.
    curves : bool, default False
        Whether to add the column `curve`, which holds each forecast as a Series indexed by time.

    Returns
    -------
    DataFrame
        One row for each series, training fraction, method and seed. The columns are `method`,
        `dataset`, `system`, `cut`, `status`, `reason`, the five of `scores`, and `seconds`. Only
        rows whose status is "ok" have scores. It is "failed" if the method raised an error or gave
        a value that is not finite. It is "skipped" with fewer than 4 observations or 3 failures
        before the origin, or no observation after it.

    Raises
    ------
    ValueError
        If there are no methods, datasets, cuts or seeds, or one is given twice.

    Examples
    --------
    >>> results = sr.backtest(["damped", "flat"], "tandem_r1", cuts=0.5, n_jobs=1)
    >>> results["status"].tolist()
    ['ok', 'ok']
    >>> results = sr.backtest(["psnn", "recommended"], "j1", 0.5, 1, seeds=range(2), levels=0.8)
    >>> results["seed"].tolist(), results["coverage_80"].notna().tolist()
    ([0, 1, <NA>], [False, False, True])
    """
    from joblib import Parallel, delayed  # these two are slow to import
    from tqdm import tqdm

    require_flag("progress", False if progress is None else progress)
    require_flag("cache", cache)
    require_flag("curves", curves)
    runs, series = _list_runs(methods, seeds), _named_series(datasets)
    coverages = _checked_levels(levels)
    fractions = list(cuts) if isinstance(cuts, Iterable) else [cuts]
    _require_distinct("cut", fractions, "Give each once.")
    folder = disk.default_folder() if cache else None

    rows: list[Row] = []
    pending: list[tuple[Row, FailureData, Forecaster, Shown]] = []
    for name, data in series.items():
        for cut in fractions:
            case = {"dataset": name, "system": data.system or name, "cut": cut}
            case_rows = [{"method": run.label, "seed": run.seed, **case} for run in runs]
            rows += case_rows
            if reason := reason_to_skip(data, cut):
                for row in case_rows:
                    row |= {"status": "skipped", "reason": reason}
                continue
            train, test = data.split(cut)
            shown = train, data.end, scoring_times(test), coverages
            for row, run in zip(case_rows, runs, strict=True):
                if outcome := disk.read(disk.locate(folder, run.method, *shown)):
                    row |= _scored(outcome, test, curves)
                else:
                    pending.append((row, test, run.method, shown))

    if pending:
        outcomes = Parallel(n_jobs, return_as="generator")(
            delayed(_forecast)(method, shown, folder) for _, _, method, shown in pending
        )
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        bar = tqdm(outcomes, "Backtest", len(pending), leave=False, disable=not progress)
        for outcome, (row, test, _, _) in zip(bar, pending, strict=True):
            row |= _scored(outcome, test, curves)

    columns = ["method", "dataset", "system", "cut", "seed", "status", "reason", *SCORES]
    columns += [name for level in coverages for name in name_interval_scores(level)]
    table = pd.DataFrame(rows, columns=[*columns, "seconds"] + ["curve"] * curves)
    if seeds is None:
        return table.drop(columns="seed")
    return table.assign(seed=pd.array([row["seed"] for row in rows], "Int64"))


def summary(results: pd.DataFrame, by: str | list[str] = "method") -> pd.DataFrame:
    """Summarise a backtest's scores over the cases that ran, and count those that did not.

    Parameters
    ----------
    results : DataFrame
        The result of `backtest`.
    by : str or list of str, default "method"
        The columns to group by.

    Returns
    -------
    DataFrame
        Indexed by `by`. `error` and `median_error` are the mean and median of the normalised MAE,
        and `within_5` is a mean. `cases`, `failed` and `skipped` count the rows by status. The
        means of any `coverage_` and `score_` columns follow.

    Examples
    --------
    >>> sr.summary(sr.backtest("flat", "tandem_r1", n_jobs=1))["cases"].tolist()
    [6]
    """
    status = {name: results["status"] == name for name in ("ok", "failed", "skipped")}
    groups = results.assign(**status).groupby(by, sort=False, dropna=False)
    return groups.agg(
        error=("error", "mean"),
        median_error=("error", "median"),
        within_5=("within_5", "mean"),
        cases=("ok", "sum"),
        failed=("failed", "sum"),
        skipped=("skipped", "sum"),
        **_interval_means(results),
    )


def _interval_means(results: pd.DataFrame) -> dict[str, Any]:
    names = results.filter(regex=r"^(coverage|score)_[\d.]+$").columns
    return {name: (name, "mean") for name in names}


def over_seeds(scores: pd.DataFrame) -> pd.DataFrame:
    """Average each method's scores over its seeds.

    Failed cases are counted and not scored. A method's rows without a seed, as when it draws no
    random numbers, count as one run.

    Parameters
    ----------
    scores : DataFrame
        A backtest or a study, with a column `seed`.

    Returns
    -------
    DataFrame
        Indexed by method. `error`, `median_error`, `within_5` and `failed` are those of `summary`,
        as means over the runs. `seeds` counts the runs, and `lowest` and `highest` give the range
        of their mean errors. `damped` is that baseline's error on just the cases that the method
        did answer, or NaN if `scores` lacks it. The means of any intervals' scores follow.

    Raises
    ------
    ValueError
        If `method`, `dataset`, `cut`, `seed`, `status` or `error` is not among the columns.

    Examples
    --------
    >>> table = sr.over_seeds(sr.study("book").query("part == 'corpus'"))
    >>> int(table.loc["pnne", "seeds"])
    5
    """
    if missing := {"method", "dataset", "cut", "seed", "status", "error"} - set(scores):
        raise ValueError(f"The scores need the column {min(missing)!r}.")
    scores = scores.assign(seed=pd.factorize(scores["seed"])[0])  # a missing one becomes -1
    rule = scores[scores["method"] == "damped"].groupby(["dataset", "cut"])["error"].mean()
    beside = scores.join(rule.rename("damped"), on=["dataset", "cut"])
    answered = beside[beside["status"] == "ok"].groupby(["method", "seed"])["damped"].mean()
    runs = summary(scores, ["method", "seed"]).join(answered).groupby("method", sort=False)
    means = {name: (name, "mean") for name in ("median_error", "within_5", "failed", "damped")}
    return runs.agg(
        error=("error", "mean"),
        lowest=("error", "min"),
        highest=("error", "max"),
        seeds=("error", "size"),
        **means,
        **_interval_means(scores),
    )


def _forecast(method: Forecaster, shown: Shown, folder: Path | None) -> Row:
    """Run one case. It sees nothing but what is shown, and the scoring is done elsewhere."""
    train, horizon, times, levels = shown
    # Keyed again here, since a worker may have imported newer code than its parent.
    path, began = disk.locate(folder, method, *shown), perf_counter()
    try:
        forecast = fit_any(method, train, horizon)
        outcome: Row = {"predicted": checked_predict(forecast, times), "intervals": {}}
        for level in levels if callable(getattr(forecast, "interval", None)) else ():
            outcome["intervals"][level] = checked_interval(forecast, times, level)
    except (FitError, DataError) as error:
        outcome = {"reason": str(error) or type(error).__name__}
    except Exception as error:  # perhaps a passing fault, such as lack of memory: not stored
        outcome, path = {"reason": f"{type(error).__name__}: {error}"}, None
    outcome["seconds"] = perf_counter() - began
    disk.write(path, outcome)
    return outcome


def _scored(outcome: Row, test: FailureData, curves: bool) -> Row:
    if "reason" in outcome:
        return {"status": "failed", **outcome}
    values = score_predictions(outcome["predicted"], test)
    for level, limits in outcome["intervals"].items():
        values |= score_interval(limits, level, test)
    curve = pd.Series(outcome["predicted"], scoring_times(test)) if curves else None
    return {"status": "ok", "reason": "", "seconds": outcome["seconds"], "curve": curve, **values}


def _list_runs(methods: Any, seeds: Iterable[int] | None) -> list[Run]:
    listed = [] if seeds is None else _checked_seeds(seeds)
    runs = []
    for label, given in _named_methods(methods).items():
        # A class is left unbuilt, since it may have no default for its seed.
        is_class = isinstance(given, type) and hasattr(given, "fit")
        method = given if is_class else built(given, label)
        if listed and (option := find_seed_name(method)):
            runs += [Run(label, seed, reseed(method, option, seed)) for seed in listed]
        else:
            runs.append(Run(label, None, built(method, label)))
    return runs


def _checked_seeds(seeds: Iterable[int]) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        raise TypeError(f"seeds must be a list of whole numbers, such as range(5), not {seeds!r}.")
    listed = list(seeds)
    for seed in listed:
        require_whole("Each seed", seed, 0)
    _require_distinct("seed", listed, "Give each once.")
    return [int(seed) for seed in listed]


def _checked_levels(levels: Any) -> tuple[float, ...]:
    listed = list(levels) if isinstance(levels, Iterable) else [levels]
    return tuple(dict.fromkeys(float(require_chance("level", level)) for level in listed))


def _named_methods(methods: Any) -> dict[str, Any]:
    if isinstance(methods, Mapping):
        labels, given = list(methods), list(methods.values())
    else:
        given = [methods] if isinstance(methods, str) or hasattr(methods, "fit") else list(methods)
        labels = [m if isinstance(m, str) else _label(m) for m in given]
    _require_distinct("method", labels)
    return dict(zip(labels, given, strict=True))


def _label(method: Any) -> str:
    name = getattr(method, "name", None)
    return name if isinstance(name, str) else getattr(method, "__name__", type(method).__name__)


def _named_series(datasets: Any) -> dict[str, FailureData]:
    labelled = isinstance(datasets, Mapping)
    single = isinstance(datasets, str | FailureData)
    given = datasets.values() if labelled else [datasets] if single else datasets
    series = [load(data) if isinstance(data, str) else data for data in given]
    for data in series:
        check_training_data(data)
    own = [data.name or f"series {i}" for i, data in enumerate(series, 1)]
    names = list(datasets) if labelled else own
    _require_distinct("dataset", names)
    return dict(zip(names, series, strict=True))


def _require_distinct(
    what: str, labels: list[Any], remedy: str = "Pass a dict to label them."
) -> None:
    if not labels:
        raise ValueError(f"A backtest needs at least one {what}.")
    label, times = Counter(labels).most_common(1)[0]
    if times > 1:
        raise ValueError(f"The {what} {label!r} is given {times} times. {remedy}")
