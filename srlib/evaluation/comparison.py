"""Paired differences between methods, with confidence intervals from resampling whole systems."""

from typing import Any

import numpy as np
import pandas as pd

from srlib.checks import require_choice, require_whole, tails

CASE = ["dataset", "cut"]
FEW_SYSTEMS = 10  # with fewer, a percentile bootstrap gives intervals that are much too narrow


def compare(
    results: pd.DataFrame,
    baseline: str = "damped",
    score: str = "error",
    *,
    level: float = 0.95,
    draws: int = 10_000,
    seed: int = 0,
) -> pd.DataFrame:
    """Compare each method with a baseline, in pairs on the same cases.

    The confidence interval is a percentile bootstrap that resamples whole systems, since the cases
    of one system are not independent. A case counts once, however many seeds it was run with.

    A run that failed has no score. It is left out together with the baseline's score on that case,
    and is counted in `failed`. That flatters a method which fails on the hard cases.

    Parameters
    ----------
    results : DataFrame
        A backtest, rows of a stored study, or several of those joined by `pandas.concat`. It needs
        the columns `method`, `dataset`, `cut` and the score. Without `system`, each dataset is one.
        Without `status`, a missing score counts as a failure.
    baseline : str, default "damped"
        One of the methods.
    score : str, default "error"
        The column to compare, such as "within_5" or "score_80".
    level : float, default 0.95
        The confidence level of each interval. It does not allow for making many comparisons.
    draws : int, default 10000
        Number of bootstrap samples.
    seed : int, default 0
        Seed of the resampling.

    Returns
    -------
    DataFrame
        Indexed by method, from the least difference. The first column is the method's mean score,
        and `baseline` is the baseline's on the same cases. `difference` is the first less the
        second, and its interval runs from `low` to `high`. `cases` and `systems` count what was
        paired, and `failed` the cases that the method failed, as a mean over its seeds. `note`
        says what was left out, and warns of too few systems. One system gives no interval.

    Raises
    ------
    ValueError
        If a column is missing, or the baseline is not among the methods or has no scores.

    Examples
    --------
    >>> table = sr.compare(sr.study("book").query("part == 'corpus'"), baseline="damped")
    >>> table.loc["flat", ["difference", "low", "high"]].astype(float).round().tolist()
    [6.0, 5.0, 8.0]
    """
    quantiles = tails(level)
    require_whole("draws", draws, 1)
    require_whole("seed", seed, 0)
    runs = _list_runs(results, score)
    require_choice("baseline", baseline, runs["method"].unique().tolist())
    reference = runs[runs["method"] == baseline].groupby(CASE)["score"].mean()
    if reference.isna().all():
        raise ValueError(f"The baseline {baseline!r} has no {score} on any case. Choose another.")
    runs = runs.join(reference.rename("baseline"), on=CASE)

    rows = {}
    for method, own in runs.groupby("method", sort=False):
        paired = own.dropna(subset=["score", "baseline"])
        if method == baseline:  # or its seeds would seem to differ from their own mean
            paired = paired.assign(score=paired["baseline"])
        row = _estimate_difference(paired, quantiles, draws, seed)
        row["failed"] = own["weight"] @ own["failed"]
        unmatched = _count_cases(own[own["score"].notna() & own["baseline"].isna()])
        rows[method] = row | {"note": _write_note(row, unmatched, _has_clash(own))}
    table = pd.DataFrame.from_dict(rows, orient="index").rename(columns={"score": score})
    table = table.rename_axis("method").sort_values("difference", kind="stable")
    table.attrs = {"baseline": baseline, "score": score}
    return table


def _list_runs(results: pd.DataFrame, score: str) -> pd.DataFrame:
    """The runs that were not skipped. The weights of one method's runs on one case sum to 1."""
    if not isinstance(results, pd.DataFrame):
        raise TypeError(f"results must be a backtest's DataFrame, not {type(results).__name__}.")
    results = results.reset_index(drop=True)
    for name in ["method", *CASE]:
        if name not in results or results[name].isna().any():
            raise ValueError(f"The results need a {name!r} in every row.")
    require_choice("score", score, results.select_dtypes("number").columns.tolist())
    unstated = pd.Series(np.where(results[score].isna(), "failed", "ok"))
    status = results.get("status", unstated).fillna(unstated)
    system = results.get("system", results["dataset"]).groupby(results["dataset"]).first()
    runs = results[["method", "dataset"]].assign(
        cut=results["cut"].round(9),  # so that 0.1 * 6 is the stored 0.6
        system=results["dataset"].map(system).fillna(results["dataset"]).astype(str),
        score=results[score].astype(float).where(status == "ok"),
        failed=status == "failed",
        seed=results["seed"].fillna(0) if "seed" in results else 0,  # as the study stores it
    )
    runs = runs[status != "skipped"]
    if runs.empty:
        raise ValueError("The results have no case that was run.")
    return runs.assign(weight=1 / runs.groupby(["method", *CASE])["failed"].transform("size"))


def _has_clash(runs: pd.DataFrame) -> bool:
    """Whether one case and seed has two scores, as when two methods were given one label."""
    scores = runs.groupby([*CASE, "seed"])["score"].agg(["min", "max"]).dropna()
    return not np.allclose(scores["min"], scores["max"], rtol=0.002, atol=0.002)


def _count_cases(runs: pd.DataFrame) -> int:
    return len(runs.drop_duplicates(CASE))


def _estimate_difference(
    paired: pd.DataFrame, quantiles: tuple[float, float], draws: int, seed: int
) -> dict[str, Any]:
    """A sample of systems has for its mean their summed differences over their summed cases."""
    weighted = paired[["score", "baseline"]].mul(paired["weight"], axis=0)
    by_system = weighted.assign(weight=paired["weight"]).groupby(paired["system"]).sum()
    differences = (by_system["score"] - by_system["baseline"]).to_numpy()
    sizes, n_systems = by_system["weight"].to_numpy(), len(by_system)
    total = sizes.sum() or np.nan

    low = high = np.nan
    if n_systems > 1:
        drawn = np.random.default_rng(seed).integers(n_systems, size=(draws, n_systems))
        means = differences[drawn].sum(axis=1) / sizes[drawn].sum(axis=1)
        low, high = np.quantile(means, quantiles, method="nearest")
    return {
        "score": by_system["score"].sum() / total,
        "baseline": by_system["baseline"].sum() / total,
        "difference": differences.sum() / total,
        "low": low,
        "high": high,
        "cases": _count_cases(paired),
        "systems": n_systems,
    }


def _write_note(row: dict[str, Any], unmatched: int, clash: bool) -> str:
    notes = {
        f"failed cases left out of both means: {round(row['failed'], 2):g}": row["failed"] > 0,
        f"left out for want of a baseline: {unmatched}": unmatched > 0,
        "runs with this label and one seed disagree, and were averaged": clash,
        "no score to compare": row["systems"] == 0,
        "one system gives no interval": row["systems"] == 1,
        "few systems, so the interval is too narrow": 1 < row["systems"] < FEW_SYSTEMS,
    }
    return "; ".join(note for note, applies in notes.items() if applies)
