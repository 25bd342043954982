"""Workbooks, DataFrames, encodings and the limits on size."""

import io
import re
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd
import pytest

import srlib as sr
from srlib.reading.table import LIMITS

MAX_BYTES, MAX_LINES = LIMITS["bytes"], LIMITS["lines"]


def workbook(path, **pages):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_the_one_sheet_with_data_is_found_among_notes(tmp_path):
    table = [["Test log"], [], [None, "FN", "IF"], [None, 1, 1.125], [None, 2, "2"], [None, 3, 870]]
    path = workbook(
        tmp_path / "log.xlsx", Notes=[["Failures"], ["By", "QA", 2024]], Empty=[], Log=table
    )
    for sheet in (None, "LOG", 2):
        assert sr.read(path, sheet=sheet).gaps.tolist() == [1.125, 2, 870]
    with pytest.raises(sr.DataError, match="no sheet 'x'.*'Log'"):
        sr.read(path, sheet="x")


def test_typed_dates_and_durations(tmp_path):
    dates = [["Created"], [datetime(2024, 1, 2)], [datetime(2024, 1, 4, 23, 59)]]
    waits = [["TBF"], [time(1, 30)], [timedelta(days=1, hours=2)]]
    path = workbook(tmp_path / "log.xlsx", dates=dates, waits=waits)
    assert sr.read(path, sheet="dates").counts.tolist() == [1, 0, 1]
    assert sr.read(path, sheet="waits").gaps.tolist() == [1.5, 26]


def test_a_formula_without_a_stored_value_is_not_a_zero(tmp_path):
    path = workbook(tmp_path / "log.xlsx", log=[["T", "FC"], [1, 5], [2, "=B2-1"], [3, 1]])
    with pytest.raises(sr.DataError, match="row 3.*empty"):
        sr.read(path)


def test_frames_are_read_and_left_alone():
    frame = pd.DataFrame({"Failures": [5, 3, 1]}, pd.date_range("2024-01-07", periods=3, freq="W"))
    before = frame.copy()
    for source in (frame, frame["Failures"]):
        data = sr.read(source)
        assert (data.counts.tolist(), data.unit) == ([5, 3, 1], "week")
    assert frame.equals(before)
    assert sr.read(pd.DataFrame([4.0, 1.5]), kind="intervals").end == 5.5
    with pytest.raises(sr.DataError, match="row 2.*empty"):
        sr.read(pd.DataFrame({"tbf": [1, None, 2]}))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, newline):
    text = "Woche\tAusfälle\n1\t5\n2\t3\n\x1a".replace("\n", newline)
    assert sr.read(io.BytesIO(text.encode(encoding))).reading.columns["count"] == "Ausfälle"


def test_a_very_long_field():
    text = f'Created,Description\n2024-01-01,"{"x" * 200_000}"\n2024-01-02,short\n'
    assert sr.read(io.StringIO(text)).failures == 2


@pytest.mark.parametrize(
    ("content", "mentions"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old .xls"),
        (b"PK\x03\x04 cut", "readable"),
        (b"%PDF\0abcdefg", "not text"),
    ],
)
def test_other_formats_are_refused(content, mentions):
    with pytest.raises(sr.DataError, match=mentions):
        sr.read(io.BytesIO(content))


def test_a_missing_file_and_a_list(tmp_path):
    with pytest.raises(sr.DataError, match="Cannot open"):
        sr.read(tmp_path / "none.csv")
    with pytest.raises(TypeError, match="from_counts"):
        sr.read([1, 2])


