"""Discrete proportional hazards (Shibata, Rinsaka and Dohi 2006): effort changes what is found.

A fault that is still there is found in period i with the chance 1 - (1 - h_i)^exp(beta . x_i).
In our logarithmic form, x_i holds the logarithm of each covariate over its mean.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy import exp, expm1
from scipy.special import expit

from srlib.checks import (
    Array,
    DataError,
    finite,
    require_choice,
    require_flag,
    require_positive,
    tails,
)
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.allocation import split_linear, split_logarithmic
from srlib.growth.bootstrap import chi_square, refits, require_draws
from srlib.growth.fitting import fit_curve, span_of
from srlib.growth.model import Fit, GrowthModel, Parameter, Params
from srlib.growth.models import our_name

# The search moves over positive numbers. Each kind of parameter says what it makes of one.
Kind = tuple[Parameter, Callable[[Any], Any]]
CHANCE: Kind = Parameter((1e-30, 1e8), (1e-3, 1e3)), lambda odds: odds / (1 + odds)
POSITIVE: Kind = Parameter((1e-30, 1e6), (1e-3, 100)), lambda value: value
POWER: Kind = Parameter((1e-4, 1e4), (0.2, 10)), np.log
PERIOD: Kind = Parameter((1e-4, 1e4), (0.02, 100)), lambda value: value - 1 / value
EFFECT = Parameter((1e-13, 1e13), (1, 1))  # the factor on the hazard over a covariate's range

# C-SFRAT's eight hazards h_i, for i = 1, 2, ..., and the kinds of their parameters.
HAZARDS: dict[str, tuple[Callable[..., Array], dict[str, Kind]]] = {
    "geometric": (lambda i, b: b + 0 * i, {"b": CHANCE}),
    "negative_binomial_2": (lambda i, b: i * b**2 / (1 + b * (i - 1)), {"b": CHANCE}),
    "discrete_weibull_2": (lambda i, b: 1 - b ** (2 * i - 1), {"b": CHANCE}),
    "discrete_weibull_3": (lambda i, c, b: -expm1(-c * i**b), {"c": POSITIVE, "b": POWER}),
    "s_distribution": (lambda i, p, pi: p * (1 - pi**i), {"p": CHANCE, "pi": CHANCE}),
    "truncated_logistic": (
        lambda i, c, d: -expm1(-1 / d) * expit((i - c) / d),
        {"c": PERIOD, "d": POSITIVE},
    ),
    "ifr_sb": (lambda i, c: 1 - c / i, {"c": CHANCE}),
    "ifr_generalized_sb": (lambda i, c, d: 1 - c / (d * (i - 1) + 1), {"c": CHANCE, "d": POSITIVE}),
}
Plan = Mapping[str, Any] | pd.DataFrame | pd.Series


def efforts(data: FailureData, using: str | Sequence[str] | None = None) -> pd.DataFrame:
    """The chosen covariates, or all. A record's `effort` is one too, unless it is among them."""
    check_training_data(data)
    if data.kind != "counts":
        raise DataError("Covariates need counts by period, and these data are exact times.")
    known = dict(data.covariates)
    if data.effort is not None:
        spent = np.diff(data.effort, prepend=0)
        known |= {} if any(np.allclose(spent, x) for x in known.values()) else {"effort": spent}
    names = list(known) if using is None else [using] if isinstance(using, str) else list(using)
    if names and not known:
        raise DataError(f"This record has no covariates, so it cannot use {names[0]!r}.")
    for name in names:
        require_choice("covariate", name, known)
    return pd.DataFrame({name: known[name] for name in names}, index=data.times)


def take_logarithms(x: Array, seen: Array) -> Array:
    """The logarithm of each covariate over its mean in `seen`, so that its unit does not matter.

    Zero has no logarithm, so no value counts for less than half of the least positive one seen.
    """
    floors = np.where(seen > 0, seen, np.inf).min(axis=0) / 2
    used = np.isfinite(floors)  # a covariate that was always zero has no effect to carry forward
    ratios = np.divide(np.maximum(x, floors), seen.mean(axis=0), np.ones(x.shape), where=used)
    return np.log(ratios)


