"""What a tracker's export says beyond the counts: the bugs still open, and earlier releases."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from srlib.checks import Array
from srlib.data.bugs import BugList
from srlib.data.calendar import date_of
from srlib.reading.cells import fold

# From the most urgent down. A priority takes the rank of the first pattern that it matches.
_RANKS = [
    r"block\w*|highest|immediate|showstopper|hochste?|sofort|bloquante?|(p|s|sev\w*) ?0|very high",
    r"critical|urgente?|kritisch|dringend|critique|critic[ao]|(p|s|sev\w*)? ?1",
    r"high|hoch|haute?|elevee?|alta|hoog",
    r"major|medium|normale?|mittel|moyenne|media|(p|s|sev\w*)? ?2",
    r"minor|low|niedrig|basse|baja|(p|s|sev\w*)? ?3",
    r"trivial|lowest|(p|s|sev\w*)? ?[4-9]",
]
HIGH_RANKS = 3  # of those, the first so many are "high priority"
NO_PRIORITY = "none given"
MAX_PRIORITIES, MAX_RELEASES = 6, 5  # in a picture


def rank_priority(name: str) -> int:
    """0 for the most urgent, and the highest for one that is not known."""
    found = (i for i, words in enumerate(_RANKS) if re.search(rf"\b({words})\b", fold(name)))
    return next(found, len(_RANKS))


@dataclass(frozen=True)
class Backlog:
    """The bugs of the chosen releases that were open when the export was made."""

    by_priority: dict[str, int]  # most urgent first
    high: dict[str, int] | None  # None if no priority is known to be a high one or a low one
    high_elsewhere: int  # in the releases that were not chosen
    history: pd.DataFrame | None  # open at the end of each day, with a column for each priority
    undated: int  # resolved without a closing date, and so not in the history

    @property
    def total(self) -> int:
        return sum(self.by_priority.values())

    def describe(self) -> str:
        """The sentence that stands beside the verdict."""
        if self.high is None:
            return f"Bugs still open: {self.total}. The file does not say which are high priority."
        counts = ", ".join(f"{n} {name}" for name, n in self.high.items())
        text = f"High-priority bugs still open: {sum(self.high.values()) or 'none'}"
        text += f" ({counts})" * bool(counts) + f", of {self.total} open in all."
        if self.high_elsewhere:
            text += f" Outside this release, {self.high_elsewhere} more of high priority are open."
        return text


def summarise_backlog(bugs: BugList | None) -> Backlog | None:
    """None unless the export has statuses or closing dates."""
    if bugs is None or bugs.is_open is None:
        return None
    names = np.array([name or NO_PRIORITY for name in bugs.priorities or [""] * len(bugs.opened)])
    ranks = {str(name): rank_priority(name) for name in np.unique(names)}
    order = sorted(ranks, key=ranks.__getitem__)
    counts = Counter(names[bugs.is_open & bugs.in_scope].tolist())
    by_priority = {name: counts[name] for name in order if counts[name]}
    urgent = [name for name in order if ranks[name] < HIGH_RANKS]
    high = {name: n for name, n in by_priority.items() if name in urgent}
    known = min(ranks.values()) < len(_RANKS)
    elsewhere = int(np.sum(np.isin(names, urgent) & bugs.is_open & ~bugs.in_scope))
    if bugs.closed is None:
        return Backlog(by_priority, high if known else None, elsewhere, None, 0)
    closed = np.where(bugs.is_open, np.inf, bugs.closed)
    dated = bugs.in_scope & ~np.isnan(closed)
    last_day = np.nanmax(np.r_[bugs.opened, bugs.closed])
    history = _count_open(bugs.opened[dated], closed[dated], names[dated], order, last_day)
    undated = int(np.sum(bugs.in_scope & ~dated))
    return Backlog(by_priority, high if known else None, elsewhere, history, undated)


def _count_open(
    opened: Array, closed: Array, names: np.ndarray, order: list[str], last_day: float
) -> pd.DataFrame | None:
    if not len(opened):
        return None
    days = np.unique(np.floor(np.r_[opened, closed[np.isfinite(closed)], last_day]))
    present = [name for name in order if name in names]
    groups = {name: names == name for name in present[:MAX_PRIORITIES]}
    if len(present) > MAX_PRIORITIES:
        groups["all others"] = np.isin(names, present[MAX_PRIORITIES:])
    counts = {}
    for name, rows in groups.items():
        found, fixed = (np.sort(dates[rows]).searchsorted(days + 1) for dates in (opened, closed))
        counts[name] = found - fixed
    return pd.DataFrame(counts, pd.to_datetime(days, unit="D"))


class Release(NamedTuple):
    name: str
    first_day: date
    ages: Array  # of the release at each of its bugs, in days since its first


def list_releases(bugs: BugList | None, last_day: float) -> tuple[list[Release], float]:
    """This release and then those that started before it, latest first; and its age in days.

    This release is the one that was chosen or, without a choice, the last to start. The list is
    empty where there is nothing to compare.
    """
    if bugs is None or bugs.releases is None:
        return [], 0
    named = sorted({name for names in bugs.releases for name in names})
    chosen = " and ".join(name for name in named if name.lower() in bugs.chosen_releases)
    days: dict[str, list[float]] = {}
    for i in np.flatnonzero(bugs.counted & (bugs.opened < last_day)):
        for name in [chosen] if chosen and bugs.in_scope[i] else bugs.releases[i]:
            days.setdefault(name, []).append(bugs.opened[i] // 1)
    starts = _find_starts(bugs, chosen)
    order = sorted(days, key=starts.__getitem__, reverse=True)
    if chosen not in ("", *order):
        return [], 0
    order = order[order.index(chosen) if chosen else 0 :][: MAX_RELEASES + 1]
    releases = [Release(n, date_of(starts[n]), np.sort(days[n]) - starts[n]) for n in order]
    return (releases, last_day - starts[order[0]]) if len(releases) > 1 else ([], 0)


def _find_starts(bugs: BugList, chosen: str) -> dict[str, float]:
    """The day of each release's first bug, of any priority."""
    starts: dict[str, float] = {}
    for i in np.argsort(bugs.opened):
        for name in [chosen] if chosen and bugs.in_scope[i] else (bugs.releases or [])[i]:
            starts.setdefault(name, bugs.opened[i] // 1)
    return starts


def tabulate_releases(releases: list[Release], age: float) -> pd.DataFrame:
    rows = {}
    for name, day, ages in releases:
        rows[name] = [f"{day.day} {day:%B %Y}", np.sum(ages < age), len(ages)]
    headings = ["First bug", f"Bugs in its first {age:.0f} days", "Bugs in all"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=headings)