def test_large_input_is_refused(tmp_path, monkeypatch):
    with pytest.raises(sr.DataError, match="1,048,576 lines"):
        sr.read(io.StringIO("tbf\n" + "1\n" * MAX_LINES))
    with pytest.raises(sr.DataError, match="1,048,576 rows"):
        sr.read(pd.DataFrame({"tbf": range(MAX_LINES + 1)}))
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(sr.DataError, match="bytes"):
        sr.read(tmp_path / "big.csv")
    path = workbook(tmp_path / "log.xlsx", log=[["tbf"], [1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(200_000))
    monkeypatch.setitem(LIMITS, "bytes", 100_000)
    with pytest.raises(sr.DataError, match="unpacked"):
        sr.read(path)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("1 1 1 1\n" * 300, "cells"),
        ("1\t1\t1\t1\n" * 300, "cells"),
        ("[" + "{}," * 200 + "{", "cells"),
        ("[" + "1," * 2000, "cells"),
        ('{"created": "2024-01-01"}\n' * 101 + "{broken", "rows"),
    ],
    ids=["spaces", "tabs", "objects", "numbers", "lines of JSON"],
)
def test_a_limit_is_met_before_the_text_is_parsed(text, limit, monkeypatch):
    """Each JSON is broken at its end, which a parser that had got there would report."""
    monkeypatch.setitem(LIMITS, "cells", 1000)
    monkeypatch.setitem(LIMITS, "rows", 100)
    with pytest.raises(sr.DataError, match=f"over the limit of [\\d,]+ {limit}"):
        sr.read(io.StringIO(text))


def test_a_workbooks_size_is_known_before_it_is_opened(tmp_path, monkeypatch):
    path = workbook(tmp_path / "log.xlsx", log=[["tbf"], *[[1]] * 100])
    monkeypatch.setitem(LIMITS, "rows", 100)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(sr.DataError, match="100 rows"):
        sr.read(path)


def rewritten(path, old, new):
    """The workbook with a change to its sheet's XML, as another program would have saved it."""
    out = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return io.BytesIO(out.getvalue())


@pytest.mark.parametrize(
    "rows",
    [
        [["Week", "Failures"], [1, "=2+3"], [2, "=1+1"]],
        [["Week", "Failures"], [1, 5], [2, 3], ["=A3+1", "=B3-1"]],
        [["TBF"], [5], [3], ["=A3*2"]],
        [["Key", "Created"], ["A", "=TODAY()"], ["B", "=TODAY()"]],
        [["Date", "Failures"], [datetime(2024, 1, 2), "=1+1"], [datetime(2024, 1, 3), "=1+2"]],
    ],
)
def test_formulas_that_were_never_calculated(tmp_path, rows):
    path = workbook(tmp_path / "log.xlsx", log=rows)
    for source in (path, rewritten(path, rb"<v ?/>|<v></v>", b"<v>0</v>")):
        with pytest.raises(sr.DataError, match="formula"):
            sr.read(source)


def test_formulas_that_were_calculated_or_are_not_needed(tmp_path):
    rows = [
        ["Week", "Failures", "Cumulative"],
        [1, 5, "=B2"],
        [2, 3, "=C2+B3"],
        ["Total", "=B2+B3"],
    ]
    assert sr.read(workbook(tmp_path / "a.xlsx", log=rows)).counts.tolist() == [5, 3]
    path = workbook(tmp_path / "b.xlsx", log=[["Week", "Failures"], [1, 5], [2, "=B2-1"]])
    assert sr.read(rewritten(path, rb"<v ?/>|<v></v>", b"<v>4</v>")).counts.tolist() == [5, 4]


def test_hidden_rows_are_read_and_pointed_out(tmp_path):
    path = workbook(tmp_path / "log.xlsx", log=[["Week", "Failures"], [1, 5], [2, 3], [3, 1]])
    with pytest.warns(UserWarning, match="hidden"):
        data = sr.read(rewritten(path, rb'<row r="3"', b'<row hidden="1" r="3"'))
    assert data.counts.tolist() == [5, 3, 1]


def test_documents_are_told_what_they_are():
    word = io.BytesIO()
    with zipfile.ZipFile(word, "w") as archive:
        archive.writestr("word/document.xml", "<document/>")
    for content, what in [(word.getvalue(), "Word"), (b"%PDF-1.4\n1 0 obj\n", "PDF")]:
        with pytest.raises(sr.DataError, match=f"a {what} document"):
            sr.read(io.BytesIO(content))


def test_a_utf16_file_that_was_decoded_as_utf8_on_its_way_is_refused():
    damaged = "Day,Failures\n2,9\n4,4\n7,2\n".encode("utf-16").decode(errors="replace")
    for text in damaged, damaged.replace("\0", ""):
        with pytest.raises(sr.DataError, match="damaged when it was copied or uploaded"):
            sr.read(io.BytesIO(text.encode()))
