"""The method of `srlib.papers.park_2015`: learn from other projects which models to combine.

Our variants are to learn from every bundled series, and the choice of normalising by ranks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srlib import checks
from srlib.checks import Array, Checked, is_positive
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.model import Fit
from srlib.methods.base import History, ends_in_silence, other_projects, warn_if_censoring_ignored
from srlib.methods.candidates import (
    Settings,
    compute_criteria,
    find_stage,
    fit_candidates,
    make_inputs,
    make_instances,
)
from srlib.papers.adtree import AlternatingTree
from srlib.papers.park_2015 import (
    GROUP_INPUTS,
    N_BEST,
    SCORE_INPUTS,
    classify_models,
    combine,
    score_models,
)
from srlib.papers.reptree import RegressionTree, Split
from srlib.scoring.criteria import ALPHA, C, M
from srlib.tree import Node

require_lookback = checks.must_be("a share between 0 and 1", lambda v: is_positive(v) and v < 1)
TIED = "The highest score is shared, so the rule for ties chose the first model."
SILENCE = "The record ends in a long silence, which these fits ignore. They will run high."
CASES = {
    1: "the best models fall in both groups, so the best of each are averaged by score",
    2: "the best models are all expected to over-predict, so the first is used alone",
    3: "the best models are all expected to under-predict, so the first is used alone",
}


def draw_split(split: Split, names: Sequence[str], branches: Sequence[Node]) -> Node:
    return Node(f"{names[split.column]}\n< {split.threshold:.4g}?", tuple(branches), shaded=True)


def draw_reptree(tree: RegressionTree, names: Sequence[str]) -> Node:
    if tree.split is None:
        return Node(f"{tree.value:.3f}")
    return draw_split(tree.split, names, [draw_reptree(branch, names) for branch in tree.branches])


def draw_adtree(tree: AlternatingTree, names: Sequence[str], node: int = 0) -> Node:
    """From this prediction node down."""
    below = []
    for k, rule in enumerate(tree.rules, 1):
        if rule.parent == node:
            branches = [draw_adtree(tree, names, child) for child in (2 * k - 1, 2 * k)]
            below.append(draw_split(rule.split, names, branches))
    return Node(f"{tree.scores[node]:+.2f}", tuple(below))


@dataclass(frozen=True, repr=False, eq=False)
class Combination:
    """A weighted mean of growth curves, with all that led to it. It displays its own explanation.

    Attributes
    ----------
    table : DataFrame
        Each model's score, vote, group and weight, from the highest score.
    case : int
        Of the paper's section 4.4.
    stage : float
        The share of each finished project that its models were fitted to.
    fits : dict of Fit
    left_out : dict of str
        The reason for each model that failed, or has as many parameters as there are observations.
    criteria : DataFrame
        Each model's, before they are normalised.
    instances : DataFrame
        What the trees learned from.
    score_tree, group_tree : Node
        For `plots.tree`.
    """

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
        """The cumulative count.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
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

    This is the method of Park and Baik (2015).

    Parameters
    ----------
    history : sequence of FailureData, optional
        Finished projects. By default, the bundled series. The system being forecast is left out,
        as in `Wavelet`.
    target : {"meop", "ep"}, default "meop"
        What the regression tree predicts.
    best : int, default 3
        How many of the highest scores are considered for combining.
    prune : bool, default True
        Whether a third of the instances is a validation set, for pruning.
    leaf : int, default 2
        The fewest growing instances in a leaf.
    rounds : int, default 5
        The decision nodes in the alternating tree.
    ties : str, default "mse"
        The criterion that orders equal scores. benchmarks/tree_default.py chose it.
    normalise : {"range", "rank"}, default "range"
        The paper's eq. 11, or the same on ranks.
    lookback : float, default 0.1
        How far back the fit for CP and CMEOP is, as a share of the planned test, up to half the
        time so far.
    c, alpha, m : default 0.5, 0.3 and 5
        Of WLSE and TOUP, as in `criteria`.
    seed : int, default 0
        For the validation set.

    Examples
    --------
    >>> history = [sr.load(name) for name in ["j1", "j3", "j5", "tohma_86"]]
    >>> train = sr.load("tandem_r1").split(0.6)[0]
    >>> sr.TreeCombination(history=history).fit(train, horizon=20).stage
    0.6
    """

    name: ClassVar[str] = "tree_combination"
    history: History = None
    target: Annotated[str, checks.one_of("meop", "ep")] = "meop"
    best: checks.Count = N_BEST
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

    @property
    def _draws_random_numbers(self) -> bool:
        return self.prune

    def fit(self, train: FailureData, horizon: float | None = None) -> Combination:
        """Build both trees, and combine the models that they favour.

        The first forecast at a stage fits the whole history, which takes some seconds. Later ones
        reuse those fits.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            The planned end of testing. Give it if you know it: the history is cut at the share of
            this test that is done, to the nearest tenth from 10% to 90%. Without it, that is 50%.

        Returns
        -------
        Combination

        Raises
        ------
        FitError
            Unless at least 3 projects have 4 observations and 3 failures by that stage.
        """
        check_training_data(train)
        checks.require_horizon(horizon, train.end)
        warn_if_censoring_ignored(self.name, train)
        end = horizon or 2 * train.end
        stage = find_stage(train, end)
        settings = Settings(self.c, self.alpha, self.m, self.lookback, self.normalise)
        criteria = compute_criteria(train, float(end), stage, settings).copy()
        models = make_inputs(criteria, self.normalise)
        others = tuple(other_projects(self.history, train))
        instances = make_instances(others, stage, settings).copy()

        a_third = np.random.default_rng(self.seed).permutation(len(instances)) % 3 == 0
        scores, score_tree = score_models(
            instances[SCORE_INPUTS].to_numpy(),
            instances[self.target].to_numpy(),
            models[SCORE_INPUTS].to_numpy(),
            validation=a_third & self.prune,
            min_leaf=self.leaf,
        )
        votes, group_tree = classify_models(
            instances[GROUP_INPUTS].to_numpy(),
            instances["over"].to_numpy(),
            models[GROUP_INPUTS].to_numpy(),
            self.rounds,
        )
        order = np.lexsort(
            np.array([criteria["mse"], -models[self.ties], -scores])
        )  # last key first
        case, weights = combine(scores[order], votes[order] > 0, self.best)

        columns = {"score": scores, "vote": votes, "group": np.where(votes > 0, "over", "under")}
        candidates = fit_candidates(train)
        return Combination(
            table=pd.DataFrame(columns, models.index).iloc[order].assign(weight=weights),
            case=case,
            stage=stage,
            fits=dict(candidates.fits),
            left_out=dict(candidates.left_out),
            criteria=criteria,
            instances=instances,
            score_tree=draw_reptree(score_tree, SCORE_INPUTS),
            group_tree=draw_adtree(group_tree, GROUP_INPUTS),
        )
