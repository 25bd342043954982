"""The gates (eqs. 6 to 8), the mixture (eq. 9), and its training by EM (eqs. 12 to 20).

Growth curves are the experts. A top gate shares each moment among groups of experts, and a gate in
each group shares it among the group's members. Arrays have one row for each branch and one column
for each time. Equation numbers are those of Li, Yin, Guo and Lyu (2007).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from srlib import checks
from srlib.checks import Array, Checked, FitError, column, non_negative
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.fitting import insufficient_data_reason
from srlib.growth.model import Curve, GrowthModel, Params
from srlib.growth.models import find_model
from srlib.growth.objectives import LeastSquares
from srlib.growth.search import minimise, step
from srlib.methods.base import warn_if_censoring_ignored

SHAKE = 4.0  # standard deviation of random starting weights, on a clock that runs to about 1


def log_softmax(scores: Array) -> Array:
    """As SciPy's, down the columns, without its overhead: this runs in EM's inner loop."""
    shifted = scores - scores.max(axis=0)
    return shifted - np.log(np.exp(shifted).sum(axis=0))


def improved_gate(v: Array, inputs: Array, targets: Array) -> Array:
    """Raise sum(targets * log g) by one Newton step, halved until it helps (eqs. 17 and 18).

    This is logistic regression with fractional outcomes. Only differences between a gate's rows
    matter, so the first row stays as it is.
    """
    if len(v) == 1:
        return v
    log_g, weight = log_softmax(v @ inputs), targets.sum(axis=0)
    g = np.exp(log_g[1:])
    gradient = (targets[1:] - weight * g) @ inputs.T
    spread = weight * g * (np.eye(len(g))[..., None] - g[:, None])
    curvature = np.einsum("ijt,at,bt->iajb", spread, inputs, inputs).reshape(gradient.size, -1)
    move = np.zeros_like(v)
    curvature += 1e-9 * np.eye(gradient.size)  # a gate that has shut is flat in some direction
    move[1:] = np.linalg.solve(curvature, gradient.ravel()).reshape(gradient.shape)
    for halving in range(20):
        trial = v + move / 2**halving
        if np.sum(targets * (log_softmax(trial @ inputs) - log_g)) >= 0:
            return trial
    return v


@dataclass(frozen=True)
class GateTree:
    """The weights of the top gate and of each group's gate: a slope, then any intercept."""

    top: Array
    lower: tuple[Array, ...]

    @classmethod
    def even(cls, sizes: Sequence[int], intercept: bool) -> Self:
        """Gates that favour nobody, over groups of the given sizes."""
        width = 2 if intercept else 1
        return cls(np.zeros((len(sizes), width)), tuple(np.zeros((n, width)) for n in sizes))

    def shaken(self, rng: np.random.Generator) -> Self:
        top, *lower = (rng.normal(v, SHAKE) for v in (self.top, *self.lower))
        return replace(self, top=top, lower=tuple(lower))

    def _inputs(self, x: Array) -> Array:
        return np.array([x, np.ones_like(x)])[: self.top.shape[1]]

    def log_prior(self, x: Array) -> Array:
        """log(g_i g_j|i) for each expert (eqs. 6 to 8)."""
        inputs = self._inputs(x)
        groups = zip(log_softmax(self.top @ inputs), self.lower, strict=True)
        return np.concatenate([log_g + log_softmax(v @ inputs) for log_g, v in groups])

    def improved(self, x: Array, posterior: Array) -> Self:
        """The gates' part of the M step, given each expert's joint posterior h_ij."""
        inputs = self._inputs(x)
        groups = np.split(posterior, np.cumsum([len(v) for v in self.lower])[:-1])
        top = improved_gate(self.top, inputs, np.array([h.sum(axis=0) for h in groups]))
        lower = (improved_gate(v, inputs, h) for v, h in zip(self.lower, groups, strict=True))
        return replace(self, top=top, lower=tuple(lower))


Experts = Sequence[str | Sequence[str]]
PAPER_EXPERTS = (("goel_okumoto", "duane"), ("delayed_s", "erlang_3"))
# Rounding to whole failures alone has this variance. Below it, an expert could win without limit
# by passing exactly through a point or two.
MIN_VARIANCE = 1 / 12
TOLERANCE = 1e-9  # EM has converged when the log-likelihood gains less than this for each point


