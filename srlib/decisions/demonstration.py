"""Musa's demonstration chart: Wald's sequential test of a constant failure rate."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from srlib.checks import Array, Checked, is_positive, must_be, non_negative, require_chance
from srlib.data.failure_data import FailureData, check_training_data
from srlib.decisions.spans import Span, figure, in_words, on_date, to_span


def demonstration(
    data: FailureData,
    mttf: Span,
    *,
    ratio: float = 2.0,
    supplier_risk: float = 0.1,
    consumer_risk: float = 0.1,
) -> "Demonstration":
    """Test whether software that is no longer changing meets a mean time to failure.

    This is Musa's demonstration chart, a sequential probability ratio test (SPRT).

    Parameters
    ----------
    data : FailureData
        The failure record.
    mttf : float, str, timedelta or date
        The target, as a number in the record's unit or a span such as "40 h". A date means the
        span from the record's end to it.
    ratio : float, default 2.0
        The discrimination ratio, above 1. Unacceptable software fails this many times as often.
    supplier_risk : float, default 0.1
        Software that meets `mttf` is rejected with about this probability at most.
    consumer_risk : float, default 0.1
        Unacceptable software is accepted with about this probability at most.

    Returns
    -------
    Demonstration
        Its `decision` is "accept", "reject" or "continue".

    Raises
    ------
    ValueError
        If the two risks add up to 1 or more.

    Examples
    --------
    >>> sr.demonstration(sr.FailureData.from_times([40, 90], end=400), mttf=100).decision
    'accept'
    """
    check_training_data(data)
    test = Demonstration(data, to_span("mttf", mttf, data), ratio, supplier_risk, consumer_risk)
    if supplier_risk + consumer_risk >= 1:
        raise ValueError("supplier_risk and consumer_risk must add up to less than 1.")
    return test


@dataclass(frozen=True, repr=False)
class Demonstration(Checked):
    """A sequential test of a mean time to failure, as `demonstration` gives it.

    The first line that the record touches decides. Grouped data are judged at period ends.

    Attributes
    ----------
    data : FailureData
        The failure record.
    mttf : float
        The target, in the record's unit.
    ratio : float
        The discrimination ratio.
    supplier_risk : float
        The nominal probability of rejecting software that meets the target.
    consumer_risk : float
        The nominal probability of accepting software that fails `ratio` times as often.
    """

    data: FailureData
    mttf: float
    ratio: Annotated[float, must_be("a number above 1", lambda v: is_positive(v) and v > 1)]
    supplier_risk: Annotated[float, require_chance]
    consumer_risk: Annotated[float, require_chance]

    def _line(self, n: ArrayLike, odds: float) -> Array:
        return (non_negative("n", n) * np.log(self.ratio) - np.log(odds)) / (self.ratio - 1)

    def accept_line(self, n: ArrayLike) -> Array:
        """Give the time from which `n` failures are few enough to accept.

        Parameters
        ----------
        n : float or array_like
            Numbers of failures.

        Returns
        -------
        ndarray
            Times in multiples of `mttf`, in the shape of `n`.
        """
        return self._line(n, self.consumer_risk / (1 - self.supplier_risk))

    def reject_line(self, n: ArrayLike) -> Array:
        """Give the time up to which `n` failures are enough to reject.

        Parameters
        ----------
        n : float or array_like
            Numbers of failures.

        Returns
        -------
        ndarray
            Times in multiples of `mttf`, in the shape of `n`. They are negative where `n` is too
            few to reject at any time.
        """
        return self._line(n, (1 - self.consumer_risk) / self.supplier_risk)

    def _path(self) -> tuple[Array, Array]:
        """The time and count at each corner: for exact times, just before and after a failure."""
        t, n = self.data.times, self.data.cumulative
        if self.data.kind == "counts":
            return t, n
        return np.r_[np.repeat(t, 2), self.data.end], np.r_[np.c_[n - 1, n].ravel(), n[-1]]

    def _regions(self) -> tuple[Array, Array]:
        """At each corner, the largest MTTF that is accepted and the least that is rejected."""
        t, n = self._path()
        reject = self.reject_line(n)
        return t / self.accept_line(n), np.divide(
            t, reject, out=np.full(len(t), np.inf), where=reject > 0
        )

    def _verdict(self) -> tuple[str, float | None]:
        (t, n), (accepted, rejected) = self._path(), self._regions()
        stops = np.flatnonzero((self.mttf <= accepted) | (self.mttf >= rejected))
        if not len(stops):
            return "continue", None
        i = stops[0]
        if self.mttf >= rejected[i]:
            return "reject", float(t[i])
        # With exact times, or with nothing but one silence, the line was crossed during the wait.
        exact = self.data.kind == "intervals" or len(t) == 1 and n[0] == 0
        return "accept", float(self.mttf * self.accept_line(n[i]) if exact else t[i])

    @property
    def decision(self) -> str:
        """One of "accept", "reject" and "continue"."""
        return self._verdict()[0]

    @property
    def decided_at(self) -> float | None:
        """The time of the decision, or None if it is "continue"."""
        return self._verdict()[1]

    @property
    def largest_mttf(self) -> float:
        """The largest target that would have been accepted before it was rejected, or 0."""
        accepted, rejected = self._regions()
        # A target on the reject line is rejected, so the largest lies just short of it.
        allowed = np.nextafter(np.minimum.accumulate(rejected), 0)
        return float(np.minimum(accepted, allowed).max())

    @property
    def final_region(self) -> str:
        """Where the record ends, whatever lines it crossed on the way."""
        accepted, rejected = (float(limits[-1]) for limits in self._regions())
        return (
            "accept" if self.mttf <= accepted else "reject" if self.mttf >= rejected else "continue"
        )

    @property
    def final_mttf(self) -> float:
        """The largest target for which the record ends in the accept region."""
        return float(self._regions()[0][-1])

    def __repr__(self) -> str:
        decision, time = self._verdict()
        calendar, when = self.data.calendar, ""
        if time is not None:
            when = f" on {on_date(time, calendar)}" if calendar else f" at time {figure(time)}"
        unit = self.data.unit if calendar else ""
        ending = f" The record ends in the {self.final_region} region." * (
            self.final_region != decision
        )
        return (
            f"Target MTTF {in_words(self.mttf, unit)}: {decision}{when}.{ending} "
            f"The largest target that it would accept is {in_words(self.largest_mttf, unit)}. "
            f"To accept shows that the MTTF is above 1/{self.ratio:g} of the target."
        )
