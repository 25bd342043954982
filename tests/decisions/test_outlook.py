import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import srlib as sr
from srlib.growth.bootstrap import simulate

STEADY = sr.FailureData.from_counts([5] * 12)
RISING = sr.FailureData.from_counts([1, 2, 2, 4, 5, 7, 8, 11])
COSTS = {"test_cost": 1, "fix_cost": 100, "field_cost": 10_000}


def plain(model, data, method="mle"):
    return sr.outlook(sr.fit(model, data, method), draws=0)


@pytest.mark.parametrize(
    ("model", "failures", "time"),
    [("goel_okumoto", 0.90362, 8263.1), ("generalized_goel", 1.72595, 66733.0)],
)
def test_sys1_agrees_with_sfrat(sys1, model, failures, time):
    ahead = plain(model, sys1)
    assert ahead.expected_failures(4116).value == pytest.approx(failures, rel=1e-5)
    assert ahead.time_to_reliability(0.9, 600).value == pytest.approx(time, rel=1e-5)


def test_goel_okumotos_closed_forms(sys1):
    ahead = plain("goel_okumoto", sys1)
    (a, b), now = ahead.forecast.params.values(), sys1.end
    left = a * np.exp(-b * now)
    assert float(ahead.remaining_faults()) == pytest.approx(left)
    assert ahead.intensity().value == pytest.approx(b * left)
    assert ahead.mtbf(after=1000).value == pytest.approx(np.exp(1000 * b) / (b * left))
    assert ahead.reliability(600).value == pytest.approx(np.exp(left * np.expm1(-600 * b)))
    assert ahead.time_to_intensity(1e-5).value == pytest.approx(np.log(b * left / 1e-5) / b)
    assert ahead.time_to_intensity(1).value == 0
    assert ahead.time_to_release(**COSTS).value == pytest.approx(np.log(a * b * 9900) / b - now)
    assert ahead.time_to_release(**COSTS, life=500).value == 500
    assert ahead.time_to_release(**COSTS | {"field_cost": 100}).value == 0


def test_musa_okumoto_reaches_any_target_but_has_no_total(sys1):
    ahead = plain("musa_okumoto", sys1)
    a, b = ahead.forecast.params.values()
    assert ahead.time_to_intensity(1e-9).value == pytest.approx(a / 1e-9 - 1 / b - sys1.end)
    assert ahead.remaining_faults().status == "not identified"
    assert "never end" in repr(ahead.remaining_faults())


def test_stepwise_models_start_from_the_faults_found(sys1):
    ahead = plain("jelinski_moranda", sys1)
    total, phi = ahead.forecast.params.values()
    assert ahead.remaining_faults().value == pytest.approx(total - 136)
    assert ahead.reliability(600).value == pytest.approx(np.exp(-600 * phi * (total - 136)))
    first, k = sr.fit("geometric", sys1).params.values()
    assert plain("geometric", sys1).intensity().value == pytest.approx(first * k**136)


@pytest.mark.parametrize("model", ["goel_okumoto", "musa_okumoto", "generalized_goel", "duane"])
@pytest.mark.parametrize("data", [STEADY, RISING], ids=["steady", "rising"])
def test_without_growth_a_target_is_never_reached(model, data):
    ahead = plain(model, data)
    for answer in (ahead.time_to_intensity(1), ahead.time_to_release(**COSTS)):
        assert (answer.status, answer.value) == ("never reached", np.inf) and answer.reason
    assert ahead.remaining_faults().status == "not identified"


def test_a_steady_rate_can_already_meet_the_target():
    assert plain("goel_okumoto", STEADY).time_to_intensity(6).value == 0
    assert plain("goel_okumoto", STEADY).parameters().loc["a", "estimate"] == np.inf


