"""Each paper's method at its printed settings."""

import numpy as np
import pytest

import srlib as sr
from srlib.papers import zheng_2009 as nets
from srlib.papers.foresee_hagan_1997 import nguyen_widrow_init, trainbr

PAPERS = ["hmsrm", "psnn", "pnne", "wavelet", "gep", "bs_gep", "tree_combination"]


@pytest.mark.parametrize("name", PAPERS)
def test_the_default_stays_ours_and_other_options_still_apply(name):
    ours, theirs = (sr.forecaster(name, published=flag, seed=3) for flag in (False, True))
    assert ours == type(ours)(seed=3) != theirs and theirs.seed == 3


def test_an_option_overrides_a_printed_setting():
    method = sr.forecaster("hmsrm", published=True, variance=0.1)
    assert method == sr.HMSRM(intercept=False, variance=0.1)


def test_with_all_thirty_the_published_trees_keep_their_history(all_thirty):
    assert len(sr.forecaster("tree_combination", published=True).history) == 26


@pytest.mark.parametrize(
    ("name", "flag", "message"),
    [("damped", True, "for the papers' methods: hmsrm"), ("pnne", "yes", "True or False")],
)
def test_bad_input(name, flag, message):
    with pytest.raises(ValueError, match=message):
        sr.forecaster(name, published=flag)


@pytest.mark.parametrize(("name", "n", "most"), [("sys1", 114, 2.1), ("csr1", 300, 2.6)])
@pytest.mark.slow
def test_zhengs_errors_come_back_with_the_final_count_and_go_with_too_many_nodes(name, n, most):
    data = sr.load(name)
    (train, test), scale = data.split(n=n), (data.end, data.failures)

    def ae(**options):
        method = sr.forecaster("pnne", published=True, scale=scale, **options)
        return sr.scores(method.fit(train), test)["ae"]

    assert np.mean([ae(seed=seed) for seed in range(5)]) < most < ae(hidden=10)


def test_without_a_scale_the_ceiling_comes_from_the_past_alone():
    past = sr.load("sys1").split(n=114)[0]
    forecast = sr.forecaster("pnne", published=True).fit(past)
    given = sr.forecaster("pnne", published=True, scale=(past.end, 1.25 * 114)).fit(past)
    assert 114 < forecast.predict(1e6) == given.predict(1e6) <= 1.25 * 114


def test_trainbr_against_foresee_and_hagans_loop_written_plainly():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 30)
    y = 1 - np.exp(-3 * x) + rng.normal(0, 0.02, 30)
    start = nguyen_widrow_init(rng.uniform(-1, 1, (1, 10)), np.linspace(0, 1, 3), 1)

    def errors(w):
        return nets.forward(w[None], x, False)[0][0] - y

    def curvature(w):
        j = np.array([errors(w + d) - errors(w - d) for d in 1e-6 * np.eye(10)]) / 2e-6
        return j @ j.T, j @ errors(w)

    w, mu, kept, gamma = start[0], 0.005, 0, 10
    while kept < 12:
        misfit, size, (jj, je) = errors(w) @ errors(w), w @ w, curvature(w)
        alpha, beta = gamma / (2 * size), (30 - gamma) / (2 * misfit)
        trial = w - np.linalg.solve(beta * jj + (mu + alpha) * np.eye(10), beta * je + alpha * w)
        cost = beta * errors(trial) @ errors(trial) + alpha * trial @ trial
        if cost >= beta * misfit + alpha * size:
            mu *= 10
            continue
        w, mu, kept = trial, mu / 10, kept + 1
        gamma = 10 - alpha * np.trace(np.linalg.inv(beta * curvature(w)[0] + alpha * np.eye(10)))
    done = trainbr(start, x, y, sigmoid_output=False, max_iter=12)
    assert done.weights[0] == pytest.approx(w, abs=1e-4)


def test_trainbrs_nodes_stand_at_equal_steps():
    weights = sr.forecaster("pnne", published=True, steps=0).fit(sr.load("j1")).weights
    assert np.allclose(abs(weights[:, :5]), 28)
    assert np.allclose(-weights[:, 5:10] / weights[:, :5], [0, 0.25, 0.5, 0.75, 1])


@pytest.mark.slow
def test_our_gep_gives_the_fittest_formula_that_reaches_the_horizon(sys1):
    past, rescued = sys1.split(0.5)[0], 0
    for seed in range(10):
        ours, theirs = (
            sr.forecaster("bs_gep", published=flag, generations=100, seed=seed).fit(past, sys1.end)
            for flag in (False, True)
        )
        assert np.isfinite(ours.predict(sys1.end)) and (np.diff(ours.trace) >= 0).all()
        try:
            assert theirs.predict(sys1.end) == ours.predict(sys1.end)
        except sr.FitError:
            rescued += 1
            assert 0.9 * theirs.fitness < ours.fitness <= theirs.fitness
    assert rescued


def test_the_limit_on_dwcms_logistic_node_reins_in_its_runaways():
    data = sr.load("tandem_r3")
    past = data.split(0.4)[0]
    tight, usual, loose = (sr.DWCM(delay=d).fit(past).predict(data.end) for d in (5, 10, 30))
    assert tight < usual < loose / 2 and tight < 2 * data.failures
    assert sr.study("book").query("method == 'dwcm' and part == 'corpus'")["error"].mean() < 30
