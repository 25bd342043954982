"""Li, Yin, Guo and Lyu (2007), "A hierarchical mixture model for software reliability prediction".

Growth curves are the experts (section 2; they are declared in `srlib.growth.models`). A top gate
shares each moment among groups of experts, and a gate in each group shares it among the group's
members. EM trains both (section 3).

The paper's `x` is the execution time. Its `d`, the number of failures, is `y` here, and its own
y_ij is `predict_expert`. Experts are numbered through their groups, so that one index stands for
the paper's pair (i, j). Eq. 8 prints t where x is meant.

Eqs. 14 and 15 lead to the M step's three problems, eqs. 16 to 18. The paper does not say how it
solves those, and names gradient descent only for its single models. Here each takes one step that
improves it, which is generalised EM: the likelihood still cannot fall. `srlib.methods.hmsrm` scales
the data, groups the experts and chooses the start.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from srlib.checks import Array
from srlib.growth import search
from srlib.growth.model import GrowthModel
from srlib.growth.objectives import LeastSquares

VARIANCE = 0.5  # eq. 19 has exp(-residual^2), which is a normal density of this variance
TOLERANCE = 1e-9  # EM has converged when the log-likelihood gains less than this for each point
MAX_HALVINGS = 20  # of a gate's step


class Expert(NamedTuple):
    """A growth curve, ``a * shape(x)``, while it is trained."""

    model: GrowthModel
    a: float
    z: Array  # (n_shape_parameters,): the coordinates in which `srlib.growth.search` moves
    damping: float = 1e-2  # for its next Levenberg-Marquardt step


class Gates(NamedTuple):
    """The weight vectors of eqs. 6 and 8, one to a row."""

    top: Array  # (n_groups, n_inputs): v_i
    lower: tuple[Array, ...]  # for each group, (n_members, n_inputs): v_ij


class Mixture(NamedTuple):
    """What EM arrives at."""

    experts: Sequence[Expert]
    gates: Gates
    variance: float
    trace: Array  # the log-likelihood before training, and after each iteration
    converged: bool


def predict_expert(expert: Expert, x: Array) -> Array:
    """An expert's output, mu_ij (eq. 5).

    Parameters
    ----------
    expert : Expert
    x : ndarray of shape (n_samples,)

    Returns
    -------
    ndarray of shape (n_samples,)
    """
    return expert.a * expert.model.shape(x, *expert.model.values(expert.z))


def log_gate(v: Array, inputs: Array) -> Array:
    """The logarithm of one gate's shares (eqs. 6 and 7 for the top gate, eq. 8 for a lower one).

    Parameters
    ----------
    v : ndarray of shape (n_branches, n_inputs)
    inputs : ndarray of shape (n_inputs, n_samples)
        What the gate sees. In the paper that is one row, the time `x`.

    Returns
    -------
    ndarray of shape (n_branches, n_samples)
    """
    scores = v @ inputs  # eq. 6
    scores = scores - scores.max(axis=0)  # eq. 7 is the same, and cannot overflow
    return scores - np.log(np.exp(scores).sum(axis=0))  # eq. 7


def log_prior(gates: Gates, inputs: Array) -> Array:
    """The logarithm of each expert's share, g_i g_j|i (eqs. 7 and 8).

    Parameters
    ----------
    gates : Gates
    inputs : ndarray of shape (n_inputs, n_samples)

    Returns
    -------
    ndarray of shape (n_experts, n_samples)
    """
    log_top = log_gate(gates.top, inputs)
    by_group = [log_top[i] + log_gate(v, inputs) for i, v in enumerate(gates.lower)]
    return np.concatenate(by_group)


def mix(prior: Array, outputs: Array) -> Array:
    """The mixture's output: the experts' own, averaged by their shares (eq. 9).

    Parameters
    ----------
    prior : ndarray of shape (n_experts, n_samples)
        The shares g_i g_j|i.
    outputs : ndarray of shape (n_experts, n_samples)

    Returns
    -------
    ndarray of shape (n_samples,)
    """
    outputs = np.where(prior > 0, outputs, 0)  # without a share, even an overflow has no say
    return (prior * outputs).sum(axis=0)


def e_step(log_shares: Array, squared_residuals: Array, variance: float) -> tuple[Array, float]:
    """Each expert's posterior share of each observation (eqs. 12 and 13).

    Parameters
    ----------
    log_shares : ndarray of shape (n_experts, n_samples)
        From `log_prior`.
    squared_residuals : ndarray of shape (n_experts, n_samples)
    variance : float
        Of the normal noise in eq. 19.

    Returns
    -------
    posterior : ndarray of shape (n_experts, n_samples)
        h_ij. Its sum over a group is h_i (eq. 10), and h_ij / h_i is h_j|i (eq. 11).
    loglik : float
        The log-likelihood of the observations, which EM raises.
    """
    exponent = -squared_residuals / (2 * variance)  # eq. 19
    log_k = -np.log(2 * np.pi * variance) / 2  # its constant
    log_joint = log_shares + exponent + log_k  # the numerator of eq. 12
    log_total = np.logaddexp.reduce(log_joint, axis=0)  # its denominator
    return np.exp(log_joint - log_total), float(log_total.sum())


def m_step_expert(expert: Expert, x: Array, y: Array, posterior: Array) -> Expert:
    """Lower an expert's squared residuals, weighted by its posterior (eqs. 16 and 20).

    The shape takes the best of a few trial Levenberg-Marquardt steps, within its limits, and `a`
    then has a closed form. The step is kept only if it helps.

    Parameters
    ----------
    expert : Expert
    x, y : ndarray of shape (n_samples,)
    posterior : ndarray of shape (n_samples,)
        This expert's row of h_ij.

    Returns
    -------
    Expert
    """
    if posterior.sum() < 1e-12:  # it is responsible for nothing
        return expert
    objective = LeastSquares(expert.model, x, y, posterior / posterior.sum())  # eq. 20
    damping = np.array([expert.damping])
    z, loss, damping = search.step(objective, expert.z[None], damping, expert.model.box)
    if loss[0] < objective.loss(predict_expert(expert, x) - y):
        return Expert(expert.model, objective.size(z).item(), z[0], damping.item())
    return expert._replace(damping=min(100 * expert.damping, 1))  # so the next step is shorter


def gate_newton_step(v: Array, inputs: Array, targets: Array) -> Array:
    """Raise ``sum(targets * log g)`` by one Newton step, which is halved until it helps.

    This is multinomial logistic regression with fractional outcomes. Only differences between a
    gate's rows matter, so the first row stays as it is.

    Parameters
    ----------
    v : ndarray of shape (n_branches, n_inputs)
    inputs : ndarray of shape (n_inputs, n_samples)
    targets : ndarray of shape (n_branches, n_samples)
        The posterior of each branch.

    Returns
    -------
    v : ndarray of shape (n_branches, n_inputs)
    """
    if len(v) == 1:
        return v
    log_g = log_gate(v, inputs)
    g = np.exp(log_g[1:])
    reaching = targets.sum(axis=0)  # how much of each observation reaches this gate
    gradient = (targets[1:] - reaching * g) @ inputs.T

    # For branches i and j at each observation: g_i (delta_ij - g_j), times what reaches the gate.
    # Summed over the observations, it gives minus the second derivatives of the objective.
    softmax_covariance = reaching * g * (np.eye(len(g))[..., None] - g[:, None])
    hessian = np.einsum("ijt,at,bt->iajb", softmax_covariance, inputs, inputs)
    hessian = hessian.reshape(gradient.size, gradient.size)
    hessian += 1e-9 * np.eye(gradient.size)  # a gate that has shut is flat in some direction

    step = np.zeros_like(v)
    step[1:] = np.linalg.solve(hessian, gradient.ravel()).reshape(gradient.shape)
    for halving in range(MAX_HALVINGS):
        trial = v + step / 2**halving
        if np.sum(targets * (log_gate(trial, inputs) - log_g)) >= 0:
            return trial
    return v


def m_step_gates(gates: Gates, inputs: Array, posterior: Array) -> Gates:
    """Move every gate's shares towards the posterior (eqs. 17 and 18).

    Parameters
    ----------
    gates : Gates
    inputs : ndarray of shape (n_inputs, n_samples)
    posterior : ndarray of shape (n_experts, n_samples)
        h_ij, which is the product h_i h_j|i in eq. 18.

    Returns
    -------
    Gates
    """
    group_ends = np.cumsum([len(v) for v in gates.lower])
    by_group = np.split(posterior, group_ends[:-1])
    group_posterior = np.array([h.sum(axis=0) for h in by_group])  # eq. 10
    top = gate_newton_step(gates.top, inputs, group_posterior)  # eq. 17
    lower = [gate_newton_step(v, inputs, by_group[i]) for i, v in enumerate(gates.lower)]  # eq. 18
    return Gates(top, tuple(lower))


def run_em(
    experts: Sequence[Expert],
    gates: Gates,
    inputs: Array,
    x: Array,
    y: Array,
    max_iter: int,
    variance: float | Callable[[Array, Array], float] = VARIANCE,
) -> Mixture:
    """Alternate the two steps. The paper gives neither a start nor a rule for stopping.

    Parameters
    ----------
    experts : sequence of Expert
        With `gates`, where training starts.
    gates : Gates
    inputs : ndarray of shape (n_inputs, n_samples)
        What the gates see: ``x[None]`` in the paper.
    x, y : ndarray of shape (n_samples,)
    max_iter : int
    variance : float or callable
        Of the noise. The paper's is fixed. A callable lets the caller estimate it instead, from
        the posterior and the squared residuals.

    Returns
    -------
    Mixture
    """
    trace: list[float] = []
    posterior = np.exp(log_prior(gates, inputs))
    while True:
        squared_residuals = np.array([(predict_expert(expert, x) - y) ** 2 for expert in experts])
        noise = variance(posterior, squared_residuals) if callable(variance) else variance
        posterior, loglik = e_step(log_prior(gates, inputs), squared_residuals, noise)
        trace.append(loglik)

        converged = len(trace) > 1 and trace[-1] - trace[-2] < TOLERANCE * len(x)
        if converged or len(trace) > max_iter:
            return Mixture(experts, gates, noise, np.array(trace), converged)

        experts = [m_step_expert(expert, x, y, posterior[i]) for i, expert in enumerate(experts)]
        gates = m_step_gates(gates, inputs, posterior)
