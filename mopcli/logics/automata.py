"""Finite automata as tables: exploring, minimising and running them. State 0 is always the initial one."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias, TypeVar

from mopcli.errors import LimitError
from mopcli.logics.monitor import LogicMonitor
from mopcli.logics.search import search

S = TypeVar("S", bound=Hashable)
Table: TypeAlias = Sequence[Sequence[int]]
"""For each state, its successor in each column."""

MAX_STATES = 100_000


def too_large(certain: bool = True) -> LimitError:
    """The refusal of an automaton that has passed the limit, or whose states cost as much as that to work out."""
    cause = "passes" if certain else "takes more work to build than one at"
    return LimitError(
        f"the rule's automaton {cause} the limit of {MAX_STATES:,} states; "
        "split the rule into several properties, or count with a variable"
    )


def event_columns(alphabet: Sequence[str], mentioned: Collection[str]) -> tuple[dict[str, int], list[str]]:
    """The column of each event, and an event for each column. Events that a rule never mentions share one."""
    named = [event for event in alphabet if event in mentioned]
    others = [event for event in alphabet if event not in mentioned]
    columns = {event: column for column, event in enumerate(named)} | dict.fromkeys(others, len(named))
    return columns, named + others[:1]


def explore(initial: S, successors: Callable[[S], Iterable[S]], limit: int = MAX_STATES) -> tuple[list[S], Table]:
    """Every state that can be reached, and their table. Raises LimitError past `limit` states."""
    numbers = {initial: 0}
    rows: dict[int, tuple[int, ...]] = {}
    # Depth first, because far from the start most successors are new: too large an automaton shows sooner.
    waiting = [initial]
    while waiting:
        state = waiting.pop()
        targets = tuple(successors(state))
        for target in targets:
            if target not in numbers:
                numbers[target] = len(numbers)
                waiting.append(target)
        if len(numbers) > limit:
            raise too_large()
        rows[numbers[state]] = tuple(map(numbers.__getitem__, targets))
    return list(numbers), [rows[number] for number in range(len(rows))]


def equivalence_classes(successors: Sequence[Sequence[int]], labels: Sequence[Hashable]) -> list[int]:
    """The class of each state, where two share a class if every word takes them to equal labels (Hopcroft, 1971).

    Classes are numbered in the order of their first states.
    """
    classes = _numbered(labels)
    blocks: list[set[int]] = [set() for _ in range(max(classes, default=-1) + 1)]
    incoming: list[list[tuple[int, int]]] = [[] for _ in successors]
    for state, row in enumerate(successors):
        blocks[classes[state]].add(state)
        for column, target in enumerate(row):
            incoming[target].append((column, state))
    splitters = sorted(range(len(blocks)), key=lambda block: -len(blocks[block]))[1:]
    while splitters and len(blocks) < len(classes):
        sources = defaultdict(list)
        for target in blocks[splitters.pop()]:
            for column, state in incoming[target]:
                sources[column].append(state)
        for states in sources.values():
            touched = defaultdict(list)
            for state in states:
                touched[classes[state]].append(state)
            for block, inside in touched.items():
                whole = blocks[block]
                if len(inside) < len(whole):
                    smaller = set(inside) if 2 * len(inside) <= len(whole) else whole.difference(inside)
                    whole -= smaller
                    for state in smaller:
                        classes[state] = len(blocks)
                    splitters.append(len(blocks))
                    blocks.append(smaller)
    return _numbered(classes)


def _numbered(labels: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(label, len(numbers)) for label in labels]


def minimise(table: Table, labels: Sequence[Hashable]) -> tuple[list[list[int]], Table]:
    """The old states that make up each state of the smallest equivalent table, and that table."""
    classes = equivalence_classes(table, labels)
    members: list[list[int]] = [[] for _ in range(max(classes) + 1)]
    for state, number in enumerate(classes):
        members[number].append(state)
    return members, [tuple(map(classes.__getitem__, table[states[0]])) for states in members]


def distances(table: Table, goals: Iterable[int]) -> dict[int, int]:
    """The fewest events that lead to a goal, from each state that can reach one."""
    sources: list[list[int]] = [[] for _ in table]
    for state, row in enumerate(table):
        for target in set(row):
            sources[target].append(state)
    found = dict.fromkeys(goals, 0)

    def predecessors(target: int) -> list[int]:
        for state in sources[target]:
            found.setdefault(state, found[target] + 1)
        return sources[target]

    search(found, predecessors)
    return found


class TableMonitor(LogicMonitor[int]):
    """A monitor that looks each step up."""

    initial = 0
    finite = True

    def __init__(
        self, alphabet: tuple[str, ...], columns: Mapping[str, int], table: Table, labels: Sequence[str]
    ) -> None:
        self.alphabet = alphabet
        self._columns = columns
        self._table = table
        self._labels = labels

    def step(self, state: int, event: str, /) -> int:
        return self._table[state][self._columns[event]]

    def category(self, state: int, /) -> str:
        return self._labels[state]

    def may_enter(self, event: str, category: str, /) -> bool:
        return category in self._entered[self._columns[event]]

    @cached_property
    def _entered(self) -> list[set[str]]:
        return [set().union(*map(self.categories, set(column))) for column in zip(*self._table, strict=True)]

    def _events_avoiding(self, state: int, *categories: str) -> list[str]:
        return [event for event in self.alphabet if self.category(self.step(state, event)) not in categories]

    def _events_towards(self, state: int, distance: Mapping[int, int]) -> list[str]:
        """The events that change the state and take it no further from the goal."""
        targets = ((event, self.step(state, event)) for event in self.alphabet)
        return [event for event, to in targets if to != state and to in distance and distance[to] <= distance[state]]
