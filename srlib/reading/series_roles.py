"""The roles in a series of counts or of times. Where it is unclear, the user is asked."""

from typing import NamedTuple

import numpy as np

from srlib.checks import Mask
from srlib.data.calendar import UNITS
from srlib.notes import Caution, Note, when
from srlib.reading.bug_roles import offer_periods
from srlib.reading.cells import FLAGS, UNSAVED, month
from srlib.reading.errors import MappingError
from srlib.reading.filters import question_outcomes
from srlib.reading.headings import FAILURES, GRADES, KINDS, LENGTH, WAITING
from srlib.reading.mapping import CLOCKS, COUNTS, PAIRS
from srlib.reading.options import Options
from srlib.reading.roles import (
    MAX_OFFERS,
    ONE_FAILURE,
    Choices,
    ask_either,
    assign,
    could_be_counts,
    describe_either,
    list_other_counts,
    offer_counts,
    offer_either,
    offer_sum,
    select,
    times_failures,
)
from srlib.reading.table import Column, Roles, Table, list_headings

_INDICATORS = [{"event"}, {"status"}, {"failed"}, {"failure"}, {"observed"}]
EQUAL_PERIODS = when("the rows are equal periods in order", columns={"time": None})


class Draft(NamedTuple):
    """The roles so far, and what is needed to add to them."""

    table: Table
    roles: Roles
    options: Options
    notes: list[Note]

    @property
    def free(self) -> list[Column]:
        return self.table.free(self.roles)

    @property
    def counted(self) -> bool:
        return bool(COUNTS & set(self.roles))


def propose_series_roles(table: Table, stated: Roles, options: Options, notes: list[Note]) -> Roles:
    """The column for each role, by the headings and then by the values."""
    roles = dict(stated)
    if not roles and not select(table.columns, "date", "period", "running", *PAIRS):
        roles = _assign_by_kind(table, options.kind, notes)
    draft, settled = Draft(table, roles, options, notes), CLOCKS & set(roles)
    for find in (_find_indicator, _find_failures, _find_clock, _find_extras):
        assign(table, roles, find(draft), options)
    if not draft.counted and not roles.keys() & {"time", "interval"}:
        raise _ask_for_the_failures(table, options)
    for topic in ("time", "failures"):
        each, total = PAIRS[topic]
        if each in roles and total in roles and UNSAVED in roles[total].cells:
            del roles[total]  # formulas that would only repeat the other column
        if each in roles and total not in roles and each not in options.columns:
            _question_total(draft, topic, roles[each])
    if not COUNTS & set(options.columns):
        _question_part(draft)
    if not (settled or CLOCKS & set(options.columns) or options.exact):
        (_question_clock if draft.counted else _question_labels)(draft)
    if not draft.counted:
        question_outcomes(table, options)
    return roles


def _assign_by_kind(table: Table, kind: str | None, notes: list[Note]) -> Roles:
    """No heading is understood, so `kind` must say what one column is, or the second of two."""
    free = [c for c in table.columns if c.topic != "text"]
    pair = len(free) == 2 and (free[0].counts_rows or kind == "counts" and free[0].is_cumulative)
    if len(free) != 1 and not pair or free[-1].topic:
        return {}
    if kind is None:
        waits = when("they are times between failures", kind="intervals")
        times = when("they are times since the start", kind="times")
        counts = when("they are failures in each period", kind="counts")
        remedies = (times, waits, counts) if free[-1].is_cumulative else (waits, times, counts)
        problem = f"{list_headings(free)} could be times or counts."
        raise MappingError(problem, *remedies, see=["columns"])
    if not pair and isinstance(free[0].key, str):
        notes.append(Caution(f"{free[0].heading!r} is taken for a heading."))
    first = {"time" if kind == "counts" else "number": free[0]} if pair else {}
    return first | {kind.removesuffix("s"): free[-1]}


def _find_indicator(draft: Draft) -> Choices:
    """Whether each inter-failure time ended in a failure."""
    free = draft.free
    if select(free, "period") or not (select(free, "time") or CLOCKS & set(draft.roles)):
        return
    for column in free:
        flag = column.heading_words in _INDICATORS and {c.lower() for c in column.cells} <= set(
            FLAGS
        )
        if flag or column.heading_words == {"indicator"} or "censored" in column.heading_words:
            yield "censored" if "censored" in column.heading_words else "indicator", column


