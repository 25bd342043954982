"""The page "Analyse my file"."""

import io
import json
import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import browser as site
import openpyxl
import pytest

import srlib as sr
from srlib.reporting.command import main

SITE = Path(__file__).resolve().parents[2] / "_build" / "html"
COUNTS = [14, 12, 9, 7, 6, 4, 2, 2, 1, 0, 1, 0, 0, 0, 0, 0]
MARKUP = "<img src=x onerror=window.ran=1>"


@pytest.fixture(scope="module")
def page(with_python):
    """Once Python has started, it is offline: whatever then works has sent nothing."""
    with with_python("book/index.html") as page:
        page.get_by_role("link", name="Analyse my file").first.click()
        page.wait_for_load_state()
        assert not [r.url for r in page.requests if "pyodide" in r.url or ".whl" in r.url]
        page.requests.clear()
        page.get_by_role("button", name="Use the example").click()
        page.locator("#summary", has_text="Failures: 328").wait_for()
        files = {SITE / request.url.removeprefix(f"{page.root}/") for request in page.requests}
        size = sum(file.stat().st_size for file in files) / 1e6
        assert size == pytest.approx(site.MEGABYTES["analyse"], rel=0.1)
        page.context.set_offline(True)
        page.requests.clear()
        yield page
        assert [request.url for request in page.requests if request.url.startswith("http")] == []


def settle(page):
    page.locator("#read[aria-busy=false]:visible").wait_for()


def choose(page, name, content):
    page.locator("#file").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
    settle(page)


def summary(page):
    settle(page)
    return page.locator("#summary").inner_text()


def bars(page):
    settle(page)
    return [int(bar.get_attribute("height")) for bar in page.locator("#chart rect").all()]


def verdict(page, target):
    page.locator("#target").fill(target)
    page.get_by_role("button", name="Get the verdict").click()
    settle(page)
    return page.locator("#verdict:visible, #refusal:visible").inner_text()


def assert_no_python(page):
    texts = [page.locator("main").inner_text().replace(page.locator("#command").text_content(), "")]
    if page.locator("#result").is_visible():
        texts.append(page.frame_locator("#report").locator("body").inner_text())
    assert re.findall(r"\w=|\w_\w|\bTrue\b|\bFalse\b|[{}]", " ".join(texts)) == []


def tab_to(page, control):
    """As a user without a mouse would."""
    for _ in range(150):
        if control.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"The keyboard does not reach {control}")


def test_a_utf16_file_gets_srlibs_verdict_and_its_text_stays_text(page):
    rows = [f"{2 * i},{count},{MARKUP * (i % 2)}" for i, count in enumerate(COUNTS, 1)]
    content = "\n".join([f"Day,Failures,{MARKUP}", *rows]).encode("utf-16")
    choose(page, f"{MARKUP}.csv", content)
    assert "58, in 16 periods, over 32 days" in summary(page) and bars(page) == COUNTS
    assert page.locator("#wide-rows").inner_text().count(MARKUP) == 4
    for target, expected in [("12 h", "ship"), ("30", "keep testing")]:
        found = sr.assess(sr.read(io.BytesIO(content)), target)
        assert found.verdict == expected
        assert verdict(page, target).startswith(repr(found).partition(". Reaching")[0])
    assert "Keep testing" in page.frame_locator("#report").locator(".verdict").inner_text()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the report").click()
    report = Path(download.value.path()).read_text(encoding="utf-8")
    assert "Keep testing" in report and "&lt;img src=x" in report and MARKUP not in report
    assert page.evaluate("window.ran") is None and page.locator("img").count() == 0

    page.locator("#target").fill("31")
    assert page.locator("#result").is_hidden()  # it answered another question
    assert "The target must be a number" in verdict(page, "soon")


