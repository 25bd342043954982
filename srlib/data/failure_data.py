"""One type for both kinds of failure record, with the account that `read` gives of a file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srlib.checks import (
    Array,
    DataError,
    column,
    non_negative,
    refuse,
    require_non_negative,
    require_whole,
)
from srlib.data.bugs import BugList
from srlib.data.calendar import Calendar, index_dates, period_ends
from srlib.notes import Doubt, Note, in_plain_words

# The reasons for skipping a line that name a keyword, as they are put to those who use none.
PLAIN_REASONS = {
    "skip=": "left out by you",
    "keep=": "not chosen",
    "outside start= and end=": "outside the dates of testing",
}


@dataclass(frozen=True, repr=False)
class Reading:
    """What was inferred from a file, so that a misreading can be seen and put right."""

    source: str
    kind: str
    unit: str
    columns: dict[str, str]  # the heading that plays each role
    unused: tuple[str, ...] = ()
    skipped: dict[int, str] = field(default_factory=dict)  # the reason, by line number
    notes: tuple[Note, ...] = ()
    first_day: date | None = None  # where the file has dates: time 0 is the start of this day
    # By kind, whatever in the file could make its quiet time seem longer than it was.
    doubts: dict[str, Doubt] = field(default_factory=dict)
    bugs: BugList | None = field(default=None, compare=False)  # if each row is a dated bug

    def __repr__(self) -> str:
        return self.describe()

    def describe(self, plain: bool = False) -> str:
        """All of it in a few lines. With `plain`, they name no keyword."""
        kind = "exact failure times" if self.kind == "intervals" else "counts"
        by_reason: dict[str, list[int]] = {}
        for line, reason in sorted(self.skipped.items()):
            reason = PLAIN_REASONS.get(reason, reason) if plain else reason
            by_reason.setdefault(reason, []).append(line)
        facts = {
            "unit": self.unit or "not stated" + ("" if plain else " (give unit=)"),
            "columns": ", ".join(
                f"{role} is {name!r}" if plain else f"{role} = {name!r}"
                for role, name in self.columns.items()
            ),
            "not used": abbreviate_list([repr(name) for name in self.unused]),
            "lines skipped": "; ".join(
                f"{abbreviate_list(_runs(v))} ({k})" for k, v in by_reason.items()
            ),
        }
        lines = [f"{name}: {text}" for name, text in facts.items() if text]
        word = in_plain_words if plain else str
        lines += map(word, self.notes)
        lines += [f"Doubt: {word(doubt)}" for doubt in self.doubts.values()]
        return "\n  ".join([f"Read {self.source} as {kind}", *lines])


def abbreviate_list(items: list[str], most: int = 8) -> str:
    """A list for a message, cut short if it is long."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def _runs(numbers: list[int]) -> list[str]:
    present = set(numbers)
    firsts = [n for n in numbers if n - 1 not in present]
    lasts = [n for n in numbers if n + 1 not in present]
    return [f"{a}" if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True)]


