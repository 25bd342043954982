"""The second step: propose a mapping. Whatever the user has said replaces that part of it."""

import re
from dataclasses import replace
from numbers import Real

import numpy as np

from srlib.checks import Array
from srlib.data.calendar import UNITS
from srlib.notes import Caution, Note, when
from srlib.reading import doubts
from srlib.reading.bug_roles import propose_bug_roles
from srlib.reading.cells import is_date, stamp
from srlib.reading.dates import to_local_days
from srlib.reading.encodings import looks_garbled, offer_code_pages
from srlib.reading.errors import MappingError, ReadError
from srlib.reading.filters import (
    list_kept,
    note_doubtful_bugs,
    propose_bug_filters,
    question_several_series,
)
from srlib.reading.headings import FAILURES, GRADES, KINDS
from srlib.reading.mapping import CLOCKS, COUNTS, PAIRS, SUMMED, Kind, TableMapping
from srlib.reading.notation import propose_day_order, propose_decimal_mark, runs_backwards
from srlib.reading.options import Options
from srlib.reading.roles import list_stated_roles
from srlib.reading.series_roles import EQUAL_PERIODS, propose_series_roles
from srlib.reading.table import Column, Roles, Table, list_headings

MAX_IDLE_START = 10  # times the span from the first failure to the last


def infer_mapping(table: Table, options: Options) -> TableMapping:
    """What the table seems to mean, with the user's keywords in place of any guess.

    Where the evidence leaves a choice, it raises a ReadError that offers the possible answers.
    Its `proposal` has the roles that were clear by then.
    """
    roles: Roles = {}
    try:
        roles = list_stated_roles(table, options)
        if not options.infer and not roles.keys() & (CLOCKS | COUNTS):
            problem = (
                f"Say which of {list_headings(table.columns)} dates, times or counts failures."
            )
            raise MappingError(problem, see=["columns"])
        if options.infer:
            roles = propose_bug_roles(table, roles, options) or roles
        if _start_mapping(roles, options).lists_bugs:
            _question_encoding(table, options)
            return _map_bugs(table, roles, options)
        return _map_series(table, roles, options)
    except ReadError as error:
        error.proposal = _start_mapping(roles, options)
        if table.later_header:
            clause = f"the headings are on {table.place} {table.later_header}"
            error.remedies += (when(clause, header=table.later_header),)
        if isinstance(error, MappingError) and not any(
            "encoding" in r.keywords for r in error.remedies
        ):
            _question_encoding(table, options)
        raise


def _start_mapping(roles: Roles, options: Options) -> TableMapping:
    """With the roles, and all that the user has said outright."""
    return TableMapping(
        kind="intervals" if options.exact else "counts",
        roles=tuple((role, column.positions) for role, column in roles.items()),
        decimal=options.decimal,
        dayfirst=None if options.dayfirst is None else bool(options.dayfirst),
        unit=options.unit or "",
        period=options.period,
        timezone=options.timezone,
        partial=bool(options.partial),
        complete=bool(options.complete),
    )


def _question_encoding(table: Table, options: Options) -> None:
    """In the wrong code page, headings and types are lost. Free text would not matter."""
    if not (table.undecoded and options.infer):
        return
    labels = [set(c.cells) for c in table.columns if 2 * len(set(c.cells)) <= len(c.cells)]
    if looks_garbled({column.heading for column in table.columns}.union(*labels)):
        problem = "It is not UTF-8, and its words make no sense in Windows-1252."
        raise MappingError(problem, *offer_code_pages(table.undecoded), see=["encoding"]) from None


def _map_bugs(table: Table, roles: Roles, options: Options) -> TableMapping:
    notes: list[Note] = []
    filters = list_kept(table, roles, options, notes)
    filters += propose_bug_filters(table, roles, filters, options, notes)
    if options.infer:
        note_doubtful_bugs(table, filters, notes)
    mapping = replace(_start_mapping(roles, options), filters=tuple(filters), notes=tuple(notes))
    if "date" not in roles:
        return replace(
            mapping, start=_get_number("start", options), end=_get_number("end", options)
        )
    mapping = _add_date_notation(mapping, roles)
    start, end = (_parse_day(name, options) for name in ("start", "end"))
    return replace(mapping, start=start, end=end)


