"""The one search for every question about where an automaton or a grammar can go."""

from collections.abc import Callable, Hashable, Iterable
from math import inf
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def search(
    starts: Iterable[Node],
    successors: Callable[[Node], Iterable[Node]],
    most: float = inf,
    unless: Callable[[Node], object] = lambda node: False,
) -> list[Node] | None:
    """The nodes that can be reached, breadth first. None if there are over `most`, or `unless` is true of one."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        if len(found) > most or unless(node):
            return None
        for successor in successors(node):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def reachable(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """The starts and all that they lead to, in a graph that is known to be finite."""
    return search(starts, successors) or []
