"""Score every method, seed, cut and series at full budget, for the book's pooled results.

Usage: python benchmarks/study.py [METHOD ...]

It rewrites the rows of those methods in data/studies/book.csv, or of all if none is named. Each
case is kept in the result cache as it is done, so a run that was stopped resumes. The rows of a
series that is not at hand, such as DS21 to DS24 without SRLIB_DATA, stay as they were.
"""

import argparse
import platform
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed
from tqdm import tqdm

import srlib as sr
from srlib.cache import write_whole
from srlib.checks import unknown
from srlib.data.catalog import DATA
from srlib.methods.registry import FORECASTERS
from srlib.scoring.protocol import CUTS

TABLE = DATA / "studies" / "book.csv"
COLUMNS = ["part", "system", "dataset", "cut", "method", "seed", "status"]
SCORES = ["error", "within_5", "meop", "ep"]
PAPERS = ["hmsrm", "psnn", "pnne", "wavelet", "gep", "bs_gep", "tree_combination"]
CLASSICAL = ["goel_okumoto", "musa_okumoto"]  # also fitted by likelihood, as the field fits them

# What makes each label's forecaster.
MAIN: dict[str, Callable[..., Any]] = {name: partial(sr.forecaster, name) for name in FORECASTERS}
MAIN |= {f"{name}_published": partial(sr.forecaster, name, published=True) for name in PAPERS}
MAIN |= {f"{name}_mle": partial(sr.forecaster, name, method="mle") for name in CLASSICAL}
METHODS = MAIN | {
    "hmsrm_published_300": partial(sr.forecaster, "hmsrm", published=True, iterations=300),
    "wavelet_alone": partial(sr.forecaster, "wavelet", history=[]),
    "svr_totals": partial(sr.forecaster, "svr", form="totals"),
}
# Chapter 6 also looks at these methods early in a test.
EARLY, EARLY_CUTS = ["wavelet", "wavelet_alone", "wavelet_published", "damped"], (0.2, 0.3)


def seeds(label: str) -> range:
    """For a method that draws random numbers. The trees are cheap, and vary the most."""
    return range(10 if label.startswith("tree") else 5)


def scored(
    label: str,
    method: Any,
    data: sr.FailureData,
    cuts: Iterable[float] = CUTS,
    seeds: Iterable[int] = (0,),
) -> pd.DataFrame:
    """A backtest of one method on one series, without the cases that the protocol skips."""
    run = partial(sr.backtest, {label: method}, data, n_jobs=1, progress=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # advice for a user, about one forecast
        if not getattr(method, "reach", False):
            return run(cuts, seeds=seeds).query("status != 'skipped'")
        # Our GEP is the published one wherever that has an answer, so the cache can serve both.
        plain = scored(label, replace(method, reach=False), data, cuts, seeds)
        failed = plain.query("status == 'failed'")
        again = [run(row.cut, seeds=[row.seed]) for row in failed.itertuples()]
    return pd.concat([plain.query("status == 'ok'"), *again]).sort_values(["cut", "seed"])


def part_of(name: str) -> str:
    """Whether a series is one of the thirty, a "copy" of such a system, or of some "other"."""
    catalog = sr.catalog().set_index("name")
    thirty = catalog.dropna(subset="park")
    if name in thirty.index:
        return "corpus" if thirty.loc[name, "bundled"] else "unbundled"
    return "copy" if catalog.loc[name, "system"] in set(thirty["system"]) else "other"


def rows(data: sr.FailureData, labels: Sequence[str]) -> pd.DataFrame:
    """One series' part of the table. A method that draws no random numbers is stored as seed 0."""
    part, found = part_of(data.name), []
    for label in labels:
        score = partial(scored, label, METHODS[label](), data, seeds=seeds(label))
        found.append(score().assign(part=part))
        if label in EARLY and part == "corpus":
            found.append(score(EARLY_CUTS).assign(part="early"))
    return pd.concat(found).fillna({"seed": 0})[COLUMNS + SCORES]


def in_parallel(jobs: list[Any], what: str) -> Iterator[Any]:
    return tqdm(Parallel(n_jobs=-1, batch_size=1, return_as="generator")(jobs), what, len(jobs))


def write(table: pd.DataFrame, path: Path) -> None:
    libraries = ", ".join(f"{n} {version(n)}" for n in ("numpy", "scipy", "pandas", "scikit-learn"))
    notes = [
        "Made by `make study`. benchmarks/study.py has the methods, and the manual the columns.",
        f"Python {platform.python_version()} on {platform.machine()}, with {libraries}.",
    ]
    text = table.to_csv(index=False, float_format="%.4g", lineterminator="\n")
    write_whole(path, ("".join(f"# {note}\n" for note in notes) + text).encode())


def check_labels(labels: Iterable[str], known: Iterable[str]) -> None:
    """End the program, before any work is done, if a method's name is not known."""
    for label in labels:
        if label not in known:
            raise SystemExit(unknown("method", label, known))


def main(
    series: list[sr.FailureData], path: Path = TABLE, labels: Sequence[str] = ()
) -> pd.DataFrame:
    """Score these methods, or all, on these series. The table's other rows stay as they are."""
    check_labels(labels, METHODS)
    labels = list(dict.fromkeys(labels or METHODS))
    found = list(in_parallel([delayed(rows)(data, labels) for data in series], "Series"))
    if path.is_file():
        old = pd.read_csv(path, comment="#")
        at_hand = old["dataset"].isin([data.name for data in series])
        absent = ", ".join(old.loc[~at_hand, "dataset"].unique())
        print("Not at hand, so kept as they were:", absent or "none")
        found.append(old[~(at_hand & old["method"].isin(labels))])
    table = pd.concat(found).sort_values(["dataset", "method", "seed", "cut"])
    write(table, path)
    return table


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("methods", nargs="*", help="names as in the study's column `method`")
    table = main(sr.corpus("all"), labels=parser.parse_args().methods)
    print(sr.compare(table.query("part == 'corpus'")).round(1).to_string())
