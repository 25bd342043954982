"""A wavelet network that forecasts the next period from the last few.

The network comes first (Mei's eqs. 3 to 7), for a whole population at once; then its evolution, by
Gaussian mutation and a stochastic tournament (eqs. 8 to 11); and then the forecaster.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from typing import Annotated, ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from srlib import checks
from srlib.checks import Array, Checked, DataError, FitError, non_negative
from srlib.data.failure_data import FailureData
from srlib.methods.base import (
    History,
    cache_with_warnings,
    other_projects,
    repeat_warnings,
    require_observations,
)
from srlib.rounding import round_mantissa

MAX_DILATION = 20  # far beyond any use; it keeps a wandering 2^d from overflowing
UNFITNESS_BITS = 20  # six digits, which are ample for ranking networks


def mother(x: Array) -> Array:
    """-x exp(-x^2 / 2). Most of training is spent here, so it reuses one array."""
    y = np.square(x)
    y *= -0.5
    np.exp(y.clip(-40, 0, out=y), out=y)  # as good as zero, and underflow is slow
    y *= x
    return np.negative(y, out=y)


@dataclass(frozen=True)
class Layout:
    """How one row of genes describes a network: its dilations, shifts and weights, in that order.

    shared: a node has one dilation and shift for all its inputs, as in eq. 5, or one for each.
    lattice: dilations and shifts are rounded to integers when used, as eq. 3 asks.
    """

    inputs: int
    nodes: int
    outputs: int
    shared: bool
    lattice: bool

    @property
    def wavelets(self) -> int:
        return self.nodes * (1 if self.shared else self.inputs)

    def first_genes(self, rng: np.random.Generator, population: int) -> Array:
        """Wavelets about as wide as the scaled data or wider, and weights too small to shout."""
        dilations = rng.uniform(-2, 1, (population, self.wavelets))
        shifts = rng.uniform(-2, 2, (population, self.wavelets))
        weights = rng.uniform(-1, 1, (population, self.nodes * self.outputs)) / self.inputs
        return np.hstack([dilations, shifts, weights])

    def unpack(self, genes: Array) -> tuple[Array, Array, Array]:
        """Dilations and shifts (individual, node, input) and weights (individual, node, output)."""
        n, shape = self.wavelets, (len(genes), self.nodes, -1)
        places = np.round(genes[:, : 2 * n]) if self.lattice else genes[:, : 2 * n]
        dilations = np.clip(places[:, :n], -MAX_DILATION, MAX_DILATION)
        return (
            dilations.reshape(shape),
            places[:, n:].reshape(shape),
            genes[:, 2 * n :].reshape(shape),
        )

    def forward(self, genes: Array, x: Array) -> Array:
        """Outputs (individual, output, sample) for inputs (input, sample)."""
        d, shift, weights = self.unpack(genes)
        wavelets = mother(np.exp2(d)[..., None] * x - shift[..., None])
        heights = np.broadcast_to(np.exp2(d / 2), wavelets.shape[:-1])  # eqs. 3 and 4
        nodes = (heights[:, :, None] @ wavelets)[:, :, 0]  # eq. 5
        return weights.mT @ nodes  # eq. 6

    def unfitness(self, genes: Array, x: Array, y: Array) -> Array:
        """Eq. 7, as a share of its value for a network that always says zero.

        It sets the size of the next mutation, so it is rounded to be the same on any processor.
        """
        sse = ((self.forward(genes, x) - y) ** 2).sum(axis=(1, 2))
        return round_mantissa(sse / ((y**2).sum() or 1), UNFITNESS_BITS)


def tournament(rng: np.random.Generator, unfitness: Array, rivals: int) -> Array:
    """Each individual's wins against `rivals` drawn from everyone, itself included (eqs. 10, 11).

    The bouts are independent, so the wins are binomial, and many rivals cost no more than few.
    """
    u = unfitness + 1e-300  # two perfect individuals toss a coin
    chance = np.mean(u / (u + u[:, None]), axis=1)
    return np.array(rng.binomial(rivals, chance), float)


def evolve(
    rng: np.random.Generator,
    unfitness: Callable[[Array], Array],
    parents: Array,
    *,
    generations: int,
    rivals: int,
    mutation: tuple[float, float],
    tolerance: float,
) -> tuple[Array, Array]:
    """The fittest individual ever seen, and the least unfitness so far at each generation.

    `unfitness` scores a population, one row an individual, on a scale where 1 is useless.
    `mutation` is s and F of eq. 9. The tournament can lose the best, so we remember it aside.
    """
    scale, offset = mutation
    u = unfitness(parents)
    best, trace = parents[u.argmin()], [u.min()]
    while len(trace) <= generations and trace[-1] > tolerance:
        spread = scale * np.minimum(u, 1) + offset  # eq. 9
        offspring = parents + spread[:, None] * rng.standard_normal(parents.shape)  # eq. 8
        everyone, u = np.vstack([parents, offspring]), np.append(u, unfitness(offspring))
        if u.min() < trace[-1]:
            best = everyone[u.argmin()]
        trace.append(min(trace[-1], u.min()))
        wins = tournament(rng, u, rivals) + rng.random(len(u))  # the fractions break ties
        kept = np.argsort(-wins)[: len(parents)]
        parents, u = everyone[kept], u[kept]
    return best, np.array(trace)


HISTORY_SAMPLES = 300  # shared equally among the other projects
MIN_FAILURES = 3  # with fewer by our stage, another project cannot be put on our scale
MAX_MUTATION = 100  # genes are of the order of 1, so this is already a blind search
MAX_STEPS = 2000  # further ahead than this many periods, a forecast goes on in a straight line
NO_HISTORY = (
    "No project in the history can be used, so the network learns from this one alone. A project "
    f"must be of another system, have {MIN_FAILURES} failures by this stage (is the horizon in "
    "the data's unit?) and, with corrected=True, record corrections."
)


def totals_at(data: FailureData, t: Array, corrected: bool) -> Array:
    """Detected, and perhaps corrected, totals along a new last axis. Straight lines join them."""
    columns = [data.count_at(t)]
    if corrected and data.corrected is not None:
        columns.append(np.interp(t, np.r_[0, data.times], np.r_[0, np.cumsum(data.corrected)]))
    return np.stack(columns, axis=-1)


@dataclass(frozen=True, repr=False)
class WaveletForecast:
    """An evolved network, which forecasts by feeding its outputs back in.

    `totals` are the training data on the grid, with a row every `period` from time 0. The network
    sees them, or their increments, divided by `scale`. `trace` is the least unfitness so far.
    """

    form: str
    totals: Array
    period: float
    scale: float
    trace: Array
    projects: int
    _layout: Layout
    _genes: Array

    @property
    def parameters(self) -> tuple[Array, Array, Array]:
        """Dilations, shifts and weights, each with a row for each node, in scaled units."""
        dilations, shifts, weights = self._layout.unpack(self._genes[None])
        return dilations[0], shifts[0], weights[0]

    def next_value(self, recent: ArrayLike) -> Array:
        """The raw outputs, in faults, after the `recent` totals or increments, oldest first."""
        x = non_negative("recent", recent)
        if x.size != self._layout.inputs:
            raise DataError(f"recent must hold {self._layout.inputs} values, not {x.size}.")
        return self._next(x)

    def _next(self, recent: Array) -> Array:
        x = recent.reshape(-1, 1) / self.scale
        return self.scale * self._layout.forward(self._genes[None], x).ravel()

    def _path(self, steps: int) -> Array:
        lags = self._layout.inputs // self._layout.outputs
        path = np.vstack([self.totals, np.empty((steps, self._layout.outputs))])
        ordered = (self.totals <= self.totals[:, :1]).all()
        for i in range(len(self.totals), len(path)):
            if self.form == "totals":
                path[i] = self._next(path[i - lags : i])
                continue
            recent = np.diff(path[i - lags - 1 : i], axis=0)
            path[i] = path[i - 1] + np.maximum(self._next(recent), 0)
            if ordered:  # only what has been found can be corrected
                path[i] = np.minimum(path[i], path[i, 0])
        return path

    def _column(self, t: ArrayLike, column: int) -> Array:
        at = non_negative("t", t) / self.period
        ahead = ceil(np.max(at, initial=0)) + 1 - len(self.totals)
        path = self._path(min(max(ahead, 0), MAX_STEPS))[:, column]
        values = np.interp(at, np.arange(len(path)), path)
        if ahead > MAX_STEPS and self.form == "increments":
            values += np.maximum(at + 1 - len(path), 0) * (path[-1] - path[-101]) / 100
        return values

    def predict(self, t: ArrayLike) -> Array:
        """Cumulative detected faults. Up to the cut, those observed on the grid."""
        return self._column(t, 0)

    def predict_corrected(self, t: ArrayLike) -> Array:
        """Cumulative corrected faults, from a network with two outputs."""
        if self._layout.outputs < 2:
            raise FitError("This network has one output. Train it with corrected=True.")
        return self._column(t, 1)

    def __repr__(self) -> str:
        seen = f"{len(self.totals) - 1} periods and {self.projects} other projects"
        return f"<Wavelet network on {self.form}, from {seen}: unfitness {self.trace[-1]:.3g}>"


def require_mutation(name: str, given: tuple[float, float]) -> None:
    if np.shape(given) != (2,):
        raise ValueError(f"{name} must be a scale and an offset, not {given!r}.")
    for value in given:
        checks.require_non_negative(name, value)
        if value > MAX_MUTATION:
            raise ValueError(f"{name} must be at most {MAX_MUTATION}, not {value!r}.")


@dataclass(frozen=True, kw_only=True)
class Wavelet(Checked):
    """A wavelet network on lags, trained by evolution.

    The paper gives no settings. benchmarks/wavelet_default.py chose the inputs and the history.

    form: the network maps recent "increments" to the next, or "totals" as in the paper.
    lags, nodes: how many recent periods it sees, and how many wavelet nodes it has.
    corrected: whether corrected faults are a second series, both in and out.
    shared: whether a node treats all its inputs alike, as eq. 5 has it.
    lattice: whether dilations and shifts are integers, as eq. 3 has it.
    periods: the most equal periods that the record is cut into. None: one for each observation.
    history: finished projects to learn from as well. None is the bundled series, and [] is none.
    population, generations, rivals: I, the most generations, and N_c of eq. 10.
    mutation: s and F of eq. 9.
    tolerance: evolution stops at this unfitness, where a network that says zero scores 1.

    >>> train = sr.load("tandem_r1").split(0.5)[0]
    >>> sr.Wavelet().fit(train, horizon=20).period
    2.0
    """

    name: ClassVar[str] = "wavelet"
    form: Annotated[str, checks.one_of("increments", "totals")] = "increments"
    lags: checks.Count = 3
    nodes: checks.Count = 3
    corrected: checks.Flag = False
    shared: checks.Flag = False
    lattice: checks.Flag = False
    periods: Annotated[int | None, checks.optional(checks.whole(2))] = 5
    history: History = None
    population: checks.Count = 30
    generations: checks.Whole = 150
    rivals: checks.Count = 1000
    mutation: Annotated[tuple[float, float], require_mutation] = (0.5, 0.02)
    tolerance: checks.NonNegative = 1e-6
    seed: checks.Whole = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.periods is not None and self.periods <= self.lags:
            raise ValueError(f"{self.lags} lags need periods={self.lags + 1} or more, or None.")

    def fit(self, train: FailureData, horizon: float | None = None) -> WaveletForecast:
        """`horizon` lines this test up with the others. Without it, we take it to be half done."""
        require_observations(self.name, train, 1)
        if self.corrected and train.corrected is None:
            raise DataError("corrected=True needs a record with corrected faults.")
        n = min(len(train), self.periods or len(train))
        totals = totals_at(train, np.linspace(0, train.end, n + 1), self.corrected)
        return self._train(totals, train.end / n, horizon, other_projects(self.history, train))

    def fit_totals(self, totals: ArrayLike, horizon: float | None = None) -> WaveletForecast:
        """Train on bare totals at times 0, 1, 2, ..., which may be fractional and may fall.

        With `corrected`, each row is a pair. They are used as they are, whatever `periods` says.
        They name no system, so nothing is left out of the history. `cached_fit` cannot take them,
        so the result is kept in the same cache from here.
        """
        rows = non_negative("totals", totals)
        if rows.ndim == 0 or rows.shape[1:] != ((2,) if self.corrected else ()):
            wanted = "pairs, detected and corrected" if self.corrected else "numbers"
            raise DataError(f"totals must be a sequence of {wanted}, not of shape {rows.shape}.")
        columns = rows if self.corrected else rows[:, None]

        def train() -> WaveletForecast:
            return self._train(columns, 1.0, horizon, other_projects(self.history, None))

        forecast: WaveletForecast
        forecast, *notes = cache_with_warnings(train, self, columns, horizon)
        return repeat_warnings(forecast, *notes)

    def _train(
        self, totals: Array, period: float, horizon: float | None, others: list[FailureData]
    ) -> WaveletForecast:
        n = len(totals) - 1
        if n <= self.lags:
            raise FitError(
                f"{self.lags} lags need at least {self.lags + 1} periods, not {max(n, 0)}. "
                "Wait for more data, or use fewer lags."
            )
        if totals[-1, 0] <= totals[0, 0]:
            raise FitError("There are no failures to learn from.")
        checks.require_horizon(horizon, n * period)
        length = 2 * n if horizon is None else max(n, horizon / period)

        rng = np.random.default_rng(self.seed)
        own = sliding_window_view(totals, self.lags + 2, axis=0).mT
        scale = self._scale(totals[-1, 0] - totals[0, 0], n)
        borrowed = self._borrow(rng, others, n, length)
        if not borrowed and self.history != ():
            warnings.warn(NO_HISTORY, stacklevel=3)
        windows = np.concatenate([own / scale, *borrowed])  # (sample, time, series)
        values = np.diff(windows, axis=1) if self.form == "increments" else windows[:, 1:]
        x, y = values[:, :-1].reshape(len(values), -1).T.copy(), values[:, -1].T

        layout = Layout(len(x), self.nodes, len(y), self.shared, self.lattice)
        genes, trace = evolve(
            rng,
            lambda population: layout.unfitness(population, x, y),
            layout.first_genes(rng, self.population),
            generations=self.generations,
            rivals=self.rivals,
            mutation=self.mutation,
            tolerance=self.tolerance,
        )
        return WaveletForecast(
            self.form, totals, period, scale, trace, len(borrowed), layout, genes
        )

    def _scale(self, found: float, n: int) -> float:
        """What becomes 1: the mean increment so far, or the total so far."""
        return float(found / n if self.form == "increments" else found)

    def _borrow(
        self, rng: np.random.Generator, others: list[FailureData], n: int, length: float
    ) -> list[Array]:
        """Windows from other projects, each cut into `length` periods as our whole test will be.

        Each is scaled by what it had found after n of them, which is where we stand now.
        """
        usable = [
            (project, found)
            for project in others
            if (found := float(project.count_at(project.end * n / length))) >= MIN_FAILURES
            and not (self.corrected and project.corrected is None)
        ]
        places, borrowed = int(min(length + 1e-9, 1e12)) - self.lags, []
        for project, found in usable:
            starts = rng.choice(places, min(places, ceil(HISTORY_SAMPLES / len(usable))), False)
            t = (starts[:, None] + np.arange(self.lags + 2)) * project.end / length
            borrowed.append(totals_at(project, t, self.corrected) / self._scale(found, n))
        return borrowed
