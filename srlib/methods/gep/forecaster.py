"""Fitness, selection and the loop of generations, and what follows from the winning formula.

Equation numbers are those of Zhang and Xiao (2012), and the defaults are their Table 2.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from srlib import checks
from srlib.checks import Array, Checked, FitError, column, non_negative, refuse
from srlib.data.failure_data import FailureData, check_training_data
from srlib.methods.base import warn_if_censoring_ignored
from srlib.methods.gep.chromosome import Chromosome, from_codes, require_size
from srlib.methods.gep.genes import FUNCTIONS, LINKS, MUTATION, Alphabet, evaluate, mutate, shuffle

Fitness = Annotated[str, checks.one_of("absolute", "relative", "r_square")]
MIN_SHARE = 0.1  # of a block's worst individual on the wheel, where its best has 1


def fitness(kind: str, values: Array, y: Array, selection_range: float) -> Array:
    """Of each row of values. It can be negative, and is -inf for a formula that breaks down."""
    with np.errstate(all="ignore"):
        if kind == "absolute":
            scores = (selection_range - abs(values - y)).sum(axis=1)  # eq. 1.1
        elif kind == "relative":
            scores = (selection_range - 100 * abs((values - y) / y)).sum(axis=1)  # eq. 1.2
        else:
            scores = 100 * (len(y) - ((values - y) ** 2).sum(axis=1) / y.var())  # eq. 2.2
        # Equal formulas must tie, or the last bit of a sum would steer the whole search.
        scores = scores.round(7)
    return np.where(np.isfinite(scores), scores, -np.inf)


def wheel_shares(scores: Array) -> Array:
    """Fitness, or 1 / (2 - f) below 1, so that even a wheel of failures has favourites."""
    return np.where(scores < 1, 1 / (2 - np.minimum(scores, 1)), scores)


def roulette(shares: Array, rng: Generator) -> NDArray[np.intp]:
    """As many spins as there are slots. A wheel on which nobody has a share is fair."""
    edges = (shares if shares.any() else np.ones(len(shares))).cumsum()
    return (edges / edges[-1]).searchsorted(rng.random(len(shares)), side="right")


def block_rates(means: Array, perfect: float, base: float) -> Array:
    """Eq. 2.3, reading the undefined mean in its denominator as the block's own.

    The best block then mutates at `base`, and the others at up to e times that.
    """
    behind, to_go = means.max() - means, perfect - means
    return base * np.exp(behind / np.maximum(to_go, np.finfo(float).tiny))


def select_in_blocks(
    scores: Array, size: int, perfect: float, base: float, rng: Generator
) -> tuple[NDArray[np.intp], Array]:
    """Parents, from the worst block to the best, and their mutation rates.

    Each block fills its own places, by a wheel on which its fitnesses are stretched linearly.
    """
    order = scores.argsort(kind="stable")
    block, firsts = np.arange(len(order)) // size, np.arange(0, len(order), size)
    f, sizes = wheel_shares(scores[order]), np.bincount(block)
    low, high = f[firsts][block], f[firsts + sizes - 1][block]
    shares = MIN_SHARE + (1 - MIN_SHARE) * (f - low) / np.where(high > low, high - low, 1)
    edges = (shares / np.bincount(block, shares)[block]).cumsum()  # block i's wheel is i to i + 1
    parents = order[edges[:-1].searchsorted(block + rng.random(len(order)), side="right")]
    means = np.bincount(block, np.maximum(scores[order], 0)) / sizes
    return parents, block_rates(means, perfect, base)[block]


REACH = 100  # the formula is followed up to this many times the failures seen
MAX_NUMBERS = 5000  # at which it is evaluated, to be inverted


def followed(failures: int) -> Array:
    """The failure numbers at which a formula is evaluated, after so many have been seen."""
    return np.unique(np.round(np.geomspace(1, REACH * failures, MAX_NUMBERS)))


@dataclass(frozen=True, eq=False)
class Evolved:
    """The winner, and the best fitness at the start and after each generation."""

    chromosome: Chromosome
    trace: Array

    @property
    def fitness(self) -> float:
        return float(self.trace[-1])


@dataclass(frozen=True, eq=False)
class FormulaForecast(Evolved):
    """The chromosome maps failure number to time, with both divided by `scale`."""

    data: FailureData
    scale: tuple[float, float]

    def time_of(self, number: ArrayLike) -> Array:
        """When the formula says that a failure comes, or NaN where it breaks down."""
        with np.errstate(over="ignore"):
            return self.scale[0] * self.chromosome(non_negative("number", number) / self.scale[1])

    @property
    def next_failure(self) -> float:
        number = self.data.failures + 1
        if not np.isfinite(time := float(self.time_of(number))):
            raise FitError(f"The formula breaks down at failure {number}.")
        return time

    @property
    def mtbf(self) -> float:
        """From the last failure seen to the next one predicted, as in the paper's section 3.1.

        A formula that runs below the data puts that failure in the past. The wait is then the
        formula's own step from one failure to the next, with a warning.
        """
        last = float(self.data.times[self.data.counts > 0][-1])
        if (predicted := self.next_failure) > last:
            return predicted - last
        problem = (
            f"The formula puts the next failure at {predicted:.6g}, "
            f"which is not after the last one, at {last:.6g}."
        )
        if not 0 < (step := predicted - float(self.time_of(self.data.failures))) < np.inf:
            raise FitError(f"{problem} Nor does it rise there.")
        warnings.warn(f"{problem} Its own step is taken for the MTBF.", stacklevel=2)
        return step

    @property
    def failure_rate(self) -> float:
        return 1 / self.mtbf

    def reliability(self, mission: ArrayLike) -> Array:
        """The chance of no failure in a further time `mission` (section 3.2)."""
        return np.exp(-non_negative("mission", mission) / self.mtbf)

    def predict(self, t: ArrayLike) -> Array:
        """The formula inverted: straight lines between the failures at which it sets a new record.

        So the count never falls. A dip in the formula, or a gap, becomes a burst of failures.
        """
        t, most = non_negative("t", t), REACH * self.data.failures
        numbers = followed(self.data.failures)
        times = np.nan_to_num(np.r_[0, self.time_of(numbers)])
        record = np.r_[True, np.diff(np.maximum.accumulate(times)) > 0]
        if (t > times.max()).any():
            raise FitError(
                f"The formula does not reach time {t.max():.6g} within {most} failures: "
                f"it gets no further than {times.max():.6g}."
            )
        return np.interp(t, times[record], np.r_[0, numbers][record])

    def __repr__(self) -> str:
        time, count = self.scale
        if time == count == 1:
            return f"T = {self.chromosome!r}, with x = failure number"
        return f"T = {time:.6g} * ({self.chromosome!r}), with x = failure number / {count:.6g}"


MIN_POINTS, MAX_POINTS = 3, 500
PROBES = 150  # failure numbers, at which a whole population is asked if it reaches the horizon
# Times the largest target. Otherwise evolution learns to fit the data with the rounding error of
# terms such as x^x - x^x, and the winner is not the formula that it appears to be.
LARGEST_STEP = 1e10


def _functions(option: str, names: Sequence[str]) -> tuple[str, ...]:
    if not isinstance(names, list | tuple) or not names:
        raise ValueError(f"{option} must be a list such as ['+', '*'], not {names!r}.")
    for name in names:
        checks.require_choice("function", name, FUNCTIONS)
    return tuple(names)


@dataclass(frozen=True, kw_only=True)
class GEP(Checked):
    """Evolves a formula for the time of each failure.

    The manual describes the options. `reach` is ours: if the winner turns down before the horizon
    that `fit` is given, the fittest formula that climbs all the way there takes its place.

    >>> x = [1, 2, 3, 4]
    >>> sr.GEP(genes=1, head=2, generations=50).evolve(x, [1, 4, 9, 16]).fitness
    400.0
    """

    name: ClassVar[str] = "gep"
    population: Annotated[int, checks.whole(2)] = 60
    generations: checks.Whole = 1000
    genes: Annotated[checks.Count, require_size] = 5
    head: Annotated[checks.Count, require_size] = 6
    functions: Annotated[Sequence[str], _functions] = tuple(FUNCTIONS)
    constants: Annotated[str, checks.one_of("real", "digits")] = "digits"
    link: Annotated[str, checks.one_of(*LINKS)] = "+"
    mutation: checks.Rate = MUTATION
    transposition: checks.Rate = 0.1
    recombination: checks.Rate = 0.3
    fitness: Fitness = "relative"
    selection_range: checks.Positive = 100.0
    scale: checks.Scale = None
    reach: checks.Flag = True
    seed: checks.Whole = 0

    def _select(
        self, scores: Array, perfect: float, rng: Generator
    ) -> tuple[NDArray[np.intp], Array]:
        """The parents, and the mutation rate of each."""
        return roulette(wheel_shares(scores), rng), np.full(len(scores), self.mutation)

    def _generations(self, x: Array, y: Array) -> Iterator[tuple[Array, Array]]:
        """Each population in turn, with its fitnesses. The seed fixes them all."""
        perfect = len(y) * (100 if self.fitness == "r_square" else self.selection_range)
        limit, rng = LARGEST_STEP * float(y.max()), np.random.default_rng(self.seed)
        alphabet = Alphabet(tuple(self.functions), self.constants)
        population = alphabet.population(self.population, self.genes, self.head, rng)
        for _ in range(self.generations + 1):
            values = evaluate(population, x, self.link, limit)
            scores = fitness(self.fitness, values, y, self.selection_range)
            yield population, scores
            elite = population[scores.argmax()]
            parents, rates = self._select(scores, perfect, rng)
            population = population[parents]
            mutate(population, rates, alphabet, rng)
            shuffle(population, self.transposition, self.recombination, rng)
            population[0] = elite

    def evolve(self, x: ArrayLike, y: ArrayLike) -> Evolved:
        """Search for a formula in `x` that gives `y`. Neither is scaled."""
        x = column("x", x)
        y = column("y", y, len(x))
        if self.fitness == "relative":
            refuse("y", y, y == 0, "the relative fitness divides by it.")
        if len(x) < MIN_POINTS or np.ptp(y) == 0:
            raise FitError(f"{self.name} needs at least {MIN_POINTS} points, not all level.")
        trace = []
        for population, scores in self._generations(x, y):
            elite = population[best := scores.argmax()]
            trace.append(scores[best])
        if trace[-1] == -np.inf:
            raise FitError("Every formula broke down on the data. Allow more generations.")
        return Evolved(from_codes(elite, self.link), np.array(trace))

    def _reaching(self, x: Array, y: Array, probes: Array, goal: float) -> Evolved | None:
        """The same search again, for its fittest formula that climbs to `goal` over the probes.

        One that dips on the way does not count: it may come back only after a hundredfold burst.
        """
        winner, trace = None, [0.0]
        for population, scores in self._generations(x, y):
            best = trace[-1]
            if len(fitter := np.flatnonzero(scores > best)):
                times = evaluate(population[fitter], probes, self.link)
                rises = np.diff(times, prepend=-np.inf) > 0
                fitter = fitter[(np.logical_and.accumulate(rises, axis=1) & (times >= goal)).any(1)]
            if len(fitter):
                winner, best = population[fitter[np.argmax(scores[fitter])]], scores[fitter].max()
            trace.append(best)
        return None if winner is None else Evolved(from_codes(winner, self.link), np.r_[trace[1:]])

    def fit(self, train: FailureData, horizon: float | None = None) -> FormulaForecast:
        """For counts, a period with failures gives one point: its total was reached at its end."""
        check_training_data(train)
        rows = np.flatnonzero((train.counts > 0) & (train.times > 0))
        if len(np.unique(train.times[rows])) < MIN_POINTS:
            raise FitError(f"{self.name} needs failures at {MIN_POINTS} or more times after 0.")
        warn_if_censoring_ignored(self.name, train)
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), MAX_POINTS)).round().astype(int)]
        times, numbers = train.times[rows], train.cumulative[rows]
        time, count = (times[-1], numbers[-1]) if self.scale is None else self.scale
        x, y = numbers / count, times / time
        found = self.evolve(x, y)
        if found.fitness <= 0:
            raise FitError(
                f"No formula came near the data: the best fitness is {found.fitness:.4g}. "
                "Allow more generations, and check that time counts from the start of testing."
            )
        if self.reach and horizon is not None:
            checks.require_positive("horizon", horizon)
            ahead, goal = followed(train.failures) / count, horizon / time
            if not (found.chromosome(ahead) >= goal).any():
                ahead = ahead[ahead >= x[-1]]
                probes = ahead[np.unique(np.geomspace(1, len(ahead), PROBES).astype(int)) - 1]
                found = self._reaching(x, y, probes, goal) or found
        return FormulaForecast(found.chromosome, found.trace, train, (float(time), float(count)))


@dataclass(frozen=True, kw_only=True)
class BSGEP(GEP):
    """GEP whose population is sorted into blocks, each with its own wheel and mutation rate.

    >>> len(sr.BSGEP(generations=100).fit(sr.load("armored_force")).trace)
    101
    """

    name: ClassVar[str] = "bs_gep"
    fitness: Fitness = "r_square"
    block: Annotated[int, checks.whole(2)] = 20

    def _select(
        self, scores: Array, perfect: float, rng: Generator
    ) -> tuple[NDArray[np.intp], Array]:
        return select_in_blocks(scores, self.block, perfect, self.mutation, rng)
