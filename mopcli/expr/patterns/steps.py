"""The steps that `re` is given to take, and their spelling."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from mopcli.expr.patterns.tree import BEYOND_ASCII, EVERYTHING, Anchor, Chars, Mark


class NeedsRe2(Exception):
    """`re` might give another result, or take too long."""


@dataclass(frozen=True)
class Loop:
    """A repeated character. A `whole` loop takes all that it can, and gives nothing back."""

    chars: Chars
    least: int
    most: int | None
    mode: Literal["greedy", "lazy", "whole"]


@dataclass(frozen=True)
class Rounds:
    """A repeated sequence, which is never empty and has no named group."""

    body: "Steps"
    least: int
    most: int | None
    lazy: bool


@dataclass(frozen=True)
class Branch:
    options: tuple["Steps", ...]
    is_exclusive: bool  # at most one of them leads anywhere


@dataclass(frozen=True)
class Fence:
    """Holds `behind` characters into a run of `chars`, and no further."""

    chars: Chars
    behind: int


@dataclass(frozen=True)
class AllOrNothing:
    """Takes a whole run of `chars`, or else none of it."""

    chars: Chars


@dataclass(frozen=True)
class Atomic:
    """Only the first way through counts."""

    body: "Steps"


Step: TypeAlias = Chars | Anchor | Mark | Loop | Rounds | Branch | Fence | AllOrNothing | Atomic
Steps: TypeAlias = tuple[Step, ...]


def within(mask: int, other: int) -> bool:
    return not mask & ~other


def consumed_by(step: Step) -> int:
    """The characters that it can take."""
    match step:
        case Chars(mask) | Loop(Chars(mask)) | AllOrNothing(Chars(mask)):
            return mask
        case Atomic(body) | Rounds(body):
            parts = body
        case Branch(options):
            parts = tuple(part for option in options for part in option)
        case _:
            return 0
    mask = 0
    for part in parts:
        mask |= consumed_by(part)
    return mask


def spelled(steps: Steps, names: tuple[str, ...]) -> str:
    """The pattern for `re.ASCII`. `names` has one for each named group."""
    return "".join(_spelled(step, names) for step in steps)


def _spelled(step: Step, names: tuple[str, ...]) -> str:
    match step:
        case Chars():
            return _set(step)
        case Anchor(source):
            return str(source)
        case Mark(number, opens):
            return f"(?P<{names[number - 1]}>" if opens else ")"
        case Loop(chars, least, most, mode):
            return _set(chars) + _count(least, most) + {"greedy": "", "lazy": "?", "whole": "+"}[mode]
        case Rounds(body, least, most, lazy):
            return f"(?:{spelled(body, names)}){_count(least, most)}{'?' * lazy}"
        case Branch(options):
            return f"(?:{'|'.join(spelled(option, names) for option in options)})"
        case Fence(chars, behind):
            return f"(?<!{_set(chars) * (behind + 1)})"
        case AllOrNothing(chars):
            return f"(?:{_set(chars)}*+|(?={_set(chars)}))"
        case Atomic(body):
            return f"(?>{spelled(body, names)})"


def _count(least: int, most: int | None) -> str:
    return f"{{{least},{'' if most is None else most}}}"


def _set(chars: Chars) -> str:
    return _class(chars.mask) if chars.literal is None else re.escape(chars.literal)


@lru_cache(maxsize=256)
def _class(mask: int) -> str:
    """It names only ASCII characters, since `re` is slow to compile a class that names many others."""
    if mask in (0, EVERYTHING):
        return "(?s:.)" if mask else r"[^\s\S]"
    negated = bool(mask & BEYOND_ASCII)
    bits = f"{EVERYTHING ^ mask if negated else mask:b}"[::-1]
    runs = [(rf"\x{run.start():02x}", rf"\x{run.end() - 1:02x}") for run in re.finditer("1+", bits)]
    return f"[{'^' * negated}{''.join(low if low == high else f'{low}-{high}' for low, high in runs)}]"