def _find_failures(draft: Draft) -> Choices:
    """The counts, or the numbers of single failures."""
    if set(draft.roles) & {*COUNTS, "number"}:
        return
    free = draft.free
    times, periods, found = (select(free, topic) for topic in ("time", "period", "failures"))
    # "Cumulative" alone may add up the failures or the times. "Cumulative km" adds up neither.
    waits = times and not any(c.is_cumulative for c in times)
    totals = [c for c in select(free, "running") if c.heading_meaning.sure]
    found += [c for c in totals if found or not waits or c.counts_rows]
    regular = any((np.diff(c.values) == c.values[:1]).all() for c in periods)
    timed = len(found) == 1 and times + periods and not regular and draft.options.kind != "counts"
    for column in found:
        running, looks = column.heading_meaning.running, column.is_cumulative
        named = (
            running
            or column.heading_words in ONE_FAILURE
            or any(c.heading_words & WAITING for c in times)
        )
        ordinal = column.counts_rows and len(set(column.cells)) + 1 >= len(column.cells)
        if running is None and "total" in column.heading_words:
            if len(found) == 1 and looks is None:
                raise ask_either("failures", column, "rises as a running total would")
            running = looks is not False
        total = len(found) > 1 and looks if running is None else running
        numbers = timed and ordinal and running is not False and (named or len(column.cells) > 4)
        yield "number" if numbers else PAIRS["failures"][bool(total)], column


def _find_clock(draft: Draft) -> Choices:
    """Beside counts, a week or a date comes first. Beside single failures, a time does."""
    if CLOCKS & set(draft.roles):
        return
    clocks = select(draft.free, "period", "time", "date")
    periods, times, dates = (select(clocks, topic) for topic in ("period", "time", "date"))
    if draft.counted:
        calendar = [c for c in periods if c.heading_meaning.unit or c.heading_words == {"t"}]
        calendar.sort(key=lambda c: not (np.diff(c.values) > 0).all())  # the week before the year
        if (calendar or dates) and not any(c.heading_words & (LENGTH | WAITING) for c in times):
            times, periods = calendar[:1], []
        indexes = [c for c in periods if c.counts_rows or set(np.diff(c.values)) <= {0, 1}]
        yield from [("number", column) for column in indexes if times][:1]
        times = times or [c for c in periods if not c.counts_rows] or periods[:1]
    else:
        times = _list_failure_clocks(draft, times, periods, dates)
    for column in times:
        yield PAIRS["time"][_counts_from_the_start(column, draft)], column
    yield from [("date", column) for column in dates if not times and draft.counted][:1]


def _list_failure_clocks(
    draft: Draft, times: list[Column], periods: list[Column], dates: list[Column]
) -> list[Column]:
    """Those with evidence that they time single failures. A duration or a sprint has none."""
    times = times + [
        c for c in periods if c.heading_words & {"interval", "t"} and not c.counts_rows
    ]
    if dates and times and not any(map(times_failures, times)):
        as_bugs = dates[0].offer("date", f"each row is a failure, on its {dates[0].heading!r}")
        problem = f"A date or {times[0].heading!r} could be the clock."
        raise MappingError(problem, as_bugs, *offer_either("time", times[0]))
    if not draft.options.exact:
        plain = [
            c
            for c in times
            if c.heading_meaning.sure and not c.heading_words & (LENGTH | {"spent"})
        ]
        times = [c for c in times if c in plain or times_failures(c)]
    numbered = any(c.topic == "number" and c.heading_words & FAILURES for c in draft.table.columns)
    totals = [
        c for c in select(draft.free, "running") if numbered or times and c.heading_meaning.sure
    ]
    spans = [c for c in periods if c.heading_meaning.unit and (_names_a_span(c) or _never_falls(c))]
    return times + totals or (periods if draft.options.exact else spans)[:1]


def _names_a_span(column: Column) -> bool:
    """As "Days" does, where "Day" names a period."""
    return any(word in UNITS and word.endswith("s") for word in column.heading_words)


def _never_falls(column: Column) -> bool:
    return bool((np.diff(column.values) >= 0).all())


