"""What the logics share that read parse trees: limits, and checks of names."""

from collections.abc import Collection
from dataclasses import dataclass

from lark import Token

from mopcli.spec_source import Node, Source, deeper_than, first_token

# The logics, pickle and `==` each recurse a few frames for a level, and Python allows 1,000.
MAX_DEPTH = 100
MAX_NODES = 100_000  # in a formula that grows as it is translated


def check_depth(source: Source, logic: Node) -> None:
    if deeper_than(logic, MAX_DEPTH + 1):
        complaint = f"this {logic.data} is nested more than {MAX_DEPTH} deep, which is the limit"
        raise source.fatal(first_token(logic), complaint)


def renaming(word: str, logic: str) -> str:
    """How to use an event whose name a logic has taken."""
    rename = f'event {word if word.isascii() else "is"}_ when .event == "{word}"'
    return f"`{word}` is a word of {logic}, so it cannot name an event there; use another name, as in `{rename}`"


@dataclass(frozen=True)
class TreeReader:
    source: Source
    events: Collection[str]

    def event(self, token: Token) -> str:
        return self.source.known(token, "event", self.events)

    def reserved(self, token: Token, logic: str) -> None:
        """A constant such as `empty` reads just as an event of that name would, so nothing else catches the mix-up."""
        if token.value in self.events:
            self.source.error(token, f"`{token.value}` is also the name of an event", renaming(token.value, logic))
