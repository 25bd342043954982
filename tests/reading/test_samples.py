"""Synthetic files in the layouts of other tools, and the bundled series as a user's files."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import srlib as sr
from srlib.data.catalog import DATA

SAMPLES = Path(__file__).parent / "samples"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
# Of the files for which a question is as right as an answer, those that get the question.
ASKED = {"running_total_a.csv", "odd_clock_a.csv", "stray_quote_a.csv", "uncached_formula_a.xlsx"}


@pytest.mark.filterwarnings("ignore:.*exactly 30 rows")
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_expected_results(case):
    path, options = SAMPLES / case["file"], case.get("options", {})
    if case["file"] in ASKED:
        case = case | {"error_mentions": case["or_error_mentions"]}
    if "error_mentions" in case:
        with pytest.raises(sr.DataError) as caught:
            sr.read(path, **options)
        assert all(word in str(caught.value) for word in [case["file"], *case["error_mentions"]])
        return
    data = sr.read(path, **options)
    assert (data.kind, data.failures) == (case.get("kind", "counts"), case["failures"])
    assert data.end == pytest.approx(case.get("end", data.end))
    if "max_end_days" in case:
        assert data.end * {"day": 1, "week": 7}[data.unit] <= case["max_end_days"]


@pytest.mark.parametrize("data", sr.corpus("all"), ids=lambda data: data.name)
def test_every_bundled_series_reads_from_its_file_and_from_its_frame(data):
    labels = {"name": data.name, "system": data.system, "unit": data.unit, "end": data.end}
    assert sr.read(DATA / "series" / f"{data.name}.csv", **labels) == data
    assert sr.read(data.to_frame(), **labels) == data


def test_it_says_what_it_inferred():
    data = sr.read(SAMPLES / "german_excel.csv")
    reading = data.reading
    assert (reading.kind, reading.unit, reading.unused) == ("intervals", "hour", ("Severity",))
    assert reading.columns["interval"] == "Time Between Failures (h)"
    assert reading.skipped == {1: "title", 2: "blank", 28: "blank"}
    assert all(text in repr(data) for text in ["Windows-1252", "decimal mark is ','", "Severity"])
    assert data.split(0.5)[0].reading is None  # it describes the future too


def test_c_sfrats_effort_is_for_each_period():
    table = pd.read_csv(SAMPLES / "course_counts.csv")
    assert sr.read(SAMPLES / "course_counts.csv").effort == pytest.approx(table["E"].cumsum())


def test_jira_counts_match_pandas():
    table = pd.read_csv(SAMPLES / "jira_export.csv")
    data = sr.read(SAMPLES / "jira_export.csv")
    assert data.reading.first_day == date(2024, 3, 4)
    for heading, ours in (("Created", data.counts), ("Resolved", data.corrected)):
        dates = pd.to_datetime(table[heading].dropna(), format="%d/%b/%y %I:%M %p")
        weeks = (dates - pd.Timestamp("2024-03-04")).dt.days // 7
        assert ours.tolist() == np.bincount(weeks, minlength=len(data)).tolist()


def test_dayfirst_settles_the_order():
    spans = [
        sr.read(SAMPLES / "day_or_month.csv", dayfirst=d, period="day").end for d in (True, False)
    ]
    assert spans == [
        (date(2024, 9, 5) - date(2024, 1, 3)).days + 1,
        (date(2024, 11, 3) - date(2024, 1, 2)).days + 1,
    ]


@pytest.mark.parametrize(
    ("file", "series"),
    [("weekly_log.csv", "ohba_pl1"), ("release_log.csv", "tandem_r1"), ("waits.csv", "sys1")],
)
def test_the_examples_are_published_series(file, series):
    ours, theirs = sr.read(sr.example(file)).to_frame(), sr.load(series).to_frame()
    pd.testing.assert_frame_equal(ours, theirs)
