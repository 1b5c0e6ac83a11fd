"""Algorithms A, B and C of Roșu and Chen, "Semantics and Algorithms for Parametric Monitoring", LMCS 8(1:09), 2012.

They follow the paper line by line, and keep every combination of values that the trace allows.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from itertools import combinations
from typing import Generic, TypeAlias, TypeVar

from mopcli.logics.monitor import Monitor, S

E = TypeVar("E")

Binding: TypeAlias = frozenset[tuple[str, Hashable]]
"""A partial map from parameters to values. `a <= b` is the paper's a ⊑ b: b is at least as informative."""

BOTTOM: Binding = frozenset()


def lub(first: Binding, second: Binding) -> Binding | None:
    """The least upper bound, or None if the two give some parameter different values."""
    union = first | second
    return union if len(dict(union)) == len(union) else None


def lubs(binding: Binding, others: Collection[Binding]) -> set[Binding]:
    """{θ} ⊔ Θ: the binding combined with each one that is compatible with it."""
    return {joined for other in others if (joined := lub(binding, other)) is not None}


def strictly_below(binding: Binding) -> Iterator[Binding]:
    """The less informative bindings, in reversed topological order: the largest first."""
    for size in reversed(range(len(binding))):
        yield from map(frozenset, combinations(binding, size))


def max_below(binding: Binding, closed: Collection[Binding]) -> Binding:
    """max (θ]Θ. It exists and is unique because Θ is closed under least upper bounds."""
    return binding if binding in closed else next(below for below in strictly_below(binding) if below in closed)


class AlgorithmA(Generic[E]):
    """Online trace slicing. The keys of `table` are the paper's Θ."""

    def __init__(self) -> None:
        self.table: dict[Binding, list[E]] = {BOTTOM: []}

    def feed(self, event: E, binding: Binding) -> None:
        above = lubs(binding, self.table)
        self.table |= {new: self.slice(new).copy() for new in above if new not in self.table}
        for instance in above:
            self.table[instance].append(event)

    def slice(self, binding: Binding) -> list[E]:
        """The slice of any instance, seen or not."""
        return self.table[max_below(binding, self.table)]


class AlgorithmB(Generic[S]):
    """Parametric monitoring: algorithm A with a monitor's state in place of each slice."""

    def __init__(self, monitor: Monitor[S]) -> None:
        self.monitor = monitor
        self.states: dict[Binding, S] = {BOTTOM: monitor.initial}  # Δ
        self.categories: dict[Binding, str] = {}  # Γ

    def feed(self, event: str, binding: Binding) -> None:
        moved = {above: self.monitor.step(self.state(above), event) for above in lubs(binding, self.states)}
        self.states |= moved
        self.categories |= {instance: self.monitor.category(state) for instance, state in moved.items()}

    def state(self, binding: Binding) -> S:
        """The state of any instance, seen or not."""
        return self.states[max_below(binding, self.states)]


class AlgorithmC(AlgorithmB[S]):
    """Algorithm B without the search of all of Θ on each event."""

    def __init__(self, monitor: Monitor[S]) -> None:
        super().__init__(monitor)
        self.above: defaultdict[Binding, set[Binding]] = defaultdict(set)  # U

    def feed(self, event: str, binding: Binding) -> None:
        if binding not in self.states:
            self._define_to(binding, max_below(binding, self.states))
            for below in strictly_below(binding):
                # The paper leaves this order open, but a new instance must copy the largest one below it.
                for other in sorted(self.above[below], key=len, reverse=True):
                    joined = lub(other, binding)
                    if joined is not None and joined not in self.states:
                        self._define_to(joined, other)
        for instance in (binding, *self.above[binding]):
            self.states[instance] = self.monitor.step(self.states[instance], event)
            # The paper's line 18 has σ here; it means γ.
            self.categories[instance] = self.monitor.category(self.states[instance])

    def _define_to(self, new: Binding, source: Binding) -> None:
        self.states[new] = self.states[source]
        for below in strictly_below(new):
            self.above[below].add(new)
