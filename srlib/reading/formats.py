"""Other tools' formats. Each parser knows its own by a signature, and else gives None."""

import re
from dataclasses import replace

from srlib.data.calendar import UNITS
from srlib.notes import to
from srlib.reading.cells import is_number, is_value, number
from srlib.reading.delimited import split
from srlib.reading.errors import FileError
from srlib.reading.headings import words
from srlib.reading.layout import content, tabulate
from srlib.reading.options import Options
from srlib.reading.table import Row, Table

_UNIT_LINE = re.compile(rf'\s*"?({"|".join(UNITS)})"?[,; \t]*\n\s*("?[\d.].*)', re.I)
_LEGEND = re.compile(r"^[ \t]*col(?:umn)?\.? ?([1-9]\d?) ?[:=] ?(.+)", re.I | re.M)
_SYMBOLS = re.compile(r"^[ \t]*(?:i[ \t]+)?[TC]\(i\)[ \t].*[TC]\(i\).*", re.M)


def casre(table: Table, options: Options) -> Table | None:
    """A unit; then a number, a wait and a severity, or a number, count, length and severity."""
    if not (start := _UNIT_LINE.match(table.text)):
        return None
    sep = ";" if ";" in start[2] else " " if re.search(r"\d\s+[\d.]", start[2]) else ","
    rows = content(table := split(table, options.sep or sep), options)
    width = len(rows[1].cells) if len(rows) > 1 else 0
    last = {row.cells[-1].upper().replace(",", ".") for row in rows[1:] if len(row.cells) == width}
    severities = {number(cell, ".")[0] for cell in last - {"N/A"}}
    if width not in (3, 4, 7) or not severities <= set(range(10)):
        return None
    names, roles = ["Failure number", "Time between failures"], {"number": 0, "interval": 1}
    if width > 3:
        names = ["Interval number", "Failures per interval", "Interval length", "", "", ""]
        roles = {"number": 0, "count": 1, "interval": 2}
    table = tabulate(table, [*names[: width - 1], "Severity"], rows[1:], rows[:1], options)
    return replace(table, format="CASRE", roles=roles)


def srtat(table: Table, options: Options) -> Table | None:
    """A unit; then one wait to a line. A last one in brackets did not end in a failure."""
    if not (start := _UNIT_LINE.match(table.text)) or start[1][-1] not in "sS" or options.sep:
        return None
    rows = content(table := split(table, ""), options)
    body = [Row(line, [cells[0], "1"]) for line, cells in rows[1:]]
    if quiet := body and re.fullmatch(r"[(\[] ?(.*?) ?[)\]]", body[-1].cells[0]):
        body[-1].cells[:] = quiet[1], "0"
    if not body or not all(is_number(row.cells[0]) for row in body):
        return None
    table = tabulate(table, [start[1], "Not in brackets"], body, rows[:1], options)
    if not quiet and (options.kind == "times" or table.columns[0].is_cumulative is not False):
        return None  # a plain column of times since the start has the same first line
    return replace(table, format="SRTAT", roles={"interval": 0, "indicator": 1})


def handbook(table: Table, options: Options) -> Table | None:
    """Lyu's data disk: prose, and a legend ("Column1: ...") or T(i) and C(i), over a table."""
    signature = next((s for s in (_LEGEND, _SYMBOLS) if s.search(table.text[:20_000])), None)
    if signature is None:
        return None
    rows = content(table := split(table, options.sep or " "), options)
    marks = {i: m for i, row in enumerate(rows) if (m := signature.match(" ".join(row.cells)))}
    data = [i for i, row in enumerate(rows) if 2 * sum(map(is_value, row.cells)) >= len(row.cells)]
    if not (data := [i for i in data if marks and i > min(marks)]):
        return None
    if max(marks) > data[0]:
        line = rows[max(i for i in data if i < max(marks))].line + 1
        raise FileError(
            f"A second table follows line {line - 1}.",
            to("read the first", skip=range(line, rows[-1].line + 1)),
            to("read the second", skip=range(1, line)),
        )
    titles, body = rows[: data[0]], rows[data[0] :]
    table.skipped |= {row.line: "title" for row in titles}
    stated = " ".join(" ".join(row.cells) for row in titles).lower().replace("-", " ")
    if signature is _SYMBOLS:
        names = re.findall(r"\w+\(i\)|^i\b", marks[max(marks)][0])
        under = [Row(0, [w]) for row in titles[max(marks) :] for w in words(" ".join(row.cells))]
        table = tabulate(table, names, body, under + titles, options)  # a unit under T(i) wins
        at, roles = _headings(table), {}
        if {"t(i)", "c(i)"} <= set(at):
            each = table.columns[at["c(i)"]].cells == [str(n + 1) for n in range(len(table.lines))]
            found = "number" if each and options.kind != "counts" else "cumulative"
            roles = {"time": at["t(i)"], found: at["c(i)"]}
        return replace(table, format="Handbook", roles=roles)
    legend = {int(found[1]): found[2] for found in marks.values()}
    names = [legend.get(i + 1, "") for i in range(max(legend))]
    table = tabulate(table, names * max(1, len(body[0].cells) // len(names)), body, titles, options)
    if length := re.search(r"interval length = (\d+(?:\.\d+)?) (\w+)", stated):
        periods, table.unit = table.columns[0], UNITS.get(length[2], "")
        ends = [f"{number(cell, '.')[0] * float(length[1]):.6f}" for cell in periods.cells]
        table.columns[0] = replace(periods, cells=ends) if periods.counts_rows else periods
    waits = len(names) == 2 and re.search(r"format[ \d]*: time between failure", stated)
    return replace(table, format="Handbook", roles={"number": 0, "interval": 1} if waits else {})


def sfrat(table: Table) -> Table | None:
    """FN with IF or FT; or T with FC or CFC, to which C-SFRAT adds covariates of any name."""
    found = _headings(table)
    if "t" in found and {"fc", "cfc"} & set(found) and table.columns[found["t"]].topic == "period":
        roles = {"t": "time", "fc": "count", "cfc": "cumulative", "e": "effort"}
    elif "fn" in found and {"if", "ft"} & set(found):
        roles = {"fn": "number", "if": "interval", "ft": "time"}
    else:
        return None
    topic = "failures" if "t" in roles else "time"
    if any(table.columns[i].topic == topic for name, i in found.items() if name not in roles):
        return None  # a plain table, whose other columns must agree with these
    return replace(table, format="SFRAT", roles={roles[h]: found[h] for h in roles if h in found})


def pysrat(table: Table) -> Table | None:
    """`time` is a length. If it may be a running total and has no indicator, the table is plain."""
    found = _headings(table)
    roles = {"time": "interval", "fault": "count", "indicator": "indicator", "type": "indicator"}
    if not {"time", "fault"} <= set(found) <= set(roles):
        return None
    if len(found) == 2 and table.columns[found["time"]].is_cumulative is not False:
        return None
    return replace(table, format="pysrat", roles={roles[h]: i for h, i in found.items()})


def _headings(table: Table) -> dict[str, int]:
    filled = [(c.key, i) for i, c in enumerate(table.columns) if any(c.cells)]
    return {key.lower(): i for key, i in filled if isinstance(key, str)}
