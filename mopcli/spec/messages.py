"""A report's message: text in which `{name}` stands for a parameter or variable, and `{{` and `}}` for braces."""

import re
from collections.abc import Iterator, Mapping

_PIECE = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|\{")


def render(template: str, values: Mapping[str, str]) -> str:
    """The message with its values filled in. One that the instance does not bind is `?`."""
    return _PIECE.sub(lambda piece: piece[0][0] if piece[1] is None else values.get(piece[1], "?"), template)


def placeholders(template: str) -> Iterator[str | None]:
    """The name in each placeholder, and None for each `{` that is not closed."""
    return (piece[1] for piece in _PIECE.finditer(template) if piece[0] not in ("{{", "}}"))


def literal(text: str) -> str:
    """The template that renders as exactly this text."""
    return text.replace("{", "{{").replace("}", "}}")
