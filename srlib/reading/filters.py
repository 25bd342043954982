"""Which rows count: the user's `keep`, and what the table itself says is no bug."""

import re
from collections.abc import Iterable

import numpy as np

from srlib.notes import Caution, Choice, Note, Remedy, to, when
from srlib.reading.cells import fold
from srlib.reading.errors import MappingError
from srlib.reading.headings import PRIORITY, RELEASE, REMARKS, SEVERITY, STATUS, vocabulary, words
from srlib.reading.logs import ERROR_LEVELS, LEVELS, ROUTINE_LEVELS
from srlib.reading.mapping import Filter, Topic
from srlib.reading.options import Options
from srlib.reading.table import Column, Roles, Table, list_values, listed, sum_positions

_TYPE = re.compile(fold(r"typ|tipo|tracker|\b(kind|art|soort|rodzaj)\b|тип|タイプ|类型"))
_OTHER_TYPE = re.compile(
    r"defe|bug|fail|fault|err|fehler|proje|proyec|test|link|parent|custom|user|author|assignee"
    r"|build|device|typename"
)
_PLAIN_BUG = fold(r"bugs?|defects?|fehler|bogue|anomalie|błąd|ошибка|バグ|缺陷|错误|결함|버그")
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
_LABELS = vocabulary("label labels tags")
_TAGS = _LABELS | vocabulary("severity resolution reason")
# A filter on one of these spans the bugs that it keeps, and no others.
_SCOPES = RELEASE | vocabulary(
    "project product iteration sprint cycle build projekt produkt projet produit proyecto",
    "producto projeto",
)
_OUTCOMES = vocabulary("result outcome event status conclusion")
MAX_TYPES = 30


def _list_words(column: Column) -> dict[str, str]:
    """For each of its values, the words of that."""
    return {cell: " ".join(words(cell)) for cell in dict.fromkeys(column.cells)}


def _pass_only(columns: Iterable[Column], cells: Iterable[str], topic: Topic) -> Filter:
    return Filter(sum_positions(columns), frozenset(cell.lower() for cell in cells), topic)


def list_kept(table: Table, roles: Roles, options: Options, notes: list[Note]) -> list[Filter]:
    """A filter for each column in `keep`. Jira gives each label a column of the same name."""
    filters: list[Filter] = []
    for heading, values in (options.keep or {}).items():
        columns = table.named(heading, "keep")
        listing = values if isinstance(values, list | tuple | set) else [values]
        wanted = frozenset(str(value).lower() for value in listing)
        positions = sum_positions(columns)
        filters.append(Filter(positions, wanted, _find_topic(columns[0], roles), in_lists=True))
        if not table.passing(filters).any():
            held = f"{columns[0].heading!r} holds {listed(columns[0].cells)}"
            raise MappingError(f"The choice of rows leaves none: {held}.", see=["keep"])
        shown = listed(str(value) for value in listing)
        notes.append(Choice(f"Only rows with {columns[0].heading!r} {shown} count."))
        present = set().union(*(list_values(row, True) for row in set(table.cells_at(positions))))
        if missing := sorted(wanted - present):
            notes.append(Caution(f"no row has {heading!r} {listed(missing)}."))
    return filters


def _find_topic(column: Column, roles: Roles) -> Topic:
    own = {role for role, other in roles.items() if column.positions[0] in other.positions}
    if "release" in own or column.heading_words & _SCOPES:
        return "release"
    if "priority" in own or column.heading_words & (PRIORITY | SEVERITY):
        return "priority"
    return "status" if own & {"status", "resolution"} or column.heading_words & STATUS else "other"


def _is_settled(column: Column, table: Table, options: Options) -> bool:
    """Whether the user has said which of its values count."""
    named = (table.named(heading, "keep") for heading in options.keep or {})
    return options.keep == {} or any(column in columns for columns in named)


def _offer_values(column: Column, cells: Iterable[str], clause: str) -> Remedy:
    return when(clause, keep={column.heading: list(dict.fromkeys(cells))})


def holds_bugs(column: Column) -> bool:
    """Whether it has a few values, one of which is the word "Bug" in some language."""
    if column.heading_words & (_TAGS | REMARKS) or len(set(column.cells)) >= MAX_TYPES:
        return False
    return any(re.fullmatch(_PLAIN_BUG, text) for text in _list_words(column).values())


def _holds_levels(column: Column) -> bool:
    if len(values := {cell.lower() for cell in column.sample}) >= MAX_TYPES:
        return False
    return bool(values & ROUTINE_LEVELS or values and values <= LEVELS)


def find_type_column(columns: list[Column], is_log: bool) -> Column | None:
    """It is known by its heading or its values. In a log, the level serves as the type."""
    if levels := [column for column in columns if is_log and _holds_levels(column)]:
        return levels[0]
    names = {column: " ".join(words(column.heading)) for column in columns if any(column.cells)}
    found = [c for c, name in names.items() if _TYPE.search(name) and not _OTHER_TYPE.search(name)]
    found.sort(key=lambda column: column.topic != "text")  # a type's name says more than its code
    holding = [column for column in names if holds_bugs(column)]
    headed = [column for column in found if column.heading_words & {"issue", "ticket", "work"}]
    headed = [column for column in headed if column.topic == "text" or not holding]
    texts = [column for column in found if column.topic == "text"]
    ranked = [column for column in found if column in holding] + headed + texts + holding + found
    return next(iter(ranked), None)


