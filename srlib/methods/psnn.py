"""One network of `srlib.papers.zheng_2009`, and all that it shares with the ensemble.

Our variant is a quicker trainer, which stops early and starts with a fixed penalty.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from srlib import checks
from srlib.checks import Array, Checked, non_negative
from srlib.data.failure_data import FailureData
from srlib.methods.base import require_observations, warn_if_censoring_ignored
from srlib.papers import zheng_2009 as zheng
from srlib.papers.foresee_hagan_1997 import (
    WEIGHT_DECAY_BOUNDS,
    Trained,
    nguyen_widrow_init,
    summarise,
    trainbr,
    update_weight_decay,
)

RULES = ("mean", "median", "weighted")
MAX_DERIVATIVES = 2_000_000  # held at once: a long record's networks train a few at a time
# The marginal likelihood's formulas hold near an optimum. Applied to random weights, they take the
# misfit for noise and shrink a short record's network to a constant. So the decay starts fixed.
INITIAL_DECAY, WARM_UP = 1e-4, 10


def train_quickly(
    weights: Array,
    x: Array,
    y: Array,
    sigmoid_output: bool,
    max_iter: int,
    fixed_decay: float | None = None,
) -> Trained:
    """As `trainbr`, but with a warm-up, and every step that is tried counts, kept or not."""
    networks = zheng.linearise(weights, x, y, sigmoid_output)
    damping = np.full(len(weights), zheng.INITIAL_DAMPING)
    weight_decay = np.full(len(weights), INITIAL_DECAY if fixed_decay is None else fixed_decay)
    for step in range(max_iter):
        if not (active := damping < zheng.MAX_DAMPING).any():
            break
        if fixed_decay is None and step >= WARM_UP:
            hessian, sse, ssw = networks.hessian, networks.sse, networks.ssw
            _, new_decay = update_weight_decay(hessian, weight_decay, sse, ssw, len(x))
            weight_decay = np.where(active, new_decay, weight_decay)
        proposed = zheng.propose_weights(networks, weight_decay, damping)
        trial = zheng.linearise(proposed, x, y, sigmoid_output)
        networks, kept = zheng.keep_if_better(networks, trial, weight_decay, active)
        damping = zheng.update_damping(damping, kept)
    return summarise(networks, weight_decay, len(x))


@dataclass(frozen=True)
class Scaling:
    """Straight-line maps from 0..span to low..1 for times, and from 0..count for failures."""

    span: float
    count: float
    low: float
    sigmoid_output: bool

    @property
    def floor(self) -> float:
        """What a count of 0 becomes. A sigmoid cannot go below zero."""
        return 0.0 if self.sigmoid_output else self.low

    def scale_times(self, t: Array) -> Array:
        return self.low + (1 - self.low) * t / self.span

    def scale_counts(self, counts: Array) -> Array:
        return self.floor + (1 - self.floor) * counts / self.count

    def predict_counts(self, weights: Array, t: Array) -> Array:
        outputs, _ = zheng.forward(weights, self.scale_times(t), self.sigmoid_output)
        return (outputs - self.floor) / (1 - self.floor) * self.count


@dataclass(frozen=True, repr=False)
class EnsembleForecast:
    """Trained networks, and the rule that combines them.

    A forecast can fall, and the members' spread is not a prediction interval.

    Attributes
    ----------
    rule : str
    weights : ndarray of shape (n_networks, 3 * n_hidden + 1)
        In scaled units: the input weights, the biases, the output weights and the output's bias.
    decay : ndarray of shape (n_networks,)
        The weight decay, in scaled units.
    effective_parameters : ndarray of shape (n_networks,)
    training_ae : ndarray of shape (n_networks,)
        The average relative error on the training data, in per cent.
    """

    rule: str
    weights: Array
    decay: Array
    effective_parameters: Array
    training_ae: Array
    _scaling: Scaling

    def members(self, t: ArrayLike) -> Array:
        """Each network's own forecast.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of shape (n_networks, ...)
        """
        times = non_negative("t", t)
        counts = self._scaling.predict_counts(self.weights, times.ravel())
        return counts.reshape(len(self), *times.shape)

    def predict(self, t: ArrayLike) -> Array:
        """The cumulative count, by the rule.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
        members = self.members(t)
        if self.rule == "weighted":
            return zheng.combine_by_weighted_mean(members, self.training_ae)
        if self.rule == "median":
            return zheng.combine_by_median(members)
        return zheng.combine_by_mean(members)

    def select(
        self, members: Sequence[int] | None = None, rule: str | None = None
    ) -> "EnsembleForecast":
        """Some of these networks, or another rule, without training again.

        Parameters
        ----------
        members : sequence of int, optional
            Their positions, from 0. By default, all.
        rule : {"mean", "median", "weighted"}, optional

        Returns
        -------
        EnsembleForecast
        """
        rule = self.rule if rule is None else rule
        checks.require_choice("rule", rule, RULES)
        rows = np.arange(len(self)) if members is None else np.asarray(members)
        whole = rows.ndim == 1 and rows.size and rows.dtype.kind in "iu"
        if not whole or rows.min() < 0 or rows.max() >= len(self):
            raise ValueError(f"members must list numbers from 0 to {len(self) - 1}: {members!r}.")
        arrays = {name: v[rows] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, rule=rule, **arrays)  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        what = f"{self.rule.capitalize()} of {len(self)} networks" if len(self) > 1 else "A network"
        used, count = self.effective_parameters.mean(), self.weights.shape[1]
        return f"<{what} with {count // 3} hidden nodes, using {used:.1f} of {count} parameters>"


