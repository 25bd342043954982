"""One chromosome, to read, evaluate and vary, and to show as a tree or as mathematics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srlib.checks import Array, non_negative, require_choice, require_whole
from srlib.methods.formula_text import write_formula
from srlib.papers.ferreira_2001 import RECOMBINATIONS, TRANSPOSITIONS, mutate, recombine
from srlib.papers.karva import CODES, LINKS, NAMES, Alphabet, X, decode_karva, evaluate
from srlib.papers.zhang_2012 import FUNCTION_SET, MUTATION
from srlib.tree import Node

MAX_SIZE = 100  # far above any use, and within Python's depth of recursion


def _encode(symbol: str) -> float:
    if symbol in CODES:
        return CODES[symbol]
    try:
        return float(non_negative("constant", float(symbol)))
    except ValueError:
        known = ", ".join(CODES)
        raise ValueError(f"{symbol!r} is not one of {known}, or a number from 0 up.") from None


def _decode(code: float) -> str:
    return NAMES.get(code) or repr(float(code)).removesuffix(".0")


@dataclass(frozen=True, repr=False)
class Chromosome:
    """A formula, written as genes. In a notebook it shows as mathematics, to four figures.

    Parameters
    ----------
    text : str
        Genes in Karva notation, such as ``"* x + x 2 x 1 | exp x 3 x 1 1 x"``.
    link : {"+", "*"}, default "+"
        What joins the genes.

    Examples
    --------
    >>> float(sr.Chromosome("* + x x 1 | exp x 2 2 2")(0))
    1.0
    >>> sr.Chromosome("* + x x 1")
    (x + 1) * x
    """

    text: str
    link: str = "+"

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise TypeError(f"A chromosome is written as text, not {type(self.text).__name__}.")
        require_choice("link", self.link, LINKS)
        lengths = [len(gene) for gene in self.genes]
        if len(set(lengths)) > 1 or lengths[0] < 3 or lengths[0] % 2 == 0:
            raise ValueError(f"Genes need one length, odd and at least 3, not {lengths}.")
        head = lengths[0] // 2
        require_size("genes", max(len(lengths), head))
        if len(misplaced := np.argwhere(self._codes()[:, head:] < X)):
            raise ValueError(f"Gene {misplaced[0, 0] + 1} has a function after its head of {head}.")

    @property
    def genes(self) -> list[list[str]]:
        """The symbols of each."""
        return [gene.split() for gene in self.text.split("|")]

    def _codes(self) -> Array:
        return np.array([[_encode(symbol) for symbol in gene] for gene in self.genes])

    def __call__(self, x: ArrayLike) -> Array:
        """The formula's value, which is NaN wherever a step of it is not finite."""
        at = non_negative("x", x)
        return evaluate(self._codes()[None], at.ravel(), self.link).reshape(at.shape)[()]

    def _branches(self, figures: int) -> tuple[Node, ...]:
        codes = self._codes()
        first, arity = decode_karva(codes)

        def grow(g: int, i: int) -> Node:
            arguments = range(first[g, i], first[g, i] + arity[g, i]) if codes[g, i] < X else ()
            label = NAMES.get(codes[g, i]) or f"{codes[g, i]:.{figures}g}"
            return Node(label, tuple(grow(g, j) for j in arguments), bool(arguments))

        return tuple(grow(g, 0) for g in range(len(codes)))

    @property
    def tree(self) -> Node:
        """The expression tree, for `plots.tree`."""
        branches = self._branches(figures=2)
        return Node(self.link, branches, True) if len(branches) > 1 else branches[0]

    def vary(self, operator: str, mate: Chromosome | None = None, seed: int = 0) -> Chromosome:
        """The offspring after one genetic operator.

        Parameters
        ----------
        operator : str
            "mutation" (at the paper's rate), "is_transposition", "ris_transposition",
            "gene_transposition", "one_point_recombination", "two_point_recombination" or
            "gene_recombination".
        mate : Chromosome, optional
            For recombination. Its genes must be as many and as long.
        seed : int, default 0

        Returns
        -------
        Chromosome
        """
        require_choice("operator", operator, ["mutation", *TRANSPOSITIONS, *RECOMBINATIONS])
        require_whole("seed", seed, 0)
        codes, rng = self._codes(), np.random.default_rng(seed)
        if operator == "mutation":
            mutate(codes[None], np.array([MUTATION]), Alphabet(FUNCTION_SET), rng)
        elif operator in TRANSPOSITIONS:
            TRANSPOSITIONS[operator](codes, rng)
        elif not isinstance(mate, Chromosome) or mate._codes().shape != codes.shape:
            raise ValueError(f"{operator} needs a mate: a Chromosome with genes like this one's.")
        else:
            pair = np.array([codes, mate._codes()])
            recombine(pair, RECOMBINATIONS[operator](1, len(codes), codes.shape[1], rng))
            codes = pair[0]
        return from_codes(codes, self.link)

    def __repr__(self) -> str:
        return write_formula(self.link, self._branches(figures=17), latex=False)

    def _repr_latex_(self) -> str:
        body = write_formula(self.link, self._branches(figures=17), latex=True)
        return rf"$\displaystyle {body}$"


def require_size(option: str, size: int) -> None:
    if size > MAX_SIZE:
        raise ValueError(f"The limit is {MAX_SIZE} genes, with heads of {MAX_SIZE}.")


def from_codes(codes: Array, link: str) -> Chromosome:
    return Chromosome(" | ".join(" ".join(map(_decode, gene)) for gene in codes), link)
