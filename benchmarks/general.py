"""Backtest general-purpose time series forecasters, and store their scores for chapter 9.

Usage: python benchmarks/general.py [FOLDER] [--methods METHOD ...]

It scores the catalog's series, those of FOLDER (see field_series.py) and those of FOLDER/streams,
and rewrites their rows in data/studies/general.csv. The rows of other series stay as they are.

Each method forecasts the failures in each period, at its library's default settings. Negative
values become zero, and the rest are added to the last count. Chronos-2 is downloaded from the
Hugging Face hub, unless CHRONOS names a folder that holds it.
"""

import argparse
import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from math import ceil
from pathlib import Path
from typing import Any

import field_series
import numpy as np
import pandas as pd
import study
from tqdm import tqdm

import srlib as sr
from srlib.cache import write_whole
from srlib.checks import Array
from srlib.data.catalog import DATA

TABLE = DATA / "studies" / "general.csv"
COLUMNS = ["part", "system", "dataset", "cut", "method", "status", "error", "within_5"]
PERIODS = 40  # in which failure times, or counts in unequal periods, are counted afresh
CHRONOS = os.environ.get("CHRONOS", "amazon/chronos-2")


def exponential_smoothing(counts: Array, steps: int) -> Array:
    """Simple exponential smoothing, ETS(A, N, N)."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    return ETSModel(counts).fit(disp=False).forecast(steps)


def damped_ets(counts: Array, steps: int) -> Array:
    """Exponential smoothing with a damped trend, ETS(A, Ad, N)."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    return ETSModel(counts, trend="add", damped_trend=True).fit(disp=False).forecast(steps)


def theta(counts: Array, steps: int) -> Array:
    """The Theta method, without seasons."""
    from statsmodels.tsa.forecasting.theta import ThetaModel

    return ThetaModel(counts, deseasonalize=False).fit().forecast(steps).to_numpy()


@cache
def load_chronos() -> Any:
    from chronos import Chronos2Pipeline

    return Chronos2Pipeline.from_pretrained(CHRONOS, device_map="cpu")


def chronos_quantiles(counts: Array, steps: int, levels: Sequence[float]) -> Array:
    """Of shape (steps, n_levels). The model is used as it comes, with no training."""
    inputs = [counts.astype(np.float32)]
    quantiles, _ = load_chronos().predict_quantiles(inputs, steps, quantile_levels=list(levels))
    return quantiles[0][0].numpy().astype(float)


def chronos_2(counts: Array, steps: int) -> Array:
    """Each period's median, which is the model's own point forecast."""
    return chronos_quantiles(counts, steps, [0.5])[:, 0]


def chronos_2_mean(counts: Array, steps: int) -> Array:
    """Each period's mean, since means add up and medians do not. It averages ten quantiles."""
    levels = np.arange(5, 100, 10) / 100
    return chronos_quantiles(counts, steps, levels.tolist()).clip(0).mean(axis=1)


@dataclass
class PerPeriod:
    """Makes a forecaster of a function from the past counts and a number of steps to new counts."""

    extend: Callable[[Array, int], Array]

    def fit(self, train: sr.FailureData, horizon: float) -> None:
        regular = train.kind == "counts" and np.allclose(train.gaps, train.end / len(train))
        edges = np.linspace(0, train.end, (len(train) if regular else PERIODS) + 1)
        counts, width = np.diff(np.r_[0, train.count_at(edges[1:])]), edges[1]
        steps = ceil((horizon - train.end) / width - 1e-9)
        with warnings.catch_warnings(action="ignore"):  # about searches on very short series
            ahead = np.maximum(self.extend(counts, steps), 0)
        self.times = train.end + width * np.arange(steps + 1)
        self.totals = train.failures + np.r_[0, np.cumsum(ahead)]

    def predict(self, t: Array) -> Array:
        return np.interp(t, self.times, self.totals)


GENERAL = [exponential_smoothing, damped_ets, theta, chronos_2, chronos_2_mean]
METHODS = {"damped": sr.Damped()} | {extend.__name__: PerPeriod(extend) for extend in GENERAL}


def list_series(folder: Path | None) -> list[tuple[str, sr.FailureData]]:
    """Each series at hand, after its part. A field series' system is its project."""
    found = [(study.part_of(data.name), data) for data in sr.corpus("all")]
    if folder is None:
        return found
    entries = field_series.load(folder) + field_series.load_streams(folder)
    return found + [(entry.group, replace(entry.data, system=entry.project)) for entry in entries]


def score(series: list[tuple[str, sr.FailureData]], labels: Sequence[str]) -> pd.DataFrame:
    """In one process, so that one copy of Chronos-2 is loaded."""
    methods = {label: METHODS[label] for label in labels}
    found = [
        sr.backtest(methods, data, n_jobs=1, progress=False).assign(part=part)
        for part, data in tqdm(series, "Series")
    ]
    return pd.concat(found).query("status != 'skipped'")


def main(folder: Path | None, labels: Sequence[str]) -> pd.DataFrame:
    study.check_labels(labels, METHODS)
    labels = labels or list(METHODS)
    if any(label.startswith("chronos") for label in labels):
        load_chronos()  # a failed download must stop the run, and not be stored as failed cases
    table, key = score(list_series(folder), labels), ["part", "dataset", "method", "cut"]
    for reason, count in table.query("status == 'failed'")["reason"].value_counts().items():
        print(f"{count} cases failed: {reason}")
    if TABLE.is_file():
        table = pd.concat([table, pd.read_csv(TABLE, comment="#")]).drop_duplicates(key)
    table = table.sort_values(key)[COLUMNS]
    libraries = ", ".join(f"{n} {version(n)}" for n in ("statsmodels", "chronos-forecasting"))
    note = f"# Made by `make general`, with {libraries}. See benchmarks/general.py.\n"
    text = table.to_csv(index=False, float_format="%.4g", lineterminator="\n")
    write_whole(TABLE, (note + text).encode())
    return table


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--methods", nargs="*", default=[], help="by default, all")
    given = parser.parse_args()
    for part, rows in main(given.folder, given.methods).groupby("part"):
        print(f"\n{part}\n{sr.compare(rows).round(1).to_string()}")
