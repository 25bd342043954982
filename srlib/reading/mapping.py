"""The mapping: all that has to be known about a table to turn it into a record."""

from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal

from srlib.notes import Note

# For each topic, the role of a value for each row, and that of a running total.
PAIRS = {
    "time": ("interval", "time"),
    "failures": ("count", "cumulative"),
    "effort": ("effort", "cumulative_effort"),
    "corrected": ("corrected", "cumulative_corrected"),
}
SUMMED = sum(PAIRS.values(), ())  # several columns in one of these roles are added up
ABOUT_A_BUG = ("closed", "type", "priority", "status", "resolution", "release")
ROLES = (*SUMMED, "number", "indicator", "censored", "date", "period", *ABOUT_A_BUG)
SINGLE = ("indicator", "censored", "date", "period", "closed", "type", "priority")
CLOCKS, COUNTS = {"time", "interval", "date", "period"}, {"count", "cumulative"}

Kind = Literal["intervals", "counts"]
Positions = tuple[int, ...]  # of columns, from 0
# What a filter chooses by. The first two say which rows are bugs at all, and "testing" which of
# the bugs that are not counted still show that testing went on.
Topic = Literal["pull request", "type", "testing", "release", "priority", "status", "other"]


@dataclass(frozen=True)
class Filter:
    """It passes the rows that hold one of `values`, which are in lower case, in some column."""

    columns: Positions
    values: frozenset[str]
    topic: Topic
    in_lists: bool = False  # whether a cell such as "ui; crash" holds each of its parts


@dataclass(frozen=True)
class TableMapping:
    """What a table means. `infer_mapping` proposes it, and `to_failure_data` follows it."""

    kind: Kind = "counts"
    roles: tuple[tuple[str, Positions], ...] = ()
    covariates: Positions = ()
    filters: tuple[Filter, ...] = ()
    newest_first: bool = False

    # How numbers and dates are written. With None, one that reads both ways is refused.
    decimal: str | None = None
    dayfirst: bool | None = None
    written_in_utc: bool = False
    units: tuple[tuple[str, str], ...] = ()  # of the bare numbers in each role

    # The record's time. With dates, `start` and `end` are days since 1970.
    unit: str = ""
    period: str | None = None
    timezone: str | tzinfo | None = None
    start: float | None = None
    end: float | None = None
    names_periods: bool = False  # the `time` column numbers the periods, as weeks are numbered
    dates_start_periods: bool = False

    # What the user has said of an export.
    partial: bool = False
    complete: bool = False

    notes: tuple[Note, ...] = field(default=(), compare=False)  # of the inference

    @property
    def columns(self) -> dict[str, Positions]:
        return dict(self.roles)

    @property
    def lists_bugs(self) -> bool:
        """Whether each row is one failure, with the date or the period in which it was found."""
        roles = set(self.columns)
        return bool(roles & {"date", "period"}) and not roles & COUNTS
