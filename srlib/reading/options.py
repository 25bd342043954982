"""The keywords of `read`, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from srlib.checks import require_choice, require_flag, require_whole
from srlib.notes import Remedy
from srlib.reading.mapping import ROLES, SINGLE

Key = str | int  # a column's heading, or its position from 0
CHOICES = {
    "kind": ("intervals", "times", "counts"),
    "decimal": (".", ","),
    "period": ("day", "week", "month"),
}


@dataclass(frozen=True)
class Options:
    """What the user has said about a file. Each field is a keyword of `read`."""

    # For loading.
    sheet: str | int | None = None
    encoding: str | None = None
    sep: str | None = None
    header: int | None = None
    skip: Iterable[int] = ()
    transpose: bool | None = None
    partial: bool = False
    # For the mapping.
    infer: bool = True
    kind: str | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    keep: Mapping[str, Any] | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    unit: str | None = None
    period: str | None = None
    timezone: Any = None
    start: Any = None
    end: Any = None
    complete: bool = False

    def __post_init__(self) -> None:
        lines = set(self.skip) if isinstance(self.skip, Iterable) else {self.skip}
        object.__setattr__(self, "skip", frozenset(lines))
        for line in self.skip:
            require_whole("Each of skip", line, 1)
        require_whole("header", 0 if self.header is None else self.header, 0)
        for name, known in CHOICES.items():
            if getattr(self, name) is not None:
                require_choice(name, getattr(self, name), known)
        for name in ("infer", "partial", "complete"):
            require_flag(name, getattr(self, name))
        for name in ("dayfirst", "transpose"):
            if getattr(self, name) is not None:
                require_flag(name, getattr(self, name))
        self._check_columns()
        self._check_names()

    def _check_columns(self) -> None:
        for name in ("columns", "keep"):
            if not isinstance(getattr(self, name) or {}, Mapping):
                raise ValueError(f"{name} must be a dict, not {getattr(self, name)!r}.")
        for role in self.columns:
            require_choice("column role", role, ROLES)
            if role in SINGLE and len(self.keys(role)) > 1:
                raise ValueError(f"The role {role!r} takes one column, not {self.columns[role]!r}.")

    def _check_names(self) -> None:
        if not isinstance(self.unit or "", str):
            raise ValueError(f"unit must be a name, not {self.unit!r}.")
        if not isinstance(sep := self.sep or "", str) or len(sep) > 1 or sep in ('"', "\n"):
            raise ValueError(f'sep must be one character, or "" for a single column, not {sep!r}.')
        try:
            pd.DatetimeIndex([], tz=self.timezone)
        except (KeyError, ValueError, TypeError, OSError):
            problem = f'The timezone {self.timezone!r} is not like "Europe/Berlin".'
            raise ValueError(problem) from None

    def for_loading(self) -> "Options":
        """Without the keywords that cannot change how a table is loaded."""
        later = ("keep", "decimal", "dayfirst", "unit", "period", "timezone", "start", "end")
        return replace(self, **dict.fromkeys(later, None), complete=False)  # type: ignore[arg-type]

    def extend(self, remedy: Remedy) -> Remedy:
        """With the roles, filters and skipped lines so far, which its own would else replace."""
        keywords = dict(remedy.keywords)
        if "keep" in keywords:
            keywords["keep"] = {**(self.keep or {}), **keywords["keep"]}
        if "skip" in keywords and self.skip:
            keywords["skip"] = sorted({*self.skip, *keywords["skip"]})
        if "columns" in keywords:
            offered = Options(columns=keywords["columns"])
            taken = {key for role in offered.columns for key in offered.keys(role)}
            rest = {r: keys for r, keys in self.columns.items() if not taken & set(self.keys(r))}
            keywords["columns"] = rest | keywords["columns"]
        return replace(remedy, keywords=keywords)

    def keys(self, role: str) -> list[Key]:
        """The columns that are given for a role."""
        given = self.columns.get(role)
        if given is None:
            return []
        return list(given) if isinstance(given, list | tuple | range) else [given]

    @property
    def headings(self) -> set[str]:
        """Those that `columns` names, in lower case."""
        keys = (key for role in self.columns for key in self.keys(role))
        return {normalise(key) for key in keys if isinstance(key, str)}

    @property
    def exact(self) -> bool:
        """Whether exact times are asked for."""
        return self.kind in ("intervals", "times")


def normalise(heading: object) -> str:
    """A heading as it is compared: in lower case, with single spaces."""
    return " ".join(str(heading).lower().split())
