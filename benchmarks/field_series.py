"""A folder of failure counts from many projects, which need not be distributed with the book.

series.csv has the columns name, time (a period's end) and count. catalog.csv gives each name a
project and a group. Releases of one project are alike, so they are only ever left out together.

Two more sets are optional. The folder streams, laid out in the same way, holds products that are
still being developed. releases.csv has every release, however few its failures, with the columns
project, release and counts, which are weekly and separated by spaces.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import srlib as sr
from srlib.methods.base import bundled
from srlib.methods.learning import Project

FAMILIES = ("eclipse",)  # eclipse-jdt and eclipse-pde share their releases, so they are one project
# The failures that a series of each group needed in order to be collected at all.
ENTRY = {"tracker": 40, "industrial": 20, "stream": 20}


class Entry(NamedTuple):
    data: sr.FailureData
    project: str
    group: str


def _table(path: Path, columns: list[str]) -> pd.DataFrame:
    if not path.is_file():
        raise SystemExit(f"{path} is missing. It needs the columns {', '.join(columns)}.")
    table = pd.read_csv(
        path, dtype=dict.fromkeys(["name", "project", "group", "release", "counts"], str)
    )
    if missing := [name for name in columns if name not in table or table[name].isna().any()]:
        raise SystemExit(f"{path} needs a {missing[0]} in every row.")
    return table


def load(folder: str | Path) -> list[Entry]:
    catalog = _table(Path(folder, "catalog.csv"), ["name", "project", "group"]).set_index("name")
    series = _table(Path(folder, "series.csv"), ["name", "time", "count"])
    entries = []
    for name, rows in series.groupby("name"):
        if (listed := sum(catalog.index == name)) != 1:
            raise SystemExit(f"catalog.csv must list {name} once, not {listed} times.")
        try:
            data = sr.FailureData.from_counts(rows["count"], rows["time"], name=name)
        except sr.DataError as error:
            raise SystemExit(f"series.csv, {name}: {error}") from None
        project, group = catalog.loc[name, ["project", "group"]]
        entries.append(Entry(data, _family_of(project), group))
    return entries


def _family_of(project: str) -> str:
    family = project.partition("-")[0]
    return family if family in FAMILIES else project


def load_streams(folder: str | Path) -> list[Entry]:
    if not (streams := Path(folder, "streams")).is_dir():
        return []
    return [entry._replace(group="stream") for entry in load(streams)]


def load_releases(folder: str | Path) -> list[Entry]:
    if not (path := Path(folder, "releases.csv")).is_file():
        return []
    entries = []
    for row in _table(path, ["project", "release", "counts"]).itertuples():
        name = f"{row.project}_{row.release}"
        try:
            data = sr.FailureData.from_counts(list(map(int, row.counts.split())), name=name)
        except ValueError as error:
            raise SystemExit(f"releases.csv, {name}: {error}") from None
        entries.append(Entry(data, _family_of(row.project), "release"))
    return entries


def list_bundled() -> list[Entry]:
    return [Entry(data, data.system, "") for data in bundled()]


def leave_out(entries: list[Entry], left_out: str) -> list[Entry]:
    """Without one project or bundled system, or its other releases.

    The bundled firefox_30, for one, is a release of the project firefox.
    """
    projects = {entry.project for entry in entries if entry.group}

    def project_of(name: str) -> str:
        stem = name.partition("_")[0]
        return stem if stem in projects and name not in projects else name

    return [entry for entry in entries if project_of(entry.project) != project_of(left_out)]


def history(entries: list[Entry], left_out: str = "") -> list[sr.FailureData]:
    """The bundled series and these, without one project."""
    return [entry.data for entry in leave_out(list_bundled() + entries, left_out)]


def to_projects(entries: list[Entry]) -> tuple[Project, ...]:
    """For `recommended`, which counts a project once and skips cases chosen by their future."""
    return tuple(
        Project(replace(entry.data, system=entry.project), ENTRY.get(entry.group, 0))
        for entry in entries
    )
