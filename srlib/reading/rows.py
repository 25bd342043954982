"""A record from rows with dates, such as a tracker's reports: which rows count, and when."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from srlib.checks import Array, DataError, Mask
from srlib.data.calendar import DAY, Calendar, date_of, moment, period_ends
from srlib.data.failure_data import FailureData
from srlib.reading import doubts
from srlib.reading.cells import NOTHING, fold, stamp
from srlib.reading.headings import REMARKS, vocabulary, words
from srlib.reading.table import Column, Options, Roles, Table, keyword, listed

_TYPE = re.compile(fold(r"typ|tipo|tracker|\b(kind|art|soort|rodzaj)\b|тип|タイプ|类型"))
_OTHER_TYPE = re.compile(
    r"defe|bug|fail|fault|err|fehler|proje|proyec|test|link|parent|custom|user|author|assignee"
    r"|build|device|typename"
)
_PLAIN_BUG = fold(r"bugs?|defects?|fehler|bogue|anomalie|błąd|ошибка|バグ|缺陷")
_BUG = re.compile(
    rf"(?<!not a )\b({_PLAIN_BUG}|fault|failure|error(es?)?|incident|problem|crash|defaut|erro"
    r"|defecto|defeito|fallo)\b"
)
_WORK = re.compile(
    r"(user )?story|(sub ?|technical )?task|epic|enhancement|(new )?feature( request)?|improvement"
    r"|spike|test( case)?|question|support|documentation|change request|product backlog item"
    r"|(unter)?aufgabe|verbesserung|(sous )?tache|recit|amelioration|(sub)?tarea|historia|mejora"
)
_NO_FAULT = re.compile(r"duplicate|invalid|won ?t ?(fix|do)|worksforme|reject|reproduce|not plan")
_TAGS = vocabulary("label labels tags severity resolution reason")
_RELEASE = vocabulary(
    "version versions release releases milestone project product iteration sprint cycle build",
    "projekt produkt meilenstein projet produit jalon proyecto producto versao projeto",
)
_GRADE = vocabulary("priority severity prioritat schweregrad priorite gravite prioridad severidad")


def leave_out(table: Table, rows: Mask, why: str) -> None:
    for i in np.flatnonzero(rows):
        table.skipped.setdefault(table.lines[i], why)


def _matching(columns: list[Column], values: object) -> tuple[Mask, list[str]]:
    """The rows that hold one of the values, and the values that no row holds.

    A cell may list several values, and Jira gives each label a column of the same name.
    """
    listing = values if isinstance(values, list | tuple | set) else [values]
    allowed = {str(value).lower() for value in listing}
    held = [
        {part.lower() for cell in row for part in [cell, *re.split(r" ?[;,] ?", cell)]}
        for row in zip(*(column.cells for column in columns), strict=True)
    ]
    return np.array([bool(parts & allowed) for parts in held]), sorted(allowed - set().union(*held))


def kept(table: Table, options: Options) -> Mask:
    """The rows that `keep` chooses."""
    rows = np.ones(len(table.lines), bool)
    for heading, values in (options.keep or {}).items():
        columns = table.named(heading, "keep")
        matching, missing = _matching(columns, values)
        if not (rows := rows & matching).any():
            raise DataError(f"keep= leaves no row: {heading!r} holds {listed(columns[0].cells)}.")
        if missing:
            table.notes.append(f"Check: no row has {heading!r} {listed(missing)}.")
    leave_out(table, ~rows, "keep=")
    return rows


def _kept_by(topic: frozenset[str], table: Table, options: Options) -> Mask:
    """The rows that `keep` would choose if it named only its columns on this topic."""
    rows = np.ones(len(table.lines), bool)
    for heading, values in (options.keep or {}).items():
        if (columns := table.named(heading, "keep"))[0].said & topic:
            rows &= _matching(columns, values)[0]
    return rows


def _plain(column: Column) -> dict[str, str]:
    return {cell: " ".join(words(cell)) for cell in dict.fromkeys(column.cells)}


def _type_column(table: Table) -> Column | None:
    """It is known by its heading, or else by holding the word "Bug" in some language."""
    names = {c: " ".join(words(c.heading)) for c in table.columns if any(c.cells)}
    found = [c for c, name in names.items() if _TYPE.search(name) and not _OTHER_TYPE.search(name)]
    few = [c for c in names if len(set(c.cells)) < 30 and not c.said & (_TAGS | REMARKS)]
    holding = [c for c in few if any(re.fullmatch(_PLAIN_BUG, text) for text in _plain(c).values())]
    ranked = [c for c in found if c in holding or c.said & {"issue", "ticket", "work"}]
    return next(iter(ranked + found + holding), None)


def bugs(table: Table, options: Options) -> tuple[Mask, Mask]:
    """The rows that are bugs as far as the file says, and the rows that are to be counted."""
    issues, no_work, no_bug_label = np.ones((3, len(table.lines)), bool)
    for other in table.columns:
        if other.said - {"is", "url"} == {"pull", "request"}:
            issues &= [cell.lower() in ("", "0", "false") for cell in other.cells]
        elif other.said == {"typename"}:
            issues &= [cell != "PullRequest" for cell in other.cells]
        elif other.said & {"label", "labels", "tags"}:
            work = {c for c, t in _plain(other).items() if _WORK.search(t) and not _BUG.search(t)}
            no_work &= [cell not in work for cell in other.cells]
            no_bug_label &= [not _BUG.search(cell.lower()) for cell in other.cells]
    leave_out(table, ~issues, "pull request")
    chosen = issues & kept(table, options)
    if not (column := _type_column(table)):
        return issues & no_work, chosen
    kinds = _plain(column)
    known = [cell for cell, text in kinds.items() if _BUG.search(text)]
    if {kinds[cell] for cell in known} <= {"incident"}:  # GitLab has no type for bugs
        known += [cell for cell, text in kinds.items() if text == "issue"]
    named = options.keep == {} or any(column in table.named(h, "keep") for h in options.keep or {})
    types = {*known, *(column.cells[i] for i in np.flatnonzero(chosen) if named)}
    untyped = np.array([not cell for cell in column.cells])  # GitHub's types are optional
    is_bug = issues & ([cell in types for cell in column.cells] | untyped & ~no_bug_label)
    others = list(dict.fromkeys(column.cells[i] for i in np.flatnonzero(chosen & ~is_bug)))
    remedy = f"Name the bugs, as in {keyword('keep', {column.heading: known + others[:1]})}"
    held = f"{column.heading!r} {listed(others)}"
    if not (chosen & is_bug).any():
        problem = f"No row is known to be a bug: they have {held}."
        raise DataError(f"{problem} {remedy}, or give keep={{}} to count every row.")
    if others:
        start = "Rows" if all(_WORK.fullmatch(kinds[cell]) for cell in others) else "Check: rows"
        table.notes.append(f"{start} with {held} are left out. {remedy}.")
    leave_out(table, ~is_bug, "not a bug")
    return is_bug, chosen & is_bug


def note_doubtful(table: Table, counted: Mask) -> None:
    """Duplicates, rejected reports and requests for features are counted, but pointed out."""
    for column in (c for c in table.columns if c.said & _TAGS):
        odd = {c for c, t in _plain(column).items() if _NO_FAULT.search(t) or _WORK.fullmatch(t)}
        if cells := [column.cells[i] for i in np.flatnonzero(counted) if column.cells[i] in odd]:
            held = f"{column.heading!r} {listed(cells, 3)}"
            table.notes.append(f"{len(cells)} of the rows that are counted have {held} (keep=).")


def refuse_several_series(table: Table) -> None:
    """Releases may follow one another in one series, if its periods run on."""
    clocks = [c.cells for c in table.columns if c.topic in ("period", "date", "number")]
    runs_on = any(len(set(cells)) == len(cells) for cells in clocks)
    names = vocabulary("system project product dataset", "" if runs_on else "release version")
    for column in table.columns:
        several = 1 < len(set(column.cells) - {""}) < len(column.cells)
        if column.said & names and len(column.said - {"id", "name"}) == 1 and several:
            problem = f"{column.heading!r} holds {listed(column.cells)}: perhaps several series"
            remedy = keyword("keep", {column.heading: column.cells[0]})
            raise DataError(f"{problem}. Choose one, as in {remedy}, or give keep={{}} for all.")


def refuse_other_events(table: Table, options: Options) -> None:
    """Where each row is to be a failure, none may say that a test passed or began."""
    for column in (c for c in table.columns if c.said & {"result", "outcome", "event", "status"}):
        fine = [
            bool(re.fullmatch(r"(?i)pass(ed)?|ok|success|start", cell)) for cell in column.cells
        ]
        failed = [cell for cell in dict.fromkeys(column.cells) if re.match("(?i)fail", cell)]
        remedy = f"Give {keyword('keep', {column.heading: failed})}, or keep={{}} for every row."
        column.refuse(np.array(fine) & (options.keep is None), f"that is no failure. {remedy}")


LONGEST_IN_DAYS = 70  # a longer record is counted by the week


def _stamps(columns: list[Column], needed: Mask, dayfirst: bool | None) -> Array:
    """For each column and row, its seconds and offset, or NaN. All share one order of the day."""
    found = np.array([[stamp(cell) for cell in column.cells] for column in columns])
    blank = np.isnan(found[..., :3]).all(axis=2)
    wrong = (np.isnan(found[..., :3]) & ~blank[..., None]).sum(axis=(0, 1))
    order = int(wrong[1] < wrong[0]) if dayfirst is None else int(not dayfirst)
    for column, seconds, missing in zip(columns, found, blank & needed, strict=True):
        written = [cell.lower() not in NOTHING for cell in column.cells]
        column.refuse(missing & written, "that is not a date with a year. Correct it, or skip=[].")
        column.refuse(missing & (column is columns[0]), "it needs a date. Fill it in, or skip=[].")
        problem = f"it cannot be read {('day', 'month')[order]} first, as the rest are (dayfirst=)."
        column.refuse(np.isnan(seconds[:, order]) & written & needed, problem)
        if dayfirst is None and not wrong[:2].any():
            problem = "every date here reads both ways. Give dayfirst=True or dayfirst=False."
            column.refuse(abs(seconds[:, 0] - seconds[:, 1]) > 0, problem)
        if column.said & {"utc", "gmt"}:
            seconds[:, 3] = np.nan_to_num(seconds[:, 3])
    known = found[0, ~blank[0]]
    if dayfirst is None and len(known) and np.ptp(known[:, 2]) < np.ptp(known[:, order]):
        problem = f"the year may come first: write it in full. If not, give dayfirst={not order}."
        columns[0].refuse(abs(found[0, :, 2] - found[0, :, order]) > 0, problem)
    return found[..., [order, 3]]


def _local(stamps: Array, options: Options) -> tuple[Array, Array]:
    """The days by the zone's clocks, and how far those are ahead of UTC. Bare times stay."""
    utc = pd.to_datetime(np.floor(stamps[:, 0] - stamps[:, 1]), unit="s", utc=True)
    local = utc.tz_convert(options.timezone or "UTC").tz_localize(None)
    ahead = np.nan_to_num((local - utc.tz_localize(None)).total_seconds().to_numpy())
    return (stamps[:, 0] - np.nan_to_num(stamps[:, 1]) + ahead) / DAY, ahead / DAY


