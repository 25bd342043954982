"""The thirteen models by least squares, at every cut of the corpus, beside SciPy.

SciPy gets the same formulas, limits and scaled data, and its default method and tolerances. In the
harder contest it stops after 100 evaluations, and the models have two or three parameters.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from measure import Result, timed
from scipy.optimize import least_squares

import srlib as sr
from srlib.growth.fitting import fit_curves
from srlib.growth.models import MODELS, PARK_THIRTEEN
from srlib.scoring.protocol import CUTS

STARTS = (0.25, 0.5, 0.75)  # of the way through each parameter's usual range, in its logarithm
WAYS = "together, as in a backtest", "one at a time"
SMALL = [name for name in PARK_THIRTEEN if MODELS[name].size <= 3]


def by_scipy(name: str, data: sr.FailureData, most: int | None) -> float:
    model, span = MODELS[name], data.times[data.counts > 0][-1]
    t, y = data.times / span, data.cumulative / data.failures
    usual = np.array([p.usual for p in model.parameters.values()])
    bounds = np.array([(0, np.inf), *(p.limits for p in model.parameters.values())]).T

    def misses(p: np.ndarray) -> np.ndarray:
        return p[0] * model.shape(t, *p[1:]) - y

    with np.errstate(all="ignore"):
        firsts = [np.r_[1, usual[:, 0] ** (1 - share) * usual[:, 1] ** share] for share in STARTS]
        runs = [least_squares(misses, first, bounds=bounds, max_nfev=most) for first in firsts]
    return 2 * min(run.cost for run in runs) * data.failures**2


def run() -> Iterator[Result]:
    yield from contest("Least squares", PARK_THIRTEEN, None, 30)
    yield from contest("Least squares, harder contest", SMALL, 100, 30)


def contest(work: str, names: Sequence[str], most: int | None, aim: int) -> Iterator[Result]:
    cases = [data.split(cut)[0] for data in sr.corpus("park") for cut in CUTS]
    errors, seconds = [], np.zeros(3)
    for name in names:
        trains, together = [train for train in cases if MODELS[name].size <= len(train)], []
        for i, train in enumerate(trains):
            fit, alone = timed(sr.fit, name, train, "ls")
            theirs, scipy = timed(by_scipy, name, train, most)
            errors.append((fit.sse, theirs))
            seconds[1:] += alone, scipy
            if i % 40 == 20:  # several times, between SciPy's fits, since the machine drifts
                together.append(timed(fit_curves, MODELS[name], trains, "ls")[1])
        seconds[0] += np.mean(together)
    ours, theirs = np.transpose(errors)
    for how, ratio, time in zip(WAYS, seconds[2] / seconds, seconds, strict=False):
        yield Result(
            f"{work}, {len(errors):,} fits {how}",
            f"{time:.1f} s; SciPy {seconds[2]:.0f} s, {ratio:.1f} times as long",
            f"{aim} times",
            ratio >= aim,
        )
    good = np.mean(ours <= 1.01 * theirs + 1e-9)
    yield Result(
        "Their squared error",
        f"At most 1% above SciPy's in {good:.1%}; "
        f"over 1% lower in {np.mean(ours < 0.99 * theirs):.0%}",
        "99%",
        good >= 0.99,
    )
