"""An option of the wrong kind is refused by name, and never taken for another."""

import io
from dataclasses import dataclass, fields, is_dataclass
from typing import get_type_hints

import numpy as np
import pytest

import srlib as sr
from srlib import checks
from srlib.methods.registry import FORECASTERS

FLAGS = [
    (name, option.name)
    for name, method in FORECASTERS.items()
    if is_dataclass(method)
    for option in fields(method)
    if get_type_hints(method)[option.name] is bool
]
CALLS = {
    "published": lambda **flag: sr.forecaster("hmsrm", **flag),
    "progress": lambda **flag: sr.backtest("flat", "j1", **flag),
    "cache": lambda **flag: sr.backtest("flat", "j1", **flag),
    "curves": lambda **flag: sr.backtest("flat", "j1", **flag),
    "dayfirst": lambda **flag: sr.read(io.StringIO("Failures\n3\n2\n1"), **flag),
    "tested_throughout": lambda **flag: sr.assess(sr.load("j1"), **flag),
    "complete": lambda **flag: sr.read(io.StringIO("Failures\n3\n2\n1"), **flag),
    "infer": lambda **flag: sr.read(io.StringIO("Failures\n3\n2\n1"), **flag),
    "transpose": lambda **flag: sr.read(io.StringIO("Failures\n3\n2\n1"), **flag),
    "partial": lambda **flag: sr.read(io.StringIO("Failures\n3\n2\n1"), **flag),
}


@pytest.mark.parametrize(("name", "flag"), FLAGS)
def test_a_forecasters_flag_is_true_or_false(name, flag):
    for wrong in ("no", "False", None, 2):
        with pytest.raises(ValueError, match=f"{flag} must be True or False"):
            sr.forecaster(name, **{flag: wrong})
    for right in (False, np.False_, 0):
        assert not getattr(sr.forecaster(name, **{flag: right}), flag)


def test_the_search_for_flags_finds_them():
    assert {("hmsrm", "intercept"), ("gep", "reach"), ("wavelet", "shared")} <= set(FLAGS)


@pytest.mark.parametrize("flag", CALLS)
def test_a_functions_flag_is_true_or_false(flag):
    with pytest.raises(ValueError, match=f"{flag} must be True or False"):
        CALLS[flag](**{flag: "no"})


def test_an_annotation_that_is_a_string_is_checked_too():
    @dataclass(frozen=True)
    class Method(checks.Checked):
        lags: "checks.Count" = 1

    with pytest.raises(ValueError, match="lags must be"):
        Method(lags=0)
