"""From rows to columns: the headings, the rows of data, and what stands around them."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise, zip_longest
from statistics import mode
from typing import NamedTuple

from srlib.data.calendar import UNITS
from srlib.notes import Caution, Note, to
from srlib.reading.cells import is_date, is_number, is_value
from srlib.reading.errors import FileError
from srlib.reading.headings import meaning, words
from srlib.reading.options import Options, normalise
from srlib.reading.table import SAMPLE, Column, Row, Table, offer_to_skip, require_within

_SUM = r"(grand )?totals?|sum|summe|gesamt|insgesamt|somme|suma|\u03c3"
_SUMMARY = rf"(?i)({_SUM}|sub-?totals?|average|avg|mean|mittelwert|durchschnitt) ?:?"
_LABEL = rf"{_SUMMARY}\b.{{0,30}}|(overall|all|median|min|max|count|mtbf|mttf)\b.{{0,30}}"
_UNIT = re.compile(r"(?m)(?:units?(?: in| is)?|times?(?: \w+){0,2}\sin) (?:cpu )?(\w+)|^(\w{3,})$")


class Start(NamedTuple):
    """Where a table may start, by position among the rows."""

    score: int  # above 2, it is a sign of real data
    head: int  # of the headings, or -1
    first: int  # of the first row after them


def content(table: Table, options: Options) -> list[Row]:
    """The rows that are not empty, ruled or left out by the user."""
    for line, cells in table.rows:
        if line in options.skip:
            table.skipped[line] = "skip="
        elif not (text := "".join(cells)) or len(text) > 2 and not text.strip("-=_*+:|`~ "):
            table.skipped[line] = "ruled" if text else "blank"
    return [row for row in table.rows if row.line not in table.skipped]


def holds_data(table: Table, options: Options) -> bool:
    rows = [row for row in table.rows if any(row.cells)]
    return any(start.score > 2 for start in _list_starts(rows, table, options))


def plain_table(table: Table, options: Options) -> Table:
    rows = content(table, options)
    head, first = _find_headings(rows, table, options)
    above, body = rows[: first if head < 0 else head], rows[first:]
    if not body:
        raise FileError("It has no rows of numbers or dates under its headings.", see=["header"])
    table.skipped |= {row.line: "title" for row in above}
    if head < 0:
        return tabulate(table, [""] * mode(len(row.cells) for row in body), body, above, options)
    names = rows[head].cells
    if not options.header and any(len(r.cells) == len(names) > 1 and _numeric(r) for r in above):
        remedy = to("leave them out", header=rows[head].line)
        raise FileError("Rows of numbers stand above the headings.", remedy)
    if _only_units(body[0]) and len(body) > 1:
        names = [" ".join(pair) for pair in zip_longest(names, body[0].cells, fillvalue="")]
        table.skipped[body.pop(0).line] = "units"
    over = above[-1].cells if above and above[-1].line == rows[head].line - 1 else []
    over = [top if meaning(top).topic == "running" else "" for top in over[: len(names)]]
    names = [" ".join(pair).strip() for pair in zip_longest(over, names, fillvalue="")]
    if table.sep == " " and names[0] == "#" and len(names) > len(body[0].cells):
        names = names[1:]
    # R writes no heading over its row names. After a bare comma, one more cell may be thousands.
    wider = all(len(row.cells) == len(names) + 1 for row in body) and body[0].cells[-1]
    if wider and (table.sep in (" ", "\t", ";") or f'\n"{body[0].cells[0]}"' in table.text):
        names = ["", *names]
    return tabulate(table, names, body, above, options)


def _numeric(row: Row) -> bool:
    return all(is_value(cell) for cell in row.cells if cell)


def _only_units(row: Row) -> bool:
    said = {word for cell in row.cells for word in words(cell)}
    known = {*UNITS, "in", "cpu", "count", "no", "unit", "units"}
    return bool(said & set(UNITS)) and said <= known and not any(map(is_value, row.cells))


def _find_headings(rows: list[Row], table: Table, options: Options) -> tuple[int, int]:
    """The position of the headings or -1, and that of the first row after them."""
    if options.header:
        head = next((i for i, row in enumerate(rows) if row.line == options.header), len(rows))
        return head, head + 1
    if options.header is None and (head := _find_named_headings(rows, options)) >= 0:
        return head, head + 1
    starts = _list_starts(rows, table, options)
    if not starts:  # a table of words alone may still name the sprint of each bug
        headed = len(rows) > 2 and sum(bool(meaning(cell).topic) for cell in rows[0].cells) > 1
        return (0, 1) if headed and options.header is None else (-1, len(rows))
    best = max(starts, key=lambda start: start.score)
    later = [s for s in starts if s.head > best.first and s.score > 3]
    later = [s for s in later if rows[s.head].cells != rows[best.head].cells]
    if later and _is_preamble(rows[best.first : later[0].head]):
        best = later[0]
    elif later:
        table.later_header = rows[later[0].head].line
    return best.head, best.first


def _find_named_headings(rows: list[Row], options: Options) -> int:
    """The position of the row that has all the headings that the user names, or -1.

    A line above the table, such as "Created, 2024-03-01", may have one too, but is narrower.
    """
    named = options.headings
    found = [i for i, row in enumerate(rows[:SAMPLE]) if named <= set(map(normalise, row.cells))]
    widths = {i: sum(bool(cell) and not is_date(cell) for cell in rows[i].cells) for i in found}
    return max(widths, key=widths.__getitem__) if named and found else -1


def _is_preamble(rows: list[Row]) -> bool:
    """Whether the rows are names with one value each, of more than one kind, as no column is."""
    pairs = [[cell for cell in row.cells if cell] for row in rows]
    if any(len(pair) > 2 or is_value(pair[0]) for pair in pairs):
        return False
    kinds = {(is_number(pair[1]), is_date(pair[1])) for pair in pairs if len(pair) == 2}
    return len(kinds) > 1


def _list_starts(rows: list[Row], table: Table, options: Options) -> list[Start]:
    """One for each run of rows with values. Headings that are understood give the best score."""
    named, found, wordy = options.headings, [], range(0)

    def known(i: int) -> int:
        cells = rows[i].cells
        return sum(meaning(c).topic not in ("", "other") or c.lower() in named for c in cells)

    def spans(head: list[str], below: list[str]) -> bool:
        filled, width = sum(map(bool, head)), sum(map(bool, below))
        if table.sep == " ":
            return width - 1 <= filled <= width + (head[0] == "#")
        return filled >= min(2, width - (len(head) < width or not head[0]))

    def rank(i: int, below: Row) -> tuple[bool, float, int]:
        """A pivot table has a line of two labels over its headings."""
        units, filled = _only_units(rows[i]), sum(map(bool, rows[i].cells))
        full = not units and filled >= sum(map(bool, below.cells)) - 1
        return full, known(i) / (1 + 9 * units), i

    has_values = [row.line > 0 and any(map(is_value, row.cells)) for row in rows[:SAMPLE]]
    if rows and rows[0].cells[1:] == ["0"] and not is_value(rows[0].cells[0]):
        has_values[0] = False  # pandas heads a Series that has no name with 0
    for valued, group in groupby(range(len(has_values)), has_values.__getitem__):
        run = list(group)
        if not valued:
            wordy = range(run[0], run[-1] + 1 if options.header is None else 0)
            continue
        heads = [i for i in wordy if spans(rows[i].cells, rows[run[0]].cells)]
        heads = [i for i in heads if known(i) or i == run[0] - 1 or not rows[i].line]
        head = max(heads, key=partial(rank, below=rows[run[0]]), default=-1)
        numeric = min(3, sum(_numeric(rows[i]) for i in run))
        score = 2 * min(3, len(run)) if head >= 0 and known(head) else numeric
        found.append(Start(score, head, run[0] if head < 0 else head + 1))
    return found


def tabulate(
    table: Table, names: list[str], body: list[Row], titles: list[Row], options: Options
) -> Table:
    """The rows of data as columns under these headings, in any unit that the titles state."""
    require_within(len(names) * len(body), "cells")  # before the slow look at each row
    body, filled = _data_rows(table, names, body, options), [name for name in names if name]
    if table.sep == "\t" and all(sum(map(bool, row.cells)) == len(filled) for row in body):
        names, body = filled, [Row(line, list(filter(None, cells))) for line, cells in body]
    if table.sep is None:
        names = names + [""] * (max(len(row.cells) for row in body) - len(names))
    # The same headings may repeat across the page, over panels of one table.
    panel = names.index(names[0], 2) if names[0] and names[0] in names[2:] else len(names)
    ordered = any(m.topic in ("number", "period") or m.running for m in map(meaning, names[:panel]))
    panel = panel if ordered and names == names[:panel] * (len(names) // panel) else len(names)
    for line, cells in body:
        if any(cells[len(names) :]) or table.sep == " " and len(cells) % panel:
            problem = f"Line {line} has {len(cells)} values, but the table has {len(names)} columns"
            raise FileError(f"{problem}. Correct it.", offer_to_skip([line], table.place))
    require_within(len(names) * len(body), "cells")
    if panel < len(names):
        table.notes.append(Note(f"Its {len(names) // panel} panels are read as one series."))
        parts = [Row(n, c[i : i + panel]) for i in range(0, len(names), panel) for n, c in body]
        names, body = names[:panel], [row for row in parts if any(row.cells)]
        across = sorted(body, key=lambda row: row.line)
        body = across if all(r.cells[0] == str(i) for i, r in enumerate(across, 1)) else body
    lines = [row.line for row in body]
    holes = [n for n, why in table.skipped.items() if why == "blank" and lines[0] < n < lines[-1]]
    if holes and len(names) == 1:
        doubt = f"{table.place} {holes[0]} is empty. If a value is missing there, fill it in"
        if table.sep is None:
            raise FileError(f"In its one column, {doubt}.", offer_to_skip(holes, table.place))
        table.notes.append(Caution(f"{doubt}."))
    columns, uses = [], Counter(name.lower() for name in names)
    for i, name in enumerate(" ".join(name.split()) for name in names):
        cells = [row.cells[i] if i < len(row.cells) else "" for row in body]
        key = name if name and uses[name.lower()] < 2 else i
        columns.append(Column(name or f"column {i + 1}", key, (i,), cells, lines, table.place))
    found = _UNIT.findall("\n".join(" ".join(words(" ".join(title.cells))) for title in titles))
    unit = next((UNITS[a or b] for a, b in found if (a or b) in UNITS), "")
    if options.infer:
        _join(columns)
    return replace(table, columns=columns, unit=unit)


def _join(columns: list[Column]) -> None:
    """A column of units, or of times of day, belongs to the column before it."""
    for before, column in pairwise(columns):
        units = column.heading_words & {"unit", "units"} and {
            c.lower() for c in column.cells
        } <= set(UNITS)
        of_day = (
            column.heading_words == {"time"}
            and ":" in column.cells[0]
            and ":" not in before.cells[0]
        )
        if units or of_day and is_date(before.cells[0]):
            cells = [f"{a} {b}".strip() for a, b in zip(before.cells, column.cells, strict=True)]
            before.cells[:], column.cells[:] = cells, [""] * len(cells)


def _data_rows(table: Table, names: list[str], body: list[Row], options: Options) -> list[Row]:
    """The body without comments, repeated headings, totals and closing notes."""
    filled = Counter(i for row in body[:SAMPLE] for i, c in enumerate(row.cells) if is_value(c))
    valued = [i for i, n in filled.items() if 2 * n >= len(body[:SAMPLE]) and i < len(names)]
    given = {key if isinstance(key, int) else normalise(key) for key in options.keys("date")}
    dated = [i for i, name in enumerate(names) if given & {i, normalise(name)}]
    dated = dated or [i for i in valued if meaning(names[i]).topic == "date"]
    rows, last = [], 0  # those after the last are closing notes
    for row in body:
        cells = row.cells + [""] * len(names)
        sums = [cells[i] for i in valued if cells[i][:1].isalpha() and re.match(_SUMMARY, cells[i])]
        label = next(filter(None, sums + cells))
        if label[0].isdigit() or any(is_date(cells[i], numeric=True) for i in dated):
            rows.append(row)
            last = len(rows)
        elif row.cells == names:
            table.skipped[row.line] = "headings again"
            if len(valued) == 1 and not dated:  # nothing shows that the series goes on
                table.notes.append(Caution(f"{table.place} {row.line} may start another series."))
        elif re.match(r"#(?![A-Z/0]+[!?]?$|\d)|//", label):  # but not #3 or #REF!
            table.skipped[row.line] = "comment"
        elif re.fullmatch(_SUMMARY if all(is_value(cells[i]) for i in valued) else _LABEL, label):
            table.skipped[row.line] = "total"
            table.totals += [row] if re.match(_SUM, label, re.I) else []
        else:
            rows.append(row)
            wordy = re.match(r"[*(\[ ]*[^\W\d].{3}", label) and not is_value(label)
            prose = (" " in cells[0] or len(valued) > 1 and cells[0]) and not any(
                map(is_value, cells)
            )
            prose = prose and (len(names) > 1 or len(label) > 15 or not re.search(r"\d", label))
            apart = prose or rows[last].line - 1 in table.skipped and len(names) > 1
            if not (wordy and apart and (0 in valued or sum(map(bool, cells)) == 1)):
                last = len(rows)
    for line, cells in rows[last:]:
        table.skipped[line] = "closing note"
        if any(map(is_number, cells)):
            table.notes.append(Caution(f"{table.place} {line} is taken for a note."))
    if not last:
        raise FileError("It has no rows of numbers or dates.")
    return rows[:last]
