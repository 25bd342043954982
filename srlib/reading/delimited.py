"""From delimited text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from srlib.data.calendar import UNITS
from srlib.notes import Note, when
from srlib.reading.cells import is_date, is_value
from srlib.reading.errors import FileError
from srlib.reading.table import LIMITS, SAMPLE, Row, Table, require_within

_EMPHASIS = re.compile(r"(\*\*|__|\*|_|`|<b>|<strong>)(.+?)(\1|</b>|</strong>)")
# What a cell is, for one column, any white space, or two spaces and more.
_CELLS = {"": r"\S.*", " ": r'"[^"]*"\S*|\S+', "  ": r"\S+(?: \S+)*"}


def split(table: Table, sep: str | None) -> Table:
    """With its text in cells. Without `sep`, the separator is found."""
    text = table.text
    require_within(text.count("\n", 0, -1) + 1, "lines")
    if hint := re.match(r'"?sep=([^"\n])"?\n', text, re.I):  # as Excel understands it
        text, sep = text[hint.end() - 1 :], sep or hint[1]
    if headings := re.search(r"(?m)^\|\|.*\|\|$", text[:10_000]):  # in Jira's wiki markup
        text = text.replace(headings[0], headings[0].replace("||", "|"), 1)
    limit = csv.field_size_limit(LIMITS["bytes"])  # it is global, and a description can pass it
    try:
        sep = _separator(text[:500_000]) if sep is None else sep
        require_within(_count_cells(text, sep), "cells")
        rows, notes = _rows_by_either_quoting(text, sep)
    finally:
        csv.field_size_limit(limit)
    if sep == " ":  # where single spaces part the numbers, a heading may still have several words
        width = next((len(r.cells) for r in rows if r.cells and all(map(is_value, r.cells))), 0)
        for i, row in enumerate(islice(_rows(text, "  "), SAMPLE)):
            if len(row.cells) == width and not any(map(is_value, row.cells)):
                rows[i] = row
    return replace(table, rows=rows, sep=sep[:1], skipped={}, notes=[*table.notes, *notes])


def _drop_emphasis(cell: str) -> str:
    """As of a total in a Markdown table."""
    found = _EMPHASIS.fullmatch(cell.strip())
    return found[2].strip("*_ ") if found else cell.strip()


def _rows_by_either_quoting(text: str, sep: str) -> tuple[list[Row], list[Note]]:
    """CSV doubles a quotation mark inside a cell. Some databases put a backslash before it."""
    try:
        return list(_rows(text, sep)), []
    except FileError as error:
        if '\\"' not in text:
            raise
        doubled = re.sub(r'\\(["\\])', lambda found: '""' if found[1] == '"' else "\\", text)
        with suppress(FileError):
            return list(_rows(doubled, sep)), [Note("Quotation marks are escaped by a backslash.")]
        raise FileError(f"{error.text} Taking a backslash for an escape does not help.") from None


def _count_cells(text: str, sep: str) -> int:
    """About how many there are, without the memory that it would take to hold them."""
    if not sep.startswith(" "):
        return text.count(sep or "\n")
    piece = 1_000_000
    return sum(len(text[i : i + piece].split()) for i in range(0, len(text), piece))


def _rows(text: str, sep: str, strict: bool = True) -> Iterator[Row]:
    if sep in _CELLS:
        for line, content in enumerate(io.StringIO(text), 1):
            yield Row(line, [cell.strip('" \t') for cell in re.findall(_CELLS[sep], content)])
        return
    text = re.sub(rf'(?<=[^"{re.escape(sep)}])" +(?={re.escape(sep)}|\n)', '"', text)
    lines, line = io.StringIO(text).readlines(), 1
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True, strict=strict)
    try:
        for cells in reader:
            ends = lines[line - 1], lines[reader.line_num - 1]
            if strict and reader.line_num > line and _swallows_rows(cells, ends, sep):
                raise csv.Error
            yield Row(line, list(map(_drop_emphasis if sep == "|" else str.strip, cells)))
            line = reader.line_num + 1
    except csv.Error:
        problem = f"A quotation mark on line {line} is not closed at the end of its cell"
        raise FileError(f"{problem}, and would swallow the rows below. Remove it.") from None


def _swallows_rows(cells: list[str], ends: tuple[str, str], sep: str) -> bool:
    """Whether a row's first and last lines are each a row, with values caught in the quotes."""
    caught = sep.join(cell for cell in cells if "\n" in cell).replace("\n", sep).split(sep)
    full = all(line.count(sep) >= len(cells) - 1 for line in ends)
    return full and any(map(is_date if any(map(is_date, cells)) else is_value, caught))


def _separator(sample: str) -> str:
    """The separator that explains the most text as rows of data, or "" for a single column."""

    def data_rows(sep: str) -> list[Row]:
        rows, test = islice(_rows(sample, sep, strict=False), SAMPLE), all if sep == " " else any
        return [r for r in rows if len(r.cells) > bool(sep) and test(map(is_value, r.cells))]

    # In order of preference: a semicolon in "1;0,5" is a separator, and the comma is not.
    trials = {sep: data_rows(sep) for sep in ("\t", ";", "|", " ", ",", "  ", "")}
    sizes = {sep: sum(len(" ".join(r.cells)) + 1 for r in rows) for sep, rows in trials.items()}
    sep = next(sep for sep, size in sizes.items() if size >= 0.7 * max(sizes.values()))
    if not (rows := trials[sep]):
        return "," if "," in sample else " "
    if not sep or len(trials[""]) != len(rows) or sizes[""] < 0.9 * sizes[sep]:
        return "" if len(trials[""]) > len(rows) and sizes[""] > sizes[sep] else sep
    # Every line reads both ways: "3,14" is one number or two.
    above = [r.cells for r in islice(_rows(sample, sep, False), rows[0].line - 1) if any(r.cells)]
    numbered = [row.cells[0] for row in rows] == [str(n + 1) for n in range(len(rows))]
    names = above[-1] if above else []
    two = len(names) == len(rows[0].cells) and not (names[-1] in UNITS and len(names[-1]) < 4)
    if two or numbered and sep == " " or above and not numbered:
        return sep if two or numbered else ""
    remedies = when("it has two columns", sep=sep), when("it has one column", sep="")
    raise FileError(f"Line {rows[0].line} could be one number or two.", *remedies)
