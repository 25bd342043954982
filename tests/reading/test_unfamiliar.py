"""Tables outside the reader's vocabulary. Each is read right, or gets a fair question."""

import io
import json
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

import srlib as sr

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FILES = Path(__file__).parent / "unfamiliar"
EXPECTED = json.loads((FILES / "expected.json").read_text(encoding="utf-8"))
# Those that get a question, whose first remedy must give the right record.
ASKED = {"sprint_column", "repeated_page", "code_page", "sideways", "per_module", "cum_clock"}
REFUSED = {"no_created", "last_activity", "xml_comment"}


def read(content, **options):
    content = content if isinstance(content, bytes) else content.replace("/ ", "\n").encode()
    return sr.read(io.BytesIO(content), **options)


def refusal(content, **options):
    with pytest.raises(sr.DataError) as caught:
        read(content, **options)
    return caught.value


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_the_samples(case):
    content, options = (FILES / case["file"]).read_bytes(), case.get("options", {})
    kind = case["file"].rpartition("_")[0]
    if kind in ASKED | REFUSED:
        error = refusal(content, **options)
        assert all(w in str(error) for w in case.get("error_mentions") or case["or_error_mentions"])
        if kind in REFUSED:
            assert not error.remedies
            return
        options = error.remedies[0].keywords
    data = read(content, **options)
    assert (data.failures, data.kind) == (case["failures"], case.get("kind", data.kind))
    assert data.end == pytest.approx(case.get("end", data.end))


MOMENTS = [datetime(2023, 2, 27, 9, 5) + timedelta(days=d, hours=d) for d in (0, 0, 1, 4, 6)]
COUNTS = [2, 1, 0, 0, 1, 0, 1]


def bugs(heading, row):
    return "\n".join([heading, *(row.format(i=i, t=t) for i, t in enumerate(MOMENTS, 101))])


def stamps(heading, scale):
    seconds = [int((t - datetime(1970, 1, 1)).total_seconds()) for t in MOMENTS]
    return "\n".join(
        [
            heading,
            *(f"{i},defect,{s * scale},{(s + 9**7) * scale}" for i, s in enumerate(seconds, 7)),
        ]
    )


@pytest.mark.parametrize(
    "text",
    [
        stamps("id,type,time,changetime", 1),
        stamps("id,type,created,modified", 10**3),
        stamps("ticket,kind,timestamp,last", 10**9),
        bugs("[2023-02-26 08:00:00] app.INFO: started", "[{t}] app.ERROR: lost\n  at pump.c:{i}"),
        bugs(
            "Log opened", "{t:%Y-%m-%dT%H:%M:%S},123 [main] SEVERE lost\n{t} [main] WARN an error"
        ),
        bugs("", "[{t:%a %b %d %H:%M:%S %Y}] [core:error] [pid {i}] no such file"),
        bugs("", "ERROR {t} pump lost\nDEBUG {t} pump found"),
        bugs("Timestamp;Severity;Message", "{t};Error;x\n{t};Information;y\n{t};Warning;z"),
        bugs("id,type_id,type_name,created", "{i},1,Defect,{t}\n9{i},2,Task,{t}"),
        bugs("Key,Tracker ID,Tracker,Created", "A-{i},3,Bug,{t}\nB-{i},4,Support,{t}"),
        bugs("Clé;Création", "A-{i};mar., {t:%d/%m/%Y %H:%M}"),
        bugs("Chiave;Creato", "A-{i};martedì {t:%d-%m-%Y}"),
        bugs("Chave;Criado", "A-{i};terça-feira, {t:%d/%m/%Y}"),
        bugs("Key;Erstellt", "A-{i};Dienstag, {t:%d. %B %Y}"),
        bugs("Key,作成日", "A-{i},{t.year}年{t.month}月{t.day}日(火) {t:%H:%M}"),
        bugs("Date,Device,Error code", "{t},a,1{i}"),
        bugs("||Key||Created||", "|A-{i}|{t}|"),
        json.dumps(
            [
                {
                    "$type": "Issue",
                    "created": str(t),
                    "customFields": [{"name": "Type", "value": v}],
                }
                for t in MOMENTS
                for v in ({"name": "Bug"}, {"name": "Task"})
            ]
        ),
        json.dumps({"err": 0, "result": {"items": [{"first_seen": str(t)} for t in MOMENTS]}}),
        bugs("Key,Type,Created,Σ Progress,Σ Remaining", "A-{i},Bug,{t},{i},{i}00"),
        bugs("id,title,total_occurrences,first_occurrence,last_occurrence", "{i},x,3,{t},{t}"),
        bugs('"id","created","note"', '"{i}","{t}","a 24\\" screen, in C:\\\\"'),
        bugs("| **Key** | **Created** |\n|--|--|", "| `A-{i}` | *{t}* |"),
        "\ufeff" + bugs("Key,Created", "A-{i},{t}").replace("\nA-104", "\ufeffKey,Created\nA-104"),
        bugs("Exported,2023-04-01\nBy,Ann\nRows,5\nFrom,2023-02-01\n\nKey,Created", "A-{i},{t}"),
    ],
)
def test_others_of_these_kinds_are_read(text):
    data = sr.read(io.StringIO(text))
    assert (data.counts.tolist(), data.reading.first_day) == (COUNTS, date(2023, 2, 27))


