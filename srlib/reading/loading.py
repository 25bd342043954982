"""The first step: from a file to a table of cells under headings."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import IO, Any

import pandas as pd

from srlib.notes import to
from srlib.reading import formats, logs
from srlib.reading.delimited import split
from srlib.reading.errors import FileError, ReadError
from srlib.reading.json_records import from_json
from srlib.reading.layout import holds_data, plain_table
from srlib.reading.options import Options
from srlib.reading.sideways import turn_if_sideways
from srlib.reading.sources import sheets
from srlib.reading.table import Table, listed

Source = str | PathLike[str] | IO[Any] | pd.DataFrame
MAX_SHEETS_OFFERED = 8


def load_table(source: Source, options: Options) -> Table:
    """The table in a file or a DataFrame, without the titles, totals and notes around it."""
    found = sheets(source, options.sheet, options.encoding)
    table = _choose_sheet(found, options)
    name = Path(source).name if isinstance(source, str | PathLike) else "the table"
    name += f", sheet {table.name!r}" if table.name else ""
    try:
        table = _tabulate(from_json(table, options), options)
    except ReadError as error:
        error.source = name
        raise
    may_spill = table.sep == "," and options.sep is None and options.infer
    return replace(table, source=name, may_spill=may_spill)


def _choose_sheet(found: list[Table], options: Options) -> Table:
    """The only one, or the only one that is more than notes."""
    if len(found) == 1:
        return found[0]
    full = [table for table in found if _holds_data_either_way(table, options)]
    if len(full) == 1:
        return full[0]
    names = [table.name for table in full or found]
    remedies = [to(f"read {name!r}", sheet=name) for name in names[:MAX_SHEETS_OFFERED]]
    problem = f"{len(full) or 'No'} sheets hold data. Choose among {listed(names, 50)}."
    raise FileError(problem, *remedies)


def _holds_data_either_way(table: Table, options: Options) -> bool:
    return holds_data(table, options) or holds_data(turn_if_sideways(table, options), options)


def _tabulate(table: Table, options: Options) -> Table:
    """Each named format is tried in turn, and a plain table comes last."""
    parsers = (formats.casre, formats.srtat, formats.handbook, logs.log)
    for parser in () if options.header or options.transpose else parsers:
        if named := parser(table, options):
            return named
    table = turn_if_sideways(table if table.rows else split(table, options.sep), options)
    table = plain_table(table, replace(options, header=None) if table.transposed else options)
    return formats.sfrat(table) or formats.pysrat(table) or table
