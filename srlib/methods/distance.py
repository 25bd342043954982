"""A rival of Park and Baik's method, which measures each model against an ideal one."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from srlib.checks import Array
from srlib.methods.selector import Selector


@dataclass(frozen=True)
class Distance(Selector):
    """The nearest, in standard deviations, to the best on every criterion (Sharma et al. 2010)."""

    name: ClassVar[str] = "distance"

    def _score(self, values: Array) -> Array:
        finite = np.isfinite(values)
        worst = np.nan_to_num(np.where(finite, values, -np.inf).max(axis=0), neginf=0)
        values = np.where(finite, values, worst)
        behind = values - values.min(axis=0)
        behind /= np.maximum(behind.max(axis=0), np.finfo(float).tiny)  # or the squares overflow
        return np.linalg.norm(behind / np.maximum(behind.std(axis=0), 1e-12), axis=1)
