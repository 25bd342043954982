"""What follows from a formula for the time of each failure, as GEP and BS-GEP evolve one."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srlib.checks import Array, FitError, non_negative
from srlib.data.failure_data import FailureData
from srlib.methods.chromosome import Chromosome

REACH = 100  # the formula is followed up to this many times the failures seen
MAX_NUMBERS = 5000  # at which it is evaluated, to be inverted


def make_inversion_grid(failures: int) -> Array:
    """The failure numbers at which a formula is evaluated, after so many have been seen."""
    return np.unique(np.round(np.geomspace(1, REACH * failures, MAX_NUMBERS)))


@dataclass(frozen=True, eq=False)
class Evolved:
    """The result of a search.

    Attributes
    ----------
    chromosome : Chromosome
        The winner.
    trace : ndarray of shape (generations + 1,)
        The best fitness at the start, and after each generation.
    """

    chromosome: Chromosome
    trace: Array

    @property
    def fitness(self) -> float:
        """The winner's."""
        return float(self.trace[-1])


@dataclass(frozen=True, eq=False)
class FormulaForecast(Evolved):
    """The chromosome maps failure number to time, with both divided by `scale`."""

    data: FailureData
    scale: tuple[float, float]

    def time_of(self, number: ArrayLike) -> Array:
        """When the formula says that a failure comes.

        Parameters
        ----------
        number : array_like of any shape

        Returns
        -------
        ndarray of the same shape
            NaN where the formula breaks down.
        """
        with np.errstate(over="ignore"):
            return self.scale[0] * self.chromosome(non_negative("number", number) / self.scale[1])

    @property
    def next_failure(self) -> float:
        """Its time, by the formula."""
        number = self.data.failures + 1
        if not np.isfinite(time := float(self.time_of(number))):
            raise FitError(f"The formula breaks down at failure {number}.")
        return time

    @property
    def mtbf(self) -> float:
        """From the last failure seen to the next one predicted, as in the paper's section 3.1.

        A formula that runs below the data puts that failure in the past. The MTBF is then the
        formula's own step from one failure to the next, with a warning. If the formula does not
        rise there either, it raises FitError.
        """
        last = float(self.data.times[self.data.counts > 0][-1])
        if (predicted := self.next_failure) > last:
            return predicted - last
        problem = (
            f"The formula puts the next failure at {predicted:.6g}, "
            f"which is not after the last one, at {last:.6g}."
        )
        if not 0 < (step := predicted - float(self.time_of(self.data.failures))) < np.inf:
            raise FitError(f"{problem} Nor does it rise there.")
        warnings.warn(f"{problem} Its own step is taken for the MTBF.", stacklevel=2)
        return step

    @property
    def failure_rate(self) -> float:
        """The reciprocal of the MTBF (the paper's section 3.2)."""
        return 1 / self.mtbf

    def reliability(self, mission: ArrayLike) -> Array:
        """The probability of no failure in a further time (the paper's section 3.2).

        Parameters
        ----------
        mission : array_like of any shape

        Returns
        -------
        ndarray of the same shape
        """
        return np.exp(-non_negative("mission", mission) / self.mtbf)

    def predict(self, t: ArrayLike) -> Array:
        """The formula inverted: straight lines between the failures at which it sets a new record.

        So the count never falls. A dip in the formula, or a gap, becomes a burst of failures.

        Parameters
        ----------
        t : array_like of any shape

        Returns
        -------
        ndarray of the same shape

        Raises
        ------
        FitError
            If the formula does not reach `t` within 100 times the failures seen.
        """
        t, most = non_negative("t", t), REACH * self.data.failures
        numbers = make_inversion_grid(self.data.failures)
        times = np.nan_to_num(np.r_[0, self.time_of(numbers)])
        record = np.r_[True, np.diff(np.maximum.accumulate(times)) > 0]
        if (t > times.max()).any():
            raise FitError(
                f"The formula does not reach time {t.max():.6g} within {most} failures: "
                f"it gets no further than {times.max():.6g}."
            )
        return np.interp(t, times[record], np.r_[0, numbers][record])

    def __repr__(self) -> str:
        time, count = self.scale
        if time == count == 1:
            return f"T = {self.chromosome!r}, with x = failure number"
        return f"T = {time:.6g} * ({self.chromosome!r}), with x = failure number / {count:.6g}"
