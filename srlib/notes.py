"""What srlib has to say about a user's data, with the remedies as data.

A note is a string, worded for Python. Its parts let the command and the web page word it for
their own users.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

Spelling = Callable[[str, Any], str]  # from a keyword's name and value to what the user types


def format_value(value: Any) -> str:
    """A keyword's value as Python, with double quotes, so that a shell's single ones enclose it."""
    if isinstance(value, Mapping):
        pairs = (f"{format_value(key)}: {format_value(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(format_value, value)) + "]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def format_keyword(name: str, value: Any) -> str:
    return f"{name}={format_value(value)}"


@dataclass(frozen=True)
class Remedy:
    """Keywords of `read` or `assess`, and a clause that says when they are the right ones."""

    lead: Literal["If", "To"]
    clause: str
    keywords: Mapping[str, Any]

    @property
    def label(self) -> str:
        """The clause alone, as for a button."""
        return self.clause[:1].upper() + self.clause[1:]

    def word(self, spell: Spelling = format_keyword) -> str:
        typed = " and ".join(spell(name, value) for name, value in self.keywords.items())
        return f"{self.lead} {self.clause}, give {typed}."


def when(clause: str, **keywords: Any) -> Remedy:
    """A remedy that states a fact, as in `when("it is a running total", columns=...)`."""
    return Remedy("If", clause, keywords)


def to(clause: str, **keywords: Any) -> Remedy:
    """A remedy that does something, as in `to("leave it out", skip=[4])`."""
    return Remedy("To", clause, keywords)


class Note(str):
    """Something that was inferred or assumed.

    Attributes
    ----------
    text : str
        The note in plain words, which name no keyword.
    remedies : tuple of Remedy
        The answers that the user may give.
    see : tuple of str
        Keywords that bear on it, and whose values only the user knows.
    """

    text: str
    remedies: tuple[Remedy, ...]
    see: tuple[str, ...]
    prefix = ""

    def __new__(cls, text: str, *remedies: Remedy, see: Sequence[str] = ()) -> Self:
        note = super().__new__(cls, _word(cls.prefix + text, remedies, see, format_keyword))
        note.text, note.remedies, note.see = text, remedies, tuple(see)
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), vars(self)

    def word(self, spell: Spelling) -> str:
        """The whole note, with its keywords spelled in another way."""
        return _word(self.prefix + self.text, self.remedies, self.see, spell)


class Caution(Note):
    """A note that the user should check, and so is also a warning."""

    prefix = "Check: "


class Choice(Note):
    """A note on the rows that the user chose, to which alone the verdict applies."""


class Doubt(Note):
    """A sign that a record's quiet time may be false. It blocks "ship" until it is settled.

    Its `kind` is one of those in the manual, and its `question` is what to ask the testers.
    """

    kind: str
    question: str

    def __new__(cls, kind: str, question: str, text: str, *remedies: Remedy) -> Self:
        doubt = super().__new__(cls, text, *remedies)
        doubt.kind, doubt.question = kind, question
        return doubt


def _word(text: str, remedies: Sequence[Remedy], see: Sequence[str], spell: Spelling) -> str:
    sentences = [text, *(remedy.word(spell) for remedy in remedies)]
    if see:
        sentences.append(f"See {', '.join(f'{name}=' for name in see)}.")
    return " ".join(sentences)


def in_plain_words(message: str) -> str:
    """A message without its keywords, for a user who has controls in their place."""
    text = message.text if isinstance(message, Note) else message
    return text[:1].upper() + text[1:]
