"""Zhang and Xiao (2012), "A software reliability modeling method based on gene expression
programming".

A formula is evolved that maps the number of a failure to its time. Classical GEP chooses parents
on one roulette wheel, and mutates all at one rate (Table 2). BS-GEP sorts the population into
blocks, each with its own wheel and rate (section 2.1). The encoding is in `karva`, and the
operators in `ferreira_2001`. The MTBF and the reliability that follow from a formula (sections 3.1
and 3.2) are in `srlib.methods.formula_forecast`. Eq. 1.3 is for problems in logic, and is not
needed. Eq. 3.3 scores the paper's experiment, which the chapter repeats.

Where the paper is silent, we read it so:

- It takes every fitness to be positive, but a poor formula's is negative. `selection_weights` deals
  with that.
- Each block fills its own places in the next generation, by linear scaling and a roulette wheel.
  (Step 2 also allows a power, and a tournament.) Neighbours then mate, so recombination stays
  within a block, and the blocks mix when the next generation is sorted.
- The best individual is kept, which is Ferreira's custom.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from srlib.checks import Array
from srlib.papers.ferreira_2001 import mutate, spin_roulette, transpose_and_recombine
from srlib.papers.karva import Alphabet, Indices

# Table 2, with the exponential function that its note adds.
POPULATION, GENERATIONS, GENES, HEAD = 60, 1000, 5, 6
FUNCTION_SET = ("+", "-", "*", "/", "^", "exp")
MUTATION, TRANSPOSITION, RECOMBINATION = 0.044, 0.1, 0.3
SELECTION_RANGE = 100.0
BLOCK_SIZE = 20  # section 2.1, step 1
MIN_WEIGHT = 0.1  # for step 2, which has no coefficients: a block's worst gets this, its best 1

Selection = tuple[Indices, Array]  # the parents, and the mutation rate of each


def absolute_fitness(values: Array, y: Array, selection_range: float) -> Array:
    """Fitness by absolute error (eq. 1.1).

    Parameters
    ----------
    values : ndarray of shape (n_chromosomes, n_samples)
        What each formula returns, C_(i,j).
    y : ndarray of shape (n_samples,)
        The targets T_j.
    selection_range : float
        M.

    Returns
    -------
    ndarray of shape (n_chromosomes,)
    """
    return (selection_range - abs(values - y)).sum(axis=-1)


def relative_fitness(values: Array, y: Array, selection_range: float) -> Array:
    """Fitness by relative error (eq. 1.2), which the paper's GEP uses.

    Parameters
    ----------
    values : ndarray of shape (n_chromosomes, n_samples)
    y : ndarray of shape (n_samples,)
        None may be 0.
    selection_range : float

    Returns
    -------
    ndarray of shape (n_chromosomes,)
    """
    return (selection_range - 100 * abs((values - y) / y)).sum(axis=-1)


def r_square_fitness(values: Array, y: Array) -> Array:
    """Fitness by the coefficient of determination (eqs. 2.1 and 2.2), which BS-GEP uses.

    Parameters
    ----------
    values : ndarray of shape (n_chromosomes, n_samples)
    y : ndarray of shape (n_samples,)

    Returns
    -------
    ndarray of shape (n_chromosomes,)
    """
    sse = ((values - y) ** 2).sum(axis=-1)
    # By eq. 2.1, R^2 = 1 - SSE / SST, and SST is n times the variance. So n * 100 * R^2 is:
    return 100 * (len(y) - sse / y.var())  # eq. 2.2


def selection_weights(fitness: Array) -> Array:
    """The fitness, or 1 / (2 - f) below 1, so that even among poor formulas the better lead.

    Parameters
    ----------
    fitness : ndarray of shape (n_chromosomes,)

    Returns
    -------
    ndarray of shape (n_chromosomes,)
        None is negative, and they rise with the fitness.
    """
    return np.where(fitness < 1, 1 / (2 - np.minimum(fitness, 1)), fitness)


def select_by_roulette(fitness: Array, base_rate: float, rng: Generator) -> Selection:
    """Classical GEP: one wheel, and one mutation rate (Table 2).

    Parameters
    ----------
    fitness : ndarray of shape (n_chromosomes,)
    base_rate : float
    rng : Generator

    Returns
    -------
    parents : ndarray of int, of shape (n_chromosomes,)
    rates : ndarray of shape (n_chromosomes,)
    """
    return spin_roulette(selection_weights(fitness), rng), np.full(len(fitness), base_rate)


def block_mutation_rates(mean_fitness: Array, max_fitness: float, base_rate: float) -> Array:
    """A higher mutation rate for a worse block (eq. 2.3).

    The mean in the printed denominator has no subscript, and is read as the block's own. The
    best block then mutates at `base_rate`, and the others at up to e times that. This is what
    step 3 asks for, though the text states a range from 0 to P_M / e.

    Parameters
    ----------
    mean_fitness : ndarray of shape (n_blocks,)
    max_fitness : float
        C, the fitness of a perfect formula.
    base_rate : float
        P_M.

    Returns
    -------
    ndarray of shape (n_blocks,)
    """
    behind_best = mean_fitness.max() - mean_fitness
    below_perfect = np.maximum(max_fitness - mean_fitness, np.finfo(float).tiny)
    return base_rate * np.exp(behind_best / below_perfect)


def select_in_blocks(
    fitness: Array, block_size: int, max_fitness: float, base_rate: float, rng: Generator
) -> Selection:
    """The block strategy (section 2.1). Each block fills its own places in the next generation.

    Parameters
    ----------
    fitness : ndarray of shape (n_chromosomes,)
    block_size : int
    max_fitness, base_rate : float
        As in `block_mutation_rates`.
    rng : Generator

    Returns
    -------
    parents : ndarray of int, of shape (n_chromosomes,)
        From the worst block to the best.
    rates : ndarray of shape (n_chromosomes,)
    """
    # Step 1: sort by fitness, and divide into blocks. The last may be smaller.
    order = fitness.argsort(kind="stable")
    blocks = [order[i : i + block_size] for i in range(0, len(order), block_size)]

    # Step 2: stretch each block's fitnesses linearly, and spin its own wheel.
    weights, parents = selection_weights(fitness), []
    for block in blocks:
        worst, best = weights[block[0]], weights[block[-1]]
        stretched = (weights[block] - worst) / (best - worst or 1)
        parents.append(block[spin_roulette(MIN_WEIGHT + (1 - MIN_WEIGHT) * stretched, rng)])

    # Step 3: set each block's mutation rate. A negative fitness counts as 0.
    not_negative = np.maximum(fitness, 0)
    mean_fitness = np.array([not_negative[block].sum() / len(block) for block in blocks])
    rates = block_mutation_rates(mean_fitness, max_fitness, base_rate)
    return np.concatenate(parents), rates.repeat([len(block) for block in blocks])


def run_generations(
    population: Array,
    score: Callable[[Array], Array],
    select: Callable[[Array], Selection],
    alphabet: Alphabet,
    generations: int,
    transposition: float,
    recombination: float,
    rng: Generator,
) -> Iterator[tuple[Array, Array]]:
    """The loop of Fig. 1. GEP and BS-GEP differ only in `score` and `select`.

    Parameters
    ----------
    population : ndarray of shape (n_chromosomes, n_genes, gene_length)
        The first one.
    score : callable
        From a population to its fitnesses. A formula that breaks down has NaN for its values, and
        `score` must give it -inf.
    select : callable
        From those to the parents and their mutation rates.
    alphabet : Alphabet
    generations : int
    transposition, recombination : float
        The probability of each kind.
    rng : Generator

    Yields
    ------
    population : ndarray of shape (n_chromosomes, n_genes, gene_length)
        The first, and then one for each generation. The best of the last is the model.
    fitness : ndarray of shape (n_chromosomes,)
    """
    fitness = score(population)
    yield population, fitness
    for _ in range(generations):
        elite = population[fitness.argmax()]
        parents, rates = select(fitness)
        population = population[parents]  # a copy
        mutate(population, rates, alphabet, rng)
        transpose_and_recombine(population, transposition, recombination, rng)
        population[0] = elite  # in BS-GEP, that place is in the worst block
        fitness = score(population)
        yield population, fitness
