"""The roles in a list of bugs, where each row is one failure with a date.

That takes evidence of two things: that a date is when its row was found, and that a row is a
failure. Without it, the user is asked.
"""

import re
from collections import Counter

import numpy as np

from srlib.notes import Remedy, when
from srlib.reading.cells import is_date, stamp
from srlib.reading.errors import MappingError
from srlib.reading.filters import find_type_column, holds_bugs, question_outcomes
from srlib.reading.headings import (
    FAILURES,
    LATER,
    MOMENT,
    OPENING,
    PERIOD,
    PRIORITY,
    QUANTITY,
    RELEASE,
    SEVERITY,
    STATUS,
    TITLES,
    WAITING,
)
from srlib.reading.mapping import ABOUT_A_BUG
from srlib.reading.options import Options
from srlib.reading.roles import (
    MAX_OFFERS,
    ONE_FAILURE,
    assign,
    could_be_counts,
    offer_counts,
    select,
    times_failures,
)
from srlib.reading.table import SAMPLE, Column, Roles, Table, list_headings, offer_to_skip

_KEY = re.compile(r"[^\W\d][\w.]*[-#_]\d+|#\d+|[A-Z]*\d{3,}|https?://\S+\d")


def propose_bug_roles(table: Table, stated: Roles, options: Options) -> Roles:
    """The roles if each row is one bug, and none if the table is a series."""
    given = stated.keys() & {"date", "period"}
    of_a_bug = {"date", "period", *ABOUT_A_BUG} | ({"number"} if given else set())
    if not stated.keys() <= of_a_bug:
        return {}
    free = table.free(stated)
    dates = [stated["date"]] if "date" in stated else _find_dates(free)
    if "period" not in stated and _is_series(table, free, dates, stated, options):
        return {}
    roles = dict(stated)
    if not given:
        assign(table, roles, [("date", column) for column in dates], options)
    if not roles.keys() & {"date", "period"}:
        if _has_titles_or_keys(table.columns) or _list_dated(free):
            raise _ask_for_the_date(table, free)
        return {}
    for role, columns in _describe_bugs(table, roles).items():
        columns = [column for column in columns if column in table.free(roles)]
        if columns and role not in options.columns:
            roles[role] = table.combine(column.positions[0] for column in columns)
    question_outcomes(table, options)
    if "number" not in roles and "number" not in options.columns:
        _question_overlap(table)
    if not (given or options.exact):
        _question_counts(table, roles)
        if options.keep is None:
            _question_failures(table, roles)
    return roles


def _says_opened(column: Column) -> bool:
    return bool(column.heading_words & OPENING) and not column.heading_words & LATER


def _find_dates(free: list[Column]) -> list[Column]:
    """Those headed as when a bug was found, or else as when their row happened."""
    dates = [column for column in free if column.topic == "date"]
    opened = select([column for column in dates if _says_opened(column)], "date")
    plain = [column for column in dates if column.heading_words <= MOMENT | {"column"}]
    return [column for column in opened if "created" in column.heading_words] or opened or plain


def _list_dated(columns: list[Column]) -> list[Column]:
    return [c for c in columns if c.holds_unix_times and c.topic != "id" or _holds_dates(c)]


def _holds_dates(column: Column) -> bool:
    if column.topic in ("date", "closed"):
        return True
    return column.topic == "other" and 2 * sum(map(is_date, column.sample)) > len(column.sample)


def _has_keys(columns: list[Column]) -> bool:
    """Whether the rows have keys of their own, or dates on which they were closed."""
    return any(
        column.heading_meaning.topic == "id" or column.topic == "closed" for column in columns
    )


def _has_titles_or_keys(columns: list[Column]) -> bool:
    """Whether the table lists items, whose numbers are about the items and not about the test."""
    return any(map(_describes_an_item, columns))


def _describes_an_item(column: Column) -> bool:
    words, is_text = column.heading_words, column.topic == "text"
    is_key = column.heading_meaning.topic == "id" and (is_text or not column.counts_rows)
    is_title = is_text and bool(words & TITLES) and words <= TITLES | FAILURES
    return is_key or is_title or column.topic == "closed" or holds_bugs(column)


