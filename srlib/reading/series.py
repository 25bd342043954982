"""A record from a series of counts or of times."""

from dataclasses import replace

import numpy as np

from srlib.checks import Array
from srlib.data.calendar import DAY, Calendar, period_ends
from srlib.data.failure_data import FailureData
from srlib.notes import Note, to
from srlib.reading.dates import parse_stamps
from srlib.reading.errors import MappingError
from srlib.reading.job import Job
from srlib.reading.mapping import PAIRS
from srlib.reading.measures import Measures, accumulate, read_numbers

Totals = dict[str, Array]  # running, by topic


def convert_series(job: Job) -> FailureData:
    mapping, lines = job.mapping, job.table.lines
    left_out = [line for line, why in job.skipped.items() if why == "keep="]
    first, last = min(lines), max(lines)
    waits = "interval" in job.roles and "time" not in job.roles
    if waits and any(first < line < last for line in left_out):
        problem = "The choice of rows would lose the time in the rows between those that it keeps."
        raise MappingError(problem, see=["keep"])
    if "period" in job.roles:
        remedy = job.roles["period"].offer("time", "each row is a period")
        raise MappingError(
            "Counts need the end of each period, and not that of one failure.", remedy
        )
    found = read_numbers(job)
    totals = {t: total for t in PAIRS if (total := accumulate(job, t, found)) is not None}
    if "date" in job.roles:
        if mapping.kind != "counts":
            raise MappingError("Counts by date have no exact times.", see=["kind"])
        totals["time"], unit, calendar = _read_period_ends(job)
        return replace(_build_counts(job, totals, None), unit=unit, calendar=calendar)
    if mapping.period or mapping.timezone:
        raise MappingError("A period or a time zone needs dates.", see=["period", "timezone"])
    totals["time"] = _measure_from_start(job, totals)
    end = None if mapping.end is None else mapping.end - (mapping.start or 0)
    failed = found["indicator"][0] == 1 if "indicator" in found else None
    if failed is not None and (mapping.kind == "counts" or not failed.any()):
        if failed.any():
            job.notes.append(Note("Failures at exact times are counted in their periods."))
        totals["failures"] = totals.get("failures", 0) + np.cumsum(failed)
        return replace(_build_counts(job, totals, end), unit=mapping.unit)
    if mapping.kind == "counts":
        return replace(_build_counts(job, totals, end), unit=mapping.unit)
    return replace(_build_times(job, found, totals, end), unit=mapping.unit)


def _read_period_ends(job: Job) -> tuple[Array, str, Calendar]:
    """The ends of the periods, their unit and their calendar. Labels are taken as written."""
    column, mapping = job.roles["date"], job.mapping
    days = (
        parse_stamps(column, np.ones(len(column.cells), bool), mapping, optional=False)[:, 0] / DAY
    )
    steps = np.diff(days, prepend=np.nan)
    column.refuse(steps <= 0, "it must be later than the date before. Sort and add up the rows.")
    column.refuse(steps > max(300, 10 * np.nanmedian([1, *steps])), "that is far from the last.")
    unit = mapping.unit or mapping.period or ""
    ends, unit, calendar = period_ends(days, mapping.dates_start_periods, unit)
    if np.ptp(np.diff(ends, prepend=0)) > 0.15 * ends[0]:
        job.notes.append(Note("The dates are unevenly spaced. A gap joins the period after it."))
    return ends, unit, calendar


def _measure_from_start(job: Job, totals: Totals) -> Array:
    start = job.mapping.start or 0
    if "time" not in totals:
        job.notes.append(Note("No column is a clock, so the rows are taken as equal periods."))
    times = totals.get("time", np.arange(1.0, len(job.table.lines) + 1))
    if times[0] < start:
        raise MappingError(f"The start is {start:g}, but the first time is {times[0]:g}.")
    return times - start


def _build_times(job: Job, found: Measures, totals: Totals, end: float | None) -> FailureData:
    times, failed = totals["time"], np.ones(len(job.table.lines), bool)
    if "indicator" in found:
        failed, end = found["indicator"][0] == 1, times[-1] if end is None else end
    elif column := job.roles.get("count") or job.roles.get("cumulative"):
        several = np.diff(totals["failures"], prepend=0) != 1
        column.refuse(several, "for exact times, each row must be one failure.", see=["kind"])
    elif "number" in found and found["number"][0][0] == 0 == times[0]:
        failed[0], job.skipped[job.table.lines[0]] = False, "the origin"
    effort = totals["effort"][failed] if "effort" in totals else None
    return FailureData.from_times(times[failed], end, effort=effort)


def _check_periods(job: Job, totals: Totals) -> None:
    times, clock = totals["time"], job.roles.get("time")
    steps = np.diff(times, prepend=0)
    if clock and job.mapping.names_periods and "interval" not in job.roles:
        problem = "the row before is the same period. Add them up, or choose among them."
        clock.refuse((steps == 0) & (times > 0), problem, see=["keep"])
        if np.ptp(steps[steps > 0] if steps.any() else 0) > 1e-9 * times[-1]:
            job.notes.append(
                Note("The periods differ in length: each starts where the last ended.")
            )
    if clock:
        problem = "failures need a period of some length. Correct it."
        clock.refuse((times == 0) & (totals["failures"] > 0), problem, see=["start"])
    for role in job.roles.keys() & set(PAIRS["corrected"]):
        column, problem = job.roles[role], "more faults are corrected by then than found."
        remedy = to(f"do without {column.heading!r}", columns={role: None})
        column.refuse(totals["corrected"] > totals["failures"], problem, remedy)


def _build_counts(job: Job, totals: Totals, end: float | None) -> FailureData:
    _check_periods(job, totals)
    times = totals["time"]
    if not (last := np.r_[np.diff(times) > 0, True] & (times > 0)).any():
        raise MappingError("No time passes in it.")
    if not last.all():
        job.notes.append(Note("Rows in which no time passes are merged with a neighbour."))
    totals = {topic: values[last] for topic, values in totals.items()}
    if end is not None and end < times[-1]:
        problem = "The end is before the last period ends. Leave out those rows instead."
        raise MappingError(problem, see=["skip"])
    if end is not None and end > times[-1]:
        totals = {t: np.r_[v, end if t == "time" else v[-1]] for t, v in totals.items()}
    each = {topic: np.diff(values, prepend=0) for topic, values in totals.items()}
    period, covariates = np.cumsum(last) - last, {}
    for column in (job.table.columns[i] for i in job.mapping.covariates):
        values = (column.with_every_number() or column).values
        covariates[column.heading] = np.bincount(period, values, len(totals["time"]))
    return FailureData.from_counts(
        each["failures"],
        totals["time"],
        effort=totals.get("effort"),
        corrected=each.get("corrected"),
        covariates=covariates,
    )
