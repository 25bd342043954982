"""From bytes to text. A file does not state its code page, so only the user can confirm one."""

import re
from collections.abc import Iterable
from contextlib import suppress

from srlib.notes import Remedy, when
from srlib.reading.errors import FileError

ASSUMED = "cp1252"
_WIDE = {b"\xff\xfe\0\0": "utf-32", b"\0\0\xfe\xff": "utf-32", b"\xff\xfe": "utf-16"}
_WIDE |= {b"\xfe\xff": "utf-16", b"(.\0){2}": "utf-16-le", b"(\0.){2}": "utf-16-be"}
CODE_PAGES = {
    "cp932": "Japanese",
    "gbk": "simplified Chinese",
    "cp950": "traditional Chinese",
    "cp949": "Korean",
    "cp1251": "Cyrillic",
    "cp1250": "Central European",
    "cp1253": "Greek",
    ASSUMED: "Western European",
}
# Western words have an accent here and there. Other scripts, read as Western, give long runs of
# accents, or symbols in the middle of words.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[À-ÿ]{3}|[\ufffdƒ†‡ˆ‰¤¦¨¬¯¶¸]|[a-zA-Z][£¥¹³¼½¾¿±][a-z¹³]")


def decode(raw: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its encoding had to be assumed."""
    encoding = encoding or next((e for start, e in _WIDE.items() if re.match(start, raw, re.S)), "")
    try:
        return raw.decode(encoding or "utf-8"), False
    except (LookupError, UnicodeError) as error:
        if encoding:
            raise FileError(f"It is not {encoding} ({error}).", see=["encoding"]) from None
    return raw.replace("\ufeff".encode(), b"").decode(ASSUMED, errors="replace"), True


def looks_garbled(texts: Iterable[str]) -> bool:
    return any(map(_GARBLED.search, texts))


def offer_code_pages(raw: bytes) -> list[Remedy]:
    """Those in which the file is valid, each with some words by which the user can tell."""
    found = re.search(rb"[^\n,;\t\"]*[\x80-\xff][^\n,;\t\"]*", raw[:100_000])
    words, remedies = found[0] if found else b"", []
    for name, language in CODE_PAGES.items():
        with suppress(UnicodeError):
            raw.decode(name)
            shown = words.decode(name, errors="ignore").strip()[:20]
            remedies.append(when(f"it is {language}, as in {shown!r}", encoding=name))
    return remedies
