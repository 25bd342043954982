"""A rival of Park and Baik's method, which ranks the models on each criterion."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from srlib.checks import Array
from srlib.methods.candidates import rank
from srlib.methods.selector import Selector


@dataclass(frozen=True)
class RankSum(Selector):
    """The least sum of ranks over the eight criteria of fit (Lyu and Nikora 1992)."""

    name: ClassVar[str] = "rank_sum"

    def _score(self, values: Array) -> Array:
        return np.sum(1 + rank(values), axis=1)
