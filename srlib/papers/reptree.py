"""A regression tree with reduced-error pruning, as Weka's REPTree, which Park and Baik use.

It is grown on some of the instances, pruned on the others, and its leaves are then set from all.
"""

from typing import NamedTuple

import numpy as np

from srlib.checks import Array, Mask

MIN_VARIANCE = 1e-3  # Weka's default: below this share of the root's variance, a node is a leaf
MAX_DEPTH = 100
TIE = 1e-9  # gains within this share of each other are equal, and the first is taken


class Split(NamedTuple):
    """A decision node: is this column below the threshold?"""

    column: int
    threshold: float


class RegressionTree(NamedTuple):
    """A leaf predicts its `value`. Any other node has a split, and a branch for yes and for no."""

    value: float
    split: Split | None = None
    branches: tuple["RegressionTree", ...] = ()


def apply_split(split: Split, x: Array) -> tuple[Mask, Mask]:
    """The rows that answer yes, and those that answer no.

    Parameters
    ----------
    split : Split
    x : ndarray of shape (n_samples, n_features)

    Returns
    -------
    yes, no : ndarray of bool, of shape (n_samples,)
    """
    yes = x[:, split.column] < split.threshold
    return yes, ~yes


def best_split(x: Array, y: Array, weights: Array) -> tuple[float, Split | None]:
    """The split that takes most off the weighted sum of squares about the mean.

    Parameters
    ----------
    x : ndarray of shape (n_samples, n_features)
    y, weights : ndarray of shape (n_samples,)

    Returns
    -------
    gain : float
        The fall in the sum of squares.
    split : Split or None
        None if no column varies.
    """
    # Row i of each array below stands for a split after the i + 1 smallest values of its column.
    order = np.argsort(x, axis=0, kind="stable")
    values = np.take_along_axis(x, order, axis=0)
    possible = values[1:] > values[:-1]
    if not possible.any():
        return 0.0, None
    total = weights.sum()
    deviations = weights * (y - weights @ y / total)
    weight_below = np.cumsum(weights[order], axis=0)[:-1]
    deviation_below = np.cumsum(deviations[order], axis=0)[:-1]

    # The gain is w_yes w_no / total * (mean_yes - mean_no)^2, which comes to this.
    both_weights = np.maximum(weight_below * (total - weight_below), np.finfo(float).tiny)
    gains = np.where(possible, deviation_below**2 * total / both_weights, -1)

    is_best = gains >= gains.max() * (1 - TIE)
    # Of equally good splits, take the first column, and then the lowest threshold.
    column, row = divmod(int(np.argmax(is_best.T)), len(gains))
    low, high = values[row : row + 2, column]
    threshold = max(low / 2 + high / 2, np.nextafter(low, high))  # above `low`, however close
    return gains[row, column], Split(column, float(threshold))


def grow(
    x: Array, y: Array, min_leaf: int, min_variance: float, depth: int = MAX_DEPTH
) -> RegressionTree:
    """Split again and again, until the best split would leave too few rows on one side.

    Parameters
    ----------
    x : ndarray of shape (n_samples, n_features)
    y : ndarray of shape (n_samples,)
    min_leaf : int
        The fewest rows in a leaf.
    min_variance : float
        Of `y`, at or below which a node is not split.
    depth : int
        The most levels that are left.

    Returns
    -------
    RegressionTree
    """
    leaf = RegressionTree(float(y.mean()))
    if len(y) < 2 * min_leaf or depth == 0 or np.mean((y - leaf.value) ** 2) <= min_variance:
        return leaf
    gain, split = best_split(x, y, np.ones(len(y)))
    if split is None or gain <= 0:
        return leaf
    sides = apply_split(split, x)
    if min(rows.sum() for rows in sides) < min_leaf:
        return leaf
    branches = [grow(x[rows], y[rows], min_leaf, min_variance, depth - 1) for rows in sides]
    return RegressionTree(leaf.value, split, tuple(branches))


def prune(tree: RegressionTree, x: Array, y: Array) -> tuple[RegressionTree, float]:
    """From the leaves up, remove each split that does not lower the error on a validation set.

    Parameters
    ----------
    tree : RegressionTree
    x : ndarray of shape (n_samples, n_features)
    y : ndarray of shape (n_samples,)

    Returns
    -------
    tree : RegressionTree
    sse : float
        Its sum of squared errors on these rows.
    """
    leaf, leaf_sse = RegressionTree(tree.value), float(np.sum((y - tree.value) ** 2))
    if tree.split is None or len(y) == 0:
        return leaf, leaf_sse
    yes, no = apply_split(tree.split, x)
    yes_branch, yes_sse = prune(tree.branches[0], x[yes], y[yes])
    no_branch, no_sse = prune(tree.branches[1], x[no], y[no])
    if yes_sse + no_sse >= leaf_sse:
        return leaf, leaf_sse
    return RegressionTree(tree.value, tree.split, (yes_branch, no_branch)), yes_sse + no_sse


def backfit(tree: RegressionTree, x: Array, y: Array) -> RegressionTree:
    """Keep the splits, and set each node's value to the mean of the rows that reach it.

    Parameters
    ----------
    tree : RegressionTree
    x : ndarray of shape (n_samples, n_features)
    y : ndarray of shape (n_samples,)

    Returns
    -------
    RegressionTree
    """
    sides = apply_split(tree.split, x) if tree.split else ()
    branches = [backfit(tree.branches[i], x[rows], y[rows]) for i, rows in enumerate(sides)]
    return RegressionTree(float(y.mean()), tree.split, tuple(branches))


def fit_reptree(x: Array, y: Array, validation: Mask, min_leaf: int) -> RegressionTree:
    """Grow, prune and backfit.

    Parameters
    ----------
    x : ndarray of shape (n_samples, n_features)
    y : ndarray of shape (n_samples,)
    validation : ndarray of bool, of shape (n_samples,)
        The rows that are held out for pruning: a random third, in Weka. With none, no pruning.
    min_leaf : int

    Returns
    -------
    RegressionTree
    """
    growing = ~validation
    tree = grow(x[growing], y[growing], min_leaf, MIN_VARIANCE * float(np.var(y[growing])))
    if not validation.any():
        return tree
    pruned, _ = prune(tree, x[validation], y[validation])
    return backfit(pruned, x, y)


def predict_reptree(tree: RegressionTree, x: Array) -> Array:
    """The value of the leaf that each row reaches.

    Parameters
    ----------
    tree : RegressionTree
    x : ndarray of shape (n_samples, n_features)

    Returns
    -------
    ndarray of shape (n_samples,)
    """
    predicted = np.full(len(x), tree.value)
    for i, rows in enumerate(apply_split(tree.split, x) if tree.split else ()):
        predicted[rows] = predict_reptree(tree.branches[i], x[rows])
    return predicted
