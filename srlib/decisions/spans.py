"""Times as people say them: "40 h" or a date coming in, and an answer in words going out."""

import re
from dataclasses import astuple, dataclass
from datetime import date, timedelta
from math import inf, isfinite, nan
from typing import Any, Literal

import numpy as np
import pandas as pd

from srlib.checks import require_positive
from srlib.data.calendar import SECONDS, UNITS, Calendar, is_date, parse_duration
from srlib.data.failure_data import FailureData
from srlib.notes import Note

Span = float | str | timedelta | date
_SMALLER = ("week", "day", "hour", "minute", "second")


def figure(value: float, digits: int = 3) -> str:
    """Three significant figures, without an exponent in the everyday range."""
    if value == inf:
        return "no limit"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 100 <= rounded < 1e10 else f"{rounded:.3g}"


def in_words(time: float, unit: str, convert: bool = True) -> str:
    """A span with its unit. One that is less than 1 is put in a smaller unit, to two figures."""
    text, own = figure(time), UNITS.get(unit.lower())
    if convert and own and 0 < time < 1:
        seconds = time * SECONDS[own]
        if smaller := next((name for name in _SMALLER if seconds >= 2 * SECONDS[name]), None):
            text, own = figure(seconds / SECONDS[smaller], 2), smaller
    if time == inf or not unit:
        return text
    if own or unit.rpartition(" ")[2] in (*SECONDS, "period", "unit"):
        return f"{text} {own or unit}" + "s" * (text != "1")
    return f"{text} ({unit})"


def on_date(time: float, calendar: Calendar) -> str:
    """Such as "9 March 2027". A far future, which no one plans for, has no date."""
    if not time * (calendar.length or 30.4) < 1000 * 365:
        return "the far future"
    day = calendar.date_at(time)
    return f"{day.day} {day:%B %Y}" + (f" at {day:%H:%M}" if 0 < calendar.length < 1 else "")


def to_time(name: str, value: Any, data: FailureData, origin: float = 0) -> Any:
    """A span in the record's unit, or the time from `origin` to a date. A number stays as it is."""
    if isinstance(value, np.timedelta64 | np.datetime64):
        value = pd.Series([value]).iloc[0]
    if isinstance(value, timedelta):
        return value.total_seconds() * _per_second(name, "second", data)
    own = UNITS.get(data.unit.lower().rpartition(" ")[2], "")
    if isinstance(value, str) and (parts := parse_duration(value.strip().lower(), own)):
        return parts[0] * SECONDS[parts[1]] * _per_second(name, parts[1], data)
    if isinstance(value, str) and (
        span := re.fullmatch(r"(\d*\.?\d+(?:e-?\d+)?) ?(\D*)", value.strip())
    ):
        unit = span[2].lower()
        if unit.removesuffix("s") in ("", data.unit.lower().removesuffix("s")) and unit != "s":
            return float(span[1])
        if unit in UNITS:
            return float(span[1]) * SECONDS[UNITS[unit]] * _per_second(name, UNITS[unit], data)
    if not isinstance(value, str | date):
        return value
    if not is_date(value):
        kinds = 'a number, a span such as "40 h", or a date such as "2027-03-09"'
        raise ValueError(f"{name} must be {kinds}, not {value!r}.")
    if data.calendar is None:
        raise ValueError(f"{name} is a date, but the record has no dates. Give a number.")
    try:
        time = data.calendar.time_at(value) - origin
    except ValueError:
        raise ValueError(f"{name} is {value!r}, which is not a date.") from None
    if time < 0:
        raise ValueError(f"{name} is {value}, before {on_date(origin, data.calendar)}.")
    return time


def to_span(name: str, value: Span, data: FailureData) -> float:
    """A positive span from the end of the record."""
    span = to_time(name, value, data, data.end)
    require_positive(name, span)
    return span


def _per_second(name: str, given: str, data: FailureData) -> float:
    """Units of the record in a second. A "working day" has no set length; a "CPU hour" has."""
    if data.calendar and data.calendar.length:
        return 1 / (data.calendar.length * SECONDS["day"])
    qualifier, _, last = data.unit.lower().rpartition(" ")
    own = UNITS.get(last)
    if own is None or qualifier and own != given and max(SECONDS[own], SECONDS[given]) > 3600:
        unit = f"is {data.unit!r}" if data.unit else "is not stated"
        problem = f"{name} is in {given}s, but the record's unit {unit}. Give a number."
        raise ValueError(Note(problem, see=[] if data.unit else ["unit"]))
    return 1 / SECONDS[own]


@dataclass(frozen=True, repr=False, eq=False)
class Answer(float):
    """It is the number `value`: infinite if "never reached", and NaN if "not identified".

    An infinite `high` means that the data set no upper limit. `reason` explains all three.
    """

    value: float = nan
    low: float = nan
    high: float = nan
    level: float = nan
    status: Literal["ok", "never reached", "not identified"] = "ok"
    reason: str = ""
    unit: str = ""  # if it is a span of time that is to be shown with its unit
    calendar: Calendar | None = None  # if it is a wait that ends on a date; its time 0 is now

    def __new__(cls, value: float = nan, *rest: Any, **others: Any) -> "Answer":
        return super().__new__(cls, value)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Answer):  # through their text, in which NaN equals NaN
            return repr(astuple(self)[:6]) == repr(astuple(other)[:6])
        return self.value == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__

    def _text(self, interval: str) -> str:
        if self.calendar and self.status == "ok":
            return self._dates(self.calendar, interval)
        text = in_words(self.value, self.unit) if self.status == "ok" else self.status
        if not isfinite(self.low):
            return text
        low, high = in_words(self.low, self.unit), in_words(self.high, self.unit)
        if self.high == inf:
            return f"{text} ({interval}at least {low})"
        same_unit = low.partition(" ")[2].rstrip("s") == high.partition(" ")[2].rstrip("s")
        return f"{text} ({interval}{low.partition(' ')[0] if same_unit else low} to {high})"

    def _dates(self, calendar: Calendar, interval: str) -> str:
        text = f"reached about {on_date(self.value, calendar)}" if self.value else "reached already"
        text = text.replace("about the", "only in the")
        if not isfinite(self.low) or self.high == 0:
            return text
        low, high = on_date(self.low, calendar), on_date(self.high, calendar)
        between = f"not before {low}" if self.high == inf else f"between {low} and {high}"
        if self.value == 0:
            between = "but that is not certain" if self.high == inf else f"or at worst by {high}"
        return f"{text}, {between}" + (f" ({interval.rstrip(': ')})" if interval else "")

    @property
    def brief(self) -> str:
        """The answer for a cell of a table."""
        return self._text("")

    def __repr__(self) -> str:
        text = self._text(f"{figure(100 * self.level)}% interval: " if self.level > 0 else "")
        return f"{text}. {self.reason}" if self.reason else text