def dated_periods(table: Table, column: Column, options: Options) -> tuple[Array, str, Calendar]:
    """The ends of the periods, their unit and their calendar. Labels are taken as written."""
    if options.start is not None or options.end is not None:
        raise DataError("The dates fix the periods, so start= and end= do not apply. Use skip=.")
    days = _stamps([column], np.ones(len(column.cells), bool), options.dayfirst)[0, :, 0] / DAY
    steps = np.diff(days, prepend=np.nan)
    column.refuse(steps <= 0, "it must be later than the date before. Sort and add up the rows.")
    column.refuse(steps > max(300, 10 * np.nanmedian([1, *steps])), "that is far from the last.")
    starting = re.search(r"(?i)start|beginning|commencing|\d-w", column.heading + column.cells[0])
    ends, unit, calendar = period_ends(days, bool(starting), options.unit or options.period or "")
    if np.ptp(np.diff(ends, prepend=0)) > 0.15 * ends[0]:
        table.notes.append("The dates are unevenly spaced. A gap joins the period after it.")
    return ends, unit, calendar


def from_reports(table: Table, roles: Roles, options: Options) -> FailureData:
    """Any bug of the same release shows that testing went on, even one that `keep` leaves out."""
    doubts.doubt_size(table, options)
    is_bug, counted = bugs(table, options)
    note_doubtful(table, counted)
    opened, closed, ahead = _days(table, roles, counted, options)
    tested = (counted | is_bug) & _kept_by(_RELEASE, table, options)
    start, end = _window(np.where(tested, opened, np.nan), roles["date"], options)
    inside = (opened >= start) & (opened < end)
    leave_out(table, ~inside, "outside start= and end=")
    if not (counted := counted & inside).any():
        raise DataError(f"No row that counts is dated from {date_of(start)} to {date_of(end - 1)}.")
    doubts.doubt_status(table, roles, tested & _kept_by(doubts.STATUS, table, options), options)
    doubts.doubt_last_date(table, opened[tested & inside], options)
    doubts.doubt_import(table, opened[tested & inside])
    if options.end is None:
        # Bugs of another priority show that this software was under test. Others may not.
        by_grade = inside & tested & ~_kept_by(_GRADE, table, options)
        _note_borrowed_time(table, opened[counted].max(), opened[counted | by_grade].max(), end)
    opened, closed, ahead = opened[counted], closed[counted], ahead[counted]
    exact = options.kind in ("intervals", "times")
    period = options.period or ("day" if exact or end - start <= LONGEST_IN_DAYS else "week")
    unit, how = options.unit or period, "" if exact else f", counted by {period}"
    calendar, span = Calendar.of(start, unit), f"from {date_of(start)} to {date_of(end - 1)}"
    table.notes.append(f"Each row is one failure{how}, {span} (period=, start=, end=).")
    if exact:  # a date alone stands for its midday, and a change of the clocks adds no time
        change = ahead - ahead[(opened - ahead).argmin()]
        days = np.sort(opened - change + (0 if (opened % 1).any() else 0.5))
        last = float(calendar.times(end - change[opened.argmax()]))
        data = FailureData.from_times(calendar.times(days), last, unit=unit)
        return replace(data, calendar=calendar)
    periods = Calendar.of(start - (moment(start).day - 1) * (period == "month"), period)
    edges = periods.days(np.arange(1, float(periods.times(end)) + 1)).round().clip(max=end)
    found, fixed = (np.diff(np.sort(d).searchsorted(edges), prepend=0) for d in (opened, closed))
    corrected = fixed if "closed" in roles else None
    data = FailureData.from_counts(found, calendar.times(edges), corrected=corrected, unit=unit)
    return replace(data, calendar=calendar)


