"""The third step: follow a mapping. It converts and validates, and never guesses."""

from dataclasses import replace

import numpy as np

from srlib.data.failure_data import FailureData, Reading
from srlib.notes import Caution, Doubt, Note
from srlib.reading.bug_lists import convert_bugs
from srlib.reading.job import Job
from srlib.reading.mapping import ROLES, TableMapping
from srlib.reading.series import convert_series
from srlib.reading.table import Table


def to_failure_data(table: Table, mapping: TableMapping) -> FailureData:
    """The record, with a `reading` that says how it came about."""
    notes = [Note(f"Format: {table.format}.")] if table.format else []
    notes += [*table.notes, *mapping.notes]
    if mapping.lists_bugs:
        job = Job(table, mapping, notes, dict(table.skipped))
        data = convert_bugs(job)
    else:
        rows = table.passing(mapping.filters)
        left_out = {table.lines[i]: "keep=" for i in np.flatnonzero(~rows)}
        series = table.view(rows, mapping.newest_first, mapping.decimal)
        job = Job(series, mapping, notes, table.skipped | left_out)
        data = convert_series(job)
    if not data.failures:
        job.notes.append(Caution("it holds no failures at all."))
    return replace(data, reading=_give_account(job, data))


def _give_account(job: Job, data: FailureData) -> Reading:
    spare = [column for column in job.table.free(job.roles) if any(column.cells)]
    return Reading(
        source=job.table.source,
        kind=data.kind,
        unit=data.unit,
        columns={role: job.roles[role].heading for role in ROLES if role in job.roles},
        unused=tuple(c.heading for c in spare if c.heading not in data.covariates),
        skipped=dict(sorted(job.skipped.items())),
        notes=tuple(note for note in job.notes if not isinstance(note, Doubt)),
        first_day=data.calendar.date_at(0).date() if data.calendar else None,
        doubts={note.kind: note for note in job.notes if isinstance(note, Doubt)},
        bugs=job.bugs,
    )
