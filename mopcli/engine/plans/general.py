"""The plan that fits every property: algorithm C, without the combinations that are unchanged or hopeless.

Think of every possible instance as following a stored partial one, at first the empty one. An event with further values
makes the instances that have those values leave: for a new, larger stored instance, or for nowhere if they can no
longer be reported. Time stamps tell who has left, as in algorithm D (Chen, Meredith, Jin and Roșu, ASE 2009): an
instance still follows a stored one unless it has had an event of some kind since that kind began to make followers
leave.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from mopcli.engine.keys import bits, combination, projection, within
from mopcli.engine.machine import InstanceState, Machine
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.watchlist import Watchlist
from mopcli.engine.retirement import Life, purge, retired_lives
from mopcli.events import Event, Key


class _Node(NamedTuple):
    state: InstanceState
    leaving: dict[
        int, int
    ]  # for kinds with further parameters, the position since which followers leave; never changed
    listed_under: int


class _Domain:
    """The stored instances that bind one set of parameters."""

    def __init__(self, mask: int, masks: dict[int, int]) -> None:
        self.mask = mask
        self.nodes: dict[Key, _Node] = {}
        self.watchlist = Watchlist(mask, masks)
        self.outer = sum(1 << kind for kind, other in masks.items() if not within(other, mask))
        self.shared = {kind: projection(other, other & mask) for kind, other in masks.items()}
        self.parts = {kind: projection(mask, other) for kind, other in masks.items() if within(other, mask)}
        self.joins: dict[int, Callable[[Key, Key], Key]] = {
            kind: combination(mask, masks[kind]) for kind in bits(self.outer)
        }


class GeneralPlan(Plan):
    name = "general"
    reason = "values that no event names together can be reported together, so their combinations are kept"

    def __init__(self, machine: Machine, limit: int) -> None:
        super().__init__(machine, limit)
        self._domains: dict[int, _Domain] = {}
        self._stamps: dict[int, dict[Key, int]] = {kind: {} for kind in self.masks}
        self._put(self._domain(0), (), machine.initial, {}, -1)

    def _domain(self, mask: int) -> _Domain:
        if mask not in self._domains:
            self._domains[mask] = _Domain(mask, self.masks)
        return self._domains[mask]

    def step(self, events: list[Event]) -> None:
        for position, kind, key, data, _ in events:
            concerned = [
                (domain, instance)
                for domain in self._domains.values()
                for instance in domain.watchlist.listed(kind, domain.shared[kind](key))
            ]
            # The nodes are read first: storing a new one must not disturb those still to be visited.
            for domain, instance, node in [
                (domain, instance, domain.nodes[instance]) for domain, instance in concerned
            ]:
                if kind in domain.joins:
                    instance = domain.joins[kind](instance, key)
                    domain = self._domain(domain.mask | self.masks[kind])
                    if self._has_left(domain, instance, node):
                        continue
                after, signals = self.machine.step(node.state, kind, data, position)
                if signals:
                    self.collector.emit(signals, instance, after, position)
                self._put(domain, instance, after, node.leaving, position, keep=bool(signals))
            self._stamps[kind][key] = position

    def _has_left(self, domain: _Domain, key: Key, node: _Node) -> bool:
        return any(
            self._stamps[kind].get(domain.parts[kind](key), -1) > since
            for kind, since in node.leaving.items()
            if kind in domain.parts
        )

    def _put(
        self, domain: _Domain, key: Key, state: InstanceState, leaving: dict[int, int], now: int, keep: bool = False
    ) -> None:
        """Stores an instance. One with a finding is kept even if hopeless, so that findings count towards the limit."""
        old = domain.nodes.get(key)
        if not keep and self.machine.table.is_dead(self.machine.control(state)):
            if old:
                self._remove(domain, key)
            return
        active = self.machine.active(state)
        if leaving or domain.outer:
            leaving = {kind: leaving.get(kind, now) for kind in domain.joins if kind in leaving or active >> kind & 1}
        listed_under = active & ~domain.outer | sum(1 << kind for kind in leaving if not self._kills(state, kind))
        domain.watchlist.relist(key, old.listed_under if old else 0, listed_under)
        domain.nodes[key] = _Node(state, leaving, listed_under)
        if not old:
            self.count_new()

    def _kills(self, state: InstanceState, kind: int) -> bool:
        """Whether such an event surely leaves an instance hopeless, without a signal."""
        table = self.machine.table
        if table.is_opaque or self.machine.automaton.prop.kinds[kind].declaration.guard:
            return False
        return all(
            not signals and table.is_dead(after) for after, signals in table.moves(self.machine.control(state), kind)
        )

    def _remove(self, domain: _Domain, key: Key) -> None:
        domain.watchlist.relist(key, domain.nodes.pop(key).listed_under, 0)
        self.dropped += 1

    def instances(self) -> Iterator[tuple[Key, InstanceState]]:
        return ((key, node.state) for key, node in self._domain(self.target).nodes.items())

    def drop_retired(self) -> set[Life]:
        held: set[Life] = set()
        for domain in self._domains.values():
            for key, node in list(domain.nodes.items()):
                if self.is_silenced(key, domain.mask, node.state):
                    self._remove(domain, key)
                else:
                    held.update(retired_lives(key))
        return held

    def purge(self, held: set[Life]) -> int:
        return purge(self._stamps.values(), held)
