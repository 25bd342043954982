"""A record from columns of numbers, once they are checked against their totals and each other."""

import re
from collections import Counter
from dataclasses import replace
from numbers import Real

import numpy as np

from srlib.checks import Array, DataError
from srlib.data.calendar import SECONDS, UNITS
from srlib.data.failure_data import FailureData
from srlib.reading.cells import is_number, marks, number, reads_both_ways
from srlib.reading.doubts import doubt_planned_rows, doubt_unused_effort
from srlib.reading.headings import FAILURES, GRADES, KINDS, REMARKS
from srlib.reading.roles import COUNTS, FLAGS, PAIRS, stated
from srlib.reading.rows import dated_periods
from srlib.reading.table import Column, Options, Roles, Table

Measures = dict[str, tuple[Array, str]]  # each role's numbers, and their unit


def with_decimal_mark(table: Table, options: Options) -> Table:
    """If no cell shows what "1,234" means, its column may, or else the separator's custom."""
    useful = [c for c in table.columns if c.topic in (*PAIRS, "period", "running")]
    useful += stated(table, options).values()
    useful = useful or [c for c in table.columns if not c.topic]
    votes = Counter(marks(cell) for c in useful for cell in set(c.cells) if not cell.isdecimal())
    mark = options.decimal or ("," if votes[","] > votes["."] else ".")
    doubts = [c for c in useful if any(map(reads_both_ways, set(c.cells)))]
    if doubts and not (options.decimal or votes["."] or votes[","]):
        torn, point = doubts[0], any("." in cell for cell in doubts[0].cells)
        # Beside plain whole numbers, three digits after a mark are most likely thousands.
        whole = max((float(cell) for cell in torn.cells if cell.isdecimal()), default=0)
        customs = {",": point or whole, ";": not (point or whole)}
        usual = customs.get(table.sep or "", not whole if point else whole > 99)
        possible = [m for m in ".," if all(_possible(replace(c, mark=m)) for c in doubts)]
        settled = len(possible) == 1 and (not point or table.sep == ";" or whole > 99 and not usual)
        mark = possible[0] if settled else "," if table.sep == ";" else "."
        problem = 'that reads with either decimal mark. Give decimal="." or decimal=",".'
        torn.refuse([reads_both_ways(c) and not (settled or usual) for c in torn.cells], problem)
    if doubts or mark == ",":
        table.notes.append(f"The decimal mark is {mark!r} (decimal= overrides that).")
    return replace(table, columns=[replace(c, mark=mark) for c in table.columns])


def _possible(column: Column) -> bool:
    """Counts are whole, and a running total does not fall."""
    if column.topic == "failures":
        return not (column.values % 1).any()
    return not column.says.running or bool((np.diff(column.values) >= 0).all())


def measures(table: Table, roles: Roles, options: Options) -> Measures:
    found = {}
    for role, column in roles.items():
        unit = column.says.unit or table.unit
        if options.unit and (not unit or not set(PAIRS["time"]) <= set(roles)):
            unit = UNITS.get(options.unit.lower(), "")
        if role in ("indicator", "censored"):
            flags = np.array([FLAGS.get(cell.lower(), np.nan) for cell in column.cells])
            column.refuse(np.isnan(flags), "it must be 1 or 0, true or false, or yes or no.")
            found["indicator"] = abs(flags - (role == "censored")), ""
        elif role not in ("date", "closed"):
            if table.sep == "," and options.sep is None:
                _refuse_spill(table, column)
            found[role] = _numbers(role, column, unit)
    for role in sorted(set(found) & {"interval", *COUNTS}):
        _check_total(table, role, roles, *found[role])
    if "number" in found:  # it runs without a break, except where the user has left rows out
        left_out = sorted(n for n, why in table.skipped.items() if why in ("skip=", "keep="))
        steps = np.diff(found["number"][0])
        most = 1 + abs(np.diff(np.searchsorted(left_out, table.lines)))
        again = np.zeros(len(steps), bool)
        if COUNTS & set(found) and "interval" in found:  # as in CASRE, a row for each severity
            lengths = found["interval"][0]
            again = (steps == 0) & ((np.diff(lengths) == 0) | (lengths[1:] == 0))
            lengths[1:][again] = 0
        problem = 'a row is missing, repeated or misplaced. columns={"number": None} accepts that.'
        roles["number"].refuse(np.r_[False, (steps < 1) & ~again | (steps > most)], problem)
    return found


