"""The page that reports the verdict, and the command that writes it."""

import json
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import srlib as sr
from srlib.reporting.command import main

counts = sr.FailureData.from_counts
GROWING = counts([30, 22, 19, 12, 9, 8, 4, 3, 2, 1, 1, 0])
STEADY = counts([5, 6, 4, 6, 5, 6, 4, 5])
RISING = counts([1, 2, 2, 4, 5, 7, 8, 11])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_stands_alone_and_keeps_the_users_text_as_text(tmp_path):
    nasty = '<script>alert("x")</script> $\\bad{$ &amp;'
    source = tmp_path / "log.csv"
    source.write_text(
        "Week,Failures,<blink>\n"
        + "".join(f"{i},{c:.0f},x\n" for i, c in enumerate(GROWING.counts, 1))
    )
    data, before = sr.read(source, name=nasty, unit=nasty), dict(matplotlib.rcParams)
    costs = {"test_cost": 1, "fix_cost": 1, "field_cost": 20}
    page = Page(sr.report(data, tmp_path / "report.html", 5, costs=costs))
    assert not {"script", "blink"} & set(page.tags) and page.tags.count("img") == 6
    assert nasty in page.text and "<blink>" in page.text and "costs least" in page.text
    assert sr.assess(data, 5).reason in page.text
    assert all(address.startswith("data:") for address in page.addresses)
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    "data",
    [
        STEADY,
        RISING,
        counts([0, 0]),
        counts([40]),
        sr.FailureData.from_times([0, 0, 3], end=9),
        sr.load("ntds"),
        sr.FailureData.from_times(range(1, 11), end=10_000),
    ],
    ids=["steady", "rising", "none", "one period", "ties", "exact", "silence"],
)
def test_any_record_gets_a_page(tmp_path, data):
    page = Page(sr.report(replace(data, name="x"), tmp_path / "report.html", target_mtbf=500))
    assert sr.assess(data, 500).verdict.capitalize() in page.text
    assert page.tags.count("img") >= 4
    assert not (sr.assess(data).rising and "demonstration" in page.text)
    assert "nan" not in page.text.lower().split()


def test_nothing_is_overwritten_by_mistake(tmp_path):
    source, old = tmp_path / "log.csv", tmp_path / "old.html"
    source.write_text("tbf\n1\n")
    old.write_text("kept")
    with pytest.raises(ValueError, match=r"\.html"):
        sr.report(source, source)
    with pytest.raises(ValueError, match="fix_cost and field_cost"):
        sr.report(source, old, costs={"test_cost": 1})
    assert (source.read_text(), old.read_text()) == ("tbf\n1\n", "kept")


def log(tmp_path, found, effort=None):
    hours = effort or [""] * len(found)
    rows = "".join(
        f"{i},{n:.0f},{h}\n" for i, (n, h) in enumerate(zip(found, hours, strict=True), 1)
    )
    (path := tmp_path / "log.csv").write_text("Week,Failures,Hours per week\n" + rows)
    return str(path)


def test_a_managers_part_comes_first_and_then_the_statistics(tmp_path):
    days = np.datetime64("2025-01-06") + np.arange(30) ** 2 // 10
    (path := tmp_path / "bugs.csv").write_text("Created\n" + "\n".join(map(str, days)))
    with pytest.warns(UserWarning):
        page = Page(sr.report(path, tmp_path / "report.html", "30 days"))
    order = ["Keep testing.", "in calendar time", "4.29 weeks", "at least", "exactly 30 rows"]
    order += ["more quiet weeks", "What was read", "6 January 2025", "to quote", "Laplace"]
    assert sorted(order, key=page.text.index) == order
    assert page.tags[: page.tags.index("main")].count("img") == 1


def run(capsys, tmp_path, *arguments):
    status = main(["report", *arguments, "-o", str(tmp_path / "page.html")])
    return status, *capsys.readouterr()


@pytest.mark.parametrize(
    ("data", "target", "verdict", "status"),
    [
        (GROWING, ["--target-mtbf", "10 h"], "ship", 0),
        (GROWING, ["--target-mtbf", "5"], "keep testing", 1),
        (STEADY, ["--target-mtbf", "5"], "no promise", 3),
        (GROWING, [], "no target", 4),
    ],
)
def test_only_ship_passes_the_gate(capsys, tmp_path, data, target, verdict, status):
    code, out, _ = run(capsys, tmp_path, log(tmp_path, data.counts), *target, "--json")
    result = json.loads(out)
    assert (code, result["verdict"], result["failures"]) == (status, verdict, data.failures)
    assert result["assured_mtbf"] == sr.assess(data).assured_mtbf
    assert result["reason"] in Page(tmp_path / "page.html").text


def test_a_quiet_that_comes_from_not_testing_is_no_reason_to_ship(capsys, tmp_path):
    path = log(tmp_path, [8, 9, 7, 8, 9, 8] + [0] * 14, [40] * 6 + [0.1] * 14)
    status, out, _ = run(capsys, tmp_path, path, "--target-mtbf", "1")
    assert status == 3 and out.startswith(repr(sr.assess(sr.read(path), 1)))
    assert "'Hours per week' shows that testing stopped after 6 weeks" in out
    assert "trusts the effort clock" in Page(tmp_path / "page.html").text


def test_growth_that_more_testing_hides_is_seen_by_effort(capsys, tmp_path):
    path = log(tmp_path, [6] * 12, [2, 3, 4, 6, 8, 11, 16, 22, 31, 44, 62, 60])
    assert sr.assess(counts([6] * 12), 1).verdict == "no promise"
    assert sr.assess(sr.read(path), 1).verdict == "keep testing"
    status, out, _ = run(capsys, tmp_path, path, "--target-mtbf", "1", "--json")
    assert (status, json.loads(out)["trusted_clock"]) == (1, "effort")


