"""Test effort as a time scale: which columns measure it, in what unit, and at what rate."""

import re

import numpy as np

from srlib.checks import Array
from srlib.data.calendar import SECONDS, UNITS
from srlib.data.failure_data import FailureData, locate_cut
from srlib.data.testing import measures_testing
from srlib.decisions.periods import reference_period

_COUNTS_THINGS = re.compile(r"tests\b|cases|runs?\b|testers|executed|staff|sessions", re.I)
_TARGET = re.compile(
    r"(?P<number>\d*\.?\d+) ?(?:(?:test|testing|cpu|execution|effort)[ -](?P<unit>\w+)"
    r"|(?P<leading>\w+) of (?:test|testing|effort|test effort|execution)(?: time)?|tests)"
)
MIN_PERIODS_FOR_RATE = 4
MAX_FIRST_STEP = 5  # times the mean step, with which a running total can start


def list_effort(data: FailureData) -> dict[str, Array]:
    """The cumulative amounts of testing, by heading: `effort`, then covariates like "Tests run"."""
    found = {}
    if data.effort is not None:
        headings = data.reading.columns if data.reading else {}
        found[headings.get("effort") or headings.get("cumulative_effort", "effort")] = data.effort
    for name, values in data.covariates.items():
        measured = values.min() >= 0 and np.ptp(values) > 0  # and not, say, the size of the suite
        if measured and measures_testing(name):
            found.setdefault(name, values if _is_running_total(values) else np.cumsum(values))
    return found


def _is_running_total(values: Array) -> bool:
    """An amount for each period can also keep rising, but by steps that are small beside it.

    A column that ends level is taken for a total even so, since that would mean a stop in testing.
    """
    steps = np.diff(values)
    if (steps < 0).any() or (steps > 0).sum() < 3:
        return False
    return bool(values[0] <= MAX_FIRST_STEP * steps[steps > 0].mean() or not steps[-3:].any())


def full_effort_rate(data: FailureData, effort: Array) -> float:
    """Effort in a unit of time while testing was at full strength.

    It is the highest average from the start, over four periods or more, or the last quarter's.
    A plain average would let idle weeks lower the effort that a week of use is taken for.
    """
    times, totals = np.r_[0, data.times], np.r_[0, effort]
    shortest = min(MIN_PERIODS_FOR_RATE * reference_period(data), data.end)
    ends = np.r_[times[times >= shortest], data.end]
    since = locate_cut(data, 0.75)[1]
    lately = (effort[-1] - np.interp(since, times, totals)) / (data.end - since)
    return float(max(lately, np.max(np.interp(ends, times, totals) / ends)))


def stated_unit(heading: str) -> str:
    """The unit of time in a heading such as "CPU hours per week", or "" if it has none."""
    words = re.findall(r"[^\W\d_]+", re.split(r"(?i)\b(?:per|this|in the)\b|/", heading)[0].lower())
    return next((UNITS[word] for word in words if word in UNITS and word != words[0][:1]), "")


def parse_test_time(target: object) -> tuple[float, str] | None:
    """The number and unit of a target such as "40 test hours", or None for any other kind.

    The unit is one of time, or "test" for a number of tests, or "unit" for the effort's own.
    """
    if not isinstance(target, str) or not (found := _TARGET.fullmatch(target.strip().lower())):
        return None
    word = found["unit"] or found["leading"] or "runs"
    others = {"run": "test", "case": "test", "unit": "unit"}
    unit = UNITS.get(word) or others.get(word.removesuffix("s"))
    return (float(found["number"]), unit) if unit else None


def convert_to_effort(amount: float, unit: str, heading: str) -> float:
    """An amount of testing in the unit of the effort column. One that states none is believed."""
    own = stated_unit(heading) or ("test" if _COUNTS_THINGS.search(heading) else unit)
    if unit in ("unit", own):
        return amount
    if {unit, own} <= {"second", "minute", "hour"}:  # a day of testing has no set length
        return amount * SECONDS[unit] / SECONDS[own]
    raise ValueError(
        f"target_mtbf is in {unit}s of testing, but the effort is {heading!r}. "
        "Convert it to that column's unit, and give that number of effort units."
    )