@dataclass(frozen=True, repr=False)
class MixtureForecast:
    """A trained mixture.

    `trace` is the log-likelihood of the scaled data before training and after each iteration.
    `variance` is in scaled units too: times and counts divided by `scale`.
    """

    experts: tuple[str, ...]
    variance: float
    scale: tuple[float, float]
    trace: Array
    converged: bool
    _curves: tuple[Curve, ...]
    _gates: GateTree

    def _shares(self, t: Array) -> Array:
        return np.exp(self._gates.log_prior(t / self.scale[0]))

    def _outputs(self, t: Array) -> Array:
        return np.array([curve.predict(t) for curve in self._curves])

    def predict(self, t: ArrayLike) -> Array:
        """The experts' curves, averaged with the gates' weights (eq. 9)."""
        times = non_negative("t", t)
        shares, outputs = self._shares(times.ravel()), self._outputs(times.ravel())
        # An expert with no share has no say, even where its curve has overflowed.
        mean = (shares * np.where(shares > 0, outputs, 0)).sum(axis=0)
        return mean.reshape(times.shape)[()]

    def contributions(self, t: ArrayLike) -> pd.DataFrame:
        """Each expert's weight g_i g_j|i at the times `t`. Every row sums to 1."""
        times = column("t", np.ravel(t))
        return self._table(self._shares(times), times)

    def expert_curves(self, t: ArrayLike) -> pd.DataFrame:
        """Each expert's own curve at the times `t`, as the mixture trained it."""
        times = column("t", np.ravel(t))
        return self._table(self._outputs(times), times)

    def _table(self, values: Array, times: Array) -> pd.DataFrame:
        return pd.DataFrame(values.T, pd.Index(times, name="time"), list(self.experts))

    @property
    def params(self) -> dict[str, Params]:
        """Each expert's parameters, in the data's own units."""
        return {name: curve.params for name, curve in zip(self.experts, self._curves, strict=True)}

    def __repr__(self) -> str:
        how = "converged" if self.converged else "stopped"
        names, steps = ", ".join(self.experts), len(self.trace) - 1
        return f"<Mixture of {names}: {how} after {steps} iterations>"


def expectation(log_prior: Array, squares: Array, variance: float) -> tuple[Array, float]:
    """The E step: each expert's posterior share of each point (eq. 12), and the log-likelihood."""
    joint = log_prior - squares / (2 * variance) - np.log(2 * np.pi * variance) / 2  # eq. 19
    total = np.logaddexp.reduce(joint, axis=0)
    return np.exp(joint - total), float(total.sum())


@dataclass
class _Expert:
    """A growth curve during training."""

    model: GrowthModel
    z: Array  # search coordinates of its shape, in one row
    a: float
    damping: Array = field(default_factory=lambda: np.full(1, 1e-2))

    @classmethod
    def fitted(cls, model: GrowthModel, x: Array, y: Array) -> Self:
        objective = LeastSquares(model, x, y, np.full(len(x), 1 / len(x)))
        z = minimise(objective, model.box).z
        return cls(model, z[None], float(objective.size(z)))

    def output(self, x: Array) -> Array:
        return self.a * self.model.shape(x, *self.model.values(self.z[0]))

    def improve(self, x: Array, y: Array, posterior: Array) -> None:
        """One step of least squares weighted by the posterior (eq. 20), kept only if it helps."""
        if posterior.sum() < 1e-12:
            return
        objective = LeastSquares(self.model, x, y, posterior / posterior.sum())
        z, cost, damping = step(objective, self.z, self.damping, self.model.box)
        if cost[0] < objective.loss(self.output(x) - y):
            self.z, self.a, self.damping = z, objective.size(z).item(), damping
        else:
            self.damping = np.minimum(self.damping * 100, 1)

    def curve(self, span: float, count: float) -> Curve:
        return Curve(self.model, self.a * count, self.model.theta(self.z), span)


