import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srlib as sr
from srlib import FailureData


def test_sys1(sys1):
    test = sr.laplace(sys1)
    assert test.factor == pytest.approx(-9.10666, abs=5e-6)
    assert test.trend == "growth"


def test_a_tail_makes_every_failure_count():
    data = FailureData.from_times([1, 2, 3], end=12)
    assert sr.laplace(data).factor == pytest.approx((2 - 6) / (12 / np.sqrt(12 * 3)))
    assert sr.laplace(data).p_value == pytest.approx(0.0455, abs=1e-4)


@given(st.lists(st.integers(0, 30), min_size=2, max_size=40).filter(any))
def test_equal_periods_give_the_textbook_formula(counts):
    k, total = len(counts), sum(counts)
    expected = (np.arange(k) @ counts - (k - 1) / 2 * total) / np.sqrt((k**2 - 1) / 12 * total)
    assert sr.laplace(FailureData.from_counts(counts)).factor == pytest.approx(expected, abs=1e-9)


def test_unequal_periods_are_standard_normal_under_a_constant_rate():
    rng, widths = np.random.default_rng(0), np.array([1, 1, 30, 2, 5, 0.5])
    samples = rng.poisson(3 * widths, (2000, len(widths)))
    factors = [sr.laplace(FailureData.from_counts(c, widths.cumsum())).factor for c in samples]
    assert np.mean(factors) == pytest.approx(0, abs=0.07)
    assert np.std(factors) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("name", ["sys1", "tohma_535", "musa2"])
def test_the_running_curve_is_the_test_on_each_past(name):
    data = sr.load(name)
    curve = sr.running_laplace(data)
    for n in (5, 20, 40):
        past = data.split(n=n)[0]
        assert curve.index[n - 2] == past.end
        assert curve.iloc[n - 2] == pytest.approx(sr.laplace(past).factor)


def test_verdicts():
    assert sr.laplace(FailureData.from_counts([1, 5, 20])).trend == "decay"
    assert sr.laplace(FailureData.from_counts([5, 5, 5])).trend == "none"


@pytest.mark.parametrize(
    "data",
    [FailureData.from_counts([0, 0]), FailureData.from_counts([4]), FailureData.from_times([3])],
)
def test_too_little_data(data):
    with pytest.raises(sr.DataError, match="Laplace test needs"):
        sr.laplace(data)


def test_running_mean():
    assert sr.running_mean(FailureData.from_intervals([2, 4, 9])).tolist() == [2, 3, 5]
    assert sr.running_mean(FailureData.from_counts([6, 3], [2, 6])).tolist() == [3, 1.5]
