"""One conversion under way: what it works on, and the account that it keeps."""

from dataclasses import dataclass, field

import numpy as np

from srlib.checks import Mask
from srlib.data.bugs import BugList
from srlib.notes import Note
from srlib.reading.mapping import TableMapping, Topic
from srlib.reading.table import Roles, Table


@dataclass
class Job:
    table: Table
    mapping: TableMapping
    notes: list[Note]
    skipped: dict[int, str]
    bugs: BugList | None = None
    roles: Roles = field(init=False)

    def __post_init__(self) -> None:
        self.roles = {role: self.table.combine(at) for role, at in self.mapping.roles}

    def passing(self, *topics: Topic) -> Mask:
        """The rows that pass the filters on these topics."""
        return self.table.passing(one for one in self.mapping.filters if one.topic in topics)

    def leave_out(self, rows: Mask, why: str) -> None:
        for i in np.flatnonzero(rows):
            self.skipped.setdefault(self.table.lines[i], why)
