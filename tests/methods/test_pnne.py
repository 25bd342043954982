import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srlib as sr
from srlib import FailureData

WEEKS = FailureData.from_counts([0, 9, 14, 10, 11, 6, 7, 3, 4, 1, 2, 1])
LATER = np.array([5.0, 13, 20])


@pytest.fixture(scope="module")
def ensemble():
    return sr.PNNE(networks=6, steps=20).fit(WEEKS)


def test_the_defaults_are_the_papers():
    fitted = sr.forecaster("pnne").fit(WEEKS)
    assert (fitted.weights.shape, fitted.rule) == ((19, 16), "median")
    assert sr.forecaster("psnn").fit(WEEKS).weights.shape == (1, 16)
    assert repr(fitted).startswith("<Median of 19 networks with 5 hidden nodes, using ")


def test_the_three_rules(ensemble):
    members = ensemble.members(LATER)
    observed = WEEKS.cumulative[1:]  # week 1 has no failures, and so no relative error
    ae = 100 * np.mean(abs(ensemble.members(WEEKS.times[1:]) - observed) / observed, axis=1)
    assert ensemble.training_ae == pytest.approx(ae)
    expected = {
        "mean": members.sum(axis=0) / 6,
        "median": np.sort(members, axis=0)[2:4].sum(axis=0) / 2,
        "weighted": (1 / ae) @ members / np.sum(1 / ae),
    }
    for rule, values in expected.items():
        assert ensemble.select(rule=rule).predict(LATER) == pytest.approx(values)
        assert sr.PNNE(networks=6, steps=20, rule=rule).fit(WEEKS).predict(LATER) == pytest.approx(
            values
        )


def test_the_same_seed_gives_the_same_result():
    one, again, other = (sr.forecaster("pnne", seed=s).fit(WEEKS) for s in (3, 3, 4))
    assert np.array_equal(one.predict(LATER), again.predict(LATER))
    assert not np.allclose(one.weights, other.weights)


def test_a_larger_ensemble_starts_with_the_smaller_one(ensemble):
    small = sr.PNNE(networks=3, steps=20, rule="weighted").fit(WEEKS)
    assert ensemble.select(range(3), "weighted").predict(LATER) == pytest.approx(
        small.predict(LATER)
    )
    assert sr.PSNN(steps=20).fit(WEEKS).predict(LATER) == pytest.approx(ensemble.members(LATER)[0])


@pytest.mark.parametrize("init", ["uniform", "nguyen_widrow"])
@pytest.mark.parametrize("scaling", ["unit", "symmetric"])
def test_a_known_curve_is_recovered_and_extended(init, scaling):
    def truth(t):
        return 2000 / (1 + np.exp(-(t - 20) / 2.5))

    counts = np.diff(np.round(truth(np.arange(1, 26))), prepend=0)
    method = sr.PNNE(hidden=1, init=init, scaling=scaling, steps=300)
    t = np.array([15, 22, 30, 60])
    assert method.fit(FailureData.from_counts(counts)).predict(t) == pytest.approx(
        truth(t), rel=0.005
    )


def test_a_sigmoid_output_stays_below_the_count_of_the_scale():
    for scale, ceiling in [(None, WEEKS.failures), ((20, 90), 90)]:
        fitted = sr.PNNE(output="sigmoid", scale=scale).fit(WEEKS)
        assert (fitted.members([12, 50, 1e9]) <= ceiling).all()
        assert fitted.predict(8) == pytest.approx(WEEKS.count_at(8), rel=0.05)


def test_more_decay_leaves_fewer_effective_parameters():
    used = [sr.PNNE(decay=d).fit(WEEKS).effective_parameters.mean() for d in (1e-6, 0.01, 1e6)]
    assert len(WEEKS) > used[0] > used[1] > 1 and used[2] < 0.01


@pytest.mark.parametrize("unit", [2.0**-20, 2.0**40])
def test_the_unit_of_time_does_not_matter(ensemble, unit):
    other = FailureData.from_counts(WEEKS.counts, unit * WEEKS.times)
    fitted = sr.PNNE(networks=6, steps=20).fit(other)
    assert fitted.predict(unit * LATER) == pytest.approx(ensemble.predict(LATER))


def test_a_short_record_does_not_shrink_to_a_constant():
    short = FailureData.from_counts([20, 14, 11, 6, 5])
    assert sr.PNNE().fit(short).predict(short.times) == pytest.approx(short.cumulative, rel=0.05)


@given(
    st.lists(st.integers(0, 500), min_size=4, max_size=25).filter(any),
    st.sampled_from(["mean", "median", "weighted"]),
    st.sampled_from(["linear", "sigmoid"]),
    st.sampled_from([None, 0]),
)
def test_any_counts_give_a_finite_forecast_among_the_members(counts, rule, output, decay):
    method = sr.PNNE(networks=3, steps=60, rule=rule, output=output, decay=decay)
    fitted, t = method.fit(FailureData.from_counts(counts)), [0, 3, 40, 1e12]
    members, slack = fitted.members(t), 1e-9 * sum(counts)
    assert (members.min(axis=0) - slack <= fitted.predict(t)).all()
    assert (fitted.predict(t) <= members.max(axis=0) + slack).all()
    assert (fitted.effective_parameters >= 0).all()
    assert (fitted.effective_parameters <= min(16, len(counts))).all()


@pytest.mark.parametrize("rule", ["mean", "median", "weighted"])
def test_a_forecast_has_the_shape_of_its_times(ensemble, rule):
    for t in (3, [], [1, 2], np.ones((2, 3))):
        assert np.shape(ensemble.select(rule=rule).predict(t)) == np.shape(t)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hidden": 0}, "hidden must be a whole number of at least 1"),
        ({"networks": 2.5}, "networks must be a whole number"),
        ({"rule": "medain"}, "Did you mean median"),
        ({"init": None}, "Unknown init None"),
        ({"scaling": "zscore"}, "Choose from unit, symmetric"),
        ({"scale": (1, 0)}, "scale must be a positive time and count"),
        ({"output": "relu"}, "Unknown output"),
        ({"steps": -1}, "steps must be"),
        ({"decay": float("nan")}, "decay must be"),
        ({"seed": -1}, "seed must be"),
        ({"nodes": 5}, "Unknown pnne option 'nodes'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        sr.forecaster("pnne", **options)


@pytest.mark.parametrize("members", [[], [6], [-1], [0.5], 2, [True, False]])
def test_bad_members(ensemble, members):
    with pytest.raises(ValueError, match="members must list numbers from 0 to 5"):
        ensemble.select(members)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FailureData.from_counts([5, 3, 1]), "at least 4 observations, not 3"),
        (FailureData.from_counts([0] * 5), "no failures"),
        (FailureData.from_times([0] * 5, end=9), "Every failure is at time 0"),
    ],
)
def test_too_little_data(data, message):
    with pytest.raises(sr.FitError, match=message):
        sr.PSNN().fit(data)


def test_networks_that_train_a_few_at_a_time_end_the_same(monkeypatch):
    together = sr.PNNE().fit(sr.load("j1"))
    monkeypatch.setattr("srlib.methods.psnn.MAX_DERIVATIVES", 3000)
    assert sr.PNNE().fit(sr.load("j1")).weights == pytest.approx(together.weights, rel=1e-6)
