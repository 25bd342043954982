"""A seed fixes a forecast on any processor.

NumPy and OpenBLAS choose their code by the processor's instruction set, and the choices differ in
the last bit. Run as a program, this file prints forecasts, so that two choices can be compared.
"""

import json
import os
import platform
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srlib as sr
from srlib.methods.registry import FORECASTERS
from srlib.rounding import round_mantissa

OLD_PROCESSOR = {
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Nehalem",
}
SERIES = ["csr1", "j1", "j2", "tandem_r2", "ntds"]
PAPERS = ["hmsrm", "psnn", "pnne", "wavelet"]  # whose printed settings train in another way
HISTORY = ["j3", "j5", "tohma_86", "tandem_r1"]  # for the trees: all of theirs takes minutes


def forecasts():
    """Each forecaster's total at the end of each series, from its first 60%, or 0 if it fails."""
    methods = {name: sr.forecaster(name, seed=0) for name in FORECASTERS}
    methods["tree_combination"] = sr.TreeCombination(history=[sr.load(name) for name in HISTORY])
    methods |= {f"{name}_published": sr.forecaster(name, published=True) for name in PAPERS}
    found = {}
    for data in map(sr.load, SERIES):
        for label, method in methods.items():
            try:
                total = method.fit(data.split(0.6)[0], data.end).predict(data.end)
            except sr.FitError:
                total = 0
            found[f"{label} on {data.name}"] = float(total)
    return found


def forecasts_under(settings):
    own = {key: value for key, value in os.environ.items() if key not in OLD_PROCESSOR}
    command = [sys.executable, __file__]
    done = subprocess.run(command, env=own | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="The settings are x86's")
def test_every_forecaster_agrees_between_instruction_sets(tmp_path):
    new = {"SRLIB_CACHE": str(tmp_path / "new")}
    old = {"SRLIB_CACHE": str(tmp_path / "old"), **OLD_PROCESSOR}
    with ThreadPoolExecutor() as pool:
        on_new, on_old = pool.map(forecasts_under, [new, old])
    assert on_old == pytest.approx(on_new, rel=1e-3)
    assert np.mean([total > 0 for total in on_new.values()]) > 0.9


@given(st.floats(-1e300, 1e300, allow_subnormal=False), st.integers(1, 51))
def test_rounding_gives_the_nearest_number_with_that_many_bits(value, bits):
    (rounded,) = round_mantissa(np.array([value]), bits)
    last_place = 2.0 ** (int(np.frexp(value)[1]) - 1 - bits)
    assert abs(rounded - value) <= last_place / 2 and rounded % last_place == 0


def test_rounding_keeps_what_is_not_a_number():
    found = round_mantissa(np.array([np.inf, -np.inf, np.nan]), 32)
    assert np.array_equal(found, [np.inf, -np.inf, np.nan], equal_nan=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    print(json.dumps(forecasts()))
