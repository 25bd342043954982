"""Small sigmoid networks from time to failures: one network, its training, and then the ensemble.

A network with H hidden nodes is one row of 3H + 1 weights: the nodes' slopes, their offsets, their
heights and the output's bias. Each function takes a stack of rows, and no row affects another.
Equation numbers are those of Zheng (2009).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srlib import checks
from srlib.checks import Array, Checked, non_negative
from srlib.data.failure_data import FailureData
from srlib.methods.base import require_observations, warn_if_censoring_ignored

# The customary schedule for the damping: where it starts, and where we give up on finding a step.
FIRST_DAMPING, MIN_DAMPING, MAX_DAMPING = 0.005, 1e-12, 1e10
# Keeps J'J + decay I invertible when a network fits its points exactly, or shrinks to nothing.
DECAYS = 1e-10, 1e10
# The evidence formulas hold near an optimum. Applied to random weights, they take the misfit for
# noise and shrink a short record's network to a constant. So the first steps use a fixed decay.
FIRST_DECAY, WARM_UP = 1e-4, 10


def sigmoid(a: Array) -> Array:
    """1 / (1 + exp(-a)), eq. 4. Much of training is spent here, so it reuses one array."""
    e = np.negative(a)
    np.exp(np.minimum(e, 300, out=e), out=e)  # cannot overflow
    e += 1
    return np.reciprocal(e, out=e)


def spread(weights: Array, low: float, high: float, evenly: bool) -> Array:
    """Nguyen-Widrow weights from random ones: each node rises over its own stretch of the inputs.

    MATLAB places the nodes `evenly`. Their 0.7 H is for tanh on [-1, 1]; the custom for this
    sigmoid is four times that.
    """
    hidden, half = weights.shape[1] // 3, (high - low) / 2
    slopes = np.copysign(2.8 * hidden / half, weights[:, :hidden])
    centres = low + half * (1 + weights[:, hidden : 2 * hidden])
    if evenly:
        centres = np.linspace(low, high, hidden) if hidden > 1 else np.array(low + half)
    return np.hstack([slopes, -slopes * centres, weights[:, 2 * hidden :]])


def forward(weights: Array, x: Array, squash: bool) -> tuple[Array, Array]:
    """Eq. 3: the outputs (network, point) and the hidden nodes' values (network, node, point)."""
    h = weights.shape[1] // 3
    nodes = sigmoid(weights[:, :h, None] * x + weights[:, h : 2 * h, None])
    total = (weights[:, None, 2 * h : -1] @ nodes)[:, 0] + weights[:, -1:]
    return sigmoid(total) if squash else total, nodes


def jacobian(weights: Array, x: Array, outputs: Array, nodes: Array, squash: bool) -> Array:
    """The derivatives of `forward`'s outputs by the chain rule: (network, weight, point)."""
    h = nodes.shape[1]
    rows = np.empty((*weights.shape, len(x)))
    rows[:, h : 2 * h] = by_offset = weights[:, 2 * h : -1, None] * nodes * (1 - nodes)
    rows[:, :h], rows[:, 2 * h : -1], rows[:, -1] = by_offset * x, nodes, 1
    return rows * (outputs * (1 - outputs))[:, None] if squash else rows


def evidence_update(
    curvature: Array, decay: Array, misfit: Array, size: Array, points: int
) -> tuple[Array, Array]:
    """The effective number of parameters, and the decay it implies (Foresee and Hagan 1997).

    `curvature` is J'J, `misfit` the sum of squared errors and `size` the sum of squared weights.
    The decay is their alpha / beta, which is all that the weights depend on.
    """
    total = curvature.shape[-1]
    inverse = np.linalg.inv(curvature + decay[:, None, None] * np.eye(total))
    effective = np.clip(total - decay * np.trace(inverse, axis1=1, axis2=2), 0, points)
    implied = effective * misfit / np.maximum((points - effective) * size, 1e-100)
    return effective, np.clip(implied, *DECAYS)


class Trained(NamedTuple):
    """One entry for each network."""

    weights: Array
    decay: Array
    effective: Array


