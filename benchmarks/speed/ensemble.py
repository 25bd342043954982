"""The ensemble on SYS1-114, stacked and one network at a time. The best of 25 runs, in turns."""

from collections.abc import Iterator

import numpy as np
from measure import Result, timed

import srlib as sr

TRAIN = sr.load("sys1").split(n=114)[0]


def seconds(methods: list[sr.PSNN]) -> float:
    return sum(timed(method.fit, TRAIN)[1] for method in methods)


def run() -> Iterator[Result]:
    for steps in (sr.PNNE().steps, 1000):
        ways = [sr.PNNE(steps=steps)], [sr.PSNN(steps=steps, seed=seed) for seed in range(19)]
        stacked, apart = np.min([[seconds(way) for way in ways] for _ in range(25)], axis=0)
        yield Result(
            f"Ensemble of 19 networks, {steps:,} steps",
            f"{stacked:.3f} s; one at a time {apart:.3f} s, {apart / stacked:.1f} times as long",
        )
