"""Measure srlib beside its peers, and print the table of the performance page."""

import os
import platform
import sys
from contextlib import redirect_stdout
from importlib import import_module
from tempfile import TemporaryDirectory

PARTS = ["squares", "likelihood", "ensemble", "evolution", "importing", "scaling", "book"]

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
print(f"Python {platform.python_version()} on {os.cpu_count()} cores, {platform.machine()}\n")
print("| Work | Measured |\n|---|---|")
with TemporaryDirectory() as os.environ["SRLIB_CACHE"]:  # nothing is known from an earlier run
    for part in sys.argv[1:] or PARTS:
        with redirect_stdout(sys.stderr):  # geppy prints advice as it is imported
            module = import_module(part)
        for work, measured in module.run():
            print(f"| {work} | {measured} |", flush=True)