def test_effort_that_explains_nothing_is_not_trusted(capsys, tmp_path):
    run(capsys, tmp_path, log(tmp_path, GROWING.counts, [1, 50] * 6), "--target-mtbf", "5")
    assert "trusts the calendar" in Page(tmp_path / "page.html").text


@pytest.mark.parametrize(
    ("arguments", "mentions"),
    [
        (["--target-mtbf", "soon"], "target_mtbf"),
        (["--target-mtbf", "0"], "positive"),
        (["--start", "2027-01-04"], "no dates"),
        (["--level", "90"], "level"),
        (["--read", "colour=red"], "colour"),
        (["--read", "skip=[[1]]"], "list"),
        (["--read", 'columns={"count": "Bugs"}'], "'Bugs'"),
        (["--frobnicate"], "--help"),
    ],
)
def test_bad_input_gets_one_line(capsys, tmp_path, arguments, mentions):
    status, out, err = run(capsys, tmp_path, log(tmp_path, STEADY.counts), *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and mentions in err
    assert not (tmp_path / "page.html").exists()


def test_python_m_takes_a_remedy_and_writes_beside_the_caller(tmp_path):
    remedy = ["--read", 'columns={"cumulative": "Failures"}', "--read", "skip=range(7, 9)"]
    path = log(tmp_path, [9, 23, 35, 52, 65, 76, 88])
    command = [sys.executable, "-m", "srlib", "report", path, *remedy, "--target-mtbf", "1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 3 and "Read 65 failures" in done.stdout
    assert (tmp_path / "log-report.html").is_file()


def test_a_stretch_without_any_effort_shows_nothing(capsys, tmp_path):
    path = log(tmp_path, [8] * 20 + [0] * 20, [40] * 20 + [0] * 20)
    status, out, _ = run(capsys, tmp_path, path, "--target-mtbf", "2", "--start", "20")
    assert status == 3 and "No test effort" in out


@pytest.mark.parametrize(
    ("target", "clock"), [("42 h", "calendar time"), ("10 test hours", "testing time")]
)
def test_a_targets_clock_is_named(capsys, tmp_path, target, clock):
    path = log(tmp_path, [2] * 30, [40] * 30)
    result = json.loads(run(capsys, tmp_path, path, "--target-mtbf", target, "--json")[1])
    assert (result["target_clock"], result["target_mtbf"]) == (clock, 0.25)
    assert f"in {clock}" in result["reason"] and "taken for 40 test hours" in result["reason"]


@pytest.mark.parametrize("remedy", [["--tested-throughout"], ["--read", "tested_throughout=True"]])
def test_a_doubt_fails_the_gate_until_it_is_settled(capsys, tmp_path, remedy):
    arguments = log(tmp_path, [20] * 12 + [0] * 8), "--target-mtbf", "24 h", "--json"
    status, out, _ = run(capsys, tmp_path, *arguments)
    (doubt,) = json.loads(out)["doubts"]
    assert status == 3 and "fell suddenly" in doubt and doubt in Page(tmp_path / "page.html").text
    status, out, _ = run(capsys, tmp_path, *arguments, *remedy)
    assert (status, json.loads(out)["doubts"]) == (0, [])
    assert "You have said" in Page(tmp_path / "page.html").text


@pytest.mark.parametrize(
    ("trouble", "status"), [(KeyError, 5), (MemoryError, 5), (KeyboardInterrupt, 130)]
)
def test_trouble_while_writing_is_no_verdict_and_spoils_no_page(
    capsys, tmp_path, monkeypatch, trouble, status
):
    def write_half(path, content):
        path.write_text("half")
        raise trouble

    path = log(tmp_path, GROWING.counts)
    (tmp_path / "page.html").write_text("earlier")
    monkeypatch.setattr(Path, "write_bytes", write_half)
    found, out, err = run(capsys, tmp_path, path, "--target-mtbf", "5")
    assert (found, out, "crashed" in err, bool(err)) == (status, "", status == 5, status == 5)
    assert sorted(p.name for p in tmp_path.iterdir()) == ["log.csv", "page.html"]
    assert (tmp_path / "page.html").read_text() == "earlier"


@pytest.mark.parametrize("trouble", ["ImportError", "KeyboardInterrupt"])
def test_trouble_during_the_imports_is_no_verdict_either(tmp_path, trouble):
    (tmp_path / "pandas.py").write_text(f"raise {trouble}")
    command = [sys.executable, "-m", "srlib", "report", "log.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode not in (0, 1, 2, 3, 4)
    assert bool(done.stderr) == (trouble == "ImportError")


@pytest.mark.parametrize(
    ("options", "assumed"), [([], "a finished release"), (["--ongoing"], "a product that is still")]
)
def test_the_command_and_the_report_say_which_product_they_assumed(
    options, assumed, tmp_path, capsys
):
    (log := tmp_path / "log.csv").write_text("Failures\n" + "5\n6\n4\n" * 8)
    assert main(["report", str(log), "-o", str(tmp_path / "r.html"), *options]) == 3
    printed, page = capsys.readouterr().out, (tmp_path / "r.html").read_text(encoding="utf-8")
    for text in printed, page:
        assert f"The forecast assumes {assumed}" in text
        assert ("--ongoing" in text) == (not options)
    assert ("<h2>The forecast</h2>" in page) == bool(options)
