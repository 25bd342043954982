"""Ferreira (2001), "Gene expression programming": selection and the genetic operators.

Zhang and Xiao (2012) take these over, and describe only mutation (their section 1.2). Genes are
written as in `karva`. Each operator works in place, and never puts a function in a tail, so every
offspring is a valid formula.
"""

import numpy as np
from numpy.random import Generator

from srlib.checks import Array, Mask
from srlib.papers.karva import Alphabet, Indices, X, draw_symbols

MAX_RUN = 3  # of the symbols that a transposition copies


def spin_roulette(weights: Array, rng: Generator) -> Indices:
    """Choose as many parents as there are individuals, each in proportion to its weight.

    Parameters
    ----------
    weights : ndarray of shape (n_chromosomes,)
        None is negative. If all are 0, the wheel is fair.
    rng : Generator

    Returns
    -------
    ndarray of int, of shape (n_chromosomes,)
    """
    edges = (weights if weights.any() else np.ones(len(weights))).cumsum()
    return (edges / edges[-1]).searchsorted(rng.random(len(weights)), side="right")


def mutate(population: Array, rates: Array, alphabet: Alphabet, rng: Generator) -> None:
    """Draw symbols afresh: anything in a head, and a terminal in a tail.

    Parameters
    ----------
    population : ndarray of shape (n_chromosomes, n_genes, gene_length)
    rates : ndarray of shape (n_chromosomes,)
        The probability for each symbol of that chromosome.
    alphabet : Alphabet
    rng : Generator
    """
    length = population.shape[-1]
    hits = np.flatnonzero(rng.random(population.shape) < rates[:, None, None])
    in_head = hits % length < length // 2
    population.put(hits, draw_symbols(alphabet, in_head, rng))


def _draw_below(n: int, rng: Generator) -> int:
    return int(n * rng.random())  # ten times as quick as rng.integers, for one number


def _insert(gene: Array, place: int, run: Array) -> None:
    """Push the rest of the head along. What is pushed past its end is lost."""
    head = len(gene) // 2
    gene[place:head] = np.concatenate([run, gene[place:head]])[: head - place]


def transpose_insertion_sequence(chromosome: Array, rng: Generator) -> None:
    """IS transposition: copy a short run from anywhere into a head, but not at its root.

    Parameters
    ----------
    chromosome : ndarray of shape (n_genes, gene_length)
    rng : Generator
    """
    n_genes, length = chromosome.shape
    start = _draw_below(chromosome.size, rng)
    run = chromosome.ravel()[start : start + 1 + _draw_below(MAX_RUN, rng)]
    target = chromosome[_draw_below(n_genes, rng)]
    place = 1 + _draw_below(length // 2 - 1, rng)
    _insert(target, place, run)


def transpose_root(chromosome: Array, rng: Generator) -> None:
    """RIS transposition: copy a run that starts with a function to the root of its gene.

    It is the first function from a random place in the head. If there is none, nothing happens.

    Parameters
    ----------
    chromosome : ndarray of shape (n_genes, gene_length)
    rng : Generator
    """
    gene = chromosome[_draw_below(len(chromosome), rng)]
    head = len(gene) // 2
    for start in range(_draw_below(head, rng), head):
        if gene[start] < X:
            run = gene[start : start + 1 + _draw_below(MAX_RUN, rng)]
            _insert(gene, 0, run)
            return


def transpose_gene(chromosome: Array, rng: Generator) -> None:
    """Gene transposition: move a gene to the front.

    Parameters
    ----------
    chromosome : ndarray of shape (n_genes, gene_length)
    rng : Generator
    """
    if len(chromosome) > 1:
        k = 1 + _draw_below(len(chromosome) - 1, rng)
        chromosome[: k + 1] = chromosome[[k, *range(k)]]


def draw_one_point(n_pairs: int, n_genes: int, length: int, rng: Generator) -> Mask:
    """One-point recombination: mates swap everything after a crossover point.

    Parameters
    ----------
    n_pairs, n_genes, length : int
        The pairs of mates, the genes in a chromosome, and the symbols in a gene.
    rng : Generator

    Returns
    -------
    ndarray of bool, of shape (n_pairs, n_genes * length)
        The places that each pair swaps.
    """
    places = np.arange(n_genes * length)
    point = (len(places) - 1) * rng.random((n_pairs, 1))
    return places > point


def draw_two_point(n_pairs: int, n_genes: int, length: int, rng: Generator) -> Mask:
    """Two-point recombination: mates swap what lies between two crossover points.

    The parameters and the result are those of `draw_one_point`.
    """
    places = np.arange(n_genes * length)
    points = np.sort(len(places) * rng.random((n_pairs, 2)))
    return (places + 1 > points[:, :1]) & (places <= points[:, 1:])


def draw_whole_gene(n_pairs: int, n_genes: int, length: int, rng: Generator) -> Mask:
    """Gene recombination: mates swap one whole gene.

    The parameters and the result are those of `draw_one_point`.
    """
    gene_of_place = np.arange(n_genes * length) // length
    return gene_of_place == np.floor(n_genes * rng.random((n_pairs, 1)))


def recombine(population: Array, swapped: Mask) -> None:
    """Let each pair of neighbours exchange symbols.

    Parameters
    ----------
    population : ndarray of shape (n_chromosomes, n_genes, gene_length)
    swapped : ndarray of bool, of shape (n_pairs, n_genes * gene_length)
        Row i has the places that the chromosomes 2i and 2i + 1 exchange.
    """
    mates = population[: 2 * len(swapped)].reshape(len(swapped), 2, -1)
    mates[:] = np.where(swapped[:, None], mates[:, ::-1], mates)


TRANSPOSITIONS = {
    "is_transposition": transpose_insertion_sequence,
    "ris_transposition": transpose_root,
    "gene_transposition": transpose_gene,
}
RECOMBINATIONS = {
    "one_point_recombination": draw_one_point,
    "two_point_recombination": draw_two_point,
    "gene_recombination": draw_whole_gene,
}


def transpose_and_recombine(
    population: Array, transposition: float, recombination: float, rng: Generator
) -> None:
    """Apply the six operators in turn. Neighbours mate, in the order in which they were selected.

    Zhang and Xiao's Table 2 has one rate for transposition and one for recombination. We apply
    each to all three of its kinds.

    Parameters
    ----------
    population : ndarray of shape (n_chromosomes, n_genes, gene_length)
    transposition : float
        The probability of each of the three kinds, for a chromosome.
    recombination : float
        The probability of each of the three kinds, for a pair.
    rng : Generator
    """
    size, n_genes, length = population.shape
    for transpose in TRANSPOSITIONS.values():
        for i in np.flatnonzero(rng.random(size) < transposition).tolist():
            transpose(population[i], rng)
    swapped = np.zeros((size // 2, n_genes * length), bool)
    for draw_places in RECOMBINATIONS.values():
        pairs = np.flatnonzero(rng.random(size // 2) < recombination)
        swapped[pairs] ^= draw_places(len(pairs), n_genes, length, rng)  # a second swap undoes it
    recombine(population, swapped)
