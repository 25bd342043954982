from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, softmax

import srlib as sr
from srlib.data.catalog import DATA
from srlib.growth.models import MODELS
from srlib.papers.li_2007 import Gates, e_step, gate_newton_step, log_prior

PAPER = sr.paper_table("li_2007")
DIGITS = pd.read_csv(DATA / "papers" / "li_2007.csv", dtype=str)
PRINTED = {"intercept": False, "variance": 0.5}


def scaled_mse(predict, part, data):
    return np.mean((predict(part.times) - part.cumulative) ** 2) / data.failures**2


@pytest.mark.parametrize("row", list(PAPER.query("model != 'hmsrm'").itertuples()))
def test_printed_parameters_give_the_printed_errors(row):
    data = sr.load(row.dataset)

    def predict(t):
        return data.failures * row.a * MODELS[row.model].shape(t / data.end, row.b)

    for part, name in zip(data.split(n=row.n), ["train_mse", "test_mse"], strict=True):
        rounding = 0.5 * 10.0 ** Decimal(DIGITS.loc[row.Index, name]).as_tuple().exponent
        expected = pytest.approx(getattr(row, name), rel=0.002, abs=rounding)
        assert scaled_mse(predict, part, data) == expected


def test_the_default_is_within_a_factor_of_two_of_the_paper():
    ratios = []
    for row in PAPER.query("model == 'hmsrm'").itertuples():
        data = sr.load(row.dataset)
        train, test = data.split(n=row.n)
        ratios.append(scaled_mse(sr.HMSRM().fit(train).predict, test, data) / row.test_mse)
    assert len(ratios) == 4
    assert 0.5 < stats.gmean(ratios) < 2


@settings(max_examples=30)
@given(
    st.lists(st.integers(0, 20), min_size=5, max_size=25).filter(any),
    st.lists(st.sampled_from(list(MODELS)), min_size=1, max_size=5),
    st.sampled_from([0.5, 0.003, 1e-6, None]),
    st.booleans(),
)
def test_the_likelihood_never_falls(counts, experts, variance, intercept):
    method = sr.HMSRM(experts=experts, variance=variance, intercept=intercept, iterations=12)
    mixture = method.fit(sr.FailureData.from_counts(counts))
    assert np.isfinite(mixture.trace).all()
    assert (np.diff(mixture.trace) >= -1e-9 * (1 + abs(mixture.trace[1:]))).all()
    assert mixture.contributions([0, 3, 500]).sum(axis=1).to_numpy() == pytest.approx(1)


@pytest.mark.parametrize("options", [{}, PRINTED, {"variance": None}])
def test_the_trace_is_the_mixtures_likelihood(sys1, options):
    mixture = sr.HMSRM(**options).fit(sys1)
    shares, curves = mixture.contributions(sys1.times), mixture.expert_curves(sys1.times)
    density = stats.norm.pdf(sys1.cumulative[:, None] / 136, curves / 136, mixture.variance**0.5)
    assert mixture.trace[-1] == pytest.approx(np.log((shares * density).sum(axis=1)).sum())
    assert (np.diff(mixture.trace) > 0).all()
    assert mixture.predict(sys1.times) == pytest.approx((shares * curves).sum(axis=1).to_numpy())


def test_the_e_step_is_equations_12_and_19():
    posterior, _ = e_step(np.log([[0.25], [0.75]]), np.array([[0.0], [1.0]]), variance=0.5)
    assert posterior[0, 0] == pytest.approx(0.25 / (0.25 + 0.75 * np.exp(-1)))


def test_the_prior_is_the_product_of_two_gates():
    gates = Gates(np.array([[0.0, 0], [2, -1]]), (np.array([[0.0, 0], [1, 0]]), np.zeros((1, 2))))
    top, lower = expit(2 * 3 - 1), expit(3)
    expected = [(1 - top) * (1 - lower), (1 - top) * lower, top]
    assert np.exp(log_prior(gates, np.array([[3.0], [1]]))).ravel() == pytest.approx(expected)


def test_newton_recovers_a_known_gate():
    inputs = np.array([np.linspace(0, 1, 50), np.ones(50)])
    truth, v = np.array([[0.0, 0], [6, -2], [12, -7]]), np.zeros((3, 2))
    for _ in range(15):
        v = gate_newton_step(v, inputs, softmax(truth @ inputs, axis=0) * np.linspace(1, 0.2, 50))
    assert v == pytest.approx(truth, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_switch_is_recovered(seed):
    t = np.arange(1.0, 101)
    truth = np.where(t <= 40, 6000 * (1 - np.exp(-0.06 * t)), 870 * t**0.5)
    noisy = np.maximum.accumulate(np.round(truth + np.random.default_rng(seed).normal(0, 5, 100)))
    data = sr.FailureData.from_counts(np.diff(noisy, prepend=0))
    mixture = sr.HMSRM(experts=["goel_okumoto", "duane"], variance=None, iterations=200).fit(data)
    shares = mixture.contributions(t)["duane"]
    assert shares.index[shares > 0.5].min() == pytest.approx(41, abs=2)
    assert mixture.params["goel_okumoto"] == pytest.approx({"a": 6000, "b": 0.06}, rel=0.01)
    assert mixture.params["duane"] == pytest.approx({"a": 870, "b": 0.5}, rel=0.01)
    assert mixture.predict(150) == pytest.approx(870 * 150**0.5, rel=0.005)


def test_printed_gates_are_even_at_time_zero(sys1):
    assert sr.HMSRM(**PRINTED).fit(sys1).contributions(0).to_numpy() == pytest.approx(0.25)
    assert sr.HMSRM().fit(sys1).contributions(0).to_numpy() != pytest.approx(0.25)


def test_one_expert_is_plain_least_squares(sys1):
    mixture = sr.HMSRM(experts=["gamma"]).fit(sys1)
    assert mixture.converged
    assert mixture.predict(1e5) == pytest.approx(sr.fit("gamma", sys1, "ls").predict(1e5))


def test_repeated_experts_part_ways_and_the_seed_decides_how(sys1):
    first, again, other = (
        sr.HMSRM(experts=["duane", "duane"], seed=seed).fit(sys1) for seed in (1, 1, 2)
    )
    assert first.params["duane"] != pytest.approx(first.params["duane 2"])
    assert first.params == again.params != other.params


def test_more_starts_are_no_less_likely(sys1):
    assert sr.HMSRM(starts=3).fit(sys1).trace[-1] >= sr.HMSRM().fit(sys1).trace[-1]


def test_the_unit_of_time_does_not_matter(sys1):
    hours = replace(sys1, times=sys1.times / 3600, end=sys1.end / 3600)
    expected = sr.HMSRM().fit(sys1).predict(144_000)
    assert sr.HMSRM().fit(hours).predict(40) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"experts": []}, "experts"),
        ({"experts": "duane"}, "experts"),
        ({"experts": [["duane"], []]}, "experts"),
        ({"experts": ["duan"]}, "Did you mean duane"),
        ({"variance": 0}, "variance"),
        ({"scale": (1, -1)}, "scale"),
        ({"iterations": -1}, "iterations"),
        ({"starts": 0}, "starts"),
        ({"seed": 0.5}, "seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        sr.forecaster("hmsrm", **options)


def test_too_little_data():
    with pytest.raises(sr.FitError, match="at least 2 observations"):
        sr.HMSRM().fit(sr.FailureData.from_counts([4]))