def three_releases():
    """Each has the same falling counts. Every other bug is High, and every fifth is still open."""
    rows = ["Issue key,Issue Type,Priority,Status,Affects Version/s,Created,Resolved"]
    for release, first in [("3.0", "2023-01-02"), ("4.0", "2023-06-05"), ("5.0", "2023-11-06")]:
        days = [7 * week + i % 5 for week, n in enumerate([*COUNTS[:11], 1, 1]) for i in range(n)]
        for i, day in enumerate(days):
            found = date.fromisoformat(first) + timedelta(day)
            state = "Done", found + timedelta(9)
            status, resolved = state if i % 5 else ("Open", "")
            priority = "Low" if i % 2 else "High"
            rows.append(f"A-{len(rows)},Bug,{priority},{status},{release},{found},{resolved}")
        rows.append(f"A-{len(rows)},Story,High,Open,{release},{first},")
    return "\n".join(rows).encode()


def test_the_high_priority_bugs_of_one_release_by_keyboard_on_a_phone(page, tmp_path, capsys):
    page.set_viewport_size({"width": 390, "height": 800})
    choose(page, "my bugs.csv", content := three_releases())
    assert "Failures: 180," in summary(page)
    assert page.get_by_label("Date found").evaluate("s => s.selectedOptions[0].text") == "Created"
    assert not page.get_by_label("Story (3)").is_checked()
    page.locator("#file").focus()
    for box, failures in [("Low (90)", 90), ("3.0 (30)", 60), ("5.0 (30)", 30)]:
        tab_to(page, page.get_by_label(box))
        page.keyboard.press("Space")
        assert sum(bars(page)) == failures
        assert page.evaluate("document.activeElement.type") == "checkbox"
    tab_to(page, page.locator("#target"))
    page.keyboard.press("Control+A")
    page.keyboard.type("2 days\n")
    settle(page)

    keep = {"Priority": ["High"], "Affects Version/s": ["4.0"]}
    data = sr.read(io.BytesIO(content), keep=keep)
    found, shown = sr.assess(data, "2 days"), page.locator("#verdict").inner_text()
    assert bars(page) == data.counts.tolist() and shown.startswith(repr(found))
    assert "High-priority bugs still open: 6 (6 High), of 12 open in all." in shown
    assert "Beside earlier releases" in page.frame_locator("#report").locator("main").inner_text()
    assert_no_python(page)
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    sticking_out = """[...document.querySelectorAll('main *')].filter(e => e.checkVisibility()
        && e.getBoundingClientRect().right > innerWidth).map(e => e.outerHTML.slice(0, 60))"""
    assert page.evaluate(sticking_out) == []
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = false)")
    page.set_viewport_size({"width": 1300, "height": 900})

    program, command, name, *options = shlex.split(page.locator("#command").inner_text())
    (tmp_path / name).write_bytes(content)
    main([command, str(tmp_path / name), *options, "--json", "-o", str(tmp_path / "page.html")])
    assert (program, json.loads(capsys.readouterr().out)["reason"]) == ("srlib", found.reason)


def test_ambiguous_dates_are_settled_and_a_file_corrected_on_disk_is_read_again(page, tmp_path):
    rows = [f"A-{i},0{day}/04/2024" for i, day in enumerate([3, 3, 4, 7, 9])]
    (path := tmp_path / "dates.csv").write_text("\n".join(["Key,Created", *rows]))
    page.locator("#file").set_input_files(path)
    settle(page)
    assert "reads both ways" in page.locator("#problem").inner_text()
    assert page.locator("#ask").is_hidden() and page.locator("#chart").is_hidden()
    assert_no_python(page)

    path.write_text("\n".join(["Key,Created", *rows, "A-9,10/04/2024"]))
    page.get_by_label("03/04/2024 is 4 March 2024").check()
    assert "Failures: 5," in summary(page) and "from 4 March 2024" in summary(page)
    page.get_by_label("03/04/2024 is 3 April 2024").check()
    assert bars(page) == [2, 1, 0, 0, 1, 0, 1]
    page.locator("#file").set_input_files(path)
    assert bars(page) == [2, 1, 0, 0, 1, 0, 1, 1]  # in the order that was chosen
    assert page.get_by_label("End of testing").input_value() == "2024-04-10"
    page.get_by_label("End of testing").fill("2024-04-12")
    page.get_by_label("Start of testing").fill("2024-04-04")
    assert bars(page) == [1, 0, 0, 1, 0, 1, 1, 0, 0]
    assert "MTBF" in verdict(page, "1 day")