def trained(
    weights: Array,
    x: Array,
    y: Array,
    *,
    squash: bool,
    steps: int,
    decay: float | None,
    trainbr: bool = False,
) -> Trained:
    """Minimise squared errors + decay * squared weights by Levenberg-Marquardt (eqs. 5 and 6).

    Each network has its own damping and its own decay, which the evidence sets if `decay` is None.
    All try one step in each round, and keep it if it helps. One that finds no such step is done.

    `trainbr` follows MATLAB's routine, which minimises beta * errors + alpha * weights. Divided by
    beta that is the same problem, with the decay alpha / beta and the damping mu / beta. It has no
    warm-up, and only a step that is kept is counted or followed by new values of alpha and beta.
    """
    w, (points, total) = weights.copy(), (len(x), weights.shape[1])

    def measured(w: Array, outputs: Array, nodes: Array) -> tuple[Array, Array, Array]:
        """J'J, J'e and the sum of squared errors, which change only when a step is kept."""
        j, errors = jacobian(w, x, outputs, nodes, squash), outputs - y
        return j @ j.mT, j @ errors[..., None], np.vecdot(errors, errors)

    curvature, pull, misfit = measured(w, *forward(w, x, squash))
    size, damping, taken = np.vecdot(w, w), np.full(len(w), FIRST_DAMPING), np.zeros(len(w))
    beta, decays = np.ones(len(w)), np.full(len(w), FIRST_DECAY)
    if trainbr:  # at first every weight counts as effective; beta is 1 if that leaves no points
        beta = (points - total) / (2 * misfit) if points > total else beta
        decays = total / (2 * size) / beta
    if decay is not None:
        decays[:] = np.clip(decay, *DECAYS)

    while (busy := (damping < MAX_DAMPING) & (taken < steps)).any():
        slope = pull + (decays[:, None] * w)[..., None]
        bend = curvature + (decays + damping / beta)[:, None, None] * np.eye(total)
        trial = w - np.linalg.solve(bend, slope)[..., 0]
        outputs, nodes = forward(trial, x, squash)
        errors = outputs - y
        cost = np.vecdot(errors, errors) + decays * np.vecdot(trial, trial)

        kept = busy & (cost < misfit + decays * size)
        w[kept] = trial[kept]
        curvature[kept], pull[kept], misfit[kept] = measured(w[kept], outputs[kept], nodes[kept])
        damping = np.clip(np.where(kept, damping / 10, damping * 10), MIN_DAMPING, MAX_DAMPING)
        size, taken = np.vecdot(w, w), taken + (kept if trainbr else busy)

        due = kept if trainbr else (damping < MAX_DAMPING) & (taken >= WARM_UP) & (taken < steps)
        if decay is None and due.any():
            effective, implied = evidence_update(curvature, decays, misfit, size, points)
            decays = np.where(due, implied, decays)
            if trainbr:
                precision = np.maximum(points - effective, 1e-9) / np.maximum(2 * misfit, 1e-100)
                beta = np.where(due, precision, beta)
    return Trained(w, decays, evidence_update(curvature, decays, misfit, size, points)[0])


MAX_DERIVATIVES = 2_000_000  # held at once: a long record's networks train a few at a time
RULES = ("mean", "median", "weighted")


@dataclass(frozen=True)
class _Units:
    """Straight-line maps from 0..span to low..1 for times, and from 0..count for failures."""

    span: float
    count: float
    low: float
    squash: bool

    def inputs(self, t: Array) -> Array:
        return self.low + (1 - self.low) * t / self.span

    @property
    def floor(self) -> float:
        return 0.0 if self.squash else self.low  # a sigmoid cannot go below zero

    def targets(self, counts: Array) -> Array:
        return self.floor + (1 - self.floor) * counts / self.count

    def counts(self, weights: Array, t: Array) -> Array:
        outputs = forward(weights, self.inputs(t), self.squash)[0]
        return (outputs - self.floor) / (1 - self.floor) * self.count