def _require_not_negative(names: Sequence[str], x: Array) -> None:
    for name, values in zip(names, x.T, strict=True):
        if values.min() < 0:
            raise DataError(f"log=True needs amounts of effort, but {name!r} has {values.min():g}.")


@dataclass(frozen=True, eq=False)
class _Found:
    """The share of the faults found by each time, given the covariates `x` of every period."""

    hazard: str
    x: Array  # a row for each period, as it enters the exponent
    ranges: Array  # of the covariates
    ends: Array  # of the periods, on the fit's clock
    widths: Array

    def rates(self, x: Array, theta: Sequence[Any]) -> Array:
        """In each period, minus the logarithm of a fault's chance to stay hidden."""
        h, kinds = HAZARDS[self.hazard]
        own = [value(p) for (_, value), p in zip(kinds.values(), theta, strict=False)]
        effects = zip(theta[len(own) :], (x / self.ranges).T, strict=True)
        boost = sum(np.log(factor) * scaled for factor, scaled in effects)
        return np.minimum(-np.log1p(-h(np.arange(1.0, len(x) + 1), *own)) * exp(boost), 700)

    def _at(self, t: Array, theta: Sequence[Any]) -> tuple[Array, Array, Array]:
        """The rate at t, which is steady within a period, and its sums to t and to the end."""
        if (t > (ends := self.ends)[-1] * (1 + 1e-9)).any():
            raise ValueError("What comes after the record depends on the effort: use forecast.")
        rates, i = self.rates(self.x, theta), ends[:-1].searchsorted(t)
        now, sums = (rates / self.widths).take(i, -1), rates.cumsum(-1)
        return now, sums.take(i, -1) - now * (ends[i] - t), sums.take(0 * i - 1, -1)

    def shape(self, t: Array, *theta: Any) -> Array:
        """Only its rises count. Once most are found, those keep their digits if 1 is taken off."""
        _, so_far, in_all = self._at(t, theta)
        return np.where(in_all > 1, -exp(-so_far), -expm1(-so_far))

    def slope(self, t: Array, *theta: Any) -> Array:
        now, so_far, _ = self._at(t, theta)
        return now * exp(-so_far)

    def rename(self, span: float, a: float, **theta: float) -> Params:
        own = {name: value(theta[name]) for name, (_, value) in HAZARDS[self.hazard][1].items()}
        effects = zip(list(theta)[len(own) :], self.ranges, strict=True)
        return {"a": a, **own, **{name: np.log(theta[name]) / size for name, size in effects}}


