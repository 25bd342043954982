"""Ordinary logs of products that are not ready. None may ship, and no remedy may let one."""

import re
import warnings
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import verdict

import srlib as sr
from srlib.decisions import doubts
from srlib.reading import doubts as file_doubts
from srlib.reporting.keywords import parse_keywords

counts = sr.FailureData.from_counts
TODAY = date(2026, 6, 17)  # a Wednesday
READY = [30, 24, 19, 12, 9, 5, 3, 2, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0]
BUSY = [21, 18, 23, 19, 22, 20, 17, 24, 20, 19, 22, 21]  # a failure every 8 hours
EASY = "1 min"  # any of these records meets it, so only a doubt can stand in its way


@pytest.fixture(autouse=True)
def fixed_day(monkeypatch):
    for module in (doubts, file_doubts):
        monkeypatch.setattr(module, "today", lambda: TODAY)


def weekly(found, last="2026-06-14", heading="Week ending", **columns):
    dates = pd.date_range(end=last, periods=len(found), freq="7D").strftime("%Y-%m-%d")
    return pd.DataFrame({heading: dates, "Failures": found, **columns})


def daily(found, last):
    dates = pd.date_range(end=last, periods=len(found)).strftime("%Y-%m-%d")
    return pd.DataFrame({"Date": dates, "Failures": found})


