"""Criteria, the three selectors, and the tree combination."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

import srlib as sr
from srlib import FailureData
from srlib.methods import candidates as pool
from srlib.methods.candidates import find_stage
from srlib.papers.park_2015 import combine

HISTORY = [sr.load(name) for name in ("tandem_r1", "tandem_r2", "tandem_r4", "j3")]
DATA = sr.load("j1")
TRAIN = DATA.split(0.6)[0]
METHOD = sr.TreeCombination(history=HISTORY)


@pytest.fixture(scope="module")
def forecast():
    return METHOD.fit(TRAIN, DATA.end)


def test_normalisation_turns_each_criterion_the_right_way():
    table = pd.DataFrame(
        {
            "mse": [1, 2, 5],
            "r_square": [0.9, 0.8, 0.5],
            "bias": [0.1, -0.2, -0.5],
            "prr": [np.inf, 3, 1],
            "noise": [2, 2, 2],
            "cp": [np.inf] * 3,
        }
    )
    expected = [[1, 0.75, 0]] * 3 + [[0, 0, 1], [1, 1, 1], [1, 1, 1]]
    np.testing.assert_allclose(pool.normalise(table).T, expected)
    assert pool.normalise(table, "rank")["mse"].tolist() == [1, 0.5, 0]


@given(st.lists(st.sampled_from([0, 1, 2.5, 7, np.inf]), min_size=1, max_size=13))
def test_ranks_agree_with_scipy(values):
    assert np.array_equal(1 + pool.rank(np.array(values)[:, None])[:, 0], rankdata(values))


def rank_with_near_ties(values):
    """Rounding would not do: it can part two models that are one curve."""
    ordered = values.sort_values()
    return (ordered.diff() > 1e-5 * abs(ordered)).cumsum().rank()


def test_the_selectors_against_their_definitions():
    fits = [sr.fit(name, TRAIN, "ls") for name in sr.models().query("park").index]
    table = pd.DataFrame([sr.criteria(fit) for fit in fits]).drop(columns="toup")
    table = table.assign(r_square=-table["r_square"], bias=abs(table["bias"]))
    z = (table - table.mean()) / table.std(ddof=0)
    definitions = {
        "best_mse": table["mse"],
        "rank_sum": table.apply(rank_with_near_ties).sum(axis=1),
        "distance": ((z - z.min()) ** 2).sum(axis=1) ** 0.5,
    }
    for name, expected in definitions.items():
        choice = sr.forecaster(name).fit(TRAIN)
        assert choice.scores.to_dict() == pytest.approx(expected.to_dict())
        assert expected[choice.fit.model] == expected.min()
        assert choice.predict(50) == sr.fit(choice.fit.model, TRAIN, "ls").predict(50)


@pytest.mark.parametrize("method", [sr.BestMSE(), sr.RankSum(), sr.Distance(), METHOD])
def test_models_too_large_for_the_data_are_left_out_with_a_reason(method):
    fitted = method.fit(FailureData.from_counts([9, 6, 5, 2]))
    assert set(fitted.left_out) == {"pnz", "pham_zhang"} and "more than 4" in fitted.left_out["pnz"]
    assert 22 <= fitted.predict(8) < 50
    with pytest.raises(sr.FitError, match="No growth model can be used. There are no failures"):
        method.fit(FailureData.from_counts([0] * 8))


@pytest.mark.parametrize(
    ("over", "case", "weights"),
    [
        ([1, 1, 0, 0], 1, [0.6, 0, 0.4, 0]),
        ([0, 1, 1, 0], 1, [9 / 17, 8 / 17, 0, 0]),
        ([1, 1, 1, 0], 2, [1, 0, 0, 0]),
        ([0, 0, 0, 1], 3, [1, 0, 0, 0]),
    ],
)
def test_the_three_cases(over, case, weights):
    found = combine(np.array([0.9, 0.8, 0.6, 0.5]), np.array(over, bool), n_best=3)
    assert found[0] == case and found[1] == pytest.approx(weights)


def test_cp_and_cmeop_score_the_fit_from_a_tenth_earlier(forecast):
    before, since = TRAIN.split(n=31)  # half of 62 weeks
    expected = sr.scores(sr.fit("delayed_s", before, "ls"), since)[["ep", "meop"]]
    assert forecast.criteria.loc["delayed_s", ["cp", "cmeop"]].tolist() == pytest.approx(expected)


def test_instances_hold_each_models_real_outcome(forecast):
    rows, (train, test) = forecast.instances.loc["j3"], sr.load("j3").split(0.6)
    fits = [sr.fit(name, train, "ls") for name in rows.index]
    meop = np.array([sr.scores(fit, test)["meop"] for fit in fits])
    assert rows["meop"].tolist() == pytest.approx((meop.max() - meop) / np.ptp(meop), abs=1e-4)
    assert rows["over"].tolist() == [
        np.mean(f.predict(test.times) - test.cumulative) > 0 for f in fits
    ]


def test_a_forecast_is_what_its_table_says(forecast):
    table = forecast.table
    assert table["score"].is_monotonic_decreasing and table["weight"].sum() == pytest.approx(1)
    parts = [w * sr.fit(name, TRAIN, "ls").predict(60) for name, w in table["weight"].items() if w]
    assert forecast.predict(60) == pytest.approx(sum(parts))
    assert f"Case {forecast.case}" in repr(forecast) and "4 projects" in repr(forecast)
    assert "&lt;" in forecast._repr_html_()


@pytest.mark.slow
def test_it_learns_what_the_history_teaches():
    """In a world of S-shaped projects, it should see the bend coming."""

    def project(seed):
        means = 3000 * np.diff(1 / (1 + np.exp(-(np.arange(21) - 9 - seed % 3) / 2)))
        return FailureData.from_counts(np.random.default_rng(seed).poisson(means))

    method = sr.TreeCombination(history=[project(seed) for seed in range(1, 6)])
    train, test = project(0).split(0.6)
    error = sr.scores(method.fit(train, 20), test)["error"]
    assert error < 5 < sr.scores(sr.fit("goel_okumoto", train, "ls"), test)["error"]


def test_its_own_system_is_left_out_and_the_seed_decides(forecast):
    again = replace(METHOD, history=[DATA, *HISTORY]).fit(TRAIN, DATA.end)
    assert again.table.equals(forecast.table)
    others = [replace(METHOD, seed=seed).fit(TRAIN, DATA.end).score_tree for seed in (1, 2, 3)]
    assert any(tree != forecast.score_tree for tree in others)


def test_projects_are_told_apart_by_their_data_and_not_their_names():
    renamed = [
        replace(p, name=n) for p, n in zip(HISTORY, ["project 2", "", "a", "a"], strict=True)
    ]
    assert "4 projects" in repr(sr.TreeCombination(history=renamed).fit(TRAIN, DATA.end))
    with pytest.raises(sr.FitError, match="has 1 of other systems"):
        sr.TreeCombination(history=HISTORY[:1] * 3).fit(TRAIN, DATA.end)


def test_a_tiny_look_back_is_one_period():
    fitted = replace(METHOD, lookback=0.001).fit(TRAIN, DATA.end)
    before, since = TRAIN.split(n=36)
    expected = sr.scores(sr.fit("delayed_s", before, "ls"), since)["ep"]
    assert fitted.criteria.loc["delayed_s", "cp"] == pytest.approx(expected)


def test_an_ignored_silence_is_pointed_out(forecast):
    with pytest.warns(UserWarning, match="ignores that silence"):
        quiet = METHOD.fit(FailureData.from_times(np.arange(1, 11), end=100))
    assert "long silence" in repr(quiet) and "long silence" not in repr(forecast)


def test_each_record_is_fitted_once(forecast, monkeypatch):
    monkeypatch.setattr(pool, "fit", None)  # any further fit would fail
    for method in (sr.RankSum(), replace(METHOD, target="ep", alpha=0.9)):
        assert np.isfinite(method.fit(TRAIN, DATA.end).predict(62))
    fold = sr.TreeCombination(history=[DATA, *HISTORY[:3]]).fit(HISTORY[3].split(0.6)[0], 41)
    assert "j1" in fold.instances.index


@pytest.mark.parametrize(("horizon", "stage"), [(37, 0.9), (62, 0.6), (74, 0.5), (1e6, 0.1)])
def test_the_stage_is_the_nearest_tenth(horizon, stage):
    assert find_stage(TRAIN, horizon) == stage


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sr.TreeCombination(history=[]).fit(TRAIN), sr.FitError, "at least 3 finished"),
        (lambda: METHOD.fit(TRAIN, horizon=1e4), sr.FitError, "has 4 of other systems, and 1 of"),
        (lambda: METHOD.fit(TRAIN, horizon=10), ValueError, "the data run to 37"),
        (lambda: sr.TreeCombination(history=DATA), TypeError, "list of FailureData"),
        (lambda: sr.TreeCombination(target="mse"), ValueError, "Unknown target"),
        (lambda: sr.TreeCombination(lookback=10), ValueError, "lookback must be a share"),
        (lambda: sr.TreeCombination(alpha=0), ValueError, "alpha must be"),
        (lambda: sr.TreeCombination(best=0), ValueError, "best must be"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_combination_does_not_need_its_models_in_order():
    case, weights = combine(np.array([0.1, 0.2, 0.3, 0.9]), np.array([True, True, False, False]))
    assert case == 1 and weights == pytest.approx([0, 0.2 / 1.1, 0, 0.9 / 1.1])