def test_a_rate_below_the_target_that_will_rise_has_not_reached_it():
    t = np.arange(9.0)
    early = sr.FailureData.from_counts(np.diff(np.round(1e4 * stats.gamma.cdf(t / 20, 2))))
    ahead = plain("delayed_s", early)
    target = 1.1 * ahead.intensity().value
    wait = ahead.time_to_intensity(target).value
    assert wait > 12 and ahead.intensity(wait).value == pytest.approx(target)

    # The cheapest release is the best of a fine grid, whether or not the hump is worth climbing.
    s = np.linspace(0, 300, 30_001)
    for cost in (0.9 * target, target, 1.3 * target):
        saving = ahead.predict(8 + s) - cost * s
        best = ahead.time_to_release(test_cost=cost, fix_cost=1, field_cost=2).value
        assert best == pytest.approx(s[saving.argmax()], abs=0.01)


@pytest.mark.parametrize("method", ["mle", "ls"])
@pytest.mark.parametrize("model", sr.models().index)
@pytest.mark.slow
def test_every_model_answers_every_question(model, method):
    ahead = sr.outlook(sr.fit(model, sr.load("tandem_r1"), method), level=0.5, draws=5)
    answers = [ahead.expected_failures(1), ahead.remaining_faults(), ahead.mtbf()]
    answers += [ahead.time_to_reliability(0.9, 1), ahead.time_to_release(**COSTS)]
    for answer in answers:
        assert (
            0 <= answer.low <= answer.value <= answer.high
            if answer.status == "ok"
            else answer.reason
        )
    assert list(ahead.parameters().index) == list(ahead.forecast.params)


def test_the_recommended_forecast_keeps_its_own_uncertainty(sys1):
    forecast = sr.Recommended().fit(sys1)
    ahead = sr.outlook(forecast, level=0.8)
    rate = ahead.intensity()
    assert (rate.low, rate.high) == pytest.approx(forecast.intensity_interval(sys1.end), rel=0.01)
    assert ahead.expected_failures(5000).value == pytest.approx(
        forecast.mean(sys1.end + 5000) - 136
    )
    halved = ahead.time_to_intensity(rate.value / 2).value
    assert forecast.intensity(sys1.end + halved) == pytest.approx(rate.value / 2)
    assert ahead.interval(1e5) == forecast.interval(1e5, 0.8)
    assert ahead.remaining_faults().status == "not identified"


@pytest.mark.slow
def test_bootstrap_intervals_cover_a_known_truth():
    rng, t = np.random.default_rng(0), np.arange(21.0)
    means, hits = np.diff(150 * (1 - np.exp(-0.1 * t))), []
    for seed in range(40):
        fitted = sr.fit("goel_okumoto", sr.FailureData.from_counts(rng.poisson(means)))
        ahead = sr.outlook(fitted, level=0.8, draws=40, seed=seed)
        rate, b = ahead.intensity(), ahead.parameters().loc["b"]
        hits.append([rate.low < 15 * np.exp(-2) < rate.high, b.low < 0.1 < b.high])
    assert np.mean(hits, axis=0) == pytest.approx([0.8, 0.8], abs=0.15)


def test_the_interval_for_b_is_near_the_one_from_fisher_information(sys1):
    ahead = sr.outlook(sr.fit("goel_okumoto", sys1), draws=300)
    b, now = ahead.forecast.params["b"], sys1.end
    information = 136 * (1 / b**2 - now**2 * np.exp(-b * now) / np.expm1(-b * now) ** 2)
    row = ahead.parameters().loc["b"]
    assert row.high - row.low == pytest.approx(2 * 1.645 / np.sqrt(information), rel=0.15)


def test_weak_growth_leaves_no_upper_limit():
    weak = sr.FailureData.from_counts([6, 5, 6, 4, 5, 4, 3, 4])
    left = sr.outlook(sr.fit("goel_okumoto", weak), draws=60).remaining_faults()
    assert left.status == "ok" and left.high == np.inf and "at least" in repr(left)


