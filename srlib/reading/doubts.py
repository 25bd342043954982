"""Signs that a file is not the whole story of its test.

Each could make the quiet time at the record's end seem longer than it was. So each is kept with
the record as a doubt, and blocks "ship" until it is settled.
"""

import re

import numpy as np

from srlib.checks import Array, Mask
from srlib.data.calendar import DAY, EPOCH, date_of, today
from srlib.data.testing import measures_testing
from srlib.reading.cells import NOTHING, fold, stamp
from srlib.reading.formats import GITHUB
from srlib.reading.headings import vocabulary
from srlib.reading.table import Column, Options, Roles, Table, keyword

# At which trackers cut an export short without a word. formats.md says which does so at each.
EXPORT_LIMITS = (20, 30, 100, 200, 250, 500, 1000, 2000, 10_000)
STATUS = vocabulary("status state statut etat estado zustand resolution losung")
_RESOLVED = re.compile(
    r"\b(closed?|resolved|done|fixed|verified|completed?|released|rejected|duplicate|cancell?ed"
    r"|removed|invalid|won.?t ?(fix|do)|worksforme|erledigt|geschlossen|fertig|behoben|gelost"
    r"|ferme|resolu|termine|cerrad|resuelt|fechad|resolvid|reproduc\w+|declined|obsolete)(e|o|a)?\b"
)
_OPEN = re.compile(
    r"\b((re)?open(ed)?|new|to ?do|progress|assigned|(un)?confirmed|active|backlog|triaged?"
    r"|review\w*|feedback|qa|test\w*|waiting|blocked|hold|pending|deferred|selected|ready|doing"
    r"|develop\w*|investigating|needs?\w*|committed|approved|proposed|bearbeitung|curso|hacer"
    r"|unresolved|offen|neu|arbeit|ouvert|nouveau|cours|abiert[oa]|nuev[oa])\b"
)
WHOLE = "If it does hold every bug, give complete=True."
MIN_STRAY_DAYS, RECENT_BUGS, MAX_STRAYS = 14, 10, 3
MIN_IMPORT, IMPORT_RATIO = 100, 20
IDLE = 0.1  # of a column's mean, at or below which it shows no testing


def doubt_size(table: Table, options: Options) -> None:
    size = len(table.lines)
    if size in EXPORT_LIMITS and not (table.whole or options.partial or options.complete):
        doubt = f"has exactly {size:,} rows, where exports often stop short"
        table.notes.append(f"Check: it {doubt}. For GitHub, use: {GITHUB}")
        table.doubts["export limit"] = f"The export {doubt}. Compare that with the tracker. {WHOLE}"


def _matches(column: Column, pattern: re.Pattern[str]) -> Mask:
    found = {cell: bool(pattern.search(fold(cell))) for cell in set(column.cells)}
    return np.array([found[cell] for cell in column.cells])


def doubt_status(table: Table, roles: Roles, bugs: Mask, options: Options) -> None:
    """A tracker's default list has only open bugs, and a list of resolved ones lacks the newest."""
    resolved, is_open, said_open = np.zeros((3, len(table.lines)), bool)
    none_closed = False
    for column in table.columns:
        filled = np.array([cell.lower() not in NOTHING for cell in column.cells])
        if column is roles.get("closed") or column.said == {"resolution"}:
            resolved, is_open = resolved | filled, is_open | ~filled
        elif column.says.topic in ("closed", "corrected") and not filled.any():
            is_open[:] = none_closed = True
        elif column.said & STATUS:
            said_resolved = _matches(column, _RESOLVED)
            resolved |= said_resolved
            said_open |= _matches(column, _OPEN) & ~said_resolved
    if options.complete or not bugs.any():
        return
    if none_closed and "closed" not in roles and said_open.any():
        resolved[:] = False  # Redmine and Azure list a resolved bug as open, until it is closed
    is_open |= said_open
    remedy = f"Export the bugs of every status, and keep them all. {WHOLE}"
    # A status that is not known may be either, and a reopened bug may keep its old resolution.
    if resolved[bugs].any() and not (is_open & ~resolved)[bugs].any():
        table.doubts["only resolved"] = (
            f"Every bug seems to be resolved, so the newest may be missing. {remedy}"
        )
    elif is_open[bugs].any() and not (resolved & ~said_open)[bugs].any():
        table.doubts["only open"] = f"Every bug is open, as in a tracker's default list. {remedy}"


