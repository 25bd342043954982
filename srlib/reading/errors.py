"""The ways in which a file is refused. Each is a DataError that carries its remedies."""

from collections.abc import Sequence
from typing import Any

from srlib.checks import DataError
from srlib.notes import Note, Remedy, Spelling, format_keyword
from srlib.reading.mapping import TableMapping


class ReadError(DataError):
    """A refusal. Its `text`, `remedies` and `see` are those of a note."""

    source = ""  # the file, if it has a name
    proposal: TableMapping | None = None  # as far as inference had got

    def __init__(self, text: str, *remedies: Remedy, see: Sequence[str] = ()) -> None:
        super().__init__(text)
        self.text, self.remedies, self.see = text, remedies, tuple(see)

    def word(self, spell: Spelling) -> str:
        """The message, with its keywords spelled for Python or for the command."""
        message = Note(self.text, *self.remedies, see=self.see).word(spell)
        return f"{self.source}: {message}" if self.source else message

    def __str__(self) -> str:
        return self.word(format_keyword)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


class FileError(ReadError):
    """The file holds no table that can be loaded."""


class MappingError(ReadError):
    """The table could mean several things, or does not suit the keywords that were given."""


class CellError(ReadError):
    """A row does not fit the mapping, or contradicts another."""

    def __init__(self, text: str, *remedies: Remedy, line: int = 0, **others: Any) -> None:
        super().__init__(text, *remedies, **others)
        self.line = line
