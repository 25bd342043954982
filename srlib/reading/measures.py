"""The numbers in each role, checked against their totals and each other."""

import re
from dataclasses import replace

import numpy as np

from srlib.checks import Array
from srlib.data.calendar import SECONDS
from srlib.notes import Caution, to, when
from srlib.reading.cells import FLAGS, is_number, marks, number, reads_both_ways
from srlib.reading.errors import CellError
from srlib.reading.headings import REMARKS
from srlib.reading.job import Job
from srlib.reading.mapping import COUNTS, PAIRS, SUMMED
from srlib.reading.sources import as_text
from srlib.reading.table import Column, Table, offer_to_skip

Measures = dict[str, tuple[Array, str]]  # each role's numbers, and their unit


def read_numbers(job: Job) -> Measures:
    """Several columns in one role are added up."""
    found, units = {}, dict(job.mapping.units)
    for role, column in job.roles.items():
        if role in ("indicator", "censored"):
            flags = np.array([FLAGS.get(cell.lower(), np.nan) for cell in column.cells])
            column.refuse(np.isnan(flags), "it must be 1 or 0, true or false, or yes or no.")
            found["indicator"] = abs(flags - (role == "censored")), ""
        elif role in (*SUMMED, "number"):
            unit, total = units.get(role, ""), np.zeros(len(column.cells))
            for part in job.table.parts(column):
                values, unit = _read_column(job, role, part, unit)
                total += values
            found[role] = total, unit
            if len(column.positions) > 1:  # so that a message shows the sum
                job.roles[role] = replace(column, cells=list(map(as_text, total.tolist())))
    for role in sorted(set(found) & {"interval", *COUNTS}):
        for part in job.table.parts(job.roles[role]):
            _check_total(job, role, part, found[role][1])
    if "number" in found:
        _check_numbering(job, found)
    return found


def _read_column(job: Job, role: str, column: Column, unit: str) -> tuple[Array, str]:
    if job.table.may_spill:
        _refuse_spill(job.table, column)
    if job.mapping.decimal is None:
        _refuse_either_mark(column)
    values, own = column.measure(unit)
    needed = role in (*PAIRS["time"], *COUNTS)
    remedies = [] if needed else [to(f"do without {column.heading!r}", columns={role: None})]

    def refuse(bad: object, problem: str, see: tuple[str, ...] = ()) -> None:
        column.refuse(np.array(bad), problem, *remedies, see=see, offer_skip=needed)

    zero = {"effort": " A period without testing has 0.", "count": " Write 0 for none."}
    refuse([not cell for cell in column.cells], f"every row needs a value.{zero.get(role, '')}")
    if any(marks(column.cells[i]) for i in np.flatnonzero(np.isnan(values))):
        problem = f"that is not a number with the decimal mark {column.mark!r}. Correct it."
        refuse(~np.isfinite(values), problem, ("decimal",))
    refuse(~np.isfinite(values), "that is not a number. Correct it.")
    column.refuse(values < 0, "it cannot be negative.")
    if role not in (*PAIRS["time"], *PAIRS["effort"]):
        refuse(values % 1 > 0, "a count must be a whole number. Correct it.")
    elif own != unit and len(set(units := [number(c, column.mark)[1] for c in column.cells])) > 2:
        bare = np.array([not u for u in units]) & (values > 0)
        remedy = when(f"it is in {own}s", unit=own)
        column.refuse(bare, "the other cells have different units. Give it its own.", remedy)
    return values, own


def _refuse_either_mark(column: Column) -> None:
    torn = [reads_both_ways(cell) for cell in column.cells]
    if any(torn):
        cell = column.cells[torn.index(True)]
        readings = [when(f"{cell} is {number(cell, m)[0]:.12g}", decimal=m) for m in ".,"]
        column.refuse(torn, "that reads with either decimal mark.", *readings)


def _refuse_spill(table: Table, column: Column) -> None:
    """1,234 without quotes lengthens its row, or pushes a number into a column that holds none."""
    later = table.columns[column.positions[0] + 1 :]
    pairs = map(",".join, zip(column.cells, later[0].cells if later else [], strict=False))
    split = np.array([bool(re.fullmatch(r"[1-9]\d?\d?,\d{3}(\.\d+)?", pair)) for pair in pairs])
    if not split.any():
        return
    wide = np.isin(column.lines, [n for n, cells in table.rows if len(cells) > len(table.columns)])
    problem = "its thousands may be in the next column. If so, put the number in quotation marks."
    for other in later:
        numbers = np.array(list(map(is_number, other.cells)))
        odd = not (numbers & ~split).any() and bool(
            other.heading_words & REMARKS or not numbers.all()
        )
        spilled = split & (numbers & odd | wide & (not wide.all()))
        column.refuse(spilled, problem, when("they are two numbers", sep=","))