@pytest.mark.parametrize(
    ("text", "mentions"),
    [
        (bugs("Nr,Otsikko,Luotu,Päivitetty", "{i},x,{t},{t}"), "'Luotu'"),
        (bugs("Ref,Title,Zuletzt bearbeitet", "{i},x,{t}"), "'Zuletzt bearbeitet'"),
        (stamps("id,laji,aika,muutos", 10**6), "Unix"),
        (bugs("Date,Event", "{t},deployed"), "each row is a failure"),
        (bugs("time,level,msg", "{t},50,lost"), "'level'"),
        (bugs("", "[{t}] the pump was lost"), "log"),
        (
            bugs("Time,Level,Message", "{t},ERROR,x\n{t},INFO,y\n{t},AUDIT,z"),
            "'Level' 'INFO', 'AUDIT'",
        ),
        (bugs("run,created_at,state", "{i},{t},failure\n9{i},{t},success"), "'success'"),
        ("Time,Note/ 44984.4,a/ 44984.5,b/ 44985.4,c/ 44988.5,d/ 44990.6,e", "holds dates"),
        (bugs("title,count,seen", "x,3,{t}"), "'count'"),
    ],
)
def test_without_evidence_it_asks_and_the_first_answer_is_right(text, mentions):
    error = refusal(text)
    assert mentions in str(error)
    assert read(text, **error.remedies[0].keywords).counts.tolist() == COUNTS


@pytest.mark.parametrize(
    ("text", "mentions"),
    [
        (bugs("Key,Summary,Modified,Hours", "A-{i},x,{t},{i}"), "'Modified'.*created"),
        (bugs("Key,Title,Last activity", "A-{i},x,{t}"), "'Last activity'.*created"),
        (bugs("Key,Summary,Closed", "A-{i},x,{t}"), "'Closed'.*created"),
        ("Key,Summary,Time logged/ A-1,x,30/ A-2,y,5/ A-3,z,12", "created"),
        ("Key,Created/ A-1,11/huh/23 9:57/ A-2,12/huh/23 9:57", "'huh'.*month"),
        ("Jan 12 08:09:56 host app[1]: error: lost", "no year"),
        ("<!-- exported -->\n<bugs><bug>2023-01-01</bug></bugs>", "XML"),
        ("<issues>\n<issue>2023-01-01</issue></issues>", "XML"),
        ('id,created,note/ 1,2023-01-01,"a \\"b"c', "backslash"),
    ],
)
def test_what_no_keyword_can_mend_names_its_cause_and_offers_none(text, mentions):
    with pytest.raises(sr.DataError, match=mentions) as caught:
        read(text)
    assert not [r for r in caught.value.remedies if "columns" in r.keywords]


@pytest.mark.parametrize(
    ("encoding", "heading", "bug", "work"),
    [
        ("cp1251", "Ключ,Тип задачи,Создано", "Ошибка", "Задача"),
        ("gbk", "编号,问题类型,Created", "缺陷", "任务"),
        ("cp1250", "Klucz,Typ zgłoszenia,Utworzono", "Błąd", "Zadanie"),
    ],
)
def test_another_code_page_is_offered_with_words_to_tell_it_by(encoding, heading, bug, work):
    content = bugs(heading, f"A-{{i}},{bug},{{t}}\nB-{{i}},{work},{{t}}").encode(encoding)
    (remedy,) = [r for r in refusal(content).remedies if r.keywords == {"encoding": encoding}]
    assert any(name in remedy.label for name in heading.split(","))
    assert read(content, encoding=encoding).counts.tolist() == COUNTS