def test_prediction_intervals_are_poisson_without_doubt_and_wider_with_it(sys1):
    fitted, t = sr.fit("duane", sys1), np.array([1e5, 5e5])
    expected = 136 + np.array(stats.poisson.interval(0.9, fitted.predict(t) - 136))
    assert np.array_equal(sr.outlook(fitted, draws=0).interval(t), expected)
    assert np.ptp(sr.outlook(fitted, draws=50).interval(5e5)) > 1.5 * np.ptp(expected[:, 1])


@pytest.mark.parametrize("model", ["delayed_s", "jelinski_moranda"])
def test_simulated_records_follow_the_fitted_mean(sys1, model):
    fitted, rng = sr.fit(model, sys1), np.random.default_rng(0)
    counts = [(simulate(fitted, rng).times <= 20_000).sum() for _ in range(300)]
    assert np.mean(counts) == pytest.approx(fitted.predict(20_000), rel=0.03)


@settings(max_examples=15)
@given(st.integers(-6, 9), st.sampled_from(["goel_okumoto", "duane", "gamma"]))
def test_the_unit_of_time_does_not_matter(power, model):
    data, unit = sr.load("tandem_r2"), 10.0**power
    scaled = sr.FailureData.from_counts(data.counts, data.times * unit)
    wait = plain(model, scaled).time_to_reliability(0.5, unit).value
    assert wait == pytest.approx(
        unit * plain(model, data).time_to_reliability(0.5, 1).value, rel=1e-4
    )


def test_bad_input(sys1):
    with pytest.raises(TypeError, match="sr.fit"):
        sr.outlook(sr.Damped().fit(sys1))
    with pytest.raises(sr.FitError, match="no failures"):
        sr.outlook(sr.fit("duane", sr.FailureData.from_counts([0, 0, 0])))
    with pytest.raises(ValueError, match="at least 200 draws"):
        sr.outlook(sr.fit("duane", sys1), level=0.99, draws=50)
    with pytest.raises(ValueError, match="target must be a number between 0 and 1"):
        plain("duane", sys1).time_to_reliability(90, 600)


@pytest.mark.parametrize("model", ["jelinski_moranda", "geometric", "goel_okumoto", "delayed_s"])
def test_no_interval_holds_an_impossible_value(model):
    data = sr.FailureData.from_intervals([4, 9, 6, 13, 8, 21, 17, 40, 33, 75, 62, 190, 260])
    ahead = sr.outlook(sr.fit(model, data))
    low = ahead.parameters()["low"]
    assert (low > 0).all() and low.get("N", 13) >= 13
    assert 0 <= ahead.reliability(50).low <= ahead.reliability(50).high <= 1
    assert min(ahead.mtbf().low, ahead.intensity().low, ahead.expected_failures(9).low) >= 0
    assert not ahead.remaining_faults().low < 0 and ahead.interval(2 * data.end)[0] >= 13


def test_an_answer_is_a_number(sys1):
    ahead = sr.outlook(sr.fit("goel_okumoto", sys1), draws=20)
    mtbf = ahead.mtbf()
    assert 0 < mtbf == mtbf.value and f"{mtbf:.2f}" == f"{mtbf.value:.2f}"
    assert mtbf * ahead.intensity() == pytest.approx(1) and mtbf < ahead.mtbf(after=10)
    assert f"{mtbf}" == repr(mtbf) and "interval" in str(mtbf)
    assert not sr.outlook(sr.fit("duane", sys1), draws=0).remaining_faults() > 0


def test_every_public_result_pickles_after_use():
    data = sr.load("ntds")
    fit = sr.fit("jelinski_moranda", data)
    results = [data, fit, sr.outlook(fit, draws=20), sr.outlook(sr.Recommended().fit(data))]
    results += [
        results[2].mtbf(),
        sr.laplace(data),
        sr.demonstration(data, 9),
        sr.Chromosome("+ x 1"),
    ]
    results += [sr.prequential("goel_okumoto", data, 30), sr.read(sr.example("waits.csv"))]
    for result in results:
        text = repr(result)
        assert repr(pickle.loads(pickle.dumps(result))) == text
