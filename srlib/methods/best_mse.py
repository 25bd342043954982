"""The choice that Park and Baik call naive."""

from dataclasses import dataclass
from typing import ClassVar

from srlib.checks import Array
from srlib.methods.selector import Selector


@dataclass(frozen=True)
class BestMSE(Selector):
    """Of the thirteen models, the one with the least mean squared error.

    Examples
    --------
    >>> len(sr.BestMSE().fit(sr.load("tandem_r1")).scores)
    13
    """

    name: ClassVar[str] = "best_mse"

    def _score(self, values: Array) -> Array:
        return values[:, 0]