def grouped(experts: Experts) -> list[list[GrowthModel]]:
    groups = [[g] if isinstance(g, str) else list(g) for g in experts]
    if isinstance(experts, str) or not groups or not all(groups):
        raise ValueError(f"experts must list model names, or groups of them: {experts!r}.")
    if all(isinstance(g, str) for g in experts):
        groups = [sum(groups[i : i + 2], []) for i in range(0, len(groups), 2)]
    return [[find_model(name) for name in group] for group in groups]


@dataclass(frozen=True, kw_only=True)
class HMSRM(Checked):
    """A mixture of growth curves, trained by EM.

    `intercept=False, variance=0.5` gives the equations as printed. The default variance and number
    of iterations come from benchmarks/hmsrm_default.py, on series that the book does not score.

    experts: model names in groups. A flat list is paired off in order.
    intercept: whether a gate has a constant term. Without one, it is even at time zero.
    variance: of the noise on the scaled counts, or None to estimate it in each M step.
    scale: the time and the count that become 1. By default, the last in the training data.
    iterations: the most that EM runs. Stopping early keeps the gates soft.
    starts: runs of EM, of which the most likely is kept. The first starts from even gates, unless
        an expert is repeated; the others start from random ones, drawn with `seed`.

    >>> mixture = sr.HMSRM(experts=["duane", "delayed_s"]).fit(sr.load("tandem_r1"))
    >>> list(mixture.contributions([5, 25]))
    ['duane', 'delayed_s']
    """

    name: ClassVar[str] = "hmsrm"
    experts: Annotated[Experts, checks.must_be("model names", grouped)] = PAPER_EXPERTS
    intercept: checks.Flag = True
    variance: Annotated[float | None, checks.optional(checks.require_positive)] = 0.003
    scale: checks.Scale = None
    iterations: checks.Whole = 30
    starts: checks.Count = 1
    seed: checks.Whole = 0

    def fit(self, train: FailureData, horizon: float | None = None) -> MixtureForecast:
        """Start each expert at its own least-squares fit, then run EM."""
        check_training_data(train)
        groups = grouped(self.experts)
        models = [model for group in groups for model in group]
        for model in models:
            if reason := insufficient_data_reason(train, model.size):
                raise FitError(f"The expert {model.name} could not be fitted. {reason}")
        warn_if_censoring_ignored(self.name, train)
        span, count = (train.times[-1], train.failures) if self.scale is None else self.scale
        scale = float(span), float(count)
        x, y = train.times / span, train.cumulative / count

        even = GateTree.even([len(group) for group in groups], self.intercept)
        rng, repeated = np.random.default_rng(self.seed), len(set(models)) < len(models)
        starts = [even.shaken(rng) if i or repeated else even for i in range(self.starts)]
        with np.errstate(all="ignore"):
            alone = [_Expert.fitted(model, x, y) for model in models]
            runs = [self._train([replace(e) for e in alone], g, x, y, scale) for g in starts]
        return max(runs, key=lambda run: run.trace[-1])

    def _train(
        self,
        experts: list[_Expert],
        gates: GateTree,
        x: Array,
        y: Array,
        scale: tuple[float, float],
    ) -> MixtureForecast:
        """Generalised EM: each M step improves on the last, so the likelihood cannot fall."""
        trace: list[float] = []
        posterior = np.exp(gates.log_prior(x))
        while True:
            squares = np.array([(expert.output(x) - y) ** 2 for expert in experts])
            estimate = max(np.sum(posterior * squares) / len(x), MIN_VARIANCE / scale[1] ** 2)
            variance = self.variance or float(estimate)

            posterior, loglik = expectation(gates.log_prior(x), squares, variance)
            trace.append(loglik)
            converged = len(trace) > 1 and trace[-1] - trace[-2] < TOLERANCE * len(x)
            if converged or len(trace) > self.iterations:
                break

            for expert, share in zip(experts, posterior, strict=True):
                expert.improve(x, y, share)
            gates = gates.improved(x, posterior)

        names = [expert.model.name for expert in experts]
        labels = [
            f"{n} {names[:i].count(n) + 1}" if n in names[:i] else n for i, n in enumerate(names)
        ]
        curves = tuple(expert.curve(*scale) for expert in experts)
        return MixtureForecast(
            tuple(labels), variance, scale, np.array(trace), converged, curves, gates
        )
