"""The plan that fits every property: algorithm C, without the combinations that are unchanged or hopeless.

Think of every possible instance as following a stored partial one, at first the empty one. An event with further values
makes the instances that have those values leave: for a new, larger stored instance, or for nowhere if they can no
longer be reported. Time stamps tell who has left, as in algorithm D (Chen, Meredith, Jin and Roșu, ASE 2009): an
instance still follows a stored one unless it has had an event of some kind since that kind began to make followers
leave.

Optional parameters make very many kinds, of which a trace has few. So a kind is set up when its first event comes.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from mopcli.engine.analysis import Analysis, Situation
from mopcli.engine.keys import bits, combination, large_table, projection, within
from mopcli.engine.machine import InstanceState, control_of
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.index import Index, add, listed, remove
from mopcli.engine.retirement import ByKey, retired_lives
from mopcli.engine.table import MOST_CACHED_STATES, State
from mopcli.events import Event, Key, Life


class _Node(NamedTuple):
    state: InstanceState
    leaving: dict[int, int]
    """For kinds with further parameters, the position since which followers leave. It is never changed."""
    listed_under: int
    """A bit for each kind that visits it."""


class _Meeting:
    """How the events of one kind meet the instances of one domain."""

    def __init__(self, domain: int, mask: int) -> None:
        self.index: Index = large_table()
        self.shared_of_event, self.shared_of_node = projection(mask, mask & domain), projection(domain, mask & domain)
        self.join: Callable[[Key, Key], Key] | None = None if within(mask, domain) else combination(domain, mask)
        """If the event has further values, gives the key of the larger instance."""


class _Domain(dict[int, _Meeting]):
    """The stored instances that bind one set of parameters, and how each kind meets them."""

    def __init__(self, mask: int, masks: dict[int, int]) -> None:
        self.mask, self._masks = mask, masks
        self.nodes: dict[Key, _Node] = {}

    def __missing__(self, kind: int) -> _Meeting:
        return self.setdefault(kind, _Meeting(self.mask, self._masks[kind]))

    def relist(self, key: Key, before: int, after: int) -> None:
        if before != after:
            for kind in bits(before ^ after):
                meeting = self[kind]
                (add if after >> kind & 1 else remove)(meeting.index, meeting.shared_of_node(key), key)


class _Outlook(NamedTuple):
    """What the kinds seen so far, as bits, do to an instance in some state."""

    active: int
    fatal: int
    """They surely leave it hopeless, without a signal."""
    is_dead: bool


class GeneralPlan(Plan):
    name = "general"
    reason = "values that no event names together can be reported together, so their combinations are kept"

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        self._domains: dict[int, _Domain] = {}
        self._stamps: dict[int, dict[Key, int]] = {}  # for the kinds seen so far
        self._outlooks: dict[tuple[State, int], _Outlook] = {}
        self._further: dict[int, list[int]] = {}  # by domain, the kinds seen so far that have further parameters
        self._put(self._domain(0), (), self.machine.initial, {}, -1)

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        return True

    def _domain(self, mask: int) -> _Domain:
        if mask not in self._domains:
            self._domains[mask] = _Domain(mask, self.masks)
            self._further[mask] = [kind for kind in self._stamps if not within(self.masks[kind], mask)]
        return self._domains[mask]

    def step(self, events: list[Event]) -> None:
        if new := {event[1] for event in events} - self._stamps.keys():
            self._add_kinds(new, events[0][0] - 1)
        for position, kind, key, data, _ in events:
            # The nodes are read first: storing a new one must not disturb those still to be visited.
            concerned = [
                (domain, meeting.join, instance, domain.nodes[instance])
                for domain in self._domains.values()
                if (meeting := domain.get(kind))
                for instance in listed(meeting.index.get(meeting.shared_of_event(key)))
            ]
            for domain, join, instance, node in concerned:
                if join:
                    instance, domain = join(instance, key), self._domain(domain.mask | self.masks[kind])
                    if self._has_left(domain, instance, node):
                        continue
                after, signals = self.machine.step(node.state, kind, data, position)
                if signals:
                    self.collector.emit(signals, instance, after, position)
                self._put(domain, instance, after, node.leaving, position, keep=bool(signals))
            self._stamps[kind][key] = position

    def _add_kinds(self, kinds: set[int], now: int) -> None:
        """No follower can have left at a kind that has not come, so it is enough to store each instance again."""
        self._stamps |= {kind: {} for kind in kinds}
        self._outlooks.clear()
        for domain in self._domains.values():
            self._further[domain.mask] += [kind for kind in kinds if not within(self.masks[kind], domain.mask)]
            for key, node in domain.nodes.items():
                self._put(domain, key, node.state, node.leaving, now, keep=True)

    def _has_left(self, domain: _Domain, key: Key, node: _Node) -> bool:
        return any(
            self._stamps[kind].get(domain[kind].shared_of_node(key), -1) > since
            for kind, since in node.leaving.items()
            if not self.masks[kind] & ~domain.mask
        )

    def _put(
        self, domain: _Domain, key: Key, state: InstanceState, leaving: dict[int, int], now: int, keep: bool = False
    ) -> None:
        """Stores an instance. One with a finding is kept even if hopeless, so that findings count towards the limit."""
        old, outlook = domain.nodes.get(key), self._outlook(state)
        if outlook.is_dead and not keep:
            if old:
                self._remove(domain, key)
            return
        listed_under, further = outlook.active, self._further[domain.mask]
        if leaving or further:
            leaving = {kind: leaving.get(kind, now) for kind in further if kind in leaving or listed_under >> kind & 1}
            joining = sum([1 << kind for kind in leaving])
            listed_under = listed_under & ~joining | joining & ~outlook.fatal
        domain.relist(key, old.listed_under if old else 0, listed_under)
        domain.nodes[key] = _Node(state, leaving, listed_under)
        if not old:
            self.count_new()

    def _outlook(self, state: InstanceState) -> _Outlook:
        control, truth = now = control_of(state), self.machine.truth(state)
        if now not in self._outlooks:
            if len(self._outlooks) >= MOST_CACHED_STATES:
                self._outlooks.clear()
            is_dead, kinds = self.machine.table.is_dead(control), self._stamps
            self._outlooks[now] = _Outlook(
                0 if is_dead else sum(1 << kind for kind in kinds if self.analysis.might_change(control, truth, kind)),
                sum(1 << kind for kind in kinds if self._is_fatal(Situation(control, truth), kind)),
                is_dead,
            )
        return self._outlooks[now]

    def _is_fatal(self, before: Situation, kind: int) -> bool:
        table = self.machine.table
        if table.is_opaque or self.analysis.declarations[kind].guard:
            return False
        return all(not signals and table.is_dead(after) for after, _, signals in self.analysis.moves(before, kind))

    def _remove(self, domain: _Domain, key: Key) -> None:
        domain.relist(key, domain.nodes.pop(key).listed_under, 0)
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

    def notes(self) -> list[ByKey]:
        return list(self._stamps.values())
