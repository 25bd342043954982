"""What the steps of reading hand to one another: the options, and a table with its columns."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srlib.checks import Array, DataError
from srlib.data.calendar import SECONDS
from srlib.data.failure_data import some
from srlib.reading.cells import NOTHING, UNSAVED, is_date, is_number, number
from srlib.reading.headings import Meaning, meaning, words

LIMITS = {"lines": 1_048_576, "rows": 1_048_576, "cells": 20_000_000, "bytes": 200_000_000}
SAMPLE = 200  # rows, from which a layout or a column is judged


class Options(NamedTuple):
    """The keywords of `read` that settle what a file means."""

    kind: str | None
    columns: Mapping[str, str | int | None]
    header: int | None
    skip: Collection[int]
    sep: str | None
    decimal: str | None
    dayfirst: bool | None
    unit: str | None
    period: str | None
    timezone: Any
    keep: Mapping[str, Any] | None
    partial: bool
    start: Any
    end: Any
    complete: bool


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    key: str | int  # what `columns=` should call it
    cells: list[str]
    lines: list[int]
    place: str
    mark: str = "."

    @property
    def says(self) -> Meaning:
        return meaning(self.heading)

    @cached_property
    def said(self) -> set[str]:
        return set(words(self.heading))

    @cached_property
    def topic(self) -> str:
        """That of the heading, as far as the cells bear it out, or else "text"."""
        topic, dated = self.says.topic, self.says.topic in ("date", "closed", "corrected")
        sample = [cell for cell in self.cells if cell.lower() not in NOTHING][:SAMPLE]
        if 2 * sum(is_date(cell, numeric=dated) for cell in sample) >= len(sample) > 0:
            return {"corrected": "closed", "closed": "closed", "other": "other"}.get(topic, "date")
        numbers = sum(map(is_number, sample))
        if not numbers or 2 * numbers < len(sample) and not (topic and self.says.sure):
            return "text"
        counted = "period" if "date" in self.said else "failures"  # as "Opened" over small numbers
        return {"date": counted, "closed": "corrected"}.get(topic, topic)

    def measure(self, unit: str) -> tuple[Array, str]:
        """The numbers, or NaN, and their unit. Cells with a unit of their own are converted."""
        parsed = {cell: number(cell, self.mark, unit) for cell in dict.fromkeys(self.cells)}
        if unit not in SECONDS and (stated := Counter(u for _, u in parsed.values() if u)):
            unit = stated.most_common(1)[0][0]
        size = {c: v * SECONDS[u] / SECONDS[unit] if u else v for c, (v, u) in parsed.items()}
        return np.array([size[cell] for cell in self.cells]), unit

    @cached_property
    def values(self) -> Array:
        """Those of its cells that are numbers."""
        values = self.measure(self.says.unit)[0]
        return values[np.isfinite(values)]

    @property
    def counts_rows(self) -> bool:
        """Whether it runs 1, 2, 3, ..., but for a slip or two."""
        steps = np.diff(self.values)
        return bool((self.values[:1] <= 1).any() and (steps != 1).sum() <= len(steps) / 4)

    @property
    def looks_running(self) -> bool | None:
        """Whether it is a running total (perhaps with a slip), is not, or could be either."""
        steps = np.diff(self.values)
        rises, falls, n = int((steps > 0).sum()), int((steps < 0).sum()), len(steps)
        regular = rises == n > 0 and np.allclose(steps, self.values[0] or steps[0])
        if regular or falls <= 0.15 * n and rises >= max(4 + 2 * falls, 4 * falls + n / 5):
            return True
        return False if rises < 4 * falls or n and rises <= min(1, n / 3) else None

    def as_role(self, role: str) -> str:
        return keyword("columns", {role: self.key})

    def refuse(self, bad: ArrayLike, problem: str) -> None:
        """Raise a DataError for the first line where `bad` holds. "skip=[]" gets all such lines."""
        if len(rows := np.flatnonzero(bad)):
            cell, lines = self.cells[rows[0]], sorted({self.lines[i] for i in rows})
            shown = repr(cell[:40]) if cell else "empty"
            if cell == UNSAVED:
                shown, problem = "empty", "its formula has no saved value. Open it, and save it."
            problem = problem.replace("skip=[]", f"skip={lines[:50]}")
            where = f"On {self.place} {self.lines[rows[0]]}"
            raise DataError(f"{where}, {self.heading!r} is {shown}: {problem}")


Roles = dict[str, Column]


@dataclass
class Table:
    """It starts as text or as rows of cells, and gains columns once its layout is known."""

    text: str = ""
    rows: list[Row] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    sep: str | None = None  # " " for any white space; None if the source has cells of its own
    place: str = "line"  # what a row is called in messages; any row 0 holds the headings
    name: str = ""  # of a workbook's sheet
    format: str = ""  # if it is a named one
    roles: Mapping[str, int] = field(default_factory=dict)  # the columns that this format fixes
    unit: str = ""  # as stated above the table
    whole: bool = False  # the file says that it is not one page of several
    totals: list[Row] = field(default_factory=list)  # rows that claim to add up the others
    notes: list[str] = field(default_factory=list)  # those that begin "Check" become warnings
    skipped: dict[int, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)  # by kind; each blocks "ship"

    @property
    def lines(self) -> list[int]:
        return self.columns[0].lines

    def named(self, wanted: str | int, keyword: str) -> list[Column]:
        """The columns with a heading, in any letter case, or the one at a position from 0."""
        name = " ".join(str(wanted).lower().split())
        found = [c for i, c in enumerate(self.columns) if i == wanted or c.heading.lower() == name]
        if not found:
            known = listed(column.heading for column in self.columns)
            raise DataError(f"{keyword}= names {wanted!r}, but the columns are {known}.")
        return found

    def take(self, rows: Iterable[int]) -> "Table":
        """With these rows alone, in this order."""
        order = list(rows)
        lines = list(map(self.lines.__getitem__, order))
        taken = [replace(c, cells=[c.cells[i] for i in order], lines=lines) for c in self.columns]
        return replace(self, columns=taken)


def keyword(name: str, value: object) -> str:
    """A remedy, written so that it can be pasted into the call."""
    return f"{name}={json.dumps(value, ensure_ascii=False)}"


def listed(texts: Iterable[str], most: int = 20) -> str:
    return some([repr(text[:40]) for text in dict.fromkeys(texts)], most)


def require_within(size: int, what: str, when: str = "") -> None:
    if size > LIMITS[what]:
        remedy = "Count the failures by day or by week, or export fewer columns."
        raise DataError(f"It is over the limit of {LIMITS[what]:,} {what}{when}. {remedy}")
