"""A keyword that is given twice is merged or refused, and a remedy can be pasted into a shell."""

import json
import shlex

import pytest

from srlib.reporting.command import main
from srlib.reporting.keywords import parse_keywords, spell_command

EXPORT = """Key,Priority,Version,Created
A,High,1,2024-01-01
B,High,2,2024-01-03
C,Low,2,2024-01-04
D,High,2,2024-01-06
E,High,2,2024-01-09
"""


@pytest.fixture
def run(tmp_path, capsys):
    def command(*options, text=EXPORT):
        (path := tmp_path / "bugs.csv").write_text(text)
        status = main(["report", str(path), *options, "--json", "-o", str(tmp_path / "page.html")])
        out, err = capsys.readouterr()
        return err if status == 2 else json.loads(out)["failures"]

    return command


def test_two_filters_and_two_skips_all_apply(run):
    keywords = ['keep={"Priority": "High"}', 'keep={"Version": "2"}', "skip=5", "skip=range(6, 7)"]
    assert run(*(f"--read={keyword}" for keyword in keywords)) == 1
    assert parse_keywords(["unit=day", 'unit="day"']) == ({"unit": "day"}, {})


@pytest.mark.parametrize(
    "options",
    [
        ["--read", 'keep={"Priority": "High"}', "--read", 'keep={"Priority": "Low"}'],
        ["--read", 'keep={"Priority": "High", "Priority": "Low"}'],
        ["--read", "keep={}", "--read", 'keep={"Priority": "Low"}'],
        ["--read", "end=2024-02-01", "--read", "end=2024-03-01"],
        ["--target-mtbf", "1", "--target-mtbf", "2"],
        ["--until", "3", "--read", "until=4"],
        ["--tested-throughout", "--read", "tested_throughout=False"],
    ],
)
def test_two_values_are_refused(run, options):
    assert "is given twice" in run(*options)


def test_an_error_offers_options_that_can_be_pasted(run):
    text = "Week,Tom's  team,Other\n1,4,9\n2,3,5\n3,0,2\n"
    offered = run(text=text).split("are to be added up, give ")[1].partition(". If")[0]
    assert run(*shlex.split(offered), text=text) == 23


def test_a_spelled_command_gives_its_keywords_back():
    keywords = {"keep": {'It\'s "$x"': ["é", ""]}, "columns": {"type": None}, "sheet": "2024"}
    words = shlex.split(spell_command("-a b.csv", "40 h", keywords | {"dayfirst": False}))
    assert words[:5] == ["srlib", "report", "./-a b.csv", "--target-mtbf", "40 h"]
    assert parse_keywords(words[6::2]) == (keywords | {"dayfirst": False}, {})
