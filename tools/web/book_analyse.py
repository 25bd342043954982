"""What the page "Analyse my file" asks of srlib. Each call takes and gives JSON."""

import io
import json
import tempfile
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import matplotlib
from book_controls import View, describe_message, describe_record, describe_table

import srlib as sr
from srlib.decisions.assessment import Assessment
from srlib.notes import Caution, in_plain_words
from srlib.reading.conversion import to_failure_data
from srlib.reading.errors import ReadError
from srlib.reading.inference import infer_mapping
from srlib.reading.loading import load_table
from srlib.reading.mapping import TableMapping
from srlib.reading.options import Options
from srlib.reading.table import Table
from srlib.reporting.backlog import summarise_backlog
from srlib.reporting.keywords import ASSESS_KEYWORDS, spell_command
from srlib.reporting.page import write

matplotlib.use("Agg")


@dataclass
class ChosenFile:
    """Its bytes are kept, so that a later change on the disk cannot disturb the page."""

    name: str
    content: bytes
    _loaded: tuple[Options, Table] | None = field(default=None, init=False)

    def answer(self, question: str) -> str:
        """The controls for the user's keywords and, if it is asked for, the verdict."""
        asked, view = json.loads(question), View()
        with warnings.catch_warnings(action="ignore"):
            try:
                self._fill(view, asked["said"], asked["target"].strip(), asked["judge"])
            except (ValueError, TypeError, sr.FitError) as error:
                view["refusal" if "record" in view else "problem"] = describe_message(error)
        return json.dumps(view)

    def _load(self, options: Options) -> Table:
        """Most changes leave the table as it is, and a workbook is slow to load."""
        loading = options.for_loading()
        if self._loaded is None or self._loaded[0] != loading:
            table = load_table(io.BytesIO(self.content), loading)
            self._loaded = loading, replace(table, source=self.name)
        return self._loaded[1]

    def _fill(self, view: View, said: dict[str, Any], target: str, judge: bool) -> None:
        """`view` keeps whatever was found before an error."""
        start = said.pop("from", "")
        command = spell_command(self.name, target, said, start)
        for_assess = {name: said.pop(name) for name in ASSESS_KEYWORDS if name in said}
        options = Options(**said)
        table = self._load(options)
        view["sheets"] = table.sheets
        try:
            mapping = infer_mapping(table, options)
        except ReadError as error:
            view["table"] = describe_table(table, error.proposal or TableMapping(), options)
            raise
        view["table"] = describe_table(table, mapping, options)
        data = replace(to_failure_data(table, mapping), name=Path(self.name).stem)
        found = sr.assess(data, start=start or None, **for_assess)
        view |= {"record": describe_record(found._record), "command": command}
        view |= _describe_notes(found)
        if judge:
            found = sr.assess(data, target or None, start=start or None, **for_assess)
            view |= _describe_notes(found) | {"result": _judge(found)}


def _describe_notes(found: Assessment) -> View:
    notes = found.data.reading.notes if found.data.reading else ()
    return {
        "cautions": [describe_message(note) for note in notes if isinstance(note, Caution)],
        "notes": [describe_message(note) for note in notes if not isinstance(note, Caution)],
        "doubts": list(map(describe_message, found.doubts.values())),
    }


def _judge(found: Assessment) -> View:
    with tempfile.TemporaryDirectory() as folder:
        page, cautions = write(found, Path(folder, "report.html"), plain=True)
        report = page.read_text(encoding="utf-8")
    backlog = summarise_backlog(found.data.reading.bugs if found.data.reading else None)
    beside = [backlog.describe()] if backlog else []
    return {
        "verdict": f"{found.verdict.capitalize()}. {found._explain(in_plain_words)}",
        "assumption": found.assumption,
        "warnings": beside + list(map(in_plain_words, cautions)),
        "report": report,
    }
