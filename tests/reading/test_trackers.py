"""Bug trackers' exports, and the spellings of dates."""

import io
import json
from datetime import date, datetime, timedelta

import pandas as pd
import pytest

import srlib as sr

OPENED = [datetime(2024, 2, 27, 9, 30) + timedelta(days=d, hours=d) for d in (0, 0, 1, 4, 6)]
COUNTS = [2, 1, 0, 0, 1, 0, 1]


def read(text, **options):
    return sr.read(io.StringIO(text), **options)


def export(heading="Created", spelling="%Y-%m-%d", dates=OPENED):
    return f"Key,{heading}\n" + "".join(f'B-{i},"{d:{spelling}}"\n' for i, d in enumerate(dates))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%dT%H:%M:%S.000+0530",
        "%Y-%m-%d %H:%M:%S -08:00",
        "%Y-%m-%d %H:%M PST",
        "%Y/%m/%d",
        "%d/%m/%Y 09:05:00 a. m.",
        "%Y%m%d",
        "%d/%b/%y %I:%M %p",
        "%d.%m.%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y",
        "%d-%b-%Y",
        "%B %d, %Y at %I:%M %p",
        "%A, %d %B %Y",
        "%a %b %d %H:%M:%S UTC %Y",
        "%a, %d %b %Y %H:%M:%S +0000",
    ],
)
def test_date_spellings(spelling):
    data = read(export(spelling=spelling))
    assert (data.counts.tolist(), data.unit) == (COUNTS, "day")
    assert data.reading.first_day == date(2024, 2, 27) and data.corrected is None


@pytest.mark.parametrize(
    "cells",
    [
        ["45349.4", "45352"],
        ["1709026200", "1709251200000"],
        ["27. Februar 2024", "1. März 2024"],
        ["Feb 27th, 2024", "2024-03-01"],
    ],
)
def test_serial_numbers_and_other_spellings(cells):
    data = sr.read(pd.DataFrame({"created": cells}))
    assert (data.counts.tolist(), data.reading.first_day) == ([1, 0, 0, 1], date(2024, 2, 27))


def test_an_instant_is_the_same_in_any_zone():
    cells = ["2024-03-01T23:30:00Z", "2024-03-02T05:00:00+05:30", "2024-03-01 15:30 -0800"]
    assert sr.read(pd.DataFrame({"created": cells})).counts.tolist() == [3]


def test_bugzilla_csv_and_a_change_is_not_a_correction():
    text = '"Bug ID","Product","Status","Resolution","Summary","Changed","Opened","Votes"\n'
    for i, day in enumerate(OPENED):
        text += f'{900 + i},"Core","DONE","DUPLICATE","a; b\n1 2 3","2025-01-01","{day}",{i}\n'
    data = read(text)
    assert data.counts.tolist() == COUNTS and data.corrected is None
    assert "5 of the rows that are counted have 'Resolution' 'DUPLICATE'" in repr(data)


def issues(opened, closed):
    later = [str(OPENED[0] + timedelta(days=2)), None, None, None, None]
    return [{opened: d.isoformat(), closed: c} for d, c in zip(OPENED, later, strict=True)]


PULL = {"created_at": "2024-02-28T00:00:00Z", "pull_request": {"url": "x"}}
GITHUB = issues("created_at", "closed_at")
JIRA = [
    {"key": f"A-{i}", "fields": f | {"issuetype": {"name": "Bug"}, "timespent": 60}}
    for i, f in enumerate(issues("created", "resolutiondate"))
]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([*GITHUB, PULL], indent=2),
        json.dumps(GITHUB[:2]) + json.dumps(GITHUB[2:]),
        json.dumps([GITHUB[:2], GITHUB[2:]]),
        "\n".join(map(json.dumps, GITHUB)),
        json.dumps({"total_count": 5, "items": GITHUB}),
        json.dumps({"bugs": issues("creation_time", "cf_last_resolved")}),
        json.dumps({"startAt": 0, "issues": JIRA}),
    ],
)
def test_json_exports(text):
    data = read(text)
    assert (data.counts.tolist(), data.corrected.tolist()) == (COUNTS, [0, 0, 1, 0, 0, 0, 0])


@pytest.mark.parametrize("heading", ["Σ Time Spent", "Duration", "Frequency", "Bug", "Error"])
def test_a_trackers_other_numbers_are_not_data(heading):
    text = f"Issue key,Created,{heading}\nA-1,2024-03-13,500\nA-2,2024-03-15,404\n"
    assert read(text).counts.tolist() == [1, 0, 1]


