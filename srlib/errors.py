"""The package's exceptions, and the wording of errors that several modules raise."""

from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral


class DataError(ValueError):
    """The data are not a valid failure record, or do not suit what was asked of them."""


class FitError(RuntimeError):
    """A model could not be fitted, so there is nothing to forecast with."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Message for a name that is not among those known, with the nearest ones."""
    names = list(known)
    close = get_close_matches(str(name), names)
    hint = f"Did you mean {' or '.join(close)}?" if close else f"Choose from {', '.join(names)}."
    return f"Unknown {what} {name!r}. {hint}"


def require_whole(name: str, value: object, least: int) -> None:
    """Refuse an option that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
