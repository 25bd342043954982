"""How formulas are written as genes, a whole population's values, and Ferreira's operators.

A gene is a row of numbers. One that is 0 or more is a constant, and stands for itself, so it
travels with its place when genes are cut and joined. A negative one is the code of a symbol.
A chromosome is a stack of genes, and a population a stack of chromosomes.

Each operator works in place, and never puts a function in a tail.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from srlib.checks import Array, Mask
from srlib.rounding import round_mantissa

FUNCTIONS: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "exp": np.exp,
}
LINKS = ("+", "*")
CODES = {name: -1.0 - i for i, name in enumerate(["x", *FUNCTIONS])}
NAMES = {code: name for name, code in CODES.items()}
X = CODES["x"]
_UFUNCS = list(FUNCTIONS.values())
# The last bit of these depends on the processor. It decides whether 3^2 is exactly 9, and so
# whether (-x)^(3^2) is a number at all. Their results keep 32 bits, or about ten digits.
INEXACT, KEPT_BITS = (np.power, np.exp), 32


@dataclass(frozen=True)
class Alphabet:
    """What a new symbol may be. Half of a head's are functions, and half of the terminals are x."""

    functions: tuple[str, ...] = tuple(FUNCTIONS)
    constants: str = "digits"

    def draw(self, in_head: Mask, rng: np.random.Generator) -> Array:
        is_function, is_x, which = rng.random((3, *in_head.shape))
        constants = np.floor(10 * which) if self.constants == "digits" else which
        codes = np.array([CODES[name] for name in self.functions])
        functions = codes[(which * len(codes)).astype(int)]
        return np.where(
            in_head & (is_function < 0.5), functions, np.where(is_x < 0.5, X, constants)
        )

    def population(self, size: int, genes: int, head: int, rng: np.random.Generator) -> Array:
        """A tail of head + 1 terminals is enough for a head that is all two-argument functions."""
        length = 2 * head + 1
        return self.draw(np.broadcast_to(np.arange(length) < head, (size, genes, length)), rng)


