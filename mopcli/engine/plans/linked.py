"""The plan for properties that can report an instance only once events have linked its values.

No instance is made before that, so there is no product of collections and iterators.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from operator import attrgetter

from mopcli.engine.hits import Collector
from mopcli.engine.machine import InstanceState, Machine
from mopcli.engine.plans.base import Plan, event_loop
from mopcli.engine.plans.bindings import Bindings, Field, Record, record, singles, unpack_lines
from mopcli.engine.plans.links import Links, limit_lines
from mopcli.engine.plans.visits import Visits
from mopcli.engine.retirement import Life, retired_lives
from mopcli.events import Event, Key
from mopcli.expr.codegen import Code, indented


class LinkedInstances:
    """The instances and partial links, whatever the trace links with what. It calls `check_count` now and then."""

    def __init__(
        self, machine: Machine, collector: Collector, domains: Collection[int], check_count: Callable[[], None]
    ) -> None:
        self._target, self._masks = machine.automaton.target, machine.automaton.masks
        self.visits, self.links = Visits(machine, collector), Links(self._target, domains)
        self._joined = [part for part in self.visits.parts if part.bit_count() != 1]
        parts = [Field(self._target, record(part)) for part in self._joined]
        self.bindings = Bindings(self._masks.values(), [*self.visits.fields(), *parts, *self.links.fields()])
        self.records = self.bindings.records(self._target)
        self._start = self._compile_start(check_count)
        self._adders = self.links.compile_adders(self.bindings, self._start, check_count)
        code = Code()
        self.step = event_loop(code, {kind: self._event_lines(code, kind) for kind in self._masks})

    def _event_lines(self, code: Code, kind: int) -> list[str]:
        """Source that visits the instances that an event changes or makes, and then notes it."""
        mask, histories = self._masks[kind], self.visits.histories
        own, lines = record(mask), self.visits.event_lines(code, kind)
        event = f"({own}, kind, data, position)"
        if mask == self._target:
            lines = [f"if {own}.state is None: {code.constant(self._start)}{event}", "else:", *indented(lines)]
        if mask in self._adders:
            lines.append(f"if not {own}.is_link: {code.constant(self._adders[mask])}{event}")
        lines += histories.record_lines(kind)
        writes = mask == self._target or mask in self._adders or kind in histories.keep
        return lines and [*self.bindings.look_up_lines(code, mask, make=writes), *lines]

    def _join_lines(self, code: Code) -> list[str]:
        """Source that gives a new instance its parts, from the records of its values."""
        lines = []
        for part in self._joined:
            lines += [*self.bindings.find_lines(code, part), f"{record(self._target)}.{record(part)} = {record(part)}"]
        return lines

    def _compile_start(self, check_count: Callable[[], None]) -> Callable[..., None]:
        """A function that starts an instance whose values an event links, unless others have linked them before."""
        code, instance = Code(), record(self._target)
        body = [
            f"if {instance}.state is not None: return",
            *unpack_lines(instance, singles(self._target)),
            *self._join_lines(code),
            *self.visits.start_lines(code),
            *limit_lines(code, f"len({code.constant(self.records)})", check_count),
        ]
        return code.function(f"{instance}, kind, data, position", body)

    def finder(self, mask: int) -> Callable[[Key], Record]:
        """A function that finds or makes the record of a binding."""
        code = Code()
        joins = self._join_lines(code) if mask == self._target else []
        return code.function("key", [*self.bindings.look_up_lines(code, mask), *joins, f"return {record(mask)}"])

    def adopt(self, instances: Iterable[tuple[Key, InstanceState]], position: int) -> None:
        """Stores instances that were in those states just past that position."""
        find = self.finder(self._target)
        self.visits.adopt(((find(key), state) for key, state in instances), position)

    def adopt_link(self, mask: int, link: Record) -> None:
        """Stores a link. The instances that it completes must have been adopted."""
        if mask in self._adders and not link.is_link:
            self._adders[mask](link, 0, None, 0)


class LinkedPlan(Plan):
    name = "linked"
    reason = "only values that events have linked can give a finding, so no other combination is formed"

    def __init__(self, machine: Machine, limit: int, domains: Collection[int]) -> None:
        super().__init__(machine, limit)
        self._domains = domains

    @cached_property
    def _linked(self) -> LinkedInstances:
        return LinkedInstances(self.machine, self.collector, self._domains, self._count)

    def step(self, events: list[Event]) -> None:
        self._linked.step(events)
        self._count()

    def _count(self) -> None:
        self.count_new(self.stored() - (self.made - self.dropped))

    def stored(self) -> int:
        """How many instances and partial links there are."""
        return len(self._linked.records) + self._linked.links.count

    def instances(self) -> Iterator[tuple[Key, InstanceState]]:
        visits = self._linked.visits
        return ((visits.key_of(instance), visits.caught_up(instance)) for instance in self._linked.records)

    def drop_retired(self) -> set[Life]:
        linked, visits = self._linked, self._linked.visits
        dropped, linkable = linked.links.drop_retired(linked.bindings, set(self.masks.values()))
        held = set(linkable)
        for instance in linked.records:
            lives = retired_lives(key := visits.key_of(instance))
            # While its parts can still be joined, the instance must stay so that it is not made a second time.
            if linkable.issuperset(lives) or not self.is_silenced(key, self.target, visits.caught_up(instance)):
                held.update(lives)
            else:
                instance.state = None
                dropped += 1
        visits.prune(linked.bindings, attrgetter("state"))
        self.dropped += dropped
        return held

    def purge(self, held: set[Life]) -> int:
        linked = self._linked
        linked.bindings.purge(held, [instance for instance in linked.records if instance.state is None])
        return linked.visits.histories.count(linked.bindings)
