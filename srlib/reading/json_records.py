"""JSON: a list of records, or the pages of a tracker's answer, which must all be there."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from srlib.notes import Doubt, Note, to
from srlib.reading.errors import FileError
from srlib.reading.options import Options
from srlib.reading.sources import as_text
from srlib.reading.table import LIMITS, Row, Table, require_within

# A log's "[2024-03-01 ...]" is no list of numbers.
_START = re.compile(r'\s*(\{\s*["}]|\[\s*([{\[\]"]|-?\d+(\.\d+)?([eE][-+]?\d+)?\s*[,\]]))')
Page = dict[str, Any]
CELLS_PER_CONTAINER = 6  # an object or a list takes the memory of so many cells
_LISTS = ("issues", "bugs", "items", "nodes", "edges", "value", "data", "records", "results")
_TOTALS = ("total", "total_count", "total_matches", "totalCount", "issueCount", "count")
GITHUB = 'gh api --paginate --slurp "repos/OWNER/REPO/issues?labels=bug&state=all" > bugs.json'


def from_json(table: Table, options: Options) -> Table:
    """With a row for each record, if its text is JSON."""
    text = re.sub(r"(?m)^(```|//).*", "", table.text)  # Markdown's fences, and comments
    if table.rows or not _START.match(text):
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
        raise FileError(f"It is not valid JSON: {error}.") from None
    if missing := _missing(pages, len(records)):
        problem = f"It is only part of the answer: {missing}."
        if not options.partial:
            advice = f"Get the rest. {_remedy(pages, len(records))}"
            raise FileError(f"{problem} {advice}", to("read this part alone", partial=True))
        doubt = f"The export is only part of the answer: {missing}. Get the rest."
        table.notes += [Note(problem), Doubt("part", "Can you export the rest?", doubt)]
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
        raise FileError(f"It holds the tracker's error, so export it again: {str(value)[:200]}")
    if key := next((key for key in _LISTS if isinstance(value.get(key), list)), None):
        info = value["pageInfo"] if isinstance(value.get("pageInfo"), dict) else {}
        pages.append(value | info | {"called": name})
        return value[key]
    inner = {key: v for key, v in value.items() if isinstance(v, dict)}
    if inner and (
        name or value.keys() & {"data", "result"} or len(value) == 1
    ):  # as GraphQL's answers are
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
    if isinstance(custom := record.get("customFields"), list):  # YouTrack's type is among these
        named = {
            str(f["name"]): f.get("value") for f in custom if isinstance(f, dict) and "name" in f
        }
        record = {name: value for name, value in record.items() if name != "customFields"} | named
    return {key: _name(value) for key, value in record.items()}


def _name(value: Any) -> str:
    """An object, such as a label, stands for its name."""
    if isinstance(value, dict):
        keys = ("name", "login", "title", "nodes", "edges", "node")
        return _name(next((value[key] for key in keys if key in value), "yes"))
    return "; ".join(map(_name, value)) if isinstance(value, list) else as_text(value)