def _note_borrowed_time(table: Table, last_counted: float, last_sure: float, end: float) -> None:
    """The days at the end in which only bugs that `keep` leaves out show any testing."""
    if (quiet := end - 1 - last_counted // 1) <= 7:
        return
    problem = f"last {quiet:.0f} days count as testing, for the bugs that keep= leaves out"
    remedy = f'If they were not, give end="{date_of(last_counted)}".'
    table.notes.append(f"Check: the {problem}. {remedy}")
    if end - 1 - last_sure // 1 > 7:
        confirm = f'If they were, give end="{date_of(end - 1)}".'
        table.doubts["borrowed time"] = f"The {problem}. {remedy} {confirm}"


def _days(table: Table, roles: Roles, counted: Mask, options: Options) -> tuple[Array, ...]:
    """When each bug was opened and closed, or NaN, and how far the clocks were ahead of UTC."""
    ids, numbers = ([c for c in table.columns if c.says.topic == t] for t in ("id", "number"))
    if (names := ids or numbers) and "number" not in options.columns:  # pasted exports overlap
        frame = pd.DataFrame({i: column.cells for i, column in enumerate(names)})
        repeated = counted & (frame != "").any(axis=1) & frame.assign(kept=counted).duplicated()
        problem = 'an earlier row is the same bug. Give skip=[] or else columns={"number": None}.'
        names[0].refuse(repeated, problem)
    columns = [roles[role] for role in ("date", "closed") if role in roles]
    stamps = _stamps(columns, counted, options.dayfirst)
    (opened, ahead), (closed, _) = _local(stamps[0], options), _local(stamps[-1], options)
    problem = 'that is before it was opened. Correct it, or give columns={"closed": None}.'
    columns[-1].refuse(counted & (np.floor(closed) < np.floor(opened)), problem)
    if not np.isnan(stamps[0, :, 1]).all():
        table.notes.append(f"Days are cut at midnight in {options.timezone or 'UTC'} (timezone=).")
    elif options.timezone:
        table.notes.append("Check: the dates have no offset from UTC, so timezone= moves nothing.")
    return opened, closed, ahead


def _window(opened: Array, column: Column, options: Options) -> tuple[float, float]:
    """The first day of the record, and the day after its last. A stray date must not set them."""
    start, last = (_option_day(name, options) for name in ("start", "end"))
    days = np.sort(np.floor(opened[~np.isnan(opened)]))
    if not len(days := days[~(days < start) & ~(days > last)]):
        raise DataError("No bug is dated between start= and end=.")
    gaps = np.diff(days, append=days[-1])
    if len(days) > 2 and (gap := gaps.max()) > max(300, 2 * (np.ptp(days) - gaps.max())):
        i = int(gaps.argmax())
        name, stray, near = ("start", 0, i + 1) if i + 1 < len(days) / 2 else ("end", -1, i)
        remedy = (
            f'{name}="{date_of(days[near])}" to leave it out, or {name}="{date_of(days[stray])}"'
        )
        unsettled = (np.floor(opened) == days[stray]) & (getattr(options, name) is None)
        column.refuse(unsettled, f"that is {gap:.0f} days from the rest. Give {remedy} to keep it.")
    return days[0] if np.isnan(start) else start, 1 + (days[-1] if np.isnan(last) else last)


def _option_day(name: str, options: Options) -> float:
    """The day that `start` or `end` names, or NaN."""
    dmy, mdy, _, offset = stamp(str(value := getattr(options, name)))
    seconds = dmy if dmy == mdy else {True: dmy, False: mdy, None: np.nan}[options.dayfirst]
    if np.isnan(seconds) and value is not None:
        raise DataError(f'The file has dates, so {name} must be one, like "2024-03-31": {value!r}.')
    return np.floor(_local(np.array([[seconds, offset]]), options)[0][0])
