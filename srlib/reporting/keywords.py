"""Keywords of `read` and `assess` as the command takes them, and as it offers them."""

import ast
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from inspect import signature
from typing import Any

from srlib.notes import format_keyword, format_value
from srlib.reading.reader import read

ASSESS_KEYWORDS = ("until", "tested_throughout", "ongoing")  # the page's, beside those of read


def parse_keyword(text: str) -> tuple[str, Any]:
    """A value is a Python literal or a range. Anything else is text, so a word needs no quotes."""
    name, equals, value = text.partition("=")
    if not equals or name not in [*list(signature(read).parameters)[1:], *ASSESS_KEYWORDS]:
        raise ValueError(f"--read needs a keyword of sr.read and a value, unlike {text!r}.")
    found: Any = value
    pairs = []
    with suppress(ValueError, SyntaxError, TypeError):
        node = ast.parse(value.removeprefix("range").strip(), mode="eval").body
        literal = ast.literal_eval(node)
        found = range(*literal) if value.startswith("range") else literal
        if isinstance(node, ast.Dict):  # which would drop the first of two equal keys
            keys = [ast.literal_eval(key) for key in node.keys if key]
            pairs = list(zip(keys, map(ast.literal_eval, node.values), strict=True))
    return name, _merge_pairs(name, pairs) if pairs else found


def _merge_pairs(name: str, pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    merged: dict[Any, Any] = {}
    for key, value in pairs:
        merged[key] = require_same(f"{key!r} in {name}", merged.get(key, value), value)
    return merged


def require_same(name: str, earlier: Any, later: Any) -> Any:
    if earlier != later:
        both = f"{format_value(earlier)} and as {format_value(later)}"
        raise ValueError(f"{name} is given twice, as {both}. Give it once.")
    return later


def merge(name: str, earlier: Any, later: Any) -> Any:
    """Roles, filters and lines to skip add up. Anything else can have only one value."""
    if isinstance(earlier, Mapping) and isinstance(later, Mapping) and earlier and later:
        return _merge_pairs(name, [*earlier.items(), *later.items()])
    if name == "skip":
        lines = [[v] if isinstance(v, int | str) else list(v) for v in (earlier, later)]
        return lines[0] + lines[1]
    return require_same(name, earlier, later)


def parse_keywords(lines: Iterable[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those for `read`, and those for `assess`."""
    for_read: dict[str, Any] = {}
    for name, value in map(parse_keyword, lines):
        for_read[name] = merge(name, for_read[name], value) if name in for_read else value
    return for_read, {name: for_read.pop(name) for name in ASSESS_KEYWORDS if name in for_read}


def spell_option(name: str, value: Any) -> str:
    """A keyword as it is typed in a POSIX shell."""
    if name in ("tested_throughout", "ongoing"):
        return "--" + name.replace("_", "-")
    if name == "until":
        return f"--until {shlex.quote(value if isinstance(value, str) else format_value(value))}"
    return f"--read {shlex.quote(format_keyword(name, value))}"


def spell_command(file: str, target: str, keywords: Mapping[str, Any], start: str = "") -> str:
    """The `srlib report` command for a file, with these keywords and `start` for `assess`."""
    words = ["srlib report", shlex.quote(f"./{file}" if file.startswith("-") else file)]
    words += [f"--target-mtbf {shlex.quote(target)}"] * bool(target)
    words += [f"--start {shlex.quote(start)}"] * bool(start)
    return " ".join(words + [spell_option(name, value) for name, value in keywords.items()])
