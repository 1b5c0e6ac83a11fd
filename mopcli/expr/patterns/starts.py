"""The start of a pattern, as far as one of its groups. It finds the time in lines that the whole does not match."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from mopcli.expr.patterns.tree import tokens

_Token: TypeAlias = re.Match[str]

_SPACE = (" ", r"\ ", r"\s", r"\t")
_NEVER_IN_A_TIME = frozenset("[]()<>{}|\"';#=")
_IN_SOME_TIMES = frozenset(":,.-/+_")
_ONE_WORD = (r"\S", "[^ ]", r"[^\s]")


class Start(NamedTuple):
    source: str
    ends_right: bool
    """Whether the group ends where it does in the whole pattern."""
    words: tuple[str, ...]
    """Those that a text must have before the group, apart from a key such as `time=`."""


def start_of(source: str, name: str) -> Start | None:
    """As far as the end of the last group with this name. None if there is none."""
    parts, found = tokens(source), None
    opened: list[int] = []
    for at, token in enumerate(parts):
        if token["open"]:
            opened.append(at)
        elif token[0] == ")" and parts[first := opened.pop()]["name"] == name:
            group, ends_right = _closed(parts[first:at], parts[at + 1 :])
            found = Start(source[: parts[first].start()] + group + ")" * len(opened), ends_right, _words(parts[:first]))
    return found


def _closed(group: Sequence[_Token], after: Sequence[_Token]) -> tuple[str, bool]:
    """A group such as `.*` or `\\S+?` is ended by what follows it, so it needs the first mark of that."""
    written, last = "".join(token[0] for token in group), group[-1]
    repeated = group[-2][0] if last["repeat"] else ""
    is_unbounded = last["repeat"] and (last[0][0] in "*+" or (last["comma"] and not last["most"]))
    if not (last["lazy"] or (is_unbounded and repeated in (".", *_ONE_WORD))):
        return f"{written})", True
    greedy = written.removesuffix("?") if last["lazy"] else written
    mark, then = _needed(after, 0), _needed(after, 1)
    if mark[-1:] in _NEVER_IN_A_TIME and (len(mark) == 1 or mark[0] == "\\"):
        return f"{greedy}?){mark}", True
    if mark[-1:] in _IN_SOME_TIMES and then in _SPACE:
        return rf"{greedy}?){mark}(?:\s|$)", True
    is_last = all(token[0] in ("$", ")") for token in after)
    return f"{greedy})", is_last or (repeated != "." and (mark in _SPACE or repeated not in _ONE_WORD))


def _needed(after: Sequence[_Token], at: int) -> str:
    """That token as it is written, if it is one character that cannot be left out."""
    if at >= len(after) or after[at].lastgroup not in (None, "set") or after[at][0] in (")", "|"):
        return ""
    repeat = after[at + 1] if at + 1 < len(after) and after[at + 1]["repeat"] else None
    is_optional = repeat is not None and (repeat[0][0] in "*?" or repeat["least"] == "0")
    return "" if is_optional or (after[at]["set"] and after[at][0] not in _SPACE) else after[at][0]


def _words(before: Sequence[_Token]) -> tuple[str, ...]:
    """Those inside brackets may be one choice of several, and do not count."""
    text, depth = "", 0
    for token in before:
        depth += bool(token["open"]) - (token[0] == ")")
        text += token[0][-1] if not depth and token.lastgroup is None and not token[0][1:].isalnum() else " "
    return tuple(re.findall(r"[^\W\d_]{2,}\b(?!\"?[=:])", text))
