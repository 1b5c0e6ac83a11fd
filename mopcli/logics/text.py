"""The text of a logic that is written `NAME { text }`, with all that its reader needs to point at a mistake."""

import re
from typing import TYPE_CHECKING, NamedTuple

from mopcli.errors import Location, SpecError

if TYPE_CHECKING:
    from lark import Token

    from mopcli.spec_source import Source

_WORD = re.compile(r'(?P<comment>(?:#|//).*)|"(?:[^"\\\n]|\\.)*+"|[0-9]++\.[0-9]++|\w++(?:-\w++)*+|->|[<>=!]=|\S')
_NAME = re.compile(r"[^\W\d]")


class Word(NamedTuple):
    text: str
    offset: int  # in the logic's text

    @property
    def is_name(self) -> bool:
        return bool(_NAME.match(self.text))


class LogicText:
    def __init__(self, source: "Source", start: int, end: int, events: tuple[str, ...]) -> None:
        self._source = source
        self._start = start
        self.text = source.text[start:end]
        """All that stands between the braces."""
        self.events = events
        """The names of the property's events."""
        self.end = Word("}", len(self.text))
        """The closing brace, to point at when the text ends too soon."""
        self._known = dict.fromkeys(events)

    def words(self) -> list[Word]:
        """Its names, numbers, strings, arrows and other signs, without the comments."""
        found = _WORD.finditer(self._source.for_lexer[self._start :][: len(self.text)])
        return [Word(self.text[each.start() : each.end()], each.start()) for each in found if not each["comment"]]

    def locate(self, word: Word) -> Location:
        return self._source.locate(self._token(word))

    def event(self, word: Word) -> str:
        """The word's text. If it names no event, the spec is refused once the rest of it has been read."""
        if word.text not in self._known:
            self._source.known(self._token(word), "event", self.events)
        return word.text

    def error(self, word: Word, message: str, *hints: str) -> SpecError:
        """The exception to raise for a mistake at this word."""
        return self._source.fatal(self._token(word), message, *hints)

    def warn(self, word: Word, message: str, *hints: str) -> None:
        self._source.warn(self._token(word), message, *hints)

    def _token(self, word: Word) -> "Token":
        return self._source.token_at(self._start + word.offset, word.text)
