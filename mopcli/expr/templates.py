"""The templates of `like`, each of which stands for a pattern."""

import re
from dataclasses import dataclass
from itertools import pairwise

from mopcli.expr.patterns import pattern_for

_PIECE = re.compile(
    r"(?P<text>(?:\{\{|\}\}|\*\*|[^{}*\t\n\f\r ])+)|(?P<space>[\t\n\f\r ]+)|(?P<star>\*)|\{(?P<field>[^{}]*)\}|[{}]"
)
_NAME = re.compile(r"(?!\d)\w+(?:-\w+)*")
_ANY_TEXT = "(?s:.*?)"


@dataclass(frozen=True)
class Stop:
    """How far a text goes along with a template that it does not fit."""

    fitted: str  # the longest start of the template that the text has; it may be empty
    expected: str  # the rest of the template
    found: str  # the rest of the text


def pattern_of(template: str) -> str:
    """The pattern that a template stands for. Raises ValueError with the cause."""
    pieces = list(_PIECE.finditer(template))
    names = [piece["field"] for piece in pieces if piece["field"] is not None]
    for name in names:
        if not _NAME.fullmatch(name):
            raise ValueError(f"`{{{name[:40]}}}` does not name a field; write `*` for any text, and `{{{{` for a brace")
        if names.count(name) > 1:
            raise ValueError(f"`{{{name}}}` comes twice; give the second another name, and compare the two with `==`")
    return "".join(_pattern(piece, piece is pieces[-1]) for piece in pieces)


def _pattern(piece: re.Match[str], is_last: bool) -> str:
    match piece.lastgroup:
        case "text":
            return "".join(map(_literal, re.sub(r"([{}*])\1", r"\1", piece[0])))
        case "space":
            return r"\s+"
        case "star":
            return _ANY_TEXT
        case "field":
            return rf"(?P<{piece['field']}>\S+{'' if is_last else '?'})"
    raise ValueError(f"a `{piece[0]}` stands alone; write `{{name}}` for a field, and `{piece[0] * 2}` for a brace")


def _literal(char: str) -> str:
    if not char.isprintable():
        return f"\\x{{{ord(char):X}}}"
    return f"\\{char}" if char in r"\.+*?()|[]{}^$/" else char


def escaped(text: str) -> str:
    """The template that stands for this very text, apart from the length of its runs of white space."""
    return re.sub(r"[{}*]", r"\g<0>\g<0>", text)


def cut_short(template: str) -> list[str]:
    """The fields that take one character, because a `*` or another field comes straight after them."""
    pairs = pairwise(_PIECE.finditer(template))
    return [piece["field"] for piece, after in pairs if piece["field"] and after.lastgroup in ("field", "star")]


def where_it_stops(template: str, text: str) -> Stop | None:
    """None if the text fits. A word of the template fits whole or not at all."""
    if pattern_for(pattern_of(template)).search(text):
        return None
    pieces = list(_PIECE.finditer(template))
    stop = Stop("", template, text)
    for count, piece in enumerate(pieces[:-1], 1):
        start = "".join(_pattern(each, each is piece) for each in pieces[:count])
        span = pattern_for(start).span(text)
        if span is None:
            break
        if piece.lastgroup != "field" or pieces[count].lastgroup == "space":  # else it is not known where it ends
            stop = Stop(template[: piece.end()], template[piece.end() :], text[span[1] :])
    return stop
