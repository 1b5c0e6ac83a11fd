"""One instance of a property, stepped through traces that lint makes up."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, reduce
from itertools import groupby
from operator import or_
from typing import NamedTuple, Self

from mopcli.engine.automaton import Control, Effect, InstanceAutomaton, Signal
from mopcli.engine.keys import unions
from mopcli.engine.machine import InstanceState, machine_for
from mopcli.errors import LimitError
from mopcli.expr.syntax import Operation, walk
from mopcli.lint.search import Bounds, Outcome, Trace, shortest
from mopcli.logics import compile_logic
from mopcli.spec.model import Property
from mopcli.wording import instance_name

_FINITE_BOUNDS = Bounds(steps=30_000, length=10_000)
_ENDLESS_BOUNDS = Bounds(steps=10_000, length=64)  # a step of an ambiguous grammar costs more as the trace grows
_MOST_TARGETS = 64
_MOST_SHOWN = 16
_NO_NAME = ""  # of no event and of no category


class Run(NamedTuple):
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
        self.starts = [Run(target, machine.initial) for target, machine in self._machines.items()]

    @classmethod
    def of(cls, prop: Property) -> Self:
        """Exact, unless the variables depend on the records, or are multiplied and so might outgrow the memory."""
        values = (
            part for event in prop.declarations for each in event.actions if each.value for part in walk(each.value)
        )
        multiplies = any(isinstance(part, Operation) and part.operator in ("*", "/") for part in values)
        return cls(prop, exact=not multiplies and not any(event.inputs for event in prop.declarations))

    def step(self, run: Run, kind: int) -> Run | None:
        """None if the event cannot be in the watched slice here."""
        machine, event = self._machines[run.target], self.prop.kinds[kind]
        if event.mask & (run.retired | ~run.target) or machine.automaton.ignores(self.control(run), kind):
            return None
        state, signals = machine.step(run.state, kind, (), 0)
        if not machine.is_watched(run.state, state, kind):
            return None
        retired = sum(1 << self.prop.parameters.index(name) for name in event.declaration.retires) & event.mask
        return Run(run.target, state, run.retired | retired, _fired(signals))

    def moves(self, run: Run) -> Iterator[tuple[int, Run]]:
        for kind, event in enumerate(self.prop.kinds):
            if not event.declaration.at_end and (after := self.step(run, kind)):
                yield kind, after

    def findings(self, run: Run) -> frozenset[int]:
        """The reports that fired at the last event, or do if the trace ends there."""
        fired = run.fired
        for kind in self._closing_kinds:
            run = self.step(run, kind) or run
            fired |= run.fired
        return fired | _fired(self._machines[run.target].end(run.state))

    @cached_property
    def _closing_kinds(self) -> list[int]:
        return [kind for kind, event in enumerate(self.prop.kinds) if event.declaration.at_end]

    def control(self, run: Run) -> Control:
        return self._machines[run.target].control(run.state).control

    def category(self, run: Run) -> str | None:
        return self.prop.monitor.category(self.control(run).logic) if self.prop.monitor else None

    def is_selected(self, run: Run) -> bool:
        control = self.control(run)
        return control.bound == run.target and len(control.blocks) <= 1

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

    def search(self, is_goal: Callable[[Run], object]) -> Outcome:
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


def _without_data(prop: Property) -> Property:
    plain = replace(
        prop,
        declarations=tuple(replace(event, guard=None, actions=()) for event in prop.declarations),
        reports=tuple(replace(one, condition=None, categories=one.categories or (_NO_NAME,)) for one in prop.reports),
        variables=(),
        verdict=None,
    )
    vars(plain)["monitor"] = prop.monitor  # `replace` leaves the cached monitor behind
    return plain
