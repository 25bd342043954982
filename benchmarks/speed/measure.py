"""What the speed benchmarks share."""

from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple


class Result(NamedTuple):
    work: str
    measured: str


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = perf_counter()
    return work(*arguments), perf_counter() - began
