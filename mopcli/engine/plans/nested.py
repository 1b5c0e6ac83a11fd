"""The linked plan's shortcut for values that nest, as iterators do in a collection, and collections in a map.

While each value has one owner, it stands for its link with that owner, and the innermost value for the whole instance.
So the values' records are the only ones. If a value gets a second owner, or gets its owner after it has become one, the
linked plan takes over.
"""

from collections.abc import Collection, Iterator

from mopcli.engine.analysis import signalling_kinds
from mopcli.engine.machine import InstanceState, Machine
from mopcli.engine.plans.base import event_loop
from mopcli.engine.plans.bindings import Bindings, Field, Record, key_reader, record, singles
from mopcli.engine.plans.linked import LinkedInstances
from mopcli.engine.plans.shortcut import Shortcut
from mopcli.engine.plans.visits import Visits
from mopcli.engine.retirement import Life
from mopcli.events import Event, Key
from mopcli.expr.codegen import Code, indented


def nesting(machine: Machine) -> list[int] | None:
    """The parameters from the outermost in, if every event names one of them or two neighbours, and none retires."""
    automaton = machine.automaton
    masks, parameters = set(automaton.masks.values()), singles(automaton.target)
    pairs = masks.difference(parameters)
    if len(pairs) != len(parameters) - 1 or any(pair.bit_count() != 2 for pair in pairs):
        return None
    if any(declaration.retires for declaration in automaton.prop.declarations):
        return None
    # Only speed depends on this guess: findings tend to come at events on the innermost value.
    signalling = [automaton.masks[kind] for kind in signalling_kinds(machine)]
    ends = [single for single in parameters if sum(bool(pair & single) for pair in pairs) == 1]
    levels = sorted(ends, key=lambda end: (end in signalling, any(mask & end for mask in signalling)))[:1]
    for level in levels:
        levels += [single for single in parameters if single | level in pairs and single not in levels][:1]
    return levels if len(levels) == len(parameters) else None


class NestedPlan(Shortcut):
    name = "nested"
    reason = "each value has been linked with just one owner, so the innermost value stands for the whole instance"

    def __init__(self, machine: Machine, limit: int, domains: Collection[int], levels: list[int]) -> None:
        super().__init__(machine, limit, domains)
        self._levels, self._links = levels, 0
        self._owners = {level: levels[:depth] for depth, level in enumerate(levels)}
        self._visits = Visits(machine, self.collector, self._innermost)
        fields = [
            *self._visits.fields(),
            *(Field(level, record(owner)) for level in levels for owner in self._owners[level]),
            *(Field(level, "is_owner", False) for level in levels[1:-1]),
        ]
        self._bindings, code = Bindings(levels, fields, short_lived=levels[-1]), Code()
        self._loop = event_loop(code, {kind: self._event_lines(code, kind) for kind in self.masks})

    def _innermost(self, mask: int) -> int:
        return next(level for level in reversed(self._levels) if level & mask)

    def _event_lines(self, code: Code, kind: int) -> list[str]:
        mask, histories = self.masks[kind], self._visits.histories
        level, lines = self._innermost(mask), self._visits.event_lines(code, kind)
        if level != mask:
            own, owner = record(level), record(mask ^ level)
            lines = [
                f"if {own}.{owner} is None:",
                *indented(self._link_lines(code, level)),
                f"elif {own}.{owner} is not {owner}: return position",
                *["else:", *indented(lines)] * bool(lines),
            ]
        lines += histories.record_lines(kind)
        writes = level != mask or kind in histories.keep
        return lines and [*self._bindings.value_lines(code, mask, mask, make=writes), *lines]

    def _link_lines(self, code: Code, level: int) -> list[str]:
        """Source that gives a value its owners. An innermost one that then has them all starts an instance."""
        own, (*further, owner) = record(level), map(record, self._owners[level])
        is_innermost = level == self._levels[-1]
        lines = [
            *[f"if {own}.is_owner: return position"] * (not is_innermost),
            f"{code.constant(self)}._links += 1",
            f"{own}.{owner} = {owner}",
            *[f"{owner}.is_owner = True"] * bool(further),
            *(f"{own}.{name} = {name} = {owner}.{name}" for name in further),
        ]
        if is_innermost:
            lines += [f"if {record(self._levels[0])} is not None:", *indented(self._visits.start_lines(code))]
        return lines

    def step_while_usual(self, events: list[Event]) -> int | None:
        unusual: int | None = self._loop(events)
        return unusual

    def own_count(self) -> int:
        return self._links

    def own_instances(self) -> Iterator[tuple[Key, InstanceState]]:
        visits, innermost = self._visits, self._bindings.records(self._levels[-1])
        return ((visits.key_of(own), visits.caught_up(own)) for own in innermost if own.state is not None)

    def drop_own_retired(self) -> set[Life]:
        return set()

    def hand_over(self, linked: LinkedInstances, position: int) -> None:
        linked.adopt(self.own_instances(), position)
        for mask in set(self.masks.values()):
            notes = [field.name for field in linked.visits.histories.fields() if field.mask == mask]
            find = linked.finder(mask)
            for key, own in self._bindings_of(mask):
                twin = find(key)
                for name in notes:
                    setattr(twin, name, getattr(own, name))
                linked.adopt_link(mask, twin)
        self._visits.prune(self._bindings, lambda _: False)  # the cycle collector is paused
        del self._bindings, self._loop

    def _bindings_of(self, mask: int) -> Iterator[tuple[Key, Record]]:
        """Those that the trace has had, with the records that stand for them."""
        level = self._innermost(mask)
        key_of, records = key_reader(mask, level), self._bindings.records(level)
        return ((key_of(own), own) for own in records if mask == level or getattr(own, record(mask ^ level)))
