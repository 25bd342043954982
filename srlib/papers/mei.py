"""Mei, "Early software reliability prediction with wavelet networks models", section 2.

A network of wavelets maps the last few totals of faults, its input x (eq. 1), to the next (eqs. 3
to 6). Its parameters are evolved, by Gaussian mutation and a stochastic tournament (eqs. 7 to 11).
An individual is one row of numbers: a network's dilations, translations and weights.

Where the paper is unclear, we read it so:

- Eq. 3 wants whole dilations and translations, but eq. 8 adds Gaussian noise to them. So they are
  kept as real numbers and, to follow the paper, rounded before they are passed to `forward`.
- E in eq. 9 is never defined. The text before eq. 8 speaks of a scaled unfitness. Here it is eq. 7
  as a share of its value for a network that always says zero, and at most 1.
- In eq. 11, u_i must be the individual's own unfitness and u_k its rival's, or the worse would
  win. The text has it the other way round.

It gives no sizes, rates, first population or scaling, and forecasts only one step ahead. Those
choices are in `srlib.methods.wavelet`, which also builds the lags and unpacks each row.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from srlib.checks import Array


def mother_wavelet(x: Array) -> Array:
    """psi(x) = -x exp(-x^2 / 2), which meets the condition of eq. 2.

    Parameters
    ----------
    x : ndarray of any shape

    Returns
    -------
    ndarray of the same shape
    """
    # Most of training is spent here, so one array is reused.
    psi = x**2
    psi *= -0.5
    np.maximum(psi, -40, out=psi)  # as good as zero, and underflow is slow
    np.exp(psi, out=psi)
    psi *= -x
    return psi


def wavelet(x: Array, dilation: Array, translation: Array) -> Array:
    """A dilated and translated copy of the mother wavelet (eqs. 3 and 4).

    Parameters
    ----------
    x, dilation, translation : ndarray
        x, d and t, of shapes that broadcast together.

    Returns
    -------
    ndarray of their common shape
    """
    return np.exp2(dilation / 2) * mother_wavelet(np.exp2(dilation) * x - translation)


def forward(dilations: Array, translations: Array, weights: Array, x: Array) -> Array:
    """The outputs of every individual's network (eqs. 5 and 6).

    Parameters
    ----------
    dilations, translations : ndarray of shape (n_individuals, n_nodes, 1)
        In the paper a node treats all its inputs alike. Our variant passes a last axis of n_inputs.
    weights : ndarray of shape (n_individuals, n_nodes, n_outputs)
    x : ndarray of shape (n_inputs, n_samples)

    Returns
    -------
    ndarray of shape (n_individuals, n_outputs, n_samples)
    """
    by_input = wavelet(x, dilations[..., None], translations[..., None])
    nodes = by_input.sum(axis=2)  # eq. 5
    return weights.mT @ nodes  # eq. 6


def unfitness(outputs: Array, y: Array) -> Array:
    """The least-squared error L (eq. 7), as a share of that of a network that always says zero.

    The scale makes no difference to eq. 11, and lets eq. 9 do without the unit of `y`.

    Parameters
    ----------
    outputs : ndarray of shape (n_individuals, n_outputs, n_samples)
    y : ndarray of shape (n_outputs, n_samples)

    Returns
    -------
    ndarray of shape (n_individuals,)
    """
    error = ((outputs - y) ** 2).sum(axis=(1, 2)) / 2  # eq. 7
    error_of_zero = (y**2).sum() / 2
    return error / (error_of_zero or 1 / 2)  # if every target is 0, any scale will do


def mutate(parents: Array, u: Array, scale: float, offset: float, rng: Generator) -> Array:
    """One offspring of each parent. The worse the parent, the further it strays (eqs. 8 and 9).

    Parameters
    ----------
    parents : ndarray of shape (n_individuals, n_genes)
    u : ndarray of shape (n_individuals,)
        Their `unfitness`.
    scale, offset : float
        s and F.
    rng : Generator

    Returns
    -------
    ndarray of shape (n_individuals, n_genes)
    """
    mutation_std = scale * np.minimum(u, 1) + offset  # eq. 9
    return parents + mutation_std[:, None] * rng.standard_normal(parents.shape)  # eq. 8


def tournament(u: Array, rivals: int, rng: Generator) -> Array:
    """Each individual's wins against rivals drawn from everyone, itself included (eqs. 10, 11).

    The bouts are independent, and all have the same probability of a win before the rival is
    drawn. So their sum is drawn at once, from a binomial distribution.

    Parameters
    ----------
    u : ndarray of shape (n_individuals,)
        The unfitness of parents and offspring together.
    rivals : int
        N_c.
    rng : Generator

    Returns
    -------
    ndarray of shape (n_individuals,)
        The scores S_i.
    """
    u = u + 1e-300  # two perfect individuals toss a coin
    own, rival = u[:, None], u[None, :]
    win_probability = np.mean(rival / (rival + own), axis=1)  # eq. 11
    return np.array(rng.binomial(rivals, win_probability), float)  # eq. 10


def select(u: Array, rivals: int, rng: Generator) -> np.ndarray:
    """The half with the most wins, which are the next parents. Ties are broken at random.

    Parameters
    ----------
    u : ndarray of shape (2 * n_parents,)
    rivals : int
    rng : Generator

    Returns
    -------
    ndarray of int, of shape (n_parents,)
        Their positions.
    """
    wins = tournament(u, rivals, rng)
    ranking = np.argsort(-(wins + rng.random(len(u))))
    return ranking[: len(u) // 2]


def evolve(
    rng: Generator,
    score: Callable[[Array], Array],
    parents: Array,
    *,
    generations: int,
    rivals: int,
    mutation: tuple[float, float],
    tolerance: float,
) -> tuple[Array, Array]:
    """Mutate and select until the unfitness is low enough, or the generations are used up.

    Parameters
    ----------
    rng : Generator
    score : callable
        From a population to the `unfitness` of each individual's network.
    parents : ndarray of shape (n_individuals, n_genes)
        The first population, of size I.
    generations : int
    rivals : int
        N_c in eq. 10.
    mutation : tuple of float
        s and F in eq. 9.
    tolerance : float

    Returns
    -------
    best : ndarray of shape (n_genes,)
        The fittest individual ever seen, which the tournament may since have lost.
    trace : ndarray of shape (n_generations_run + 1,)
        The least unfitness so far.
    """
    u = score(parents)
    best, trace = parents[u.argmin()], [u.min()]
    while len(trace) <= generations and trace[-1] > tolerance:
        offspring = mutate(parents, u, *mutation, rng)
        everyone = np.vstack([parents, offspring])
        u = np.append(u, score(offspring))
        if u.min() < trace[-1]:
            best = everyone[u.argmin()]
        trace.append(min(trace[-1], u.min()))
        survivors = select(u, rivals, rng)
        parents, u = everyone[survivors], u[survivors]
    return best, np.array(trace)
