"""Cut each series, forecast the rest from what came before, and score the result."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from time import perf_counter
from typing import Any

import pandas as pd

from srlib import cache as disk
from srlib.checks import Array, DataError, FitError, require_flag
from srlib.data.catalog import load
from srlib.data.failure_data import FailureData, check_training_data
from srlib.methods.base import Forecaster, fit_any
from srlib.methods.registry import built
from srlib.scoring.criteria import SCORES, score_predictions, scoring_times
from srlib.scoring.protocol import CUTS, checked_predict, reason_to_skip

COLUMNS = ["method", "dataset", "system", "cut", "status", "reason", *SCORES, "seconds"]

Method = str | Forecaster
Series = str | FailureData
Row = dict[str, Any]
Shown = tuple[FailureData, float, Array]  # the past, the horizon, and the times to forecast


def backtest(
    methods: Method | Iterable[Method] | Mapping[str, Method],
    datasets: Series | Iterable[Series] | Mapping[str, Series],
    cuts: float | Iterable[float] = CUTS,
    n_jobs: int = -1,
    *,
    progress: bool | None = None,
    cache: bool = True,
    curves: bool = False,
) -> pd.DataFrame:
    """One row for each series, cut and method, whose status is "ok", "failed" or "skipped".

    A method is a name or any object with `fit` and `predict`; a dict gives them labels. It is
    shown the observations up to the cut and, if its `fit` takes a `horizon`, the planned end of
    testing. The progress bar appears in terminals and notebooks, unless `progress` says otherwise.
    `curves` adds the column "curve", which holds each forecast as a Series indexed by time.

    >>> results = sr.backtest(["damped", "flat"], "tandem_r1", cuts=0.5, n_jobs=1)
    >>> results["status"].tolist()
    ['ok', 'ok']
    """
    from joblib import Parallel, delayed  # these two are slow to import
    from tqdm import tqdm

    require_flag("progress", False if progress is None else progress)
    require_flag("cache", cache)
    require_flag("curves", curves)
    named, series = _named_methods(methods), _named_series(datasets)
    fractions = list(cuts) if isinstance(cuts, Iterable) else [cuts]
    _require_distinct("cut", fractions, "Give each once.")
    folder = disk.default_folder() if cache else None

    rows: list[Row] = []
    pending: list[tuple[Row, FailureData, Shown]] = []
    for name, data in series.items():
        for cut in fractions:
            case = {"dataset": name, "system": data.system or name, "cut": cut}
            if reason := reason_to_skip(data, cut):
                rows += [
                    {"method": m, **case, "status": "skipped", "reason": reason} for m in named
                ]
                continue
            train, test = data.split(cut)
            shown = train, data.end, scoring_times(test)
            for label, method in named.items():
                row: Row = {"method": label, **case}
                rows.append(row)
                if outcome := disk.read(disk.locate(folder, method, *shown)):
                    row |= _scored(outcome, test, curves)
                else:
                    pending.append((row, test, shown))

    if pending:
        outcomes = Parallel(n_jobs, return_as="generator")(
            delayed(_forecast)(named[row["method"]], shown, folder) for row, _, shown in pending
        )
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        bar = tqdm(outcomes, "Backtest", len(pending), leave=False, disable=not progress)
        for outcome, (row, test, _) in zip(bar, pending, strict=True):
            row |= _scored(outcome, test, curves)
    return pd.DataFrame(rows, columns=COLUMNS + ["curve"] * curves)


def summary(results: pd.DataFrame, by: str | list[str] = "method") -> pd.DataFrame:
    """Mean and median scores over the cases that ran, beside the number that did not.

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
    )


def over_seeds(scores: pd.DataFrame) -> pd.DataFrame:
    """Each method's scores as means over its seeds, with the range of its mean error.

    `scores` is a backtest or a study, with a column "seed". Failed cases are counted and not
    scored, so `damped` is that rule's error on just the cases that the method did answer.
    A method's rows without a seed, as when it draws no random numbers, count as one run.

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
    )


def _forecast(method: Forecaster, shown: Shown, folder: Path | None) -> Row:
    """Run one case. It sees nothing but what is shown, and the scoring is done elsewhere."""
    train, horizon, times = shown
    # Keyed again here, since a worker may have imported newer code than its parent.
    path, began = disk.locate(folder, method, train, horizon, times), perf_counter()
    try:
        outcome: Row = {"predicted": checked_predict(fit_any(method, train, horizon), times)}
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
    curve = pd.Series(outcome["predicted"], scoring_times(test)) if curves else None
    return {"status": "ok", "reason": "", "seconds": outcome["seconds"], "curve": curve, **values}


def _named_methods(methods: Any) -> dict[str, Forecaster]:
    if isinstance(methods, Mapping):
        labels, given = list(methods), list(methods.values())
    else:
        given = [methods] if isinstance(methods, str) or hasattr(methods, "fit") else list(methods)
        labels = [m if isinstance(m, str) else _label(m) for m in given]
    _require_distinct("method", labels)
    return {label: built(method, label) for label, method in zip(labels, given, strict=True)}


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
