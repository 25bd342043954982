"""One chromosome, to read, evaluate and vary, and to show as a tree or as mathematics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srlib.checks import Array, non_negative, require_choice, require_whole
from srlib.methods.gep.genes import (
    CODES,
    FUNCTIONS,
    LINKS,
    MUTATION,
    NAMES,
    RECOMBINATIONS,
    TRANSPOSITIONS,
    Alphabet,
    X,
    evaluate,
    karva,
    mutate,
    recombine,
)
from srlib.tree import Node

MOST = 100  # far above any use, and within Python's depth of recursion


def _code(symbol: str) -> float:
    if symbol in CODES:
        return CODES[symbol]
    try:
        return float(non_negative("constant", float(symbol)))
    except ValueError:
        known = ", ".join(CODES)
        raise ValueError(f"{symbol!r} is not one of {known}, or a number from 0 up.") from None


def _symbol(code: float) -> str:
    return NAMES.get(code) or repr(float(code)).removesuffix(".0")


@dataclass(frozen=True, repr=False)
class Chromosome:
    """Genes in Karva notation, such as "* x + x 2 x 1 | exp x 3 x 1 1 x", joined by `link`.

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
        return [gene.split() for gene in self.text.split("|")]

    def _codes(self) -> Array:
        return np.array([[_code(symbol) for symbol in gene] for gene in self.genes])

    def __call__(self, x: ArrayLike) -> Array:
        """The formula's value, which is NaN wherever a step of it is not finite."""
        at = non_negative("x", x)
        return evaluate(self._codes()[None], at.ravel(), self.link).reshape(at.shape)[()]

    def _branches(self, figures: int) -> tuple[Node, ...]:
        codes = self._codes()
        first, arity = karva(codes)

        def grow(g: int, i: int) -> Node:
            arguments = range(first[g, i], first[g, i] + arity[g, i]) if codes[g, i] < X else ()
            label = NAMES.get(codes[g, i]) or f"{codes[g, i]:.{figures}g}"
            return Node(label, tuple(grow(g, j) for j in arguments), bool(arguments))

        return tuple(grow(g, 0) for g in range(len(codes)))

    @property
    def tree(self) -> Node:
        branches = self._branches(figures=2)
        return Node(self.link, branches, True) if len(branches) > 1 else branches[0]

    def vary(self, operator: str, mate: Chromosome | None = None, seed: int = 0) -> Chromosome:
        """The child after one operator, with Table 2's mutation. Recombination needs a mate."""
        require_choice("operator", operator, ["mutation", *TRANSPOSITIONS, *RECOMBINATIONS])
        require_whole("seed", seed, 0)
        codes, rng = self._codes(), np.random.default_rng(seed)
        if operator == "mutation":
            mutate(codes[None], np.array([MUTATION]), Alphabet(), rng)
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
        return write(self.link, self._branches(figures=17), latex=False)

    def _repr_latex_(self) -> str:
        body = write(self.link, self._branches(figures=17), latex=True)
        return rf"$\displaystyle {body}$"


def require_size(option: str, size: int) -> None:
    if size > MOST:
        raise ValueError(f"The limit is {MOST} genes, with heads of {MOST}.")


def from_codes(codes: Array, link: str) -> Chromosome:
    return Chromosome(" | ".join(" ".join(map(_symbol, gene)) for gene in codes), link)


SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a piece of mathematics holds together
LONGEST_LINE = 120  # characters of LaTeX. A longer sum gets a line for each gene.
# A function's form, how tightly each argument must hold to need no brackets, and its own hold.
PLAIN = {
    "+": ("{} + {}", (SUM, SUM), SUM),
    "-": ("{} - {}", (SUM, PRODUCT), SUM),
    "*": ("{} * {}", (PRODUCT, PRODUCT), PRODUCT),
    "/": ("{} / {}", (PRODUCT, POWER), PRODUCT),
    "^": ("{}^{}", (ATOM, ATOM), POWER),
    "exp": ("exp({})", (SUM,), POWER),
}
LATEX = PLAIN | {
    "*": (r"{} \cdot {}", (PRODUCT, PRODUCT), PRODUCT),
    "/": (r"\frac{{{}}}{{{}}}", (SUM, SUM), PRODUCT),
    "^": ("{}^{{{}}}", (ATOM, SUM), POWER),
    "exp": ("e^{{{}}}", (SUM,), POWER),
}


def _constant(node: Node) -> float | None:
    """The value of a branch that has no x in it."""
    if not node.children:
        return None if node.label == "x" else float(node.label)
    values = [value for child in node.children if (value := _constant(child)) is not None]
    if len(values) < len(node.children):
        return None
    with np.errstate(all="ignore"):
        result = float(FUNCTIONS[node.label](*values))
    return result if np.isfinite(result) else None


def _number(value: float, latex: bool) -> tuple[str, int]:
    digits, _, power = f"{value + 0:.4g}".partition("e")
    if power:
        text = rf"{digits} \cdot 10^{{{int(power)}}}" if latex else f"{digits}e{int(power)}"
        return text, SUM if value < 0 else PRODUCT
    return digits, SUM if value < 0 else ATOM


def _write(node: Node, latex: bool) -> tuple[str, int]:
    def part(i: int, needs: int) -> str:
        text, holds = _write(node.children[i], latex)
        loose = holds < needs or (i == 1 and text[0] == "-" and node.label in "+-*")
        return (rf"\left({text}\right)" if latex else f"({text})") if loose else text

    if (value := _constant(node)) is not None:
        return _number(value, latex)
    if not node.children:
        return "x", ATOM
    form, needs, holds = (LATEX if latex else PLAIN)[node.label]
    return form.format(*(part(i, need) for i, need in enumerate(needs))), holds


def write(link: str, genes: tuple[Node, ...], latex: bool) -> str:
    """Branches without an x are worked out, and numbers are rounded to four figures."""
    first, *rest = sorted(genes, key=lambda gene: _constant(gene) is None)
    for gene in rest:
        first = Node(link, (first, gene))
    text = _write(first, latex)[0]
    if latex and link == "+" and rest and len(text) > LONGEST_LINE:
        terms = (_write(gene, latex)[0] for gene in genes)
        lines = r" \\ &".join(term if term[0] == "-" else f"+ {term}" for term in terms)
        return rf"\begin{{aligned}} &{lines.removeprefix('+ ')} \end{{aligned}}"
    return text
