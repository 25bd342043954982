"""A disposable disk cache for slow results.

A key covers the code and data that a forecast can depend on, the libraries' versions and every
input, so nothing stale is served. Each result is one file, which appears whole or not at all and
carries a checksum. An interrupted or concurrent run is therefore safe, and a damaged or read-only
cache costs only time.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import numpy as np

from srlib.checks import is_ours
from srlib.data.catalog import DATA, INSTALLED, PACKAGE


def _digest(text: str | bytes) -> str:
    return hashlib.sha256(text.encode() if isinstance(text, str) else text).hexdigest()


def _stamps(files: list[Path]) -> list[int]:
    return [path.stat().st_mtime_ns for path in files]


def _fingerprint(files: list[Path]) -> str:
    libraries = ("numpy", "scipy", "pandas", "scikit-learn")  # a browser may not have the last
    versions = [sys.version, *(d.version for name in libraries for d in distributions(name=name))]
    return _digest(repr((versions, [_digest(path.read_bytes()) for path in files])))


# Taken at import, so that they describe the code that was imported.
_INPUTS = [path for path in DATA.rglob("[!.]*.csv") if path.parent.name != "studies"]
_LATER = {"reading", "decisions", "plots", "reporting"}  # nothing that is cached imports these
_FILES = sorted([*(p for p in PACKAGE.rglob("[!.]*.py") if p.parent.name not in _LATER), *_INPUTS])
_STAMPS, FINGERPRINT = _stamps(_FILES), _fingerprint(_FILES)


def _edited() -> bool:
    """After an edit, a notebook may have reloaded some modules. No key describes that mixture."""
    try:
        return _stamps(_FILES) != _STAMPS
    except OSError:
        return True


class _ForeignCode(Exception):
    """The fingerprint does not cover this object's behaviour."""


def _describe(value: Any) -> Any:
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        return str(value.dtype), value.shape, _digest(value.tobytes())
    if type(value) in (list, tuple):
        return [_describe(item) for item in value]
    if type(value) is dict:
        return {"dict": _describe(list(value.items()))}
    if is_dataclass(value) and is_ours(value):
        own = [getattr(value, f.name) for f in fields(value) if f.name != "reading"]
        return type(value).__name__, _describe(own)
    raise _ForeignCode


def default_folder() -> Path | None:
    """SRLIB_CACHE, or .cache in a checkout. An installed copy writes nothing unless asked."""
    if _edited():
        return None
    if setting := os.environ.get("SRLIB_CACHE"):
        return Path(setting).expanduser().absolute()
    return None if INSTALLED else PACKAGE.parent / ".cache"


def locate(folder: Path | None, *inputs: Any) -> Path | None:
    """The file for a result, or None if it cannot be cached, as with a reader's own class."""
    try:
        return folder and folder / f"{_digest(repr((FINGERPRINT, _describe(inputs))))}.result"
    except _ForeignCode:
        return None


def is_portable(path: Path) -> bool:
    """Whether a result opens with other versions of the libraries, as a table of pandas may not."""
    return path.is_file() and b"pandas" not in path.read_bytes()


def read(path: Path | None) -> Any:
    """The stored result, or None.

    A file that SRLIB_JOURNAL names lists those that are wanted, so that they can be sent to a
    browser. One that cannot be sent is then computed again, to list the results that it rests on.
    """
    with suppress(OSError):
        if path is not None:
            if journal := os.environ.get("SRLIB_JOURNAL"):
                with open(journal, "a", encoding="utf-8") as wanted:
                    wanted.write(f"{path}\n")
                if not is_portable(path):
                    return None
            checksum, _, body = path.read_bytes().partition(b"\n")
            return pickle.loads(body) if checksum == _digest(body).encode() else None
    return None


def write_whole(path: Path, content: bytes) -> None:
    """The file appears complete or not at all, and an earlier one stays until then."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write(path: Path | None, result: Any) -> None:
    if path is not None:
        body = pickle.dumps(result)
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, _digest(body).encode() + b"\n" + body)


def get_or_compute(compute: Callable[[], Any], *inputs: Any) -> Any:
    """The result stored for these inputs, or else a new one, which is then stored."""
    path = locate(default_folder(), *inputs)
    if (result := read(path)) is None:
        result = compute()
        write(path, result)
    return result
