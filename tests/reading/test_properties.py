"""However a table is written, it reads right or is refused. It is never misread."""

import csv
import io
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srlib as sr

HEADINGS = {
    "number": ["FN", "Failure Number", "No."],
    "gap": ["IF", "Time Between Failures (h)", "inter_failure_time"],
    "time": ["FT", "Cumulative Time (h)"],
    "period": ["T", "Week", "Test Day"],
    "count": ["FC", "New Defects", "Failures per week"],
    "total": ["CFC", "Cumulative Failures"],
    "note": ["Comment", "Severity"],
}


@st.composite
def tables(draw):
    """Columns of true values, and the times and totals that they stand for."""
    if draw(st.booleans()):
        cents = draw(st.lists(st.integers(1, 500_000), min_size=3, max_size=25))
        times, totals = [c / 100 for c in accumulate(cents)], list(range(1, len(cents) + 1))
        columns = {"gap": [c / 100 for c in cents], "time": times}
        index = {"number": totals}
    else:
        counts = draw(st.lists(st.integers(0, 900), min_size=3, max_size=25))
        times, totals = list(range(1, len(counts) + 1)), list(accumulate(counts))
        columns, index = {"count": counts, "total": totals}, {"period": times}
    kept = draw(st.sets(st.sampled_from(sorted(columns)), min_size=1))
    columns = index | {name: columns[name] for name in sorted(kept)}
    if draw(st.booleans()):
        columns["note"] = [
            draw(st.sampled_from(["", "ok", "a, b; c", "total loss"])) for _ in times
        ]
    return columns, times, totals


@st.composite
def written(draw, columns):
    sep, mark = draw(st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|."]))
    grouped, case = draw(st.booleans()), draw(st.sampled_from([str, str.upper, str.lower]))
    order = draw(st.permutations(list(columns)))

    def cell(value):
        if not isinstance(value, float):
            return value
        text = f"{value:,.2f}" if grouped else f"{value:.2f}"
        return text if mark == "." else text.translate(str.maketrans(".,", ",."))

    rows = [[cell(value) for value in row] for row in zip(*map(columns.get, order), strict=True)]
    rows.insert(draw(st.integers(0, len(rows))), draw(st.sampled_from([[], [""] * len(order)])))
    title = draw(st.sampled_from([[], [["Failure data"]], [["Release 2, build 17", ""], []]]))
    heading = [case(draw(st.sampled_from(HEADINGS[name]))) for name in order]
    out = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(out, delimiter=sep, quoting=quoting).writerows([*title, heading, *rows])
    return io.BytesIO(
        out.getvalue().encode(draw(st.sampled_from(["utf-8-sig", "utf-16", "cp1252"])))
    )


@pytest.mark.filterwarnings("ignore:.*no failures at all")
@settings(max_examples=300)
@given(tables(), st.data())
@pytest.mark.slow
def test_any_layout_gives_the_same_record(table, data):
    columns, times, totals = table
    record = sr.read(data.draw(written(columns)))
    assert record.times == pytest.approx(times) and record.cumulative.tolist() == totals


@settings(max_examples=150)
@given(
    tables().filter(lambda t: {"gap", "time"} <= set(t[0]) or {"count", "total"} <= set(t[0])),
    st.data(),
)
@pytest.mark.slow
def test_a_slip_in_a_redundant_column_is_caught(table, data):
    columns = table[0]
    name = data.draw(st.sampled_from(sorted(set(columns) & {"gap", "time", "count", "total"})))
    columns[name] = list(columns[name])
    columns[name][data.draw(st.integers(0, len(columns[name]) - 1))] += 3
    with pytest.raises(sr.DataError, match="On line"):
        sr.read(data.draw(written(columns)))


PIECES = [*'0123 ,,;\t\n\n\n".-#|', "Week", "Failures", "FN", "IF", "time", "Created", "Total"]
PIECES += [
    "2024-01-05",
    "3/4/24",
    "Hours",
    "Column1: ",
    "indicator",
    "1:30",
    "Cumulative",
    "Effort",
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(PIECES), max_size=30), st.sampled_from([None, "counts", "intervals"])
)
@pytest.mark.slow
def test_any_text_gives_a_record_or_a_data_error(pieces, kind):
    try:
        data = sr.read(io.StringIO("".join(pieces)), kind)
    except sr.DataError as error:
        assert type(error.__context__) is not ValueError, error  # ours, and not NumPy's
    else:
        assert data.end > 0 and data.kind == (kind or data.kind)
