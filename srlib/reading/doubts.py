"""Signs that a file is not the whole story of its test.

Each could make the quiet time at the record's end seem longer than it was. So each is kept with
the record as a doubt, and blocks "ship" until it is settled. Every function gives its notes, of
which there are usually none.
"""

import numpy as np

from srlib.checks import Array, Mask
from srlib.data.calendar import DAY, EPOCH, date_of, today
from srlib.data.testing import measures_testing
from srlib.notes import Caution, Doubt, Note, to, when
from srlib.reading.job import Job
from srlib.reading.json_records import GITHUB
from srlib.reading.mapping import COUNTS, TableMapping
from srlib.reading.statuses import read_statuses
from srlib.reading.table import Roles, Table

# At which trackers cut an export short without a word. formats.md says which does so at each.
EXPORT_LIMITS = (20, 30, 100, 200, 250, 500, 1000, 2000, 10_000)
WHOLE = when("it does hold every bug", complete=True)
IS_WHOLE = "Does this export hold every bug?"
MIN_STRAY_DAYS, RECENT_BUGS, MAX_STRAYS = 14, 10, 3
MIN_IMPORT, IMPORT_RATIO = 100, 20
IDLE = 0.1  # of a column's mean, at or below which it shows no testing


def find_export_limit(table: Table, mapping: TableMapping) -> list[Note]:
    size = len(table.lines)
    if size not in EXPORT_LIMITS or table.whole or mapping.complete:
        return []
    sign = f"has exactly {size:,} rows, where exports often stop short"
    text = f"The export {sign}. Compare that with the tracker."
    doubt = Doubt("export limit", IS_WHOLE, text, WHOLE)
    return [doubt] if mapping.partial else [doubt, Caution(f"it {sign}. For GitHub, use: {GITHUB}")]


def find_one_status(job: Job, bugs: Mask) -> list[Note]:
    """A tracker's default list has only open bugs, and a list of resolved ones lacks the newest."""
    resolved, unresolved, said_open, _ = read_statuses(job)
    dates = job.table.parts(job.roles["resolution"]) if "resolution" in job.roles else []
    none_closed = any(column.heading_meaning.topic in ("closed", "corrected") for column in dates)
    if none_closed and "closed" not in job.roles and said_open.any():
        resolved[:] = False  # Redmine and Azure list a resolved bug as open, until it is closed
    is_open = unresolved | said_open
    advice = "Export the bugs of every status, and keep them all."
    # A status that is not known may be either, and a reopened bug may keep its old resolution.
    if resolved[bugs].any() and not (is_open & ~resolved)[bugs].any():
        text = f"Every bug seems to be resolved, so the newest may be missing. {advice}"
        return [Doubt("only resolved", IS_WHOLE, text, WHOLE)]
    if is_open[bugs].any() and not (resolved & ~said_open)[bugs].any():
        text = f"Every bug is open, as in a tracker's default list. {advice}"
        return [Doubt("only open", IS_WHOLE, text, WHOLE)]
    return []


def find_stray_dates(days: Array) -> list[Note]:
    """The last few bugs, if the gap before them is long beside the span of the ten before."""
    days = np.sort(np.floor(days))
    for strays in range(1, min(MAX_STRAYS, len(days) - 5) + 1):
        recent = days[:-strays][-RECENT_BUGS:]
        gap = days[-strays] - recent[-1]
        if gap >= max(MIN_STRAY_DAYS, 2 * np.ptp(recent)):
            late = "The last bug comes" if strays == 1 else f"The last {strays} bugs come"
            before, last = str(date_of(recent[-1])), str(date_of(days[-1]))
            doubt = Doubt(
                "stray date",
                f"Did testing go on from {before} to {last}?",
                f"{late} {gap:.0f} days after the rest, and a wrong date would pass that time off "
                "as quiet testing. Correct any date that is wrong.",
                when(f"testing ended on {before}", end=before),
                when(f"testing went on to {last}", end=last),
            )
            return [doubt]
    return []


