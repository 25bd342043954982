"""Backtest every method on a folder of series, and store each case's scores for chapter 9.

Usage: python benchmarks/field_study.py FOLDER [OUTPUT] [--methods METHOD ...]

field_series.py describes the folder. Three tables are written to the folder OUTPUT:

field.csv has every method's error at the protocol's six cuts, which is blank where it failed.
field_recommended.csv has the recommended forecaster's intervals, and four earlier cuts as well.
field_unselected.csv has the same for the folder's releases.csv and streams, if it has any.

No method that learns from other projects is shown the project that it forecasts. The run takes
about half an hour on two cores, and the result cache lets it resume. With --methods, only those
columns of field.csv are computed again, and the others stay as they are in OUTPUT.
"""

import argparse
from dataclasses import dataclass
from itertools import chain, product
from pathlib import Path

import numpy as np
import pandas as pd
import study
from field_series import ENTRY, Entry, history
from joblib import delayed
from learn_recommended import learn_without, load_all
from scipy.stats import poisson

import srlib as sr
from srlib.data.catalog import DATA
from srlib.methods.base import bundled
from srlib.methods.fading_rate import Constants, extract_features
from srlib.methods.learning import ORIGIN_WEIGHTS
from srlib.methods.recommended import RecommendedForecast
from srlib.scoring.intervals import name_interval_scores
from srlib.scoring.protocol import reason_to_skip

CASE = ["group", "project", "series", "cut"]
LEVELS = (0.8, 0.95)
GENERATIONS = 100  # for GEP: a tenth of its budget, which would double the time of this run
UNSELECTED = ("release", "stream")  # the groups that only the recommended forecaster is run on
SPARSE = 10  # failures at the cut
NEXT_PERIODS = 4


@dataclass(frozen=True)
class Taught:
    """The recommended forecaster, with constants that were learned without the project in hand."""

    constants: Constants
    ongoing: bool = False

    def fit(self, train: sr.FailureData) -> RecommendedForecast:
        return RecommendedForecast(train, extract_features(train), self.constants, self.ongoing)


def methods(taught: list[sr.FailureData], recommended: Taught | None) -> dict[str, object]:
    """The book's, at their first seed. `taught` is everything but the project in hand."""
    older = [data for data in bundled() if data in taught]
    return {
        label: make(seed=0, **{"generations": GENERATIONS} if "gep" in label else {})
        for label, make in study.MAIN.items()
    } | {
        "tree_combination": sr.TreeCombination(history=older),
        "wavelet": sr.Wavelet(history=older),
        "wavelet_field": sr.Wavelet(history=taught),
        "recommended_bundled": sr.Recommended(history=older),
        "recommended": recommended,
    }


def errors(entry: Entry, chosen: dict[str, object]) -> pd.DataFrame:
    results = pd.concat([study.scored(label, chosen[label], entry.data) for label in chosen])
    table = results.pivot(index="cut", columns="method", values="error")[list(chosen)]
    names = {"group": entry.group, "project": entry.project, "series": entry.data.name}
    return table.reset_index().assign(**names).set_index(CASE)


class Textbook:
    """The rival interval: Poisson noise about a Goel-Okumoto fit, from the last count."""

    def fit(self, train: sr.FailureData) -> None:
        self.train, self.curve = train, sr.fit("goel_okumoto", train)

    def predict(self, t: np.ndarray) -> np.ndarray:
        return self.train.failures + self.curve.predict(t) - self.curve.predict(self.train.end)

    def interval(self, t: np.ndarray, level: float) -> np.ndarray:
        rise = np.maximum(self.predict(t) - self.train.failures, 1e-9)
        return self.train.failures + np.array(poisson.interval(level, rise))