def _numbers(role: str, column: Column, unit: str) -> tuple[Array, str]:
    values, own = column.measure(unit)
    needed = role in (*PAIRS["time"], *COUNTS)
    remedy = "Correct it, or give " + ("skip=[]." if needed else f'columns={{"{role}": None}}.')
    if role == "effort":
        remedy = f"A period without testing has 0. {remedy}"
    column.refuse([not cell for cell in column.cells], f"every row needs a value. {remedy}")
    other_mark = any(marks(column.cells[i]) for i in np.flatnonzero(np.isnan(values)))
    hint = f" with the decimal mark {column.mark!r} (see decimal=)" if other_mark else ""
    column.refuse(~np.isfinite(values), f"that is not a number{hint}. {remedy}")
    column.refuse(values < 0, "it cannot be negative.")
    if role not in (*PAIRS["time"], *PAIRS["effort"]):
        column.refuse(values % 1 > 0, f"a count must be a whole number. {remedy}")
    elif own != unit and len(set(units := [number(c, column.mark)[1] for c in column.cells])) > 2:
        bare = np.array([not u for u in units]) & (values > 0)
        column.refuse(bare, f'the other cells have different units. Give its own, as unit="{own}".')
    return values, own


def _refuse_spill(table: Table, column: Column) -> None:
    """1,234 without quotes lengthens its row, or pushes a number into a column that holds none."""
    later = table.columns[table.columns.index(column) + 1 :]
    pairs = map(",".join, zip(column.cells, later[0].cells if later else [], strict=False))
    split = np.array([bool(re.fullmatch(r"[1-9]\d?\d?,\d{3}(\.\d+)?", pair)) for pair in pairs])
    wide = np.isin(column.lines, [n for n, cells in table.rows if len(cells) > len(table.columns)])
    problem = 'its thousands may be in the next column. Quote the number or, if not, give sep=",".'
    for other in later if split.any() else []:
        numbers = np.array(list(map(is_number, other.cells)))
        odd = not (numbers & ~split).any() and bool(other.said & REMARKS or not numbers.all())
        column.refuse(split & (numbers & odd | wide & (not wide.all())), problem)


def _last_place(values: Array) -> float:
    """How far rounding for print may have moved the values. Whole numbers are taken as exact."""
    places = next((p for p in range(10) if np.allclose(values.round(p), values, 1e-13, 0)), 0)
    return 10.0**-places / 2 if places else 0.0


def _check_total(table: Table, role: str, roles: Roles, values: Array, unit: str) -> None:
    """A row of totals must match its columns. One without a label must not pass for data."""
    column = roles[role]
    if table.totals and table.totals[0].line > max(column.lines):
        (line, cells), i = table.totals[-1], table.columns.index(column)
        given, own = number("".join(cells[i : i + 1]), column.mark, unit)
        given *= SECONDS[own] / SECONDS[unit] if own and unit in SECONDS else 1
        total = values[-1] if role == "cumulative" and given != values.sum() else values.sum()
        if abs(given - total) > _last_place(values) * (len(values) + 1) + 1e-9 * total:
            running = column.as_role("cumulative" if role == "count" else "time")
            raise DataError(
                f"{column.place.capitalize()} {line} gives the total of {column.heading!r} as "
                f"{given:.12g}, but the rows add up to {total:.12g}. Correct it, or give "
                f"{running if given == values[-1] else f'skip=[{line}]'}."
            )
    elif not set(roles) & {"time", "date", "number"} and len(values) > 5 and values[-1] > 9:
        doubt = f"the last value is the sum of the others. If a total, skip=[{column.lines[-1]}]"
        table.notes += [f"Check: {doubt}."] if np.isclose(2 * values[-1], values.sum()) else []