def propose_bug_filters(
    table: Table, roles: Roles, kept: list[Filter], options: Options, notes: list[Note]
) -> list[Filter]:
    """The filters that leave out pull requests and other work."""
    others = table.free(roles) if options.infer else []
    filters = []
    for column in others:
        if column.heading_words - {"is", "url"} == {"pull", "request"}:
            filters.append(_pass_only([column], ["", "0", "false"], "pull request"))
        elif column.heading_words == {"typename"}:
            filters.append(
                _pass_only([column], set(column.cells) - {"PullRequest"}, "pull request")
            )
    labels = [column for column in others if column.heading_words & _LABELS]
    if "type" in roles:
        chosen = table.passing(filters + kept)
        return filters + _filter_types(table, roles["type"], labels, chosen, options, notes)
    for column in labels:
        work = {c for c, t in _list_words(column).items() if _WORK.search(t) and not _BUG.search(t)}
        filters.append(_pass_only([column], set(column.cells) - work, "testing"))
    return filters


def _filter_types(
    table: Table,
    column: Column,
    labels: list[Column],
    chosen: np.ndarray,
    options: Options,
    notes: list[Note],
) -> list[Filter]:
    """Types that are known to be bugs count, and any that the user names."""
    kinds, is_log = _list_words(column), _holds_levels(column)
    known = [c for c, text in kinds.items() if _BUG.search(text) or is_log and text in ERROR_LEVELS]
    if {kinds[cell] for cell in known} <= {"incident"}:  # GitLab has no type for bugs
        known += [cell for cell, text in kinds.items() if text == "issue"]
    present = [column.cells[i] for i in np.flatnonzero(chosen)]
    types = known + (present if _is_settled(column, table, options) else [])
    filters = [_pass_only([column], types, "type")]
    tags = [cell for label in labels for cell in set(label.cells) if _BUG.search(cell.lower())]
    if tags and "" in kinds and "" not in types:  # GitHub's types are optional, so a label may do
        filters = [
            _pass_only([column], [*types, ""], "type"),
            _pass_only([column, *labels], types + tags, "type"),
        ]
    is_bug = table.passing(filters)
    others = list(dict.fromkeys(column.cells[i] for i in np.flatnonzero(chosen & ~is_bug)))
    unknown = [c for c in others if not (_WORK.fullmatch(kinds[c]) or kinds[c] in LEVELS)]
    held = f"{column.heading!r} {listed(others)}"
    first = (unknown or others)[:1]
    one_more = _offer_values(
        column, known + first, f"{listed(first)} is a failure" + " too" * bool(known)
    )
    if not (chosen & is_bug).any() or is_log and unknown:
        remedies = [one_more, _offer_values(column, kinds, "every row is a failure")]
        if known and (chosen & is_bug).any():
            remedies.insert(0, _offer_values(column, known, f"only {listed(known)} is a failure"))
        problem = "Not every" if len(remedies) > 2 else "No"
        raise MappingError(f"{problem} row is known to be a bug: some have {held}.", *remedies)
    if unknown:
        notes.append(Caution(f"rows with {held} are left out.", options.extend(one_more)))
    elif others:
        notes.append(Note(f"Rows with {held} are left out.", see=["keep"]))
    return filters


def note_doubtful_bugs(table: Table, filters: list[Filter], notes: list[Note]) -> None:
    """Duplicates, rejected reports and requests for features are counted, but pointed out."""
    counted = np.flatnonzero(table.passing(f for f in filters if f.topic != "testing"))
    for column in (c for c in table.columns if c.heading_words & _TAGS):
        texts = _list_words(column).items()
        odd = {cell for cell, text in texts if _NO_FAULT.search(text) or _WORK.fullmatch(text)}
        if cells := [column.cells[i] for i in counted if column.cells[i] in odd]:
            held = f"{column.heading!r} {listed(cells, 3)}"
            notes.append(
                Note(f"{len(cells)} of the rows that are counted have {held}.", see=["keep"])
            )


def question_several_series(table: Table, options: Options) -> None:
    """Releases may follow one another in one series, if its periods run on."""
    clocks = [c.cells for c in table.columns if c.topic in ("period", "date", "number")]
    runs_on = any(len(set(cells)) == len(cells) for cells in clocks)
    names = vocabulary("system project product dataset", "" if runs_on else "release version")
    for column in table.columns if options.keep is None else []:
        values = list(dict.fromkeys(filter(None, column.cells)))
        named = column.heading_words & names and len(column.heading_words - {"id", "name"}) == 1
        if named and 1 < len(values) < len(column.cells):
            raise MappingError(
                f"{column.heading!r} holds {listed(values)}: perhaps several series. Choose one.",
                to(f"read {values[0]!r}", keep={column.heading: values[:1]}),
                _offer_values(column, column.cells, "they are all one series"),
            )


def question_outcomes(table: Table, options: Options) -> None:
    """Where each row is to be a failure, none may say that a test passed or began."""
    for column in table.columns:
        if (
            len(values := dict.fromkeys(column.cells)) >= MAX_TYPES
            and not column.heading_words & _OUTCOMES
        ):
            continue
        fine = [cell for cell in values if re.fullmatch(r"(?i)pass(ed)?|ok|success|start", cell)]
        failed = [cell for cell in values if re.match("(?i)fail", cell)]
        if (
            fine
            and (failed or column.heading_words & _OUTCOMES)
            and not _is_settled(column, table, options)
        ):
            remedies = [_offer_values(column, failed, f"only {listed(failed)} is a failure")]
            remedies = remedies[: len(failed)] + [_offer_values(column, values, "every row is one")]
            line = column.lines[column.cells.index(fine[0])]
            where = f"On {column.place} {line}, {column.heading!r} is {fine[0]!r}"
            raise MappingError(f"{where}: that is no failure.", *remedies)
