"""An alternating decision tree, grown by LogitBoost (Holmes et al. 2002), as Weka's LADTree.

Prediction nodes, which hold scores, alternate with decision nodes. A prediction node may have
several decision nodes under it, so an instance follows several paths. Its class is the sign of
the sum of all the scores that it passes, as in Park and Baik's Table 1.

Their example starts from a root score of 0.335. LogitBoost leaves the root at 0, as Weka's LADTree
does, and the first rule's two scores take up the difference.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from srlib.checks import Array, Mask
from srlib.papers.reptree import Split, apply_split, best_split

MAX_RESPONSE = 4.0  # Weka's limit on the size of a working response


class Rule(NamedTuple):
    """A decision node under the prediction node `parent`, and its scores for yes and for no."""

    parent: int
    split: Split
    scores: tuple[float, float]


class AlternatingTree(NamedTuple):
    """Prediction node 0 is the root. Rule k, counted from 1, adds the nodes 2k - 1 and 2k."""

    rules: tuple[Rule, ...]
    root: float = 0.0

    @property
    def scores(self) -> list[float]:
        """Of the prediction nodes, in order."""
        return [self.root, *(score for rule in self.rules for score in rule.scores)]


def route(tree: AlternatingTree, x: Array) -> list[Mask]:
    """For each prediction node, the rows that reach it.

    Parameters
    ----------
    tree : AlternatingTree
    x : ndarray of shape (n_samples, n_features)

    Returns
    -------
    list of ndarray of bool, each of shape (n_samples,)
    """
    reached = [np.ones(len(x), bool)]
    for rule in tree.rules:
        yes, no = apply_split(rule.split, x)
        reached += [reached[rule.parent] & yes, reached[rule.parent] & no]
    return reached


def predict_adtree(tree: AlternatingTree, x: Array) -> Array:
    """The sum of the scores that each row passes: half the log-odds of the positive class.

    Parameters
    ----------
    tree : AlternatingTree
    x : ndarray of shape (n_samples, n_features)

    Returns
    -------
    ndarray of shape (n_samples,)
    """
    return np.array(tree.scores) @ np.array(route(tree, x))


def logit_boost(x: Array, positive: Mask, rounds: int) -> AlternatingTree:
    """Each round takes one Newton step on the log-likelihood, with the best rule anywhere.

    Parameters
    ----------
    x : ndarray of shape (n_samples, n_features)
    positive : ndarray of bool, of shape (n_samples,)
        The class of each row.
    rounds : int
        The most decision nodes.

    Returns
    -------
    AlternatingTree
    """
    tree, sign = AlternatingTree(()), np.where(positive, 1, -1)
    for _ in range(rounds):
        # With p the probability of the positive class and y 1 or 0, the working response is
        # z = (y - p) / (p (1 - p)), and its weight (y - p) / z. In terms of the probability of a
        # row's own class, |z| = 1 / p_own_class, which is capped.
        p_own_class = expit(2 * sign * predict_adtree(tree, x))
        size = 1 / np.maximum(p_own_class, 1 / MAX_RESPONSE)
        z = sign * size
        weights = np.maximum((1 - p_own_class) / size, 1e-12)

        reached = route(tree, x)
        candidates = [best_split(x[rows], z[rows], weights[rows]) for rows in reached]
        parent = int(np.argmax([gain for gain, _ in candidates]))
        if (split := candidates[parent][1]) is None:
            break
        sides = [reached[parent] & side for side in apply_split(split, x)]
        # A score is half the Newton step, since the sum of the scores is half the log-odds.
        yes, no = (float(np.average(z[rows], weights=weights[rows])) / 2 for rows in sides)
        tree = AlternatingTree((*tree.rules, Rule(parent, split, (yes, no))))
    return tree