@dataclass(frozen=True, kw_only=True)
class PSNN(Checked):
    """One neural network, from time to cumulative failures (Zheng 2009).

    The paper leaves `init`, `scaling`, `output` and `steps` open. Their defaults come from
    benchmarks/pnne_default.py, on series that the book does not score.

    Parameters
    ----------
    hidden : int, default 5
        Sigmoid units in the hidden layer.
    init : {"uniform", "nguyen_widrow"}, default "uniform"
        Initial weights from -1 to 1, or steep units that are spread over the training times.
    scaling : {"unit", "symmetric"}, default "unit"
        Times and counts run from 0 to 1, or from -1 to 1. The counts of a sigmoid output always
        start at 0.
    scale : tuple of float, optional
        The time and the count that become 1. By default, the last in the training data.
    headroom : float, default 1.0
        Without a `scale`, the count that becomes 1 is this many times the last.
    output : {"linear", "sigmoid"}, default "linear"
        A sigmoid can never exceed the count that becomes 1.
    trainer : {"quick", "trainbr"}, default "quick"
        Ours, or Foresee and Hagan's as MATLAB runs it. That has no warm-up, so it can shrink to a
        constant on a record shorter than its weights. Its Nguyen-Widrow units are spaced evenly
        over the whole scaled range.
    steps : int, default 30
        The most Levenberg-Marquardt steps tried or, for "trainbr", kept. The default stops well
        short of convergence.
    decay : float, optional
        The weight decay, or L2 penalty. By default it maximises the marginal likelihood, which
        the quick trainer does after 10 steps at 0.0001.
    seed : int, default 0
        For the initial weights.

    Examples
    --------
    >>> sr.PSNN(hidden=2).fit(sr.load("tandem_r1")).weights.shape
    (1, 7)
    """

    name: ClassVar[str] = "psnn"
    hidden: checks.Count = 5
    init: Annotated[str, checks.one_of("nguyen_widrow", "uniform")] = "uniform"
    scaling: Annotated[str, checks.one_of("unit", "symmetric")] = "unit"
    scale: checks.Scale = None
    headroom: checks.Positive = 1.0
    output: Annotated[str, checks.one_of("linear", "sigmoid")] = "linear"
    trainer: Annotated[str, checks.one_of("quick", "trainbr")] = "quick"
    steps: checks.Whole = 30
    decay: Annotated[float | None, checks.optional(checks.require_non_negative)] = None
    seed: checks.Whole = 0

    def fit(self, train: FailureData, horizon: float | None = None) -> EnsembleForecast:
        """Train the network.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        EnsembleForecast

        Raises
        ------
        FitError
            With fewer than 4 observations, or no failures.
        """
        return self._train(train, 1, "median")

    def _train(self, train: FailureData, n_networks: int, rule: str) -> EnsembleForecast:
        require_observations(self.name, train, 4)
        warn_if_censoring_ignored(self.name, train)
        own_scale = train.times[-1], self.headroom * train.failures
        span, count = own_scale if self.scale is None else self.scale
        low = 0.0 if self.scaling == "unit" else -1.0
        scaling = Scaling(float(span), float(count), low, self.output == "sigmoid")
        x, y = scaling.scale_times(train.times), scaling.scale_counts(train.cumulative)

        initial = self._draw_weights(n_networks, low, x[-1])
        trainer = trainbr if self.trainer == "trainbr" else train_quickly
        decay = None if self.decay is None else float(np.clip(self.decay, *WEIGHT_DECAY_BOUNDS))
        n_batches = min(n_networks, 1 + initial.size * len(x) // MAX_DERIVATIVES)
        batches = np.array_split(initial, n_batches)
        parts = [trainer(w, x, y, scaling.sigmoid_output, self.steps, decay) for w in batches]
        weights, weight_decay, n_effective = map(np.concatenate, zip(*parts, strict=True))

        failed = train.cumulative > 0  # before the first failure, there is no relative error
        fitted = np.vstack([scaling.predict_counts(p.weights, train.times[failed]) for p in parts])
        training_ae = zheng.average_relative_error(fitted, train.cumulative[failed])
        return EnsembleForecast(rule, weights, weight_decay, n_effective, training_ae, scaling)

    def _draw_weights(self, n_networks: int, low: float, last_input: float) -> Array:
        """Later rows never change earlier ones, so a larger ensemble starts with a smaller one."""
        rng = np.random.default_rng(self.seed)
        weights = rng.uniform(-1, 1, (n_networks, 3 * self.hidden + 1))
        if self.init == "uniform":
            return weights
        if self.trainer == "trainbr":
            evenly = np.linspace(low, 1, self.hidden) if self.hidden > 1 else np.r_[(low + 1) / 2]
            return nguyen_widrow_init(weights, evenly, width=1 - low)
        width, biases = last_input - low, zheng.split_weights(weights)[1]
        at_random = low + width / 2 * (1 + biases)
        return nguyen_widrow_init(weights, at_random, width)