def running(topic: str, roles: Roles, found: Measures) -> Array | None:
    """A topic's running total, from either of its two columns, or from both if they agree."""
    each, total = PAIRS[topic]
    if total not in found:
        return np.cumsum(found[each][0]) if each in found else None
    (values, unit), column = found[total], roles[total]
    steps = np.diff(values, prepend=0)
    if each in found:
        own, own_unit = found[each]
        factor = SECONDS[own_unit] / SECONDS[unit] if topic == "time" and own_unit and unit else 1
        rounding = _last_place(values), _last_place(own)
        if factor != 1 or any(rounding):
            rounding = rounding[0] or 0.5, rounding[1] or 0.5
        bad = abs(steps - factor * own) > 2 * rounding[0] + factor * rounding[1] + 1e-9 * values
        right = (values - steps + factor * own)[bad.argmax()]
        remedy = f'columns={{"{each}": None}} or columns={{"{total}": None}}'
        column.refuse(bad, f"{roles[each].heading!r} makes it {right:.12g}. Give {remedy}.")
    remedy = f"if each row stands alone, give {column.as_role(each)}"
    if column.topic == "period" and COUNTS & set(roles):
        remedy = 'if the rows are equal periods in order, give columns={"time": None}'
    column.refuse(steps < 0, f"a running total cannot fall. Correct it or, {remedy}.")
    return values


def _measures(column: Column) -> bool:
    """Whether it is neither a label of the rows nor another count of the failures."""
    labels = column.topic in ("corrected", "running", "number", "period", "id", "text", "date")
    counts = column.said & (FAILURES | GRADES | KINDS) or column.says[:1] == ("failures",)
    return column.topic in ("time", "effort") or not (labels or counts)


def covariates(table: Table, roles: Roles) -> dict[str, Array]:
    """The effort, and the other measurements that have a number in every row."""
    found: dict[str, Array] = {}
    effort = [roles["effort"]] if "effort" in roles else []
    for column in effort + [c for c in table.columns if c not in roles.values() and _measures(c)]:
        for read_as in column, replace(column, mark=","):  # it has had no vote on the mark
            if len(read_as.values) == len(column.cells) and column.heading not in found:
                found[column.heading] = read_as.values
                if read_as.looks_running and not effort.count(column):
                    table.notes.append(f"{column.heading!r} keeps rising, and is kept as it is.")
    alone = list(found) == [column.heading for column in effort]
    return {} if alone and table.format != "SFRAT" else found  # the record has its effort anyway


Totals = dict[str, Array]  # running, by topic


def from_series(table: Table, roles: Roles, options: Options) -> FailureData:
    left_out = [line for line, why in table.skipped.items() if why == "keep="]
    first, last = min(table.lines), max(table.lines)
    if "interval" in roles and "time" not in roles and any(first < n < last for n in left_out):
        raise DataError("keep= would lose the time in the rows between those that it keeps.")
    found = measures(table, roles, options)
    totals = {t: total for t in PAIRS if (total := running(t, roles, found)) is not None}
    exact = options.kind in ("intervals", "times")
    if "failures" in totals and not exact:
        doubt_planned_rows(table, roles, np.diff(totals["failures"], prepend=0))
        doubt_unused_effort(table, roles)
    if "date" in roles and not exact:
        totals["time"], unit, calendar = dated_periods(table, roles["date"], options)
        return replace(_counts(table, roles, totals, None), unit=unit, calendar=calendar)
    if options.period or options.timezone or "date" in roles:
        raise DataError("period= and timezone= need dates, and counts by date need kind=None.")
    start, end = _option("start", options), _option("end", options)
    totals["time"] = _from_start(table, roles, totals, start)
    end = None if end is None else end - (start or 0)
    if "indicator" in found or "failures" not in totals or exact:
        data = _exact(table, roles, found, totals, end, options.kind)
    else:
        data = _counts(table, roles, totals, end)
    role = "time" if "time" in roles else "interval"
    own = role in roles and roles[role].says.unit or table.unit
    if own and UNITS.get((options.unit or "").lower(), own) != own:
        table.notes.append(f"Check: the file's unit is the {own}, which unit= does not convert.")
    return replace(data, unit=options.unit or (found[role][1] if role in found else own))


def _option(name: str, options: Options) -> float | None:
    value = getattr(options, name)
    if value is not None and not (isinstance(value, Real) and np.isfinite(float(value))):
        raise DataError(f"{name} must be a number on the file's clock, not {value!r}.")
    return None if value is None else float(value)


