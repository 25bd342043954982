"""The bugs behind a record, for the questions that their counts cannot answer."""

from dataclasses import dataclass

from srlib.checks import Array, Mask


@dataclass(frozen=True, eq=False, repr=False)
class BugList:
    """A tracker's bugs, with an entry for each. What the export does not say is None."""

    opened: Array  # in days since 1970
    closed: Array | None  # NaN for a bug without a closing date
    is_open: Mask | None  # when the export was made
    priorities: list[str] | None
    releases: list[tuple[str, ...]] | None
    chosen_releases: frozenset[str]  # in lower case; empty if the record is of them all
    in_scope: Mask  # of a release that was chosen
    counted: Mask  # of a priority and a status that the record counts