def test_githubs_empty_date():
    items = [{"createdAt": "2024-03-13T10:00:00Z", "closedAt": "0001-01-01T00:00:00Z"}]
    assert read(json.dumps({"total_count": 1, "items": items})).corrected is None


def test_other_work_is_left_out_unless_kept():
    text = "Issue Type,Created\nBug,2024-01-01\nStory,2024-01-02\nDefect,2024-01-03\n"
    assert read(text).counts.tolist() == [1, 0, 1] and list(read(text).reading.skipped) == [3]
    assert read(text, keep={}).failures == 3
    assert read(text, keep={"issue type": "story"}).failures == 1
    with pytest.raises(sr.DataError, match="holds 'Bug', 'Story'"):
        read(text, keep={"Issue Type": ["Epic"]})


def test_the_window_and_the_period():
    data = read(export(), start="2024-02-28", end=date(2024, 3, 15), period="week")
    assert data.counts.tolist() == [3, 0, 0] and data.times == pytest.approx([1, 2, 17 / 7])
    assert list(data.reading.skipped) == [2, 3]


def test_exact_times_from_time_stamps():
    data = read(export(spelling="%Y-%m-%d %I:%M %p"), kind="intervals")
    assert data.times == pytest.approx([(d - datetime(2024, 2, 27)) / timedelta(1) for d in OPENED])


def test_a_closing_date_can_settle_the_order_but_adds_no_time():
    text = "Opened,Closed\n01/02/2024,02/02/2024\n02/02/2024,20/02/2024\n"
    assert read(text).corrected.tolist() == [0, 1]
    data = read(text, end="2024-02-20")
    assert (len(data), data.corrected.sum()) == (20, 2)


@pytest.mark.parametrize(
    ("text", "mentions"),
    [
        ("Created\n13/01/2024\n14/01/2024\n01/15/2024", "line 4.*day first"),
        ("Created\n2024-01-01\n9999-12-31", "line 3.*not a date"),
        ("Created\n24-03-04\n24-03-15\n24-04-20", "year may come first"),
        ("Created\n2024-01-01\n2024-02-30\n2024-03-01", "line 3.*not a date"),
        ("Key,Created\nA,2024-01-01\nB,\nC,2024-01-02", "line 3.*needs a date"),
        ("Key,Created\nA,2024-01-01\nB,2024-01-02\nA,2024-01-01", "line 4.*same bug"),
        ("Created\n2024-01-01\n2042-01-02\n2024-01-03\n2024-02-01", "line 3.*from the rest"),
        ("Created,Resolved\n2024-01-05,2024-01-01", "line 2.*before it was opened"),
        ("Created,Resolved\n2024-01-05,2024-01-06\n2024-01-05,soon", "line 3.*not a date"),
    ],
)
def test_bad_dates_are_named(text, mentions):
    with pytest.raises(sr.DataError, match=mentions):
        read(text)


MIXED = """Key,Issue Type,Priority,Created
A,Bug,Low,2024-01-01
B,Bug,High,2024-01-03
C,Story,High,2024-01-04
D,Bug,Low,2024-01-06
E,Story,High,2024-02-20
"""


def test_the_bugs_that_keep_leaves_out_still_set_the_ends():
    assert read(MIXED, keep={"Priority": "High"}).counts.tolist() == [0, 0, 1, 0, 0, 0]
    assert read(MIXED, keep={"Issue Type": "Bug"}) == read(MIXED)
    assert read(MIXED).end == 6  # a story does not show that testing went on


def test_a_long_quiet_that_keep_makes_is_pointed_out():
    text = "Priority,Created\nA,2024-01-01\nA,2024-01-02\nB,2024-01-30\nB,\n"
    with pytest.warns(UserWarning, match='last 28 days.*end="2024-01-02"'):
        assert read(text, keep={"Priority": "A"}).end == 30


