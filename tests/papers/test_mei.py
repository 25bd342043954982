import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srlib.papers.mei import evolve, tournament

OPTIONS = {"generations": 200, "rivals": 1000, "mutation": (0.5, 0.01), "tolerance": 0}


def bowl(population):
    return np.sum((population - [0.3, -0.7]) ** 2, axis=1)


def run(seed=0, unfitness=bowl, size=20, **options):
    rng = np.random.default_rng(seed)
    return evolve(rng, unfitness, rng.uniform(-2, 2, (size, 2)), **OPTIONS | options)


def test_win_rates_by_hand():
    # 1 beats 1, 3 and 9 with chances 1/2, 3/4 and 9/10, and so on.
    expected = np.array([1 / 2 + 3 / 4 + 9 / 10, 1 / 4 + 1 / 2 + 3 / 4, 1 / 10 + 1 / 4 + 1 / 2]) / 3
    wins = tournament(np.array([1.0, 3, 9]), 10**6, np.random.default_rng(0))
    assert wins / 10**6 == pytest.approx(expected, abs=0.002)


def test_the_scores_are_distributed_as_when_each_bout_is_played():
    rng, u, rounds = np.random.default_rng(1), np.array([0.1, 0.2, 0.5, 4]), 20_000
    rival = u[np.floor(4 * rng.random((rounds, 4, 5))).astype(int)]
    played = np.sum(rng.random(rival.shape) < rival / (rival + u[:, None]), axis=2)  # eq. 11
    ours = np.array([tournament(u, 5, rng) for _ in range(rounds)])
    for wins in range(6):
        assert np.mean(ours == wins, axis=0) == pytest.approx(np.mean(played == wins, 0), abs=0.015)


def test_perfect_individuals_toss_a_coin():
    wins = tournament(np.zeros(2), 10**6, np.random.default_rng(0))
    assert wins / 10**6 == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize(("u", "spread"), [(0.2, 0.11), (1, 0.51), (50, 0.51)])
def test_the_size_of_a_mutation(u, spread):
    seen = []

    def constant(population):
        seen.append(population)
        return np.full(len(population), float(u))

    run(unfitness=constant, size=1000, generations=1)
    parents, offspring = seen
    assert np.std(offspring - parents) == pytest.approx(spread, rel=0.05)


def test_the_bottom_of_a_bowl_is_found():
    assert run()[0] == pytest.approx([0.3, -0.7], abs=0.002)


def test_both_stopping_rules():
    assert len(run(generations=7)[1]) == 8
    trace = run(tolerance=1e-3)[1]
    assert trace[-1] <= 1e-3 < trace[-2]


@given(st.integers(0, 999), st.integers(1, 5), st.integers(1, 6))
def test_the_best_ever_seen_is_returned_even_if_it_lost(seed, rivals, size):
    scores = []

    def spy(population):
        scores.extend(bowl(population))
        return bowl(population)

    best, trace = run(seed, spy, size, rivals=rivals, generations=10)
    assert bowl(best[None])[0] == trace[-1] == min(scores)
    assert (np.diff(trace) <= 0).all()
