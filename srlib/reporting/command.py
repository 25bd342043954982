"""`srlib report FILE`: the verdict and the page from a terminal, or as a gate in a pipeline."""

import argparse
import json
import sys
import traceback
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from srlib._startup import CRASH
from srlib.checks import FitError
from srlib.decisions.assessment import assess
from srlib.notes import Note
from srlib.reading.errors import ReadError
from srlib.reading.reader import read
from srlib.reporting.backlog import summarise_backlog
from srlib.reporting.keywords import parse_keywords, require_same, spell_option
from srlib.reporting.page import describe_wait, write

STATUS = {"ship": 0, "keep testing": 1, "no promise": 3, "no target": 4}
BAD_INPUT, INTERRUPTED = 2, 130
LEVEL = 0.9


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see srlib report --help).")


class _Once(argparse.Action):
    """argparse would keep the last of two values, and drop the first in silence."""

    def __call__(self, _: Any, given: argparse.Namespace, value: Any, option: Any = None) -> None:
        earlier = getattr(given, self.dest)
        setattr(
            given, self.dest, value if earlier is None else require_same(option, earlier, value)
        )


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="srlib", description="Software reliability from a failure log.")
    statuses = ", ".join(f"{code} for {verdict}" for verdict, code in STATUS.items())
    command = parser.add_subparsers(required=True, metavar="report").add_parser(
        "report",
        help="print the release verdict for a file, and write the report",
        epilog=f"The exit status is {statuses}, {BAD_INPUT} for bad input, {CRASH} for a crash.",
    )
    add = partial(command.add_argument, action=_Once)
    add("file", help="a failure log or a bug tracker's export")
    add("--target-mtbf", help='a number in the file\'s unit, "40 h", or "40 test hours"')
    add("--mission", help="the span that should pass without a failure")
    add("--start", help="the time or date from which the record is to be used")
    add("--until", help="the last time or day of the record that is to be used")
    about = "say that testing went on at full strength, where the counts leave a doubt"
    add("--tested-throughout", action="store_true", help=about)
    about = "say that the product is still being developed, and is not a finished release"
    add("--ongoing", action="store_true", help=about)
    add("--level", type=float, help=f"of intervals; {LEVEL}, the default, gives a 95%% bound")
    add("-o", "--output", help="the page to write (default: NAME-report.html, in this folder)")
    add("--json", action="store_true", help="print the result as JSON")
    about = "a keyword, as a message offers it; may be repeated"
    add("--read", action="append", default=[], metavar="KEYWORD=VALUE", help=about)
    return parser


def _result(given: argparse.Namespace) -> dict[str, Any]:
    for_read, for_assess = parse_keywords(given.read)
    options = {name: vars(given)[name] for name in ("mission", "start", "until")}
    options |= {"level": LEVEL if given.level is None else given.level}
    options |= {"tested_throughout": given.tested_throughout, "ongoing": given.ongoing}
    for name, value in for_assess.items():
        require_same(name, str(options[name] or value), str(value))
        options[name] = value
    page = given.output or f"{Path(given.file).stem}-report.html"
    if Path(page).resolve() == Path(given.file).resolve():
        raise ValueError("The report would overwrite the file that it is about.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the page's list has them all
        found = assess(read(given.file, **for_read), given.target_mtbf, **options)
        path, cautions = write(found, page)
    backlog = summarise_backlog(found.data.reading.bugs if found.data.reading else None)
    high = backlog.high if backlog else None
    return {
        "verdict": found.verdict,
        "reason": found.reason,
        "doubts": list(found.doubts.values()),
        "assured_mtbf": found.assured_mtbf,
        "target_mtbf": found.target_mtbf,
        "target_clock": found.target_clock,
        "further_testing": describe_wait(found),
        "ongoing": found.ongoing,
        "assumption": found.assumption,
        "open_bugs": backlog.describe() if backlog else "",
        "open_high_priority": None if high is None else sum(high.values()),
        "unit": found.data.unit,
        "failures": found.data.failures,
        "end": found.data.end,
        "trusted_clock": "calendar" if found._trusted is found else "effort",
        "warnings": cautions,
        "report": str(path),
    }


def _word(message: object) -> str:
    """A note or an error, with its remedies as options of the command."""
    if isinstance(message, ValueError) and not isinstance(message, ReadError) and message.args:
        message = message.args[0]
    if not isinstance(message, Note | ReadError):
        return str(message)
    hint = " (Give a keyword with --read.)" if message.see else ""
    return message.word(spell_option) + hint


def _run(arguments: Sequence[str] | None) -> int:
    try:
        given = _parser().parse_args(arguments)
        result = _result(given)
    except (ValueError, TypeError, OSError, FitError) as error:
        print("srlib:", *_word(error).splitlines(), file=sys.stderr)
        return BAD_INPUT
    if given.json:
        print(json.dumps(result, indent=2))
        return STATUS[result["verdict"]]
    print(f"{result['verdict'].capitalize()}. {result['reason']}")
    for doubt in result["doubts"]:
        for remedy in doubt.remedies:
            print(f"  {remedy.word(spell_option)}")
    if result["open_bugs"]:
        print(result["open_bugs"])
    if result["further_testing"]:
        print(f"The bound would meet the target after {result['further_testing']}.")
    hint = "" if result["ongoing"] else " If it is still being developed, give --ongoing."
    print(result["assumption"] + hint)
    print(f"Read {result['failures']} failures, and wrote {result['report']}.")
    for caution in result["warnings"]:
        print(f"Warning: {_word(caution)}", file=sys.stderr)
    return STATUS[result["verdict"]]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status.

    Python's own status for a crash is 1, which a pipeline would take for "keep testing".
    """
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception:
        traceback.print_exc()
        print("srlib: it crashed, so there is no verdict.", file=sys.stderr)
        return CRASH
