"""The thirteen models by least squares, at every cut of the corpus, beside SciPy.

SciPy gets its best fair form: the same formulas and scaled data, the logarithms of the parameters,
and three starts. It runs with its default method, and again with MINPACK's Levenberg-Marquardt.
"""

from collections.abc import Iterator

import numpy as np
from measure import Result, timed
from scipy.optimize import least_squares

import srlib as sr
from srlib.growth.models import MODELS, PARK_THIRTEEN
from srlib.scoring.protocol import CUTS

STARTS = (0.25, 0.5, 0.75)  # of the way through each parameter's usual range, in its logarithm


def fit_by_scipy(name: str, data: sr.FailureData, method: str) -> float:
    """The least sum of squares that it finds."""
    model, span = MODELS[name], data.times[data.counts > 0][-1]
    t, y = data.times / span, data.cumulative / data.failures
    low, high = np.log([p.usual for p in model.parameters.values()]).T
    least, most = np.array([(0, 1e100), *(p.limits for p in model.parameters.values())]).T

    def residuals(logs: np.ndarray) -> np.ndarray:
        p = np.minimum(np.maximum(np.exp(logs), least), most)  # quicker than SciPy's own bounds
        found = p[0] * model.shape(t, *p[1:]) - y
        return np.where(abs(found) < 1e6, found, 1e6)

    with np.errstate(all="ignore"):
        starts = [np.r_[0, low + share * (high - low)] for share in STARTS]
        runs = [least_squares(residuals, start, method=method) for start in starts]
    return 2 * min(run.cost for run in runs) * data.failures**2


def run() -> Iterator[Result]:
    cases = [data.split(cut)[0] for data in sr.corpus("park") for cut in CUTS]
    methods = {"trf": "its default method", "lm": "MINPACK"}
    rows = []
    for name in PARK_THIRTEEN:
        for train in (train for train in cases if MODELS[name].size <= len(train)):
            fit, seconds = timed(sr.fit, name, train, "ls")  # in turns, since the machine drifts
            rows.append(
                [(fit.sse, seconds), *(timed(fit_by_scipy, name, train, m) for m in methods)]
            )
    (our_sse, our_time), *theirs = np.transpose(rows, (1, 2, 0))
    for label, (sse, time) in zip(methods.values(), theirs, strict=True):
        ratio = time.sum() / our_time.sum()
        as_good, better = np.mean(our_sse <= 1.01 * sse + 1e-9), np.mean(our_sse < 0.99 * sse)
        yield Result(
            f"Least squares, {len(rows):,} fits beside SciPy with {label}",
            f"{our_time.sum():.0f} s against {time.sum():.0f} s, or {ratio:.1f} times as fast; "
            f"squared error at most 1% higher in {as_good:.1%}, and over 1% lower in {better:.0%}",
        )
