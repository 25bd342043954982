"""Decoding, evaluating, writing and varying chromosomes."""

import math
import operator
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srlib as sr
from srlib.data.catalog import DATA, PACKAGE
from srlib.methods.chromosome import from_codes
from srlib.papers import ferreira_2001 as operators
from srlib.papers.karva import KEPT_BITS, Alphabet, X, draw_population, evaluate
from srlib.papers.zhang_2012 import FUNCTION_SET


def rounded(value):
    """As the search rounds a power: to KEPT_BITS binary places, with a half going up."""
    if abs(value) < sys.float_info.min:
        return value
    fraction, exponent = math.frexp(value)
    steps = math.floor(abs(fraction) * 2 ** (KEPT_BITS + 1) + 0.5)
    return math.copysign(math.ldexp(steps, exponent - KEPT_BITS - 1), value)


PLAIN = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
PLAIN |= {"^": lambda a, b: rounded(math.pow(a, b)), "exp": lambda a: rounded(math.exp(a))}


@st.composite
def populations(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    alphabet = Alphabet(FUNCTION_SET, constants=draw(st.sampled_from(["digits", "real"])))
    genes, head = draw(st.integers(1, 5)), draw(st.integers(1, 8))
    return draw_population(alphabet, 6, genes, head, rng), alphabet, rng


def recursive(gene, x):
    """Builds the tree with a queue, and evaluates it with Python's own arithmetic."""
    nodes = [(symbol, []) for symbol in gene]
    unused, queue = iter(nodes[1:]), [nodes[0]]
    for symbol, children in queue:
        children += [next(unused) for _ in range((symbol in PLAIN) * (1 if symbol == "exp" else 2))]
        queue += children

    def value(symbol, children):
        if not children:
            return x if symbol == "x" else float(symbol)
        if not math.isfinite(result := PLAIN[symbol](*(value(*child) for child in children))):
            raise OverflowError
        return result

    try:
        return value(*nodes[0])
    except (ArithmeticError, ValueError):
        return math.nan


@given(populations(), st.sampled_from(["+", "*"]))
def test_the_fast_evaluator_equals_a_recursive_one(drawn, link):
    population, x = drawn[0], [0.0, 0.3, 1.0, 2.0, 17.0]
    join = sum if link == "+" else math.prod
    genes = [from_codes(codes, link).genes for codes in population]
    slow = np.array([[join(recursive(g, v) for g in each) for v in x] for each in genes])
    slow[np.isinf(slow)] = np.nan
    np.testing.assert_allclose(evaluate(population, np.array(x), link), slow, 1e-9, 1e-9)


def test_a_limit_rules_out_steps_that_swamp_the_answer():
    swamped, x = sr.Chromosome("^ x x x x | x x x x x | - 0 x x x"), np.array([2.0, 16])
    values = evaluate(swamped._codes()[None], x, "+", limit=1e12)[0]
    assert values[0] == 4 and np.isnan(values[1])


def test_decoding_by_hand():
    chromosome = sr.Chromosome("* + - x 1 x 2 | exp x + 9 9 9 9")
    assert chromosome(3) == pytest.approx((3 + 1) * (3 - 2) + math.exp(3))
    assert repr(chromosome) == "(x + 1) * (x - 2) + exp(x)"
    assert repr(sr.Chromosome("/ exp 2 x 1").tree) == "/\n├─ exp\n│  └─ x\n└─ 2"


@pytest.mark.parametrize(
    ("text", "x"),
    [("/ 1 / 1 x 1 1", 0), ("^ - x 1 x", 1.5), ("/ 1 exp x 1 1 1", 1000), ("^ 1 / 1 x 1 1", 0)],
)
def test_a_bad_step_spoils_the_value_even_if_a_later_step_would_hide_it(text, x):
    assert np.isnan(sr.Chromosome(text)(x))


@pytest.mark.parametrize(
    ("text", "plain", "latex"),
    [
        ("- x + x 1 1 1", "x - (x + 1)", r"x - \left(x + 1\right)"),
        ("/ x * x 2 1 1", "x / (x * 2)", r"\frac{x}{x \cdot 2}"),
        ("^ ^ 2 x 3", "(x^3)^2", r"\left(x^{3}\right)^{2}"),
        ("* x - 1 3 1 1", "x * (-2)", r"x \cdot \left(-2\right)"),
        ("* exp x 20 1", "4.852e8 * x", r"4.852 \cdot 10^{8} \cdot x"),
        ("x 1 1 | 2 1 1 | + 3 4", "9 + x", "9 + x"),
    ],
)
def test_readable_mathematics(text, plain, latex):
    assert repr(sr.Chromosome(text)) == plain
    assert sr.Chromosome(text)._repr_latex_() == rf"$\displaystyle {latex}$"


def test_a_long_sum_gets_a_line_for_each_gene():
    latex = sr.Chromosome(" | ".join(["/ + x x 0.123"] * 8))._repr_latex_()
    assert latex.count(r"\\ &+ \frac") == 7 and "aligned" in latex


@given(populations())
def test_text_keeps_every_constant_exactly(drawn):
    codes = drawn[0][0]
    assert np.array_equal(from_codes(codes, "+")._codes(), codes)


def is_valid(population):
    head = population.shape[-1] // 2
    return (population[..., head:] >= X).all() and (population >= -7).all()


@given(populations())
def test_mutation_keeps_chromosomes_valid(drawn):
    population, alphabet, rng = drawn
    before = population.copy()
    operators.mutate(population, np.array([0, 0.1, 0.5, 1, 1, 1]), alphabet, rng)
    assert is_valid(population) and np.array_equal(population[0], before[0])


def test_mutation_strikes_at_its_rate():
    population = np.full((2, 4000, 13), 99.0)
    operators.mutate(
        population, np.array([0.044, 0.3]), Alphabet(FUNCTION_SET), np.random.default_rng(0)
    )
    assert np.mean(population != 99, axis=(1, 2)) == pytest.approx([0.044, 0.3], rel=0.05)


@given(populations(), st.sampled_from(list(operators.TRANSPOSITIONS)))
def test_transpositions_keep_chromosomes_valid(drawn, name):
    population, _, rng = drawn
    head = population.shape[-1] // 2
    for child in population:
        parent = child.copy()
        operators.TRANSPOSITIONS[name](child, rng)
        assert is_valid(child) and np.isin(child, parent).all()
        if name == "gene_transposition":
            assert sorted(child.tolist()) == sorted(parent.tolist())
            continue
        changed = (child != parent).any(axis=1)
        assert changed.sum() <= 1 and np.array_equal(child[:, head:], parent[:, head:])
        if name == "is_transposition":
            assert np.array_equal(child[:, 0], parent[:, 0])
        else:
            assert (child[changed, 0] < X).all()


@given(populations(), st.sampled_from(list(operators.RECOMBINATIONS)))
def test_recombinations_swap_one_stretch_in_place(drawn, name):
    population, _, rng = drawn
    places = operators.RECOMBINATIONS[name](1, *population.shape[1:], rng)
    operators.recombine(population, places)
    assert is_valid(population)

    marked = np.zeros_like(population[:2])
    marked[1] = 1
    operators.recombine(marked, places)
    swapped = np.flatnonzero(marked[0])
    assert (marked.sum(axis=0) == 1).all() and np.ptp(swapped) + 1 == len(swapped)
    if name == "one_point_recombination":
        assert swapped[0] > 0 and swapped[-1] == marked[0].size - 1
    if name == "gene_recombination":
        assert marked[0].all(axis=1).sum() == marked[0].any(axis=1).sum() == 1


@pytest.mark.parametrize("name", ["mutation", *operators.TRANSPOSITIONS, *operators.RECOMBINATIONS])
def test_every_operator_can_change_a_chromosome(name):
    parent, mate = sr.Chromosome("* + x 1 2 | - x 3 4 x"), sr.Chromosome("/ / 7 7 7 | 8 8 8 8 8")
    assert any(parent.vary(name, mate, seed) != parent for seed in range(10))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.Chromosome(""), "odd and at least 3"),
        (lambda: sr.Chromosome("+ x x | x x x x x"), "one length"),
        (lambda: sr.Chromosome("+ x x | x + x"), "Gene 2 has a function after its head"),
        (lambda: sr.Chromosome("sin x x"), "'sin' is not one of"),
        (lambda: sr.Chromosome("+ -1 x"), "number from 0 up"),
        (lambda: sr.Chromosome("+ nan x"), "number from 0 up"),
        (lambda: sr.Chromosome("+ x x", link="^"), "Unknown link"),
        (lambda: sr.Chromosome("+ x x").vary("gene_recombination"), "needs a mate"),
        (lambda: sr.Chromosome("+ x x").vary("mutate"), "Did you mean mutation"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_new_function_needs_only_its_line_in_the_table(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "srlib", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(DATA, tmp_path / "data")
    table = tmp_path / "srlib" / "papers" / "karva.py"
    lines = (
        '"sqrt": Function(np.sqrt, 1), "log": Function(np.log, 1), "max": Function(np.maximum, 2)'
    )
    table.write_text(table.read_text().replace("arity=1),", f"arity=1), {lines}"))
    script = """
import srlib as sr
formula = sr.Chromosome("max sqrt log x x 1 1")
search = sr.GEP(functions=["sqrt", "+"], genes=1, head=2, generations=30)
print(formula, formula(16), search.evolve([1, 4, 9, 16], [1, 2, 3, 4]).chromosome)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == "max(sqrt(x), log(x)) 4.0 sqrt(x)"
