"""How a table writes its numbers and dates, and in which order its rows run."""

from collections import Counter
from dataclasses import replace

import numpy as np

from srlib.notes import Note, when
from srlib.reading.cells import marks, reads_both_ways, stamp
from srlib.reading.mapping import PAIRS
from srlib.reading.options import Options
from srlib.reading.table import Column, Roles, Table


def propose_decimal_mark(
    table: Table, stated: Roles, options: Options, notes: list[Note]
) -> str | None:
    """If no cell shows what "1,234" means, its column may, or else the separator's custom."""
    useful = [part for column in stated.values() for part in table.parts(column)]
    if options.infer:
        useful = [c for c in table.columns if c.topic in (*PAIRS, "period", "running")] + useful
        useful = useful or [c for c in table.columns if not c.topic]
    votes = Counter(marks(cell) for c in useful for cell in set(c.cells) if not cell.isdecimal())
    mark: str | None = options.decimal or ("," if votes[","] > votes["."] else ".")
    torn = [c for c in useful if any(map(reads_both_ways, set(c.cells)))]
    if torn and not (options.decimal or votes["."] or votes[","]):
        mark = _settle_mark(torn, table.sep)
    if mark and (torn or mark == ","):
        notes.append(Note(f"The decimal mark is {mark!r}.", see=["decimal"]))
    return mark


def _settle_mark(torn: list[Column], sep: str | None) -> str | None:
    point = any("." in cell for cell in torn[0].cells)
    # Beside plain whole numbers, three digits after a mark are most likely thousands.
    whole = max((float(cell) for cell in torn[0].cells if cell.isdecimal()), default=0)
    customs = {",": point or whole, ";": not (point or whole)}
    usual = customs.get(sep or "", not whole if point else whole > 99)
    possible = [m for m in ".," if all(_is_possible(replace(c, mark=m)) for c in torn)]
    if len(possible) == 1 and (not point or sep == ";" or whole > 99 and not usual):
        return possible[0]
    return ("," if sep == ";" else ".") if usual else None


def _is_possible(column: Column) -> bool:
    """Counts are whole, and a running total does not fall."""
    if column.topic == "failures":
        return not (column.values % 1).any()
    return not column.heading_meaning.running or bool((np.diff(column.values) >= 0).all())


def propose_day_order(columns: list[Column]) -> bool | None:
    """Whether the day comes before the month, or None if no cell shows it."""
    stamps = np.concatenate([column.stamps[:, :3] for column in columns])
    impossible = np.isnan(stamps[~np.isnan(stamps).all(axis=1)]).sum(axis=0)
    if not impossible[:2].any():
        return None
    dayfirst = bool(impossible[0] <= impossible[1])
    own, as_year = columns[0].stamps[:, int(not dayfirst)], columns[0].stamps[:, 2]
    dated = ~np.isnan(columns[0].stamps[:, :3]).all(axis=1)
    if dated.any() and np.ptp(as_year[dated]) < np.ptp(own[dated]):
        remedy = when("the year comes last", dayfirst=dayfirst)
        problem = "the year may come first. If so, write it in full."
        columns[0].refuse(abs(as_year - own) > 0, problem, remedy)
    return dayfirst


def runs_backwards(table: Table, stated: Roles, options: Options) -> bool:
    """Whether the first column that orders the rows of a series has the newest first."""
    for column in table.columns if options.infer else stated.values():
        role = next((r for r, other in stated.items() if other.positions == column.positions), "")
        if role == "date" or not role and column.topic == "date":  # day first, or month first
            steps = np.diff([stamp(cell)[:2] for cell in column.cells[:1000]], axis=0)
        elif role == "time" or role != "interval" and _orders_rows(column):
            steps = np.diff(column.values)[:, None]
        else:
            continue
        return bool((steps <= 0).all(axis=0).any() and not (steps >= 0).all(axis=0).any())
    return False


def _orders_rows(column: Column) -> bool:
    if column.topic in ("period", "number"):
        return not column.heading_words & {"interval", "days"}
    if column.topic != "time" or column.heading_meaning.running is False:
        return False
    return bool(
        column.heading_meaning.running or replace(column, cells=column.cells[::-1]).is_cumulative
    )
