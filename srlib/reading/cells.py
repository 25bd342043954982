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
NOTHING |= {"null", "open", "unresolved", "0001-01-01t00:00:00z", "0000-00-00 00:00:00", "\\n"}
FLAGS = dict.fromkeys(["1", "1.0", "true", "yes", "y"], 1)
FLAGS |= dict.fromkeys(["0", "0.0", "false", "no", "n"], 0)

_NUMBER = re.compile(
    r"'?(?:(?P<label>day|week|wk|w|kw|woche|month|sprint|period|interval|iteration|failure|f|t)"
    r"[ .#_-]*|#)?(?P<digits>[-+]?[.,]?\d[\d.,' ]{0,40}?(?:e[-+]?\d{1,3})?)"
    rf" ?(?:(?P<unit>{'|'.join(UNITS)})\.?|(?:failure|fault|bug|defect)s?)?(?(label)(?: \(.*\))?)"
)
_DIGITS = r"[-+]?(\d*|[1-9]\d?\d?([%s' ]\d{3})+)([%s]\d+|\.)?(e.+)? ?"
_FORMS = {".": re.compile(_DIGITS % (",", ".")), ",": re.compile(_DIGITS % (".", ","))}

# In English, German, French, Spanish, Portuguese, Italian, Dutch, Swedish and Polish, without
# accents. Any start of three letters or more stands for the name.
MONTHS = [
    "january januar janvier enero janeiro gennaio januari styczen stycznia janner",
    "february februar fevrier febrero fevereiro febbraio februari luty lutego",
    "march marz maerz mrz mars marzo marco maart mrt marzec marca",
    "april avril abril aprile kwiecien kwietnia",
    "may mai mayo maio maggio mei maja",
    "june juni juin junio junho giugno czerwiec czerwca",
    "july juli juillet julio julho luglio lipiec lipca",
    "august aout agosto augustus augusti sierpien sierpnia",
    "september septembre septiembre setembro settembre wrzesien wrzesnia",
    "october oktober octobre octubre outubro ottobre pazdziernika",
    "november novembre noviembre novembro listopada",
    "december dezember decembre diciembre dezembro dicembre grudzien grudnia",
]
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag "
    "freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes "
    "miercoles jueves viernes sabado domingo segunda terca quarta quinta sexta lunedi martedi "
    "mercoledi giovedi venerdi sabato domenica maandag dinsdag woensdag donderdag vrijdag vr "
    "zaterdag zondag mandag tisdag onsdag torsdag fredag lordag sondag poniedzialek wtorek sroda "
    "czwartek piatek pt sobota niedziela"
)
_MONTH_STARTS = {
    name[:length]: n
    for n, names in enumerate(MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_WEEKDAY_STARTS = {name[:n] for name in _WEEKDAYS.split() for n in range(2, len(name) + 1)}
_AROUND_A_WORD = re.compile(r"(?!(?:\D*\d+\b){3})([\d\W]*)([a-z]{3,12})([\d\W]+)")  # two numbers
_FIRST_WORD = re.compile(r"([^\W\d]+)(?:-feira)?\.?(,?) (.+)")
_NAMED_MONTH = re.compile(
    r"(?:[^\W\d]+\.?, )?\d\d?(?:([-/])([^\W\d]{3,12})\.?\1\d\d|\.? ([^\W\d]{3,12})\.? \d{4})"
)
_UNIX = re.compile(r"\d{10}(\d{3}){0,3}(\.\d+)?")  # in seconds, down to nanoseconds
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?)(?::(\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]m))"
    r" ?(?:([ap])\.? ?m\.?)? ?(z|utc|[a-z]{1,3}t)? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?"
    r"(?: utc| \(.*\))?(?=$| \d{4}$)"
)
_PADDING = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b| (de|of|den|um|a|a las)\b(?!\.)|,$| ?\(\D+\)$")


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
    return _MONTH_STARTS.get(fold(name).rstrip("."), 0)


def find_unknown_month(cell: str) -> str:
    """The word that stands where a date has its month, if it is no month that is known."""
    found = _NAMED_MONTH.match(cell)
    name = found[2] or found[3] if found else ""
    return "" if month(name) else name


def _midnight(text: str, form: str = "") -> float:
    with suppress(ValueError, OverflowError):
        day = datetime.strptime(text, form) if form else parser.parse(text, default=datetime.min)
        return (day - EPOCH).total_seconds() if 1000 < day.year < 3000 else nan
    return nan


def _is_weekday(word: str, before_comma: bool) -> bool:
    return word in _WEEKDAY_STARTS or before_comma and len(word) <= 3


@lru_cache(65536)
def _day(text: str) -> tuple[float, ...]:
    """The day that the text names if read day first, month first and year first."""
    text = re.sub(r"^(\d{4})年(\d\d?)月(\d\d?)日$", r"\1-\2-\3", _PADDING.sub("", text))
    day = nan
    if parts := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})\.?", text):
        plain, year = " ".join(parts.group(1, 3, 4)), "%y" if len(parts[4]) == 2 else "%Y"
        return tuple(_midnight(plain, f) for f in (f"%d %m {year}", f"%m %d {year}", "%y %m %d"))
    if re.fullmatch(r"\d{4}(([-/.])\d\d?\2\d\d?|[-/]\d\d?)|\d\d?/\d{4}", text):
        day = _midnight(text)
    elif re.fullmatch(r"\d{4}-?w\d\d", text):
        day = _midnight(text.replace("-", "") + " 1", "%Gw%V %u")
    elif (named := _AROUND_A_WORD.fullmatch(text)) and month(named[2]):
        first = "1" if re.fullmatch(r"\D+[-']\d\d", text) else named[1]  # Excel's Mar-24
        day = _midnight(re.sub(r"\W", " ", f"{first} {MONTHS[month(named[2]) - 1][:3]} {named[3]}"))
    elif (parts := _FIRST_WORD.fullmatch(text)) and _is_weekday(parts[1], bool(parts[2])):
        return _day(parts[3])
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
    elif _UNIX.fullmatch(text):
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
    """Whether it is meant as one. One that is kept as a number counts only if `numeric`."""
    dated = cell == UNSAVED or not all(map(isnan, stamp(cell)[:3])) or find_unknown_month(cell)
    return bool(dated) and (numeric or not is_number(cell))


def is_unix_time(cell: str) -> bool:
    """Whether it is the Unix time of a moment from 2001 to 2039."""
    return bool(_UNIX.fullmatch(cell)) and 1e9 <= int(cell[:10]) < 2.2e9


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)
