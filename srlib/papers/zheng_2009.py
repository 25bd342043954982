"""Zheng (2009), "Predicting software reliability with neural network ensembles".

K small networks map the execution time to the number of failures, and a rule combines their
outputs (section 3.2). They differ only in their initial weights. Each is trained by
Levenberg-Marquardt with a penalty on its weights (section 3.3). The strength of that penalty is
set as in `foresee_hagan_1997`, which also has the training loop.

A network with H hidden units is one row of 3H + 1 weights: H input weights, H biases, H output
weights and the output's bias. The functions take a row for each of the K networks, and no row
affects another. Residuals are outputs less targets.

The paper settles on K = 19 networks of five hidden units, and the median rule (section 4.2). It
does not give the initial weights, the schedule for mu or when to stop, or say whether the output
passes through a sigmoid. `srlib.methods.psnn` scales the data, draws the weights, trains and
combines.
"""

from typing import NamedTuple

import numpy as np

from srlib.checks import Array, Mask

# The damping's customary start and floor, and the value at which the search for a step ends.
INITIAL_DAMPING, MIN_DAMPING, MAX_DAMPING = 0.005, 1e-12, 1e10


def combine_by_mean(outputs: Array) -> Array:
    """The mean rule (eq. 1).

    Parameters
    ----------
    outputs : ndarray of shape (n_networks, ...)

    Returns
    -------
    ndarray of shape (...)
    """
    return outputs.mean(axis=0)


def combine_by_median(outputs: Array) -> Array:
    """The median rule, which the paper finds best.

    Parameters
    ----------
    outputs : ndarray of shape (n_networks, ...)

    Returns
    -------
    ndarray of shape (...)
    """
    return np.median(outputs, axis=0)


def combine_by_weighted_mean(outputs: Array, training_ae: Array) -> Array:
    """The weighted mean rule (eq. 2).

    The equation prints 1/K as well as weights that sum to 1. Only one can be meant: we drop 1/K.

    Parameters
    ----------
    outputs : ndarray of shape (n_networks, ...)
    training_ae : ndarray of shape (n_networks,)
        Each network's `average_relative_error` on the training data.

    Returns
    -------
    ndarray of shape (...)
    """
    inverse = 1 / np.maximum(training_ae, 1e-12)
    return np.tensordot(inverse / inverse.sum(), outputs, axes=1)[()]


def split_weights(weights: Array) -> tuple[Array, Array, Array, Array]:
    """The four parts of each network's row.

    Parameters
    ----------
    weights : ndarray of shape (n_networks, 3 * n_hidden + 1)

    Returns
    -------
    input_weights, biases, output_weights : ndarray of shape (n_networks, n_hidden)
    output_bias : ndarray of shape (n_networks, 1)
    """
    n = weights.shape[1] // 3
    return weights[:, :n], weights[:, n : 2 * n], weights[:, 2 * n : -1], weights[:, -1:]


def sigmoid(a: Array) -> Array:
    """The activation function (eq. 4).

    Parameters
    ----------
    a : ndarray of any shape

    Returns
    -------
    ndarray of the same shape
    """
    return 1 / (1 + np.exp(np.minimum(-a, 300)))  # the limit prevents an overflow


def forward(weights: Array, x: Array, sigmoid_output: bool) -> tuple[Array, Array]:
    """Pass the inputs through both layers of neurons (eq. 3).

    Parameters
    ----------
    weights : ndarray of shape (n_networks, n_weights)
    x : ndarray of shape (n_samples,)
    sigmoid_output : bool
        Whether the output neuron has the activation too.

    Returns
    -------
    outputs : ndarray of shape (n_networks, n_samples)
    hidden : ndarray of shape (n_networks, n_hidden, n_samples)
    """
    input_weights, biases, output_weights, output_bias = split_weights(weights)
    hidden = sigmoid(input_weights[..., None] * x + biases[..., None])
    total = (output_weights[:, None] @ hidden)[:, 0] + output_bias
    return sigmoid(total) if sigmoid_output else total, hidden


def jacobian(
    weights: Array, x: Array, outputs: Array, hidden: Array, sigmoid_output: bool
) -> Array:
    """The derivatives of the outputs in the weights, by the chain rule: J.T in eq. 5.

    Parameters
    ----------
    weights : ndarray of shape (n_networks, n_weights)
    x : ndarray of shape (n_samples,)
    outputs, hidden : ndarray
        What `forward` gives for these.
    sigmoid_output : bool

    Returns
    -------
    ndarray of shape (n_networks, n_weights, n_samples)
    """
    output_weights = split_weights(weights)[2]
    by_bias = output_weights[..., None] * hidden * (1 - hidden)  # f's derivative is f (1 - f)
    by_output_bias = np.ones_like(outputs)[:, None]
    derivatives = np.concatenate([by_bias * x, by_bias, hidden, by_output_bias], axis=1)
    if sigmoid_output:
        derivatives *= (outputs * (1 - outputs))[:, None]
    return derivatives


