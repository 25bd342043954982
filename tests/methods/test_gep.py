"""Fitness, selection, the search, and the forecasts that follow from a formula."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srlib as sr
from srlib import FailureData
from srlib.methods.formula_forecast import FormulaForecast
from srlib.methods.gep import compute_fitness
from srlib.papers.ferreira_2001 import spin_roulette
from srlib.papers.zhang_2012 import block_mutation_rates, select_in_blocks

PAPER = sr.load("armored_force").split(n=16)[0]
BOTH = pytest.mark.parametrize("method", [sr.GEP, sr.BSGEP])


def test_fitness_by_hand():
    values, y = np.array([[1, 3, 2], [1, np.nan, 3], [1e200, 1, 1]]), np.array([1.0, 2, 3])
    assert compute_fitness("absolute", values, y, 10)[:2].tolist() == [28, -np.inf]
    assert compute_fitness("relative", values, y, 100)[0] == pytest.approx(300 - 50 - 100 / 3)
    assert compute_fitness("r_square", values, y, 100) == pytest.approx([0, -np.inf, -np.inf])


def test_the_papers_fitness_for_its_eq_3_1():
    x = PAPER.cumulative
    values = -0.592059 + 2.67892 * x**2 + 0.386808 * (0.203589 + x) / (0.250649 + x)
    values += -1.54051 * x * (1 + x) + (0.559069 + x) * np.exp(-x)
    scores = [
        compute_fitness(kind, values[None], PAPER.times, 100)[0]
        for kind in ("relative", "r_square")
    ]
    assert scores == pytest.approx([1182.28, 1576.03], abs=0.01)


@pytest.mark.parametrize(
    ("shares", "expected"), [([0, 1, 3], [0, 0.25, 0.75]), ([0, 0], [0.5] * 2)]
)
def test_roulette_picks_in_proportion(shares, expected):
    rng = np.random.default_rng(0)
    picks = np.concatenate([spin_roulette(np.array(shares, float), rng) for _ in range(3000)])
    assert np.bincount(picks) / len(picks) == pytest.approx(expected, abs=0.02)


def test_block_rates_by_hand():
    rates = block_mutation_rates(np.array([0, 800, 1200.0]), 1600, 0.1)
    assert rates == pytest.approx(0.1 * np.exp([0.75, 0.5, 0]))
    assert block_mutation_rates(np.array([0, 1600.0]), 1600, 0.1) == pytest.approx(
        [0.1 * np.e, 0.1]
    )


@given(st.lists(st.floats(-100, 1600) | st.just(-np.inf), min_size=2, max_size=70))
def test_blocks_fill_their_own_places_and_fitter_ones_mutate_less(scores):
    scores = np.array(scores)
    parents, rates = select_in_blocks(scores, 20, 1600, 0.05, np.random.default_rng(0))
    for start in range(0, len(scores), 20):
        assert np.isin(
            scores[parents][start : start + 20], np.sort(scores)[start : start + 20]
        ).all()
    assert (
        np.diff(rates) <= 1e-9
    ).all() and 0.05 <= rates.min() <= rates.max() <= 0.05 * np.e + 1e-9


def test_a_block_of_negative_fitnesses_still_favours_its_best():
    rng, scores = np.random.default_rng(0), np.array([-1e6, -10, 5, 6])
    picks = [select_in_blocks(scores, 2, 100, 0.05, rng)[0][:2] for _ in range(500)]
    assert np.mean(picks) == pytest.approx(1 / 1.1, abs=0.03)


@BOTH
@pytest.mark.slow
def test_a_known_formula_is_recovered(method):
    x, far = np.arange(1.0, 11), np.array([0.5, 30, 100])
    searches = [method(genes=3, generations=300, fitness="relative", seed=s) for s in range(5)]
    winners = [search.evolve(x, x**3 + 2 * x + 1).chromosome for search in searches]
    assert sum(np.allclose(winner(far), far**3 + 2 * far + 1) for winner in winners) >= 2


@BOTH
@pytest.mark.parametrize("options", [{}, {"constants": "real", "link": "*", "population": 25}])
def test_the_seed_decides_the_result_and_the_best_is_never_lost(method, options):
    first, again, other = (
        method(generations=40, scale=(1, 1), seed=s, **options).fit(PAPER) for s in (1, 1, 2)
    )
    assert first.chromosome == again.chromosome != other.chromosome
    assert len(first.trace) == 41 and (np.diff(first.trace) >= 0).all()
    values = first.time_of(PAPER.cumulative)[None]
    assert compute_fitness(method.fitness, values, PAPER.times, 100)[0] == pytest.approx(
        first.fitness
    )


def test_only_the_chosen_functions_are_used():
    winner = sr.GEP(functions=["+", "*"], generations=30).fit(PAPER).chromosome
    assert set(winner.text.split()) <= set("+*x|0123456789")


def test_the_unit_of_time_does_not_matter():
    slow = FailureData.from_times(3600 * PAPER.times)
    fits = [sr.BSGEP(generations=30).fit(data) for data in (PAPER, slow)]
    assert fits[0].predict(280) == pytest.approx(fits[1].predict(3600 * 280))


def test_counts_give_a_point_for_each_period_with_failures():
    method = sr.GEP(generations=20, scale=(1, 1))
    fitted = method.fit(FailureData.from_counts([0, 4, 0, 3, 1, 0]))
    assert fitted.chromosome == method.evolve([4, 7, 8], [2, 4, 5]).chromosome


def forecast(text, times=(1, 4, 9)):
    return FormulaForecast(sr.Chromosome(text), np.zeros(1), FailureData.from_times(times), (1, 1))


def test_what_follows_from_a_square():
    square = forecast("* x x")
    assert (square.next_failure, square.mtbf, square.failure_rate) == (16, 7, 1 / 7)
    assert square.reliability([0, 7]) == pytest.approx([1, 1 / np.e])
    assert square.predict([0, 4, 6.5, 10000]) == pytest.approx([0, 2, 2.5, 100])


def test_a_dip_is_bridged_and_the_count_never_falls():
    dipping = forecast("+ x / 6 - x 2.5 1 1 1 1")  # -3, -10, 15, 8, 7.4, ... 14.5, 15.48
    assert dipping.predict([0, 7.5, 15, 15.48]) == pytest.approx([0, 1.5, 3, 15])


def test_a_formula_with_no_answer_says_so():
    with pytest.raises(sr.FitError, match="gets no further than 8.99"):
        forecast("- 9 / 1 x 1 1").predict(10)
    with pytest.raises(sr.FitError, match="not after the last one"):
        forecast("- 2 x").reliability(1)
    with pytest.warns(UserWarning, match="Its own step is taken"):
        assert forecast("+ x x").mtbf == 2
    with pytest.raises(sr.FitError, match="breaks down at failure 4"):
        forecast("/ 1 - 4 x 1 1").reliability(1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sr.GEP(population=1), ValueError, "population must be"),
        (lambda: sr.GEP(head=1000), ValueError, "The limit is"),
        (lambda: sr.GEP(mutation=2), ValueError, "mutation must be a chance"),
        (lambda: sr.GEP(functions="+-"), ValueError, "must be a list"),
        (lambda: sr.GEP(functions=["sin"]), ValueError, "Unknown function 'sin'"),
        (lambda: sr.GEP(fitness="r2"), ValueError, "Unknown fitness"),
        (lambda: sr.BSGEP(block=1), ValueError, "block must be"),
        (
            lambda: sr.GEP().fit(FailureData.from_counts([5, 0, 0, 2])),
            sr.FitError,
            "3 or more times",
        ),
        (
            lambda: sr.BSGEP(generations=5).fit(FailureData.from_times(1e9 + PAPER.times)),
            sr.FitError,
            "No formula came near",
        ),
        (lambda: sr.GEP().evolve([1, 2, 3], [0, 1, 2]), sr.DataError, "divides by it"),
        (lambda: sr.BSGEP().evolve([1, 2, 3], [2, 2, 2]), sr.FitError, "not all level"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