def fit_covariates(
    data: FailureData,
    hazard: str = "geometric",
    using: str | Sequence[str] | None = None,
    *,
    log: bool = False,
) -> "CovariateFit":
    """Fit a discrete proportional hazards model by maximum likelihood.

    Parameters
    ----------
    data : FailureData
        Grouped data. Periods of unequal length give a warning.
    hazard : str, default "geometric"
        The baseline hazard: "geometric", "negative_binomial_2", "discrete_weibull_2",
        "discrete_weibull_3", "s_distribution", "truncated_logistic", "ifr_sb" or
        "ifr_generalized_sb".
    using : str or sequence of str, optional
        The covariates: by default all, and with `[]` none. The record's `effort` counts as one,
        called "effort", unless a covariate already holds it.
    log : bool, default False
        Whether each covariate enters by its logarithm. The hazard multiplier is then a power of
        the effort over its mean, and not an exponential, so a busy period cannot make it explode.
        A value of zero counts as half of the least positive one in the record.

    Returns
    -------
    CovariateFit
        Its `params` have a coefficient `beta_NAME` for each covariate.

    Raises
    ------
    DataError
        If the data are failure times, or `using` names a covariate and the record has none. With
        `log`, if a covariate is negative.
    ValueError
        If the hazard or a covariate is unknown.

    Examples
    --------
    >>> round(sr.fit_covariates(sr.load("shibata_ds1"), using="identification").loglik, 3)
    -31.213
    """
    table, hazard = efforts(data, using), our_name("hazard", hazard, HAZARDS)
    if np.ptp(data.gaps) > 0.15 * data.gaps.max():
        warnings.warn("The periods differ in length, which a hazard does not see.", stacklevel=2)
    require_flag("log", log)
    seen, names = table.to_numpy(float), list(table.columns)
    if log:
        _require_not_negative(names, seen)
    x = take_logarithms(seen, seen) if log else seen
    ranges = np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1 + abs(x[0]))
    found = _Found(hazard, x, ranges, data.times / span_of(data), data.gaps / span_of(data))
    limits = {name: limit for name, (limit, _) in HAZARDS[hazard][1].items()}
    limits |= {f"beta_{name}": EFFECT for name in names}
    name = f"{hazard} hazard" + f" with {'log of ' * log}{', '.join(names)}" * bool(names)
    model = GrowthModel(name, name, "", found.shape, found.slope, limits, False, found.rename)
    again = partial(fit_covariates, hazard=hazard, using=names, log=log)
    fitted = replace(fit_curve(model, data, "mle"), _again=again)
    return CovariateFit(**vars(fitted), using=names, log=log, _seen=seen, _found=found)


