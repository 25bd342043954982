from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srlib as sr
from srlib import FailureData

WEEKS = FailureData.from_counts([9, 14, 10, 11, 6, 7, 3, 4], corrected=[2, 8, 12, 9, 10, 8, 6, 5])
QUICK = sr.Wavelet(history=[], generations=20)


def fading(size, periods, fade):
    """A project whose totals follow size * (1 - exp(-fade * share of the test))."""
    totals = np.round(size * -np.expm1(-fade * np.arange(periods + 1) / periods))
    return FailureData.from_counts(np.diff(totals))


def test_the_same_seed_gives_the_same_result():
    one, again, other = (sr.forecaster("wavelet", seed=s).fit(WEEKS) for s in (3, 3, 4))
    assert np.array_equal(one.trace, again.trace) and one.predict(20) == again.predict(20)
    assert one.predict(20) != other.predict(20)


def test_a_steady_rate_is_continued():
    fitted = sr.Wavelet(history=[], periods=None).fit(FailureData.from_counts([10] * 12))
    assert fitted.predict([13, 20, 1e7]) == pytest.approx([130, 200, 1e8], rel=0.01)


def test_a_forecast_feeds_on_its_own_outputs():
    fitted, increments = replace(QUICK, periods=None).fit(WEEKS), list(WEEKS.counts)
    for _ in range(4):
        increments.append(max(fitted.next_value(increments[-3:]).item(), 0))
    assert fitted.predict(np.arange(1, 13)) == pytest.approx(np.cumsum(increments))
    assert fitted.predict(9.5) == pytest.approx(fitted.predict([9, 10]).mean())


def test_the_parameters_give_the_outputs():
    fitted, recent = QUICK.fit(WEEKS), np.array([9.0, 4, 6])
    d, shift, w = fitted.parameters
    z = 2**d * recent / fitted.scale - shift
    nodes = np.sum(-(2 ** (d / 2)) * z * np.exp(-(z**2) / 2), axis=1)
    assert fitted.next_value(recent) == pytest.approx(fitted.scale * nodes @ w)


def test_totals_alone_cannot_be_carried_far_upwards():
    rising = FailureData.from_counts([10] * 12)
    literal = sr.Wavelet(form="totals", shared=True, lattice=True, periods=None, history=[])
    fitted = literal.fit(rising)
    assert fitted.trace[-1] < 0.01 and fitted.predict(60) < 300  # the truth is 600
    assert fitted.next_value([1e5] * 3) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("form", ["increments", "totals"])
def test_other_projects_teach_the_rest_of_the_curve_whatever_their_size(form):
    history, data = [fading(500, 40, 3), fading(90_000, 200, 3)], fading(3000, 20, 3)
    fitted = sr.Wavelet(history=history, form=form, generations=600).fit(data.split(n=5)[0], 20)
    assert fitted.projects == 2
    assert fitted.predict([10, 20]) == pytest.approx(data.count_at([10, 20]), rel=0.05)


def test_projects_that_cannot_help_are_not_counted():
    late = FailureData.from_counts([0, 1, 0, 50])
    history = [late, fading(100, 10, 2), FailureData.from_counts([8, 5], corrected=[4, 6])]
    assert replace(QUICK, history=history).fit(WEEKS).projects == 2
    assert replace(QUICK, history=history, corrected=True).fit(WEEKS).projects == 1


def test_a_history_that_cannot_be_used_is_reported():
    with pytest.warns(UserWarning, match="No project in the history"):
        assert replace(QUICK, history=[WEEKS]).fit(WEEKS).projects == 0


def test_no_horizon_means_half_done():
    method = replace(QUICK, history=None)
    assert method.fit(WEEKS).predict(12) == method.fit(WEEKS, 16).predict(12)
    assert method.fit(WEEKS).predict(12) != method.fit(WEEKS, 40).predict(12)


def test_two_outputs_learn_that_correction_follows_detection():
    found = np.random.default_rng(0).integers(5, 15, 40)
    data = FailureData.from_counts(found, corrected=np.r_[0, found[:-1]])
    method = sr.Wavelet(history=[], periods=None, lags=1, corrected=True, generations=1000)
    fitted = method.fit(data)
    assert [fitted.next_value([n, 10])[1] for n in (6, 13)] == pytest.approx([6, 13], abs=0.7)
    assert fitted.predict_corrected(41) == pytest.approx(found.sum(), abs=1)


