"""Reads a pattern that RE2 has accepted into a tree."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

from mopcli.expr.patterns.linear import Linear, encoded

_ESCAPE = r"\\x\{\w+\}|\\x..|\\[0-7]{1,3}|\\."
_MEMBER = rf"(?:{_ESCAPE}|[^\]])"
_NAMED_CLASS = r"\\[pP](?:\{[^}]*\}|.)|\\[dswDSW]"
_COUNT = r"(?:0|[1-9][0-9]{0,8})"
_TOKEN = re.compile(
    rf"""\\Q(?P<quoted>.*?)(?:\\E|\Z)
    | (?P<set>\[\^?+(?:\](?:-{_MEMBER})?)?+(?:\[:\^?\w+:\]|{_NAMED_CLASS}|{_MEMBER}(?:-{_MEMBER})?)*+\]
        | {_NAMED_CLASS} | \.)
    | \(\?(?P<flags>[-imsU]*)\)
    | (?P<open>\((?:\?P?<(?![=!])(?P<name>[^>]*)>|\?(?P<scoped>[-imsU]*):)?)
    | (?P<repeat>(?:[*+?]|\{{(?P<least>{_COUNT})(?P<comma>,(?P<most>{_COUNT})?)?\}})(?P<lazy>\?)?)
    | (?P<anchor>[$^]|\\[AzbBC])
    | {_ESCAPE} | .""",
    re.DOTALL | re.VERBOSE,
)
_CONTROLS = {"a": "\a", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_MOST_DEPTH = 40

BEYOND_ASCII = 1 << 128
EVERYTHING = (BEYOND_ASCII << 1) - 1


@dataclass(frozen=True)
class Chars:
    """Any one character of a set. `mask` has a bit for each ASCII character, and one for all the others."""

    mask: int
    literal: str | None = None  # the character, if there is just one
    needs_ascii: bool = False  # it has some of the others, and `mask` is right only for ASCII text


@dataclass(frozen=True)
class Anchor:
    """A test of the place, spelled as `re` does. None is one that only RE2 can make, since it goes by bytes."""

    source: str | None


@dataclass(frozen=True)
class Mark:
    """Where a named group opens or closes. `number` counts the named groups from 1."""

    number: int
    opens: bool


@dataclass(frozen=True)
class Repeat:
    body: "Chain"
    least: int
    most: int | None
    lazy: bool = False


@dataclass(frozen=True)
class Choice:
    options: tuple["Chain", ...]


Node: TypeAlias = Chars | Anchor | Mark | Repeat | Choice
Chain: TypeAlias = tuple[Node, ...]

START = Anchor(r"\A")
_ANCHORS = {"^": START, r"\A": START, "$": Anchor(r"\Z"), r"\z": Anchor(r"\Z"), r"\b": Anchor(r"\b")}


def tokens(source: str) -> list[re.Match[str]]:
    return list(_TOKEN.finditer(source))


def tree_of(source: str) -> Chain:
    """A pattern that is nested too deep to look into is one step that only RE2 can make."""
    outer: list[tuple[list[list[Chain]], frozenset[str], int]] = []
    options: list[list[Chain]] = [[]]  # of the innermost group; each is a list of what a `*` could apply to
    flags: frozenset[str] = frozenset()
    named = repeats_in_a_row = 0
    for token in tokens(source):
        kind, parts = token.lastgroup, options[-1]
        repeats_in_a_row = repeats_in_a_row + 1 if kind == "repeat" else repeats_in_a_row * (not _is_text(token))
        if len(outer) > _MOST_DEPTH or repeats_in_a_row > 1:
            return (Anchor(None),)
        if kind == "open":
            named += bool(token["name"])
            outer.append((options, flags, named if token["name"] else 0))
            options, flags = [[]], _with_flags(flags, token["scoped"] or "")
        elif token[0] == ")":
            body = _joined(options)
            options, flags, number = outer.pop()
            options[-1].append((Mark(number, True), *body, Mark(number, False)) if number else body)
        elif token[0] == "|":
            options.append([])
        elif kind == "flags":
            flags = _with_flags(flags, token["flags"])
        elif kind == "repeat":
            parts[-1] = (Repeat(parts[-1], *_bounds(token), lazy=bool(token["lazy"]) != ("U" in flags)),)
        elif kind == "quoted":
            parts += [(_character(char, flags),) for char in token["quoted"]]
        else:
            parts.append((_single(token, flags),))
    return _joined(options)


def _is_text(token: re.Match[str]) -> bool:
    """Whether a repetition after this token applies to it, and not to what came before."""
    return token["flags"] is None and token["quoted"] != ""


def _joined(options: list[list[Chain]]) -> Chain:
    chains = tuple(tuple(node for part in option for node in part) for option in options)
    return chains[0] if len(chains) == 1 else (Choice(chains),)


def _with_flags(flags: frozenset[str], change: str) -> frozenset[str]:
    added, _, removed = change.partition("-")
    return flags.union(added).difference(removed)


def _bounds(token: re.Match[str]) -> tuple[int, int | None]:
    if token["least"] is None:
        return int(token[0][0] == "+"), 1 if token[0][0] == "?" else None
    most = token["most"] if token["comma"] else token["least"]
    return int(token["least"]), None if most is None else int(most)


def _single(token: re.Match[str], flags: frozenset[str]) -> Node:
    text = token[0]
    if token["anchor"]:
        return Anchor(f"(?m:{text})") if text in "^$" and "m" in flags else _ANCHORS.get(text, Anchor(None))
    if text == ".":
        return Chars(EVERYTHING if "s" in flags else EVERYTHING ^ 1 << ord("\n"))
    if token["set"]:
        return _set(text, "i" in flags)
    if text.startswith("\\x"):
        return _character(chr(int(text[2:].strip("{}"), 16)), flags)
    if text[1:].isdigit():
        return _character(chr(int(text[1:], 8)), flags)
    return _character(_CONTROLS.get(text[1:], text[-1]), flags)


def _character(char: str, flags: frozenset[str]) -> Chars:
    if "i" in flags and (char.isalpha() or not char.isascii()):
        return _set(char, True)
    return Chars(1 << min(ord(char), 128), char)


@lru_cache(maxsize=1024)
def _set(source: str, ignores_case: bool) -> Chars:
    """RE2 itself is asked what the set holds, so that the two cannot differ."""
    run = Linear(f"(?{'i' * ignores_case}:{source})+")
    chars = Chars(sum((1 << end) - (1 << start) for start, end in run.every_span(bytes(range(128)))))
    # The Kelvin sign and the long s are the only others that are an ASCII letter in another case.
    others = {any(run.every_span(encoded(char))) for char in "\u00e9\u212a\u017f"}
    if len(others) > 1 or not source.isascii() or re.search(r"\\[pPwWx0-7]", source):
        return replace(chars, needs_ascii=True)
    return Chars(chars.mask | BEYOND_ASCII * others.pop())


def walk(chain: Chain) -> Iterator[Node]:
    """All its nodes, at any depth."""
    for node in chain:
        yield node
        for inner in (node.body,) if isinstance(node, Repeat) else node.options if isinstance(node, Choice) else ():
            yield from walk(inner)


def literals_of(chain: Chain) -> list[str]:
    """Pieces of text that every match contains."""
    pieces = [""]
    for node in chain:
        if isinstance(node, Chars) and node.literal:
            pieces[-1] += node.literal
        elif isinstance(node, Repeat) and node.least:
            pieces += [*literals_of(node.body), ""]
        elif not isinstance(node, Mark):
            pieces.append("")
    return [piece for piece in pieces if piece]


def is_anchored(chain: Chain) -> bool:
    """Whether a match can only start where the text does."""
    first = next((node for node in chain if not isinstance(node, Mark)), None)
    return first == START or (isinstance(first, Choice) and all(map(is_anchored, first.options)))
