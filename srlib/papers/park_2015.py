"""Park and Baik (2015), "Improving software reliability prediction through multi-criteria based
dynamic model selection and combination", section 4.

Thirteen growth models are fitted to the start of each finished project. Each fit is one instance:
its criteria at that point, and how well it then predicted. One tree learns from those which models
predict well (`reptree`), and another which over-predict (`adtree`). On a new project, the best
model of each group is chosen, and they are averaged.

Three files share the paper.

- `srlib.scoring.criteria` has the criteria (eqs. 1 to 10, and 12), which other methods use too.
- `srlib.methods.candidates` builds the instances of section 4.1: it cuts each project, fits the
  models of Table 3 by least squares, and applies `normalise`. So that projects can share their
  fits, it rounds the cut to a tenth. It rounds the trees' inputs to four decimals.
- This one has eq. 11 and sections 4.2 to 4.4. `srlib.methods.tree_combination` calls them in turn.

The paper does not give the trees' settings or the earlier time for CP and CMEOP, or say how models
with equal scores are ordered.
"""

from collections.abc import Sequence

import numpy as np

from srlib.checks import Array, Mask
from srlib.papers.adtree import AlternatingTree, logit_boost, predict_adtree
from srlib.papers.reptree import RegressionTree, fit_reptree, predict_reptree

FIT_CRITERIA = ["mse", "mae", "r_square", "noise", "bias", "variation", "prr", "wlse"]  # eqs. 1-8
# Section 4.2. CP and CMEOP are the EP and MEOP of an earlier fit, on the data seen since.
SCORE_INPUTS = [*FIT_CRITERIA, "cp", "cmeop"]
# Section 4.3. Bias and TOUP are not normalised, so that they keep their signs.
GROUP_INPUTS = ["noise", "signed_bias", "prr", "toup"]
N_BEST = 3  # the candidates for a combination


def orient(criteria: Array, names: Sequence[str]) -> Array:
    """Turn the criteria so that smaller is better, as eq. 11 takes for granted.

    R-square is negated, and Bias loses its sign. The paper implies both, and states neither.

    Parameters
    ----------
    criteria : ndarray of shape (n_models, n_criteria)
    names : sequence of str, of length n_criteria

    Returns
    -------
    losses : ndarray of shape (n_models, n_criteria)
        A criterion that is not finite becomes infinitely bad.
    """
    columns = np.array(names)
    losses = np.where(columns == "r_square", -criteria, criteria)
    losses = np.where(columns == "bias", abs(losses), losses)
    return np.where(np.isfinite(losses), losses, np.inf)


def normalise(losses: Array) -> Array:
    """Min-max normalisation within one project: 1 for the best model, 0 for the worst (eq. 11).

    Parameters
    ----------
    losses : ndarray of shape (n_models, n_criteria)
        From `orient`.

    Returns
    -------
    ndarray of shape (n_models, n_criteria)
        An infinite loss gets 0. Where all models are equal, each gets 1.
    """
    finite = np.isfinite(losses)
    best = losses.min(axis=0)
    worst = np.where(finite, losses, -np.inf).max(axis=0)
    with np.errstate(all="ignore"):
        scaled = np.where(worst > best, (worst - losses) / (worst - best), 1.0)  # eq. 11
    return np.where(finite | ~finite.any(axis=0), scaled, 0)


def score_models(
    instances: Array, accuracy: Array, models: Array, validation: Mask, min_leaf: int
) -> tuple[Array, RegressionTree]:
    """How well each model is expected to predict, which is also its weight (section 4.2).

    Parameters
    ----------
    instances : ndarray of shape (n_instances, 10)
        The normalised `SCORE_INPUTS` of every model on every finished project.
    accuracy : ndarray of shape (n_instances,)
        The normalised MEOP, or EP, that each then had on the rest of its project.
    models : ndarray of shape (n_models, 10)
        The same inputs on the project to be predicted.
    validation : ndarray of bool, of shape (n_instances,)
        The instances that prune the tree.
    min_leaf : int

    Returns
    -------
    scores : ndarray of shape (n_models,)
        From 0 to 1, and higher is better.
    tree : RegressionTree
    """
    tree = fit_reptree(instances, accuracy, validation, min_leaf)
    return predict_reptree(tree, models), tree


def classify_models(
    instances: Array, over_predicted: Mask, models: Array, rounds: int
) -> tuple[Array, AlternatingTree]:
    """Whether each model is expected to over-predict (section 4.3).

    Parameters
    ----------
    instances : ndarray of shape (n_instances, 4)
        The `GROUP_INPUTS` of every model on every finished project.
    over_predicted : ndarray of bool, of shape (n_instances,)
        Whether its Bias on the rest of its project was positive.
    models : ndarray of shape (n_models, 4)
        The same inputs on the project to be predicted.
    rounds : int
        The decision nodes. The paper's Fig. 2 has five.

    Returns
    -------
    final_scores : ndarray of shape (n_models,)
        Summed as in Table 1. Above 0 means the over-prediction group.
    tree : AlternatingTree
    """
    tree = logit_boost(instances, over_predicted, rounds)
    return predict_adtree(tree, models), tree


def combine(scores: Array, over: Mask, n_best: int = N_BEST) -> tuple[int, Array]:
    """The weights of the ensemble (section 4.4). The prediction is the weighted mean of the curves.

    Among the `n_best` models, the first of each group is used.

    Parameters
    ----------
    scores : ndarray of shape (n_models,)
        From `score_models`. Of models with equal scores, the earlier leads.
    over : ndarray of bool, of shape (n_models,)
        Whether each is in the over-prediction group.
    n_best : int

    Returns
    -------
    case : int
        1 if both groups are among the best. 2 if they all over-predict, and 3 if none does.
    weights : ndarray of shape (n_models,)
        They sum to 1. In cases 2 and 3, the best model has it all.
    """
    best = np.argsort(-scores, kind="stable")[:n_best]
    groups, first_of_group = np.unique(over[best], return_index=True)
    leaders = best[first_of_group]
    weights = np.zeros(len(scores))
    weights[leaders] = scores[leaders] if scores[leaders].any() else 1
    case = 1 if len(groups) == 2 else 2 if groups[0] else 3
    return case, weights / weights.sum()