# Times that differ by less than this share are one time: 0.7 * 90 must reach day 63.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class FailureData:
    """The failures of one system under test. Build it with one of the `from_` methods.

    An observation is one failure (failure-time data) or the end of one period (grouped data).
    The arrays are read-only and have one entry for each observation.

    Attributes
    ----------
    kind : {"intervals", "counts"}
        Failure-time data, or grouped data.
    times : ndarray of shape (n_observations,)
        Time of each failure, or of each period's end.
    cumulative : ndarray of shape (n_observations,)
        Cumulative failures at each observation.
    end : float
        End of observation. If it is after the last failure time, the last inter-failure time is
        right-censored.
    name : str
        The record's label.
    system : str
        The system under test.
    unit : str
        The unit of time.
    effort : ndarray of shape (n_observations,) or None
        Cumulative test effort.
    corrected : ndarray of shape (n_observations,) or None
        Faults corrected in each period.
    covariates : dict of str to ndarray of shape (n_observations,)
        Other measurements of each period, by name.
    start : float
        Start of observation. It is 0, except in the test set of a `split`.
    earlier_failures : int
        Failures up to `start`.
    calendar : Calendar or None
        If the record came from dates, its `date_at(t)` and `time_at(date)` convert times.
    reading : Reading or None
        What `read` inferred from the file.

    Examples
    --------
    >>> data = sr.FailureData.from_intervals([3, 5, 12], end=30)
    >>> data.times, data.end
    (array([ 3.,  8., 20.]), 30.0)
    """

    kind: Literal["intervals", "counts"]
    times: Array
    cumulative: Array
    end: float
    name: str = ""
    system: str = ""
    unit: str = ""
    effort: Array | None = None  # cumulative
    corrected: Array | None = None  # in each period
    # Whatever else was measured in each period, by name.
    covariates: dict[str, Array] = field(default_factory=dict, kw_only=True)
    # The clock and the count before the first observation: zero, except after a split.
    start: float = field(default=0.0, kw_only=True)
    earlier_failures: int = field(default=0, kw_only=True)
    # Where the record came from dates. Like `reading`, it has no say in whether two are equal.
    calendar: Calendar | None = field(default=None, kw_only=True, compare=False)
    # How `read` understood the file. It is no part of the data, and a part of a record has none.
    reading: Reading | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        # Copies, because a slice would keep the rest of the series within a forecaster's reach.
        for name in ("times", "cumulative", "effort", "corrected"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, _frozen(values))
        object.__setattr__(self, "covariates", {k: _frozen(v) for k, v in self.covariates.items()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Copies and pickles are read-only too."""
        vars(self).update({"covariates": {}} | state)
        self.__post_init__()

    @classmethod
    def from_times(
        cls,
        times: ArrayLike,
        end: float | None = None,
        *,
        effort: ArrayLike | None = None,
        name: str = "",
        system: str = "",
        unit: str = "",
    ) -> FailureData:
        """Build failure-time data from the times of the failures.

        Parameters
        ----------
        times : array_like of shape (n_failures,)
            Times from the start of testing, in order. Ties are allowed.
        end : float, optional
            When testing stopped. By default, at the last failure.
        effort : array_like of shape (n_failures,), optional
            Cumulative test effort at each failure.
        name, system, unit : str, default ""
            Labels for the record, the system under test and the unit of time. `system` is by
            default `name`.

        Returns
        -------
        FailureData
            Of kind "intervals". With an `end` and no failures, one empty period of kind "counts".

        Raises
        ------
        DataError
            If a value is negative, not finite or out of order, or `end` is before the last failure.
        """
        if end is not None and not non_negative("times", times).size:  # one empty period
            return cls.from_counts([0], [end], name=name, system=system, unit=unit)
        t = column("times", times)
        refuse("times", t, np.diff(t, prepend=0) < 0, "it is earlier than the time before it.")
        last = float(t[-1])
        stop = last if end is None else float(column("end", np.ravel(end), 1)[0])
        if stop < last * (1 - ROUNDING):
            raise DataError(f"end is {stop:.12g}, before the last failure at {last:.12g}.")
        if stop == 0:
            raise DataError("No time has passed: every failure is at time 0. Give a later end.")
        stop = stop if stop > last * (1 + ROUNDING) else last
        numbers = np.arange(1.0, len(t) + 1)
        used = _effort(effort, len(t))
        return cls("intervals", t, numbers, stop, name, system or name, unit, used)

    @classmethod
    def from_intervals(
        cls,
        gaps: ArrayLike,
        end: float | None = None,
        *,
        effort: ArrayLike | None = None,
        name: str = "",
        system: str = "",
        unit: str = "",
    ) -> FailureData:
        """Build failure-time data from inter-failure times.

        Parameters
        ----------
        gaps : array_like of shape (n_failures,)
            Inter-failure times. The first counts from the start of testing. Zeros are allowed.
        end : float, optional
            When testing stopped, counted from its start. By default, at the last failure.
        effort : array_like of shape (n_failures,), optional
            Cumulative test effort at each failure.
        name, system, unit : str, default ""
            Labels for the record, the system under test and the unit of time. `system` is by
            default `name`.

        Returns
        -------
        FailureData
            Of kind "intervals". With an `end` and no failures, one empty period of kind "counts".

        Raises
        ------
        DataError
            If a value is negative or not finite, or `end` is before the last failure.
        """
        empty = end is not None and not non_negative("gaps", gaps).size
        times = np.empty(0) if empty else np.cumsum(column("gaps", gaps))
        return cls.from_times(times, end, effort=effort, name=name, system=system, unit=unit)

    @classmethod
    def from_counts(
        cls,
        counts: ArrayLike,
        times: ArrayLike | None = None,
        *,
        effort: ArrayLike | None = None,
        corrected: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | pd.DataFrame | None = None,
        name: str = "",
        system: str = "",
        unit: str = "",
    ) -> FailureData:
        """Build grouped data from the failures in each period.

        Parameters
        ----------
        counts : array_like of shape (n_periods,)
            Failures in each period. Without `times`, a pandas Series with dates for its index
            brings its own times, and a calendar.
        times : array_like of shape (n_periods,), optional
            Ends of the periods, of which the first starts at 0. By default 1, 2, 3 and so on.
        effort : array_like of shape (n_periods,), optional
            Cumulative test effort at the end of each period.
        corrected : array_like of shape (n_periods,), optional
            Faults corrected in each period.
        covariates : dict of str to array_like of shape (n_periods,), or DataFrame, optional
            Named columns with a value for each period, such as hours of testing.
        name, system, unit : str, default ""
            Labels for the record, the system under test and the unit of time. `system` is by
            default `name`.

        Returns
        -------
        FailureData
            Of kind "counts".

        Raises
        ------
        DataError
            If a count is negative or not whole, the times do not rise, the lengths differ, or more
            faults are corrected than were found.
        """
        found = _counts("counts", counts)
        n, calendar = len(found), None
        if times is None and (dates := index_dates(counts)):
            times, unit, calendar = period_ends(*dates, unit)
        t = np.arange(1.0, n + 1) if times is None else column("times", times, n)
        problem = "a period must end later than the one before it, and the first later than 0."
        refuse("times", t, np.diff(t, prepend=0) <= 0, problem)
        fixed = None if corrected is None else _counts("corrected", corrected, n)
        total, used = np.cumsum(found), _effort(effort, n)
        if fixed is not None:
            problem = "by then more faults are corrected than were found. Is it a running total?"
            refuse("corrected", fixed, np.cumsum(fixed) > total, problem)
        labels = name, system or name, unit
        data = cls("counts", t, total, float(t[-1]), *labels, used, fixed, calendar=calendar)
        if covariates is None:
            return data
        if not isinstance(covariates, Mapping | pd.DataFrame):
            raise TypeError(f"covariates must be a dict, not {type(covariates).__name__}.")
        named = {str(k): column(str(k), v, n, signed=True) for k, v in covariates.items()}
        return replace(data, covariates=named)

    @classmethod
    def from_cumulative(
        cls, cumulative: ArrayLike, times: ArrayLike | None = None, **options: Any
    ) -> FailureData:
        """Build grouped data from cumulative failure counts.

        Parameters
        ----------
        cumulative : array_like of shape (n_periods,)
            Running totals at the ends of the periods.
        times : array_like of shape (n_periods,), optional
            Ends of the periods, as in `from_counts`.
        **options
            The other keywords of `from_counts`.

        Returns
        -------
        FailureData
            Of kind "counts".

        Raises
        ------
        DataError
            If a total falls, or for the reasons that `from_counts` gives.
        """
        totals = _counts("cumulative", cumulative)
        counts = np.diff(totals, prepend=0)
        refuse("cumulative", totals, counts < 0, "a running total cannot fall.")
        index = cumulative.index if isinstance(cumulative, pd.Series) else None
        return cls.from_counts(pd.Series(counts, index), times, **options)

    @property
    def failures(self) -> int:
        """Number of failures in this record."""
        return int(self.cumulative[-1]) - self.earlier_failures

    @property
    def counts(self) -> Array:
        """Failures at each observation, which are all ones for failure-time data."""
        return self.cumulative - np.concatenate([[self.earlier_failures], self.cumulative[:-1]])

    @property
    def gaps(self) -> Array:
        """Inter-failure times or, for grouped data, the lengths of the periods."""
        return np.diff(self.times, prepend=self.start)

    def count_at(self, t: ArrayLike) -> Array:
        """Interpolate the cumulative failure count.

        It follows straight lines between observations, and is level after the last.

        Parameters
        ----------
        t : float or array_like
            Non-negative times.

        Returns
        -------
        ndarray
            Cumulative failures, in the shape of `t`.
        """
        times, counts = np.r_[self.start, self.times], np.r_[self.earlier_failures, self.cumulative]
        return np.interp(non_negative("t", t), times, counts)

    def split(
        self, fraction: float | None = None, n: int | None = None
    ) -> tuple[FailureData, FailureData]:
        """Split the record into a training set and a test set at a forecast origin (the cut).

        Give either `fraction` or `n`. With a fraction, failure-time data are known right up to
        the origin, and grouped data only to the end of the last whole period.

        Parameters
        ----------
        fraction : float, optional
            Training fraction: the share of the time before the origin, between 0 and 1.
        n : int, optional
            Number of training observations.

        Returns
        -------
        train : FailureData
            The record up to the origin.
        test : FailureData
            The rest, with the original times and cumulative counts. It can be scored, but not
            fitted.

        Raises
        ------
        DataError
            If either part would have no observations, or no time passes before the origin.
        """
        if fraction is not None and n is None:
            n, cut = locate_cut(self, fraction)
        elif n is not None and fraction is None:
            require_whole("n", n, 1)
            cut = float(self.times[min(n, len(self)) - 1])
        else:
            raise ValueError("Give either fraction or n.")
        if not 0 < n < len(self):
            side = "after" if n else "before"
            raise DataError(f"None of the {len(self)} observations comes {side} the cut.")
        if cut == self.start:
            raise DataError(f"No time has passed by observation {n}. Cut later.")
        seen = int(self.cumulative[n - 1])
        return (
            self._part(slice(n), end=cut),
            self._part(slice(n, None), start=cut, earlier_failures=seen),
        )

    def _part(self, rows: slice, **changes: Any) -> FailureData:
        changes |= {name: v[rows] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        return replace(self, **changes, covariates=covariates, reading=None)

    def since(self, t: float) -> FailureData:
        """Take the record after time `t`, as if testing had begun then.

        Parameters
        ----------
        t : float
            The new time 0. Periods are not divided, so in grouped data it must be 0 or the end of
            a period.

        Returns
        -------
        FailureData
            Its times, counts and effort restart from 0. Unless `t` is 0, it has no `corrected`.

        Raises
        ------
        DataError
            If `t` is inside a period, or not before the record's end.
        """
        check_training_data(self)
        require_non_negative("t", t)
        if t == 0:
            return self
        if t >= self.end:
            raise DataError(f"The record ends at {self.end:.12g}, so nothing comes after {t:.12g}.")
        n = int(np.searchsorted(self.times, t * (1 + ROUNDING), side="right"))
        if self.kind == "counts" and not (n and self.times[n - 1] >= t * (1 - ROUNDING)):
            raise DataError(f"No period ends at {t:.12g}. The next ends at {self.times[n]:.12g}.")
        calendar = self.calendar and self.calendar.since(t)
        if n == len(self):  # a stretch without failures is one empty period
            quiet = FailureData.from_counts([0], [self.end - t], name=self.name, unit=self.unit)
            return replace(quiet, system=self.system, calendar=calendar)
        later = self._part(slice(n, None), end=self.end - t, calendar=calendar)
        effort = self.effort
        if effort is not None:
            effort = effort[n:] - np.interp(t, np.r_[0, self.times], np.r_[0, effort])
        found = later.cumulative - (self.cumulative[n - 1] if n else 0)
        # Corrections are left out, since some are of faults that were found before.
        return replace(
            later, times=later.times - t, cumulative=found, effort=effort, corrected=None
        )

    def on_effort_clock(self, unit: str = "effort") -> FailureData:
        """Change the time scale to cumulative test effort.

        A period without effort is merged with the one before it, or at the start with the one
        after. Failure-time data end at the last failure, since the effort after it is not recorded.

        Parameters
        ----------
        unit : str, default "effort"
            Name of the new unit.

        Returns
        -------
        FailureData
            The same failures against effort, without `effort`, covariates or a calendar.

        Raises
        ------
        DataError
            If the record has no effort.
        """
        check_training_data(self)
        if self.effort is None or self.effort[-1] == 0:
            raise DataError(f"{self.name or 'This record'} has no effort to use as a clock.")
        labels: dict[str, Any] = {"name": self.name, "system": self.system, "unit": unit}
        if self.kind == "intervals":
            return replace(FailureData.from_times(self.effort), **labels)
        last = np.r_[np.diff(self.effort) > 0, True] & (self.effort > 0)
        fixed = self.corrected
        fixed = None if fixed is None else np.diff(np.cumsum(fixed)[last], prepend=0)
        found = np.diff(self.cumulative[last], prepend=0)
        return replace(FailureData.from_counts(found, self.effort[last], corrected=fixed), **labels)

    def to_frame(self) -> pd.DataFrame:
        """One row for each observation."""
        own = {"interval": self.gaps} if self.kind == "intervals" else {"count": self.counts}
        table = pd.DataFrame({"time": self.times, **own, "cumulative": self.cumulative})
        for name in ("effort", "corrected"):
            if getattr(self, name) is not None:
                table[name] = getattr(self, name)
        table = table.astype({c: int for c in ("count", "cumulative", "corrected") if c in table})
        for name, values in self.covariates.items():
            table[f"{name} in the period" if name in table else name] = values
        return table

    def __len__(self) -> int:
        return len(self.times)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FailureData) and self._identity() == other._identity()

    def _identity(self) -> list[object]:
        values = [getattr(self, f.name) for f in fields(self) if f.compare]
        values = [set(v) if v is self.covariates else v for v in values]
        values += [self.covariates[name] for name in sorted(self.covariates)]
        return [(v + 0.0).tobytes() if isinstance(v, np.ndarray) else v for v in values]  # -0 is 0

    def __hash__(self) -> int:
        return hash((self.kind, self.name, self.end, len(self)))

    def __repr__(self) -> str:
        form = "at exact times" if self.kind == "intervals" else f"in {len(self)} periods"
        found = "1 failure" if self.failures == 1 else f"{self.failures} failures"
        span = f"from {self.start:.8g} to {self.end:.8g}" + (f" ({self.unit})" if self.unit else "")
        text = f"<FailureData {self.name or '(unnamed)'}: {found} {form}, {span}>"
        text += f"\n{self.reading}" if self.reading else ""
        return text + f"\n  covariates: {abbreviate_list(list(self.covariates))}" * bool(
            self.covariates
        )


def locate_cut(data: FailureData, fraction: float) -> tuple[int, float]:
    """How many observations a cut at `fraction` reveals, and the time to which they reach."""
    if not isinstance(fraction, Real) or not 0 < fraction < 1:
        raise ValueError(f"A cut must be a fraction between 0 and 1, not {fraction!r}.")
    cut = data.start + fraction * (data.end - data.start)
    n = int(np.searchsorted(data.times, cut * (1 + ROUNDING), side="right"))
    last = float(data.times[n - 1]) if n else data.start
    return n, last if data.kind == "counts" or cut <= last * (1 + ROUNDING) else cut


def check_training_data(data: object) -> None:
    """Refuse anything but a record that runs from the start of testing."""
    if not isinstance(data, FailureData):
        raise TypeError(
            f"Expected FailureData, not {type(data).__name__}. "
            "Use srlib.load, or FailureData.from_counts, from_intervals or from_times."
        )
    if data.start > 0:
        raise DataError(
            f"This is the later part of a split: it starts at {data.start:.8g} and lacks the "
            "failures before that. Use the first part, or the whole series."
        )


def _frozen(values: ArrayLike) -> Array:
    own = np.array(values, dtype=float)
    own.flags.writeable = False
    return own


def _counts(name: str, values: ArrayLike, length: int | None = None) -> Array:
    counts = column(name, values, length)
    refuse(name, counts, counts != np.round(counts), "a count must be a whole number.")
    return counts


def _effort(values: ArrayLike | None, length: int) -> Array | None:
    if values is None:
        return None
    effort = column("effort", values, length)
    refuse("effort", effort, np.diff(effort, prepend=0) < 0, "cumulative effort cannot fall.")
    return effort
