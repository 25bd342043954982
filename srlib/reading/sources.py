"""From a path, an open file or a DataFrame to rows of cells. The content tells the format."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from defusedxml.ElementTree import iterparse

from srlib.checks import DataError
from srlib.data.calendar import UNITS
from srlib.reading.cells import UNSAVED, is_date, is_value, reads_both_ways
from srlib.reading.table import LIMITS, SAMPLE, Row, Table, keyword, listed, require_within

_SAVE_AS = "Save the table as .xlsx or .csv."
_FOREIGN = {
    rb"%PDF": "a PDF document, not text",
    rb"\{\\rtf|PK.*word/document|\xd0\xcf.*W\0o\0r\0d\0D\0o\0c": "a Word document",
    rb"PK.*mimetypeapplication/vnd.oasis": "an OpenDocument file",
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
}
_WIDE = {b"\xff\xfe\0\0": "utf-32", b"\0\0\xfe\xff": "utf-32", b"\xff\xfe": "utf-16"}
_WIDE |= {b"\xfe\xff": "utf-16", b"(.\0){2}": "utf-16-le", b"(\0.){2}": "utf-16-be"}


def sheets(source: Any, sheet: str | int | None, encoding: str | None) -> list[Table]:
    """The sheet that is asked for, or all that the source shows."""
    content = source if isinstance(source, pd.DataFrame | pd.Series) else _content(source)
    for signature, what in _FOREIGN.items():
        if isinstance(content, bytes) and re.match(signature, content, re.S):
            raise DataError(f"It is {what}. {_SAVE_AS}")
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return _workbook(content, sheet)
    if sheet is not None:
        raise DataError(f"sheet={sheet!r} is given, but this is not an .xlsx workbook.")
    if isinstance(content, pd.DataFrame | pd.Series):
        return [_frame(pd.DataFrame(content))]
    text, notes = _decode(content, encoding) if isinstance(content, bytes) else (content, [])
    text = text.lstrip("\ufeff").replace("\x1a", "").rstrip("\0")  # Ctrl-Z ended a file under DOS
    if text.startswith("\ufffd\ufffd"):  # what is left of UTF-16's mark, once misread as UTF-8
        raise DataError("It was damaged when it was copied or uploaded. Use the original file.")
    if "\0" in text:
        raise DataError(f"It is not text, an .xlsx workbook or JSON. {_SAVE_AS}")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.I):
        raise DataError("It is XML or HTML. Export it as CSV or JSON.")
    return [Table(text.replace("\r\n", "\n").replace("\r", "\n"), notes=notes)]


def _content(source: Any) -> bytes | str:
    if isinstance(source, str | PathLike):
        try:
            with Path(source).expanduser().open("rb") as file:
                return _content(file)
        except OSError as error:
            raise DataError(f"Cannot open {Path(source).absolute()}: {error.strerror}.") from None
    if not hasattr(source, "read"):
        remedy = "For bare numbers, use FailureData.from_counts or from_intervals."
        raise TypeError(f"read takes a path, a file or a DataFrame, not {type(source)}. {remedy}")
    content = source.read(LIMITS["bytes"] + 1)
    require_within(len(content), "bytes")
    return content


def _decode(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if the encoding had to be guessed."""
    encoding = encoding or next((e for start, e in _WIDE.items() if re.match(start, raw, re.S)), "")
    try:
        return raw.decode(encoding or "utf-8"), []
    except (LookupError, UnicodeError) as error:
        if encoding:
            raise DataError(f"It is not {encoding} ({error}). Give another encoding=.") from None
    note = "It is not UTF-8, so it was read as Windows-1252 (encoding= overrides that)."
    return raw.removeprefix("\ufeff".encode()).decode("cp1252", errors="replace"), [note]


def as_text(value: Any) -> str:
    """A typed cell as text that can be read in only one way."""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, int | float):
        text = "" if value != value else str(value + 0).removesuffix(".0")  # True + 0 is 1
        return text + "0" if reads_both_ways(text) else text
    if isinstance(value, list | tuple):
        return "; ".join(map(as_text, value))
    if isinstance(value, timedelta):
        return f"{as_text(value.total_seconds() / 3600)} h"
    return str(value.start_time if isinstance(value, pd.Period) else value).strip()


