import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import differential_evolution

import srlib as sr
from srlib import FailureData
from srlib.growth.models import MODELS

# Values that SFRAT, surpyval and Rsrat also give.
SYS1 = [
    ("goel_okumoto", {"a": 142.88091, "b": 3.420378e-5}, -974.8065, 1953.61),
    ("delayed_s", {"a": 136.9944, "b": 7.89980e-5}, -1035.5732, 2075.15),
    ("generalized_goel", {"a": 172.526, "b": 6.96057e-4, "c": 0.676739}, -966.0803, 1938.16),
    ("musa_okumoto", {"a": 43.1288, "b": 2.52748e-4}, -967.8013, 1939.60),
    ("duane", {"a": 0.568420, "b": 0.480790}, -970.0298, 1944.06),
    ("gamma", {"a": 158.502, "b": 1.48452e-5, "c": 0.626887}, -966.1617, 1938.32),
    ("jelinski_moranda", {"N": 141.90289, "phi": 3.496652e-5}, -973.2671, 1950.53),
    ("geometric", {"D": 0.01063037, "k": 0.9771148}, -966.5171, 1937.03),
]


@pytest.mark.parametrize(("model", "params", "loglik", "aic"), SYS1, ids=[r[0] for r in SYS1])
def test_sys1_likelihood_table(sys1, model, params, loglik, aic):
    fit = sr.fit(model, sys1, method="mle")
    assert (fit.status, fit.reason) == ("converged", "")
    assert fit.params == pytest.approx(params, rel=1e-5)
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert fit.aic == pytest.approx(aic, abs=0.005)


def test_sys1_forecasts_and_tail(sys1):
    for model, expected in [("goel_okumoto", 0.90362), ("generalized_goel", 1.72595)]:
        ahead = np.diff(sr.fit(model, sys1).predict([88682, 88682 + 4116]))
        assert ahead == pytest.approx(expected, abs=2e-5)
    longer = FailureData.from_times(sys1.times, end=91208)
    assert sr.fit("gamma", longer).aic == pytest.approx(1940.215, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "aic"), [("goel_okumoto", 723.756), ("gamma", 645.139), ("generalized_goel", 638.520)]
)
def test_grouped_likelihood_as_rsrat_publishes(model, aic):
    assert sr.fit(model, sr.load("tohma_481")).aic == pytest.approx(aic, abs=2e-3)


@pytest.mark.parametrize("method", ["ls", "mle"])
def test_grouped_loglik_is_poisson_over_unequal_periods(method):
    data = sr.load("tohma_535")
    fit = sr.fit("logistic", data, method)
    means = np.diff(fit.predict(np.r_[0, data.times]))
    assert fit.loglik == pytest.approx(stats.poisson.logpmf(data.counts, means).sum())


def test_a_late_straggler_keeps_its_tiny_probability():
    data = FailureData.from_counts([900, 90, 9, *[0] * 36, 1])
    # Goel-Okumoto's counts are geometric, whose ratio is mean / (1 + mean) of the period's index.
    mean = np.arange(40) @ data.counts / data.failures
    assert sr.fit("goel_okumoto", data).params["b"] == pytest.approx(np.log1p(1 / mean), rel=1e-5)


@pytest.mark.parametrize(
    ("series", "n", "model", "a", "b"),
    [
        ("sys1", 114, "goel_okumoto", 0.7972, 5.9312),
        ("sys1", 114, "duane", 1.1054, 0.4897),
        ("sys1", 114, "delayed_s", 0.7204, 16.1341),
        ("sys1", 114, "erlang_3", 0.6927, 26.6805),
        ("csr1", 300, "duane", 1.6539, 0.5532),
    ],
)
def test_least_squares_optima(series, n, model, a, b):
    data = sr.load(series)
    fit = sr.fit(model, FailureData.from_times(data.times[:n] / data.end), "ls")
    found = fit.params["a"] / data.failures, fit.params["b"]
    assert found == pytest.approx((a, b), rel=2e-5, abs=1e-4)


