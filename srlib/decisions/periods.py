"""Periods in which records of any form can be judged alike, and records cut short or extended."""

from dataclasses import replace

import numpy as np

from srlib.data.calendar import SECONDS, UNITS
from srlib.data.failure_data import ROUNDING, FailureData
from srlib.data.trend import PERIODS

MIN_PERIODS = 14  # a record of fewer weeks than this is judged in shorter periods
MAX_PERIODS = 1000


def week_length(data: FailureData) -> float | None:
    """A week in the record's unit, or None for execution time or a unit that is not known."""
    if data.calendar and data.calendar.length:
        return 7 / data.calendar.length
    qualifier, _, last_word = data.unit.lower().rpartition(" ")
    seconds = SECONDS.get(UNITS.get(last_word, ""), 0)
    shortest = SECONDS["day" if qualifier else "hour"]  # a "CPU hour" has no holidays
    return SECONDS["week"] / seconds if seconds >= shortest else None


def reference_period(data: FailureData) -> float:
    """A week, so that a holiday weighs the same in weekly counts, daily counts and exact times.

    It is never shorter than the record's own periods. Where a week is not known, it is one of
    those or, for exact times, a fortieth of the record.
    """
    own = float(np.median(data.gaps)) if data.kind == "counts" and len(data) > 1 else 0
    if (week := week_length(data)) is None:
        return own or data.end / PERIODS
    return max(own, min(week, data.end / MIN_PERIODS))


def regroup(data: FailureData, period: float) -> FailureData:
    """The counts in periods of about this length, back from the end. No period is divided."""
    period = max(period, data.end / MAX_PERIODS)
    if data.kind == "counts" and period < 1.5 * np.median(data.gaps):
        return data
    ends = data.end - period * np.arange(max(1, round(data.end / period)))[::-1]
    if data.kind == "counts":
        nearest = np.interp(ends, data.times, np.arange(len(data))).round().astype(int)
        ends = np.unique(data.times[nearest])
    totals = np.r_[0, data.cumulative][np.searchsorted(data.times, ends, side="right")]
    grouped = FailureData.from_cumulative(totals, ends, unit=data.unit)
    return replace(grouped, calendar=data.calendar)


def truncate(data: FailureData, time: float) -> FailureData:
    """The record up to a time. A period that it divides is shortened, and keeps its failures."""
    if time >= data.end:
        return data
    if data.kind == "counts":
        n = int(np.searchsorted(data.times, time * (1 - ROUNDING))) + 1
    elif not (n := int(np.searchsorted(data.times, time, side="right"))):
        quiet = FailureData.from_counts([0], [time], name=data.name, unit=data.unit)
        return replace(quiet, calendar=data.calendar, reading=data.reading)
    part = data._part(slice(n), end=time)
    return replace(part, times=np.minimum(part.times, time), reading=data.reading)


def extend_quietly(data: FailureData, periods: int, length: float) -> FailureData:
    """The failures of a record, as they would stand after more periods without any."""
    if data.kind == "intervals":
        return replace(data, end=data.end + periods * length)
    each = max(1, round(length / np.median(data.gaps))) if len(data) > 1 else 1
    later = np.linspace(data.end, data.end + periods * length, periods * each + 1)[1:]
    counts, times = np.r_[data.counts, np.zeros(len(later))], np.r_[data.times, later]
    return replace(FailureData.from_counts(counts, times, unit=data.unit), calendar=data.calendar)
