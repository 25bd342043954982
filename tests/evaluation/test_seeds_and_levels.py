"""A backtest over several seeds, and its scores for prediction intervals."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

import srlib as sr

DATA = sr.FailureData.from_counts([4, 3, 2, 1, 2, 2, 2, 4])  # 10 at half time, then 12, 14, 16, 20
run = partial(sr.backtest, datasets=DATA, cuts=0.5, n_jobs=1)


class Guess:
    def fit(self, train):
        self.total = 100 * self.make_generator().random()

    def predict(self, t):
        return self.total

    def make_generator(self):
        return np.random.default_rng(self.seed)


@dataclass
class AsField(Guess):
    seed: int = 99


class AsAttribute(Guess):
    seed = 99


class WithoutDefault(Guess):
    def __init__(self, seed):
        self.seed = seed


class MakesItsGenerator(Guess):
    def __init__(self, unused=1, random_state=99):
        self.unused, self.rng = unused, np.random.default_rng(random_state)

    def make_generator(self):
        return self.rng


class PassesItOn(MakesItsGenerator):
    random_state = 99

    def __init__(self, **options):
        super().__init__(**options)


@pytest.mark.parametrize(
    "method",
    [AsField(), AsField, AsAttribute(), AsAttribute, WithoutDefault]
    + [MakesItsGenerator(2), PassesItOn(), PassesItOn],
)
def test_a_readers_method_gets_each_seed(method):
    results = run([method], seeds=[3, 5])
    guesses = [100 * np.random.default_rng(seed).random() for seed in (3, 5)]
    assert results["seed"].tolist() == [3, 5]
    assert results["ep"].tolist() == pytest.approx([abs(guess - 20) for guess in guesses])
    assert getattr(method, "seed", 99) == 99


def test_seeding_keeps_settings_that_the_constructor_would_not_give_back():
    class Awkward(Guess):
        def __init__(self, doubled=1, seed=0, **options):
            self.doubled, self.seed, self.extra = 2 * doubled, seed, options.get("extra", 0)

        def predict(self, t):
            return self.doubled + self.extra + self.set_later + self.seed

    method = Awkward(3, extra=4)
    method.set_later = 5
    assert run(method, seeds=[0, 1])["ep"].tolist() == [20 - 15, 20 - 16]


def test_a_method_that_cannot_be_rebuilt_is_refused():
    class Forgetful(Guess):
        def __init__(self, width, seed=0):
            self.seed = seed

    with pytest.raises(TypeError, match="another seed: .*width"):
        run(Forgetful(2), seeds=range(2))


def test_our_methods_keep_their_options_and_only_random_ones_repeat():
    methods = {"net": sr.PSNN(steps=5), "damped": "damped", "even": sr.HMSRM}
    methods["shaken"] = sr.HMSRM(starts=2)
    results = run(methods, seeds=range(2))
    assert results["method"].tolist() == ["net", "net", "damped", "even", "shaken", "shaken"]
    assert results["seed"].isna().tolist() == [False, False, True, True, False, False]
    assert results["error"][1] == run(sr.PSNN(steps=5, seed=1))["error"][0] != results["error"][0]
    assert sr.over_seeds(results)["seeds"].tolist() == [2, 1, 1, 2]


def test_without_seeds_or_levels_the_columns_are_the_released_ones():
    case = ["method", "dataset", "system", "cut", "status", "reason"]
    assert list(run("flat")) == [*case, "error", "within_5", "meop", "ep", "ae", "seconds"]


@dataclass
class Band:
    limits: tuple

    def fit(self, train):
        pass

    def predict(self, t):
        return 15

    def interval(self, t, level):
        return self.limits


def test_coverage_and_the_interval_score_by_hand():
    """From 14 to 17, so 12 is 2 below and 20 is 3 above. A value on a limit is inside."""
    results = run({"band": Band((14, 17)), "flat": "flat"}, levels=(0.8, 0.975))
    band, flat = results.iloc[0], results.iloc[1]
    assert band["coverage_80"] == band["coverage_97.5"] == 50
    assert band["score_80"] == pytest.approx(100 * (3 + 10 * 5 / 4) / 20)
    assert band["score_97.5"] == pytest.approx(100 * (3 + 80 * 5 / 4) / 20)
    assert flat["status"] == "ok" and flat[["coverage_80", "score_80"]].isna().all()
    assert sr.summary(results).loc["band", "score_80"] == band["score_80"]
    assert sr.over_seeds(results.assign(seed=0)).loc["band", "coverage_80"] == 50


def test_the_cache_keeps_the_levels_apart():
    widths = [
        run("recommended", levels=level).filter(like="score_").iloc[0, 0] for level in (0.5, 0.9)
    ]
    assert "score_80" not in run("recommended") and np.isfinite(widths).all()


@pytest.mark.parametrize(
    ("limits", "reason"),
    [((17, 14), "lower limit is above"), ((0, np.inf), "not finite"), ((1, 2, 3), "two arrays")],
)
def test_a_broken_interval_fails_its_case(limits, reason):
    (row,) = run(Band(limits), levels=0.8).itertuples()
    assert row.status == "failed" and reason in row.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seeds": 5}, r"such as range\(5\)"),
        ({"seeds": []}, "at least one seed"),
        ({"seeds": [1, 1]}, "given 2 times"),
        ({"seeds": [-1]}, "whole number"),
        ({"levels": [80]}, "level"),
    ],
)
def test_bad_seeds_and_levels_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run("flat", **options)
