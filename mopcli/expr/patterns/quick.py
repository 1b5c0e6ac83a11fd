"""A pattern's search by `re`, for the texts on which that is safe."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from mopcli.expr.patterns.effort import longest_text
from mopcli.expr.patterns.steps import NeedsRe2, Steps, spelled
from mopcli.expr.patterns.translation import translations
from mopcli.expr.patterns.tree import START, Chain, Chars, walk

_LONG_ENOUGH = 512
_SHORT = 64
_MOST_NODES = 2000


class Found(Protocol):
    """A match. It is always true."""

    def __getitem__(self, name: str, /) -> str | None:
        """The text of the group with this name that took part, if one did."""


@dataclass(frozen=True)
class Quick:
    search: Callable[[str], Found | None] | None = None
    limit: int = -1  # the length of the longest text that it may be given
    needs_ascii: bool = False


def quick_for(tree: Chain, names: tuple[str, ...]) -> Quick:
    """`names` has one for each named group, in their order."""
    nodes = list(walk(tree))
    best: Steps = ()
    limit = -1
    try:
        for steps in translations(tree) if len(nodes) <= _MOST_NODES else ():
            if (length := longest_text(steps)) > limit:
                best, limit = steps, length
            if limit >= _LONG_ENOUGH:
                break
    except NeedsRe2:
        return Quick()
    if limit < 0:
        return Quick()
    if not names and best and best[0] != START and not (isinstance(best[0], Chars) and best[0].literal):
        limit = min(limit, _SHORT)  # `re` would try each place in turn, and without groups RE2 is at its quickest
    needs_ascii = any(isinstance(node, Chars) and node.needs_ascii for node in nodes)
    if len(set(names)) == len(names) and all(map(str.isidentifier, names)):
        return Quick(re.compile(spelled(best, names), re.ASCII).search, limit, needs_ascii)
    numbered = re.compile(spelled(best, tuple(f"g{number}" for number in range(len(names)))), re.ASCII)
    return Quick(_by_name(numbered.search, names), limit, needs_ascii)


def _by_name(search: Callable[[str], re.Match[str] | None], names: tuple[str, ...]) -> Callable[[str], Found | None]:
    """For names that `re` does not take: one that comes twice, or has a hyphen."""

    def searched(text: str) -> Found | None:
        if (match := search(text)) is None:
            return None
        groups: dict[str, str | None] = {}
        for name, value in zip(names, match.groups(), strict=True):
            if groups.get(name) is None:
                groups[name] = value
        return groups

    return searched
