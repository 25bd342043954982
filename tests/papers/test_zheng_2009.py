import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, minimize
from scipy.stats import multivariate_normal

import srlib as sr
from srlib.methods.psnn import train_quickly
from srlib.papers import zheng_2009 as nets
from srlib.papers.foresee_hagan_1997 import nguyen_widrow_init, trainbr, update_weight_decay

X = np.linspace(-1, 1, 60)
NOISE = np.random.default_rng(0).normal(0, 0.02, len(X))
Y = 0.9 - 0.8 * np.exp(-1.5 * (X + 1)) + NOISE


def first(networks, hidden, init="uniform", seed=0):
    weights = np.random.default_rng(seed).uniform(-1, 1, (networks, 3 * hidden + 1))
    return (
        weights
        if init == "uniform"
        else nguyen_widrow_init(weights, weights[:, hidden : 2 * hidden], 2)
    )


def plain(w, x, sigmoid_output=False):
    """One network, written out with the paper's sigmoid."""
    total = w[-1] + sum(
        height / (1 + np.exp(-(slope * x + offset)))
        for slope, offset, height in zip(*np.split(w[:-1], 3), strict=True)
    )
    return 1 / (1 + np.exp(-total)) if sigmoid_output else total


def test_a_forward_pass_by_hand():
    # At x = ln 3 the two nodes give 3/4 and 1/10, so the output is 4 * 3/4 - 10 * 1/10 + 5.
    weights, x = np.array([[1.0, -2, 0, 0, 4, -10, 5]]), np.log([3])
    outputs, nodes = nets.forward(weights, x, sigmoid_output=False)
    assert nodes.ravel() == pytest.approx([0.75, 0.1])
    assert outputs.item() == pytest.approx(7)


@given(st.integers(1, 6), st.booleans(), st.integers(0, 999))
def test_the_jacobian_against_finite_differences(hidden, sigmoid_output, seed):
    weights = 3 * first(2, hidden, seed=seed)
    stacked = nets.jacobian(weights, X, *nets.forward(weights, X, sigmoid_output), sigmoid_output)
    for w, rows in zip(weights, stacked, strict=True):
        nudges = 1e-6 * np.eye(len(w))
        slopes = [
            (plain(w + d, X, sigmoid_output) - plain(w - d, X, sigmoid_output)) / 2e-6
            for d in nudges
        ]
        assert rows == pytest.approx(np.array(slopes), abs=1e-7)


@pytest.mark.parametrize("sigmoid_output", [False, True])
@pytest.mark.parametrize("train", [train_quickly, trainbr])
@pytest.mark.parametrize("decay", [1e-3, 0.1])
def test_with_the_decay_fixed_the_optimum_is_scipys(decay, sigmoid_output, train):
    def residuals(w):
        return np.r_[plain(w, X, sigmoid_output) - Y, np.sqrt(decay) * w]

    starts = first(6, 2)
    ours = train(starts, X, Y, sigmoid_output=sigmoid_output, max_iter=3000, fixed_decay=decay)
    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
    costs = [residuals(w) @ residuals(w) / 2 for w in ours.weights]
    assert min(costs) == pytest.approx(
        min(least_squares(residuals, w, **tight).cost for w in starts)
    )
    for w in ours.weights:  # each is at an optimum, though not all at the same one
        assert least_squares(residuals, w, **tight).x == pytest.approx(w, abs=1e-4)
    assert (ours.weight_decay == decay).all()


def linear_evidence(design, y):
    """The updates' fixed point for a linear model, whose best weights are a ridge regression."""
    curvature, decay = design.T @ design, np.ones(1)
    for _ in range(300):
        w = np.linalg.solve(curvature + decay * np.eye(len(curvature)), design.T @ y)
        misfit = np.sum((design @ w - y) ** 2)
        effective, decay = update_weight_decay(curvature[None], decay, misfit, w @ w, len(y))
    return effective.item(), decay.item()


def test_the_evidence_updates_against_a_closed_form():
    # With p orthonormal columns, y varies by 1/alpha + 1/beta along them and by 1/beta across
    # them. So the best decay and the effective parameters follow from two mean squares.
    rng, n, p = np.random.default_rng(1), 40, 6
    design = np.linalg.qr(rng.normal(size=(n, p)))[0]
    y = design @ rng.normal(size=p) + rng.normal(0, 0.4, n)
    along = np.sum((design.T @ y) ** 2) / p
    across = (y @ y - p * along) / (n - p)
    expected = p * (1 - across / along), across / (along - across)
    assert linear_evidence(design, y) == pytest.approx(expected)


def test_the_evidence_updates_maximise_the_marginal_likelihood():
    design = np.vander(X, 8)

    def surprise(logs):
        prior, noise = np.exp(logs)
        covariance = prior * design @ design.T + noise * np.eye(len(X))
        return -multivariate_normal(cov=covariance).logpdf(Y)

    best = minimize(surprise, [-2, -6], method="Nelder-Mead", options={"xatol": 1e-7}).x
    assert linear_evidence(design, Y)[1] == pytest.approx(np.exp(best[1] - best[0]), rel=1e-4)


def test_the_evidence_finds_the_noise_and_ignores_spare_nodes():
    for hidden in (3, 12, 24):
        done = train_quickly(
            first(5, hidden), X, Y, sigmoid_output=False, max_iter=500, fixed_decay=None
        )
        misfit = np.sum((nets.forward(done.weights, X, False)[0] - Y) ** 2, axis=1)
        assert np.sqrt(misfit / (len(X) - done.n_effective)) == pytest.approx(NOISE.std(), rel=0.1)
        assert ((done.n_effective > 4) & (done.n_effective < 7)).all()  # one node's worth, or two


@pytest.mark.parametrize("decay", [None, 0.01])
def test_a_network_trains_alike_alone_and_in_a_stack(decay):
    starts, options = (
        first(5, 3, "nguyen_widrow"),
        {"sigmoid_output": False, "max_iter": 400, "fixed_decay": decay},
    )
    alone = [train_quickly(w[None], X, Y, **options).weights[0] for w in starts]
    assert train_quickly(starts, X, Y, **options).weights == pytest.approx(
        np.array(alone), abs=1e-5
    )


@given(st.integers(0, 999), st.integers(0, 25))
def test_a_step_never_raises_the_penalised_error(seed, steps):
    def cost(steps):
        w = train_quickly(
            first(1, 3, seed=seed), X, Y, sigmoid_output=False, max_iter=steps, fixed_decay=0.01
        ).weights
        return np.sum((plain(w[0], X) - Y) ** 2) + 0.01 * np.sum(w**2)

    assert cost(steps + 1) <= cost(steps) + 1e-12


def test_nguyen_widrow_nodes_rise_within_the_inputs():
    record = sr.FailureData.from_counts([9, 5, 3, 1])
    ensemble = sr.PNNE(networks=200, hidden=4, init="nguyen_widrow", steps=0, scale=(8, 18))
    weights = ensemble.fit(record).weights
    slopes, centres = weights[:, :4], -weights[:, 4:8] / weights[:, :4]
    assert abs(slopes) == pytest.approx(2.8 * 4 / 0.25)
    assert np.quantile(centres, [0, 0.5, 1]) == pytest.approx([0, 0.25, 0.5], abs=0.02)
    assert np.mean(slopes > 0) == pytest.approx(0.5, abs=0.05)
