"""`read`: the three steps from a file to a record."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, tzinfo
from os import PathLike
from pathlib import Path
from typing import Any

from srlib.data.failure_data import FailureData
from srlib.notes import Caution, Note
from srlib.reading.conversion import to_failure_data
from srlib.reading.errors import MappingError, ReadError
from srlib.reading.inference import infer_mapping
from srlib.reading.loading import Source, load_table
from srlib.reading.options import Key, Options


def read(
    path: Source,
    kind: str | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    *,
    columns: Mapping[str, Key | Sequence[Key] | None] | None = None,
    infer: bool = True,
    header: int | None = None,
    skip: Iterable[int] = (),
    transpose: bool | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    period: str | None = None,
    timezone: str | tzinfo | None = None,
    keep: Mapping[Any, Any] | None = None,
    partial: bool = False,
    complete: bool = False,
    start: float | str | date | None = None,
    end: float | str | date | None = None,
    name: str | None = None,
    system: str | None = None,
) -> FailureData:
    """Read failure data from a text file, an .xlsx workbook, JSON or a DataFrame.

    It loads a table, proposes a mapping and converts. Each keyword replaces a part of the mapping,
    and the result's `reading` says what the rest was. The manual's page "File formats" explains
    the keywords at length.

    Parameters
    ----------
    path : str, path-like, open file or DataFrame
        The source.
    kind : {"intervals", "times", "counts"}, optional
        Whether bare numbers are inter-failure times, failure times or counts.
    sheet : str or int, optional
        The workbook's sheet, by name or by position from 0.
    dayfirst : bool, optional
        Whether 03/04/2024 is in April.
    columns : dict, optional
        Each role's column or columns, by heading or by position from 0: `{"count": "Found"}`.
    infer : bool, default True
        Whether to propose roles for the columns that you do not name.
    header : int, optional
        The line of the headings, counting from 1, or 0 for none.
    skip : iterable of int, default ()
        Lines to leave out, counting from 1.
    transpose : bool, optional
        Whether the series runs along the rows.
    sep : str, optional
        The separator: one character, `" "` for any white space, or `""` for one column.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The text's encoding.
    unit : str, optional
        The unit of time. Dates are converted to it, and bare numbers are not.
    period : {"day", "week", "month"}, optional
        The periods in which dated bugs are counted.
    timezone : str or tzinfo, optional
        The zone in which days begin and end, such as "Europe/Berlin".
    keep : dict, optional
        The rows that count, by column and value: `{"Priority": ["High", "Blocker"]}`.
    partial : bool, default False
        Whether to accept an export that says it has more pages.
    complete : bool, default False
        Says that an export holds every bug, despite a doubt.
    start, end : float, str or date, optional
        When testing began and ended.
    name, system : str, optional
        Labels for the record and the system under test. The name is by default the file's.

    Returns
    -------
    FailureData
        The record. Notes in its `reading` that begin "Check" are also given as warnings.

    Raises
    ------
    DataError
        If the file is ambiguous or inconsistent. The error names the place, and its `remedies` are
        keywords that settle it.

    Examples
    --------
    >>> import io
    >>> sr.read(io.StringIO("Week,Failures\\n1,9\\n2,4\\n3,2")).counts
    array([9., 4., 2.])
    >>> table = io.StringIO("Week,UI,API\\n1,9,2\\n2,4,3")
    >>> sr.read(table, columns={"count": ["UI", "API"]}).counts
    array([11.,  7.])
    """
    file = Path(path) if isinstance(path, str | PathLike) else None
    source = file.name if file else ""
    try:
        options = Options(
            sheet=sheet,
            encoding=encoding,
            sep=sep,
            header=header,
            skip=skip,
            transpose=transpose,
            partial=partial,
            infer=infer,
            kind=kind,
            columns=columns or {},
            keep=keep,
            decimal=decimal,
            dayfirst=dayfirst,
            unit=unit,
            period=period,
            timezone=timezone,
            start=start,
            end=end,
            complete=complete,
        )
        table = load_table(path, options)
        source = table.source
        data = to_failure_data(table, infer_mapping(table, options))
    except ReadError as error:
        error.remedies = tuple(map(options.extend, error.remedies))
        error.source = error.source or source if file else ""
        raise
    except ValueError as error:  # about a keyword, or from the record's own checks
        note = error.args[0] if error.args and isinstance(error.args[0], Note) else Note(str(error))
        refusal = MappingError(note.text, *note.remedies, see=note.see)
        refusal.source = source if file else ""
        raise refusal from None
    for note in data.reading.notes if data.reading else ():
        if isinstance(note, Caution):
            warnings.warn(f"{source}: {note}", stacklevel=2)
    name = name or " ".join(filter(None, [file.stem if file else "", table.name]))
    # The system is not taken from the file's name, which may be that of a bundled one by chance.
    return replace(data, name=name, system=system or "")
