"""The page "Analyse my file"."""

import io
from pathlib import Path

import browser as site
import openpyxl
import pytest

import srlib as sr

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


def choose(page, name, content):
    page.locator("#file").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
    page.locator("#read:visible, #refusal:visible").wait_for()


def verdict(page, target):
    page.locator("#target").fill(target)
    page.get_by_role("button", name="Get the verdict").click()
    page.locator("#result:visible, #refusal:visible").wait_for()
    return page.locator("#verdict:visible, #message:visible").inner_text()


def test_a_utf16_file_gets_srlibs_verdict_and_its_text_stays_text(page):
    rows = [f"{2 * i},{count},é" for i, count in enumerate(COUNTS, 1)]
    content = "\n".join([f"Day,Failures,{MARKUP}", *rows]).encode("utf-16")
    choose(page, f"{MARKUP}.csv", content)
    assert "58, in 16 periods, from 0 to 32 (day)" in page.locator("#summary").inner_text()
    assert MARKUP in page.locator("#details").inner_text()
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
    assert "must be a number" in verdict(page, "soon")


def test_a_doubt_blocks_ship_until_it_is_settled_and_only_for_that_file(page):
    rows = [f"{week},{count}" for week, count in enumerate([20] * 12 + [0] * 8, 1)]
    content = "\n".join(["Week,Failures", *rows]).encode()
    choose(page, "log.csv", content)
    assert verdict(page, "24 h").startswith(repr(sr.assess(sr.read(io.BytesIO(content)), "24 h")))
    page.get_by_role("button", name="tested_throughout=True").click()
    page.locator("#verdict:visible", has_text="Ship.").wait_for()
    assert page.get_by_label("Testing went on").is_checked()
    choose(page, "other.csv", content)
    assert not page.get_by_label("Testing went on").is_checked()


def test_a_workbook_is_refused_until_its_sheet_is_chosen(page):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for sheet, counts in [(book.active, COUNTS), (book.create_sheet("Other"), [3, 2, 1])]:
        for row in [("Week", "Failures"), *enumerate(counts, 1)]:
            sheet.append(row)
    book.save(content)
    choose(page, "log.xlsx", content.getvalue())
    assert "2 sheets hold data" in page.locator("#message").inner_text()
    assert page.locator("#ask").is_hidden()
    page.get_by_role("button", name='sheet="Sheet"').click()
    page.locator("#summary:visible", has_text="Failures: 58").wait_for()
    assert verdict(page, "10").startswith("Keep testing.")


@pytest.mark.parametrize(
    ("content", "message"), [(b"%PDF-1.4", "a PDF document"), (b"", "log.csv: ")]
)
def test_a_bad_file_is_refused_and_leaves_no_verdict(page, content, message):
    choose(page, "log.csv", content)
    assert message in page.locator("#message").inner_text()
    assert page.locator("#result").is_hidden() and page.locator("#ask").is_hidden()


def test_a_remedy_can_be_typed(page):
    choose(page, "log.csv", b"5\n9\n2\n14\n30\n")
    page.locator("#keywords").fill("knid=intervals")
    page.get_by_role("button", name="Read it again").click()
    page.locator("#message:visible", has_text="needs a keyword").wait_for()
    page.locator("#keywords").fill('kind="intervals"\nend=100')
    page.get_by_role("button", name="Read it again").click()
    page.locator("#summary:visible", has_text="5, at exact times, from 0 to 100").wait_for()