@pytest.mark.parametrize("series", ["csr1", "j5"])
@pytest.mark.parametrize(
    "name", ["generalized_goel", "inflection_s", "yamada_1", "yamada_2", "pnz"]
)
def test_a_global_search_finds_no_higher_likelihood(name, series):
    data, model = sr.load(series), MODELS[name]
    t = data.times / data.end

    def minus_loglik(logs):
        theta = np.exp(logs)[..., None]
        a = data.failures / model.shape(1.0, *theta)
        if data.kind == "intervals":
            value = np.log(a * model.slope(t, *theta) / data.end).sum(axis=-1) - data.failures
        else:
            means = np.diff(a * model.shape(np.r_[0, t], *theta))
            value = stats.poisson.logpmf(data.counts, means).sum(axis=-1)
        return np.where(np.isfinite(value), -value, 1e12)

    with np.errstate(all="ignore"):
        box, options = [(-6, 6)] * (model.size - 1), {"vectorized": True, "updating": "deferred"}
        best = differential_evolution(minus_loglik, box, seed=0, tol=1e-7, polish=False, **options)
    assert sr.fit(name, data).loglik >= -best.fun - 1e-4


@pytest.mark.parametrize("method", ["ls", "mle"])
@pytest.mark.parametrize("model", MODELS)
def test_the_unit_of_time_does_not_matter(model, method):
    for data in (sr.load("ntds"), sr.load("tandem_r1")):
        fit, t = sr.fit(model, data, method), data.end * np.array([0.3, 1, 2])
        for factor in (1 / 31_557_600, 1e9):
            other = sr.fit(
                model, replace(data, times=data.times * factor, end=data.end * factor), method
            )
            assert other.status == fit.status
            assert other.predict(t * factor) == pytest.approx(fit.predict(t), rel=1e-4)


@pytest.mark.parametrize("method", ["ls", "mle"])
@pytest.mark.parametrize("model", ["goel_okumoto", "musa_okumoto", "modified_duane"])
def test_no_growth_is_a_boundary_with_a_usable_line(model, method):
    fit = sr.fit(model, FailureData.from_counts([3, 4, 4, 5, 6, 8]), method)
    assert fit.status == "boundary"
    assert "total is not identified" in fit.reason
    assert fit.predict(12) == pytest.approx(2 * fit.predict(6), rel=1e-3)


def test_other_boundaries_say_what_they_are(sys1):
    assert "beta is 0" in sr.fit("inflection_s", sys1).reason
    assert "d is held at 0" in sr.fit("pham_zhang_imperfect", sys1).reason
    assert sr.fit("gompertz", sys1).reason == "k ran to the limit of its range."
    burst = sr.fit("goel_okumoto", FailureData.from_counts([9, 0, 0, 0]))
    assert burst.status == "boundary"
    assert burst.predict(100) == pytest.approx(9)


@pytest.mark.parametrize(
    ("model", "data", "reason"),
    [
        ("duane", FailureData.from_counts([0, 0, 0]), "no failures"),
        ("pham_zhang", FailureData.from_counts([5, 3, 2, 1]), "at least 5 observations"),
        ("duane", FailureData.from_times([0, 0], end=4), "Every failure is at time 0"),
        ("duane", FailureData.from_times([0, 1, 3, 9]), "failure at time 0"),
        ("delayed_s", FailureData.from_times([0, 1, 3, 9]), "failure at time 0"),
    ],
)
def test_a_failed_fit_has_a_reason_and_refuses_to_predict(model, data, reason):
    fit = sr.fit(model, data)
    assert (fit.status, fit.params, fit.aic, fit.sse) == ("failed", {}, np.inf, np.inf)
    assert reason in fit.reason and reason in repr(fit)
    with pytest.raises(sr.FitError, match=reason):
        fit.predict(1)


awkward = st.builds(
    lambda values, exact, unit: (
        FailureData.from_intervals(np.multiply(values, unit), end=unit * (sum(values) + 1))
        if exact
        else FailureData.from_counts(values, unit * np.arange(1, len(values) + 1) ** 2)
    ),
    st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, 7, 500]), min_size=1, max_size=15),
    st.booleans(),
    st.sampled_from([1e-6, 1.0, 1e12]),
)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15)
@given(data=awkward)
@pytest.mark.slow
def test_awkward_data_give_numbers_or_a_reason(model, data):
    fits = [sr.fit(model, data, method) for method in ("ls", "mle")]
    for fit in fits:
        assert (fit.status == "converged") == (fit.reason == "")
        assert not np.isnan([fit.sse, fit.loglik, fit.aic, *fit.params.values()]).any()
        if fit.status != "failed":
            assert np.isfinite(fit.predict([0, data.end])).all()
            assert not np.isnan(fit.intensity([0, data.end, 100 * data.end])).any()
            assert not sr.criteria(fit).isna().any()
    if fits[1].status != "failed":
        assert np.isfinite(fits[1].loglik)
        assert fits[1].predict(data.end) == pytest.approx(data.failures)


