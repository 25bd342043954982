"""What the proposals of roles share: the user's own choices, and the wording of questions."""

from collections.abc import Iterable

import numpy as np

from srlib.data.testing import measures_testing
from srlib.notes import Remedy, when
from srlib.reading.errors import MappingError
from srlib.reading.headings import FAILURES, LENGTH, WAITING
from srlib.reading.mapping import CLOCKS, COUNTS, PAIRS, SUMMED
from srlib.reading.options import Options
from srlib.reading.table import Column, Roles, Table, list_headings, sum_positions

Choices = Iterable[tuple[str, Column]]
ONE_FAILURE = [{"bug"}, {"defect"}, {"error"}, {"failure"}, {"fault"}, {"incident"}]
MAX_OFFERS = 6  # columns that a question offers for one role


def list_stated_roles(table: Table, options: Options) -> Roles:
    """The roles that `columns=` gives, and those of a named format that it leaves standing."""
    given = {}
    for role in options.columns:
        found = [table.named(key, "columns") for key in options.keys(role)]
        if role not in ("release", "status") and any(len(same) > 1 for same in found):
            same = max(found, key=len)
            remedies = (c.offer(role, f"column {c.positions[0] + 1} is meant") for c in same)
            raise MappingError(f"Several columns are headed {same[0].heading!r}.", *remedies)
        if found:
            given[role] = table.combine(dict.fromkeys(sum_positions(sum(found, []))))
    summed = sum_positions(column for role, column in given.items() if role in SUMMED)
    if twice := [table.columns[i] for i in summed if summed.count(i) > 1]:
        raise MappingError(f"{twice[0].heading!r} is given two roles.", see=["columns"])
    if given and not options.infer:
        return given
    replaced = set(options.columns).union(*(g for g in (CLOCKS, COUNTS) if g & set(given)))
    taken = sum_positions(given.values())
    fixed = {r: table.columns[i] for r, i in table.roles.items() if i not in taken}
    return {role: column for role, column in fixed.items() if role not in replaced} | given


def select(columns: list[Column], *topics: str) -> list[Column]:
    """The columns on a topic: only those with clear headings, if there are any."""
    found = [c for c in columns if c.topic in topics]
    return sorted(
        [c for c in found if c.heading_meaning.sure] or found,
        key=lambda c: c.heading_meaning.running is None,
    )


def assign(table: Table, roles: Roles, choices: Choices, options: Options) -> None:
    """Give each column its role, unless the user has settled that role. Rivals are a question."""
    choices = list(choices)
    for role, column in choices:
        rival = column if role in options.columns else roles.setdefault(role, column)
        clearer = (
            rival.heading_meaning.running is not None and column.heading_meaning.running is None
        )
        if rival.cells != column.cells and not clearer:
            rivals = list(dict.fromkeys([rival, *(c for r, c in choices if r == role)]))
            remedies = [c.offer(role, f"it is {c.heading!r}") for c in rivals[:MAX_OFFERS]]
            if role in COUNTS:
                remedies.append(offer_sum(rivals))
                if unknown := list_other_counts(table.free(roles)):
                    remedies.append(offer_sum(sorted(rivals + unknown, key=lambda c: c.positions)))
            problem = f"Both {rival.heading!r} and {column.heading!r} could be the {role}."
            raise MappingError(problem, *remedies)


def offer_either(topic: str, column: Column) -> tuple[Remedy, Remedy]:
    """As a running total, and as a value for each row."""
    each, total = PAIRS[topic]
    return (
        column.offer(total, f"{column.heading!r} is a running total"),
        column.offer(each, f"each row of {column.heading!r} stands alone"),
    )


def describe_either(column: Column, why: str) -> str:
    falls = np.flatnonzero(np.diff(column.values) < 0)
    why += f" (it falls on {column.place} {column.lines[falls[0] + 1]})" if len(falls) else ""
    return f"{column.heading!r} {why}."


def ask_either(topic: str, column: Column, why: str) -> MappingError:
    return MappingError(describe_either(column, why), *offer_either(topic, column))


def offer_sum(columns: list[Column]) -> Remedy:
    """Columns that all keep rising are offered as running totals."""
    running = all(column.is_cumulative or column.heading_meaning.running for column in columns)
    keys = [column.key for column in columns]
    if len(columns) == 1:
        what = "is the running total of failures" if running else "counts failures"
        return columns[0].offer(PAIRS["failures"][running], f"{columns[0].heading!r} {what}")
    what = "are running totals of failures" if running else "all count failures"
    clause = f"{list_headings(columns)} {what}, and are to be added up"
    return when(clause, columns={PAIRS["failures"][running]: keys})


def offer_counts(columns: list[Column]) -> list[Remedy]:
    """Each of a few columns as the counts, and all of them added up unless one is their total."""
    if len(columns) > 2 and len({len(column.values) for column in columns}) == 1:
        everything = np.sum([column.values for column in columns], axis=0)
        columns = [c for c in columns if np.array_equal(2 * c.values, everything)][:1] or columns
    each = [offer_sum([column]) for column in columns] if len(columns) <= 2 else []
    return each + ([offer_sum(columns)] if len(columns) > 1 else [])


def could_be_counts(column: Column) -> bool:
    """Whether it holds whole numbers, and does not just number the rows."""
    values = column.values
    if column.topic in ("text", "id", "number", "date", "closed") or not len(values):
        return False
    steps = set(np.diff(values))
    counts_up = steps == {1} and (len(values) > 3 or values[0] <= 1)
    numbers_rows = counts_up or steps == {-1} and values[-1] > 99
    return not (numbers_rows or (values % 1).any() or (values < 0).any())


def list_other_counts(columns: list[Column]) -> list[Column]:
    """Those whose headings say nothing, and whose numbers could be failures of another kind."""
    unknown = [c for c in columns if not c.topic and not measures_testing(c.heading)]
    return [c for c in unknown if could_be_counts(c) and not c.is_cumulative]


def times_failures(clock: Column) -> bool:
    """Whether its heading says that it times failures, and not some work or a period."""
    clear = clock.heading_meaning.running is not None and not clock.heading_words & LENGTH
    return clear or bool(
        clock.heading_words & {*WAITING, *(word for word in FAILURES if word[-1] != "s")}
    )