def _add_date_notation(mapping: TableMapping, roles: Roles) -> TableMapping:
    date = roles["date"]
    if mapping.dayfirst is None:
        dated = [roles[role] for role in ("date", "closed") if role in roles]
        mapping = replace(mapping, dayfirst=propose_day_order(dated))
    starting = re.search(r"(?i)start|beginning|commencing|\d-w", date.heading + date.cells[0])
    utc = bool(date.heading_words & {"utc", "gmt"})
    return replace(mapping, written_in_utc=utc, dates_start_periods=bool(starting))


def _parse_day(name: str, options: Options) -> float | None:
    """The day that `start` or `end` names."""
    if (value := getattr(options, name)) is None:
        return None
    dmy, mdy, _, offset = stamp(str(value))
    seconds = dmy if dmy == mdy else {True: dmy, False: mdy, None: np.nan}[options.dayfirst]
    if np.isnan(seconds):
        raise MappingError(
            f'The file has dates, so {name} must be one, like "2024-03-31": {value!r}.'
        )
    days, _ = to_local_days(np.array([[seconds, offset]]), options.timezone)
    return float(np.floor(days[0]))


def _get_number(name: str, options: Options) -> float | None:
    value = getattr(options, name)
    if value is not None and not (isinstance(value, Real) and np.isfinite(float(value))):
        raise MappingError(f"The {name} must be a number on the file's clock, not {value!r}.")
    return None if value is None else float(value)


def _map_series(table: Table, roles: Roles, options: Options) -> TableMapping:
    """`roles` are those that are stated. It gains the others as they are proposed."""
    notes: list[Note] = []
    if options.infer:
        question_several_series(table, options)
    filters = list_kept(table, roles, options, notes)
    rows = table.passing(filters)
    kept = table.view(rows)
    mark = propose_decimal_mark(kept, _find_again(roles, kept), options, notes)
    kept = table.view(rows, mark=mark)
    if backwards := runs_backwards(kept, _find_again(roles, kept), options):
        notes.append(Note("The rows run newest first, and were reversed."))
        kept = table.view(rows, backwards, mark)
    roles |= _find_again(roles, kept)
    if options.infer:
        roles |= propose_series_roles(kept, roles, options, notes)
    mapping = _start_mapping(roles, options)
    mapping = replace(mapping, filters=tuple(filters), newest_first=backwards, decimal=mark)
    mapping = replace(mapping, kind=_propose_kind(roles, options))
    mapping = _add_units(mapping, kept, roles, notes)
    if "date" in roles:
        if options.start is not None or options.end is not None:
            problem = "The dates fix the periods, so no start or end can be given."
            raise MappingError(f"{problem} Leave out the rows instead.", see=["skip"])
        mapping = _add_date_notation(mapping, roles)
    else:
        mapping = _add_ends(mapping, roles, options, notes)
    if options.infer and mapping.kind == "counts":
        mapping = replace(mapping, covariates=_propose_covariates(kept, roles, notes))
        notes += doubts.find_planned_rows(kept, roles) + doubts.find_unused_effort(kept, roles)
    return replace(mapping, notes=tuple(notes))


def _find_again(roles: Roles, view: Table) -> Roles:
    return {role: view.combine(column.positions) for role, column in roles.items()}


def _propose_kind(roles: Roles, options: Options) -> Kind:
    """Beside an indicator, counts that are all zero leave the times exact."""
    counts = [roles[role] for role in COUNTS if role in roles]
    if roles.keys() & {"indicator", "censored"}:
        counted = options.kind == "counts" or any(column.values.any() for column in counts)
        return "counts" if counted else "intervals"
    if options.kind == "counts" and not counts:
        raise MappingError("The kind is counts, but no column holds any.", see=["columns"])
    return "counts" if counts and not options.exact else "intervals"


