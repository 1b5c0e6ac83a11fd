"""A bounded search for a shortest trace."""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeAlias, TypeVar

N = TypeVar("N", bound=Hashable)
Trace: TypeAlias = tuple[int, ...]
"""Events, as indexes into `Property.kinds`."""


class Bounds(NamedTuple):
    steps: int
    length: int


class Outcome(NamedTuple):
    trace: Trace | None
    searched: int | None = None
    """If the search gave up: the length up to which it had tried every trace."""

    @property
    def is_impossible(self) -> bool:
        return self.trace is None and self.searched is None


def shortest(
    starts: Iterable[N], moves: Callable[[N], Iterable[tuple[int, N]]], is_goal: Callable[[N], object], bounds: Bounds
) -> Outcome:
    """A shortest trace from one of the starts to a goal."""
    came_from: dict[N, tuple[N, int] | None] = dict.fromkeys(starts)
    level, length, steps = list(came_from), 0, 0
    while level:
        for node in level:
            if is_goal(node):
                return Outcome(_trace_to(node, came_from))
        following = []
        for node in level:
            for kind, after in moves(node):
                steps += 1
                if after not in came_from:
                    if steps > bounds.steps or length == bounds.length:
                        return Outcome(None, length)
                    came_from[after] = node, kind
                    following.append(after)
        level, length = following, length + 1
    return Outcome(None)


def _trace_to(node: N, came_from: dict[N, tuple[N, int] | None]) -> Trace:
    kinds = []
    while step := came_from[node]:
        node, kind = step
        kinds.append(kind)
    return tuple(reversed(kinds))