def score_case(entry: Entry, cut: float, taught: dict[bool, Taught]) -> dict[str, object]:
    """One row of the recommended forecaster's tables. An entrant's label starts its columns."""
    (past, future), ongoing = entry.data.split(cut), entry.group == "stream"
    entrants = {"": taught[ongoing], "damped_": sr.Damped(), "poisson_": Textbook()}
    entrants["other_"] = taught.get(not ongoing, taught[ongoing])  # told the wrong kind of product
    results = sr.backtest(entrants, entry.data, cut, 1, levels=LEVELS, progress=False, curves=True)
    results = results.set_index("method")
    row = dict(zip(CASE, [entry.group, entry.project, entry.data.name, cut], strict=True))
    row |= {"small": past.failures < ENTRY["tracker"], "sparse": past.failures < SPARSE}
    for name in ("", "damped_"):
        predicted = results.loc[name, "curve"].to_numpy()[1 : len(future) + 1]
        row[f"{name}error"] = results.loc[name, "error"]
        row[f"{name}bias"] = 100 * np.mean(predicted - future.cumulative) / entry.data.failures
    row["other_error"] = results.loc["other_", "error"] if len(taught) > 1 else np.nan
    for level, name in product(LEVELS, ("", "poisson_")):
        for score in name_interval_scores(level):
            row[name + score] = results.loc[name, score]

    soon = future.times[:NEXT_PERIODS][-1]
    row["next_observed"] = round(float(entry.data.count_at(soon))) - past.failures
    row["next_mean"] = float(taught[ongoing].fit(past).mean(soon)) - past.failures
    row["damped_next"] = float(sr.Damped().fit(past).predict(soon)) - past.failures
    return row


def of_project(
    entries: list[Entry], project: str, only: list[str] | None
) -> tuple[list[pd.DataFrame], list[dict[str, object]]]:
    """Its rows of field.csv, and those of the recommended forecaster's tables."""
    own = [entry for entry in entries if entry.project == project]
    kinds = {False, *(entry.group == "stream" for entry in entries)}
    taught = {kind: Taught(learn_without(entries, project, kind), kind) for kind in kinds}
    selected = [entry for entry in entries if entry.group not in UNSELECTED]
    chosen = methods(history(selected, project), taught[False])
    chosen = {label: chosen[label] for label in only or chosen}
    league = [errors(entry, chosen) for entry in own if entry.group not in UNSELECTED]
    cases = [(e, cut) for e in own for cut in ORIGIN_WEIGHTS if not reason_to_skip(e.data, cut)]
    return league, [score_case(entry, cut, taught) for entry, cut in cases]


def tables(
    entries: list[Entry], projects: list[str], only: list[str] | None = None
) -> dict[str, pd.DataFrame]:
    """The rows of these projects, for all the methods or `only` some."""
    jobs = [delayed(of_project)(entries, project, only) for project in projects]
    leagues, rows = zip(*study.in_parallel(jobs, "Projects"), strict=True)
    cases = pd.DataFrame(chain(*rows)).set_index(CASE)
    unselected = cases.index.isin(UNSELECTED, level="group")
    found = {"field": pd.concat(chain(*leagues)), "field_recommended": cases[~unselected]}
    # Its many rows are shipped with srlib, so it leaves out the Poisson rival and the biases.
    lean = cases[unselected].drop(columns=cases.filter(regex="^poisson_|bias$").columns)
    return found | ({"field_unselected": lean} if len(lean) else {})


def with_columns(path: Path, columns: pd.DataFrame) -> pd.DataFrame:
    """The stored table, with these columns in place of its own."""
    stored = pd.read_csv(path, index_col=CASE)
    if set(stored.index) != set(columns.index):
        raise SystemExit(f"{path} holds other cases than this folder's, so run every method.")
    return stored.assign(**columns)


def main(folder: Path, output: Path, labels: list[str]) -> pd.DataFrame:
    """Write the tables. With `labels`, the other methods' errors stay as they are."""
    entries = load_all(folder)
    study.check_labels(labels, methods([], None))
    if labels and not (output / "field.csv").is_file():
        raise SystemExit(f"{output} has no field.csv to add to, so run every method.")
    output.mkdir(parents=True, exist_ok=True)
    found = tables(entries, sorted({entry.project for entry in entries}), labels)
    if labels:
        found["field"] = with_columns(output / "field.csv", found["field"])
    for name, table in found.items():
        table.to_csv(output / f"{name}.csv", float_format="%.4g")
    return found["field"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("output", type=Path, nargs="?", default=DATA / "studies")
    parser.add_argument("--methods", nargs="*", default=[], help="names of columns in field.csv")
    given = parser.parse_args()
    league = main(given.folder, given.output, given.methods)
    print(league.agg(["mean", "median", "count"]).T.sort_values("mean").round(1))
