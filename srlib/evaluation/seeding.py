"""Which methods draw random numbers, and copies of them with another seed."""

import pickle
from copy import deepcopy
from dataclasses import replace
from inspect import signature
from typing import Any

from srlib.checks import Checked, is_ours

SEED_NAMES = ("seed", "random_state")  # ours, and scikit-learn's


def find_seed_name(method: Any) -> str | None:
    """The option that seeds a forecaster or its class, or None if it draws no random numbers."""
    if isinstance(method, type) and issubclass(method, Checked):
        method = method()  # whether one of ours draws any can depend on its options
    if not getattr(method, "_draws_random_numbers", True):
        return None
    options = _list_options(method)
    return next((name for name in SEED_NAMES if name in options or hasattr(method, name)), None)


def reseed(method: Any, name: str, seed: int) -> Any:
    """A forecaster like this one, or of this class, whose option `name` is `seed`."""
    if not isinstance(method, type) and is_ours(method):
        return replace(method, **{name: seed})
    if isinstance(method, type) and name in _list_options(method):
        return method(**{name: seed})
    copy = method() if isinstance(method, type) else deepcopy(method)
    changes = {name: seed} if hasattr(copy, name) else {}
    if name in _list_options(copy) or _takes_any_keyword(copy):
        changes |= _find_seeded_attributes(copy, name, seed)
    for attribute, value in changes.items():
        object.__setattr__(copy, attribute, value)  # it may be a frozen dataclass
    return copy


def _find_seeded_attributes(method: Any, name: str, seed: int) -> dict[str, Any]:
    """What the constructor makes of this seed, such as a generator.

    It is built twice, and only what differs is taken, so that its other settings stay as they are.
    """
    kept = {key: getattr(method, key) for key in _list_options(method) if hasattr(method, key)}
    try:
        wanted, other = (type(method)(**kept | {name: value}) for value in (seed, seed + 1))
    except TypeError as error:
        raise TypeError(
            f"{type(method).__name__} cannot be built again with another seed: {error}. "
            "Its constructor must keep each argument in an attribute of the same name."
        ) from None
    made = getattr(wanted, "__dict__", {})
    return {key: value for key, value in made.items() if _differ(value, getattr(other, key, None))}


def _differ(first: Any, second: Any) -> bool:
    try:
        return first is not second and pickle.dumps(first) != pickle.dumps(second)
    except (pickle.PicklingError, AttributeError, TypeError):  # as for a function made on the spot
        return True


def _takes_any_keyword(method: Any) -> bool:
    """As a subclass does that passes its seed on to its parent."""
    if (constructor := type(method).__init__) is object.__init__:
        return False
    return any(a.kind == a.VAR_KEYWORD for a in signature(constructor).parameters.values())


def _list_options(method: Any) -> list[str]:
    """The constructor's named arguments."""
    kind: Any = method if isinstance(method, type) else type(method)
    _, *arguments = signature(kind.__init__).parameters.values()
    return [a.name for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
