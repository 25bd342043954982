"""`srlib report FILE`: the verdict and the page from a terminal, or as a gate in a pipeline."""

import argparse
import ast
import json
import sys
import traceback
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from inspect import signature
from pathlib import Path
from typing import Any, NoReturn

from srlib._startup import CRASH
from srlib.checks import DataError, FitError
from srlib.decisions.assessment import assess
from srlib.reading.reader import read
from srlib.report.page import describe_wait, write

STATUS = {"ship": 0, "keep testing": 1, "no promise": 3, "no target": 4}
BAD_INPUT, INTERRUPTED = 2, 130
ASSESS_KEYWORDS = ("until", "tested_throughout")  # which a doubt may offer, beside those of read
HINT = "(Give a keyword with --read.)"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see srlib report --help).")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="srlib", description="Software reliability from a failure log.")
    statuses = ", ".join(f"{code} for {verdict}" for verdict, code in STATUS.items())
    command = parser.add_subparsers(required=True, metavar="report").add_parser(
        "report",
        help="print the release verdict for a file, and write the report",
        epilog=f"The exit status is {statuses}, {BAD_INPUT} for bad input, {CRASH} for a crash.",
    )
    add = command.add_argument
    add("file", help="a failure log or a bug tracker's export")
    add("--target-mtbf", help='a number in the file\'s unit, "40 h", or "40 test hours"')
    add("--mission", help="the span that should pass without a failure")
    add("--start", help="the time or date from which the record is to be used")
    add("--until", help="the last time or day of the record that is to be used")
    about = "say that testing went on at full strength, where the counts leave a doubt"
    add("--tested-throughout", action="store_true", help=about)
    add("--level", type=float, default=0.9, help="of intervals; 0.9 gives a 95%% bound")
    add("-o", "--output", help="the page to write (default: NAME-report.html, in this folder)")
    add("--json", action="store_true", help="print the result as JSON")
    about = "a keyword, as a message offers it; may be repeated"
    add("--read", action="append", default=[], metavar="KEYWORD=VALUE", help=about)
    return parser


def keyword(text: str) -> tuple[str, Any]:
    """A value is a Python literal or a range. Anything else is text, so a word needs no quotes."""
    name, equals, value = text.partition("=")
    if not equals or name not in [*list(signature(read).parameters)[1:], *ASSESS_KEYWORDS]:
        raise ValueError(f"--read needs a keyword of sr.read and a value, unlike {text!r}.")
    with suppress(ValueError, SyntaxError, TypeError):
        found = ast.literal_eval(value.removeprefix("range"))
        return name, range(*found) if value.startswith("range") else found
    return name, value


def parse_keywords(lines: Iterable[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those for `read`, and those for `assess`."""
    for_read = dict(map(keyword, lines))
    return for_read, {name: for_read.pop(name) for name in ASSESS_KEYWORDS if name in for_read}


def _result(given: argparse.Namespace) -> dict[str, Any]:
    for_read, for_assess = parse_keywords(given.read)
    options = {name: vars(given)[name] for name in ("mission", "start", "level", *ASSESS_KEYWORDS)}
    page = given.output or f"{Path(given.file).stem}-report.html"
    if Path(page).resolve() == Path(given.file).resolve():
        raise ValueError("The report would overwrite the file that it is about.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the page's list has them all
        found = assess(read(given.file, **for_read), given.target_mtbf, **options | for_assess)
        path, cautions = write(found, page)
    return {
        "verdict": found.verdict,
        "reason": found.reason,
        "doubts": list(found.doubts.values()),
        "assured_mtbf": found.assured_mtbf,
        "target_mtbf": found.target_mtbf,
        "target_clock": found.target_clock,
        "further_testing": describe_wait(found),
        "unit": found.data.unit,
        "failures": found.data.failures,
        "end": found.data.end,
        "trusted_clock": "calendar" if found._trusted is found else "effort",
        "warnings": cautions,
        "report": str(path),
    }


def _run(arguments: Sequence[str] | None) -> int:
    try:
        given = _parser().parse_args(arguments)
        result = _result(given)
    except (ValueError, TypeError, OSError, FitError) as error:
        offers = isinstance(error, DataError) and "=" in str(error)
        print("srlib:", *str(error).split(), *[HINT] * offers, file=sys.stderr)
        return BAD_INPUT
    if given.json:
        print(json.dumps(result, indent=2))
        return STATUS[result["verdict"]]
    offers = any("=" in doubt for doubt in result["doubts"])
    print(f"{result['verdict'].capitalize()}. {result['reason']}", *[HINT] * offers)
    if result["further_testing"]:
        print(f"The bound would meet the target after {result['further_testing']}.")
    print(f"Read {result['failures']} failures, and wrote {result['report']}.")
    for caution in result["warnings"]:
        print(f"Warning: {caution}", file=sys.stderr)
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
