"""Classical GEP, as in `srlib.papers.zhang_2012`, and all that it shares with BS-GEP.

Our variants are to scale the data, and to pass over a winner that never reaches the planned end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from srlib import checks
from srlib.checks import Array, Checked, FitError, Mask, column, refuse
from srlib.data.failure_data import FailureData, check_training_data
from srlib.methods.base import warn_if_censoring_ignored
from srlib.methods.chromosome import from_codes, require_size
from srlib.methods.formula_forecast import Evolved, FormulaForecast, make_inversion_grid
from srlib.papers import zhang_2012 as zhang
from srlib.papers.karva import FUNCTIONS, LINKS, Alphabet, draw_population, evaluate

Fitness = Annotated[str, checks.one_of("absolute", "relative", "r_square")]
MIN_POINTS, MAX_POINTS = 3, 500
PROBES = 150  # failure numbers, at which a whole population is asked if it reaches the horizon
# Times the largest target. Otherwise evolution learns to fit the data with the rounding error of
# terms such as x^x - x^x, and the winner is not the formula that it appears to be.
LARGEST_STEP = 1e10


def check_functions(option: str, names: Sequence[str]) -> tuple[str, ...]:
    if not isinstance(names, list | tuple) or not names:
        raise ValueError(f"{option} must be a list such as ['+', '*'], not {names!r}.")
    for name in names:
        checks.require_choice("function", name, FUNCTIONS)
    return tuple(names)


def compute_fitness(kind: str, values: Array, y: Array, selection_range: float) -> Array:
    """Of each row of values. It can be negative, and is -inf for a formula that breaks down."""
    with np.errstate(all="ignore"):
        if kind == "absolute":
            fitness = zhang.absolute_fitness(values, y, selection_range)
        elif kind == "relative":
            fitness = zhang.relative_fitness(values, y, selection_range)
        else:
            fitness = zhang.r_square_fitness(values, y)
        # Equal formulas must tie, or the last bit of a sum would steer the whole search.
        fitness = fitness.round(7)
    return np.where(np.isfinite(fitness), fitness, -np.inf)


def climbs_to(times: Array, goal: float) -> Mask:
    """For each row, whether it reaches `goal` before it first dips.

    One that dips on the way may come back only after a hundredfold burst.
    """
    rises = np.diff(times, prepend=-np.inf) > 0
    still_rising = np.logical_and.accumulate(rises, axis=1)
    return np.any(still_rising & (times >= goal), axis=1)


@dataclass(frozen=True, kw_only=True)
class GEP(Checked):
    """Evolves a formula for the time of each failure (Zhang and Xiao 2012).

    The defaults are the paper's Table 2, but for `scale` and `reach`. A formula is unfit if any
    step of it is undefined on the data, or is 1e10 times the largest target, where rounding would
    swamp the answer.

    Parameters
    ----------
    population, generations : int, default 60 and 1000
        The size of the search. The best individual is always kept.
    genes, head : int, default 5 and 6
        The genes in a chromosome, and the length of their heads. Each is at most 100.
    functions : sequence of str, default all
        Any of "+", "-", "*", "/", "^" and "exp".
    constants : {"digits", "real"}, default "digits"
        Real ones are from 0 to 1. A new symbol in a head is a function half the time, and half
        of the terminals are x.
    link : {"+", "*"}, default "+"
        What joins the genes.
    mutation : float, default 0.044
        The probability for each symbol.
    transposition, recombination : float, default 0.1 and 0.3
        The probability of each of the three kinds.
    fitness : {"relative", "absolute", "r_square"}, default "relative"
        The paper's eqs. 1.2, 1.1 and 2.2.
    selection_range : float, default 100
        M in eqs. 1.1 and 1.2.
    scale : tuple of float, optional
        The time and the count that become 1. By default, the last in the training data. The
        paper has (1, 1).
    reach : bool, default True
        If `fit` is given a `horizon` that the winner never reaches, the search is replayed for
        the fittest formula that climbs to it without a dip. `trace` then follows those alone.
    seed : int, default 0

    Examples
    --------
    >>> x = [1, 2, 3, 4]
    >>> sr.GEP(genes=1, head=2, generations=50).evolve(x, [1, 4, 9, 16]).fitness
    400.0
    """

    name: ClassVar[str] = "gep"
    population: Annotated[int, checks.whole(2)] = zhang.POPULATION
    generations: checks.Whole = zhang.GENERATIONS
    genes: Annotated[checks.Count, require_size] = zhang.GENES
    head: Annotated[checks.Count, require_size] = zhang.HEAD
    functions: Annotated[Sequence[str], check_functions] = zhang.FUNCTION_SET
    constants: Annotated[str, checks.one_of("real", "digits")] = "digits"
    link: Annotated[str, checks.one_of(*LINKS)] = "+"
    mutation: checks.Rate = zhang.MUTATION
    transposition: checks.Rate = zhang.TRANSPOSITION
    recombination: checks.Rate = zhang.RECOMBINATION
    fitness: Fitness = "relative"
    selection_range: checks.Positive = zhang.SELECTION_RANGE
    scale: checks.Scale = None
    reach: checks.Flag = True
    seed: checks.Whole = 0

    def _select(self, fitness: Array, max_fitness: float, rng: Generator) -> zhang.Selection:
        return zhang.select_by_roulette(fitness, self.mutation, rng)

    def _run_generations(self, x: Array, y: Array) -> Iterator[tuple[Array, Array]]:
        """Each population in turn, with its fitnesses. The seed fixes them all."""
        max_fitness = len(y) * (100 if self.fitness == "r_square" else self.selection_range)
        limit = LARGEST_STEP * float(y.max())

        def score(population: Array) -> Array:
            values = evaluate(population, x, self.link, limit)
            return compute_fitness(self.fitness, values, y, self.selection_range)

        rng = np.random.default_rng(self.seed)
        alphabet = Alphabet(tuple(self.functions), self.constants)
        return zhang.run_generations(
            draw_population(alphabet, self.population, self.genes, self.head, rng),
            score,
            partial(self._select, max_fitness=max_fitness, rng=rng),
            alphabet,
            self.generations,
            self.transposition,
            self.recombination,
            rng,
        )

    def evolve(self, x: ArrayLike, y: ArrayLike) -> Evolved:
        """Search for a formula in `x` that gives `y`.

        Parameters
        ----------
        x, y : array_like of shape (n_samples,)
            Any numbers from 0 up. Neither is scaled.

        Returns
        -------
        Evolved
        """
        x = column("x", x)
        y = column("y", y, len(x))
        if self.fitness == "relative":
            refuse("y", y, y == 0, "the relative fitness divides by it.")
        if len(x) < MIN_POINTS or np.ptp(y) == 0:
            raise FitError(f"{self.name} needs at least {MIN_POINTS} points, not all level.")
        trace = []
        for population, fitness in self._run_generations(x, y):
            winner = population[fitness.argmax()]
            trace.append(fitness.max())
        if trace[-1] == -np.inf:
            raise FitError("Every formula broke down on the data. Allow more generations.")
        return Evolved(from_codes(winner, self.link), np.array(trace))

    def _replay_to_reach(self, x: Array, y: Array, probes: Array, goal: float) -> Evolved | None:
        """The same search again, for its fittest formula that climbs to `goal` over the probes."""
        winner, best, trace = None, 0.0, []
        for population, fitness in self._run_generations(x, y):
            if len(fitter := np.flatnonzero(fitness > best)):
                fitter = fitter[climbs_to(evaluate(population[fitter], probes, self.link), goal)]
            if len(fitter):
                fittest = fitter[fitness[fitter].argmax()]
                winner, best = population[fittest], fitness[fittest]
            trace.append(best)
        return None if winner is None else Evolved(from_codes(winner, self.link), np.array(trace))

    def fit(self, train: FailureData, horizon: float | None = None) -> FormulaForecast:
        """Evolve a formula from the failure numbers to their times.

        For counts, a period with failures gives one point: its total was reached at its end. A
        longer record is thinned evenly to 500 points.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            The planned end of testing, for `reach`.

        Returns
        -------
        FormulaForecast

        Raises
        ------
        FitError
            Without failures at 3 or more times after 0, or if no formula reaches a positive
            fitness.
        """
        check_training_data(train)
        rows = np.flatnonzero((train.counts > 0) & (train.times > 0))
        if len(np.unique(train.times[rows])) < MIN_POINTS:
            raise FitError(f"{self.name} needs failures at {MIN_POINTS} or more times after 0.")
        warn_if_censoring_ignored(self.name, train)
        evenly = np.linspace(0, len(rows) - 1, min(len(rows), MAX_POINTS))
        rows = rows[evenly.round().astype(int)]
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
            ahead, goal = make_inversion_grid(train.failures) / count, horizon / time
            if not (found.chromosome(ahead) >= goal).any():
                ahead = ahead[ahead >= x[-1]]
                probes = ahead[np.unique(np.geomspace(1, len(ahead), PROBES).astype(int)) - 1]
                found = self._replay_to_reach(x, y, probes, goal) or found
        return FormulaForecast(found.chromosome, found.trace, train, (float(time), float(count)))
