"""The wavelet network of `srlib.papers.mei`, which forecasts each period from the last few.

Our variants are to forecast increments, to learn from other projects too, and to give each input
a real dilation and translation of its own.
"""

import warnings
from dataclasses import dataclass
from math import ceil
from typing import Annotated, ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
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
from srlib.papers import mei
from srlib.rounding import round_mantissa

MAX_DILATION = 20  # far beyond any use; it keeps a wandering 2^d from overflowing
UNFITNESS_BITS = 20  # six digits, which are ample for ranking networks
HISTORY_SAMPLES = 300  # shared equally among the other projects
MIN_FAILURES = 3  # with fewer by our stage, another project cannot be put on our scale
MAX_MUTATION = 100  # genes are of the order of 1, so this is already a blind search
MAX_STEPS = 2000  # further ahead than this many periods, a forecast goes on in a straight line
NO_HISTORY = (
    "No project in the history can be used, so the network learns from this one alone. A project "
    f"must be of another system, have {MIN_FAILURES} failures by this stage (is the horizon in "
    "the data's unit?) and, with corrected=True, record corrections."
)


@dataclass(frozen=True)
class Architecture:
    """How one row of genes describes a network: its dilations, translations and weights, in order.

    `shared` and `lattice` are the options of `Wavelet`.
    """

    inputs: int
    nodes: int
    outputs: int
    shared: bool
    lattice: bool

    @property
    def wavelets(self) -> int:
        return self.nodes * (1 if self.shared else self.inputs)

    def draw_genes(self, rng: Generator, population: int) -> Array:
        """Wavelets about as wide as the scaled data or wider, and small weights."""
        dilations = rng.uniform(-2, 1, (population, self.wavelets))
        translations = rng.uniform(-2, 2, (population, self.wavelets))
        weights = rng.uniform(-1, 1, (population, self.nodes * self.outputs)) / self.inputs
        return np.hstack([dilations, translations, weights])

    def unpack(self, genes: Array) -> tuple[Array, Array, Array]:
        """The dilations, translations and weights, as `mei.forward` takes them."""
        n, shape = self.wavelets, (len(genes), self.nodes, -1)
        dilations, translations, weights = genes[:, :n], genes[:, n : 2 * n], genes[:, 2 * n :]
        if self.lattice:
            dilations, translations = np.round(dilations), np.round(translations)
        dilations = np.clip(dilations, -MAX_DILATION, MAX_DILATION)
        return dilations.reshape(shape), translations.reshape(shape), weights.reshape(shape)

    def forward(self, genes: Array, x: Array) -> Array:
        return mei.forward(*self.unpack(genes), x)

    def score(self, genes: Array, x: Array, y: Array) -> Array:
        """The unfitness. It sets the next mutation, so it is rounded alike on any processor."""
        return round_mantissa(mei.unfitness(self.forward(genes, x), y), UNFITNESS_BITS)


def interpolate_totals(data: FailureData, t: Array, corrected: bool) -> Array:
    """Detected, and perhaps corrected, totals along a new last axis. Straight lines join them."""
    columns = [data.count_at(t)]
    if corrected and data.corrected is not None:
        columns.append(np.interp(t, np.r_[0, data.times], np.r_[0, np.cumsum(data.corrected)]))
    return np.stack(columns, axis=-1)


