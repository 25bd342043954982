"""The two learners, against Weka's answers (see weka/README.md) and the paper's worked example."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from srlib.methods.tree_combination import draw_adtree, draw_reptree
from srlib.papers.adtree import AlternatingTree, Rule, logit_boost, predict_adtree
from srlib.papers.reptree import Split, best_split, fit_reptree, predict_reptree

TABLE, WEKA = (
    pd.read_csv(Path(__file__).parent / "weka" / f) for f in ("table.csv", "answers.csv")
)
X, N = TABLE[list("abcd")].to_numpy(), 150


def regression(held_out, leaf):
    y = TABLE["score"].to_numpy()
    return predict_reptree(fit_reptree(X[:N], y[:N], np.asarray(held_out)[:N] > 0, leaf), X)


def test_the_unpruned_tree_is_wekas():
    assert regression(np.zeros(N), leaf=2) == pytest.approx(WEKA["unpruned"], abs=1e-7)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_pruned_tree_is_wekas(seed):
    assert regression(WEKA[f"held_{seed}"], 6) == pytest.approx(WEKA[f"leaf6_{seed}"], abs=1e-7)
    # In a node of a few rows two columns can make the same split, and either may be taken.
    assert np.isclose(regression(WEKA[f"held_{seed}"], 2), WEKA[f"pruned_{seed}"]).mean() > 0.93


@pytest.mark.parametrize("rounds", [1, 5, 10, 20])
def test_the_alternating_tree_is_wekas(rounds):
    tree = logit_boost(X[:N], (TABLE["group"] == "over").to_numpy()[:N], rounds)
    assert expit(2 * predict_adtree(tree, X)) == pytest.approx(WEKA[f"over_{rounds}"], abs=1e-7)


def test_the_papers_table_1():
    """The table gives only the votes on its instance's paths. The others must not be counted."""
    noise, prr, toup, unseen = 0, 2, 3, 100.0
    rules = (
        Rule(0, Split(toup, -0.257), (unseen, 0.528)),
        Rule(0, Split(toup, 0.137), (unseen, 0.679)),
        Rule(4, Split(noise, 0.006), (unseen, 0.789)),
        Rule(6, Split(noise, 0.899), (1.186, unseen)),
        Rule(2, Split(prr, 0.984), (-0.152, unseen)),
        Rule(1, Split(prr, 0.5), (unseen, unseen)),
    )
    instance = np.array([[0.2, 0.1, 0.7, 0.95]])
    assert predict_adtree(AlternatingTree(rules, root=0.335), instance) == pytest.approx([3.365])


@given(st.integers(0, 2**32), st.integers(2, 20))
def test_the_best_split_is_the_best_by_brute_force(seed, n):
    rng = np.random.default_rng(seed)
    x, y, w = rng.integers(0, 4, (n, 3)).astype(float), rng.normal(size=n), rng.uniform(0.1, 1, n)

    def squares(rows):
        return w[rows] @ (y[rows] - np.average(y[rows], weights=w[rows])) ** 2

    splits = [column < value for column in x.T for value in np.unique(column)[1:]]
    gains = [squares(yes | ~yes) - squares(yes) - squares(~yes) for yes in splits]
    assert best_split(x, y, w)[0] == pytest.approx(max(gains, default=0), abs=1e-9)


def test_pruning_keeps_a_real_step_and_cuts_most_of_the_noise():
    rng = np.random.default_rng(0)
    x = rng.random((600, 3))
    y = (x[:, 1] > 0.5) + rng.normal(0, 0.3, 600)
    full, pruned = (fit_reptree(x, y, np.arange(600) < k, 1) for k in (0, 200))
    assert pruned.split.column == 1 and pruned.split.threshold == pytest.approx(0.5, abs=0.02)
    misses = [np.mean((predict_reptree(tree, x) - (x[:, 1] > 0.5)) ** 2) for tree in (full, pruned)]
    assert misses[1] < misses[0] / 4


def test_nothing_to_learn():
    x = np.ones((8, 2))
    assert predict_reptree(fit_reptree(x, np.arange(8.0), np.zeros(8, bool), 2), x[:1]) == [3.5]
    assert logit_boost(x, np.arange(8) < 3, 5).rules == ()
    assert (predict_adtree(logit_boost(X, np.ones(len(X), bool), 100), X) > 0).all()


def test_drawings():
    x = np.arange(4.0)[:, None]
    steps = fit_reptree(x, np.array([0, 0, 1, 1.0]), np.zeros(4, bool), 2)
    assert repr(draw_reptree(steps, ["a"])) == "a < 1.5?\n├─ 0.000\n└─ 1.000"
    votes = logit_boost(x, x[:, 0] > 1, 1)
    assert repr(draw_adtree(votes, ["a"])) == "+0.00\n└─ a < 1.5?\n   ├─ -1.00\n   └─ +1.00"