def test_western_accents_and_foreign_free_text_need_no_question():
    western = bugs("Schlüssel,Größe,Création,Ação", "A-{i},é,{t},ção").encode("cp1252")
    foreign = bugs("Key,Created,Summary", "A-{i},{t},Ошибка {i}").encode("cp1251")
    assert read(western).failures == read(foreign).failures == 5


@pytest.mark.parametrize("heading", ["Ref,Created", "Viite,Created", "Module,Created"])
def test_pages_that_overlap_are_found_without_a_known_key(heading):
    rows = bugs(heading, "PV-{i},{t}").split("\n")
    text = "\n".join([*rows[:5], rows[0], *rows[3:]])
    error = refusal(text)
    assert error.remedies[0].keywords == {"skip": [7, 8]}
    assert read(text, skip=[7, 8]).counts.tolist() == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        "Week,1,2,3,4/ Failures,5,3,2,1",
        "Bugs by week/ ,W1,W2,W3,W4,Total/ Found,5,3,2,1,11/ Fixed,1,4,2,2,9",
        "Team,Jan,Feb,Mar,Apr/ UI,2,2,1,1/ API,3,1,1,0/ Total,5,3,2,1",
        "Date,2024-01-07,2024-01-14,2024-01-21,2024-01-28/ New defects,5,3,2,1",
        "Failures,5,3,2,1",
    ],
)
def test_a_series_along_the_rows(text):
    assert read(text).counts.tolist() == [5, 3, 2, 1]


def test_a_short_series_along_the_rows_is_turned_on_request_and_a_fault_names_its_column():
    assert read("Week,1,2/ Failures,5,3", transpose=True).counts.tolist() == [5, 3]
    assert "column 4" in str(refusal("Week,1,2,3,4/ Failures,5,3,?,1/ Hours,9,9,9,9"))
    assert "None of" in str(refusal("Week,1,2,3,4/ Failures,5,3,2,1", transpose=False))


@pytest.mark.parametrize(
    "heading", ["Team A,Team D,Team H", "Crashes,Hangs,Other", "Errors,Bugs,Hangs"]
)
def test_no_part_of_the_failures_passes_for_all_of_them(heading):
    text = f"Week,{heading}/ 1,7,6,8/ 2,5,8,4/ 3,1,0,2"
    assert 41 in [read(text, **remedy.keywords).failures for remedy in refusal(text).remedies]


def test_a_pivot_table_is_read_by_its_grand_total():
    text = "Count of Key,Column Labels,,/ Row Labels,High,Low,Grand Total/ "
    text += "2024-02-02,7,,7/ 2024-02-09,1,2,3/ 2024-02-16,,1,1/ Grand Total,8,3,11"
    assert read(text).counts.tolist() == [7, 3, 1]


def test_a_remedy_keeps_what_the_user_has_said():
    text = "Priority,Result,Date/ A,Fail,2024-01-01/ A,Pass,2024-01-02/ B,Fail,2024-01-03"
    remedy = refusal(text, keep={"Priority": "A"}).remedies[0]
    assert remedy.keywords == {"keep": {"Priority": "A", "Result": ["Fail"]}}


def test_bugs_by_sprint_are_counted_in_their_sprints():
    text = "Key,Type,Iteration/ A-1,Bug,It 16/ A-2,Task,It 19/ A-3,Bug,It 14/ A-4,Bug,It 16"
    assert refusal(text).remedies[0].keywords == {"columns": {"period": "Iteration"}}
    assert read(text, columns={"period": "Iteration"}).counts.tolist() == [1, 0, 2]
    assert read(text, columns={"period": 2}, start=14, end=18).counts.tolist() == [0, 2, 0, 0]
    assert "one period" in str(
        refusal(text.replace("It 14", "It 13; It 14"), columns={"period": 2})
    )


@pytest.mark.parametrize("usage", ["Cumulative cycles", "Transactions so far", "Total miles"])
def test_a_running_total_of_use_is_a_clock_and_no_count(usage):
    def outcome(text):
        try:
            data = read(text)
        except sr.DataError as error:
            data = read(text, **error.remedies[0].keywords)
        return data.kind, data.failures, data.end

    assert outcome(f"Failure No,{usage}/ 1,11/ 2,109/ 3,655/ 4,717/ 5,845") == ("intervals", 5, 845)
    text = f"{usage},Cumulative failures/ 180,14/ 428,24/ 526,33/ 735,39/ 896,48"
    assert outcome(text) == ("counts", 48, 896)
