"""Zhang and Xiao's run, by srlib and by geppy: 60 individuals, 1,000 generations, 16 points.

Both use Table 2's genes, symbols and rates, roulette selection, one elite and eq. 1.2. geppy's
compiled formulas are given all the points as one array, which is its quickest way.
"""

import random
import warnings
from collections.abc import Iterator

import geppy
import numpy as np
from deap import base, creator, tools
from measure import Result, timed

import srlib as sr

TRAIN = sr.load("armored_force").split(n=16)[0]
SEEDS = range(7)

creator.create("Fitness", base.Fitness, weights=(1,))
creator.create("Individual", geppy.Chromosome, fitness=creator.Fitness)


def total(*genes: np.ndarray) -> np.ndarray:
    return sum(genes)


def by_geppy(seed: int) -> float:
    random.seed(seed)
    symbols = geppy.PrimitiveSet("formula", input_names=["x"])
    for function in (np.add, np.subtract, np.multiply, np.divide, np.power, np.exp):
        symbols.add_function(function, function.nin)
    symbols.add_ephemeral_terminal("digit", lambda: float(random.randrange(10)))

    def fitness(individual: geppy.Chromosome) -> tuple[float]:
        values = geppy.compile_(individual, symbols)(TRAIN.cumulative)
        score = np.sum(100 - 100 * abs(values / TRAIN.times - 1))
        return (score if score > 1e-9 else 1e-9,)  # its wheel needs a positive sum

    box = geppy.Toolbox()
    box.register("evaluate", fitness)
    box.register("select", tools.selRoulette)
    box.register("mut_point", geppy.mutate_uniform, pset=symbols, ind_pb=0.044, pb=1)
    for operator in (geppy.is_transpose, geppy.ris_transpose, geppy.gene_transpose):
        box.register(f"mut_{operator.__name__}", operator, pb=0.1)
    for operator in (geppy.crossover_one_point, geppy.crossover_two_point, geppy.crossover_gene):
        box.register(f"cx_{operator.__name__}", operator, pb=0.3)
    first = [creator.Individual(lambda: geppy.Gene(symbols, 6), 5, total) for _ in range(60)]
    with warnings.catch_warnings(action="ignore"):
        last, _ = geppy.gep_simple(first, box, n_generations=1000, verbose=False)
    return max(individual.fitness.values[0] for individual in last)


def by_srlib(seed: int) -> float:
    return sr.GEP(scale=(1, 1), seed=seed).fit(TRAIN).fitness


def run() -> Iterator[Result]:
    # In turns, and ours on both sides of the long one, since the machine drifts.
    runs = np.array([[timed(f, seed) for f in (by_srlib, by_geppy, by_srlib)] for seed in SEEDS])
    ours, our_time = np.median(runs[:, ::2].mean(axis=1), axis=0)
    theirs, their_time = np.median(runs[:, 1], axis=0)
    yield Result(
        "GEP on the paper's task, the median of seven seeds",
        f"{our_time:.2f} s; geppy {their_time:.0f} s, {their_time / our_time:.0f} times as long; "
        f"fitness {ours:,.0f} against {theirs:,.0f}",
    )