def _is_series(
    table: Table, free: list[Column], dates: list[Column], stated: Roles, options: Options
) -> bool:
    """Whether some column counts the failures, or times them."""
    counts = [c for c in select(free, "failures", "running") if c.heading_words not in ONE_FAILURE]
    times = [c for c in free if _is_clear_time(c) and "date" not in stated]
    items = _has_titles_or_keys(table.columns)
    if "date" in stated and "count" in options.columns:  # as None
        counts = []
    if "date" in stated or any(map(_says_opened, dates)):
        named = any(c.heading_words in ONE_FAILURE for c in free)  # as by a column "Bug"
        counts = [c for c in counts if c.heading_meaning.sure]
        if _has_keys(free) or named or "closed" in stated:
            counts = [c for c in counts if _is_plain_count(c, free)]
        times = [c for c in times if c.heading_words & WAITING]
    elif items:
        counts = [c for c in counts if c.heading_meaning.sure and c.topic == "failures"]
        clocks = [] if _list_dated(free) else [c for c in times if c.is_cumulative]
        times = [c for c in times if times_failures(c) or c in clocks or options.exact]
    elif not dates and not any(c.topic == "date" and _says_later(c) for c in free):
        return bool(counts or times or not _list_dated(free) or select(free, "period"))
    if counts and "date" not in stated:
        _question_lifetime_counts(counts[0], _list_dated(free), items)
    return bool(counts or times)


def _is_clear_time(column: Column) -> bool:
    is_interval = column.topic == "period" and "interval" in column.heading_words
    return (column.topic == "time" or is_interval) and column.heading_meaning.sure


def _is_plain_count(column: Column, free: list[Column]) -> bool:
    """Such as "Bugs" beside an "ID" that only numbers the weeks."""
    keys = [c for c in free if c.heading_meaning.topic == "id" or c.topic == "closed"]
    numbered = all(c.topic == "id" and c.counts_rows for c in keys)
    return bool(keys) and numbered and bool(column.heading_words & FAILURES) and len(free) <= 3


def _has_times_of_day(column: Column) -> bool:
    """As events have, and the labels of periods have not."""
    return len({np.nan_to_num(stamp(cell)[0]) % 3600 for cell in column.sample}) > 2


def _says_later(column: Column) -> bool:
    return column.topic != "date" or bool(column.heading_words & LATER)


def _question_lifetime_counts(count: Column, dates: list[Column], items: bool) -> None:
    """A crash reporter counts each issue's events, which belong to no period."""
    dates = sorted(dates, key=lambda column: (_says_later(column), not _says_opened(column)))
    plain = count.heading_meaning.sure and count.heading_words & FAILURES
    if not dates or plain and not (items and _says_opened(dates[0])):
        return
    date = dates[0]
    if items or _has_times_of_day(date):
        as_bugs = {"date": date.key, "count": None}
        raise MappingError(
            f"{count.heading!r} could count the failures of a period, or the events of one bug.",
            when(f"each row is one bug, found at its {date.heading!r}", columns=as_bugs),
            when("each row is a period", columns={"date": date.key, "count": count.key}),
        )


def _ask_for_the_date(table: Table, free: list[Column]) -> MappingError:
    dated = _list_dated(free)
    later = [
        c
        for c in dated
        if c.heading_meaning.topic == "other" or c.heading_words & LATER or c.topic == "closed"
    ]
    # A bug is created before anything else happens to it, and every bug has that date.
    possible = sorted((c for c in dated if c not in later), key=lambda c: c.cells.count(""))
    remedies = []
    for column in possible[:MAX_OFFERS]:
        what = "the Unix time at which" if column.holds_unix_times else "when"
        clause = f"each row is a failure, and {column.heading!r} is {what} it was found"
        remedies.append(column.offer("date", clause))
    remedies += offer_periods(free)
    problem = "No column is known to say when each failure was found."
    if later:
        problem += f" A later event is dated by {list_headings(later)}."
    if remedies:
        problem += " If only some rows are failures, choose those as well."
    if not _has_titles_or_keys(table.columns) and not any(map(_has_times_of_day, dated)):
        remedies += offer_counts([c for c in free if could_be_counts(c) and c not in dated])
    if not remedies or later and not possible:
        problem += " Export the bugs again, with the date on which each was created."
    return MappingError(problem, *remedies, see=["keep" if remedies else "columns"])


def offer_periods(columns: list[Column]) -> list[Remedy]:
    """The columns that could give the number of the week or sprint of each failure."""
    named = [c for c in columns if c.heading_meaning.topic == "period" or c.heading_words & PERIOD]
    numbered = [c for c in named if all(re.fullmatch(r"\D*\d{1,3}\D*", s) for s in c.sample)]
    return [
        c.offer("period", f"each row is a failure, and {c.heading!r} is when it was found")
        for c in numbered[:MAX_OFFERS]
        if c.sample
    ]


