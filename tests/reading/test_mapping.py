"""The three steps, the user's last word, and notes that carry their remedies."""

import copy
import dataclasses
import io
import pickle

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srlib as sr
from srlib.notes import Caution, Doubt, in_plain_words
from srlib.reading.conversion import to_failure_data
from srlib.reading.errors import CellError, FileError, MappingError
from srlib.reading.inference import infer_mapping
from srlib.reading.loading import load_table
from srlib.reading.mapping import Filter, TableMapping
from srlib.reading.options import Options

EXPORT = "Type,Created,Failures\nBug,01/02/2024,5\nStory,02/02/2024,7\nBug,04/02/2024,1\n"


def read(text, **options):
    return sr.read(io.StringIO(text.replace("/ ", "\n")), **options)


def load(text):
    return load_table(io.StringIO(text), Options())


def test_a_proposal_is_one_frozen_value_and_leaves_the_table_as_it_was():
    table = load(EXPORT.replace("Failures", "Key"))
    before = copy.deepcopy((table.notes, table.skipped, [c.cells for c in table.columns]))
    mapping = infer_mapping(table, Options(dayfirst=True))
    assert mapping.columns == {"date": (1,), "type": (0,), "number": (2,)}
    assert {mapping, infer_mapping(table, Options(dayfirst=True))} == {mapping}
    with pytest.raises(dataclasses.FrozenInstanceError):
        mapping.dayfirst = False
    assert to_failure_data(table, mapping).counts.tolist() == [1, 0, 0, 1]
    assert (table.notes, table.skipped, [c.cells for c in table.columns]) == before


def test_conversion_follows_the_mapping_whatever_the_headings_say():
    table, by_date = load(EXPORT), TableMapping(roles=(("date", (1,)),), dayfirst=True)
    assert to_failure_data(table, by_date).counts.tolist() == [1, 1, 0, 1]
    stories = dataclasses.replace(by_date, filters=(Filter((0,), frozenset(["story"]), "type"),))
    assert to_failure_data(table, stories).failures == 1
    waits = TableMapping("intervals", (("interval", (2,)),))
    assert to_failure_data(table, waits).times.tolist() == [5, 12, 13]


@pytest.mark.parametrize(
    ("text", "role", "labels"),
    [
        (
            "x\n01/02/2024\n",
            "date",
            ["01/02/2024 is 1 February 2024", "01/02/2024 is 2 January 2024"],
        ),
        ("x;y\n1.234;1\n", "count", ["1.234 is 1.234", "1.234 is 1234"]),
    ],
)
def test_conversion_never_guesses_and_offers_both_readings_of_a_real_cell(text, role, labels):
    with pytest.raises(CellError) as caught:
        to_failure_data(load(text), TableMapping(roles=((role, (0,)),)))
    assert [remedy.label for remedy in caught.value.remedies] == labels and caught.value.line == 2


HEADINGS = ["Type", "Failures", "Total", "ID", "Status", "Updated", "Week", "2024", "Σ", "時", "#"]
CELLS = ["Story", "Bug", "5", "1,234", "Total", "# x", "PASS", "2001-01-01", "", "INFO", "h", "7"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(HEADINGS), min_size=1, max_size=5, unique=True), st.data())
def test_with_its_date_column_named_any_table_is_read(headings, data):
    days = data.draw(st.lists(st.integers(0, 40), min_size=1, max_size=8))
    cells = st.lists(st.sampled_from(CELLS), min_size=len(days), max_size=len(days))
    frame = pd.DataFrame({heading: data.draw(cells) for heading in headings})
    date = data.draw(st.sampled_from(headings))
    frame[date] = (pd.Timestamp("2024-03-01") + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d")
    for source in (frame, io.StringIO(frame.to_csv(index=False))):
        record = sr.read(source, columns={"date": date}, infer=False)
        assert (record.failures, record.end) == (len(days), max(days) - min(days) + 1)
        assert record.reading.columns == {"date": date} and record.corrected is None


def test_without_inference_only_the_named_columns_have_a_say():
    text = "Week,Failures,Cumulative,Hours/ 3,5,99,40/ 2,3,1,40/ 1,2,x,0"
    data = read(text, columns={"count": "Failures"}, infer=False)
    assert data == sr.FailureData.from_counts([5, 3, 2])
    typed = read(EXPORT, columns={"date": 1, "type": 0}, infer=False, dayfirst=True)
    assert typed.failures == 2
    with pytest.raises(sr.DataError, match="Say which of 'Week', 'Failures'"):
        read(text, infer=False)
    with pytest.raises(sr.DataError, match="infer must be True or False"):
        read(text, infer="no")


def test_several_columns_in_a_role_are_added_up_and_each_is_checked():
    text = "Week,A,B,Hours A,Hours B/ 1,3,9,1.5,2/ 2,1,4,2,2/ Total,4,13"
    roles = {"count": ["A", 2], "effort": ["Hours A", "Hours B"]}
    data = read(text, columns=roles)
    assert (data.counts.tolist(), data.effort.tolist()) == ([12, 5], [3.5, 7.5])
    assert data.reading.columns["count"] == "A + B"
    for wrong, mentions in [(",13", "total of 'B' as 1,"), (",4,2,", "line 3, 'B' is empty")]:
        with pytest.raises(sr.DataError, match=mentions):
            read(text.replace(wrong, ",1" if wrong == ",13" else ",,2,"), columns=roles)
    with pytest.raises(sr.DataError, match="'A \\+ B' is '5'.*cannot fall"):
        read(text, columns={"cumulative": ["A", "B"]}, skip=[4])
    with pytest.raises(sr.DataError, match="two roles"):
        read(text, columns={"count": ["A", "B"], "effort": "B"})
    with pytest.raises(sr.DataError, match="takes one column"):
        read(text, columns={"date": ["A", "B"]})


@pytest.mark.parametrize(
    ("text", "kind"),
    [("%PDF-1.4", FileError), ("x,y/ 1,5/ 2,3", MappingError), ("TBF/ 1/ ?/ 3", CellError)],
)
def test_errors_are_typed_and_survive_a_trip_to_another_process(text, kind):
    with pytest.raises(kind) as caught:
        read(text)
    again = pickle.loads(pickle.dumps(caught.value))
    assert (type(again), str(again), again.remedies) == (
        kind,
        str(caught.value),
        caught.value.remedies,
    )
    assert "=" not in again.text


def test_notes_are_strings_with_parts():
    with pytest.warns(UserWarning, match="Check: rows with 'Type' 'Risk'"):
        data = read("Type,Status,Created/ Bug,Open,2024-01-01/ Risk,Open,2024-01-02")
    for reading in (
        data.reading,
        pickle.loads(pickle.dumps(data)).reading,
        copy.deepcopy(data.reading),
    ):
        (caution,) = [note for note in reading.notes if note.startswith("Check")]
        assert isinstance(caution, Caution) and in_plain_words(caution).startswith("Rows with")
        assert caution.remedies[0].keywords == {"keep": {"Type": ["Bug", "Risk"]}}
        doubt = reading.doubts["only open"]
        assert isinstance(doubt, Doubt) and doubt.question == "Does this export hold every bug?"
        assert "complete=True" in doubt and "=" not in reading.describe(plain=True)
