"""From a path, an open file or a DataFrame to text or cells. The content tells the format."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from defusedxml.ElementTree import iterparse

from srlib.notes import Caution, Note
from srlib.reading.cells import UNSAVED, reads_both_ways
from srlib.reading.encodings import decode
from srlib.reading.errors import FileError
from srlib.reading.table import LIMITS, Row, Table, listed, require_within

_SAVE_AS = "Save the table as .xlsx or .csv."
_FOREIGN = {
    rb"%PDF": "a PDF document, not text",
    rb"\{\\rtf|PK.*word/document|\xd0\xcf.*W\0o\0r\0d\0D\0o\0c": "a Word document",
    rb"PK.*mimetypeapplication/vnd.oasis": "an OpenDocument file",
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
}
_MARKUP = re.compile(r"\s*<(\?xml|!--|!doctype|html|table|rss|[\w:]+( [^>]*)?>\s*<)", re.I)


def sheets(source: Any, sheet: str | int | None, encoding: str | None) -> list[Table]:
    """The sheet that is asked for, or all that the source shows."""
    content = source if isinstance(source, pd.DataFrame | pd.Series) else _content(source)
    for signature, what in _FOREIGN.items():
        if isinstance(content, bytes) and re.match(signature, content, re.S):
            raise FileError(f"It is {what}. {_SAVE_AS}")
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return _workbook(content, sheet)
    if sheet is not None:
        raise FileError(f"There is no sheet {sheet!r}, since this is not an .xlsx workbook.")
    if isinstance(content, pd.DataFrame | pd.Series):
        return [_frame(pd.DataFrame(content))]
    text, assumed = decode(content, encoding) if isinstance(content, bytes) else (content, False)
    text = _drop_byte_order_marks(text).replace("\x1a", "").rstrip("\0")  # Ctrl-Z ended a DOS file
    if text.startswith("\ufffd\ufffd"):  # what is left of UTF-16's mark, once misread as UTF-8
        raise FileError("It was damaged when it was copied or uploaded. Use the original file.")
    if "\0" in text:
        raise FileError(f"It is not text, an .xlsx workbook or JSON. {_SAVE_AS}")
    if _MARKUP.match(text):
        raise FileError("It is XML or HTML. Export it as CSV or JSON.")
    table = Table(text.replace("\r\n", "\n").replace("\r", "\n"))
    if assumed and isinstance(content, bytes):
        table.undecoded = content
        table.notes.append(
            Note("It is not UTF-8, so it was read as Windows-1252.", see=["encoding"])
        )
    return [table]


def _drop_byte_order_marks(text: str) -> str:
    """Each of several joined files brings its own, even where the one before ends in mid-line."""
    if headings := re.match("\ufeff+[^\r\n]{4,}", text):
        text = re.sub(f"(?<=[^\r\n\ufeff])(?={re.escape(headings[0])})", "\n", text)
    return text.replace("\ufeff", "")


def _content(source: Any) -> bytes | str:
    if isinstance(source, str | PathLike):
        try:
            with Path(source).expanduser().open("rb") as file:
                return _content(file)
        except OSError as error:
            raise FileError(f"Cannot open {Path(source).absolute()}: {error.strerror}.") from None
    if not hasattr(source, "read"):
        remedy = "For bare numbers, use FailureData.from_counts or from_intervals."
        raise TypeError(f"read takes a path, a file or a DataFrame, not {type(source)}. {remedy}")
    content = source.read(LIMITS["bytes"] + 1)
    require_within(len(content), "bytes")
    return content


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
                raise FileError(f"There is no sheet {wanted!r}: {listed(p.title for p in pages)}.")
            shown = [page for page in pages if page.sheet_state == "visible"]
            tables = [_worksheet(page, sizes, stale) for page in found[:1] or shown]
            return [replace(one, sheets=tuple(page.title for page in shown)) for one in tables]
    except FileError:
        raise
    except Exception as error:  # a damaged workbook raises all sorts
        raise FileError(f"It is not a readable .xlsx workbook ({error}). {_SAVE_AS}") from None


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
    note = Caution(f"{hidden} rows are hidden, as by a filter, but are read.", see=["keep", "skip"])
    text = "\n".join("\t".join(row.cells).replace("\n", " ") for row in rows)
    return Table(text, rows, place="row", name=page.title, notes=[note] if hidden else [])
