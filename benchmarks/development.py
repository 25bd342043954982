"""Choosing a default on series that the book's backtests do not score."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import srlib as sr


def development_series() -> list[sr.FailureData]:
    """The bundled series of systems other than SYS1's, CSR1's and Park and Baik's."""
    scored = {*sr.catalog().dropna(subset="park")["system"], "musa1", "csr"}
    return [data for data in sr.corpus("all") if data.system not in scored]


def search(method: Callable[..., Any], **choices: Iterable[Any]) -> None:
    """Backtest every combination of the choices, and print them from best to worst."""
    settings = {
        ", ".join(map(str, values)): method(**dict(zip(choices, values, strict=True)))
        for values in product(*choices.values())
    }
    results = sr.backtest({**settings, "damped": sr.Damped()}, development_series())
    print(", ".join(choices))
    differences = sr.compare(results)[["difference", "low", "high"]]
    print(sr.summary(results).join(differences).sort_values("error").round(2).to_string())