def test_a_doubt_is_a_question_that_blocks_ship_and_an_answer_holds_for_one_file(page):
    rows = [f"{week},{count}" for week, count in enumerate([20] * 12 + [0] * 8, 1)]
    content = "\n".join(["Week,Failures", *rows]).encode()
    choose(page, "log.csv", content)
    assert "Did testing go on in the last 8 weeks?" in page.locator("#doubts").inner_text()
    assert verdict(page, "24 h").startswith("No promise. Failures fell suddenly")
    assert_no_python(page)
    page.get_by_role("button", name="Testing went on at full strength").click()
    page.locator("#verdict:visible", has_text="Ship.").wait_for()
    assert page.locator("#command").inner_text().endswith("--tested-throughout")
    assert "You have said" in page.locator("#claims").inner_text()
    choose(page, "log.csv", content)
    assert page.locator("#claims").inner_text() == "" and page.locator("#doubts").inner_text()


def test_the_page_asks_which_kind_of_product_and_says_which_it_assumed(page):
    choose(page, "steady.csv", b"Failures\n" + b"5\n6\n4\n" * 8)
    assert "assumes a finished release" in verdict(page, "2")
    page.get_by_label("A product that is still being developed").check()
    assert "assumes a product that is still being developed" in verdict(page, "2")
    assert page.locator("#command").inner_text().endswith("--ongoing")
    assert "The forecast" in page.frame_locator("#report").locator("h2").all_inner_texts()
    assert_no_python(page)
    choose(page, "other.csv", b"Failures\n5\n6\n4")
    assert page.get_by_label("A finished release").is_checked()


def test_a_workbook_is_refused_until_its_sheet_is_chosen(page):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for sheet, counts in [(book.active, COUNTS), (book.create_sheet("Other"), [3, 2, 1])]:
        for row in [("Week", "Failures"), *enumerate(counts, 1)]:
            sheet.append(row)
    book.save(content)
    choose(page, "log.xlsx", content.getvalue())
    assert "2 sheets hold data" in page.locator("#problem").inner_text()
    assert page.locator("#ask").is_hidden()
    page.get_by_role("button", name="Read 'Sheet'").click()
    assert bars(page) == COUNTS
    page.get_by_text("More settings").click()
    page.get_by_label("Sheet", exact=True).select_option("Other")
    assert bars(page) == [3, 2, 1]


@pytest.mark.parametrize(
    ("content", "message"), [(b"%PDF-1.4", "a PDF document"), (b"", "no rows")]
)
def test_a_bad_file_is_refused_and_leaves_no_verdict(page, content, message):
    choose(page, "bad.csv", content)
    assert message in page.locator("#problem").inner_text()
    assert page.locator("#result").is_hidden() and page.locator("#ask").is_hidden()


def test_columns_of_any_name_are_picked_added_up_and_undone(page):
    choose(page, "viikot.csv", b"Viikko,Vakava,Pieni\n1,4,9\n2,3,5\n3,0,2\n")
    assert_no_python(page)
    page.get_by_label("Week number").select_option(label="Viikko")
    settle(page)
    page.get_by_label("Failures in the period", exact=True).select_option(label="Vakava")
    assert bars(page) == [4, 3, 0]
    page.get_by_label("Failures in the period: column 2").select_option(label="Pieni")
    assert bars(page) == [13, 8, 2]
    page.get_by_label("End of testing").fill("5")
    page.keyboard.press("Tab")
    assert bars(page) == [13, 8, 2, 0]
    page.get_by_role("button", name="Undo my last change").click()
    assert bars(page) == [13, 8, 2]