def test_the_grid():
    exact = FailureData.from_times([1, 2, 3, 5, 7, 8], end=12)
    fitted = replace(QUICK, periods=4).fit(exact)
    assert fitted.period == 3 and fitted.totals.ravel() == pytest.approx([0, 3, 4.5, 6, 6])
    unequal = FailureData.from_counts([4, 2, 6, 3], [1, 2, 5, 8])
    assert QUICK.fit(unequal).totals.ravel() == pytest.approx([0, 6, 10, 13, 15])
    assert len(QUICK.fit(WEEKS).totals) == 6


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**40])
def test_the_unit_of_time_does_not_matter(unit):
    other, method = FailureData.from_counts(WEEKS.counts, unit * WEEKS.times), sr.Wavelet()
    expected = method.fit(WEEKS, 20).predict(15)
    assert method.fit(other, 20 * unit).predict(15 * unit) == pytest.approx(expected)


def test_bare_totals_are_fitted_as_a_record_is():
    method = replace(QUICK, periods=None, corrected=True)
    pairs = np.cumsum(np.c_[np.r_[0, WEEKS.counts], np.r_[0, WEEKS.corrected]], axis=0)
    assert method.fit_totals(pairs).predict_corrected(11) == method.fit(WEEKS).predict_corrected(11)
    assert QUICK.fit_totals([0.5, 1.6, 2.4, 2.2, 3.1]).predict(3) == 2.2


@given(
    st.lists(st.integers(0, 500), min_size=4, max_size=25).filter(any),
    st.sampled_from([5, None]),
    st.integers(0, 99),
)
def test_forecasts_never_fall_and_corrections_never_overtake(counts, periods, seed):
    data = FailureData.from_counts(counts, corrected=[0, *counts[:-1]])
    fitted = replace(QUICK, corrected=True, periods=periods, seed=seed).fit(data)
    t = np.linspace(0, 3 * len(counts), 40)
    found, fixed = fitted.predict(t), fitted.predict_corrected(t)
    assert (np.diff([found, fixed]) >= -1e-9).all() and (fixed <= found + 1e-9).all()
    assert fitted.predict(data.end) == pytest.approx(data.failures)


def test_a_forecast_has_the_shape_of_its_times():
    for t in (3, [], [1, 20], np.ones((2, 3))):
        assert np.shape(QUICK.fit(WEEKS).predict(t)) == np.shape(t)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"form": "total"}, "Did you mean totals"),
        ({"lags": 0}, "lags must be a whole number of at least 1"),
        ({"lags": 5}, "5 lags need periods=6 or more"),
        ({"periods": 7.5}, "periods must be"),
        ({"generations": -1}, "generations must be"),
        ({"shared": "no"}, "shared must be True or False"),
        ({"mutation": 0.1}, "mutation must be a scale and an offset"),
        ({"mutation": (0.1, -1)}, "mutation must be a finite number"),
        ({"tolerance": None}, "tolerance must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        sr.forecaster("wavelet", **options)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: QUICK.fit(WEEKS.split(n=3)[0]), sr.FitError, "3 lags need at least 4 .*, not 3"),
        (lambda: QUICK.fit_totals([]), sr.FitError, "at least 4 periods, not 0"),
        (lambda: QUICK.fit(FailureData.from_counts([0] * 6)), sr.FitError, "no failures"),
        (lambda: QUICK.fit(WEEKS, horizon=2), ValueError, "Count it from the start"),
        (lambda: sr.Wavelet(mutation=(1e30, 1)), ValueError, "mutation must be at most"),
        (lambda: QUICK.fit(WEEKS, horizon=-1), ValueError, "horizon must be a positive time"),
        (lambda: QUICK.fit(WEEKS).predict_corrected(9), sr.FitError, "corrected=True"),
        (lambda: QUICK.fit(WEEKS).next_value([1, 2]), sr.DataError, "must hold 3 values"),
        (lambda: QUICK.fit_totals(np.ones((9, 2))), sr.DataError, "sequence of numbers"),
        (lambda: sr.Wavelet(corrected=True).fit(fading(9, 9, 1)), sr.DataError, "needs a record"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
