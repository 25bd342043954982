"""A column of dates as days, in the order and the zone that the mapping gives."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from srlib.checks import Array, Mask
from srlib.data.calendar import DAY, date_of
from srlib.notes import Remedy, when
from srlib.reading.cells import NOTHING, find_unknown_month
from srlib.reading.mapping import TableMapping
from srlib.reading.table import Column


def offer_both_readings(column: Column) -> list[Remedy]:
    """For the first cell that reads both ways, if there is one: day first, and month first."""
    stamps = column.stamps
    if not len(rows := np.flatnonzero(abs(stamps[:, 0] - stamps[:, 1]) > 0)):
        return []
    cell, days = column.cells[rows[0]].split()[0], stamps[rows[0], :2] / DAY
    return [
        when(f"{cell} is {day.day} {day:%B %Y}", dayfirst=dayfirst)
        for day, dayfirst in zip(map(date_of, days), (True, False), strict=True)
    ]


def parse_stamps(column: Column, needed: Mask, mapping: TableMapping, optional: bool) -> Array:
    """Of shape (n_rows, 2): the seconds since 1970 as written, and any offset from UTC.

    A row that is `needed` must hold a date or, if the column is `optional`, nothing.
    """
    stamps, order = column.stamps, int(mapping.dayfirst is False)
    written = np.array([cell.lower() not in NOTHING for cell in column.cells])
    missing = np.isnan(stamps[:, :3]).all(axis=1) & needed
    unreadable = np.flatnonzero(missing & written)
    if months := [name for i in unreadable[:1] if (name := find_unknown_month(column.cells[i]))]:
        advice = "Export it in English, or write the months as numbers."
        column.refuse(missing & written, f"{months[0]!r} is not a known name of a month. {advice}")
    # Where most rows have no date, the column is the wrong one, and skipping would hide that.
    few = bool(2 * missing.sum() <= needed.sum())
    column.refuse(missing & written, "that is not a date with a year. Correct it.", offer_skip=few)
    column.refuse(missing & (not optional), "it needs a date. Fill it in.", offer_skip=few)
    problem = f"it cannot be read {('day', 'month')[order]} first, as the rest are."
    column.refuse(np.isnan(stamps[:, order]) & written & needed, problem, see=["dayfirst"])
    if mapping.dayfirst is None:
        both_ways = abs(stamps[:, 0] - stamps[:, 1]) > 0
        column.refuse(both_ways, "every date here reads both ways.", *offer_both_readings(column))
    offsets = np.nan_to_num(stamps[:, 3]) if mapping.written_in_utc else stamps[:, 3]
    return np.c_[stamps[:, order], offsets]


def to_local_days(stamps: Array, timezone: str | tzinfo | None) -> tuple[Array, Array]:
    """The days by the zone's clocks, and how far those are ahead of UTC. Bare times stay."""
    utc = pd.to_datetime(np.floor(stamps[:, 0] - stamps[:, 1]), unit="s", utc=True)
    local = utc.tz_convert(timezone or "UTC").tz_localize(None)
    ahead = np.nan_to_num((local - utc.tz_localize(None)).total_seconds().to_numpy())
    return (stamps[:, 0] - np.nan_to_num(stamps[:, 1]) + ahead) / DAY, ahead / DAY
