"""The ensemble of `srlib.papers.zheng_2009`."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from srlib import checks
from srlib.data.failure_data import FailureData
from srlib.methods.psnn import PSNN, RULES, EnsembleForecast


@dataclass(frozen=True, kw_only=True)
class PNNE(PSNN):
    """An ensemble of networks that differ only in their initial weights (Zheng 2009).

    It also takes every option of `PSNN`.

    Parameters
    ----------
    networks : int, default 19
        With the same seed, a larger ensemble starts with the smaller one's members.
    rule : {"median", "mean", "weighted"}, default "median"
        The weights are the inverse of each network's average relative error in training.

    Examples
    --------
    >>> sr.PNNE(networks=5).fit(sr.load("tandem_r1")).members([21, 22]).shape
    (5, 2)
    """

    name: ClassVar[str] = "pnne"
    networks: checks.Count = 19
    rule: Annotated[str, checks.one_of(*RULES)] = "median"

    def fit(self, train: FailureData, horizon: float | None = None) -> EnsembleForecast:
        """Train the networks.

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
        return self._train(train, self.networks, self.rule)