def _add_units(
    mapping: TableMapping, table: Table, roles: Roles, notes: list[Note]
) -> TableMapping:
    """A heading's unit comes before the table's, and the user's before both.

    Only where waits and times must agree does each keep its own.
    """
    given, units = UNITS.get(mapping.unit.lower(), ""), {}
    for role in (role for role in (*SUMMED, "number") if role in roles):
        own = roles[role].heading_meaning.unit or table.unit
        overridden = mapping.unit and not (own and set(PAIRS["time"]) <= set(roles))
        units[role] = given if overridden else own
    mapping = replace(mapping, units=tuple(units.items()))
    if "date" in roles:
        return mapping
    role = "time" if "time" in roles else "interval"
    own = role in roles and roles[role].heading_meaning.unit or table.unit
    if own and given not in ("", own):
        problem = f"the file's unit is the {own}. Its numbers are renamed, and not converted."
        notes.append(Caution(problem, see=["unit"]))
    unit = roles[role].measure(units[role])[1] if role in roles else own
    return replace(mapping, unit=mapping.unit or unit)


def _add_ends(
    mapping: TableMapping, roles: Roles, options: Options, notes: list[Note]
) -> TableMapping:
    """Weeks 0, 1, 2 start a week before 0. Weeks 14, 15, 16 may not start with 14 weeks of test."""
    clock = roles.get("time")
    start, end = _get_number("start", options), _get_number("end", options)
    counts = next((roles[role] for role in COUNTS if role in roles), None)
    labels = clock is not None and clock.topic == "period"
    mapping = replace(mapping, start=start, end=end, names_periods=labels)
    if start is not None or clock is None or "interval" in roles:
        return mapping
    times = clock.measure(dict(mapping.units)["time"])[0]
    if counts is None:
        if options.infer and "time" not in options.columns and not options.exact:
            _question_origin(clock, times)
        return mapping
    steps = np.diff(times)
    if len(steps) < 2 or not (steps >= 0).all():
        return mapping
    regular = steps[0] > 0 and np.allclose(steps, steps[0])
    if regular and times[0] == 0 and counts.values[:1].any():
        notes.append(Note("The periods are numbered from 0."))
        # An end is a number of periods here, as it is without a start.
        return replace(mapping, start=-float(steps[0]), end=end and end - float(steps[0]))
    if labels and times[0] > 3 * steps.max() > 0 or regular and times[0] > 1.5 * steps[0]:
        first = float(times[0] - steps[0])
        remedies = [
            when("testing began with this period", start=first),
            when("it began at 0", start=0),
        ]
        if times[0] > 1e5 and labels or steps[0] == 0:  # 202403, or years
            remedies = [EQUAL_PERIODS]
        clock.refuse([True], "that is far longer than a period.", *remedies)
    return mapping


def _question_origin(clock: Column, times: Array) -> None:
    """Failure times that all lie far from zero may be dates, or readings of an older clock."""
    if len(times) < 5 or not times[0] > MAX_IDLE_START * np.ptp(times) > 0:
        return
    remedies = [
        when("testing began with the first failure", start=float(times[0])),
        when("it began at 0", start=0),
    ]
    if all(is_date(cell, numeric=True) for cell in clock.sample):
        remedies.insert(0, clock.offer("date", f"{clock.heading!r} holds dates"))
    problem = "that is far longer than the rest of the test. If it is a date, write it as one."
    clock.refuse([True], problem, *remedies)


def _measures_something(column: Column) -> bool:
    """Whether it is neither a label of the rows nor another count of the failures."""
    labels = column.topic in ("corrected", "running", "number", "period", "id", "text", "date")
    counts = (
        column.heading_words & (FAILURES | GRADES | KINDS)
        or column.heading_meaning.topic == "failures"
    )
    return column.topic in ("time", "effort") or not (labels or counts)


def _propose_covariates(table: Table, roles: Roles, notes: list[Note]) -> tuple[int, ...]:
    """The effort, and the other measurements that have a number in every row."""
    effort = table.parts(roles["effort"]) if "effort" in roles else []
    found: dict[str, Column] = {}
    for column in effort + list(filter(_measures_something, table.free(roles))):
        if (complete := column.with_every_number()) and column.heading not in found:
            found[column.heading] = column
            if complete.is_cumulative and column not in effort:
                notes.append(Note(f"{column.heading!r} keeps rising, and is kept as it is."))
    alone = list(found.values()) == effort and table.format != "SFRAT"
    return () if alone else tuple(column.positions[0] for column in found.values())