@dataclass(frozen=True, repr=False)
class WaveletForecast:
    """An evolved network, which forecasts by feeding its outputs back in.

    Beyond 2,000 periods ahead, a forecast of increments goes on in a straight line.

    Attributes
    ----------
    form : str
    totals : ndarray of shape (n_periods + 1, n_outputs)
        The training data on the grid, with a row every `period` from time 0.
    period : float
    scale : float
        The network sees the totals, or their increments, divided by this.
    trace : ndarray of shape (n_generations_run + 1,)
        The least unfitness so far.
    projects : int
        How many others it learned from.
    """

    form: str
    totals: Array
    period: float
    scale: float
    trace: Array
    projects: int
    _architecture: Architecture
    _genes: Array

    @property
    def parameters(self) -> tuple[Array, Array, Array]:
        """Dilations, translations and weights, each with a row for each node, in scaled units."""
        dilations, translations, weights = self._architecture.unpack(self._genes[None])
        return dilations[0], translations[0], weights[0]

    def next_value(self, recent: ArrayLike) -> Array:
        """The network's raw outputs, in faults.

        Parameters
        ----------
        recent : array_like of shape (lags,) or (lags, 2)
            The last totals or increments, oldest first.

        Returns
        -------
        ndarray of shape (n_outputs,)
        """
        x = non_negative("recent", recent)
        if x.size != self._architecture.inputs:
            raise DataError(f"recent must hold {self._architecture.inputs} values, not {x.size}.")
        return self._predict_next(x)

    def _predict_next(self, recent: Array) -> Array:
        x = recent.reshape(-1, 1) / self.scale
        return self.scale * self._architecture.forward(self._genes[None], x).ravel()

    def _extend(self, steps: int) -> Array:
        lags = self._architecture.inputs // self._architecture.outputs
        path = np.vstack([self.totals, np.empty((steps, self._architecture.outputs))])
        ordered = (self.totals <= self.totals[:, :1]).all()
        for i in range(len(self.totals), len(path)):
            if self.form == "totals":
                path[i] = self._predict_next(path[i - lags : i])
                continue
            recent = np.diff(path[i - lags - 1 : i], axis=0)
            path[i] = path[i - 1] + np.maximum(self._predict_next(recent), 0)
            if ordered:  # only what has been found can be corrected
                path[i] = np.minimum(path[i], path[i, 0])
        return path

    def _predict_column(self, t: ArrayLike, column: int) -> Array:
        at = non_negative("t", t) / self.period
        ahead = ceil(np.max(at, initial=0)) + 1 - len(self.totals)
        path = self._extend(min(max(ahead, 0), MAX_STEPS))[:, column]
        values = np.interp(at, np.arange(len(path)), path)
        if ahead > MAX_STEPS and self.form == "increments":
            values += np.maximum(at + 1 - len(path), 0) * (path[-1] - path[-101]) / 100
        return values

    def predict(self, t: ArrayLike) -> Array:
        """Cumulative detected faults. Up to the forecast origin, those observed on the grid.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
        return self._predict_column(t, 0)

    def predict_corrected(self, t: ArrayLike) -> Array:
        """Cumulative corrected faults, from a network with two outputs.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
        if self._architecture.outputs < 2:
            raise FitError("This network has one output. Train it with corrected=True.")
        return self._predict_column(t, 1)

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
    """A wavelet network on lags, trained by evolution (Mei).

    The paper gives no settings. benchmarks/wavelet_default.py chose the inputs and the history.

    Parameters
    ----------
    form : {"increments", "totals"}, default "increments"
        What goes in and comes out. The paper has totals, whose forecasts can fall.
    lags, nodes : int, default 3
        How many recent periods it sees, and how many wavelet nodes it has.
    corrected : bool, default False
        Whether corrected faults are a second series, both in and out.
    shared : bool, default False
        Whether a node treats all its inputs alike, as in the paper's eq. 5.
    lattice : bool, default False
        Whether dilations and translations are integers, as in its eq. 3.
    periods : int or None, default 5
        The record is cut into at most this many equal periods, by interpolating its totals. None
        gives one for each observation, so that equal periods stay as they are.
    history : sequence of FailureData, optional
        Finished projects to learn from as well. By default the bundled series; ``[]`` is none.
        The `system` being forecast is left out, as is a record that begins exactly as this one
        does, in any unit of time. So give each release its own `system`. So too is a project with
        fewer than 3 failures by this stage or, with `corrected`, no corrections. About 300
        examples are drawn from the rest, shared equally. If none is left, there is a warning.
    population, generations, rivals : int, default 30, 150 and 1000
        The size of the search, and each individual's bouts in a tournament.
    mutation : tuple of float, default (0.5, 0.02)
        A mutation's standard deviation is the first times the unfitness, plus the second.
    tolerance : float, default 1e-6
        The unfitness at which to stop. A network that always says zero scores 1.
    seed : int, default 0

    Examples
    --------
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
        """Evolve a network on this record and the history.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            The planned end of testing, counted from the start. Give it if you know it: it lines
            this test up with the others, and without it the test is taken to be half done. No
            project shows what comes after it, so forecasts beyond it are arbitrary.

        Returns
        -------
        WaveletForecast

        Raises
        ------
        FitError
            Without one more period than `lags`, or without failures.
        """
        require_observations(self.name, train, 1)
        if self.corrected and train.corrected is None:
            raise DataError("corrected=True needs a record with corrected faults.")
        n = min(len(train), self.periods or len(train))
        totals = interpolate_totals(train, np.linspace(0, train.end, n + 1), self.corrected)
        return self._train(totals, train.end / n, horizon, other_projects(self.history, train))

    def fit_totals(self, totals: ArrayLike, horizon: float | None = None) -> WaveletForecast:
        """Train on bare totals at times 0, 1, 2, ..., which may be fractional and may fall.

        They are used as they are, whatever `periods` says. They name no system, so nothing is left
        out of the history. `cached_fit` cannot take them, so this puts its result in that cache.

        Parameters
        ----------
        totals : array_like of shape (n_periods + 1,) or, with `corrected`, (n_periods + 1, 2)
        horizon : float, optional
            As in `fit`.

        Returns
        -------
        WaveletForecast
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
        scale = self._find_scale(totals[-1, 0] - totals[0, 0], n)
        historical = self._draw_historical_windows(rng, others, n, length)
        if not historical and self.history != ():
            warnings.warn(NO_HISTORY, stacklevel=3)
        windows = np.concatenate([own / scale, *historical])  # (sample, time, series)
        values = np.diff(windows, axis=1) if self.form == "increments" else windows[:, 1:]
        x, y = values[:, :-1].reshape(len(values), -1).T.copy(), values[:, -1].T

        architecture = Architecture(len(x), self.nodes, len(y), self.shared, self.lattice)
        genes, trace = mei.evolve(
            rng,
            lambda population: architecture.score(population, x, y),
            architecture.draw_genes(rng, self.population),
            generations=self.generations,
            rivals=self.rivals,
            mutation=self.mutation,
            tolerance=self.tolerance,
        )
        return WaveletForecast(
            self.form, totals, period, scale, trace, len(historical), architecture, genes
        )

    def _find_scale(self, found: float, n: int) -> float:
        """What becomes 1: the mean increment so far, or the total so far."""
        return float(found / n if self.form == "increments" else found)

    def _draw_historical_windows(
        self, rng: Generator, others: list[FailureData], n: int, length: float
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
        places, historical = int(min(length + 1e-9, 1e12)) - self.lags, []
        for project, found in usable:
            starts = rng.choice(places, min(places, ceil(HISTORY_SAMPLES / len(usable))), False)
            t = (starts[:, None] + np.arange(self.lags + 2)) * project.end / length
            historical.append(
                interpolate_totals(project, t, self.corrected) / self._find_scale(found, n)
            )
        return historical