def _counts_from_the_start(column: Column, draft: Draft) -> bool:
    """Whether a clock does, and not from the row before."""
    looks, said = column.is_cumulative, column.heading_words
    roles, kind = draft.roles, draft.options.kind
    if column.heading_meaning.running is not None:
        return column.heading_meaning.running
    if draft.counted and column.topic == "period":
        return looks is not False or not said & {"days", "weeks", "months", "interval"}
    if kind == "times" or "interval" in said and not draft.counted:
        return kind == "times"
    if column.topic == "period" and kind is None and not (_names_a_span(column) or "t" in said):
        return True
    if looks and draft.counted and not np.diff(column.values).all():
        looks = None  # periods do not end together, though their lengths may grow
    if looks is None and (kind == "intervals" or set(roles) & {"interval", "time"}):
        return "interval" in roles
    moment = ("elapsed" in said or "failure" in said and "to" not in said) and "time" not in roles
    if looks is None or moment and not looks:
        raise ask_either("time", column, "could be waits or times since the start")
    return looks


def _find_extras(draft: Draft) -> Choices:
    """Effort and corrections are not needed, so a doubt about them is only noted."""
    free, roles, clock = draft.free, draft.roles, draft.roles.get("time")
    if not draft.counted and "number" not in roles:
        yield from [("number", column) for column in select(free, "number")][:1]
    weekly = draft.counted and ("date" in roles or clock and clock.topic == "period")
    hours = select(free, "time") if weekly else []  # beside a week or a date, they are effort
    found = select(free, "effort") + hours + (select(free, "corrected") if draft.counted else [])
    taken = {topic for topic, pair in PAIRS.items() if set(pair) & {*roles, *draft.options.columns}}
    for column in found:
        topic = "corrected" if column.topic == "corrected" else "effort"
        stated = column.heading_meaning.running
        running = column.is_cumulative if stated is None else stated
        if running is None:
            problem = describe_either(column, "is unclear, and is not used")
            draft.notes.append(Note(problem, *offer_either(topic, column)))
        elif topic not in taken:
            taken.add(topic)
            yield PAIRS[topic][running], column


def _ask_for_the_failures(table: Table, options: Options) -> MappingError:
    numbers = [c for c in table.columns if c.topic not in ("text", "date", "closed", "id")]
    periods = [c for c in numbers if c.topic == "period" and len(set(c.cells)) < len(c.cells)]
    numbers = [c for c in numbers if c.topic not in ("period", "number")]
    labelled = select(table.columns, "period", "date") or table.transposed
    counts = [c for c in numbers if could_be_counts(c) and c.topic not in ("time", "effort")]
    remedies = offer_periods(periods) + offer_counts(counts if labelled else [])
    if not table.transposed:
        dates = select(table.columns, "date")[:1]
        remedies += [c.offer("date", f"each row is a failure, on its {c.heading!r}") for c in dates]
    for column in [] if remedies else numbers[:MAX_OFFERS]:
        if column.is_cumulative is not False:
            remedies.append(column.offer("time", f"{column.heading!r} is when each failure came"))
        if not (column.is_cumulative or column.heading_meaning.running):
            clause = f"{column.heading!r} is the time between failures"
            remedies.append(column.offer("interval", clause))
        if column in counts and not column.heading_meaning.running:
            remedies += offer_counts([column])
    problem = f"None of the columns {list_headings(table.columns)} is known to hold failures."
    if table.transposed:
        problem = f"The series runs along the rows. {problem.replace('columns', 'rows', 1)}"
    elif len(table.lines) < len(table.columns) and options.transpose is None:
        remedies = [when("the series runs along the rows", transpose=True)]
    return MappingError(problem, *remedies, see=["columns"])


def _question_total(draft: Draft, topic: str, column: Column) -> None:
    """Counts or waits that never fall. It takes more rows to doubt a clearer heading."""
    steps = np.diff(column.values)
    least = 8 if topic == "time" else 3 if column.heading_meaning.running is None else 5
    levels_off = topic == "failures" and len(steps) > 3 and steps.min() >= 0 and sum(steps > 0) > 1
    if len(column.values) >= least and (column.is_cumulative or levels_off):
        question = ask_either(topic, column, "rises as a running total would")
        if draft.table.format not in ("CASRE", "SRTAT") and isinstance(column.key, str):
            raise question
        draft.notes.append(Caution(question.text, *question.remedies))  # the format has spoken