def _describe_bugs(table: Table, roles: Roles) -> dict[str, list[Column]]:
    """The columns for the roles that are not needed, but add to the record or check it."""
    free = table.free(roles)
    labels = [
        c for c in free if any(c.cells) and not _holds_dates(c) and "id" not in c.heading_words
    ]
    never_closed = [
        c for c in free if c.heading_meaning.topic in ("closed", "corrected") and not c.sample
    ]
    grades = [[c for c in labels if c.heading_words & words] for words in (PRIORITY, SEVERITY)]
    is_log = "date" in roles and not _says_opened(roles["date"])
    kind = find_type_column(free, is_log)
    return {
        "closed": select(free, "closed")[:1] if "date" in roles else [],
        "type": [kind] if kind else [],
        "priority": sorted(grades[0] or grades[1], key=lambda c: len(c.heading_words))[:1],
        "status": [c for c in labels if c.heading_words & STATUS],
        "resolution": [c for c in free if c.heading_words == {"resolution"}] + never_closed,
        "release": _find_release([c for c in labels if c.heading_words & RELEASE], free),
        "number": _find_key(free, roles.get("date")),
    }


def _find_release(found: list[Column], free: list[Column]) -> list[Column]:
    """The release in which a bug was found comes before the one that is to fix it."""
    if not found:
        return []
    best = min(
        found,
        key=lambda c: (
            bool(c.heading_words & {"fix", "fixed", "target"}),
            len(c.heading_words) > 3,
        ),
    )
    return [column for column in free if column.heading == best.heading]  # Jira repeats it


def _find_key(free: list[Column], date: Column | None) -> list[Column]:
    """It is known by its heading, or else by holding codes of which nearly all differ."""
    for topic in ("id", "number"):
        if found := [column for column in free if column.heading_meaning.topic == topic]:
            return found
    for column in free if date else []:
        if column.heading_meaning.topic or not all(map(_KEY.fullmatch, column.cells[:SAMPLE])):
            continue
        distinct = len(set(column.cells))
        dated = len(set(zip(column.cells, date.cells if date else [], strict=False)))
        if dated == distinct >= max(5, len(column.cells) / 2):  # a code always has the same date
            return [column]
    return []


def _question_overlap(table: Table) -> None:
    """Where pages were joined and rows have no key, a row may repeat one of the page before."""
    joins = [line for line, why in table.skipped.items() if why == "headings again"]
    if not joins or len(table.columns) < 2:
        return
    pages, repeats = np.searchsorted(sorted(joins), table.lines), []
    first_page: dict[tuple[str, ...], int] = {}
    rows = table.cells_at(tuple(range(len(table.columns))))
    for line, page, row in zip(table.lines, pages, rows, strict=True):
        if first_page.setdefault(row, page) != page:
            repeats.append(line)
    if repeats:
        raise MappingError(
            f"{table.place.capitalize()} {repeats[0]} repeats a row of an earlier page.",
            offer_to_skip(repeats, table.place),
            when("they are different bugs", columns={"number": None}),
        )


def _question_counts(table: Table, roles: Roles) -> None:
    """A date beside numbers may label a period."""
    date, free = roles["date"], table.free({"date": roles["date"]})
    described = _says_opened(date) and select(free, "text")
    keyed = _has_keys(free) and (_says_opened(date) or _has_titles_or_keys(free))
    if described or keyed:
        return
    grades = [c for c in free if c.heading_words and c.heading_words <= PRIORITY | SEVERITY]
    numbers = [c for c in free if could_be_counts(c) and not c.holds_unix_times]
    if len(grades) == 1 and not re.search(r"\d", grades[0].heading):
        numbers = [c for c in numbers if c not in grades]
    if max(Counter(date.cells).values()) > 1 or _has_times_of_day(date):
        numbers = [c for c in numbers if c.heading_words & QUANTITY and c.topic != "number"]
    numbers += [c for c in free if c.heading_meaning.topic == "failures" and not any(c.cells)]
    if numbers:
        problem = f"{date.heading!r} could label periods, or time one failure to a row."
        as_bugs = date.offer("date", "each row is one failure")
        raise MappingError(problem, *offer_counts(numbers), as_bugs)


def _question_failures(table: Table, roles: Roles) -> None:
    """A row with a date may be any event: a deployment, a test run, or a line of a log."""
    date = roles["date"]
    said = set().union(*(column.heading_words for column in table.columns))
    tracked = said & {"issue", "ticket", "key", *PRIORITY, *SEVERITY} or "closed" in roles
    tracked = (tracked or {"number", "status"} <= set(roles)) and not said & {"message", "msg"}
    alone = all(column is date or not column.sample for column in table.columns)
    if _says_opened(date) or said & FAILURES or "type" in roles or tracked or alone:
        return
    others = list_headings(c for c in table.columns if c is not date and c.sample)
    what = "line of this log" if table.format == "log" else "row"
    raise MappingError(
        f"Nothing says that each {what} is a failure. If only some are, choose them by {others}.",
        date.offer("date", f"every {what} is a failure"),
        see=["keep"],
    )
