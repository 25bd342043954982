"""Foresee and Hagan (1997), "Gauss-Newton approximation to Bayesian learning".

Zheng (2009) cites this for the strength of the penalty, which is re-estimated during training. It
is here as MATLAB's `trainbr` runs it, with the initial weights that are customary there.

Their loss is ``beta * sse + alpha * ssw``, with the damping mu. Divided by beta, that is the loss
of `zheng_2009`, with the weight decay alpha / beta and the damping mu / beta.
"""

from typing import NamedTuple

import numpy as np

from srlib.checks import Array
from srlib.papers.zheng_2009 import (
    INITIAL_DAMPING,
    MAX_DAMPING,
    Networks,
    keep_if_better,
    linearise,
    propose_weights,
    split_weights,
    update_damping,
)

# They keep the penalised Hessian invertible when a network fits exactly, or shrinks to nothing.
WEIGHT_DECAY_BOUNDS = 1e-10, 1e10


class Trained(NamedTuple):
    weights: Array  # (n_networks, n_weights)
    weight_decay: Array  # (n_networks,)
    n_effective: Array  # (n_networks,): the effective number of parameters


def nguyen_widrow_init(weights: Array, centres: Array, width: float) -> Array:
    """Steep hidden units, each of which rises over its own stretch of the inputs.

    Nguyen and Widrow's size of 0.7 n_hidden is for tanh on [-1, 1]. The custom for the sigmoid is
    four times that.

    Parameters
    ----------
    weights : ndarray of shape (n_networks, n_weights)
        Random ones. They give the signs of the input weights, and the output layer.
    centres : ndarray of shape (n_hidden,) or (n_networks, n_hidden)
        The inputs at which the units are half way up. MATLAB spaces them evenly.
    width : float
        Of the range of the inputs.

    Returns
    -------
    ndarray of shape (n_networks, n_weights)
    """
    signs, _, output_weights, output_bias = split_weights(weights)
    n_hidden = signs.shape[1]
    input_weights = np.copysign(2.8 * n_hidden / (width / 2), signs)
    biases = -input_weights * centres
    return np.hstack([input_weights, biases, output_weights, output_bias])


def update_weight_decay(
    hessian: Array, weight_decay: Array, sse: Array, ssw: Array, n_samples: int
) -> tuple[Array, Array]:
    """Re-estimate the L2 penalty by maximising the marginal likelihood.

    Parameters
    ----------
    hessian : ndarray of shape (n_networks, n_weights, n_weights)
        Gauss-Newton approximation ``J.T @ J``, without the penalty.
    weight_decay : ndarray of shape (n_networks,)
        Current penalty, alpha / beta.
    sse, ssw : ndarray of shape (n_networks,)
        Sums of squared residuals and of squared weights.
    n_samples : int

    Returns
    -------
    n_effective : ndarray of shape (n_networks,)
        Effective number of parameters: their gamma, which is not Zheng's. It is ``n_weights -
        weight_decay * trace(inverse(hessian + weight_decay * I))``.
    weight_decay : ndarray of shape (n_networks,)
        New penalty, within `WEIGHT_DECAY_BOUNDS`.
    """
    n_weights = hessian.shape[-1]
    penalised = hessian + weight_decay[:, None, None] * np.eye(n_weights)
    inverse_trace = np.trace(np.linalg.inv(penalised), axis1=1, axis2=2)
    n_effective = np.clip(n_weights - weight_decay * inverse_trace, 0, n_samples)

    # alpha = n_effective / (2 ssw), over beta = df_resid / (2 sse).
    df_resid = n_samples - n_effective
    updated = n_effective * sse / np.maximum(df_resid * ssw, 1e-100)
    return n_effective, np.clip(updated, *WEIGHT_DECAY_BOUNDS)


def summarise(networks: Networks, weight_decay: Array, n_samples: int) -> Trained:
    """The networks at the end of training, with their effective numbers of parameters.

    Parameters
    ----------
    networks : Networks
    weight_decay : ndarray of shape (n_networks,)
    n_samples : int

    Returns
    -------
    Trained
    """
    hessian, sse, ssw = networks.hessian, networks.sse, networks.ssw
    n_effective, _ = update_weight_decay(hessian, weight_decay, sse, ssw, n_samples)
    return Trained(networks.weights, weight_decay, n_effective)


def trainbr(
    weights: Array,
    x: Array,
    y: Array,
    sigmoid_output: bool,
    max_iter: int,
    fixed_decay: float | None = None,
) -> Trained:
    """Levenberg-Marquardt, with alpha and beta re-estimated after each step that is kept.

    Parameters
    ----------
    weights : ndarray of shape (n_networks, n_weights)
        Initial weights.
    x, y : ndarray of shape (n_samples,)
    sigmoid_output : bool
    max_iter : int
        The most steps that a network keeps. It also stops if no step lowers its loss.
    fixed_decay : float, optional
        A weight decay to hold, as in Zheng's eq. 6 before it is optimised. Neither paper does so.

    Returns
    -------
    Trained
    """
    (n_networks, n_weights), n_samples = weights.shape, len(x)
    networks = linearise(weights, x, y, sigmoid_output)
    damping = np.full(n_networks, INITIAL_DAMPING)
    n_kept = np.zeros(n_networks)

    # At first every weight counts as effective. With no more observations than weights, beta is 1.
    alpha = n_weights / (2 * networks.ssw)
    beta = np.ones(n_networks)
    if n_samples > n_weights:
        beta = (n_samples - n_weights) / (2 * networks.sse)
    weight_decay = alpha / beta if fixed_decay is None else np.full(n_networks, fixed_decay)

    while (active := (damping < MAX_DAMPING) & (n_kept < max_iter)).any():
        proposed = propose_weights(networks, weight_decay, damping / beta)
        trial = linearise(proposed, x, y, sigmoid_output)
        networks, kept = keep_if_better(networks, trial, weight_decay, active)
        damping = update_damping(damping, kept)
        n_kept += kept

        if fixed_decay is None and kept.any():
            hessian, sse, ssw = networks.hessian, networks.sse, networks.ssw
            n_effective, new_decay = update_weight_decay(hessian, weight_decay, sse, ssw, n_samples)
            new_beta = np.maximum(n_samples - n_effective, 1e-9) / np.maximum(2 * sse, 1e-100)
            weight_decay = np.where(kept, new_decay, weight_decay)
            beta = np.where(kept, new_beta, beta)
    return summarise(networks, weight_decay, n_samples)
