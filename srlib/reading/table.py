"""A loaded table and its columns, with what their cells show about them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srlib.checks import Array, Mask
from srlib.data.calendar import SECONDS
from srlib.data.failure_data import abbreviate_list
from srlib.notes import Note, Remedy, to, when
from srlib.reading.cells import NOTHING, UNSAVED, is_date, is_number, is_unix_time, number, stamp
from srlib.reading.errors import CellError, FileError, MappingError
from srlib.reading.headings import Meaning, meaning, words
from srlib.reading.mapping import Filter, Positions
from srlib.reading.options import Key, normalise

LIMITS = {"lines": 1_048_576, "rows": 1_048_576, "cells": 20_000_000, "bytes": 200_000_000}
SAMPLE = 200  # rows, from which a layout or a column is judged
MAX_LINES_NAMED = 50


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the table, or several that share a role."""

    heading: str
    key: Key | list[Key]  # what `columns=` should call it
    positions: Positions
    cells: list[str]
    lines: list[int]
    place: str
    mark: str = "."

    @property
    def heading_meaning(self) -> Meaning:
        return meaning(self.heading)

    @cached_property
    def heading_words(self) -> set[str]:
        return set(words(self.heading))

    @cached_property
    def sample(self) -> list[str]:
        """Its first cells that hold anything."""
        filled = (cell for cell in self.cells if cell.lower() not in NOTHING)
        return [cell for cell, _ in zip(filled, range(SAMPLE), strict=False)]

    @cached_property
    def holds_unix_times(self) -> bool:
        return bool(self.sample) and all(map(is_unix_time, self.sample))

    @cached_property
    def topic(self) -> str:
        """That of the heading, as far as the cells bear it out, or else "text"."""
        topic, sample = self.heading_meaning.topic, self.sample
        dated = topic in ("date", "closed", "corrected")
        dated = dated or topic in ("time", "other") and self.holds_unix_times
        dates = sum(is_date(cell, numeric=dated) for cell in sample) if topic != "id" else 0
        if 2 * dates >= len(sample) > 0:
            return {"corrected": "closed", "closed": "closed", "other": "other"}.get(topic, "date")
        numbers = sum(map(is_number, sample))
        if not numbers or 2 * numbers < len(sample) and not (topic and self.heading_meaning.sure):
            return "text"
        counted = (
            "period" if "date" in self.heading_words else "failures"
        )  # as "Opened" over small numbers
        return {"date": counted, "closed": "corrected"}.get(topic, topic)

    @cached_property
    def _measured(self) -> dict[str, tuple[Array, str]]:
        return {}

    def measure(self, unit: str) -> tuple[Array, str]:
        """The numbers, or NaN, and their unit. Cells with a unit of their own are converted."""
        if unit not in self._measured:
            parsed = {cell: number(cell, self.mark, unit) for cell in dict.fromkeys(self.cells)}
            stated = Counter(u for _, u in parsed.values() if u)
            own = stated.most_common(1)[0][0] if stated and unit not in SECONDS else unit
            size = {c: v * SECONDS[u] / SECONDS[own] if u else v for c, (v, u) in parsed.items()}
            self._measured[unit] = np.array([size[cell] for cell in self.cells]), own
        values, own = self._measured[unit]
        return values.copy(), own

    @cached_property
    def values(self) -> Array:
        """Those of its cells that are numbers."""
        values = self.measure(self.heading_meaning.unit)[0]
        return values[np.isfinite(values)]

    @cached_property
    def stamps(self) -> Array:
        """Of shape (n_rows, 4): each cell as a date in three orders, and its offset from UTC."""
        return np.array([stamp(cell) for cell in self.cells]).reshape(-1, 4)

    @property
    def counts_rows(self) -> bool:
        """Whether it runs 1, 2, 3, ..., but for a slip or two."""
        steps = np.diff(self.values)
        return bool((self.values[:1] <= 1).any() and (steps != 1).sum() <= len(steps) / 4)

    @property
    def is_cumulative(self) -> bool | None:
        """Whether it is a running total (perhaps with a slip), is not, or could be either."""
        steps = np.diff(self.values)
        rises, falls, n = int((steps > 0).sum()), int((steps < 0).sum()), len(steps)
        regular = rises == n > 0 and np.allclose(steps, self.values[0] or steps[0])
        if regular or falls <= 0.15 * n and rises >= max(4 + 2 * falls, 4 * falls + n / 5):
            return True
        return False if rises < 4 * falls or n and rises <= min(1, n / 3) else None

    def with_every_number(self) -> "Column | None":
        """Itself if each cell is a number, perhaps with a decimal comma, and otherwise None."""
        readings = self, replace(self, mark=",")  # a covariate has had no vote on the mark
        return next((one for one in readings if len(one.values) == len(self.cells)), None)

    def offer(self, role: str, clause: str) -> Remedy:
        """The remedy that gives it this role."""
        return when(clause, columns={role: self.key})

    def refuse(
        self,
        bad: ArrayLike,
        problem: str,
        *remedies: Remedy,
        see: Sequence[str] = (),
        offer_skip: bool = False,
    ) -> None:
        """Raise a CellError for the first line where `bad` holds."""
        if not len(rows := np.flatnonzero(bad)):
            return
        cell, line = self.cells[rows[0]], self.lines[rows[0]]
        where = f"On {self.place} {line}, {self.heading!r} is"
        if cell == UNSAVED:
            problem = "its formula has no saved value. Open it, and save it."
            raise CellError(f"{where} empty: {problem}", line=line)
        if offer_skip:
            remedies = (offer_to_skip({self.lines[i] for i in rows}, self.place), *remedies)
        shown = repr(cell[:40]) if cell else "empty"
        raise CellError(f"{where} {shown}: {problem}", *remedies, see=see, line=line)