@dataclass(frozen=True, repr=False, kw_only=True)
class CovariateFit(Fit):
    """A `Fit` whose `predict` covers the record alone. What comes after depends on a plan.

    Attributes
    ----------
    using : list of str
        Names of the covariates.
    log : bool
        Whether they enter by their logarithms. A plan gives the amounts themselves either way.
    """

    using: list[str]
    log: bool
    _seen: Array  # the covariates, as the record gives them
    _found: _Found

    def _ahead(self, plan: Array) -> Array:
        """The failures expected in each period of a plan."""
        curve, past = self._fitted(), self._found.x
        x = take_logarithms(plan, self._seen) if self.log else plan
        with np.errstate(all="ignore"):
            rates = self._found.rates(np.vstack([past, x]), curve.theta)
        return (curve.a * exp(rates - np.cumsum(rates)) * -expm1(-rates))[len(past) :]

    def forecast(
        self, plan: Plan, level: float = 0.9, *, draws: int = 200, seed: int = 0
    ) -> pd.DataFrame:
        """Forecast the cumulative failures under a plan of test effort.

        The prediction interval allows for parameter uncertainty, by parametric bootstrap, and for
        Poisson noise with as much overdispersion as the record shows.

        Parameters
        ----------
        plan : dict, DataFrame or Series
            For each covariate, an array_like of shape (n_periods,), or one value for every period.
            A fit without covariates takes any such entry, for its length. Values outside the range
            seen give a warning.
        level : float, default 0.9
            Nominal coverage of the prediction interval.
        draws : int, default 200
            Number of bootstrap refits. With 0, the interval ignores parameter uncertainty.
        seed : int, default 0
            Seed of the simulation.

        Returns
        -------
        DataFrame of shape (n_periods, 3)
            The columns are `expected`, `low` and `high`. The index, `time`, is the end of each
            planned period, which is as long as the record's median period.

        Raises
        ------
        DataError
            If the plan lacks a covariate, or its lengths differ.
        FitError
            If the fit failed.
        """
        require_draws(level, draws, seed)
        x, data, rng = self._planned(plan), self.data, np.random.default_rng([seed, 1])
        ends = data.end + np.median(data.gaps) * np.arange(1, len(x) + 1)
        expected = data.failures + np.cumsum(self._ahead(x))
        excess = max(chi_square(self) / max(len(data) - len(self.params), 1) - 1, 1e-9)
        means = np.array([f._ahead(x) for f in refits(self, draws, seed) or [self]]).clip(0, 1e12)
        counts = rng.poisson(rng.gamma(np.resize(means, (4000, len(x))) / excess, excess))
        low, high = data.failures + np.quantile(counts.cumsum(1), tails(level), 0, method="nearest")
        bounds = {"low": np.minimum(low, expected), "high": np.maximum(high, expected)}
        return pd.DataFrame({"expected": expected, **bounds}, pd.Index(ends, name="time"))

    def _planned(self, plan: Plan) -> Array:
        if not isinstance(plan, Mapping | pd.DataFrame | pd.Series):
            raise TypeError(f'A plan is a dict such as {{"hours": [5, 5]}}, not {plan!r}.')
        given = {name: np.ravel(values) for name, values in dict(plan).items()}
        if missing := [name for name in self.using if name not in given]:
            raise DataError(f"The plan needs {missing[0]!r}, and has only {list(given)}.")
        lengths = {len(values) for values in given.values()} - {1} or {1}
        if len(lengths) > 1 or not (n := min(lengths)):
            raise DataError("A plan gives every covariate the same periods, and at least one.")
        x = np.reshape([np.resize(finite(name, given[name]), n) for name in self.using], (-1, n)).T
        if self.log:
            _require_not_negative(self.using, x)
        self._warn_outside(x, "The plan")
        return x

    def _warn_outside(self, x: Array, what: str) -> None:
        for name, planned, seen in zip(self.using, x.T, self._seen.T, strict=True):
            if not np.allclose(planned, planned.clip(seen.min(), seen.max())):
                span = f"{name!r} has only ever been {seen.min():g} to {seen.max():g}"
                message = f"{what} lies outside the efforts seen, so it is a guess: {span}."
                warnings.warn(message, stacklevel=3)

    def allocate(
        self, budget: float, costs: Mapping[str, float] | None = None, within: bool = False
    ) -> pd.Series:
        """Split one period's budget among the covariates, so as to find the most failures.

        That maximises the linear predictor `beta @ x`, so it all goes to one activity unless
        `within` is true. In a fit with `log`, spending is in proportion to the positive
        coefficients. A split outside the range seen gives a warning.

        Parameters
        ----------
        budget : float
            The positive amount to spend, all of which is used.
        costs : dict of str to float, optional
            The cost of a unit of each covariate. By default 1.
        within : bool, default False
            Whether to hold each covariate to the range that the record has seen.

        Returns
        -------
        Series of shape (n_covariates,)
            Units of each covariate, indexed by name. It can be given to `forecast` as a plan.

        Raises
        ------
        ValueError
            If the fit uses no covariate, or no split within the ranges spends the budget.
        FitError
            If the fit failed.
        """
        self._fitted()
        if not self.using:
            raise ValueError("This fit uses no covariate, so there is nothing to split.")
        require_positive("budget", budget)
        require_flag("within", within)
        costs = {} if costs is None else dict(costs)
        for name, cost in costs.items():
            require_choice("covariate", name, self.using)
            require_positive(f"The cost of {name}", cost)
        prices = np.array([costs.get(name, 1.0) for name in self.using])
        betas = np.array([self.params[f"beta_{name}"] for name in self.using])
        seen = np.column_stack([self._seen.min(axis=0), self._seen.max(axis=0)])
        least, most = prices @ seen
        if within and not least * (1 - 1e-9) <= budget <= most * (1 + 1e-9):
            raise ValueError(f"within=True needs a budget of {least:g} to {most:g}.")
        limits = seen if within else np.tile([0, np.inf], (len(prices), 1))
        split = (split_logarithmic if self.log else split_linear)(betas, prices, budget, limits)
        if (split > limits[:, 0] + 1e-9)[betas <= 0].any():
            warnings.warn("By this fit, a smaller budget would find as many.", stacklevel=2)
        self._warn_outside(split[None], "The best split")
        return pd.Series(split, self.using, name="effort")