def _check_numbering(job: Job, found: Measures) -> None:
    """It runs without a break, except where the user has left rows out."""
    left_out = sorted(n for n, why in job.skipped.items() if why in ("skip=", "keep="))
    steps = np.diff(found["number"][0])
    most = 1 + abs(np.diff(np.searchsorted(left_out, job.table.lines)))
    again = np.zeros(len(steps), bool)
    if COUNTS & set(found) and "interval" in found:  # as in CASRE, a row for each severity
        lengths = found["interval"][0]
        again = (steps == 0) & ((np.diff(lengths) == 0) | (lengths[1:] == 0))
        lengths[1:][again] = 0
    broken = np.r_[False, (steps < 1) & ~again | (steps > most)]
    remedy = when("the rows are right as they stand", columns={"number": None})
    job.roles["number"].refuse(broken, "a row is missing, repeated or misplaced.", remedy)


def _last_place(values: Array) -> float:
    """How far rounding for print may have moved the values. Whole numbers are taken as exact."""
    places = next((p for p in range(10) if np.allclose(values.round(p), values, 1e-13, 0)), 0)
    return 10.0**-places / 2 if places else 0.0


def _check_total(job: Job, role: str, column: Column, unit: str) -> None:
    """A row of totals must match its columns. One without a label must not pass for data."""
    values, totals = column.measure(unit)[0], job.table.totals
    if totals and totals[0].line > max(column.lines):
        (line, cells), i = totals[-1], column.positions[0]
        given, own = number("".join(cells[i : i + 1]), column.mark, unit)
        given *= SECONDS[own] / SECONDS[unit] if own and unit in SECONDS else 1
        total = values[-1] if role == "cumulative" and given != values.sum() else values.sum()
        if abs(given - total) > _last_place(values) * (len(values) + 1) + 1e-9 * total:
            running = "cumulative" if role == "count" else "time"
            remedy = offer_to_skip([line], column.place)
            if given == values[-1]:
                remedy = job.roles[role].offer(running, "the rows are running totals")
            raise CellError(
                f"{column.place.capitalize()} {line} gives the total of {column.heading!r} as "
                f"{given:.12g}, but the rows add up to {total:.12g}. Correct it.",
                remedy,
                line=line,
            )
    elif not job.roles.keys() & {"time", "date", "number"} and _ends_in_its_sum(values):
        remedy = when("it is a total", skip=[column.lines[-1]])
        job.notes.append(Caution("the last value is the sum of the others.", remedy))


def _ends_in_its_sum(values: Array) -> bool:
    return len(values) > 5 and values[-1] > 9 and bool(np.isclose(2 * values[-1], values.sum()))


def accumulate(job: Job, topic: str, found: Measures) -> Array | None:
    """A topic's running total, from either of its two columns, or from both if they agree."""
    each, total = PAIRS[topic]
    if total not in found:
        return np.cumsum(found[each][0]) if each in found else None
    (values, unit), column = found[total], job.roles[total]
    steps = np.diff(values, prepend=0)
    if each in found:
        own, own_unit = found[each]
        factor = SECONDS[own_unit] / SECONDS[unit] if topic == "time" and own_unit and unit else 1
        rounding = _last_place(values), _last_place(own)
        if factor != 1 or any(rounding):
            rounding = rounding[0] or 0.5, rounding[1] or 0.5
        bad = abs(steps - factor * own) > 2 * rounding[0] + factor * rounding[1] + 1e-9 * values
        right, other = (values - steps + factor * own)[bad.argmax()], job.roles[each].heading
        column.refuse(
            bad,
            f"{other!r} makes it {right:.12g}.",
            when(f"{column.heading!r} is right", columns={each: None}),
            when(f"{other!r} is right", columns={total: None}),
        )
    remedy = column.offer(each, "each row stands alone")
    if total == "time" and job.mapping.names_periods and COUNTS & set(job.roles):
        remedy = when("the rows are equal periods in order", columns={"time": None})
    column.refuse(steps < 0, "a running total cannot fall. Correct it.", remedy)
    return values