def test_stepwise_models_at_their_edges():
    speeding, stopping = (
        FailureData.from_intervals([9, 7, 4, 1]),
        FailureData.from_times([1, 2, 3], 99),
    )
    for model in ("jelinski_moranda", "geometric"):
        fit = sr.fit(model, speeding)
        assert fit.status == "boundary"
        assert fit.loglik == pytest.approx(4 * np.log(4 / 21) - 4, abs=1e-5)  # a constant rate
    fit = sr.fit("jelinski_moranda", stopping)
    assert (fit.status, fit.params["N"]) == ("boundary", 3)


def test_the_geometric_curve_passes_through_the_expected_failure_times(sys1):
    fit = sr.fit("geometric", sys1)
    times = np.cumsum(1 / (fit.params["D"] * fit.params["k"] ** np.arange(100)))
    assert fit.predict(times) == pytest.approx(np.arange(1, 101))


def test_bad_requests(sys1):
    with pytest.raises(ValueError, match="Did you mean goel_okumoto"):
        sr.fit("goel_okumotto", sys1)
    with pytest.raises(ValueError, match="Unknown method"):
        sr.fit("duane", sys1, "bayes")
    with pytest.raises(sr.DataError, match="exact failure times"):
        sr.fit("geometric", sr.load("j1"))
    with pytest.raises(ValueError, match='method="mle"'):
        sr.fit("geometric", sys1, "ls")
    with pytest.raises(sr.DataError, match=r"t\[1\].*negative"):
        sr.fit("duane", sys1).predict([1, -1])


def test_a_fit_pickles_and_shows_a_name_as_text(sys1):
    fit = sr.fit("duane", replace(sys1, name="<b>mine</b>"))
    assert pickle.loads(pickle.dumps(fit)).predict(5) == fit.predict(5)
    assert "&lt;b&gt;mine" in fit._repr_html_()


@pytest.mark.parametrize("model", ["logistic", "inflection_s"])
def test_one_busy_period_among_empty_ones_is_followed_to_the_limit(model):
    fit = sr.fit(model, FailureData.from_counts([0, 0, 7, 0, 0, 0]))
    assert fit.status == "boundary"
    assert fit.loglik == pytest.approx(stats.poisson.logpmf(7, 7), abs=1e-3)


@pytest.mark.parametrize("method", ["ls", "mle"])
def test_pham_zhang_reaches_its_limit_of_endless_new_faults(method):
    """As alpha goes to 0 with a * alpha fixed, it becomes Pham-Nordmann-Zhang."""
    t = np.arange(41.0)
    limit = (
        4000 * ((1 - np.exp(-0.3 * t)) * (1 - 0.02 / 0.3) + 0.02 * t) / (1 + 9 * np.exp(-0.3 * t))
    )
    data = FailureData.from_counts(np.diff(np.round(limit + t**2 / 20)))
    fit, simpler = (sr.fit(name, data, method) for name in ("pham_zhang", "pnz"))
    assert fit.predict([40, 400]) == pytest.approx(simpler.predict([40, 400]), rel=2e-5)
    assert "total is not identified" in fit.reason and "still improving" not in fit.reason


def test_a_long_quiet_start_does_not_cut_off_the_optimum():
    burst = [10, 8, 5, 3, 2, 1, 0, 1]
    early, late = (
        sr.fit("logistic", FailureData.from_counts([0] * n + burst), "ls") for n in (12, 60)
    )
    assert late.status == "converged"
    assert late.sse == pytest.approx(early.sse)


@pytest.mark.parametrize("model", ["goel_okumoto", "gamma", "pnz"])
@pytest.mark.parametrize("method", ["ls", "mle"])
@pytest.mark.parametrize("kind", ["intervals", "counts"])
def test_pooling_a_long_record_does_not_move_the_optimum(model, method, kind, monkeypatch):
    data = sr.load("musa5" if kind == "intervals" else "musa5_daily")
    whole = sr.fit(model, data, method)
    monkeypatch.setattr("srlib.growth.search.MAX_POINTS", 100)
    pooled = sr.fit(model, data, method)
    assert pooled.predict(data.times) == pytest.approx(whole.predict(data.times), abs=0.05)


def test_an_optimum_on_a_face_of_the_grid_is_found():
    """The best cells all lead to a plateau, on which the MSE is 20.589."""
    fit = sr.fit("pham_zhang", sr.load("j2").split(0.6)[0], "ls")
    assert fit.params["c"] == 0 and sr.criteria(fit)["mse"] == pytest.approx(20.552, abs=0.001)
