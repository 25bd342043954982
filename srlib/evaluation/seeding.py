"""Which methods draw random numbers, and copies of them with another seed."""

from copy import deepcopy
from inspect import signature
from typing import Any

from srlib.checks import Checked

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
    """A forecaster like this one, or of this class, whose option `name` is `seed`.

    It is built afresh if its constructor takes the seed, since that may have made a generator.
    """
    options = _list_options(method)
    if name not in options:
        copy = method() if isinstance(method, type) else deepcopy(method)
        setattr(copy, name, seed)
        return copy
    if isinstance(method, type):
        return method(**{name: seed})
    others = [option for option in options if option != name]
    if lost := [option for option in others if not hasattr(method, option)]:
        raise TypeError(
            f"{type(method).__name__} cannot be built again with another seed. "
            f"Its constructor must keep each argument under its own name: self.{lost[0]}."
        )
    return type(method)(**{option: getattr(method, option) for option in others}, **{name: seed})


def _list_options(method: Any) -> list[str]:
    """The constructor's named arguments."""
    kind: Any = method if isinstance(method, type) else type(method)
    _, *arguments = signature(kind.__init__).parameters.values()
    return [a.name for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