def doubt_last_date(table: Table, days: Array, options: Options) -> None:
    """The last few bugs, if the gap before them is long beside the span of the ten before."""
    if options.end is not None:
        return
    days = np.sort(np.floor(days))
    for strays in range(1, min(MAX_STRAYS, len(days) - 5) + 1):
        recent = days[:-strays][-RECENT_BUGS:]
        gap = days[-strays] - recent[-1]
        if gap >= max(MIN_STRAY_DAYS, 2 * np.ptp(recent)):
            late = "The last bug comes" if strays == 1 else f"The last {strays} bugs come"
            table.doubts["stray date"] = (
                f"{late} {gap:.0f} days after the rest, and a wrong date would pass that time off "
                f'as quiet testing. Correct it, or read the file with end="{date_of(recent[-1])}" '
                f'to leave it out. If testing did go on, give end="{date_of(days[-1])}".'
            )
            return


def doubt_import(table: Table, days: Array) -> None:
    """One day with far more bugs than any day of testing yields."""
    dates, counts = np.unique(np.floor(days), return_counts=True)
    usual = np.median(np.sort(counts)[:-1]) if len(counts) > 1 else 0
    if len(large := np.flatnonzero(counts >= max(MIN_IMPORT, IMPORT_RATIO * usual))):
        day, size = dates[large[-1]], counts[large[-1]]
        later = f', or read the file with start="{date_of(day + 1)}"' if day < dates[-1] else ""
        table.doubts["import"] = (
            f"{size:,} bugs have the one date {date_of(day)}, which is an import and not a day of "
            f"testing. Export the dates on which they were found{later}."
        )


def doubt_planned_rows(table: Table, roles: Roles, counts: Array) -> None:
    """Dates beside the numbers of the periods. The record has no calendar, so it cannot tell."""
    tomorrow = (today() - EPOCH.date()).days + 1
    for column in table.columns if "date" not in roles else []:
        if column.topic != "date":
            continue
        days = np.array([stamp(cell)[:3] for cell in column.cells]) / DAY  # in three orders
        days = days[:, (np.diff(days, axis=0) > 0).all(axis=0)]
        if not days.size or not (future := (days >= tomorrow).all(axis=1)).any():
            continue
        lines = [line for line, late in zip(table.lines, future, strict=True) if late]
        remedy = f"If those periods are only planned, give {keyword('skip', sorted(lines))}."
        if counts[future].any():
            remedy = "There are failures then, so correct the dates, or let the period end."
        table.doubts["future"] = (
            f"From {column.place} {lines[0]} on, {column.heading!r} is in the future. {remedy}"
        )


def doubt_unused_effort(table: Table, roles: Roles) -> None:
    """A column of testing that its gaps make unusable, and that shows no testing at the end."""
    for column in table.columns:
        if column in roles.values() or column.topic in ("date", "closed", "failures"):
            continue
        if not measures_testing(column.heading) or not 3 <= len(column.values) < len(column.cells):
            continue
        amounts = column.measure(column.says.unit)[0]
        if column.looks_running:
            amounts = np.diff(np.fmax.accumulate(amounts), prepend=0)
        if not amounts[-1] > IDLE * np.nanmean(amounts):
            table.doubts["effort missing"] = (
                f"The column {column.heading!r} has gaps, and shows no testing at the end. Give "
                "every row a number, with 0 where nothing was tested. If testing went on at full "
                "strength, give tested_throughout=True."
            )
