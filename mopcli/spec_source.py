"""A spec's text, and the mistakes found in it so far."""

import unicodedata
from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import islice
from typing import TypeAlias

from lark import Token, Tree

from mopcli.errors import Diagnostic, Location, SpecError
from mopcli.wording import listed

Node: TypeAlias = Tree[Token]

MAX_ERRORS = 100


class Source:
    """Readers carry on after a mistake, so that one run shows them all."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        self.diagnostics: list[Diagnostic] = []
        self.error_count = 0
        self.refusals: list[Diagnostic] = []
        """Why properties were left out that are valid in JavaMOP, but cannot be checked here."""
        self._lines = text.split("\n")

    @cached_property
    def for_lexer(self) -> str:
        """Many scripts need combining marks in every word, but `\\w` does not match them, so the lexer sees letters."""
        marks = (char for char in set(self.text) if unicodedata.category(char) in ("Mn", "Mc"))
        return self.text if self.text.isascii() else self.text.translate(dict.fromkeys(map(ord, marks), "ª"))

    def locate(self, token: Token) -> Location:
        line, column = token.line or 1, token.column or 1
        return Location(self.name, line, column, len(token.partition("\n")[0]) or 1, self._lines[line - 1])

    def token_at(self, start: int, text: str) -> Token:
        """A token for text that the lexer did not make one of."""
        line = self.text.count("\n", 0, start) + 1
        return Token("TEXT", text, start, line, start - self.text.rfind("\n", 0, start))

    def error(self, token: Token, message: str, *hints: str) -> None:
        self._add("error", token, message, hints)
        self.error_count += 1
        if self.error_count == MAX_ERRORS:
            self._add("error", token, f"stopped reading after {MAX_ERRORS} errors", ())
            raise self.failure()

    def refuse(self, token: Token, message: str, *hints: str) -> None:
        self.refusals.append(Diagnostic(self.locate(token), message, "error", hints))

    def warn(self, token: Token, message: str, *hints: str) -> None:
        self._add("warning", token, message, hints)

    def note(self, token: Token, message: str, *hints: str) -> None:
        self._add("note", token, message, hints)

    def _add(self, severity: str, token: Token, message: str, hints: Iterable[str]) -> None:
        self.diagnostics.append(Diagnostic(self.locate(token), message, severity, tuple(filter(None, hints))))

    def fatal(self, token: Token, message: str, *hints: str) -> SpecError:
        """The exception for a mistake that the reader cannot carry on after."""
        self.error(token, message, *hints)
        return self.failure()

    def failure(self) -> SpecError:
        errors = [diagnostic for diagnostic in self.diagnostics if diagnostic.severity == "error"]
        return SpecError(sorted(errors, key=lambda error: (error.location.line, error.location.column)))

    def known(self, token: Token, kind: str, names: Collection[str], *hints: str) -> str:
        """The token's name, which must be one of `names`."""
        name: str = token.value
        if name not in names:
            self.error(token, f"unknown {kind} `{name[:100]}`", suggestion(name, names), *hints)
        return name

    def distinct(self, tokens: Iterable[Token], complaint: str) -> dict[str, Token]:
        """The first token of each name. A repeat is an error: `complaint` with the name in place of `{}`."""
        first: dict[str, Token] = {}
        for token in tokens:
            earlier = first.setdefault(token.value, token)
            if earlier is not token:
                where = "" if earlier.line == token.line else f"the first is on line {earlier.line}"
                self.error(token, complaint.replace("{}", f"`{token.value}`", 1), where)
        return first


def closest(word: str, choices: Collection[str]) -> str | None:
    """The choice that `word` may be a misspelling of."""
    from difflib import get_close_matches

    # Comparing takes quadratic time, so a generated spec with endless names gets no guess.
    folded = {choice.casefold(): choice for choice in islice(choices, 1000) if len(choice) < 100}
    matches = get_close_matches(word.casefold()[:200], folded, n=1)
    return folded[matches[0]] if matches else None


def suggestion(word: str, choices: Collection[str]) -> str:
    """A guess at what was meant, or else the choices."""
    if guess := closest(word, choices):
        return f"did you mean `{guess}`?"
    return "expected " + listed((f"`{choice}`" for choice in choices), "or") if choices else ""


def nodes(node: Node, *kinds: str) -> list[Node]:
    """The children that are nodes, of these kinds if any are given."""
    return [child for child in node.children if isinstance(child, Tree) and (not kinds or child.data in kinds)]


def tokens(node: Node, *types: str) -> list[Token]:
    """The children that are tokens, of these types if any are given."""
    return [child for child in node.children if isinstance(child, Token) and (not types or child.type in types)]


def part(node: Node, kind: str) -> Node | None:
    """The child of this kind, if it is there."""
    return next(iter(nodes(node, kind)), None)


def first_token(node: Node) -> Token:
    """The token that stands for a node in a message: its own first one, or else that of its first child."""
    while not (found := tokens(node)):
        node = nodes(node)[0]
    return found[0]


def deeper_than(node: Node, limit: int) -> bool:
    level = [node]
    for _ in range(limit + 1):
        level = [child for parent in level for child in nodes(parent)]
        if not level:
            return False
    return True
