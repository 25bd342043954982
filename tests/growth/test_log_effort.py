"""Covariates that enter by their logarithms, against closed forms and a known truth."""

import numpy as np
import pytest

import srlib as sr

DS1, DS2 = sr.corpus("covariates")
pytestmark = pytest.mark.filterwarnings("ignore:.*outside the efforts seen")


def simulate(betas, weeks=40, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.gamma(4, 5, (weeks, len(betas)))
    survival = np.cumprod(np.r_[1, 0.96 ** np.prod((x / x.mean(axis=0)) ** betas, axis=1)])
    columns = dict(zip("ABC", x.T, strict=False))
    return sr.FailureData.from_counts(rng.poisson(-20_000 * np.diff(survival)), covariates=columns)


def test_it_recovers_known_powers():
    fit = sr.fit_covariates(simulate([0.7, 0.2]), log=True)
    expected = {"a": 20_000, "b": 0.04, "beta_A": 0.7, "beta_B": 0.2}
    assert fit.params == pytest.approx(expected, rel=0.1)


def test_it_is_the_plain_model_on_logarithms_and_holds_the_effort_clock():
    logs = {"x": np.log(DS1.covariates["execution"])}
    plain = sr.fit_covariates(sr.FailureData.from_counts(DS1.counts, covariates=logs))
    fit = sr.fit_covariates(DS1, using="execution", log=True)
    assert fit.loglik == pytest.approx(plain.loglik, abs=1e-6)
    assert fit.params["beta_execution"] == pytest.approx(plain.params["beta_x"], rel=1e-3)
    assert fit.loglik > sr.fit("goel_okumoto", DS1.on_effort_clock()).loglik


@pytest.mark.parametrize("hazard", ["geometric", "negative_binomial_2"])
def test_the_unit_does_not_matter_even_with_an_idle_week(hazard):
    hours, expected = DS1.covariates["identification"], []
    for unit in (1, 60):
        data = sr.FailureData.from_counts(DS1.counts, covariates={"x": unit * hours})
        plan = {"x": unit * np.array([0, 5, 80])}
        expected.append(
            sr.fit_covariates(data, hazard, log=True).forecast(plan, draws=0)["expected"]
        )
    assert hours.min() == 0 and expected[0].tolist() == pytest.approx(expected[1].tolist())


def test_a_forecast_follows_the_power_law():
    data = simulate([0.7])
    fit = sr.fit_covariates(data, log=True)
    a, b, beta = fit.params.values()
    x = np.r_[data.covariates["A"], 200] / data.covariates["A"].mean()
    survival = np.cumprod((1 - b) ** x**beta)
    found = fit.forecast({"A": 200}, draws=20)["expected"].iloc[0] - data.failures
    assert found == pytest.approx(a * (survival[-2] - survival[-1]))


def test_a_covariate_that_was_always_zero_has_no_effect():
    data = sr.FailureData.from_counts([9, 7, 8, 4, 5, 3], covariates={"x": np.zeros(6)})
    fit = sr.fit_covariates(data, log=True)
    assert fit.loglik == pytest.approx(sr.fit("goel_okumoto", data).loglik)
    idle, busy = (fit.forecast({"x": x}, draws=0)["expected"].iloc[0] for x in (0, 9))
    assert idle == busy


def test_a_negative_amount_is_refused():
    data = sr.FailureData.from_counts([9, 7, 8, 4], covariates={"x": [1, -2, 3, 4]})
    with pytest.raises(sr.DataError, match="'x' has -2"):
        sr.fit_covariates(data, log=True)
    with pytest.raises(sr.DataError, match="'execution' has -1"):
        sr.fit_covariates(DS1, using="execution", log=True).forecast({"execution": -1})
    with pytest.raises((TypeError, ValueError), match="log"):
        sr.fit_covariates(DS1, log="no")


def test_a_budget_is_spent_in_proportion_to_the_positive_powers():
    fit = sr.fit_covariates(simulate([0.7, 0.2, -0.3]), log=True)
    betas = np.array([fit.params["beta_A"], fit.params["beta_B"], 0])
    split = fit.allocate(40, costs={"B": 2})
    assert (split * [1, 2, 1]).tolist() == pytest.approx(40 * betas / betas.sum())


@pytest.mark.parametrize("share", [0, 0.3, 0.9, 1])
def test_within_the_ranges_no_other_split_is_better(share):
    data = simulate([0.7, 0.2])
    fit = sr.fit_covariates(data, log=True)
    (low_a, high_a), (low_b, high_b) = ((x.min(), x.max()) for x in data.covariates.values())
    budget = (1 - share) * (low_a + low_b) + share * (high_a + high_b)
    a = np.linspace(max(low_a, budget - high_b), min(high_a, budget - low_b), 2001)
    best = a[
        np.argmax(fit.params["beta_A"] * np.log(a) + fit.params["beta_B"] * np.log(budget - a))
    ]
    assert fit.allocate(budget, within=True).tolist() == pytest.approx(
        [best, budget - best], abs=0.03
    )


def test_the_ranking_passes_it_on():
    table = sr.rank_covariates(DS1, "geometric", "execution", 0.6, n_jobs=1, log=True)
    past, future = DS1.split(0.6)
    plan = {"execution": DS1.covariates["execution"][len(past) :]}
    ahead = sr.fit_covariates(past, using="execution", log=True).forecast(plan, draws=0)
    error = 100 * np.mean(abs(ahead["expected"] - future.cumulative)) / DS1.failures
    assert table.loc[("geometric", "execution"), "error"] == pytest.approx(error)
