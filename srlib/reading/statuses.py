"""Whether each bug is open or resolved, by its status, its resolution and its closing date."""

import re
from typing import NamedTuple

import numpy as np

from srlib.checks import Mask
from srlib.reading.cells import NOTHING, fold
from srlib.reading.job import Job
from srlib.reading.table import Column

_RESOLVED = re.compile(
    r"\b(closed?|resolved|done|fixed|verified|completed?|released|rejected|duplicate|cancell?ed"
    r"|removed|invalid|won.?t ?(fix|do)|worksforme|erledigt|geschlossen|fertig|behoben|gelost"
    r"|ferme|resolu|termine|cerrad|resuelt|fechad|resolvid|reproduc\w+|declined|obsolete)(e|o|a)?\b"
)
_OPEN = re.compile(
    r"\b((re)?open(ed)?|new|to ?do|progress|assigned|(un)?confirmed|active|backlog|triaged?"
    r"|review\w*|feedback|qa|test\w*|waiting|blocked|hold|pending|deferred|selected|ready|doing"
    r"|develop\w*|investigating|needs?\w*|committed|approved|proposed|bearbeitung|curso|hacer"
    r"|unresolved|offen|neu|arbeit|ouvert|nouveau|cours|abiert[oa]|nuev[oa])\b"
)


class Statuses(NamedTuple):
    """A reopened bug may be both resolved and open, and one of an unknown status is neither."""

    resolved: Mask
    unresolved: Mask  # it has no resolution, or no closing date
    said_open: Mask  # by its status
    known: bool  # whether the table has any such column

    @property
    def still_open(self) -> Mask:
        """A bug is open until something says otherwise."""
        return self.said_open | ~self.resolved


def _match(column: Column, pattern: re.Pattern[str]) -> Mask:
    found = {cell: bool(pattern.search(fold(cell))) for cell in set(column.cells)}
    return np.array([found[cell] for cell in column.cells])


def read_statuses(job: Job) -> Statuses:
    resolved, unresolved, said_open = np.zeros((3, len(job.table.lines)), bool)
    roles = [role for role in ("closed", "resolution", "status") if role in job.roles]
    for role in roles:
        for column in job.table.parts(job.roles[role]):
            if role == "status":
                said_resolved = _match(column, _RESOLVED)
                resolved |= said_resolved
                said_open |= _match(column, _OPEN) & ~said_resolved
            else:
                filled = np.array([cell.lower() not in NOTHING for cell in column.cells])
                resolved, unresolved = resolved | filled, unresolved | ~filled
    return Statuses(resolved, unresolved, said_open, bool(roles))
