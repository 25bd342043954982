"""Units of time, and the tie between a record's clock and the calendar.

Here a `day` is a moment, in days since the start of 1970, as a clock on the wall shows it.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srlib.checks import Array, DataError
from srlib.notes import Note, to

_SPELLINGS = {
    "microsecond": "us \u03bcs microseconds",
    "millisecond": "ms msec msecs milliseconds miliseconds",
    "second": "s sec secs seconds sek sekunde sekunden secondes segundos",
    "minute": "min mins minutes minuten minutos",
    "hour": "h hr hrs hours std stunde stunden heure heures horas",
    "day": "d days tag tage tagen jour jours dia dias",
    "week": "w wk wks weeks kw woche wochen semaine semaines semana semanas",
    "month": "mo months monat monate mois mes meses",
    "year": "yr yrs years jahr jahre",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in [unit, *words.split()]}
SECONDS = dict(
    zip(_SPELLINGS, [1e-6, 1e-3, 1, 60, 3600, 86400, 604800, 2629800, 31557600], strict=True)
)
DAY = 86400  # seconds
EPOCH = datetime(1970, 1, 1)
_DURATION = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_PARTS = re.compile(r"(?:\d{1,9} ?(?:d|h|min|m|s) ?){2,4}")


def parse_duration(text: str, unit: str = "") -> tuple[float, str] | None:
    """The length and unit of a span such as "1:30" or "1h 30m". `unit` tells m:ss from h:mm."""
    if clock := _DURATION.fullmatch(text):
        days, hours, minutes, seconds = (float(p.replace(",", ".")) for p in clock.groups("0"))
        minor = clock[4] is None and unit in ("minute", "second")
        return 24 * days + hours + minutes / 60 + seconds / 3600, "minute" if minor else "hour"
    if _PARTS.fullmatch(text):
        parts = re.findall(r"(\d+) ?([a-z]+)", text)
        return sum(int(n) * SECONDS[UNITS.get(u, "minute")] for n, u in parts) / 3600, "hour"
    return None


def moment(day: float) -> datetime:
    return EPOCH + timedelta(seconds=round(day * DAY))


def date_of(day: float) -> date:
    return moment(day // 1).date()


@dataclass(frozen=True)
class Calendar:
    """Time 0 is the day `origin`. A unit of time is `length` days or, if that is 0, a month.

    Months are those of the calendar, and each is one unit however many days it has.
    """

    origin: float
    length: float

    @classmethod
    def of(cls, origin: float, unit: str) -> "Calendar":
        if (known := UNITS.get(unit.lower())) is None:
            problem = (
                f"Dates cannot be converted to the unit {unit!r}, only to seconds up to years."
            )
            raise DataError(Note(problem, to("measure in days", unit="day")))
        return cls(float(origin), 0 if known == "month" else SECONDS[known] / DAY)

    def times(self, days: ArrayLike) -> Array:
        if self.length:
            return (np.asarray(days) - self.origin) / self.length
        return _months(np.asarray(days)) - _months(np.asarray(self.origin))

    def days(self, times: ArrayLike) -> Array:
        if self.length:
            return self.origin + np.asarray(times) * self.length
        month, part = np.divmod(_months(np.asarray(self.origin)) + np.asarray(times), 1)
        return _first_day(month) + part * (_first_day(month + 1) - _first_day(month))

    def date_at(self, t: float) -> datetime:
        """The date and time of day, to the second, at time `t` on the record's clock."""
        return moment(float(self.days(t)))

    def time_at(self, when: date | str) -> float:
        """The time on the record's clock at a moment, or at the start of a day."""
        since_epoch = pd.Timestamp(when).tz_localize(None) - EPOCH
        return float(self.times(since_epoch.total_seconds() / DAY))

    def since(self, t: float) -> "Calendar":
        return replace(self, origin=float(self.days(t)))


def is_date(value: object) -> bool:
    if isinstance(value, str):
        return bool(re.search(r"^\d{4}-\d\d-\d\d|[a-z]{3}.* \d{4}$", value, re.I))
    return isinstance(value, date | np.datetime64)


