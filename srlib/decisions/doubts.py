"""Signs in a record that its last, quiet stretch may not be testing.

Each function gives its doubt, with the ways to settle it, or None.
The doubts that only a file can show are found by the reader, and come with the record.
"""

from datetime import time, timedelta

import numpy as np

from srlib.checks import Array
from srlib.data.calendar import today
from srlib.data.failure_data import FailureData
from srlib.decisions.effort import full_effort_rate, list_effort
from srlib.decisions.periods import reference_period, week_length
from srlib.decisions.spans import figure, in_words, on_date
from srlib.decisions.sudden_fall import find_sudden_fall
from srlib.notes import Doubt, Remedy, to, when

# With these, a fall in the counts is no evidence of growth either.
ABOUT_GROWTH = ("sudden fall", "testing stopped", "no effort")

IDLE = 0.1  # of the full rate of effort, at or below which testing has stopped
CONFIRM = when("testing went on at full strength", tested_throughout=True)


def find_doubts(
    data: FailureData, offset: float, tested_throughout: bool, target_in_effort: bool
) -> dict[str, Doubt]:
    """Each doubt that could make the bound too high, by its kind.

    `offset` is where `data` starts on the user's own clock, in which the messages give times.
    """
    efforts = list_effort(data)
    found = [future := doubt_future(data, offset)]
    if efforts and not next(iter(efforts.values()))[-1] > 0:
        text = (
            "No test effort is recorded in this time, so it shows nothing. If the effort is just "
            "not filled in, fill it in or remove its column."
        )
        found.append(Doubt("no effort", "Was anything tested in this time?", text))
    elif efforts:
        # A target in testing time is on the first column's clock, which then has no idle time.
        columns = list(efforts.items())[1 if target_in_effort else 0 :]
        stopped = (doubt_effort(data, offset, *column) for column in columns)
        found.append(next(filter(None, stopped), None))
    if not (efforts or tested_throughout or future):
        found += [doubt_last_week(data), doubt_weekend(data, offset), doubt_fall(data, offset)]
    return {doubt.kind: doubt for doubt in found if doubt}


def _until(data: FailureData, offset: float, t: float) -> str | float:
    """The value of `until` that ends the record at time `t`."""
    if data.calendar and (edge := data.calendar.date_at(t)).time() == time():
        return str(edge.date() - timedelta(days=1))
    return float(f"{offset + t:.12g}")


def _when(data: FailureData, offset: float, t: float) -> str:
    if data.calendar:
        return f"on {on_date(t, data.calendar)}"
    return f"after {in_words(offset + t, data.unit or 'time unit')}"


def _last(data: FailureData, t: float) -> str:
    """The time from `t` to the end, as in "the last 2 weeks"."""
    return f"the last {in_words(data.end - t, data.unit or 'time unit').removeprefix('1 ')}"


def doubt_future(data: FailureData, offset: float) -> Doubt | None:
    """Planned periods that are filled with zeros, a period that is not over, or a wrong year."""
    if data.calendar is None:
        return None
    tonight = data.calendar.time_at(today() + timedelta(days=1))
    if data.end <= tonight + 1e-9:
        return None
    problem = f"The record runs to {on_date(data.end * (1 - 1e-6), data.calendar)}, in the future."
    starts = data.times - data.gaps if data.kind == "counts" else data.times
    if tonight <= 0 or data.counts[starts >= tonight].any():
        advice = "It has failures that are yet to happen, so correct their dates."
        return Doubt("future", "Are the last dates right?", f"{problem} {advice}")
    if data.kind == "counts" and starts[-1] < tonight:
        problem = (
            "The last period has only begun: it ends in the future, but counts as a whole one."
        )
    remedy = when("testing has gone on up to today", until=_until(data, offset, tonight))
    return Doubt("future", "Has testing gone on up to today?", problem, remedy)


def doubt_last_week(data: FailureData) -> Doubt | None:
    """A date is read as the last day of its week, but a Monday is more often the first."""
    if data.calendar is None or data.kind != "counts" or len(data) < 2:
        return None
    days = np.diff(data.calendar.days(data.times[-2:]))[0]
    label = data.calendar.date_at(data.end).date() - timedelta(days=1)
    by_row = data.reading is not None and not data.reading.columns.keys() & {"count", "cumulative"}
    if by_row or round(days) != 7 or label.weekday() != 0 or (today() - label).days >= 6:
        return None
    return Doubt(
        "period begun",
        "Is the last week over?",
        f"The last week may have only begun, since its date is Monday, {label.day} {label:%B}. "
        'If so, head the dates "Week starting".',
        when("it ended on that day", tested_throughout=True),
    )


def doubt_weekend(data: FailureData, offset: float) -> Doubt | None:
    """A daily log whose closing silence is mostly days of the week on which nothing ever fails."""
    week = week_length(data)
    if week is None or data.kind == "counts" and not np.isclose(np.median(data.gaps), week / 7):
        return None
    if data.kind == "intervals" and data.calendar is None:
        return None
    day = week / 7
    times = data.times - data.gaps / 2 if data.kind == "counts" else data.times
    days_ago = ((data.end - times) // day).astype(int)
    by_weekday = np.bincount(days_ago % 7, data.counts, minlength=7)
    idle = int(np.argmax(by_weekday > 0))  # days at the end
    by_chance = (1 - idle / 7) ** data.failures
    if idle > 3 or by_chance > 0.01 or data.end < 2 * week or not data.counts[days_ago < 7].any():
        return None
    return Doubt(
        "weekend",
        "Does anyone test at the weekend?",
        f"The record ends on a weekend: nothing has ever failed on {idle} of the week's days, and "
        "those are its last.",
        when("nobody tests then", until=_until(data, offset, data.end - idle * day)),
        CONFIRM,
    )


def doubt_effort(data: FailureData, offset: float, heading: str, effort: Array) -> Doubt | None:
    """A column that measures testing, and has been next to nothing for the last period or more."""
    if data.kind != "counts" or not effort[-1] > 0:
        return None
    busy = np.diff(effort, prepend=0) / data.gaps > IDLE * full_effort_rate(data, effort)
    last = int(np.flatnonzero(busy)[-1])
    stop = float(data.times[last])
    if data.end - stop < 0.99 * reference_period(data):
        return None
    advice, remedies = "Test further", list[Remedy]()
    if heading == next(iter(list_effort(data))):
        advice += ", or set the target in testing time"
    if not data.counts[last + 1 :].any():  # to end the record earlier must not hide a failure
        remedies.append(to("end the record there", until=_until(data, offset, stop)))
    return Doubt(
        "testing stopped",
        f"Should {_last(data, stop)}, without testing, be left out?",
        f"The column {heading!r} shows that testing stopped {_when(data, offset, stop)}, so "
        f"the quiet since then shows little. {advice}.",
        *remedies,
    )


def doubt_fall(data: FailureData, offset: float) -> Doubt | None:
    """Counts that fall suddenly and stay down, as they do when the testers leave."""
    if (fall := find_sudden_fall(data)) is None:
        return None
    t, before, after = fall
    period = week_length(data) or reference_period(data)
    span = "a week" if week_length(data) else f"in {in_words(period, data.unit or 'time unit')}"
    return Doubt(
        "sudden fall",
        f"Did testing go on in {_last(data, t)}?",
        f"Failures fell suddenly {_when(data, offset, t)}, from {figure(before * period, 2)} "
        f"{span} to {figure(after * period, 2)}, and stayed down. A pause in testing looks just "
        "the same. If there was one, add a column of test effort, or test further.",
        CONFIRM,
    )