def _question_part(draft: Draft) -> None:
    """Counts such as "Critical bugs", beside columns that may count the others."""
    part = draft.roles.get("count")
    if part is None or draft.table.format:
        return
    others = list_other_counts(draft.free)
    if part.heading_words & (GRADES | KINDS):
        others += [c for c in draft.free if c.heading_words & KINDS and could_be_counts(c)]
    one_kind = part.heading_words & {"crashes", "errors"} or any(
        "other" in c.heading_words for c in others
    )
    if part.heading_meaning.sure and not one_kind:
        return
    if others:
        raise MappingError(
            f"{part.heading!r} may count only a part of the failures.",
            offer_sum(sorted([part, *others], key=lambda column: column.positions)),
            part.offer("count", f"only {part.heading!r} is to count"),
        )


def _list_numbers(draft: Draft) -> list[Column]:
    """The unused columns of numbers, but for any that only numbers the rows."""
    used = {role: column for role, column in draft.roles.items() if role != "cumulative_effort"}
    numbers = [c for c in draft.table.free(used) if c.topic != "text" and len(c.values)]
    index = np.arange(len(draft.table.lines))
    return [c for c in numbers if list(c.values) not in (list(index), list(index + 1))]


def _question_labels(draft: Draft) -> None:
    """A clock without counts may label periods, whose counts are in a column that is not known."""
    role = "interval" if "interval" in draft.roles else "time"
    clock = draft.roles[role]
    if times_failures(clock) or "number" in draft.roles:
        return
    numbers = [c for c in _list_numbers(draft) if c.topic not in ("time", "period", "id")]
    counts = [c for c in numbers if c.topic != "effort" and could_be_counts(c)]
    grades = [
        c
        for c in counts
        if c.heading_words & KINDS and len(c.heading_words) == 1 and c.heading.isalpha()
    ]
    counts = [c for c in counts if c not in grades]
    empty = [c for c in draft.free if c.heading_meaning.topic == "failures" and not any(c.cells)]
    distinct = len(set(clock.cells)) == len(clock.cells)
    if empty or clock.topic == "period" and role == "time" or counts and distinct:
        exact = clock.offer(role, f"each row is one failure, timed by {clock.heading!r}")
        if not distinct and clock.topic == "period":
            exact = next(iter(offer_periods([clock])), exact)
        problem = f"{clock.heading!r} could label periods, or time one failure to a row."
        problem = "The series runs along the rows. " * draft.table.transposed + problem
        remedies = offer_counts(counts + empty) + [exact] * (not draft.table.transposed)
        raise MappingError(problem, *remedies, see=["columns"])


def _question_clock(draft: Draft) -> None:
    """Counts without a clock, or with one that only numbers them, beside a column that may be."""
    role = next((role for role in ("interval", "time", "date") if role in draft.roles), "")
    clock = draft.roles.get(role)
    if clock and (clock.heading_meaning.unit or not clock.counts_rows):
        return
    equal = clock.offer(role, EQUAL_PERIODS.clause) if clock else EQUAL_PERIODS
    labels = [c for c in draft.free if c.topic == "text" and len(set(c.cells)) > 1 and not clock]
    labels = [
        c
        for c in labels
        if c.positions == (0,) or c.heading_meaning.topic in ("period", "date", "time")
    ]
    if any(not _find_breaks_in_months(column).any() for column in labels):
        return
    for column in _list_numbers(draft):
        rises, unknown = (np.diff(column.values) > 0).all(), column.topic in ("", "running")
        if rises and unknown if clock else unknown or rises and column.topic != "failures":
            remedies = offer_either("time", column)[: 1 if column.heading_meaning.running else 2]
            raise MappingError(f"{column.heading!r} may be the clock.", *remedies, equal)
    for column in labels:
        column.refuse(_find_breaks_in_months(column), "that is not a time or a date.", equal)


def _find_breaks_in_months(column: Column) -> Mask:
    """The rows that do not name the month after that of the row before."""
    months = np.array([month(cell) for cell in column.cells])
    return np.diff(months, prepend=months[0] - 1) % 12 != 1