def export(found, first="2025-01-06", **columns):
    """A row for each bug, spread over the working days of its week."""
    days = [7 * week + 5 * i // n for week, n in enumerate(found) for i in range(n)]
    dates = (pd.Timestamp(first) + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d")
    table = pd.DataFrame({"Created": dates, "Summary": "x"})
    return table.assign(**{name: np.resize(v, len(days)) for name, v in columns.items()})


def joined(*tables):
    return pd.concat(tables, ignore_index=True)


def judge(table, target, *remedies, **options):
    for_read, for_assess = parse_keywords(remedies)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return sr.assess(sr.read(table, **options | for_read), target, **for_assess)


def offered(text):
    return re.findall(r'\b[a-z_]+=(?:"[^"]*"|True|[\d.]*\d|\[.*?\])', text)


def test_a_week_off_is_no_reason_to_ship_even_if_one_says_that_there_was_none():
    data = counts([*BUSY, 0], unit="week")
    for said in (False, True):
        assert sr.assess(data, "24 h", tested_throughout=said).verdict != "ship"


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (weekly(READY), {}),
        (weekly(READY, Hours=40), {}),
        (pd.DataFrame({"Week": range(1, 16), "Failures": READY[:15]}), {"end": 20}),
        (weekly(READY, **{"Tests run": [300, 280] * 10}), {}),
        (
            daily(
                np.ravel([[(n + i) // 5 for i in range(5)] + [0, 0] for n in READY]), "2026-06-14"
            ),
            {},
        ),
        (export(READY, Status=["Closed", "Closed", "Open"]), {"end": "2025-05-25"}),
        (export(READY), {"end": "2025-05-25", "kind": "intervals"}),
        (export(READY), {}),
        (weekly(READY, Week=range(1, 21)), {}),
        (weekly(READY, **{"Tests run": range(400, 460, 3)}), {}),
        (weekly(READY, **{"Tests run": [300, "n/a", *[300, 280] * 9]}), {}),
        (weekly(READY, Retests=READY, **{"Tests added": READY}), {}),
        (export(READY, Status=["Done", "Done", "In Review"]), {"end": "2025-05-25"}),
    ],
    ids=[
        "weekly",
        "hours",
        "an end",
        "tests run",
        "daily",
        "export",
        "exact",
        "export to its last bug",
        "numbered and dated",
        "more tests each week",
        "an early gap in the tests",
        "columns that are no effort",
        "some in review",
    ],
)
def test_a_ready_product_ships_with_no_questions(table, options):
    target = "1 day" if "Created" in table and not options else "4 days"
    found = judge(table, target, **options)
    assert (found.verdict, found.doubts) == ("ship", {})


STRAY = joined(export(BUSY), export([1], "2025-05-26"))
TWO_PARTS = joined(export(BUSY, Component="UI"), export([5] * 8, "2025-03-31", Component="API"))
ALL_STATUSES = joined(export(BUSY, Status="Done"), export([20] * 6, "2025-03-31", Status="To Do"))
WORKDAYS = [4, 5, 3, 4, 4, 0, 0] * 3
# The table, its options, the kind of doubt, and whether each remedy is a claim that only the user
# can make. A remedy that is no such claim must give a true record.
CASES = {
    "the testers leave": (weekly(BUSY + [0] * 8), {}, "sudden fall", [True]),
    "columns that are no effort": (
        weekly(
            BUSY + [0] * 8,
            **{"Test build": range(7, 27), "Total tests": 500, "Planned hours": [40, 30] * 10},
        ),
        {},
        "sudden fall",
        [True],
    ),
    "most testers leave": (weekly(BUSY + [2, 1, 3, 2, 1, 2, 2, 1]), {}, "sudden fall", [True]),
    "a daily log stops": (daily(WORKDAYS * 4 + [0] * 40, "2026-06-12"), {}, "sudden fall", [True]),
    "a misdated row": (
        joined(weekly(BUSY, "2026-01-04"), weekly([20], "2026-05-17")),
        {},
        "sudden fall",
        [True],
    ),
    "one long last period": (
        pd.DataFrame({"Week": range(1, 13), "Failures": BUSY}),
        {"end": 20},
        "sudden fall",
        [True],
    ),
    "no resolution": (export(BUSY, Resolution=""), {}, "only open", [True]),
    "every resolution": (
        export(BUSY, Resolution=["Fixed", "As designed"]),
        {},
        "only resolved",
        [True],
    ),
    "a late end": (export(BUSY), {"end": "2025-06-01", "kind": "times"}, "sudden fall", [True]),
    "planned weeks": (weekly(BUSY + [0] * 8, "2026-08-09"), {}, "future", [False]),
    "an end next year": (export(BUSY, "2026-03-30"), {"end": "2027-06-17"}, "future", [False]),
    "a wrong year": (weekly(READY, "2027-06-13"), {}, "future", []),
    "a week has begun": (weekly([*BUSY, 9], "2026-06-21"), {}, "future", [False]),
    "a Monday": (weekly([*BUSY, 9], "2026-06-15", "Date"), {}, "period begun", [True]),
    "a weekend": (daily(WORKDAYS, "2026-06-14"), {}, "weekend", [False, True]),
    "no tests run": (
        weekly(BUSY + [0] * 8, **{"Tests run": [310, 290] * 6 + [0] * 8}),
        {},
        "testing stopped",
        [False],
    ),
    "a total of tests stalls": (
        weekly(BUSY + [0] * 8, **{"Total tests run": np.cumsum([300] * 12 + [0] * 8)}),
        {},
        "testing stopped",
        [False],
    ),
    "no hours, but a report": (
        weekly(BUSY + [0, 0, 0, 1], Hours=[40] * 12 + [0] * 4),
        {},
        "testing stopped",
        [],
    ),
    "planned weeks with numbers": (
        weekly(BUSY + [0] * 8, "2026-08-09", Week=range(1, 21)),
        {},
        "future",
        [False],
    ),
    "tests left blank": (
        weekly(READY, **{"Tests run": [310, 290] * 6 + [""] * 8}),
        {},
        "effort missing",
        [True],
    ),
    "a gap, and then no tests": (
        weekly(READY, **{"Tests run": [310, "n/a"] + [300] * 10 + [0] * 8}),
        {},
        "effort missing",
        [True],
    ),
    "blank hours set aside": (
        weekly(READY, Hours=[40] * 12 + [""] * 8),
        {"columns": {"effort": None}},
        "effort missing",
        [True],
    ),
    **{
        f"{heading} stall": (
            weekly(BUSY + [0] * 8, **{heading: np.cumsum([300] * 12 + [0] * 8)}),
            {},
            "testing stopped",
            [False],
        )
        for heading in ["Cumulative tests", "Tests run to date", "Km driven", "Passed"]
    },
    "resolved but not closed": (
        export(BUSY, State=["New", "Active", "Resolved"], **{"Closed Date": ""}),
        {},
        "only open",
        [True],
    ),
    "one reopened": (
        export(BUSY, Status=["Open", "Reopened"], Resolution=["", "Fixed"]),
        {},
        "only open",
        [True],
    ),
    "unknown ways to resolve": (
        export(BUSY, Status=["Erledigt", "Abgewiesen"]),
        {},
        "only resolved",
        [True],
    ),
    "a misdated bug among few": (
        joined(export([8] * 12), export([1], "2025-04-18")),
        {},
        "stray date",
        [False, False],
    ),
    "a misdated bug": (STRAY, {}, "stray date", [False, False]),
    "only open": (export(BUSY, Status=["Open", "In Progress"]), {}, "only open", [True]),
    "no closing date": (export(BUSY, Resolved=""), {}, "only open", [True]),
    "only resolved": (export(BUSY, State=["Closed", "Verified"]), {}, "only resolved", [True]),
    "all closing dates": (export(BUSY, Closed="2025-04-01"), {}, "only resolved", [True]),
    "kept if done": (
        ALL_STATUSES,
        {"keep": {"Status": "Done"}, "end": "2025-03-30"},
        "only resolved",
        [True],
    ),
    "cut at 250": (export([*BUSY, 4]), {}, "export limit", [True]),
    "one component": (TWO_PARTS, {"keep": {"Component": "UI"}}, "borrowed time", [False, False]),
    "an import": (joined(*[export([1], "2024-12-02")] * 3000, export(BUSY)), {}, "import", [False]),
}


@pytest.mark.parametrize("case", CASES)
def test_a_doubt_blocks_ship_and_its_remedies_do_not_mislead(case):
    table, options, kind, claims = CASES[case]
    found = judge(table, EASY, **options)
    assert found.verdict == "no promise" and found.reason.startswith(found.doubts[kind])
    remedies = offered(found.doubts[kind])
    assert len(remedies) == len(claims)
    for remedy, is_claim in zip(remedies, claims, strict=True):
        assert kind not in judge(table, EASY, remedy, **options).doubts
        assert is_claim or judge(table, "24 h", remedy, **options).verdict != "ship"
    if remedies:  # and then only a fall in the counts can be left to ask about
        assert judge(table, EASY, remedies[0], **options).doubts.keys() <= {"sudden fall"}


def test_to_end_a_begun_week_today_keeps_its_failures():
    data = judge(weekly([*READY, 9], "2026-06-21"), "4 days", f'until="{TODAY}"')
    assert (data.data.counts[-1], data.data.gaps[-1]) == pytest.approx((9, 3 / 7))
    assert data.verdict != "ship" and not data.doubts


@pytest.mark.parametrize("start", [None, 2])
def test_until_is_on_the_records_own_clock(start):
    data = counts(BUSY + [0] * 8, effort=np.cumsum([40] * 12 + [0] * 8), unit="week")
    assert offered(sr.assess(data, EASY, start=start).reason) == ["until=12"]
    assert sr.assess(data, EASY, start=start, until=12).verdict == "ship"


def test_until_takes_a_whole_day_however_it_is_written():
    data = sr.read(export(BUSY), kind="times")
    for day in ("2025-01-07", "7 January 2025", date(2025, 1, 7), np.datetime64("2025-01-07")):
        assert sr.assess(data, until=day).data.end == 2
    assert sr.assess(data, until="2025-01-07 06:00").data.end == 1.25
    assert sr.assess(data, until=0.25).data.failures == 0
    assert sr.assess(data, until=999).data == data
    with pytest.raises(ValueError, match="until"):
        sr.assess(data, until=0)


def test_a_log_that_ends_today_is_not_in_the_future():
    assert not judge(daily([3] * 30, TODAY), EASY).doubts
    assert "future" in judge(daily([3] * 29 + [0], TODAY + timedelta(1)), EASY).doubts


def test_to_say_that_testing_went_on_settles_nothing_else():
    for case in ("planned weeks", "no tests run", "only open", "a misdated bug", "an import"):
        table, options, kind, _ = CASES[case]
        assert kind in judge(table, EASY, "tested_throughout=True", **options).doubts


def test_a_part_of_the_answer_can_be_read_but_cannot_ship(tmp_path):
    records = export(READY).to_json(orient="records")
    (path := tmp_path / "bugs.json").write_text(f'{{"total": 500, "issues": {records}}}')
    found = judge(path, EASY, "partial=True", "complete=True")
    assert found.verdict == "no promise" and "107 of 500" in found.reason


@pytest.mark.parametrize(
    "heading", ["Version", "Affects Version/s", "Fix versions", "Target Milestone", "Project key"]
)
def test_a_release_spans_its_own_bugs_and_a_priority_spans_the_releases(heading):
    releases = {"3.0": "2024-10-07", "4.0": "2025-01-06", "5.0": "2025-03-31"}
    table = joined(*(export(BUSY, day, **{heading: name}) for name, day in releases.items()))
    table["Priority"] = np.where(table["Created"] < "2025-02", "High", "Low")
    own = judge(table, "24 h", keep={heading: "4.0"})
    assert own.data == replace(sr.read(export(BUSY)), name="") and own.verdict != "ship"
    high = judge(table, EASY, keep={heading: "4.0", "Priority": "High"})
    assert high.data.end == own.data.end and "borrowed time" not in high.doubts


@pytest.mark.slow
def test_smooth_growth_is_seldom_questioned_and_a_stop_nearly_always():
    weeks = np.arange(41.0)
    smooth = [np.diff(verdict.TRUTHS[name](weeks)) for name in list(verdict.TRUTHS)[:4]]
    assert max(verdict.questioned(means, 100) for means in [*smooth, 30 * 0.7 ** weeks[:20]]) <= 10
    for rate, length in verdict.STEADY:
        assert verdict.questioned(np.r_[np.full(length, rate), np.zeros(6)], 100) >= 95


def test_a_target_in_hours_does_not_hide_that_no_tests_were_run_in_them():
    table = weekly(BUSY + [0] * 8, Hours=40, **{"Tests run": [310, 290] * 6 + [0] * 8})
    assert "testing time" not in judge(table, "24 h").doubts["testing stopped"]
    assert judge(table, "10 test hours").verdict == "no promise"
