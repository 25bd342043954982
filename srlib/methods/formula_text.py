"""A formula's tree as mathematics, in plain text or in LaTeX."""

import numpy as np

from srlib.papers.karva import FUNCTIONS
from srlib.tree import Node

SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a piece of mathematics holds together
LONGEST_LINE = 120  # characters of LaTeX. A longer sum gets a line for each gene.
# A function's form, how tightly each argument must hold to need no brackets, and its own hold.
# One that is not listed is written as a call.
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


def _work_out(node: Node) -> float | None:
    """The value of a branch that has no x in it."""
    if not node.children:
        return None if node.label == "x" else float(node.label)
    values = [value for child in node.children if (value := _work_out(child)) is not None]
    if len(values) < len(node.children):
        return None
    with np.errstate(all="ignore"):
        result = float(FUNCTIONS[node.label].apply(*values))
    return result if np.isfinite(result) else None


def _write_number(value: float, latex: bool) -> tuple[str, int]:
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

    if (value := _work_out(node)) is not None:
        return _write_number(value, latex)
    if not node.children:
        return "x", ATOM
    arity = len(node.children)
    as_a_call = f"{node.label}({', '.join(['{}'] * arity)})", (SUM,) * arity, ATOM
    form, needs, holds = (LATEX if latex else PLAIN).get(node.label, as_a_call)
    return form.format(*(part(i, need) for i, need in enumerate(needs))), holds


def write_formula(link: str, genes: tuple[Node, ...], latex: bool) -> str:
    """Branches without an x are worked out, and numbers are rounded to four figures."""
    first, *rest = sorted(genes, key=lambda gene: _work_out(gene) is None)
    for gene in rest:
        first = Node(link, (first, gene))
    text = _write(first, latex)[0]
    if latex and link == "+" and rest and len(text) > LONGEST_LINE:
        terms = (_write(gene, latex)[0] for gene in genes)
        lines = r" \\ &".join(term if term[0] == "-" else f"+ {term}" for term in terms)
        return rf"\begin{{aligned}} &{lines.removeprefix('+ ')} \end{{aligned}}"
    return text
