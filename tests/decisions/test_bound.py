"""The assured MTBF, on records whose true MTBF is known."""

import numpy as np
import pytest
import verdict
from hypothesis import given
from hypothesis import strategies as st

import srlib as sr
from srlib.data.trend import estimate_dispersion
from srlib.decisions.bound import mtbf_lower_bound

counts = sr.FailureData.from_counts
FALLING = [20, 15, 11, 8, 6, 5, 4, 3, 2, 1]
STEADY_TRUTHS = list(verdict.TRUTHS)[:5]


def bound(found):
    return mtbf_lower_bound(counts(found), 0.95).mtbf


def test_without_a_failure_it_is_where_musas_chart_accepts_two_periods_earlier():
    test = sr.demonstration(counts([0], [38]), 1, ratio=3, supplier_risk=1e-9, consumer_risk=0.05)
    assert bound([0] * 40) == pytest.approx(test.largest_mttf / 3)
    assert mtbf_lower_bound(counts([0], [40]), 0.95).mtbf == pytest.approx(bound([0] * 40))


@pytest.mark.parametrize("form", ["weekly", "daily", "exact"])
@pytest.mark.parametrize("pause", verdict.PAUSES)
@pytest.mark.parametrize(("rate", "weeks"), verdict.STEADY)
def test_a_pause_at_the_end_does_not_fool_it(rate, weeks, pause, form):
    assert verdict.paused(rate, weeks, pause, form, 200) <= 8


@pytest.mark.slow
def test_bursts_seldom_fool_it():
    assert verdict.simulated("constant", "bursty", 1, weekly=True)["weekly ship %"] <= 6
    assert max(verdict.lasting_bursts(weeks) for weeks in (12, 20, 40)) <= 8


@pytest.mark.parametrize("unit", ["day", "working day"])
def test_a_daily_log_gets_the_bound_of_its_weekly_totals(unit):
    weekly = FALLING + [0] * 10
    daily = counts(np.ravel([[0, 0, n, 0, 0, 0, 0] for n in weekly]), unit=unit)
    found = mtbf_lower_bound(daily, 0.95)
    assert found.dispersion == 1 and found.mtbf / 7 == pytest.approx(bound(weekly), rel=0.08)


@pytest.mark.parametrize("form", ["Poisson", "bursty", "exact"])
@pytest.mark.slow
def test_it_is_seldom_wrong_and_not_idle(form):
    scores = [verdict.simulated(t, form, 1, 400, weekly=form == "Poisson") for t in STEADY_TRUTHS]
    assert max(s["wrong %"] for s in scores) <= 8
    assert max(s.get("weekly ship %", 0) for s in scores) <= 8
    assert form == "bursty" or np.mean([s["median"] for s in scores]) >= 0.42


@pytest.mark.parametrize("form", ["Poisson", "exact"])
@pytest.mark.parametrize(("truth", "most"), [("sixfold rise", 8), ("fourfold jump", 18)])
def test_it_follows_a_rate_that_rises(form, truth, most):
    assert verdict.simulated(truth, form, 1, 400)["wrong %"] <= most


def test_a_long_quiet_counts_and_stragglers_do_not_erase_it():
    assert 8 <= bound(FALLING + [0] * 40) <= 40 / np.log(20)
    bounds = [bound(FALLING + [0] * 39 + [n]) for n in range(12)]
    assert (
        min(np.divide(bounds[:-1], bounds[1:])) > 1 and max(np.divide(bounds[:-1], bounds[1:])) < 6
    )


@given(st.integers(0, 10**6), st.sampled_from([0.02, 0.2, 1, 5]), st.integers(1, 6))
def test_one_more_failure_divides_it_by_at_most_six(seed, rate, ago):
    found = np.random.default_rng(seed).poisson(rate + 20 * 0.7 ** np.arange(40))
    assert 0 < bound(found) < 6 * bound(found + (np.arange(40) == 40 - ago))


@given(st.lists(st.integers(0, 99), min_size=1, max_size=40), st.floats(1e-3, 1e6))
def test_it_is_positive_below_its_windows_average_and_free_of_the_unit(values, scale):
    times, end = np.cumsum(values), sum(values) + 1
    ends = np.arange(1, len(values) + 1)
    for make in (
        lambda k: counts(values, k * ends),
        lambda k: sr.FailureData.from_times(k * times, k * end),
    ):
        found = mtbf_lower_bound(make(1), 0.95)
        assert 0 < found.mtbf * max(found.failures, 3) < found.window
        assert mtbf_lower_bound(make(2 ** round(np.log2(scale))), 0.95).mtbf == pytest.approx(
            found.mtbf * 2 ** round(np.log2(scale))
        )


@pytest.mark.parametrize("size", [1, 4])
def test_the_scatter_is_the_size_of_a_burst_even_in_unequal_periods(size):
    rng = np.random.default_rng(0)
    widths = rng.uniform(0.2, 3, 20_000)
    data = counts(size * rng.poisson(2 * widths), np.cumsum(widths))
    assert estimate_dispersion(data) == pytest.approx(size, rel=0.05)


def test_exact_times_have_no_cliff_and_a_last_burst_is_seen():
    late = [999, 999.5, 999.8, 999.9, 1000, 1000, 1000, 1000, 1000, 1000]
    records = [sr.FailureData.from_times([10, 20, 30, 50, 80, *late[:n]], 1000) for n in range(11)]
    bounds = np.array([mtbf_lower_bound(data, 0.95).mtbf for data in records])
    assert (bounds[1:] < bounds[:-1]).all() and (bounds[:-1] < 6 * bounds[1:]).all()
    assert sr.assess(sr.FailureData.from_times([100, 300, 600] + [1000] * 10), 1).verdict != "ship"
    assert bound([3] * 30 + [0] * 334 + [5]) < 1
