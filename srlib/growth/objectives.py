"""What a fit minimises: the squared errors, or minus the log-likelihood.

The best size `a` for a given shape has a closed form in both, so only the shape is left to find.
Every method takes search coordinates `z`, one trial to a row. `pooled(k)` is nearly the same
objective, with each k observations taken as one.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from srlib.checks import Array
from srlib.growth.model import GrowthModel


class _SumOfSquares:
    weights: Array

    def loss(self, terms: Array) -> Array:
        return np.vecdot(terms**2, self.weights) / 2

    def loss_derivative(self, terms: Array) -> Array:
        """Derivative of the loss in each term."""
        return terms * self.weights


@dataclass(frozen=True)
class LeastSquares(_SumOfSquares):
    """Half the weighted mean squared distance between the curve and the points (t, y)."""

    model: GrowthModel
    t: Array
    y: Array
    weights: Array  # they sum to 1
    from_zero: bool = False  # as in Curve

    def _sized(self, z: Array) -> tuple[Array, Array]:
        theta = self.model.values(z)
        shape = self.model.shape(self.t, *theta)
        if self.from_zero:
            shape = shape - self.model.shape(np.zeros(1), *theta)
        weighted = shape * self.weights
        a = np.maximum(np.vecdot(weighted, self.y), 0) / np.vecdot(weighted, shape)
        return a if self.model.sized else np.ones_like(a), shape

    def size(self, z: Array) -> Array:
        return self._sized(z)[0]

    def terms(self, z: Array) -> Array:
        """The residuals."""
        a, shape = self._sized(z)
        return a[..., None] * shape - self.y

    def pooled(self, k: int) -> Self:
        t, y = (_sums(values, k) / _sums(np.ones_like(values), k) for values in (self.t, self.y))
        return replace(self, t=t, y=y, weights=_sums(self.weights, k))


@dataclass(frozen=True)
class GroupedLikelihood(_SumOfSquares):
    """The likelihood of counts, as half the deviance per failure, which is a sum of squares."""

    model: GrowthModel
    t: Array  # the ends of the periods
    shares: Array  # of the failures, in each period
    weights: Array  # all ones

    def size(self, z: Array) -> Array:
        return _unit_size(self.model, z, self.t[-1])

    def terms(self, z: Array) -> Array:
        """The deviance residuals."""
        means, in_all = period_means(self.model, self.model.values(z), self.t)
        expected = means * (1 / in_all) if self.model.sized else means  # overflows as `size` would
        excess = np.log(expected / self.shares)
        deviance = np.where(self.shares > 0, self.shares * (np.expm1(excess) - excess), expected)
        return np.where(excess < 0, -1, 1) * np.sqrt(2 * abs(deviance))

    def pooled(self, k: int) -> Self:
        t = np.r_[self.t[k - 1 : -1 : k], self.t[-1]]
        return replace(self, t=t, shares=_sums(self.shares, k), weights=np.ones(len(t)))


@dataclass(frozen=True)
class ExactLikelihood:
    """Minus the mean log-density of the failure times `t`, given how many fell by `end`."""

    model: GrowthModel
    t: Array
    end: float
    weights: Array  # they sum to 1

    def size(self, z: Array) -> Array:
        return _unit_size(self.model, z, self.end)

    def terms(self, z: Array) -> Array:
        """The log-densities."""
        return np.log(self.model.slope(self.t, *self.model.values(z)) * self.size(z)[..., None])

    def loss(self, terms: Array) -> Array:
        return -terms @ self.weights

    def loss_derivative(self, terms: Array) -> Array:
        return np.broadcast_to(-self.weights, terms.shape)

    def pooled(self, k: int) -> Self:
        weights = _sums(self.weights, k)
        return replace(self, t=_sums(self.weights * self.t, k) / weights, weights=weights)


class UnsizedLikelihood(ExactLikelihood):
    """For a curve with no size to solve for. Its total is a last term, whose weight is 0."""

    def terms(self, z: Array) -> Array:
        return np.concatenate([super().terms(z), _rise(self.model, z, self.end)[..., None]], -1)

    def loss(self, terms: Array) -> Array:
        return terms[..., -1] - terms @ self.weights

    def loss_derivative(self, terms: Array) -> Array:
        return np.broadcast_to(np.r_[-self.weights[:-1], 1], terms.shape)

    def pooled(self, k: int) -> Self:
        pooled = ExactLikelihood(self.model, self.t, self.end, self.weights[:-1]).pooled(k)
        return replace(self, t=pooled.t, weights=np.r_[pooled.weights, 0])


def _sums(values: Array, k: int) -> Array:
    return np.add.reduceat(values, np.arange(0, len(values), k))


def _unit_size(model: GrowthModel, z: Array, end: float) -> Array:
    """The size that makes the expected number of failures 1."""
    return 1 / _rise(model, z, end) if model.sized else np.ones(z.shape[:-1])


def _rise(model: GrowthModel, z: Array, end: float) -> Array:
    ends = model.shape(np.array([0, end]), *model.values(z))
    return ends[..., 1] - ends[..., 0]


def period_means(model: GrowthModel, theta: list[Array], t: Array) -> tuple[Array, Array]:
    """How much the shape rises in each of the periods that end at `t`, and over them all.

    Far along a curve that levels off, the difference of two values is all rounding error. The
    slope is still exact there, and nearly exponential, so it gives the rise.
    """
    edges = np.concatenate([[0], t])
    shape = model.shape(edges, *theta)
    rise = shape[..., 1:] - shape[..., :-1]
    if (lost := abs(rise) < 1e-7 * shape[..., 1:]).any():
        slope = model.slope(edges, *theta)
        first, last = slope[..., :-1], slope[..., 1:]
        decay = np.log(first / last)
        mean_slope = np.where(abs(decay) > 1e-8, (first - last) / decay, first)
        rise = np.where(lost & np.isfinite(mean_slope), mean_slope * np.diff(edges), rise)
    return rise, shape[..., -1:] - shape[..., :1]


Objective = LeastSquares | GroupedLikelihood | ExactLikelihood
