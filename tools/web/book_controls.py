"""A table and its mapping as the controls of "Analyse my file": plain values, in plain words."""

from collections import Counter
from typing import Any

import numpy as np

from srlib.data.failure_data import FailureData
from srlib.decisions.periods import regroup
from srlib.decisions.spans import in_words, on_date
from srlib.notes import Note, Remedy, in_plain_words
from srlib.reading.dates import offer_both_readings
from srlib.reading.errors import ReadError
from srlib.reading.headings import REMARKS
from srlib.reading.mapping import CLOCKS, COUNTS, SUMMED, TableMapping
from srlib.reading.options import Options
from srlib.reading.table import Column, Table, split_cells, sum_positions

View = dict[str, Any]
ROLE_NAMES = {
    "date": "Date found, or date of the period",
    "time": "Week number, or time since the start",
    "interval": "Time since the row before",
    "period": "Sprint or week in which each bug was found",
    "count": "Failures in the period",
    "cumulative": "Failures so far",
    "closed": "Date resolved",
    "type": "Type",
    "priority": "Priority",
    "status": "Status",
    "resolution": "Resolution",
    "release": "Release",
    "number": "Key or number",
    "effort": "Test effort in the period",
    "cumulative_effort": "Test effort so far",
    "corrected": "Faults corrected in the period",
    "cumulative_corrected": "Faults corrected so far",
    "indicator": "Whether it ended in a failure",
    "censored": "Whether it ended without one",
}
CHOSEN_BY = ("type", "priority", "status", "release")
HINTS = {
    "columns": "You can pick the columns yourself.",
    "keep": "You can tick the rows that count.",
}
FIRST_ROWS, MAX_CELL = 5, 60
FEW_VALUES, MAX_VALUES = 20, 300  # for any column, and for one of the four above
MAX_BARS = 150


def describe_remedy(remedy: Remedy) -> View:
    keywords = {k: list(v) if isinstance(v, range) else v for k, v in remedy.keywords.items()}
    return {"label": remedy.label, "keywords": keywords}


def describe_message(message: object) -> View:
    """A note, a doubt or an error."""
    if isinstance(message, Exception) and not isinstance(message, ReadError):
        noted = message.args and isinstance(message.args[0], Note)
        message = message.args[0] if noted else str(message)
    if not isinstance(message, Note | ReadError):
        message = Note(str(message))
    sentences = [in_plain_words(message.text).replace("Target_mtbf", "The target")]
    if isinstance(message, ReadError):
        sentences += [HINTS[name] for name in message.see if name in HINTS]
    return {
        "question": getattr(message, "question", ""),
        "text": " ".join(sentences),
        "remedies": list(map(describe_remedy, message.remedies)),
        "see": message.see,
    }


def describe_table(table: Table, mapping: TableMapping, options: Options) -> View:
    dates = [table.columns[i] for i in mapping.columns.get("date", ())]
    unsettled = dates and (options.dayfirst is not None or mapping.dayfirst is None)
    return {
        "rows": len(table.lines),
        "columns": [
            {"heading": c.heading, "key": c.key, "cells": list(map(_shorten, c.cells[:FIRST_ROWS]))}
            for c in table.columns
        ],
        "roles": _list_pickers(mapping, options),
        "readings": list(map(describe_remedy, offer_both_readings(dates[0]) if unsettled else [])),
        "choices": _list_choices(table, mapping, options),
        # The keywords for the first and last day. Counts by date are read whole, and cut later.
        "ends": ["from", "until"] if dates and not mapping.lists_bugs else ["start", "end"],
        "dated": bool(dates),
    }


def _shorten(cell: str) -> str:
    return cell if len(cell) <= MAX_CELL else cell[: MAX_CELL - 1] + "\u2026"


def _list_pickers(mapping: TableMapping, options: Options) -> list[View]:
    """The roles in use come first, with any that the table still needs."""
    used = mapping.columns
    wanted = {*used, *options.columns, *(CHOSEN_BY if mapping.lists_bugs else ())}
    if not used.keys() & CLOCKS:
        wanted |= {"date", "time", "interval"}
    if not used.keys() & COUNTS:  # so that the user sees that each row is taken for one failure
        wanted.add("count")
    one_each = used.keys() & CLOCKS and not used.keys() & COUNTS
    return [
        {
            "role": role,
            "name": name,
            "columns": used.get(role, ()),
            "blank": "None: a row is a failure" if role == "count" and one_each else "None",
            "summed": role in SUMMED and role not in CLOCKS,
            "rivals": sorted(next((g for g in (CLOCKS, COUNTS) if role in g), set()) - {role}),
            "first": role in wanted,
        }
        for role, name in ROLE_NAMES.items()
    ]


