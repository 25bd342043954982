"""Park and Baik's method: learn from other projects which models to trust, and combine them.

Its two learners come first. Both agree with Weka's, which the paper used.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from srlib import checks
from srlib.checks import Array, Checked, Mask, is_positive
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.model import Fit
from srlib.methods.base import History, ends_in_silence, other_projects, warn_if_censoring_ignored
from srlib.methods.selection.candidates import (
    GROUP_INPUTS,
    SCORE_INPUTS,
    Settings,
    candidates,
    inputs,
    instances,
    raw_criteria,
    stage_of,
)
from srlib.scoring.criteria import ALPHA, C, M
from srlib.tree import Node

# These two are Weka's defaults.
MIN_VARIANCE = 1e-3  # below this share of the whole table's variance, a node is not split
LARGEST_RESPONSE = 4.0  # of a row in LogitBoost
TIE = 1e-9  # gains within this share of each other are equal, and the first is taken


@dataclass(frozen=True)
class Question:
    """Is this column below the threshold?"""

    column: int
    threshold: float

    def __call__(self, x: Array) -> Mask:
        return x[:, self.column] < self.threshold

    def label(self, names: Sequence[str]) -> str:
        return f"{names[self.column]}\n< {self.threshold:.4g}?"


def best_question(x: Array, y: Array, weights: Array) -> tuple[float, Question | None]:
    """The split that takes most off the weighted sum of squares about the mean, and how much."""
    order = np.argsort(x, axis=0, kind="stable")
    values = x[order, np.arange(x.shape[1])]
    if not (distinct := values[1:] > values[:-1]).any():
        return 0.0, None
    total = weights.sum()
    below = np.cumsum(weights[order], axis=0)[:-1]
    excess = np.cumsum((weights * (y - weights @ y / total))[order], axis=0)[:-1]
    spread = np.maximum(below * (total - below), np.finfo(float).tiny)
    gains = np.where(distinct, excess**2 * total / spread, -1).T
    column, i = divmod(int(np.argmax(gains >= gains.max() * (1 - TIE))), len(y) - 1)
    low, high = values[i : i + 2, column]
    return gains[column, i], Question(
        column, float(max(low / 2 + high / 2, np.nextafter(low, high)))
    )


@dataclass(frozen=True)
class RegressionTree:
    """A leaf predicts its `value`. A fork sends each row to its first branch on "yes"."""

    value: float
    question: Question | None = None
    branches: tuple["RegressionTree", ...] = ()

    def predict(self, x: Array) -> Array:
        predicted = np.full(len(x), self.value)
        for branch, rows in self._route(x):
            predicted[rows] = branch.predict(x[rows])
        return predicted

    def _route(self, x: Array) -> list[tuple["RegressionTree", Mask]]:
        if self.question is None:
            return []
        yes = self.question(x)
        return list(zip(self.branches, (yes, ~yes), strict=True))

    def pruned(self, x: Array, y: Array) -> tuple["RegressionTree", float]:
        """From the leaves up, cut each fork that does not reduce the error on these unseen rows."""
        as_leaf = float(np.sum((y - self.value) ** 2))
        if self.question is None or len(y) == 0:
            return RegressionTree(self.value), as_leaf
        branches, errors = zip(*(b.pruned(x[r], y[r]) for b, r in self._route(x)), strict=True)
        if sum(errors) >= as_leaf:
            return RegressionTree(self.value), as_leaf
        return RegressionTree(self.value, self.question, branches), sum(errors)

    def refitted(self, x: Array, y: Array) -> "RegressionTree":
        """The same questions, with each value the mean of these rows."""
        branches = tuple(branch.refitted(x[rows], y[rows]) for branch, rows in self._route(x))
        return RegressionTree(float(y.mean()), self.question, branches)

    def drawn(self, names: Sequence[str]) -> Node:
        if self.question is None:
            return Node(f"{self.value:.3f}")
        return Node(self.question.label(names), tuple(b.drawn(names) for b in self.branches), True)


def grow(x: Array, y: Array, leaf: int, least_variance: float, depth: int = 100) -> RegressionTree:
    """Split by the best question, until it would leave fewer than `leaf` rows on one side."""
    mean = float(y.mean())
    if len(y) < 2 * leaf or depth == 0 or np.mean((y - mean) ** 2) <= least_variance:
        return RegressionTree(mean)
    gain, question = best_question(x, y, np.ones(len(y)))
    if question is None or gain <= 0 or not leaf <= (yes := question(x)).sum() <= len(y) - leaf:
        return RegressionTree(mean)
    branches = tuple(
        grow(x[rows], y[rows], leaf, least_variance, depth - 1) for rows in (yes, ~yes)
    )
    return RegressionTree(mean, question, branches)


def reduced_error_tree(x: Array, y: Array, held_out: Mask, leaf: int) -> RegressionTree:
    """Grow on the other rows, prune on those held out (if any), and set the values from all."""
    tree = grow(x[~held_out], y[~held_out], leaf, MIN_VARIANCE * float(np.var(y[~held_out])))
    return tree.pruned(x[held_out], y[held_out])[0].refitted(x, y) if held_out.any() else tree


@dataclass(frozen=True)
class Rule:
    """A question for the rows that reach vote number `parent`, and its votes for yes and no."""

    parent: int
    question: Question
    votes: tuple[float, float]


@dataclass(frozen=True)
class AlternatingTree:
    """Vote 0 is `root`, and rule k, counted from 1, holds votes 2k - 1 and 2k."""

    rules: tuple[Rule, ...]
    root: float = 0.0

    def _votes(self) -> list[float]:
        return [self.root, *(vote for rule in self.rules for vote in rule.votes)]

    def reached(self, x: Array) -> list[Mask]:
        """For each vote, the rows that come to it."""
        masks = [np.ones(len(x), bool)]
        for rule in self.rules:
            yes = rule.question(x)
            masks += [masks[rule.parent] & yes, masks[rule.parent] & ~yes]
        return masks

    def predict(self, x: Array) -> Array:
        """The sum of the votes reached: half the log-odds of the positive class."""
        return np.array(self._votes()) @ np.array(self.reached(x))

    def drawn(self, names: Sequence[str], vote: int = 0) -> Node:
        below = [
            Node(
                rule.question.label(names),
                tuple(self.drawn(names, 2 * k - i) for i in (1, 0)),
                True,
            )
            for k, rule in enumerate(self.rules, 1)
            if rule.parent == vote
        ]
        return Node(f"{self._votes()[vote]:+.2f}", tuple(below))


def logit_boost(x: Array, positive: Mask, rounds: int) -> AlternatingTree:
    """Each round takes one Newton step on the log-likelihood, with the best rule anywhere."""
    tree = AlternatingTree(())
    for _ in range(rounds):
        right = expit(2 * np.where(positive, 1, -1) * tree.predict(x))  # chance of the true class
        size = 1 / np.maximum(right, 1 / LARGEST_RESPONSE)
        z, weights = np.where(positive, size, -size), np.maximum((1 - right) / size, 1e-12)
        masks = tree.reached(x)
        options = [best_question(x[rows], z[rows], weights[rows]) for rows in masks]
        parent = int(np.argmax([gain for gain, _ in options]))
        if (question := options[parent][1]) is None:
            break
        sides = masks[parent] & question(x), masks[parent] & ~question(x)
        yes, no = (float(np.average(z[rows], weights=weights[rows])) / 2 for rows in sides)
        tree = AlternatingTree((*tree.rules, Rule(parent, question, (yes, no))))
    return tree


require_lookback = checks.must_be("a share between 0 and 1", lambda v: is_positive(v) and v < 1)
TIED = "The highest score is shared, so the rule for ties chose the first model."
SILENCE = "The record ends in a long silence, which these fits ignore. They will run high."
CASES = {
    1: "the best models fall in both groups, so the best of each are averaged by score",
    2: "the best models are all expected to over-predict, so the first is used alone",
    3: "the best models are all expected to under-predict, so the first is used alone",
}


def combine(scores: Array, over: Mask, best: int) -> tuple[int, Array]:
    """The case of section 4.4, and the weights, for models in order from the highest score."""
    groups, leaders = np.unique(over[:best], return_index=True)
    weights = np.zeros(len(scores))
    weights[leaders] = scores[leaders] if scores[leaders].any() else 1
    return 1 if len(groups) == 2 else 2 if groups[0] else 3, weights / weights.sum()


@dataclass(frozen=True, repr=False, eq=False)
class Combination:
    """A weighted mean of growth curves, with all that led to it."""

    table: pd.DataFrame
    case: int
    stage: float
    fits: dict[str, Fit]
    left_out: dict[str, str]
    criteria: pd.DataFrame
    instances: pd.DataFrame
    score_tree: Node
    group_tree: Node

    def predict(self, t: ArrayLike) -> Array:
        used = self.table.loc[self.table["weight"] > 0, "weight"]
        return np.sum([w * self.fits[str(name)].predict(t) for name, w in used.items()], axis=0)

    def _notes(self) -> list[str]:
        projects = self.instances.index.get_level_values("project").nunique()
        data, tied = next(iter(self.fits.values())).data, self.table["score"].duplicated().iloc[1:2]
        cautions = {TIED: tied.any(), SILENCE: ends_in_silence(data)}
        return [
            f"Learned from {projects} projects, each cut at {self.stage:.0%}.",
            f"Case {self.case}: {CASES[self.case]}.",
            *(caution for caution, applies in cautions.items() if applies),
            *(f"{name} is left out. {reason}" for name, reason in self.left_out.items()),
        ]

    def _trees(self) -> str:
        return (
            f"Scores (yes comes first):\n{self.score_tree!r}\n\n"
            f"Votes for over-prediction:\n{self.group_tree!r}"
        )

    def __repr__(self) -> str:
        return "\n".join([*self._notes(), self.table.round(3).to_string(), "", self._trees()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        trees = (
            f"<details><summary>The two trees</summary><pre>{escape(self._trees())}</pre></details>"
        )
        return notes + self.table.rename(columns=str.capitalize).round(3).to_html(border=0) + trees


@dataclass(frozen=True, kw_only=True)
class TreeCombination(Checked):
    """Scores the thirteen models with trees that learn from `history`, and combines the best.

    The manual describes the options. `ties` was chosen by benchmarks/tree_default.py.

    >>> history = [sr.load(name) for name in ["j1", "j3", "j5", "tohma_86"]]
    >>> train = sr.load("tandem_r1").split(0.6)[0]
    >>> sr.TreeCombination(history=history).fit(train, horizon=20).stage
    0.6
    """

    name: ClassVar[str] = "tree_combination"
    history: History = None
    target: Annotated[str, checks.one_of("meop", "ep")] = "meop"
    best: checks.Count = 3
    prune: checks.Flag = True
    leaf: checks.Count = 2
    rounds: checks.Count = 5
    ties: Annotated[str, checks.one_of(*SCORE_INPUTS)] = "mse"
    normalise: Annotated[str, checks.one_of("range", "rank")] = "range"
    lookback: Annotated[float, require_lookback] = 0.1
    c: checks.Rate = C
    alpha: checks.Share = ALPHA
    m: checks.Whole = M
    seed: checks.Whole = 0

    def fit(self, train: FailureData, horizon: float | None = None) -> Combination:
        """`horizon` says how far the test has gone. Without it, we take it to be half done."""
        check_training_data(train)
        checks.require_horizon(horizon, train.end)
        warn_if_censoring_ignored(self.name, train)
        end = horizon or 2 * train.end
        stage = stage_of(train, end)
        settings = Settings(self.c, self.alpha, self.m, self.lookback, self.normalise)
        raw = raw_criteria(train, float(end), stage, settings).copy()
        ours = inputs(raw, self.normalise)
        known = instances(tuple(other_projects(self.history, train)), stage, settings).copy()

        third = np.random.default_rng(self.seed).permutation(len(known)) % 3 == 0
        x, y = known[SCORE_INPUTS].to_numpy(), known[self.target].to_numpy()
        scorer = reduced_error_tree(x, y, third & self.prune, self.leaf)
        voter = logit_boost(known[GROUP_INPUTS].to_numpy(), known["over"].to_numpy(), self.rounds)

        scores = scorer.predict(ours[SCORE_INPUTS].to_numpy())
        votes = voter.predict(ours[GROUP_INPUTS].to_numpy())
        order = np.lexsort(np.array([raw["mse"], -ours[self.ties], -scores]))  # last key first
        case, weights = combine(scores[order], votes[order] > 0, self.best)
        columns = {"score": scores, "vote": votes, "group": np.where(votes > 0, "over", "under")}
        table = pd.DataFrame(columns, ours.index).iloc[order].assign(weight=weights)
        pool, trees = candidates(train), (scorer.drawn(SCORE_INPUTS), voter.drawn(GROUP_INPUTS))
        return Combination(
            table, case, stage, dict(pool.fits), dict(pool.left_out), raw, known, *trees
        )