def find_borrowed_time(last_counted: float, last_sure: float, end: float) -> list[Note]:
    """The days at the end in which only bugs that are not counted show any testing."""
    if (quiet := end - 1 - last_counted // 1) <= 7:
        return []
    problem = f"last {quiet:.0f} days count as testing, for the bugs that are left out."
    before, last = str(date_of(last_counted)), str(date_of(end - 1))
    ended = when(f"testing ended on {before}", end=before)
    notes: list[Note] = [Caution(f"the {problem}", ended)]
    if end - 1 - last_sure // 1 > 7:
        question = f"Was this part tested from {before} to {last}?"
        went_on = when(f"testing went on to {last}", end=last)
        notes.append(Doubt("borrowed time", question, f"The {problem}", ended, went_on))
    return notes


def find_import(days: Array) -> list[Note]:
    """One day with far more bugs than any day of testing yields."""
    dates, counts = np.unique(np.floor(days), return_counts=True)
    usual = np.median(np.sort(counts)[:-1]) if len(counts) > 1 else 0
    if not len(large := np.flatnonzero(counts >= max(MIN_IMPORT, IMPORT_RATIO * usual))):
        return []
    day, size = dates[large[-1]], counts[large[-1]]
    later = [to("start after that day", start=str(date_of(day + 1)))] if day < dates[-1] else []
    text = (
        f"{size:,} bugs have the one date {date_of(day)}, which is an import and not a day of "
        "testing. Export the dates on which they were found."
    )
    return [Doubt("import", f"When were the bugs of {date_of(day)} found?", text, *later)]


def find_planned_rows(table: Table, roles: Roles) -> list[Note]:
    """Dates beside the numbers of the periods. The record has no calendar, so it cannot tell."""
    tomorrow = (today() - EPOCH.date()).days + 1
    for column in table.columns if "date" not in roles and COUNTS & set(roles) else []:
        if column.topic != "date":
            continue
        days = column.stamps[:, :3] / DAY  # in three orders
        days = days[:, (np.diff(days, axis=0) > 0).all(axis=0)]
        if not days.size or not (future := (days >= tomorrow).all(axis=1)).any():
            continue
        lines = [table.lines[i] for i in np.flatnonzero(future)]
        question = "Have the last periods been tested yet?"
        text = f"From {column.place} {lines[0]} on, {column.heading!r} is in the future."
        if _count_failures(table, roles)[future].any():
            advice = "There are failures then, so correct the dates, or let the period end."
            return [Doubt("future", question, f"{text} {advice}")]
        planned = when("those periods are only planned", skip=sorted(lines))
        return [Doubt("future", question, text, planned)]
    return []


def _count_failures(table: Table, roles: Roles) -> Array:
    role = "count" if "count" in roles else "cumulative"
    values = np.nansum([part.measure("")[0] for part in table.parts(roles[role])], axis=0)
    return values if role == "count" else np.diff(values, prepend=0)


def find_unused_effort(table: Table, roles: Roles) -> list[Note]:
    """A column of testing that its gaps make unusable, and that shows no testing at the end."""
    for column in table.free(roles):
        if column.topic in ("date", "closed", "failures"):
            continue
        if not measures_testing(column.heading) or not 3 <= len(column.values) < len(column.cells):
            continue
        amounts = column.measure(column.heading_meaning.unit)[0]
        if column.is_cumulative:
            amounts = np.diff(np.fmax.accumulate(amounts), prepend=0)
        if not amounts[-1] > IDLE * np.nanmean(amounts):
            doubt = Doubt(
                "effort missing",
                "Did testing go on to the end?",
                f"The column {column.heading!r} has gaps, and shows no testing at the end. Give "
                "every row a number, with 0 where nothing was tested.",
                when("testing went on at full strength", tested_throughout=True),
            )
            return [doubt]
    return []
