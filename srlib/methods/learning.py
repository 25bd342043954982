"""How the recommended forecaster's constants are learned by backtesting, and those that ship."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import ndtri

from srlib.checks import Array, FitError
from srlib.data.catalog import DATA
from srlib.data.failure_data import FailureData
from srlib.methods.base import MIN_PROJECTS, own_systems
from srlib.methods.fading_rate import (
    Constants,
    Features,
    central_course,
    extract_features,
    quantile_course,
)
from srlib.scoring.protocol import CUTS, reason_to_skip

# The weight of each cut. The early ones show the far future, up to nine times the time seen.
ORIGIN_WEIGHTS = dict.fromkeys([0.1, 0.15, 0.2, 0.3], 0.2) | dict.fromkeys(CUTS, 1.0)
POINTS = 12  # of each case's future, evenly chosen
QUANTILE_LEVELS = np.array([[0.025], [0.1], [0.9], [0.975]])  # of the 95% and 80% intervals
# Each constant's first guess and least value. Limits keep an odd history from giving absurd ones.
SHARE = {"share": (0.5, 0.01)}
SCALES = {"s": (0.5, 0.1), "f": (0.3, 0.01), "v": (0.2, 0.01), "w": (1, 0.01)}
LARGEST = 10


class Project(NamedTuple):
    """A finished record. If it was collected only for having reached `entry` failures, its cases
    with fewer at the forecast origin were chosen by their future, and are not learned from."""

    data: FailureData
    entry: int = 0


@cache
def _table() -> dict[tuple[bool, str], Constants]:
    table = pd.read_csv(DATA / "recommended.csv", keep_default_na=False)
    rows = table.to_numpy().tolist()
    return {(ongoing, left_out): Constants(*values) for ongoing, left_out, *values in rows}


def shipped(data: FailureData, ongoing: bool = False) -> Constants:
    """The constants that come with srlib, as learned without this record's own system."""
    keys = ((ongoing, name) for name in [*own_systems(None, data), ""])
    return next(_table()[key] for key in keys if key in _table())


@lru_cache(1024)
def list_examples(project: Project) -> Array:
    """Rows of a weight, the time ahead, the new failures by then, and the features."""
    data, rows = project.data, [np.empty((0, 3 + len(Features._fields)))]
    for cut, weight in ORIGIN_WEIGHTS.items():
        if reason_to_skip(data, cut):
            continue
        train, test = data.split(cut)
        if train.failures >= project.entry:
            n = min(len(test), POINTS)
            later = ((np.arange(n) + 0.5) * len(test) / n).astype(int)
            h, new = test.times[later] / train.end - 1, test.cumulative[later] - train.failures
            rows.append(np.column_stack([[weight / n] * n, h, new, [extract_features(train)] * n]))
    return np.concatenate(rows)


def _minimise_loss(
    loss: Callable[..., float], ranges: Mapping[str, tuple[float, float]]
) -> list[float]:
    first, low = np.log(list(ranges.values())).T
    simplex = first + np.eye(len(first) + 1, len(first)) / 2
    options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-7}
    bounds = [(least, np.log(LARGEST)) for least in low]
    found = minimize(  # type: ignore[call-overload]
        lambda z: loss(*np.exp(z)), first, method="Nelder-Mead", bounds=bounds, options=options
    )
    return np.exp(found.x).tolist()


@lru_cache(256)
def learn(history: tuple[Project, ...], ongoing: bool) -> Constants:
    """a minimises the backtest's error, b the Poisson deviance, and the rest the pinball loss.

    A system that is recorded in several series counts once.
    """
    projects = [project for project in history if len(list_examples(project))]
    if len(projects) < MIN_PROJECTS:
        raise FitError(
            f"recommended needs at least {MIN_PROJECTS} finished projects of other systems that "
            f"are long enough to backtest, not {len(projects)}. history=None needs none of yours."
        )
    examples, records = list(map(list_examples, projects)), [p.data for p in projects]
    sizes = list(map(len, examples))
    weights, h, new, *rest = np.concatenate(examples).T
    features = Features(*rest)
    series = Counter(data.system for data in records if data.system)
    weights = weights / np.repeat([series[data.system] or 1 for data in records], sizes)
    weights /= weights.sum()
    per_cent = 100 * weights / np.repeat([data.failures for data in records], sizes)

    def expected(share: float) -> Array:
        return features.failures * central_course(features, share, ongoing).integral(h)

    def absolute_error(share: float) -> float:
        return float(per_cent @ abs(expected(share) - new))

    def deviance(share: float) -> float:
        """Half of it, but for a term without the share. Its minimum is at the mean."""
        mean = expected(share)
        return float(per_cent @ (mean - new * np.log(mean)))

    (a,), (b,) = (_minimise_loss(loss, SHARE) for loss in (absolute_error, deviance))
    b = max(a, b)  # a count cannot fall but can leap, so its mean is not below its median

    def pinball_loss(s: float, f: float, v: float, w: float) -> float:
        """On a log scale, so that large and small outcomes count alike."""
        course = quantile_course(features, Constants(a, b, s, f, v, w), ongoing, QUANTILE_LEVELS)
        mean = features.failures * course.integral(h)
        smooth_quantile = np.maximum(mean + ndtri(QUANTILE_LEVELS) * np.sqrt(mean), 0)
        residual = np.log1p(new) - np.log1p(smooth_quantile)
        losses = np.maximum(QUANTILE_LEVELS * residual, (QUANTILE_LEVELS - 1) * residual)
        return float(np.sum(losses @ weights))

    return Constants(a, b, *_minimise_loss(pinball_loss, SCALES))
