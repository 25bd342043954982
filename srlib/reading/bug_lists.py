"""A record from a list of bugs: which rows count, and when."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from srlib.checks import Array, Mask
from srlib.data.bugs import BugList
from srlib.data.calendar import UNITS, Calendar, date_of, moment
from srlib.data.failure_data import FailureData
from srlib.notes import Caution, Note, to, when
from srlib.reading import doubts
from srlib.reading.dates import parse_stamps, to_local_days
from srlib.reading.errors import MappingError
from srlib.reading.job import Job
from srlib.reading.statuses import read_statuses
from srlib.reading.table import Column, split_cells

LONGEST_IN_DAYS = 70  # a longer record is counted by the week
MAX_PERIOD_NUMBER = 9999


class Rows(NamedTuple):
    """Any bug of the same release shows that testing went on, even one that is not counted."""

    counted: Mask
    tested: Mask


def convert_bugs(job: Job) -> FailureData:
    job.notes += doubts.find_export_limit(job.table, job.mapping)
    issues, chosen = (
        job.passing("pull request"),
        job.passing("release", "priority", "status", "other"),
    )
    is_bug = issues & job.passing("type")
    job.leave_out(~issues, "pull request")
    job.leave_out(~chosen, "keep=")
    job.leave_out(~is_bug, "not a bug")
    counted = is_bug & chosen
    rows = Rows(counted, (counted | is_bug & job.passing("testing")) & job.passing("release"))
    _refuse_repeats(job, counted)
    if not job.mapping.complete:
        job.notes += doubts.find_one_status(job, rows.tested & job.passing("status"))
    return _count_by_date(job, rows) if "date" in job.roles else _count_by_period(job, rows)


def _refuse_repeats(job: Job, counted: Mask) -> None:
    """Exports that are pasted together overlap."""
    if "number" not in job.roles:
        return
    keys = job.table.parts(job.roles["number"])
    frame = pd.DataFrame({i: column.cells for i, column in enumerate(keys)})
    repeated = counted & (frame != "").any(axis=1) & frame.assign(kept=counted).duplicated()
    remedy = when("they are different bugs", columns={"number": None})
    keys[0].refuse(repeated, "an earlier row is the same bug.", remedy, offer_skip=True)


def _count_by_period(job: Job, rows: Rows) -> FailureData:
    """Each row names its week or sprint by a number."""
    column, mapping = job.roles["period"], job.mapping
    if mapping.kind != "counts" or mapping.period or mapping.timezone:
        problem = (
            f"{column.heading!r} numbers periods, so the failures can only be counted in those."
        )
        raise MappingError(problem, see=["kind", "period", "timezone"])
    found = [re.fullmatch(r"\D*(\d+)\D*", cell) for cell in column.cells]
    periods = np.array([float(match[1]) if match else np.nan for match in found])
    problem = "that is not the number of one period. Correct it."
    column.refuse(rows.counted & ~(periods <= MAX_PERIOD_NUMBER), problem, offer_skip=True)
    # Bugs of another priority show that this software was under test. Others may not.
    shown = periods[
        (rows.counted | rows.tested & job.passing("other")) & (periods <= MAX_PERIOD_NUMBER)
    ]
    start = shown.min() - 1 if mapping.start is None else mapping.start
    end = shown.max() if mapping.end is None else mapping.end
    inside = (periods > start) & (periods <= end)
    job.leave_out(~inside, "outside start= and end=")
    if (
        start % 1
        or end % 1
        or end - start > MAX_PERIOD_NUMBER + 1
        or not inside[rows.counted].any()
    ):
        problem = (
            "The start and the end must be numbers of periods, with some failure between them."
        )
        raise MappingError(problem, see=["start", "end"])
    positions = (periods[rows.counted & inside] - start - 1).astype(int)
    span = f"{column.heading!r}, from {start + 1:g} to {end:g}"
    job.notes.append(Note(f"Each row is one failure, counted by {span}.", see=["start", "end"]))
    unit = mapping.unit or UNITS.get(column.heading_meaning.unit, "")
    return FailureData.from_counts(np.bincount(positions, minlength=int(end - start)), unit=unit)


def _count_by_date(job: Job, rows: Rows) -> FailureData:
    mapping = job.mapping
    opened, closed, ahead = _read_days(job, rows.counted)
    start, end = _find_window(np.where(rows.tested, opened, np.nan), job)
    inside = (opened >= start) & (opened < end)
    job.leave_out(~inside, "outside start= and end=")
    span = f"from {date_of(start)} to {date_of(end - 1)}"
    if not (counted := rows.counted & inside).any():
        raise MappingError(f"No row that counts is dated {span}.", see=["start", "end"])
    job.notes += doubts.find_import(opened[rows.tested & inside])
    if mapping.end is None:
        job.notes += doubts.find_stray_dates(opened[rows.tested & inside])
        # Bugs of another priority show that this software was under test. Others may not.
        sure = counted | inside & rows.tested & ~job.passing("priority")
        job.notes += doubts.find_borrowed_time(opened[counted].max(), opened[sure].max(), end)
    job.bugs = _list_bugs(job, opened, closed)

    exact = mapping.kind == "intervals"
    period = mapping.period or ("day" if exact or end - start <= LONGEST_IN_DAYS else "week")
    unit, how = mapping.unit or period, "" if exact else f", counted by {period}"
    calendar = Calendar.of(start, unit)
    job.notes.append(Note(f"Each row is one failure{how}, {span}.", see=["period", "start", "end"]))
    opened, closed, ahead = opened[counted], closed[counted], ahead[counted]
    if exact:  # a date alone stands for its midday, and a change of the clocks adds no time
        change = ahead - ahead[(opened - ahead).argmin()]
        days = np.sort(opened - change + (0 if (opened % 1).any() else 0.5))
        last = float(calendar.times(end - change[opened.argmax()]))
        data = FailureData.from_times(calendar.times(days), last, unit=unit)
        return replace(data, calendar=calendar)
    periods = Calendar.of(start - (moment(start).day - 1) * (period == "month"), period)
    edges = periods.days(np.arange(1, float(periods.times(end)) + 1)).round().clip(max=end)
    found, fixed = (np.diff(np.sort(d).searchsorted(edges), prepend=0) for d in (opened, closed))
    corrected = fixed if "closed" in job.roles else None
    data = FailureData.from_counts(found, calendar.times(edges), corrected=corrected, unit=unit)
    return replace(data, calendar=calendar)


def _read_days(job: Job, counted: Mask) -> tuple[Array, Array, Array]:
    """When each bug was opened and closed, or NaN, and how far the clocks were ahead of UTC."""
    zone = job.mapping.timezone
    stamps = parse_stamps(job.roles["date"], counted, job.mapping, optional=False)
    opened, ahead = to_local_days(stamps, zone)
    closed = np.full(len(opened), np.nan)
    if column := job.roles.get("closed"):
        closed, _ = to_local_days(parse_stamps(column, counted, job.mapping, optional=True), zone)
        remedy = to(f"do without {column.heading!r}", columns={"closed": None})
        early = counted & (np.floor(closed) < np.floor(opened))
        column.refuse(early, "that is before it was opened. Correct it.", remedy)
    if not np.isnan(stamps[:, 1]).all():
        job.notes.append(Note(f"Days are cut at midnight in {zone or 'UTC'}.", see=["timezone"]))
    elif zone:
        job.notes.append(Caution("the dates have no offset from UTC, so the zone moves nothing."))
    return opened, closed, ahead


def _find_window(opened: Array, job: Job) -> tuple[float, float]:
    """The first day of the record, and the day after its last. A stray date must not set them."""
    start, last = job.mapping.start, job.mapping.end
    days = np.sort(np.floor(opened[~np.isnan(opened)]))
    days = days if start is None else days[days >= start]
    days = days if last is None else days[days <= last]
    if not len(days):
        raise MappingError("No bug is dated between the start and the end.", see=["start", "end"])
    gaps = np.diff(days, append=days[-1])
    if len(days) > 2 and (gap := gaps.max()) > max(300, 2 * (np.ptp(days) - gaps.max())):
        i = int(gaps.argmax())
        name, stray, near = ("start", 0, i + 1) if i + 1 < len(days) / 2 else ("end", -1, i)
        job.roles["date"].refuse(
            (np.floor(opened) == days[stray]) & (getattr(job.mapping, name) is None),
            f"that is {gap:.0f} days from the rest.",
            to("leave it out", **{name: str(date_of(days[near]))}),
            to("keep it", **{name: str(date_of(days[stray]))}),
        )
    return days[0] if start is None else start, 1 + (days[-1] if last is None else last)


def _list_bugs(job: Job, opened: Array, closed: Array) -> BugList:
    """Every bug of the part of the product that is kept, whatever its priority or release."""
    bugs = job.passing("pull request", "type", "other") & ~np.isnan(opened)
    rows, statuses = np.flatnonzero(bugs), read_statuses(job)
    priority, release = job.roles.get("priority"), job.roles.get("release")
    kept = [one for one in job.mapping.filters if one.topic == "release"]
    chosen = [one.values for one in kept if release and one.columns[0] in release.positions]
    others = [one for one in kept if not (release and one.columns[0] in release.positions)]
    rows = rows[job.table.passing(others)[rows]]  # such as those of another project
    return BugList(
        opened=opened[rows],
        closed=closed[rows] if "closed" in job.roles else None,
        is_open=statuses.still_open[rows] if statuses.known else None,
        priorities=[priority.cells[i] for i in rows] if priority else None,
        releases=_list_releases(job, release, rows) if release else None,
        chosen_releases=chosen[0] if chosen else frozenset(),
        in_scope=job.passing("release")[rows],
        counted=job.passing("priority", "status")[rows],
    )


def _list_releases(job: Job, release: Column, rows: np.ndarray) -> list[tuple[str, ...]]:
    cells = job.table.cells_at(release.positions)
    names = {row: tuple(filter(None, split_cells(row))) for row in set(cells)}
    return [names[cells[i]] for i in rows]
