"""A bounded search for a shortest trace."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple, TypeAlias, TypeVar

from mopcli.logics.search import search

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
    arrivals: dict[N, tuple[N, int] | None] = dict.fromkeys(starts)  # from which node, and by which event
    lengths = dict.fromkeys(arrivals, 0)
    outcome, steps = Outcome(None), 0

    def successors(node: N) -> Iterator[N]:
        nonlocal outcome, steps
        for kind, after in moves(node) if outcome.searched is None else ():
            steps += 1
            if after not in arrivals:
                if steps > bounds.steps or lengths[node] == bounds.length:
                    outcome = Outcome(None, lengths[node])
                    return
                arrivals[after], lengths[after] = (node, kind), lengths[node] + 1
                yield after

    def is_found(node: N) -> bool:
        nonlocal outcome
        if is_goal(node):
            outcome = Outcome(_trace_to(node, arrivals))
        return outcome.trace is not None

    search(arrivals, successors, unless=is_found)
    return outcome


def _trace_to(node: N, arrivals: dict[N, tuple[N, int] | None]) -> Trace:
    kinds = []
    while step := arrivals[node]:
        node, kind = step
        kinds.append(kind)
    return tuple(reversed(kinds))
