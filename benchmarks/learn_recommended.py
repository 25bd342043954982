"""Learn the constants that come with `recommended`, from the bundled series and a folder of more.

Usage: python benchmarks/learn_recommended.py FOLDER [OUTPUT]

field_series.py describes the folder. The first row is learned from everything. Each other row
leaves out one bundled system, and is the one that forecasts it, so the book's scores hold no leak.
"""

import argparse
from pathlib import Path

import pandas as pd
from field_series import Entry, history, load
from tqdm import tqdm

from srlib.data.catalog import DATA
from srlib.methods.base import bundled
from srlib.methods.recommended import learn


def constants(entries: list[Entry], systems: list[str]) -> pd.DataFrame:
    rows = [learn(tuple(history(entries, system))) for system in tqdm(systems, disable=None)]
    return pd.DataFrame(rows, pd.Index(systems, name="left_out"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("output", type=Path, nargs="?", default=DATA / "recommended.csv")
    given = parser.parse_args()
    table = constants(load(given.folder), ["", *sorted({data.system for data in bundled()})])
    table.to_csv(given.output, float_format="%.4f")
    print(table.describe().loc[["min", "50%", "max"]].round(3), f"\nWrote {given.output}")
