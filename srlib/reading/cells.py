"""What a cell holds: a number or a date, as people write them."""

import re
import unicodedata
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from math import isnan, nan

from dateutil import parser

from srlib.data.calendar import DAY, EPOCH, UNITS, parse_duration

UNSAVED = "=formula"  # stands for one whose value was not saved with its workbook
NOTHING = {"", "-", "--", "---", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "nat", "none"}
NOTHING |= {"null", "open", "unresolved", "0001-01-01t00:00:00z", "0000-00-00 00:00:00"}

_NUMBER = re.compile(
    r"'?(?:(?P<label>day|week|wk|w|kw|woche|month|sprint|period|interval|iteration|failure|f|t)"
    r"[ .#_-]*|#)?(?P<digits>[-+]?[.,]?\d[\d.,' ]{0,40}?(?:e[-+]?\d{1,3})?)"
    rf" ?(?:(?P<unit>{'|'.join(UNITS)})\.?|(?:failure|fault|bug|defect)s?)?(?(label)(?: \(.*\))?)"
)
_DIGITS = r"[-+]?(\d*|[1-9]\d?\d?([%s' ]\d{3})+)([%s]\d+|\.)?(e.+)? ?"
_FORMS = {".": re.compile(_DIGITS % (",", ".")), ",": re.compile(_DIGITS % (".", ","))}

# In English, and the starts of German, French and Spanish names that differ from that.
_MONTHS = "jan|ene feb|fev mar|mrz apr|avr|abr may|mai jun|juin jul|juil aug|aou|ago sep oct|okt"
MONTHS = [*_MONTHS.split(), "nov", "dec|dez|dic"]
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]m))"
    r" ?(?:([ap])\.? ?m\.?)? ?(z|utc|[a-z]{1,3}t)? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?"
    r"(?: utc| \(.*\))?(?=$| \d{4}$)"
)
_PADDING = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)\w*\.?,? |(?<=\d)(st|nd|rd|th)\b| (de|of)\b")


def fold(text: str) -> str:
    """Lower case, without accents."""
    parts = unicodedata.normalize("NFKD", text.casefold())
    return parts if parts.isascii() else "".join(c for c in parts if not unicodedata.combining(c))


def number(cell: str, mark: str, unit: str = "") -> tuple[float, str]:
    """The cell's number, or NaN, and any unit that it carries. `unit` tells m:ss from h:mm."""
    if cell.replace(mark, "", 1).isdecimal() and cell[-1] != ",":
        return float(cell.replace(",", ".")), ""
    if span := parse_duration(cell, unit):
        return span
    match = _NUMBER.fullmatch(fold(cell).replace("\u2019", "'").replace("\u2212", "-"))
    if not match or not _FORMS[mark].fullmatch(match["digits"]):
        return nan, ""
    plain = re.sub("[,' ]" if mark == "." else "[.' ]", "", match["digits"]).replace(",", ".")
    return float(plain), UNITS.get(match["unit"] or match["label"], "")


def marks(cell: str) -> str:
    """The decimal marks under which the cell is a number."""
    if plain := re.fullmatch(r"\d+([.,])(\d\d?|\d{4,})", cell):  # the usual case, for speed
        return plain[1]
    return "".join(mark for mark in ".," if not isnan(number(cell, mark)[0]))


def is_number(cell: str) -> bool:
    return cell.isdecimal() or cell == UNSAVED or bool(marks(cell))


def reads_both_ways(cell: str) -> bool:
    """As 1,234 does."""
    return bool(re.search(r"\d[.,]\d{3}(?!\d)", cell)) and ":" not in cell and marks(cell) == ".,"


def month(name: str) -> int:
    """From 1 to 12 for the name of a month, or else 0."""
    return next((n for n, starts in enumerate(MONTHS, 1) if re.match(starts, fold(name))), 0)


def _midnight(text: str, form: str = "") -> float:
    with suppress(ValueError, OverflowError):
        day = datetime.strptime(text, form) if form else parser.parse(text, default=datetime.min)
        return (day - EPOCH).total_seconds() if 1000 < day.year < 3000 else nan
    return nan


@lru_cache(65536)
def _day(text: str) -> tuple[float, ...]:
    """The day that the text names if read day first, month first and year first."""
    text, day = _PADDING.sub("", text), nan
    if parts := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})\.?", text):
        plain, year = " ".join(parts.group(1, 3, 4)), "%y" if len(parts[4]) == 2 else "%Y"
        return tuple(_midnight(plain, f) for f in (f"%d %m {year}", f"%m %d {year}", "%y %m %d"))
    if re.fullmatch(r"\d{4}(([-/.])\d\d?\2\d\d?|[-/]\d\d?)|\d\d?/\d{4}", text):
        day = _midnight(text)
    elif re.fullmatch(r"\d{4}-?w\d\d", text):
        day = _midnight(text.replace("-", "") + " 1", "%Gw%V %u")
    elif (named := re.fullmatch(r"([\d\W]*)([a-z]{3,10})([\d\W]+)", text)) and month(named[2]):
        first = "1" if re.fullmatch(r"\D+[-']\d\d", text) else named[1]  # Excel's Mar-24
        day = _midnight(re.sub(r"\W", " ", f"{first} {MONTHS[month(named[2]) - 1][:3]} {named[3]}"))
    return day, day, day


def stamp(cell: str) -> tuple[float, ...]:
    """Seconds since 1970 as written, in each of those three orders; then any offset from UTC."""
    if len(cell) > 80 or cell.lower() in NOTHING:
        return (nan,) * 4
    text, seconds, offset = " ".join(fold(cell).split()), 0.0, nan
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    elif re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):  # a spreadsheet's serial number
        text, seconds = "1899-12-30", round(float(text.replace(",", ".")) * DAY)
    elif re.fullmatch(r"\d{10}(\d{3})?(\.\d+)?", text):  # Unix time
        text, seconds, offset = "1970-01-01", int(text[:10]), 0
    elif clock := _TIME.search(text):
        hour, minute = int(clock[1]), int(clock[2] or 0)
        hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
        seconds = 3600 * hour + 60 * minute + float((clock[3] or "0").replace(",", "."))
        seconds = seconds if seconds <= DAY and minute < 60 else nan
        if clock[6] or clock[5] in ("z", "utc", "gmt"):
            offset = int(f"{clock[6] or ''}60") * (60 * int(clock[7] or 0) + int(clock[8] or 0))
        text = text[: clock.start()] + text[clock.end() :]
    dmy, mdy, ymd = _day(text)
    return dmy + seconds, mdy + seconds, ymd + seconds, offset


def is_date(cell: str, numeric: bool = False) -> bool:
    """One that is kept as a number counts only if `numeric`."""
    dated = cell == UNSAVED or not all(map(isnan, stamp(cell)[:3]))
    return dated and (numeric or not is_number(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)