def convert_dates(name: str, values: Any, calendar: Calendar | None) -> Any:
    """Dates, in an array of any shape, as times on a record's clock. Numbers stay as they are."""
    given = np.asarray(values, None if hasattr(values, "dtype") else object)
    if given.dtype.kind not in "MOU" or not any(map(is_date, given.flat)):
        return values
    if calendar is None:
        raise DataError(f"{name} is a date, but the record has no dates. Give a number.")

    def convert(value: Any) -> float:
        when: Any = pd.NaT
        with suppress(ValueError):
            when = pd.Timestamp(str(value)) if is_date(value) else when
        if when is pd.NaT:
            raise DataError(f'{name} holds {value}, which is not a date such as "2027-03-09".')
        if (time := calendar.time_at(when)) < 0:
            raise DataError(f"{name} is {value}, before the start, {calendar.date_at(0):%Y-%m-%d}.")
        return time

    return np.reshape([convert(value) for value in given.flat], given.shape)


def _first_day(months: Array) -> Array:
    return months.astype(int).astype("datetime64[M]").astype("datetime64[D]").astype(float)


def _months(days: Array) -> Array:
    """Months since the start of 1970, with their fraction."""
    month = np.floor(days).astype(int).astype("datetime64[D]").astype("datetime64[M]").astype(float)
    return month + (days - _first_day(month)) / (_first_day(month + 1) - _first_day(month))


def period_ends(days: Array, starting: bool, unit: str = "") -> tuple[Array, str, Calendar]:
    """The ends of periods that are labelled by rising dates, their unit, and their calendar.

    A label is the first day of its period if `starting`, and otherwise the last. Days that are
    left out between two labels belong to the later period.
    """
    if np.diff(np.floor(days)).all():
        days = np.floor(days)
    steps = np.diff(days).round(9) if len(days) > 1 else np.ones(1)
    usual = 7.0 if np.mean(steps == 7) > 0.5 else float(steps.min())
    months, dates = np.floor(_months(days)), {moment(day).day for day in days[:12]}
    monthly = len(dates) == 1 or not (_months(days + 1) % 1).any() or 28 < np.median(steps) <= 31
    if monthly and len(days) > 1 and np.diff(months).all():
        span, own = np.diff(months).min(), "month"
        before = float(Calendar.of(days[0] + 1, own).days(-span))
        calendar = Calendar.of(days[0] if starting or dates == {1} else before, own)
        ends = calendar.days(months - months[0] + span)
    else:
        own = "hour" if usual < 1 else "day" if (steps % 7).any() else "week"
        calendar = Calendar.of(days[0] if starting or usual < 1 else days[0] + 1 - usual, own)
        ends = calendar.origin + days - days[0] + usual
    if unit and unit.lower() not in UNITS and np.ptp(steps) == 0 and usual > 1:
        calendar = replace(calendar, length=float(usual))  # such as a sprint
    elif unit:
        calendar = Calendar.of(calendar.origin, unit)
    times = calendar.times(ends)
    return np.where(abs(times - times.round()) < 1e-6, times.round(), times), unit or own, calendar


def index_dates(values: object) -> tuple[Array, bool] | None:
    """The days in a pandas Series' index, if it holds dates, and whether they start periods."""
    if not isinstance(values, pd.Series):
        return None
    index = values.index
    if index.inferred_type == "string" and index.str.fullmatch(r"\d{4}-\d\d(-\d\d.*)?").all():
        index = pd.to_datetime(index, format="ISO8601", errors="coerce")
    if index.inferred_type not in ("datetime64", "datetime", "date", "period"):
        return None
    stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else pd.DatetimeIndex(index)
    if not (stamps.is_monotonic_increasing and stamps.is_unique) or stamps.hasnans:
        raise DataError(
            "The dates in the index must rise. Use .sort_index(), or add up the counts of one "
            "date with .groupby(level=0).sum()."
        )
    days = (stamps.tz_localize(None) - EPOCH) / timedelta(1)
    return days.to_numpy(), isinstance(index, pd.PeriodIndex)


def today() -> date:
    """The later of the local date and UTC's, since a record's days may be cut in either."""
    return max(date.today(), datetime.now(UTC).date())
