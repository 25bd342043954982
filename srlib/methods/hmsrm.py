"""The hierarchical mixture of `srlib.papers.li_2007`.

Our variants are an intercept in the gates, a smaller or estimated variance, and random restarts.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from srlib import checks
from srlib.checks import Array, Checked, FitError, column, non_negative
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.fitting import insufficient_data_reason
from srlib.growth.model import Curve, GrowthModel, Params
from srlib.growth.models import find_model
from srlib.growth.objectives import LeastSquares
from srlib.growth.search import minimise
from srlib.methods.base import warn_if_censoring_ignored
from srlib.papers.li_2007 import Expert, Gates, Mixture, log_prior, mix, run_em

Experts = Sequence[str | Sequence[str]]
PAPER_EXPERTS = (("goel_okumoto", "duane"), ("delayed_s", "erlang_3"))
INIT_STD = 4.0  # of random initial gate weights, on a clock that runs to about 1
# Rounding to whole failures alone has this variance. Below it, an expert could win without limit
# by passing exactly through a point or two.
MIN_VARIANCE = 1 / 12


def make_gate_inputs(x: Array, intercept: bool) -> Array:
    """Of shape (n_inputs, n_samples): the time and, for an intercept, a row of ones."""
    return np.array([x, np.ones_like(x)]) if intercept else x[None]


def make_uniform_gates(sizes: Sequence[int], n_inputs: int) -> Gates:
    """Gates that favour nobody, over groups of these sizes."""
    return Gates(np.zeros((len(sizes), n_inputs)), tuple(np.zeros((n, n_inputs)) for n in sizes))


def perturb(gates: Gates, rng: Generator) -> Gates:
    top = rng.normal(gates.top, INIT_STD)
    return Gates(top, tuple(rng.normal(v, INIT_STD) for v in gates.lower))


def fit_alone(model: GrowthModel, x: Array, y: Array) -> Expert:
    """An expert starts at its own least-squares fit."""
    objective = LeastSquares(model, x, y, np.full(len(x), 1 / len(x)))
    z = minimise(objective, model.box).z
    return Expert(model, float(objective.size(z)), z)


def estimate_variance(posterior: Array, squared_residuals: Array, floor: float) -> float:
    """The M step for the variance, which the paper holds fixed."""
    return float(max(np.sum(posterior * squared_residuals) / posterior.shape[1], floor))


@dataclass(frozen=True, repr=False)
class MixtureForecast:
    """A trained mixture. Its forecast can fall where the gates hand over to a lower curve.

    Attributes
    ----------
    experts : tuple of str
    variance : float
        Of the noise on the scaled counts.
    scale : tuple of float
        The time and the count that became 1.
    trace : ndarray of shape (n_iterations + 1,)
        The log-likelihood of the scaled data, before training and after each iteration.
    converged : bool
    """

    experts: tuple[str, ...]
    variance: float
    scale: tuple[float, float]
    trace: Array
    converged: bool
    _curves: tuple[Curve, ...]
    _gates: Gates

    def _compute_shares(self, t: Array) -> Array:
        intercept = self._gates.top.shape[1] == 2
        return np.exp(log_prior(self._gates, make_gate_inputs(t / self.scale[0], intercept)))

    def _predict_experts(self, t: Array) -> Array:
        return np.array([curve.predict(t) for curve in self._curves])

    def predict(self, t: ArrayLike) -> Array:
        """The experts' curves, averaged by the gates' shares.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
        times = non_negative("t", t)
        mean = mix(self._compute_shares(times.ravel()), self._predict_experts(times.ravel()))
        return mean.reshape(times.shape)[()]

    def contributions(self, t: ArrayLike) -> pd.DataFrame:
        """Each expert's share. Every row sums to 1.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        DataFrame of shape (n_times, n_experts)
        """
        times = column("t", np.ravel(t))
        return self._tabulate(self._compute_shares(times), times)

    def expert_curves(self, t: ArrayLike) -> pd.DataFrame:
        """Each expert's own curve, as the mixture trained it.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        DataFrame of shape (n_times, n_experts)
        """
        times = column("t", np.ravel(t))
        return self._tabulate(self._predict_experts(times), times)

    def _tabulate(self, values: Array, times: Array) -> pd.DataFrame:
        return pd.DataFrame(values.T, pd.Index(times, name="time"), list(self.experts))

    @property
    def params(self) -> dict[str, Params]:
        """Each expert's parameters, in the data's own units."""
        return {name: curve.params for name, curve in zip(self.experts, self._curves, strict=True)}

    def __repr__(self) -> str:
        how = "converged" if self.converged else "stopped"
        names, steps = ", ".join(self.experts), len(self.trace) - 1
        return f"<Mixture of {names}: {how} after {steps} iterations>"