@dataclass(frozen=True, repr=False)
class EnsembleForecast:
    """Trained networks and the rule that combines them. Each array has one entry a network.

    `weights` and `decay` are in scaled units. `training_ae` is eq. 8 on the training data.
    """

    rule: str
    weights: Array
    decay: Array
    effective_parameters: Array
    training_ae: Array
    _units: _Units

    def members(self, t: ArrayLike) -> Array:
        """Each network's own forecast at the times `t`, in one row for each."""
        times = non_negative("t", t)
        return self._units.counts(self.weights, times.ravel()).reshape(len(self), *times.shape)

    def predict(self, t: ArrayLike) -> Array:
        members = self.members(t)
        if self.rule == "median":
            return np.median(members, axis=0)
        # Eqs. 1 and 2. Eq. 2 prints 1/K as well as weights that sum to one; we keep the weights.
        trust = 1 / np.maximum(self.training_ae, 1e-12)
        shares = trust if self.rule == "weighted" else np.ones(len(self))
        return np.tensordot(shares / shares.sum(), members, axes=1)[()]

    def select(
        self, members: Sequence[int] | None = None, rule: str | None = None
    ) -> "EnsembleForecast":
        """Some of these networks, or another rule, without training again."""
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
    """One network, from time to cumulative failures.

    The paper leaves `init`, `scaling`, `output` and `steps` open. Their defaults come from
    benchmarks/pnne_default.py, on series that the book does not score.

    hidden: sigmoid nodes in the hidden layer.
    init: "nguyen_widrow" spreads steep nodes over the training times; "uniform" draws from -1 to 1.
    scaling: "unit" maps times and counts to 0..1, and "symmetric" to -1..1 (with a sigmoid
        output, times only).
    scale: the time and the count that become 1. By default, the last in the training data.
    headroom: without a `scale`, the count that becomes 1 is this many times the last.
    output: "linear", or "sigmoid", which can never exceed the count in `scale`.
    trainer: ours is "quick". "trainbr" is Foresee and Hagan's, which the paper cites, as MATLAB
        runs it. Its Nguyen-Widrow nodes stand at equal steps over the whole scaled range.
    steps: the most Levenberg-Marquardt steps tried or, for "trainbr", kept.
    decay: the penalty on squared weights beside squared errors, or None to set it by the evidence.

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
        return self._train(train, 1, "median")

    def _train(self, train: FailureData, networks: int, rule: str) -> EnsembleForecast:
        require_observations(self.name, train, 4)
        warn_if_censoring_ignored(self.name, train)
        own = train.times[-1], self.headroom * train.failures
        span, count = own if self.scale is None else self.scale
        low = 0.0 if self.scaling == "unit" else -1.0
        units = _Units(float(span), float(count), low, squash=self.output == "sigmoid")
        x, y = units.inputs(train.times), units.targets(train.cumulative)

        # Later rows never change earlier ones, so a larger ensemble starts with a smaller one.
        first = np.random.default_rng(self.seed).uniform(-1, 1, (networks, 3 * self.hidden + 1))
        trainbr = self.trainer == "trainbr"
        if self.init == "nguyen_widrow":
            first = spread(first, low, 1 if trainbr else x[-1], evenly=trainbr)
        train_some = partial(trained, squash=units.squash, steps=self.steps, decay=self.decay)
        teams = np.array_split(first, min(networks, 1 + first.size * len(x) // MAX_DERIVATIVES))
        parts = [train_some(team, x, y, trainbr=trainbr) for team in teams]
        done = Trained(*map(np.concatenate, zip(*parts, strict=True)))

        some = train.cumulative > 0  # before the first failure, eq. 7 would divide by zero
        relative = abs(units.counts(done.weights, train.times[some]) / train.cumulative[some] - 1)
        ae = 100 * relative.mean(axis=1)
        return EnsembleForecast(rule, done.weights, done.decay, done.effective, ae, units)


@dataclass(frozen=True, kw_only=True)
class PNNE(PSNN):
    """An ensemble of networks that differ only in their first weights. Other options are PSNN's.

    networks: how many. With the same seed, a larger ensemble starts with the smaller one's members.
    rule: "mean", "median", or "weighted" by the inverse of each network's training error.

    >>> sr.PNNE(networks=5).fit(sr.load("tandem_r1")).members([21, 22]).shape
    (5, 2)
    """

    name: ClassVar[str] = "pnne"
    networks: checks.Count = 19
    rule: Annotated[str, checks.one_of(*RULES)] = "median"

    def fit(self, train: FailureData, horizon: float | None = None) -> EnsembleForecast:
        return self._train(train, self.networks, self.rule)
