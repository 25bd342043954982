"""Every forecaster on 1,000, 10,000 and 100,000 exact failure times, with no cache."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
from measure import Result, timed

import srlib as sr
from srlib.growth.models import MODELS
from srlib.methods.registry import FORECASTERS

SIZES = (1000, 10_000, 100_000)
rng = np.random.default_rng(0)  # new records each time, so that nothing is remembered


def forecast(name: str, size: int) -> None:
    data = sr.FailureData.from_times(np.sort(-np.log1p(-0.9 * rng.random(size))))
    sr.forecaster(name).fit(data, 1.5 * data.end).predict(np.linspace(1, 1.5, 50) * data.end)


def cost(name: str, size: int) -> tuple[float, float]:
    """Seconds, and the peak in megabytes. Tracing is slow, so each has its own run."""
    seconds = timed(forecast, name, size)[1]
    tracemalloc.start()
    forecast(name, size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def run() -> Iterator[Result]:
    groups = {name: [name] for name in FORECASTERS if name not in MODELS}
    for label, names in {"The twenty models in all": list(MODELS), **groups}.items():
        forecast(names[0], 300)  # imports, and the fits of any history
        costs = np.array([[cost(name, size) for size in SIZES] for name in names])
        seconds, memory = costs[..., 0].sum(axis=0), costs[..., 1].max(axis=0)
        yield Result(
            label if len(names) > 1 else f"`{label}`",
            f"{', '.join(f'{s:.2g}' for s in seconds)} s; "
            f"{', '.join(f'{m:.1f}' for m in memory)} MB",
        )