def _frame(frame: pd.DataFrame) -> Table:
    require_within(len(frame), "rows")
    require_within(frame.size, "cells")
    if any(frame.index.names) or frame.index.inferred_type != "integer":
        own = {"period": "date starting", "datetime64": "date"}.get(frame.index.inferred_type, " ")
        names = [name or own for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    single = [name for name, kind in frame.dtypes.items() if kind == "float32"]
    frame = frame.astype(dict.fromkeys(single, str))  # or 0.1 would gain false digits
    values: list[Any] = [frame.columns, *frame.astype(object).itertuples(index=False, name=None)]
    rows = [Row(i, list(map(as_text, row))) for i, row in enumerate(values)]
    return Table(rows=rows[1:] if frame.columns.dtype == int else rows, place="row")


def _workbook(raw: bytes, wanted: str | int | None) -> list[Table]:
    import openpyxl  # slow to import

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            require_within(sum(p.file_size for p in archive.infolist()), "bytes", " when unpacked")
            _check_sheet_sizes(archive)
            pages = openpyxl.load_workbook(io.BytesIO(raw), True, data_only=True).worksheets
            stale = bool(re.search(rb'fullCalcOnLoad="[1t]', archive.read("xl/workbook.xml")))
            name, sizes = str(wanted).strip().lower(), [0]
            titles = [page.title.strip().lower() for page in pages]
            found = [p for i, p in enumerate(pages) if wanted == i or name == titles[i]]
            if wanted is not None and not found:
                raise DataError(f"There is no sheet {wanted!r}: {listed(p.title for p in pages)}.")
            shown = found[:1] or [page for page in pages if page.sheet_state == "visible"]
            return [_worksheet(page, sizes, stale) for page in shown]
    except DataError:
        raise
    except Exception as error:  # a damaged workbook raises all sorts
        raise DataError(f"It is not a readable .xlsx workbook ({error}). {_SAVE_AS}") from None


def _check_sheet_sizes(archive: zipfile.ZipFile) -> None:
    """Count the tags, which takes a moment where to parse them would take minutes."""
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            xml = archive.read(name)
            require_within(sum(map(xml.count, (b"<row ", b"<row>", b"<row/", b":row "))), "rows")
            require_within(sum(map(xml.count, (b"<c ", b"<c>", b"<c/", b":c "))), "cells")


def _worksheet(page: Any, sizes: list[int], stale: bool) -> Table:
    """`sizes` counts the cells read so far. In a `stale` workbook, 0 may stand for any result."""
    from openpyxl.utils import coordinate_to_tuple

    page.reset_dimensions()  # the size that a sheet states for itself is often wrong
    rows, formulas, hidden = [], {}, 0
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        sizes.append(sizes[-1] + len(values) + 1)
        require_within(sizes[-1], "cells")
        require_within(line, "rows")
        rows.append(Row(line, list(map(as_text, values))))
    # Those values show neither which cells are formulas, nor which rows are hidden.
    for row in (part for _, part in iterparse(page._get_source()) if part.tag.endswith("}row")):
        hidden += row.get("hidden") in ("1", "true")
        for cell in row.findall("{*}c[@r]/{*}f/.."):
            formulas[cell.get("r")] = cell.findtext("{*}v") or cell.get("t") == "str"
        row.clear()
    zeros = stale and set(formulas.values()) == {"0"}
    for line, column in (coordinate_to_tuple(at) for at, v in formulas.items() if zeros or not v):
        rows[line - 1].cells[column - 1] = UNSAVED
    note = f"Check: {hidden} rows are hidden, as by a filter, but are read (see keep= and skip=)."
    text = "\n".join("\t".join(row.cells).replace("\n", " ") for row in rows)
    return Table(text, rows, place="row", name=page.title, notes=[note] if hidden else [])


# What a cell is, for one column, any white space, or two spaces and more.
_CELLS = {"": r"\S.*", " ": r'"[^"]*"\S*|\S+', "  ": r"\S+(?: \S+)*"}


def split(table: Table, sep: str | None) -> Table:
    """With its text in cells. Without `sep`, the separator is found."""
    text = table.text
    require_within(text.count("\n", 0, -1) + 1, "lines")
    if hint := re.match(r'"?sep=([^"\n])"?\n', text, re.I):  # as Excel understands it
        text, sep = text[hint.end() - 1 :], sep or hint[1]
    limit = csv.field_size_limit(LIMITS["bytes"])  # it is global, and a description can pass it
    try:
        sep = _separator(text[:500_000]) if sep is None else sep
        require_within(_count_cells(text, sep), "cells")
        rows = list(_rows(text, sep))
    finally:
        csv.field_size_limit(limit)
    if sep == " ":  # where single spaces part the numbers, a heading may still have several words
        width = next((len(r.cells) for r in rows if r.cells and all(map(is_value, r.cells))), 0)
        for i, row in enumerate(islice(_rows(text, "  "), SAMPLE)):
            if len(row.cells) == width and not any(map(is_value, row.cells)):
                rows[i] = row
    return replace(table, rows=rows, sep=sep[:1], skipped={}, notes=[*table.notes])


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
            yield Row(line, [cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        problem = f"A quotation mark on line {line} is not closed at the end of its cell"
        raise DataError(f"{problem}, and would swallow the rows below. Remove it.") from None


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
    remedy = f'Give {keyword("sep", sep)} for two columns, or sep="" for one.'
    raise DataError(f"Line {rows[0].line} could be one number or two. {remedy}")