class Networks(NamedTuple):
    """Weights, with all that eqs. 5 and 6 need to know at them."""

    weights: Array  # (n_networks, n_weights)
    hessian: Array  # (n_networks, n_weights, n_weights): J.T @ J
    gradient: Array  # (n_networks, n_weights): J.T @ e
    sse: Array  # (n_networks,): the sum of squared residuals
    ssw: Array  # (n_networks,): the sum of squared weights


def linearise(weights: Array, x: Array, y: Array, sigmoid_output: bool) -> Networks:
    """The terms of eqs. 5 and 6 at these weights.

    Parameters
    ----------
    weights : ndarray of shape (n_networks, n_weights)
    x, y : ndarray of shape (n_samples,)
    sigmoid_output : bool

    Returns
    -------
    Networks
    """
    outputs, hidden = forward(weights, x, sigmoid_output)
    residuals = outputs - y
    derivatives = jacobian(weights, x, outputs, hidden, sigmoid_output)
    return Networks(
        weights=weights,
        hessian=derivatives @ derivatives.mT,
        gradient=(derivatives @ residuals[..., None])[..., 0],
        sse=np.vecdot(residuals, residuals),
        ssw=np.vecdot(weights, weights),
    )


def propose_weights(networks: Networks, weight_decay: Array, damping: Array) -> Array:
    """The Levenberg-Marquardt update (eq. 5), for the penalised `loss`.

    Parameters
    ----------
    networks : Networks
    weight_decay : ndarray of shape (n_networks,)
        With 0, this is eq. 5 as printed.
    damping : ndarray of shape (n_networks,)
        mu in eq. 5.

    Returns
    -------
    weights : ndarray of shape (n_networks, n_weights)
    """
    identity = np.eye(networks.weights.shape[1])
    penalised_gradient = networks.gradient + weight_decay[:, None] * networks.weights
    damped_hessian = networks.hessian + (weight_decay + damping)[:, None, None] * identity
    step = np.linalg.solve(damped_hessian, penalised_gradient[..., None])[..., 0]
    return networks.weights - step


def loss(networks: Networks, weight_decay: Array) -> Array:
    """The regularised error function (eq. 6), times a constant.

    Parameters
    ----------
    networks : Networks
    weight_decay : ndarray of shape (n_networks,)
        ``(1 - gamma) n_samples / (gamma n_weights)``, for the paper's performance ratio gamma.

    Returns
    -------
    ndarray of shape (n_networks,)
    """
    return networks.sse + weight_decay * networks.ssw


def keep_if_better(
    networks: Networks, trial: Networks, weight_decay: Array, active: Mask
) -> tuple[Networks, Mask]:
    """Take each trial that lowers the loss.

    Parameters
    ----------
    networks, trial : Networks
    weight_decay : ndarray of shape (n_networks,)
    active : ndarray of bool, of shape (n_networks,)
        The networks that are still in training.

    Returns
    -------
    networks : Networks
    kept : ndarray of bool, of shape (n_networks,)
    """
    kept = active & (loss(trial, weight_decay) < loss(networks, weight_decay))
    updated = Networks(*(field.copy() for field in networks))
    for field, trial_field in zip(updated, trial, strict=True):
        field[kept] = trial_field[kept]
    return updated, kept


def update_damping(damping: Array, kept: Mask) -> Array:
    """Towards Gauss-Newton after a step that helped, and else towards gradient descent.

    Parameters
    ----------
    damping : ndarray of shape (n_networks,)
    kept : ndarray of bool, of shape (n_networks,)

    Returns
    -------
    ndarray of shape (n_networks,)
    """
    return np.clip(np.where(kept, damping / 10, damping * 10), MIN_DAMPING, MAX_DAMPING)


def average_relative_error(predicted: Array, observed: Array) -> Array:
    """AE, in per cent (eqs. 7 and 8).

    Parameters
    ----------
    predicted : ndarray of shape (n_networks, n_samples)
    observed : ndarray of shape (n_samples,)
        None may be 0.

    Returns
    -------
    ndarray of shape (n_networks,)
    """
    relative_errors = 100 * abs((predicted - observed) / observed)  # eq. 7
    return relative_errors.mean(axis=-1)  # eq. 8
