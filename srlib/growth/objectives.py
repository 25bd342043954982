"""What a fit minimises, for many trial parameters at once.

The best size `a` for a given shape has a closed form under both methods, so the search runs over
the shape parameters alone. Every method takes search coordinates `z`, one trial to a row.
"""

from dataclasses import dataclass

import numpy as np

from srlib.arrays import Array
from srlib.growth.model import GrowthModel


@dataclass(frozen=True)
class LeastSquares:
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
        a = np.maximum(shape @ (self.weights * self.y), 0) / (shape**2 @ self.weights)
        return a, shape

    def size(self, z: Array) -> Array:
        return self._sized(z)[0]

    def terms(self, z: Array) -> Array:
        """The residuals."""
        a, shape = self._sized(z)
        return a[..., None] * shape - self.y

    def cost(self, terms: Array) -> Array:
        return terms**2 @ self.weights / 2

    def pull(self, terms: Array) -> Array:
        """Derivative of the cost in each term."""
        return terms * self.weights


@dataclass(frozen=True)
class Likelihood:
    """Minus the mean log-probability of where the failures fell, given how many there were.

    With `begin`, each t closes a period that opened at `begin`; without, it is an exact time.
    """

    model: GrowthModel
    t: Array
    begin: Array | None
    end: float
    weights: Array  # each observation's share of the failures

    def size(self, z: Array) -> Array:
        """The size that makes the expected number of failures 1."""
        ends = self.model.shape(np.array([0, self.end]), *self.model.values(z))
        return 1 / (ends[..., 1] - ends[..., 0])

    def terms(self, z: Array) -> Array:
        """The log-probabilities."""
        theta = self.model.values(z)
        if self.begin is None:
            mass = self.model.slope(self.t, *theta)
        else:
            mass = period_means(self.model, theta, self.begin, self.t)
        return np.log(mass * self.size(z)[..., None])

    def cost(self, terms: Array) -> Array:
        return -terms @ self.weights

    def pull(self, terms: Array) -> Array:
        return np.broadcast_to(-self.weights, terms.shape)


def period_means(model: GrowthModel, theta: list[Array], begin: Array, end: Array) -> Array:
    """How much the shape rises in each period.

    Far along a curve that levels off, the difference of two values is all rounding error. The
    slope is still exact there, and nearly exponential, so it gives the rise.
    """
    top = model.shape(end, *theta)
    rise = top - model.shape(begin, *theta)
    if (lost := abs(rise) < 1e-7 * top).any():
        first, last = model.slope(begin, *theta), model.slope(end, *theta)
        decay = np.log(first / last)
        mean_slope = np.where(abs(decay) > 1e-8, (first - last) / decay, first)
        rise = np.where(lost & np.isfinite(mean_slope), mean_slope * (end - begin), rise)
    return rise


Objective = LeastSquares | Likelihood
