"""`import srlib` in a new process, with and without the three libraries that it needs anyway."""

import os
import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from measure import Result

SCRIPT = """
from time import perf_counter
began = perf_counter()
import numpy, scipy.optimize, pandas
print(perf_counter() - began)
import srlib
print(perf_counter() - began)
"""


def seconds() -> list[float]:
    usual = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # compiled once, as an installed copy is
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=usual)
    return [float(line) for line in printed.split()]


def run() -> Iterator[Result]:
    theirs, ours = np.transpose([seconds() for _ in range(15)])
    ratio = np.median(ours / theirs)
    yield Result(
        "`import srlib`",
        f"{np.median(ours):.2f} s, {ratio:.2f} times as long as NumPy, SciPy's optimize and pandas",
    )
