"""One instance of a property, stepped through traces that lint makes up."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, reduce
from itertools import groupby
from operator import or_
from typing import NamedTuple, Self

from mopcli.engine.automaton import Control, Effect, InstanceAutomaton, Signal
from mopcli.engine.keys import unions
from mopcli.engine.machine import InstanceState, control_of, machine_for
from mopcli.errors import LimitError
from mopcli.expr.syntax import Call, Constant, Expression, Matches, Operation, Regex, Variable, walk
from mopcli.lint.parts import instance_expressions
from mopcli.lint.search import Bounds, Outcome, Trace, shortest
from mopcli.logics import compile_logic
from mopcli.spec.model import Action, Property
from mopcli.wording import instance_name

_FINITE_BOUNDS = Bounds(steps=30_000, length=10_000)
_ENDLESS_BOUNDS = Bounds(steps=10_000, length=64)  # a step of an ambiguous grammar costs more as the trace grows
_MOST_TARGETS = 64
_MOST_SHOWN = 16
_SELF_CONTAINED = (Constant, Variable, Operation, Matches, Call, Regex)
_NO_NAME = ""  # of no event and of no category


class Instance(NamedTuple):
    """An instance after some trace."""

    target: int  # the parameters that it binds
    state: InstanceState
    retired: int = 0  # those whose values can come no more
    fired: frozenset[int] = frozenset()  # the reports that gave a finding, or started a deadline, at the last event


class Simulation:
    """If not `exact`, guards and conditions are taken to hold, and a report that is only a condition is left out."""

    def __init__(self, prop: Property, exact: bool) -> None:
        self.prop, self.exact = prop, exact
        self.bound = reduce(or_, (kind.mask for kind in prop.kinds), 0)
        """The parameters that some event binds."""
        self.bounds = _FINITE_BOUNDS if prop.monitor is None or prop.monitor.finite else _ENDLESS_BOUNDS
        targets = {self.bound} if self.bound.bit_count() == len(prop.parameters) else set()
        self.is_complete = not any(report.reset and not report.categories and not exact for report in prop.reports)
        """Whether it can do all that a real instance can."""
        if prop.instances == "any":
            partial = unions((kind.mask for kind in prop.kinds), _MOST_TARGETS)
            self.is_complete &= partial is not None
            targets = partial or {self.bound}
        simulated = prop if exact else _without_data(prop)
        self._machines = {
            target: machine_for(InstanceAutomaton(simulated, target)) for target in sorted(targets, reverse=True)
        }
        self.starts = [Instance(target, machine.initial) for target, machine in self._machines.items()]

    @classmethod
    def of(cls, prop: Property) -> Self:
        """Exact if it has only variables, which depend on the order of events alone and cannot outgrow the memory."""
        actions = [action for event in prop.declarations for action in event.actions]
        return cls(
            prop,
            exact=prop.within is None
            and not prop.lists
            and all(
                isinstance(part, _SELF_CONTAINED) for _, whole in instance_expressions(prop) for part in walk(whole)
            )
            and all(isinstance(action, Action) and not any(map(_can_grow, walk(action.value))) for action in actions),
        )

    def step(self, instance: Instance, kind: int) -> Instance | None:
        """None if the event cannot be in the watched slice here."""
        machine, event = self._machines[instance.target], self.prop.kinds[kind]
        if event.mask & (instance.retired | ~instance.target) or machine.automaton.ignores(
            self.control(instance), kind
        ):
            return None
        state, signals = machine.step(instance.state, kind, (), 0)
        if not machine.is_watched(instance.state, state, kind):
            return None
        retired = sum(1 << self.prop.parameters.index(name) for name in event.declaration.retires) & event.mask
        return Instance(instance.target, state, instance.retired | retired, _fired(signals))

    def moves(self, instance: Instance) -> Iterator[tuple[int, Instance]]:
        for kind, event in enumerate(self.prop.kinds):
            if not event.declaration.at_end and (after := self.step(instance, kind)):
                yield kind, after

    def findings(self, instance: Instance) -> frozenset[int]:
        """The reports that fired at the last event, or do if the trace ends there."""
        fired = instance.fired
        for kind in self._closing_kinds:
            instance = self.step(instance, kind) or instance
            fired |= instance.fired
        return fired | _fired(self._machines[instance.target].end(instance.state))

    @cached_property
    def _closing_kinds(self) -> list[int]:
        return [kind for kind, event in enumerate(self.prop.kinds) if event.declaration.at_end]

    def control(self, instance: Instance) -> Control:
        return control_of(instance.state).control

    def category(self, instance: Instance) -> str | None:
        return self.prop.monitor.category(self.control(instance).logic) if self.prop.monitor else None

    def is_selected(self, instance: Instance) -> bool:
        control = self.control(instance)
        return control.bound == instance.target and len(control.blocks) <= 1

    def starts_true(self, report: int) -> bool:
        """Whether the report's condition is known to hold before any event."""
        machine = next(iter(self._machines.values()))
        conditions = machine.automaton.conditions
        return report in conditions and bool(machine.truth(machine.initial) >> conditions.index(report) & 1)

    @cached_property
    def stranger_categories(self) -> frozenset[str]:
        """Where one event that the logic does not name would leave it."""
        if self.prop.logic is None:
            return frozenset()
        try:
            monitor = compile_logic(self.prop.logic, (*self.prop.alphabet, _NO_NAME))
        except LimitError:
            return frozenset()
        return monitor.categories(monitor.step(monitor.initial, _NO_NAME))

    def search(self, is_goal: Callable[[Instance], object]) -> Outcome:
        return shortest(self.starts, self.moves, is_goal, self.bounds)

    def example(self, trace: Trace | None, outcome: str) -> tuple[str, ...]:
        """A hint such as `example: open(f=f1), close(f=f1) gives a finding`; none without a trace."""
        if not trace:
            return ()
        words = []
        for kind, repeats in groupby(trace):
            event, count = self.prop.kinds[kind], len(list(repeats))
            word = instance_name(event.declaration.name, {name: f"{name}1" for name in event.parameters})
            words += [word] * count if count <= 3 else [f"{word} × {count:,}"]
        if len(words) > _MOST_SHOWN:
            words[_MOST_SHOWN // 2 : -_MOST_SHOWN // 2] = ["..."]
        guessed = not self.exact and (
            any(self.prop.kinds[kind].declaration.guard for kind in trace)
            or any(report.condition for report in self.prop.reports)
        )
        return (f"example: `{' '.join(words)}` {outcome}{', if each `if` holds' if guessed else ''}",)


def _fired(signals: tuple[Signal, ...]) -> frozenset[int]:
    return frozenset(signal.report for signal in signals if signal.effect in (Effect.FINDING, Effect.START))


def _can_grow(part: Expression) -> bool:
    return (isinstance(part, Operation) and part.operator in ("*", "/")) or (
        isinstance(part, Call) and part.function == "replace"
    )


def _without_data(prop: Property) -> Property:
    reports = (
        replace(one, condition=None, categories=one.categories or (_NO_NAME,), message=None, placeholders=())
        for one in prop.reports
    )
    plain = replace(
        prop,
        declarations=tuple(replace(event, guard=None, actions=()) for event in prop.declarations),
        reports=tuple(reports),
        variables=(),
        lists=(),
        within=None,
        verdict=None,
    )
    vars(plain)["monitor"] = prop.monitor  # `replace` leaves the cached monitor behind
    return plain