@pytest.mark.parametrize(
    ("heading", "bug", "work"),
    [
        ("Typ", "Fehler", "Aufgabe"),
        ("Type de ticket", "Bogue", "Récit"),
        ("Tipo de Incidencia", "Error", "Tarea"),
        ("Work Item Type", "Bug", "Product Backlog Item"),
        ("Tracker", "Anomalie", "Feature"),
        ("課題タイプ", "Bug", "Story"),
        ("Category", "Defect", "Enhancement"),
        ("Typ zgłoszenia", "Błąd", "Zadanie"),
        ("Тип задачи", "Ошибка", "Задача"),
        ("Arbeitselementtyp", "Fehler", "Anforderung"),
        ("story_type", "bug", "chore"),
        ("Class", "Bug", "Wish"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*are left out")
def test_types_in_any_language(heading, bug, work):
    data = read(f"{heading},Created\n{bug},2024-01-01\n{work},2024-01-02\n{bug},2024-01-03\n")
    assert data.counts.tolist() == [1, 0, 1] and repr(work) in repr(data)


@pytest.mark.parametrize("other", ["Risk", "Issue", "Not a bug", ""])
def test_an_unknown_type_is_left_out_and_named(other):
    text = f"Type,Created\nBug,2024-01-01\n{other},2024-01-02\nBug,2024-01-03\n"
    with pytest.warns(UserWarning, match=f"'Type' '{other}' are left out"):
        assert read(text).failures == 2
    assert read(text, keep={"Type": ["Bug", other]}).failures == 3


def test_kinds_of_defect_and_the_week_are_not_types_or_ids():
    text = "Open_Date,Week_No,Defect_Type\n03-19-1994,Week 1,Checking\n03-20-1994,Week 1,Timing\n"
    assert read(text).counts.tolist() == [1, 1]


OPEN, SHUT, NEXT = "2024-03-13T10:00:00Z", "2024-03-14T10:00:00Z", "2024-03-15T09:00:00Z"


def azure(number, kind, created, closed=None):
    fields = {"System.WorkItemType": kind, "System.CreatedDate": created}
    return {"id": number, "fields": fields | {"Microsoft.VSTS.Common.ClosedDate": closed}}


@pytest.mark.parametrize(
    "text",
    [
        f"Title,Type,Created At (UTC),Closed At (UTC)\na,Issue,{OPEN},{SHUT}\nb,Incident,{NEXT},",
        "ID,Work Item Type,Created Date,Closed Date\n1,Bug,3/13/2024 10:00:00 AM,3/14/2024 1:00:00 "
        "PM\n2,Task,3/14/2024 9:00:00 AM,\n3,Bug,3/15/2024 9:00:00 AM,",
        "ID,Estimate,Cycle Number,Cycle Start,Created,Started,Completed\n"
        f"E-1,3,7,{OPEN},Wed Mar 13 2024 10:00:00 GMT+0000 (GMT),{OPEN},{SHUT}\nE-2,1,7,,{NEXT},,",
        "Clé de ticket;Type de ticket;Création;Mise à jour;Résolu\n"
        "A-1;Bug;13/mars/24 10:00;20/juin/24 10:00;14/mars/24 10:00\n"
        "A-2;Bug;15/mars/24 09:00;20/juil./24 10:00;",
        json.dumps({"count": 2, "value": [azure(1, "Bug", OPEN, SHUT), azure(2, "Bug", NEXT)]}),
        json.dumps(
            [
                {"iid": 1, "type": "ISSUE", "created_at": OPEN, "closed_at": SHUT, "upvotes": 2},
                {"iid": 2, "type": "ISSUE", "created_at": NEXT, "closed_at": None, "upvotes": 0},
            ]
        ),
    ],
)
def test_gitlab_azure_devops_linear_and_a_french_jira(text):
    data = read(text)
    assert (data.counts.tolist(), data.corrected.tolist()) == ([1, 0, 1], [0, 1, 0])


@pytest.mark.parametrize(
    "row", ["{key},{summary},{day}", "{summary},{key},{day}", "{key},{day},{summary}"]
)
@pytest.mark.parametrize("between", [0, 2])
def test_a_stray_quote_that_an_inch_mark_closes(row, between):
    summaries = ["ok", '"Pay fails', *["ok"] * between, 'Blank on 24"', "ok"]
    rows = [row.format(key=i, summary=s, day=f"2024-01-1{i}") for i, s in enumerate(summaries)]
    text = "\n".join([row.format(key="Key", summary="Summary", day="Created"), *rows])
    with pytest.raises(sr.DataError, match="quotation mark on line 3"):
        read(text)
    assert read(text.replace('"Pay', "Pay")).failures == len(summaries)


def test_a_description_may_hold_lines_commas_and_dates():
    text = 'Key,Description,Created\nA,"1, 2, 3\n2024-01-01, at start\nend",2024-01-02\n'
    assert read(text + "B,x,2024-01-03").counts.tolist() == [1, 1]


EVENINGS = "Created\n2024-03-01T18:00:00-08:00\n2024-03-02T09:00:00-08:00\n"


def test_the_zone_in_which_days_are_cut():
    assert read(EVENINGS).counts.tolist() == [2] and "midnight in UTC" in repr(read(EVENINGS))
    local = read(EVENINGS, timezone="America/Los_Angeles")
    assert local.counts.tolist() == [1, 1] and local.reading.first_day == date(2024, 3, 1)
    gitlab = "Created At (UTC)\n2024-03-02 02:00:00\n2024-03-02 17:00:00\n"
    assert read(gitlab, timezone="America/Los_Angeles") == local
    with pytest.warns(UserWarning, match="no offset"):
        assert read(export(), timezone="Asia/Tokyo").counts.tolist() == COUNTS
    for zone in ("Mars/Olympus", 3.5, "../x"):
        with pytest.raises(sr.DataError, match="timezone"):
            read(EVENINGS, timezone=zone)


def test_a_change_of_the_clocks_adds_no_time():
    text = "Created\n2024-10-27T02:50:00+02:00\n2024-10-27T02:10:00+01:00\n2024-10-28T00:00:00Z\n"
    data = read(text, kind="intervals", unit="minute", timezone="Europe/Berlin")
    assert data.gaps[1:] == pytest.approx([20, 22 * 60 + 50])
    assert data.times[0] == pytest.approx(170) and data.end == pytest.approx(49 * 60)


@pytest.mark.parametrize("kind", ["counts", "intervals"])
def test_a_unit_converts_dates(kind):
    days, hours = read(export(), kind=kind), read(export(), kind=kind, unit="hour")
    assert hours.times == pytest.approx(24 * days.times) and hours.end == pytest.approx(168)
    assert hours.calendar.date_at(36) == datetime(2024, 2, 28, 12)
    with pytest.raises(sr.DataError, match="cannot be converted.*'run'"):
        read(export(), kind=kind, unit="run")


def test_a_unit_converts_dated_counts():
    data = read("Week ending,Bugs\n2024-01-07,5\n2024-01-14,2\n", unit="hours")
    assert (data.times.tolist(), data.reading.first_day) == ([168, 336], date(2024, 1, 1))


def test_months_are_those_of_the_calendar():
    days = ["2024-01-17", "2024-01-31", "2024-02-01", "2024-02-29", "2024-04-15"]
    data = read("Created\n" + "\n".join(days), period="month")
    assert (data.counts.tolist(), data.unit) == ([2, 2, 0, 1], "month")
    assert data.gaps == pytest.approx([15 / 31, 1, 1, 15 / 30])
    assert data.calendar.date_at(data.times[1]) == datetime(2024, 3, 1)


def test_closing_dates_may_be_serial_numbers_too():
    assert read("Created,Resolved\n45474.6,45475.1\n45476,\n").corrected.tolist() == [0, 1, 0]


def test_the_users_own_type_of_bug_sets_the_end_and_a_feature_does_not():
    text = "Type,Priority,Created\nSnag,High,2024-03-13\nSnag,Low,2024-03-15\nWish,Low,2024-03-19"
    assert read(text, keep={"Type": "Snag", "Priority": "High"}).counts.tolist() == [1, 0, 0]
    text = "Labels,Created\nBug,2024-03-13\nBug,2024-03-14\nFeature,2024-03-21"
    assert read(text, keep={"Labels": "Bug"}).end == 2


def test_pull_requests_in_a_flattened_frame_and_in_graphql():
    assert sr.read(pd.json_normalize([*GITHUB, PULL])).failures == 5
    nodes = [{"__typename": kind, "createdAt": OPEN} for kind in ("Issue", "PullRequest")]
    assert read(json.dumps({"nodes": nodes})).failures == 1


def test_an_issue_without_a_type_counts_if_its_label_says_bug():
    kinds = [{"name": "Bug"}, None, {"name": "Task"}]
    found = [{"type": kind, "labels": [{"name": "bug"}], "created_at": OPEN} for kind in kinds]
    assert read(json.dumps(found)).failures == 2