Roles = dict[str, Column]


@dataclass
class Table:
    """While it is loaded, it starts as text or as rows of cells, and then gains columns.

    The later steps leave it as it is.
    """

    text: str = ""
    rows: list[Row] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    sep: str | None = None  # " " for any white space; None if the source has cells of its own
    place: str = "line"  # what a row is called in messages; any row 0 holds the headings
    source: str = "the table"  # the file's name, if it has one
    name: str = ""  # of a workbook's sheet
    sheets: tuple[str, ...] = ()  # all that its workbook shows
    format: str = ""  # if it is a named one
    roles: Mapping[str, int] = field(default_factory=dict)  # the columns that this format fixes
    unit: str = ""  # as stated above the table
    whole: bool = False  # the file says that it is not one page of several
    undecoded: bytes = b""  # the file, if its encoding was assumed
    may_spill: bool = False  # its commas were taken for separators, and may group thousands
    transposed: bool = False
    later_header: int = 0  # a line further down at which another table seems to start
    totals: list[Row] = field(default_factory=list)  # rows that claim to add up the others
    notes: list[Note] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)

    @property
    def lines(self) -> list[int]:
        return self.columns[0].lines

    def named(self, wanted: Key, keyword: str) -> list[Column]:
        """The columns with a heading, in any letter case, or the one at a position from 0."""
        name = normalise(wanted)
        found = [c for i, c in enumerate(self.columns) if i == wanted or c.heading.lower() == name]
        if not found:
            known = listed(column.heading for column in self.columns)
            see = [keyword, "encoding"] if self.undecoded else [keyword]
            raise MappingError(f"There is no column {wanted!r}: they are {known}.", see=see)
        return found

    def combine(self, positions: Iterable[int]) -> Column:
        """The columns at these positions under one name. The cells are those of the first."""
        first, *others = parts = [self.columns[i] for i in positions]
        if not others:
            return first
        heading = " + ".join(dict.fromkeys(part.heading for part in parts))
        keys = [part.key for part in parts if not isinstance(part.key, list)]
        return replace(first, heading=heading, key=keys, positions=sum_positions(parts))

    def parts(self, column: Column) -> list[Column]:
        return [self.columns[i] for i in column.positions]

    def free(self, roles: Roles) -> list[Column]:
        """The columns that have none of these roles."""
        used = set(sum_positions(roles.values()))
        return [column for i, column in enumerate(self.columns) if i not in used]

    def cells_at(self, positions: Positions) -> list[tuple[str, ...]]:
        """For each row, its cells in these columns."""
        return list(zip(*(self.columns[i].cells for i in positions), strict=True))

    def passing(self, filters: Iterable[Filter]) -> Mask:
        """The rows that pass every one of the filters."""
        rows = np.ones(len(self.lines), bool)
        for one in filters:
            cells = self.cells_at(one.columns)
            passes = {row: bool(one.values & list_values(row, one.in_lists)) for row in set(cells)}
            rows &= np.array([passes[row] for row in cells])
        return rows

    def view(self, rows: Mask, backwards: bool = False, mark: str | None = None) -> "Table":
        """With these rows alone, perhaps in reverse order, and with this decimal mark."""
        mark = mark or self.columns[0].mark
        if rows.all() and not backwards and mark == self.columns[0].mark:
            return self
        order = np.flatnonzero(rows)[:: -1 if backwards else 1].tolist()
        lines = [self.lines[i] for i in order]
        columns = [
            replace(column, cells=[column.cells[i] for i in order], lines=lines, mark=mark)
            for column in self.columns
        ]
        return replace(self, columns=columns)


def sum_positions(columns: Iterable[Column]) -> Positions:
    return tuple(i for column in columns for i in column.positions)


def split_cells(cells: Iterable[str]) -> list[str]:
    """What a row lists in its cells, such as labels or releases. With nothing, that is ""."""
    parts = (part for cell in cells for part in re.split(r" ?[;,] ?", cell))
    return list(dict.fromkeys(filter(None, parts))) or [""]


def list_values(cells: Sequence[str], in_lists: bool) -> set[str]:
    """The values that a filter can find in a row's cells."""
    whole = [cell for cell in cells if cell] or [""]
    return {value.lower() for value in whole + (split_cells(cells) if in_lists else [])}


def offer_to_skip(lines: Iterable[int], place: str) -> Remedy:
    """Of many lines that are scattered, it takes the first fifty."""
    found = sorted(lines)
    if len(found) == 1:
        return to(f"leave out {place} {found[0]}", skip=found)
    if len(found) > MAX_LINES_NAMED and found[-1] - found[0] == len(found) - 1:
        skip = range(found[0], found[-1] + 1)
        return to(f"leave out {place}s {found[0]} to {found[-1]}", skip=skip)
    found = found[:MAX_LINES_NAMED]
    return to(f"leave out {len(found)} such {place}s", skip=found)


def listed(texts: Iterable[str], most: int = 20) -> str:
    return abbreviate_list([repr(text[:40]) for text in dict.fromkeys(texts)], most)


def list_headings(columns: Iterable[Column]) -> str:
    return listed(column.heading for column in columns)


def require_within(size: int, what: str, when: str = "") -> None:
    if size > LIMITS[what]:
        advice = "Count the failures by day or by week, or export fewer columns."
        raise FileError(f"It is over the limit of {LIMITS[what]:,} {what}{when}. {advice}")