def _list_choices(table: Table, mapping: TableMapping, options: Options) -> list[View]:
    """Tick boxes for each column of few values. Columns of one heading count as one."""
    roles = {i: role for role, positions in mapping.roles for i in positions}
    kept = {table.named(h, "keep")[0].heading: v for h, v in _valid(options, table).items()}
    found = []
    for heading in dict.fromkeys(column.heading for column in table.columns):
        columns = table.named(heading, "keep")
        role = roles.get(columns[0].positions[0], "")
        if heading in kept or role in CHOSEN_BY or _has_few_values(columns[0], role, mapping):
            boxes = _list_boxes(table, mapping, columns, kept.get(heading))
            first = heading in kept or role in CHOSEN_BY
            if 1 - first < len(boxes) <= MAX_VALUES:
                found.append({"heading": heading, "role": role, "boxes": boxes, "first": first})
    order = {role: i for i, role in enumerate(CHOSEN_BY)}
    return sorted(found, key=lambda choice: order.get(choice["role"], len(order)))


def _valid(options: Options, table: Table) -> dict[str, Any]:
    headings = {column.heading for column in table.columns}
    return {heading: v for heading, v in (options.keep or {}).items() if heading in headings}


def _has_few_values(column: Column, role: str, mapping: TableMapping) -> bool:
    if (
        role not in ("", "resolution")
        or column.heading_words & REMARKS
        or column.topic in ("date", "closed")
    ):
        return False
    if column.topic != "text" and not mapping.lists_bugs:  # beside counts, numbers are measurements
        return False
    distinct = set(column.cells)
    return len(distinct) < len(column.cells) and len(split_cells(distinct)) <= FEW_VALUES


def _list_boxes(
    table: Table, mapping: TableMapping, columns: list[Column], kept: list[str] | None
) -> list[View]:
    """Each count is of the rows that the choices in the other columns leave."""
    positions = sum_positions(columns)
    filters = [one for one in mapping.filters if one.topic != "testing"]
    own = [one for one in filters if one.columns[0] in positions]
    others = table.passing(one for one in filters if one not in own)
    rows = Counter(zip(table.cells_at(positions), others, table.passing(own), strict=True))
    boxes: dict[str, View] = {}
    for (cells, counted, passes), n in rows.items():
        for value in split_cells(cells):
            box = boxes.setdefault(value.lower(), {"value": value, "count": 0, "ticked": False})
            box["count"] += n * bool(counted)
            box["ticked"] |= bool(passes)
    if kept is not None:
        wanted = {part.lower() for value in kept for part in split_cells([str(value)])}
        boxes = {key: box | {"ticked": key in wanted} for key, box in boxes.items()}
    return [boxes[key] for key in sorted(boxes)]


def describe_record(data: FailureData) -> View:
    """A sentence, and the bars of a chart."""
    unit = data.unit or "time unit"
    shown = data if data.kind == "counts" and len(data) <= MAX_BARS else _group(data)
    form = "at exact times" if data.kind == "intervals" else f"in {len(data)} periods"
    summary = f"Failures: {data.failures}, {form}, over {in_words(data.end, unit, convert=False)}"
    ends, days = ["0", in_words(data.end, unit, convert=False)], ["", ""]
    if data.calendar:
        times = 0, data.end * (1 - 1e-6)
        ends = [on_date(t, data.calendar) for t in times]
        days = [str(data.calendar.date_at(t).date()) for t in times]
        summary += f", from {ends[0]} to {ends[1]}"
    length = in_words(float(np.median(shown.gaps)), unit, convert=False).removeprefix("1 ")
    even = np.ptp(shown.gaps[:-1]) < 0.15 * shown.gaps[0] if len(shown) > 1 else True
    return {
        "summary": f"{summary}.",
        "unit": data.unit,
        "days": days,
        "chart": {
            "title": f"Failures per {length if even else 'period'}",
            "edges": (np.r_[0, shown.times] / data.end).tolist(),
            "counts": shown.counts.tolist(),
            "ends": ends,
        },
    }


def _group(data: FailureData) -> FailureData:
    if data.kind == "intervals":
        return regroup(data, data.end / 30)
    return regroup(data, float(np.median(data.gaps)) * np.ceil(len(data) / MAX_BARS))
