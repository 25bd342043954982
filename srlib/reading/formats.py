"""Other tools' formats. Each parser knows its own by a signature, and gives None for any other.

JSON comes last: a list of records, or the pages of a tracker's answer, which must all be there.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from srlib.checks import DataError
from srlib.data.calendar import UNITS
from srlib.reading.cells import is_number, is_value, number
from srlib.reading.headings import words
from srlib.reading.layout import content, tabulate
from srlib.reading.sources import as_text, split
from srlib.reading.table import LIMITS, Options, Row, Table, require_within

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
    table = tabulate(table, [*names[: width - 1], "Severity"], rows[1:], rows[:1])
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
    table = tabulate(table, [start[1], "Not in brackets"], body, rows[:1])
    if not quiet and (options.kind == "times" or table.columns[0].looks_running is not False):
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
        remedy = f"skip=range({line}, {rows[-1].line + 1}) for the first, or skip=range(1, {line})"
        raise DataError(f"A second table follows line {line - 1}. Give {remedy} for the second.")
    titles, body = rows[: data[0]], rows[data[0] :]
    table.skipped |= {row.line: "title" for row in titles}
    stated = " ".join(" ".join(row.cells) for row in titles).lower().replace("-", " ")
    if signature is _SYMBOLS:
        names = re.findall(r"\w+\(i\)|^i\b", marks[max(marks)][0])
        under = [Row(0, [w]) for row in titles[max(marks) :] for w in words(" ".join(row.cells))]
        table = tabulate(table, names, body, under + titles)  # a unit under T(i) comes first
        at, roles = _headings(table), {}
        if {"t(i)", "c(i)"} <= set(at):
            each = table.columns[at["c(i)"]].cells == [str(n + 1) for n in range(len(table.lines))]
            found = "number" if each and options.kind != "counts" else "cumulative"
            roles = {"time": at["t(i)"], found: at["c(i)"]}
        return replace(table, format="Handbook", roles=roles)
    legend = {int(found[1]): found[2] for found in marks.values()}
    names = [legend.get(i + 1, "") for i in range(max(legend))]
    table = tabulate(table, names * max(1, len(body[0].cells) // len(names)), body, titles)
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
    if len(found) == 2 and table.columns[found["time"]].looks_running is not False:
        return None
    return replace(table, format="pysrat", roles={roles[h]: i for h, i in found.items()})


def _headings(table: Table) -> dict[str, int]:
    filled = [(c.key, i) for i, c in enumerate(table.columns) if any(c.cells)]
    return {key.lower(): i for key, i in filled if isinstance(key, str)}


Page = dict[str, Any]
CELLS_PER_CONTAINER = 6  # an object or a list takes the memory of so many cells
_LISTS = ("issues", "bugs", "items", "nodes", "edges", "value", "data", "records", "results")
_TOTALS = ("total", "total_count", "total_matches", "totalCount", "issueCount", "count")
GITHUB = 'gh api --paginate --slurp "repos/OWNER/REPO/issues?labels=bug&state=all" > bugs.json'


def from_json(table: Table, options: Options) -> Table:
    """With a row for each record, if its text is JSON."""
    text = re.sub(r"(?m)^(```|//).*", "", table.text)  # Markdown's fences, and comments
    if table.rows or not re.match(r'\s*(\{\s*["}]|\[\s*[-\d{\[\]"])', text):
        return table
    pages: list[Page] = []
    containers = text.count("{") + text.count("[")
    require_within(text.count(",") + CELLS_PER_CONTAINER * containers, "cells")
    try:
        found = (record for part in _documents(text) for record in _records(part, pages))
        records = list(islice(found, LIMITS["rows"] + 1))
        require_within(len(records), "rows")
        records = list(map(_flat, records))
    except (json.JSONDecodeError, RecursionError) as error:
        raise DataError(f"It is not valid JSON: {error}.") from None
    if missing := _missing(pages, len(records)):
        table.notes.append(problem := f"It is only part of the answer: {missing}.")
        if not options.partial:
            accept = "Give partial=True to accept that, or get the rest."
            raise DataError(f"{problem} {accept} {_remedy(pages, len(records))}")
        table.doubts["part"] = f"The export is only part of the answer: {missing}. Get the rest."
    names = list(dict.fromkeys(name for record in records for name in record))
    require_within(len(names) * len(records), "cells")
    rows = [Row(i, [record.get(n, "") for n in names]) for i, record in enumerate(records, 1)]
    head = Row(0, [name if isinstance(name, str) else "" for name in names])
    whole = any(page.keys() & {*_TOTALS[:-1], "isLast", "hasNextPage"} for page in pages)
    return replace(table, text="", rows=[head, *rows], place="record", whole=whole)


def _documents(text: str) -> Iterator[Any]:
    """One document, or several in a row."""
    position, decoder, start = 0, json.JSONDecoder(), re.compile(r"\S")
    while found := start.search(text, position):
        document, position = decoder.raw_decode(text, found.start())
        yield document


def _records(value: Any, pages: list[Page], name: str = "") -> list[Any]:
    """The records, however they are wrapped. Each object that wraps some is added to `pages`."""
    if isinstance(value, list):
        require_within(len(value), "rows")
        rows = [v for v in value if isinstance(v, list) and v and not isinstance(v[0], dict)]
        return value if rows else [record for v in value for record in _records(v, pages)]
    if not isinstance(value, dict):
        return [value]
    if value.keys() & {"errorMessages", "documentation_url"} or {"data", "errors"} <= set(value):
        raise DataError(f"It holds the tracker's error, so export it again: {str(value)[:200]}")
    if key := next((key for key in _LISTS if isinstance(value.get(key), list)), None):
        info = value["pageInfo"] if isinstance(value.get("pageInfo"), dict) else {}
        pages.append(value | info | {"called": name})
        return value[key]
    inner = {key: v for key, v in value.items() if isinstance(v, dict)}
    if inner and (name or "data" in value or len(value) == 1):  # as GraphQL's answers are
        return [record for key, v in inner.items() for record in _records(v, pages, key)]
    if all(isinstance(v, list) for v in value.values()) and len(set(map(len, value.values()))) == 1:
        return [dict(zip(value, row, strict=True)) for row in zip(*value.values(), strict=True)]
    return [] if name else [value]


def _missing(pages: list[Page], found: int) -> str:
    """What in the pages says that there are more records, if anything."""
    totals = [str(page.get(key)) for page in pages for key in _TOTALS]
    if (total := max((int(n) for n in totals if n.isdecimal()), default=0)) > found:
        return f"it has {found} of {total} records"
    if any(page.get("incomplete_results") for page in pages):
        return "incomplete_results is true"
    if pages and all(page.get("hasPreviousPage") for page in pages):
        return "hasPreviousPage is set on its first page"
    for last in {page["called"]: page for page in pages}.values():
        more = [key for key in ("nextPageToken", "hasNextPage", "@odata.nextLink") if last.get(key)]
        if last.get("isLast") is False or more and not last.get("isLast"):
            return f"its last page has {more[0] + ' set' if more else 'isLast false'}"
    return ""


def _remedy(pages: list[Page], found: int) -> str:
    page = pages[-1]
    if "items" in page:
        return f"A search stops at 1,000 results, so list the issues instead: {GITHUB}"
    if page.keys() & {"nodes", "edges"}:
        return "Follow $endCursor, as in: gh api graphql --paginate --slurp -F query=@bugs.graphql"
    key = "startAt" if "total" in page else "offset"
    more = f"{key}={0 if all(p.get(key) for p in pages) else found}"
    if page.keys() & {"isLast", "nextPageToken"} and "startAt" not in page:
        more = f"nextPageToken={page.get('nextPageToken', 'TOKEN')}"
    return f'Add each further page to the file, as with: curl "YOUR_QUERY&{more}" >> bugs.json'


def _flat(record: Any) -> dict[Any, str]:
    """Jira, Azure DevOps and GraphQL's edges keep their fields one level down."""
    if not isinstance(record, dict):
        return dict(enumerate(map(_name, record if isinstance(record, list) else [record])))
    for key in ("fields", "node"):
        if isinstance(record.get(key), dict):
            record = {name: value for name, value in record.items() if name != key} | record[key]
    return {key: _name(value) for key, value in record.items()}


def _name(value: Any) -> str:
    """An object, such as a label, stands for its name."""
    if isinstance(value, dict):
        keys = ("name", "login", "title", "nodes", "edges", "node")
        return _name(next((value[key] for key in keys if key in value), "yes"))
    return "; ".join(map(_name, value)) if isinstance(value, list) else as_text(value)