def karva(genes: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each symbol of a head, where its arguments start and how many: none if unexpressed."""
    head = genes[..., : genes.shape[-1] // 2].copy()  # compact, and so quicker
    arity = 2 * (head < X) - (head == CODES["exp"])
    first = 1 + arity.cumsum(axis=-1) - arity  # the places that earlier symbols have claimed
    return first, arity * np.logical_and.accumulate(np.arange(head.shape[-1]) < first, axis=-1)


def evaluate(population: Array, x: Array, link: str, limit: float = np.inf) -> Array:
    """A row of values for each chromosome: NaN wherever a step is undefined or reaches `limit`.

    One table has a row for each expressed function, for x, and for each constant. Arguments
    stand to the right, so it is filled from the right, with one call for each place and function.
    """
    (first, arity), symbols, length = karva(population), population.ravel(), population.shape[-1]
    gene, place = np.divmod(calls := np.flatnonzero(arity), length // 2)
    steps, lefts = gene * length + place, gene * length + first.take(calls)  # in `symbols`
    batch = ((length - place) * 8 + (X - 1 - symbols[steps])).astype("i2")
    order, sizes = batch.argsort(kind="stable"), np.bincount(batch)
    steps, lefts = steps[order], lefts[order]
    used = np.concatenate([lefts, lefts + 1, np.arange(0, len(symbols), length)])
    constants = used[symbols[used] > X]
    rows = np.full(len(symbols), len(steps))  # of each symbol in the table
    rows[steps], rows[constants] = np.arange(len(steps)), len(steps) + 1 + np.arange(len(constants))
    firsts, seconds, roots = rows[lefts], rows[lefts + 1], rows[::length]

    table, keys, start = np.empty((len(steps) + 1 + len(constants), len(x))), sizes.nonzero()[0], 0
    table[len(steps)], table[len(steps) + 1 :] = x, symbols[constants, None]
    with np.errstate(all="ignore"):
        for key, stop in zip(keys.tolist(), sizes[keys].cumsum().tolist(), strict=True):
            function, given = _UFUNCS[key % 8], table.take(firsts[start:stop], 0)
            if function.nin == 1:
                function(given, table[start:stop])
            else:
                function(given, table.take(seconds[start:stop], 0), table[start:stop])
            if function in INEXACT:
                round_mantissa(table[start:stop], KEPT_BITS)
            start = stop
        values = FUNCTIONS[link].reduce(table.take(roots.reshape(population.shape[:2]).T, 0))
    row, point = np.divmod(np.flatnonzero(~(abs(table[:start]) < limit)), len(x))
    values[steps[row] // population[0].size, point] = np.nan
    return np.where(np.isfinite(values), values, np.nan)


MUTATION = 0.044  # the chance for each symbol, in the paper's Table 2
LONGEST_RUN = 3  # of the symbols that a transposition copies, as in Ferreira (2001)


def _below(n: int, rng: Generator) -> int:
    return int(n * rng.random())  # ten times as quick as rng.integers, for one number


def mutate(population: Array, rates: Array, alphabet: Alphabet, rng: Generator) -> None:
    """Draw each symbol afresh, with the chance given for its chromosome."""
    hits = np.flatnonzero(rng.random(population.shape) < rates[:, None, None])
    length = population.shape[-1]
    population.put(hits, alphabet.draw(hits % length < length // 2, rng))


def _insert(gene: Array, place: int, run: Array) -> None:
    """Push the rest of the head along. What is pushed past its end is lost."""
    head = len(gene) // 2
    gene[place:head] = np.concatenate([run, gene[place:head]])[: head - place]


def is_transpose(chromosome: Array, rng: Generator) -> None:
    """Copy a short run from anywhere into a head, but not at its root."""
    genes, length = chromosome.shape
    start = _below(chromosome.size, rng)
    run = chromosome.ravel()[start : start + 1 + _below(LONGEST_RUN, rng)]
    _insert(chromosome[_below(genes, rng)], 1 + _below(length // 2 - 1, rng), run)


def ris_transpose(chromosome: Array, rng: Generator) -> None:
    """From a random place in a head, find the next function, and copy a run from it to the root."""
    gene = chromosome[_below(len(chromosome), rng)]
    head = len(gene) // 2
    for start in range(_below(head, rng), head):
        if gene[start] < X:
            return _insert(gene, 0, gene[start : start + 1 + _below(LONGEST_RUN, rng)])


def gene_transpose(chromosome: Array, rng: Generator) -> None:
    """Move a gene to the front."""
    if len(chromosome) > 1:
        k = 1 + _below(len(chromosome) - 1, rng)
        chromosome[0], chromosome[1 : k + 1] = chromosome[k].copy(), chromosome[:k].copy()


def one_point(pairs: int, genes: int, length: int, rng: Generator) -> Mask:
    """Two chromosomes swap everything after one cut. Each pair gets a row of the places swapped."""
    return np.arange(genes * length) > (genes * length - 1) * rng.random((pairs, 1))


def two_point(pairs: int, genes: int, length: int, rng: Generator) -> Mask:
    """Two chromosomes swap what lies between two cuts."""
    places, cuts = np.arange(genes * length), np.sort(genes * length * rng.random((pairs, 2)))
    return (places + 1 > cuts[:, :1]) & (places <= cuts[:, 1:])


def gene_swap(pairs: int, genes: int, length: int, rng: Generator) -> Mask:
    """Two chromosomes swap one whole gene."""
    return np.arange(genes * length) // length == np.floor(genes * rng.random((pairs, 1)))


TRANSPOSITIONS = {
    "is_transposition": is_transpose,
    "ris_transposition": ris_transpose,
    "gene_transposition": gene_transpose,
}
RECOMBINATIONS = {
    "one_point_recombination": one_point,
    "two_point_recombination": two_point,
    "gene_recombination": gene_swap,
}


def recombine(population: Array, swapped: Mask) -> None:
    """Row i of `swapped` has the places that the chromosomes 2i and 2i + 1 exchange."""
    mates = population[: 2 * len(swapped)].reshape(len(swapped), 2, -1)
    mates[:] = np.where(swapped[:, None], mates[:, ::-1], mates)


def _chosen(n: int, chance: float, rng: Generator) -> NDArray[np.intp]:
    return (rng.random(n) < chance).nonzero()[0]


def shuffle(population: Array, transposition: float, recombination: float, rng: Generator) -> None:
    """Give each operator its chance. Neighbours mate, as selection left them in random order."""
    size, genes, length = population.shape
    for transpose in TRANSPOSITIONS.values():
        for i in _chosen(size, transposition, rng).tolist():
            transpose(population[i], rng)
    swapped = np.zeros((size // 2, genes * length), bool)
    for stretch in RECOMBINATIONS.values():
        pairs = _chosen(size // 2, recombination, rng)
        swapped[pairs] ^= stretch(len(pairs), genes, length, rng)  # a second swap undoes the first
    recombine(population, swapped)
