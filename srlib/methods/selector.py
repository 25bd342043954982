"""What the rivals of Park and Baik's method share that choose a model from its fit alone."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd
from numpy.typing import ArrayLike

from srlib.checks import Array
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.model import Fit
from srlib.methods.base import warn_if_censoring_ignored
from srlib.methods.candidates import fit_candidates, orient


@dataclass(frozen=True, repr=False, eq=False)
class Choice:
    """One of the thirteen models.

    Attributes
    ----------
    scores : Series
        By model, from the best, which has the least, to the worst.
    fits : dict of Fit
    left_out : dict of str
        The reason for each model that failed, or has as many parameters as there are observations.
    """

    scores: pd.Series
    fits: dict[str, Fit]
    left_out: dict[str, str]

    @property
    def fit(self) -> Fit:
        """The chosen one."""
        return self.fits[self.scores.index[0]]

    def predict(self, t: ArrayLike) -> Array:
        """The chosen model's cumulative count.

        Parameters
        ----------
        t : array_like of any shape
            Times since the start of testing.

        Returns
        -------
        ndarray of the same shape
        """
        return self.fit.predict(t)

    def __repr__(self) -> str:
        return f"<{self.fit.model}, chosen from {len(self.scores)} models by {self.scores.name}>"


class Selector(ABC):
    name: ClassVar[str]

    @abstractmethod
    def _score(self, values: Array) -> Array:
        """For each row of criteria, where smaller is better and MSE comes first."""

    def fit(self, train: FailureData, horizon: float | None = None) -> Choice:
        """Fit Park and Baik's thirteen models by least squares, and choose one.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        Choice

        Raises
        ------
        FitError
            If no model can be used.
        """
        check_training_data(train)
        warn_if_censoring_ignored(self.name, train)
        pool = fit_candidates(train)
        scores = pd.Series(self._score(orient(pool.by_mse)), pool.by_mse.index, name=self.name)
        scores = scores.sort_values(kind="stable")  # so MSE breaks ties
        return Choice(scores, dict(pool.fits), dict(pool.left_out))
