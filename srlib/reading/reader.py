"""`read`: the steps from a file to a record, and the account that it gives of them."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, tzinfo
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from srlib.checks import DataError, require_choice, require_flag, require_whole
from srlib.data.failure_data import FailureData, Reading
from srlib.reading import formats, rows
from srlib.reading.cells import stamp
from srlib.reading.formats import from_json
from srlib.reading.layout import holds_data, plain_table
from srlib.reading.roles import COUNTS, ROLES, report_roles, series_roles, stated
from srlib.reading.rows import from_reports
from srlib.reading.series import from_series, with_decimal_mark
from srlib.reading.sources import sheets, split
from srlib.reading.table import Options, Table, keyword, listed

Source = str | PathLike[str] | IO[Any] | pd.DataFrame


def read(
    path: Source,
    kind: str | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    *,
    columns: Mapping[str, str | int | None] | None = None,
    header: int | None = None,
    skip: Iterable[int] = (),
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    period: str | None = None,
    timezone: str | tzinfo | None = None,
    keep: Mapping[str, Any] | None = None,
    partial: bool = False,
    complete: bool = False,
    start: float | str | date | None = None,
    end: float | str | date | None = None,
    name: str | None = None,
    system: str | None = None,
) -> FailureData:
    """Failure data from a text file, an .xlsx workbook, JSON or a DataFrame.

    The result's `reading` says what was inferred, and each keyword overrides one guess. A file
    that is ambiguous or inconsistent raises a DataError that names the place and the remedy.

    >>> import io
    >>> sr.read(io.StringIO("Week,Failures\\n1,9\\n2,4\\n3,2")).counts
    array([9., 4., 2.])
    """
    file = Path(path) if isinstance(path, str | PathLike) else None
    source = file.name if file else "the table"
    lines = set(skip) if isinstance(skip, Iterable) else {skip}
    layout = kind, columns or {}, header, lines, sep, decimal, dayfirst
    options = Options(*layout, unit, period, timezone, keep, partial, start, end, complete)
    try:
        _check(options)
        table = _one_sheet(sheets(path, sheet, encoding), options)
        source += f", sheet {table.name!r}" if table.name else ""
        table = _tabulated(from_json(table, options), options)
        if roles := report_roles(table, options):
            data = from_reports(table, roles, options)
        else:
            table = _in_order(table, options)
            data = from_series(table, roles := series_roles(table, options), options)
        if not COUNTS & set(roles):
            rows.refuse_other_events(table, options)
    except ValueError as error:
        raise DataError(f"{source}: {error}" if file else str(error)) from None
    notes = [f"Format: {table.format}."] if table.format else []
    notes += table.notes if data.failures else [*table.notes, "Check: it holds no failures at all."]
    for note in (note for note in notes if note.startswith("Check")):
        warnings.warn(f"{source}: {note}", stacklevel=2)
    used = {role: roles[role].heading for role in ROLES if role in roles}
    spare = [c for c in table.columns if c not in roles.values() and any(c.cells)]
    unused = tuple(c.heading for c in spare if c.heading not in data.covariates)
    skipped = dict(sorted(table.skipped.items()))
    first_day = data.calendar.date_at(0).date() if data.calendar else None
    account = used, unused, skipped, tuple(notes), first_day, table.doubts
    reading = Reading(source, data.kind, data.unit, *account)
    name = name or " ".join(filter(None, [file.stem if file else "", table.name]))
    # The system is not taken from the file's name, which may be that of a bundled one by chance.
    return replace(data, name=name, system=system or "", reading=reading)


def _check(options: Options) -> None:
    choices = {"kind": "intervals times counts", "decimal": ". ,", "period": "day week month"}
    for name, known in choices.items():
        if getattr(options, name) is not None:
            require_choice(name, getattr(options, name), known.split())
    for name in ("columns", "keep"):
        if not isinstance(getattr(options, name) or {}, Mapping):
            raise ValueError(f"{name} must be a dict, not {getattr(options, name)!r}.")
    for role in options.columns:
        require_choice("column role", role, ROLES)
    for line in options.skip:
        require_whole("Each of skip", line, 1)
    require_whole("header", 0 if options.header is None else options.header, 0)
    require_flag("dayfirst", False if options.dayfirst is None else options.dayfirst)
    require_flag("partial", options.partial)
    require_flag("complete", options.complete)
    if not isinstance(options.unit or "", str):
        raise ValueError(f"unit must be a name, not {options.unit!r}.")
    if not isinstance(sep := options.sep or "", str) or len(sep) > 1 or sep in ('"', "\n"):
        raise ValueError(f'sep must be one character, or "" for a single column, not {sep!r}.')
    try:
        pd.DatetimeIndex([], tz=options.timezone)
    except (KeyError, ValueError, TypeError, OSError):
        raise ValueError(f'timezone {options.timezone!r} is not like "Europe/Berlin".') from None


def _one_sheet(found: list[Table], options: Options) -> Table:
    """The only one, or the only one that is more than notes."""
    full = [table for table in found if holds_data(table, options)]
    if len(full) != 1 and len(found) != 1:
        names = [table.name for table in full or found] or [""]
        remedy = f"Choose among {listed(names, 50)}, as in {keyword('sheet', names[0])}."
        raise DataError(f"{len(full) or 'No'} sheets hold data. {remedy}")
    return (full or found)[0]


def _tabulated(table: Table, options: Options) -> Table:
    """Each named format is tried in turn, and a plain table comes last."""
    for parser in () if options.header else (formats.casre, formats.srtat, formats.handbook):
        if named := parser(table, options):
            return named
    table = plain_table(table if table.rows else split(table, options.sep), options)
    return formats.sfrat(table) or formats.pysrat(table) or table


def _in_order(table: Table, options: Options) -> Table:
    """The rows of one series, reversed if the first column that orders them runs backwards."""
    if options.keep is None:
        rows.refuse_several_series(table)
    table = with_decimal_mark(table.take(np.flatnonzero(rows.kept(table, options))), options)
    given, backwards = stated(table, options), table.take(reversed(range(len(table.lines))))
    for column, back in zip(table.columns, backwards.columns, strict=True):
        index = column.topic in ("period", "number") and not column.said & {"interval", "days"}
        clock = column.topic == "time" and column.says.running is not False
        clock = clock and column is not given.get("interval") and bool(back.looks_running)
        if column.topic == "date":  # in either order of day and month
            steps = np.diff([stamp(cell)[:2] for cell in column.cells[:1000]], axis=0)
        elif index or clock or column is given.get("time") or column.says[:2] == ("time", True):
            steps = np.diff(column.values)[:, None]
        else:
            continue
        if (steps >= 0).all(axis=0).any() or not (steps <= 0).all(axis=0).any():
            break
        table.notes.append("The rows run newest first, and were reversed.")
        return backwards
    return table
