"""A series that runs along the rows is turned, so that each row becomes a column."""

import re
from dataclasses import replace
from itertools import takewhile, zip_longest

import numpy as np

from srlib.notes import Note
from srlib.reading.cells import NOTHING, is_date, is_value, month, number, stamp
from srlib.reading.headings import meaning
from srlib.reading.options import Options
from srlib.reading.table import SAMPLE, Row, Table

MIN_PERIODS = 4
MAX_LABELS = 3  # cells that name a row, before its values


def turn_if_sideways(table: Table, options: Options) -> Table:
    """Afterwards a "line" is one of the file's columns, counted from 1."""
    if options.transpose is None and len(table.rows) > SAMPLE or options.transpose in (False,):
        return table
    rows = [row for row in table.rows if "".join(row.cells).strip("-=:| ")]
    rows = [row for row in rows if row.line >= (options.header or 0)]
    widths = [sum(map(bool, row.cells)) for row in rows]
    rows = [row for row, width in zip(rows, widths, strict=True) if width > min(2, max(widths) - 1)]
    if not rows:
        return table
    labels = min(len(list(takewhile(_is_label, row.cells))) for row in rows)
    if not (options.transpose or _runs_along_the_rows(rows, labels)):
        return table
    names = [" ".join(row.cells[:labels]).strip() for row in rows]
    periods = rows[0].cells[labels:]
    if _are_periods(periods) and meaning(names[0]).topic not in (
        "period",
        "date",
        "time",
        "number",
    ):
        names[0] = _name_periods(periods[0])
    columns = zip_longest(*(row.cells[labels:] for row in rows), fillvalue="")
    turned = [Row(i, list(cells)) for i, cells in enumerate(columns, labels + 1)]
    turned = [Row(labels, names), *turned] if labels else turned
    notes = [*table.notes, Note("The series runs along the rows.", see=["transpose"])]
    return replace(
        table, text="", rows=turned, sep=None, place="column", transposed=True, notes=notes
    )


def _is_label(cell: str) -> bool:
    return not (is_value(cell) or month(cell))


def _runs_along_the_rows(rows: list[Row], labels: int) -> bool:
    """Each row is a name and then values, and the first is periods or has a heading for a name."""
    first = [cell for cell in rows[0].cells[labels:] if cell and not _is_total(cell)]
    if not 0 < labels <= MAX_LABELS or len(first) < MIN_PERIODS or any(map(_is_label, first)):
        return False
    cells = [cell for row in rows[1:] for cell in row.cells[labels:] if cell.lower() not in NOTHING]
    if sum(map(_is_label, cells)) > len(cells) / 4:
        return False
    headed = meaning(" ".join(rows[0].cells[:labels])).topic not in ("", "other", "id")
    names = [" ".join(row.cells[:labels]) for row in rows]
    return len(set(names)) == len(names) and (headed or len(rows) > 1 and _are_periods(first))


def _is_total(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)(grand )?totals?|sum|summe|gesamt", cell))


def _are_periods(cells: list[str]) -> bool:
    """Whether they are dates in order, months, or numbers that rise by one."""
    cells = [cell for cell in cells if cell and not _is_total(cell)]
    if len(cells) < 2 or all(map(month, cells)):
        return len(cells) > 1
    if all(map(is_date, cells)):
        steps = np.diff([stamp(cell)[:2] for cell in cells], axis=0)
        return bool((steps > 0).all(axis=0).any() or (steps < 0).all(axis=0).any())
    return bool((np.diff([number(cell, ".")[0] for cell in cells]) == 1).all())


def _name_periods(first: str) -> str:
    if is_date(first):
        return "Date"
    return "Month" if month(first) else number(first, ".")[1].capitalize() or "Period"
