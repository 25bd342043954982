"""Ferreira's (2001) Karva notation: how a gene spells a formula, and what the formula is worth.

A gene has a head, of functions and terminals, and a tail of terminals alone. Read from the left,
its symbols fill a tree level by level. Any that are left over are not expressed. So the gene
``* + x x 1 7 2``, with a head of three, has the root ``*``, whose arguments are ``+`` and ``x``.
Those of that ``+`` are the next two, ``x`` and ``1``. It spells (x + 1) * x, without the 7 or 2.

Here a gene is a row of numbers. One that is 0 or more is a constant, and stands for itself, so it
travels with its place when genes are cut and joined. A negative one is the code of `x` or of a
function. A chromosome is a stack of genes, and a population a stack of chromosomes.

Zhang and Xiao do not say what links the genes, or how often each symbol is drawn. Those choices
are ours, as are real constants and the limit on a formula's intermediate values.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from srlib.checks import Array, Mask
from srlib.rounding import round_mantissa

Indices = NDArray[np.intp]
# Where the last bit of a function depends on the processor, it decides whether 3^2 is exactly 9,
# and so whether (-x)^(3^2) is a number at all. Such results keep about ten digits.
KEPT_BITS = 32


class Function(NamedTuple):
    apply: Callable[..., Array]
    arity: int  # 1 or 2
    exact: bool = False  # whether every processor gives the same result, to the last bit


# To add a function, add its line here.
FUNCTIONS = {
    "+": Function(np.add, arity=2, exact=True),
    "-": Function(np.subtract, arity=2, exact=True),
    "*": Function(np.multiply, arity=2, exact=True),
    "/": Function(np.divide, arity=2, exact=True),
    "^": Function(np.power, arity=2),
    "exp": Function(np.exp, arity=1),
}
LINKS = {"+": np.add, "*": np.multiply}  # which join the genes of a chromosome
CODES = {name: -1.0 - i for i, name in enumerate(["x", *FUNCTIONS])}
NAMES = {code: name for name, code in CODES.items()}
X = CODES["x"]  # so a code below this is a function's
_ARITIES = np.array([0, *(function.arity for function in FUNCTIONS.values())])


@dataclass(frozen=True)
class Alphabet:
    """What a new symbol may be."""

    functions: tuple[str, ...]
    constants: str = "digits"  # or "real", from 0 to 1


def draw_symbols(alphabet: Alphabet, in_head: Mask, rng: Generator) -> Array:
    """Random symbols. Half of those in a head are functions, and half of the terminals are x.

    Parameters
    ----------
    alphabet : Alphabet
    in_head : ndarray of bool, of any shape
        For each symbol, whether it may be a function.
    rng : Generator

    Returns
    -------
    ndarray of the same shape
    """
    for_function, for_x, which = rng.random((3, *in_head.shape))
    codes = np.array([CODES[name] for name in alphabet.functions])
    functions = codes[(which * len(codes)).astype(int)]
    constants = np.floor(10 * which) if alphabet.constants == "digits" else which
    terminals = np.where(for_x < 0.5, X, constants)
    return np.where(in_head & (for_function < 0.5), functions, terminals)


def draw_population(alphabet: Alphabet, size: int, genes: int, head: int, rng: Generator) -> Array:
    """Random chromosomes.

    A tail of head + 1 terminals is enough even for a head of two-argument functions alone.

    Parameters
    ----------
    alphabet : Alphabet
    size, genes, head : int
        The chromosomes, the genes in each, and the symbols in a gene's head.
    rng : Generator

    Returns
    -------
    ndarray of shape (size, genes, 2 * head + 1)
    """
    length = 2 * head + 1
    in_head = np.arange(length) < head
    return draw_symbols(alphabet, np.broadcast_to(in_head, (size, genes, length)), rng)


def decode_karva(genes: Array) -> tuple[Indices, Indices]:
    """Find the arguments of each symbol in a head.

    Parameters
    ----------
    genes : ndarray of shape (..., gene_length)

    Returns
    -------
    first : ndarray of int, of shape (..., head_length)
        The place of its first argument. Any second one follows that.
    arity : ndarray of int, of shape (..., head_length)
        How many it has: none for a terminal, or for a symbol that is not expressed.
    """
    head = genes[..., : genes.shape[-1] // 2]
    arity = _ARITIES.take((X - head).astype(np.intp), mode="clip")  # a constant clips to x's
    claimed = arity.cumsum(axis=-1) - arity  # by the symbols before it
    first = 1 + claimed  # the root has place 0
    wanted = np.arange(head.shape[-1]) < first
    expressed = np.logical_and.accumulate(wanted, axis=-1)
    return first, arity * expressed


# The rest only evaluates the trees that `decode_karva` describes. A recursion over each would give
# the same values, but it is far quicker to apply each function to a whole population at once.


class Calls(NamedTuple):
    """The expressed functions of a population, in an order in which arguments come first.

    Places are counted through the whole population, as in ``population.ravel()``.
    """

    places: Indices  # (n_calls,)
    arguments: Indices  # (n_calls,): the place of each one's first argument
    runs: list[tuple[Function, slice]]  # of calls to one function, of which none needs another


def list_calls(population: Array) -> Calls:
    """Arguments stand to the right of their function, so the calls go from right to left.

    Parameters
    ----------
    population : ndarray of shape (n_chromosomes, n_genes, gene_length)

    Returns
    -------
    Calls
    """
    length, functions = population.shape[-1], list(FUNCTIONS.values())
    first, arity = decode_karva(population)
    calls = np.flatnonzero(arity)
    gene, place = np.divmod(calls, length // 2)
    places = gene * length + place
    arguments = gene * length + first.take(calls)

    # The calls that share a place in their genes and a function form a run. One number encodes
    # both, so that sorting by it puts later places first.
    which_function = X - 1 - population.take(places)
    run = ((length - place) * len(functions) + which_function).astype(np.int16)
    order = run.argsort(kind="stable")
    runs, start = [], 0
    for key, size in enumerate(np.bincount(run).tolist()):
        if size:
            runs.append((functions[key % len(functions)], slice(start, start + size)))
            start += size
    return Calls(places[order], arguments[order], runs)


def evaluate(population: Array, x: Array, link: str, limit: float = np.inf) -> Array:
    """The value of every chromosome's formula.

    A table has a row of values for each call, then one for x, and one for each constant in use.
    Each run of calls fills its rows from rows that are already filled.

    Parameters
    ----------
    population : ndarray of shape (n_chromosomes, n_genes, gene_length)
    x : ndarray of shape (n_samples,)
    link : {"+", "*"}
    limit : float
        The size at which an intermediate value counts as a breakdown.

    Returns
    -------
    ndarray of shape (n_chromosomes, n_samples)
        NaN wherever a step of the formula is undefined, or reaches `limit`.
    """
    symbols = population.ravel()
    places, arguments, runs = list_calls(population)
    roots = np.arange(0, len(symbols), population.shape[-1])
    in_use = np.concatenate([arguments, arguments + 1, roots])
    constants = in_use[symbols[in_use] > X]

    n_calls = len(places)
    table = np.empty((n_calls + 1 + len(constants), len(x)))
    table[n_calls] = x
    table[n_calls + 1 :] = symbols[constants, None]
    row_of = np.full(len(symbols), n_calls)  # for each place; that of x, unless it is set below
    row_of[places] = np.arange(n_calls)
    row_of[constants] = n_calls + 1 + np.arange(len(constants))

    left, right = row_of[arguments], row_of[arguments + 1]
    with np.errstate(all="ignore"):
        for function, run in runs:
            if function.arity == 1:
                values = function.apply(table.take(left[run], axis=0))
            else:
                values = function.apply(
                    table.take(left[run], axis=0), table.take(right[run], axis=0)
                )
            table[run] = values if function.exact else round_mantissa(values, KEPT_BITS)
        by_gene = table.take(row_of[roots].reshape(population.shape[:2]).T, axis=0)
        formulas = LINKS[link].reduce(by_gene)

    # A call that broke down at a sample spoils its whole chromosome there.
    call, sample = np.divmod(np.flatnonzero(~(abs(table[:n_calls]) < limit)), len(x))
    formulas[places[call] // population[0].size, sample] = np.nan
    return np.where(np.isfinite(formulas), formulas, np.nan)