def _from_start(table: Table, roles: Roles, totals: Totals, start: float | None) -> Array:
    """The times since testing began. Weeks 14, 15, 16 may not start with 14 weeks of test."""
    if "time" not in totals:
        table.notes.append("No column is a clock, so the rows are taken as equal periods.")
    times = totals.get("time", np.arange(1.0, len(table.lines) + 1))
    steps, clock = np.diff(times), roles.get("time")
    if start is None and clock and "failures" in totals and "interval" not in roles and steps.size:
        regular = len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0])
        if regular and times[0] == 0 and totals["failures"][0] > 0:
            table.notes.append("The periods are numbered from 0.")
            return times + steps[0]
        labels = clock.topic == "period" and len(steps) > 1 and times[0] > 3 * steps.max() > 0
        remedy = f"Give start={times[0] - steps[0]:.12g} if testing began then, or start=0."
        if times[0] > 1e5 and clock.topic == "period" or steps[0] == 0:  # 202403, or years
            remedy = 'If the rows are equal periods in order, give columns={"time": None}.'
        late = labels or regular and times[0] > 1.5 * steps[0]
        clock.refuse(late, f"that is far longer than a period. {remedy}")
    if start and times[0] < start:
        raise DataError(f"start is {start:g}, but the first time is {times[0]:g}.")
    return times - (start or 0)


def _exact(
    table: Table, roles: Roles, found: Measures, totals: Totals, end: float | None, kind: str | None
) -> FailureData:
    times, counts = totals["time"], totals.get("failures", np.zeros(len(table.lines)))
    failed = found["indicator"][0] == 1 if "indicator" in found else np.ones(len(times), bool)
    if "indicator" in found:
        if counts[-1] > 0 or not failed.any() or kind == "counts":
            if failed.any():
                table.notes.append("Failures at exact times are counted in their periods.")
            return _counts(table, roles, totals | {"failures": counts + np.cumsum(failed)}, end)
        end = times[-1] if end is None else end
    elif column := roles.get("count") or roles.get("cumulative"):
        problem = f"with kind={kind!r}, each row must be one failure."
        column.refuse(np.diff(counts, prepend=0) != 1, problem)
    elif kind == "counts":
        raise DataError('kind="counts", but no column holds counts. Give columns={"count": ...}.')
    elif "number" in found and found["number"][0][0] == 0 == times[0]:
        failed[0], table.skipped[table.lines[0]] = False, "the origin"
    effort = totals["effort"][failed] if "effort" in totals else None
    return FailureData.from_times(times[failed], end, effort=effort)


def _counts(table: Table, roles: Roles, totals: Totals, end: float | None) -> FailureData:
    times, clock = totals["time"], roles.get("time")
    steps = np.diff(times, prepend=0)
    if clock and clock.topic == "period" and "interval" not in roles:
        problem = "the row before is the same period. Add them up, or choose with keep=."
        clock.refuse((steps == 0) & (times > 0), problem)
        if np.ptp(steps[steps > 0] if steps.any() else 0) > 1e-9 * times[-1]:
            table.notes.append("The periods differ in length: each starts where the last ended.")
    if clock:
        problem = "failures need a period of some length. Correct it, or give start=."
        clock.refuse((times == 0) & (totals["failures"] > 0), problem)
    if not (last := np.r_[steps[1:] > 0, True] & (times > 0)).any():
        raise DataError("No time passes in it.")
    if not last.all():
        table.notes.append("Rows in which no time passes are merged with a neighbour.")
    for role in set(PAIRS["corrected"]) & set(roles):
        problem = f'more faults are corrected by then than found. Give columns={{"{role}": None}}.'
        roles[role].refuse(totals["corrected"] > totals["failures"], problem)
    totals = {topic: values[last] for topic, values in totals.items()}
    if end is not None and end < times[-1]:
        raise DataError("end= is before the last period ends. Leave periods out with skip=.")
    if end is not None and end > times[-1]:
        totals = {t: np.r_[v, end if t == "time" else v[-1]] for t, v in totals.items()}
    each = {topic: np.diff(values, prepend=0) for topic, values in totals.items()}
    effort, fixed = totals.get("effort"), each.get("corrected")
    period, n = np.cumsum(last) - last, len(totals["time"])
    others = {name: np.bincount(period, v, n) for name, v in covariates(table, roles).items()}
    return FailureData.from_counts(
        each["failures"], totals["time"], effort=effort, corrected=fixed, covariates=others
    )
