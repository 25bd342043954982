"""The package's exceptions, and the checks on what a caller gives: options, and arrays."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from difflib import get_close_matches
from functools import partial
from math import inf
from numbers import Integral, Real
from typing import Annotated, Any, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray


class DataError(ValueError):
    """The data are not a valid failure record, or do not suit what was asked of them."""


class FitError(RuntimeError):
    """A model could not be fitted, so there is nothing to forecast with."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Message for a name that is not among those known, with the nearest ones."""
    names = list(known)
    close = get_close_matches(str(name), names) or get_close_matches(str(name).lower(), names)
    hint = f"Did you mean {' or '.join(close)}?" if close else f"Choose from {', '.join(names)}."
    return f"Unknown {what} {name!r}. {hint}"


def require_whole(name: str, value: object, least: int) -> None:
    """Refuse an option that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def require_choice(name: str, value: object, known: Collection[str]) -> None:
    """Refuse an option that is not one of the `known` words."""
    if not isinstance(value, str) or value not in known:
        raise ValueError(unknown(name, value, known))


def is_within(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high and float(value) < inf


def is_positive(value: object) -> bool:
    return isinstance(value, Real) and 0 < float(value) < inf


def is_flag(value: object) -> bool:
    """True or False, or the 1 or 0 that stands for it. Text is none, since "no" is true."""
    return isinstance(value, Integral | np.bool_) and value in (0, 1)


def require_chance(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} must be a number between 0 and 1, such as 0.8, not {value!r}.")
    return float(value)


def tails(level: float) -> tuple[float, float]:
    return (1 - require_chance("level", level)) / 2, (1 + level) / 2


def require_horizon(horizon: float | None, now: float) -> None:
    if horizon is None:
        return
    if not is_positive(horizon):
        raise ValueError(f"horizon must be a positive time, not {horizon!r}.")
    if horizon < now * (1 - 1e-9):
        raise ValueError(
            f"horizon is {horizon:g}, but the data run to {now:g}. Count it from the start."
        )


def is_ours(thing: object) -> bool:
    """Whether srlib defines its class, which is then frozen, and covered by the cache's key."""
    return type(thing).__module__.startswith("srlib.")


Check = Callable[[str, Any], Any]  # takes an option's name and value, and may give a tidier value


class Checked:
    """A dataclass whose options declare their checks, as in `lags: Annotated[int, whole(1)]`."""

    def __post_init__(self) -> None:
        hints = get_type_hints(type(self), include_extras=True)  # this evaluates any strings
        for option in fields(self):  # type: ignore[arg-type]
            for check in filter(callable, getattr(hints[option.name], "__metadata__", ())):
                if (tidied := check(option.name, getattr(self, option.name))) is not None:
                    object.__setattr__(self, option.name, tidied)


def whole(least: int) -> Check:
    return partial(require_whole, least=least)


def one_of(*known: str) -> Check:
    return partial(require_choice, known=known)


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def must_be(wanted: str, holds: Callable[[Any], object]) -> Check:
    def check(name: str, value: object) -> None:
        if not holds(value):
            raise ValueError(f"{name} must be {wanted}, not {value!r}.")

    return check


require_positive = must_be("a positive number", is_positive)
require_non_negative = must_be("a finite number, 0 or more", lambda v: is_within(v, 0, inf))
require_flag = must_be("True or False", is_flag)
require_rate = must_be("a chance, from 0 to 1", lambda value: is_within(value, 0, 1))
require_share = must_be("above 0 and at most 1", lambda value: is_positive(value) and value <= 1)
require_scale = must_be(
    "a positive time and count", lambda v: np.shape(v) == (2,) and all(map(is_positive, v))
)

Whole = Annotated[int, whole(0)]
Count = Annotated[int, whole(1)]
Positive = Annotated[float, require_positive]
NonNegative = Annotated[float, require_non_negative]
Rate = Annotated[float, require_rate]
Share = Annotated[float, require_share]
Flag = Annotated[bool, require_flag]
Scale = Annotated[tuple[float, float] | None, optional(require_scale)]
Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def refuse(name: str, values: Array, bad: Mask, problem: str) -> None:
    """Raise a DataError that names the first position where `bad` holds."""
    if bad.any():
        i = int(np.argmax(bad))
        raise DataError(f"{name}[{i}] (entry {i + 1}) is {values.flat[i]:.12g}: {problem}")


def _floats(name: str, values: Any) -> Array:
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        raw = np.asarray(values)
    except ValueError:
        raise DataError(f"{name} must be a flat sequence of numbers.") from None
    if raw.dtype.kind in "mMc":  # NumPy would cast these to meaningless floats
        raise DataError(f"{name} must be plain numbers, not {raw.dtype}. Convert to one unit.")
    if raw.dtype.kind in "biuf":
        return raw.astype(float)
    numbers = np.empty(raw.shape)
    for i, value in enumerate(raw.ravel().tolist()):
        try:
            numbers.flat[i] = float(value)
        except (TypeError, ValueError, OverflowError):
            where = f"{name}[{i}] (entry {i + 1})" if raw.ndim else name
            raise DataError(f"{where} is {value!r}: not a number.") from None
    return numbers


def finite(name: str, values: ArrayLike) -> Array:
    """A copy of `values` as finite floats of the same shape."""
    numbers = _floats(name, values)
    refuse(name, numbers, ~np.isfinite(numbers), "it must be a finite number.")
    return numbers


def non_negative(name: str, values: ArrayLike) -> Array:
    numbers = finite(name, values)
    refuse(name, numbers, numbers < 0, "it cannot be negative.")
    return numbers


def column(name: str, values: ArrayLike, length: int | None = None, signed: bool = False) -> Array:
    """One column of finite numbers, with at least one entry."""
    numbers = finite(name, values) if signed else non_negative(name, values)
    if numbers.ndim != 1:
        raise DataError(f"{name} must be a flat sequence of numbers, not of shape {numbers.shape}.")
    if numbers.size == 0:
        raise DataError(f"{name} is empty: there must be at least one observation.")
    if length is not None and numbers.size != length:
        raise DataError(f"{name} has {numbers.size} entries, but there are {length} observations.")
    return numbers