def describe_mixture(mixture: Mixture, span: float, count: float) -> MixtureForecast:
    """In the data's own units, with a number for each expert that is repeated."""
    labels, curves, seen = [], [], Counter[str]()
    for model, a, z, _ in mixture.experts:
        seen[model.name] += 1
        labels.append(model.name if seen[model.name] == 1 else f"{model.name} {seen[model.name]}")
        curves.append(Curve(model, a * count, model.theta(z), span))
    return MixtureForecast(
        experts=tuple(labels),
        variance=mixture.variance,
        scale=(span, count),
        trace=mixture.trace,
        converged=mixture.converged,
        _curves=tuple(curves),
        _gates=mixture.gates,
    )


def group_experts(experts: Experts) -> list[list[GrowthModel]]:
    groups = [[g] if isinstance(g, str) else list(g) for g in experts]
    if isinstance(experts, str) or not groups or not all(groups):
        raise ValueError(f"experts must list model names, or groups of them: {experts!r}.")
    if all(isinstance(g, str) for g in experts):
        groups = [sum(groups[i : i + 2], []) for i in range(0, len(groups), 2)]
    return [[find_model(name) for name in group] for group in groups]


@dataclass(frozen=True, kw_only=True)
class HMSRM(Checked):
    """A mixture of growth curves, trained by EM (Li, Yin, Guo and Lyu 2007).

    The default variance and number of iterations come from benchmarks/hmsrm_default.py, on series
    that the book does not score.

    Parameters
    ----------
    experts : sequence, default the paper's four
        Groups of model names. A flat list is paired off in order.
    intercept : bool, default True
        Whether a gate has a constant term. The printed equations have none, so that every gate is
        even at time zero.
    variance : float or None, default 0.003
        Of the noise on the scaled counts. The paper has 0.5. None estimates it in each M step.
    scale : tuple of float, optional
        The time and the count that become 1. By default, the last in the training data.
    iterations : int, default 30
        The most that EM runs. Stopping early keeps the gates soft.
    starts : int, default 1
        Runs of EM, of which the most likely is kept. The first starts from even gates, unless an
        expert is repeated. The others start from random ones.
    seed : int, default 0
        For those random gates.

    Examples
    --------
    >>> mixture = sr.HMSRM(experts=["duane", "delayed_s"]).fit(sr.load("tandem_r1"))
    >>> list(mixture.contributions([5, 25]))
    ['duane', 'delayed_s']
    """

    name: ClassVar[str] = "hmsrm"
    experts: Annotated[Experts, checks.must_be("model names", group_experts)] = PAPER_EXPERTS
    intercept: checks.Flag = True
    variance: Annotated[float | None, checks.optional(checks.require_positive)] = 0.003
    scale: checks.Scale = None
    iterations: checks.Whole = 30
    starts: checks.Count = 1
    seed: checks.Whole = 0

    @property
    def _repeats_an_expert(self) -> bool:
        models = [model for group in group_experts(self.experts) for model in group]
        return len(set(models)) < len(models)

    @property
    def _draws_random_numbers(self) -> bool:
        return self.starts > 1 or self._repeats_an_expert

    def fit(self, train: FailureData, horizon: float | None = None) -> MixtureForecast:
        """Start each expert at its own least-squares fit, then run EM.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        MixtureForecast

        Raises
        ------
        FitError
            If the record is too short, or has no failures.
        """
        check_training_data(train)
        groups = group_experts(self.experts)
        models = [model for group in groups for model in group]
        for model in models:
            if reason := insufficient_data_reason(train, model.size):
                raise FitError(f"The expert {model.name} could not be fitted. {reason}")
        warn_if_censoring_ignored(self.name, train)

        span, count = (train.times[-1], train.failures) if self.scale is None else self.scale
        x, y = train.times / span, train.cumulative / count
        inputs = make_gate_inputs(x, self.intercept)
        variance = self.variance or partial(estimate_variance, floor=MIN_VARIANCE / count**2)

        rng = np.random.default_rng(self.seed)
        uniform = make_uniform_gates([len(group) for group in groups], len(inputs))
        repeated = self._repeats_an_expert  # even gates could never tell twins apart
        starts = [perturb(uniform, rng) if i or repeated else uniform for i in range(self.starts)]
        with np.errstate(all="ignore"):
            experts = [fit_alone(model, x, y) for model in models]
            runs = [
                run_em(experts, gates, inputs, x, y, self.iterations, variance) for gates in starts
            ]
        most_likely = max(runs, key=lambda run: run.trace[-1])
        return describe_mixture(most_likely, float(span), float(count))
