"""Learn the constants that come with `recommended`, from the bundled series and a folder of more.

Usage: python benchmarks/learn_recommended.py FOLDER [OUTPUT]

field_series.py describes the folder. The first row is learned from every release. The next ones
each leave out one bundled system, and forecast it, so the book's scores hold no leak. The last is
for ongoing products. It is learned from the folder's streams, and stays as it is if there are none.
"""

import argparse
from pathlib import Path

import pandas as pd
from field_series import (
    Entry,
    leave_out,
    list_bundled,
    load,
    load_releases,
    load_streams,
    to_projects,
)
from tqdm import tqdm

from srlib.data.catalog import DATA
from srlib.methods.base import bundled
from srlib.methods.fading_rate import Constants
from srlib.methods.learning import learn

TABLE = DATA / "recommended.csv"


def learn_without(entries: list[Entry], left_out: str, ongoing: bool) -> Constants:
    """From the streams among these entries, or from the rest and the bundled series."""
    kind = [entry for entry in list_bundled() + entries if (entry.group == "stream") == ongoing]
    return learn(to_projects(leave_out(kind, left_out)), ongoing)


def load_all(folder: str | Path) -> list[Entry]:
    return load(folder) + load_releases(folder) + load_streams(folder)


def constants(entries: list[Entry], systems: list[str]) -> pd.DataFrame:
    rows = {(False, s): learn_without(entries, s, False) for s in tqdm(systems, disable=None)}
    if any(entry.group == "stream" for entry in entries):
        rows[True, ""] = learn_without(entries, "", True)
    else:
        stored = pd.read_csv(TABLE).query("ongoing")
        rows[True, ""] = Constants(*stored[list(Constants._fields)].iloc[0])
    index = pd.MultiIndex.from_tuples(rows, names=["ongoing", "left_out"])
    return pd.DataFrame(list(rows.values()), index)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("output", type=Path, nargs="?", default=TABLE)
    given = parser.parse_args()
    table = constants(load_all(given.folder), ["", *sorted({data.system for data in bundled()})])
    table.to_csv(given.output, float_format="%.4f")
    print(table.xs("", level="left_out").round(3), f"\nWrote {given.output}")
