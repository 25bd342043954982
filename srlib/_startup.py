"""Covers the second or two that the `srlib` command spends on its imports.

Until `main` runs, Ctrl-C would print a traceback, and a failed import would exit with 1, which
means "keep testing". In any other program, this module does nothing.
"""

import os
import sys
from pathlib import Path
from typing import Any

CRASH = 5  # the exit status


def _end_the_command(kind: type[BaseException], *details: Any) -> None:
    if not issubclass(kind, KeyboardInterrupt):
        sys.__excepthook__(kind, *details)
        os._exit(CRASH)


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # as it is while Python looks for the module
        return sys.orig_argv[-len(sys.argv)] in ("srlib", "-msrlib")
    return Path(program).name in ("srlib", "srlib.exe")


if _is_the_command():
    sys.excepthook = _end_the_command
