"""An application's log, as a table of times, levels and messages."""

import re
from dataclasses import replace

from srlib.reading.cells import is_date
from srlib.reading.errors import FileError
from srlib.reading.headings import meaning, vocabulary
from srlib.reading.layout import tabulate
from srlib.reading.options import Options
from srlib.reading.table import SAMPLE, Row, Table, require_within

ERROR_LEVELS = vocabulary("error err fatal critical crit severe alert emerg emergency panic")
ROUTINE_LEVELS = vocabulary("info information informational debug trace verbose notice fine")
LEVELS = ERROR_LEVELS | ROUTINE_LEVELS | {"warn", "warning"}
MIN_SHARE_WITH_LEVEL = 0.9  # below this, "error" is only a word of some messages

_LEVEL = "|".join(sorted(LEVELS))
_LINE = re.compile(
    rf"(?:\[?(?P<level>{_LEVEL})\]?:? +)?"
    r"(?:\[(?P<bracketed>[^\]]{8,40})\]"
    r"|(?P<bare>\d[-\d./]{7,9}[T ]\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"(?: ?[AP]M)?(?: ?[-+]\d\d:?\d\d|Z)?))"
    r":? +(?P<rest>.*[^\W\d]{3}.*)",
    re.I,
)
_WITHOUT_YEAR = re.compile(r"[A-Z][a-z]{2} +\d\d? \d\d:\d\d:\d\d [^\W\d].*: ")  # as in syslog
_FIRST_LEVEL = re.compile(rf"(?:\S+ +){{0,5}}?\S*?\b({_LEVEL})\b", re.I)


def parse_entry(line: str) -> list[str] | None:
    """Its time, level and message, or None for a line such as one of a stack trace."""
    found = _LINE.match(line)
    if not found or not is_date(time := found["bracketed"] or found["bare"]):
        return None
    later = _FIRST_LEVEL.match(found["rest"][:200])
    level = found["level"] or (later[1] if later else "")
    return [time, level.upper(), found["rest"]]


def log(table: Table, options: Options) -> Table | None:
    """Lines that start with a time and go on in words, under no headings."""
    if table.rows or options.sep is not None:
        return None
    first = [line for line in table.text[:100_000].split("\n")[:SAMPLE] if line.strip()]
    if first and all(map(_WITHOUT_YEAR.match, first[:3])):
        raise FileError("It is a log whose dates have no year. Export it with full dates.")
    start = next((i for i, line in enumerate(first[:5]) if parse_entry(line)), None)
    if start is None or any(map(_could_be_headings, first[:start])):
        return None
    require_within(table.text.count("\n", 0, -1) + 1, "lines")
    table, rows = replace(table, skipped={}, sep=None), []
    for number, line in enumerate(table.text.rstrip("\n").split("\n"), 1):
        if number in options.skip:
            table.skipped[number] = "skip="
        elif entry := parse_entry(line):
            rows.append(Row(number, entry))
        else:
            table.skipped[number] = "no time" if line.strip() else "blank"
    names = ["Time", "Level", "Message"]
    if sum(bool(row.cells[1]) for row in rows) < MIN_SHARE_WITH_LEVEL * len(rows):
        names, rows = names[::2], [Row(number, cells[::2]) for number, cells in rows]
    return replace(tabulate(table, names, rows, [], options), format="log")


def _could_be_headings(line: str) -> bool:
    first = re.split(r"[\s,;|]+", line.strip())[0]
    return not re.search(r"\d", line) and meaning(first).topic in ("date", "time")
