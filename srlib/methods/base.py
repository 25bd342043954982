"""What methods share: how one is fitted, what it asks of a record, and its finished projects."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import lru_cache
from inspect import signature
from typing import Annotated, Any, Protocol, TypeVar

import numpy as np

from srlib import cache
from srlib.checks import FitError, is_ours
from srlib.data.catalog import catalog, load
from srlib.data.failure_data import FailureData, check_training_data
from srlib.growth.fitting import insufficient_data_reason
from srlib.scoring.protocol import Forecast

Label = TypeVar("Label")
Fitted = TypeVar("Fitted")


class Forecaster(Protocol):
    def fit(self, train: FailureData, horizon: float | None = None) -> Forecast:
        """Learn from `train`. `horizon` is the planned end of testing, for methods that use it."""
        ...


def fit_any(method: Any, train: FailureData, horizon: float | None) -> Forecast:
    """Fit a copy of a method whose `fit` may take no horizon, or return nothing."""
    if not is_ours(method):
        method = deepcopy(method)  # so that nothing is remembered from a later cut
    options = {"horizon": horizon} if "horizon" in signature(method.fit).parameters else {}
    fitted = method.fit(deepcopy(train), **options)
    return method if fitted is None else fitted


def cached_fit(method: Forecaster, train: FailureData, horizon: float | None = None) -> Forecast:
    """`method.fit(train, horizon)`, kept on disk if the method is one of srlib's own.

    Parameters
    ----------
    method : forecaster
    train : FailureData
    horizon : float, optional
        The planned end of testing.

    Returns
    -------
    forecast

    Examples
    --------
    >>> float(sr.cached_fit(sr.Flat(), sr.load("sys1")).predict(1e5))
    136.0
    """
    return repeat_warnings(*_noted_fit(method, train, horizon))


def _noted_fit(method: Any, train: FailureData, horizon: float | None = None) -> tuple[Any, ...]:
    return cache_with_warnings(lambda: fit_any(method, train, horizon), method, train, horizon)


def cache_with_warnings(fit: Callable[[], Any], *inputs: Any) -> tuple[Any, ...]:
    """The forecast and its warnings, which would not outlast the cache or leave a worker."""

    def noted() -> tuple[Any, ...]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            return fit(), *(note.message for note in caught)

    return cache.get_or_compute(noted, *inputs)


def repeat_warnings(forecast: Fitted, *notes: Warning) -> Fitted:
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return forecast


def cached_fits(jobs: Mapping[Label, tuple[Any, ...]], n_jobs: int = -1) -> dict[Label, Forecast]:
    """`cached_fit` for many jobs, side by side.

    Parameters
    ----------
    jobs : dict
        Under any labels, ``(method, train)`` or ``(method, train, horizon)``.
    n_jobs : int, default -1
        How many processes to use. The default is one for each core.

    Returns
    -------
    dict
        The forecasts, under the same labels.

    Examples
    --------
    >>> fits = sr.cached_fits({name: (sr.Flat(), sr.load(name)) for name in ["j1", "j2"]}, 1)
    >>> float(fits["j2"].predict(500))
    224.0
    """
    from joblib import Parallel, delayed  # slow to import

    if not isinstance(jobs, Mapping):
        raise TypeError(f"jobs must be a dict of (method, data), not {type(jobs).__name__}.")
    for label, job in jobs.items():
        if not (isinstance(job, tuple | list) and len(job) in (2, 3) and hasattr(job[0], "fit")):
            raise TypeError(f"Job {label!r} must be (method, data) or (method, data, horizon).")
    fits = Parallel(n_jobs)(delayed(_noted_fit)(*job) for job in jobs.values())
    return {label: repeat_warnings(*noted) for label, noted in zip(jobs, fits, strict=True)}


def require_observations(name: str, train: FailureData, least: int) -> None:
    """Refuse a record that is too short, or that has no failures after time 0."""
    check_training_data(train)
    if len(train) < least:
        raise FitError(f"{name} needs at least {least} observations, not {len(train)}.")
    if reason := insufficient_data_reason(train, least):
        raise FitError(reason)


def ends_in_silence(data: FailureData) -> bool:
    return bool(data.end > 2 * data.times[-1] > 0)


def warn_if_censoring_ignored(name: str, train: FailureData) -> None:
    """For the methods that fit the observations alone, and so cannot see a failure-free tail."""
    if ends_in_silence(train):
        warnings.warn(
            f"More than half of this record comes after its last failure, and {name} ignores that "
            "silence, so it may run far too high. Use recommended, or a likelihood fit.",
            stacklevel=3,
        )


MIN_PROJECTS = 3  # for a method that cannot do without a history


def checked_history(
    name: str, history: Sequence[FailureData] | None
) -> tuple[FailureData, ...] | None:
    """A `history` option as a tuple of whole records, or None for the bundled series."""
    if history is None:
        return None
    if not isinstance(history, Sequence) or isinstance(history, str):
        raise TypeError(f"{name} must be a list of FailureData, not {type(history).__name__}.")
    for project in history:
        check_training_data(project)
    return tuple(dict.fromkeys(history))  # a record given twice is one project


History = Annotated[Sequence[FailureData] | None, checked_history]


@lru_cache
def bundled(park: bool = False) -> tuple[FailureData, ...]:
    """Not those added through SRLIB_DATA: a default must not depend on the environment."""
    table = catalog().query("bundled and park > 0" if park else "bundled and covariates == ''")
    return tuple(load(name) for name in table["name"])


def other_projects(history: History, data: FailureData | None) -> list[FailureData]:
    """The history, without the system being forecast: its later failures are the answer."""
    projects = bundled() if history is None else history
    if data is None:
        return list(projects)
    own = own_systems(history, data)
    return [p for p in projects if not (p.system in own if p.system else _continues(p, data))]


def own_systems(history: History, data: FailureData) -> list[str]:
    """The record's system, and then those of the history's copies of it, under any name."""
    copies = [p for p in (bundled() if history is None else history) if _continues(p, data)]
    return [p.system for p in [data, *copies] if p.system]


def _continues(project: FailureData, data: FailureData) -> bool:
    n = len(data)
    if not np.array_equal(project.cumulative[:n], data.cumulative):
        return False
    theirs, ours = project.times[:n], data.times
    if n < 4 or not theirs[-1] * ours[-1] > 0:  # so few points can be in proportion by chance
        return np.array_equal(theirs, ours)
    return np.allclose(theirs / theirs[-1], ours / ours[-1], rtol=1e-9, atol=0)  # in any unit
