"""What one event does to one instance: creation, existence, selection, resets and reports.

All of these depend on the instance's slice alone, so together with the logic they are one more automaton, whose
outputs are signals. A plan needs to know nothing else about a property.
"""

from collections.abc import Hashable
from enum import Enum
from typing import NamedTuple

from mopcli.engine.keys import Blocks, link, within
from mopcli.logics.monitor import IDLE
from mopcli.spec.model import Assertion, Property, Report


class Effect(Enum):
    FINDING = "finding"
    START = "start"  # a deadline starts to run
    UPDATE = "update"  # it runs on, but would be explained differently
    STOP = "stop"
    VERDICT = "verdict"


class Signal(NamedTuple):
    effect: Effect
    report: int = -1  # the property's assertions are numbered on from its reports
    category: str | None = None
    detail: str = ""  # the logic's own explanation
    has_events: bool = True


def clause_of(prop: Property, signal: Signal) -> Report | Assertion:
    """The report or the `assert` that gave a signal."""
    beyond = signal.report - len(prop.reports)
    return prop.reports[signal.report] if beyond < 0 else prop.assertions[beyond]


class Control(NamedTuple):
    """An instance's state, but for its variables."""

    logic: Hashable
    bound: int | None = None  # the parameters that the watched slice has bound; None while it is empty
    blocks: Blocks = frozenset()
    spent: int = 0  # a bit for each report that has given its one finding
    running: int = 0  # a bit for each report whose deadline runs


class InstanceAutomaton:
    """The automaton for the instances that bind exactly the parameters `target`."""

    def __init__(self, prop: Property, target: int, *, every: bool = False, verdicts: bool = False) -> None:
        self.prop, self.target, self.every, self.verdicts = prop, target, every, verdicts
        self.monitor = prop.monitor
        self.masks = {index: kind.mask for index, kind in enumerate(prop.kinds) if within(kind.mask, target)}
        """The kinds of event that can be in these instances' slices."""
        self.partial_kinds = [kind for kind, mask in self.masks.items() if mask != target]
        self.waits = any(declaration.creation for declaration in prop.declarations)
        self.conditions = [n for n, report in enumerate(prop.reports) if report.condition and not report.at_end]
        """The reports whose conditions a step depends on. Bit n of `truth` is the value of the nth."""
        self._resetting = [(index, report) for index, report in enumerate(prop.reports) if report.reset]
        self.logic_truth = 0
        """Any bits of `truth` that stand for the logic, and for no report."""
        self.shows_values = bool(prop.variables)
        """Whether a finding shows more of an instance than its control state."""
        self.initial = Control(self.monitor.initial if self.monitor else None)

    def is_idle(self, control: Control) -> bool:
        return self.waits and control.bound is None

    def ignores(self, control: Control, kind: int) -> bool:
        """Whether the event comes before the watched slice."""
        return self.is_idle(control) and not self.prop.kinds[kind].declaration.creation

    def step(self, control: Control, kind: int, truth: int) -> tuple[Control, tuple[Signal, ...]]:
        """Takes an event whose guard held and whose actions have run."""
        if self.ignores(control, kind):
            return control, ()
        reached, resets = self.step_logic(control, kind, truth)
        mask = self.masks[kind]
        blocks = link(control.blocks, mask) if self.prop.instances == "connected" else control.blocks
        logic = self.initial.logic if resets else reached
        after = Control(logic, (control.bound or 0) | mask, blocks, control.spent, control.running)
        if not self.is_selected(after):
            return after, ()
        signals: list[Signal] = []
        spent, running = control.spent, 0
        for index, report in enumerate(self.prop.reports):
            if report.at_end or spent >> index & 1:
                continue
            logic = reached if report.deadline is None else after.logic
            category = self._category(report, logic)
            holds = (category is not None or not report.categories) and self._condition(index, truth)
            if report.deadline is not None:
                running |= holds << index
                signals += self._time(index, control, logic, holds, resets)
            elif holds:
                name = self.prop.kinds[kind].declaration.name
                detail = self.monitor.explain(control.logic, name, category) if self.monitor and category else ""
                signals.append(Signal(Effect.FINDING, index, category, detail))
                spent |= self.is_once(report, category) << index
        return Control(after.logic, after.bound, blocks, spent, running), tuple(signals)

    def step_logic(self, control: Control, kind: int, truth: int) -> tuple[Hashable, bool]:
        """The logic's next state, and whether a report then resets it."""
        reached = self.next_logic(control.logic, kind, truth)
        return reached, bool(self._resetting) and any(
            self._category(report, reached) is not None if report.categories else self._condition(index, truth)
            for index, report in self._resetting
        )

    def next_logic(self, logic: Hashable, kind: int, truth: int) -> Hashable:
        return self.monitor.step(logic, self.prop.kinds[kind].declaration.name) if self.monitor else None

    def at_end(self, control: Control) -> tuple[Signal, ...]:
        """What the instance gives if the trace ends now, before the reports' conditions are tested."""
        if self.prop.parameters and not self.is_selected(control):
            return ()
        signals = [Signal(Effect.VERDICT, category=self.verdict(control))] if self.verdicts else []
        for index, report in enumerate(self.prop.reports):
            if not report.at_end:
                continue
            if self.is_idle(control):
                category, detail = IDLE if IDLE in report.categories else None, "no creation event had come"
            else:
                category, detail = self._category(report, control.logic), self._describe(report, control.logic)
            if category is not None or not report.categories:
                signals.append(Signal(Effect.FINDING, index, category, detail, control.bound is not None))
        return tuple(signals)

    def verdict(self, control: Control) -> str | None:
        """The category that listings show."""
        if self.is_idle(control):
            return IDLE
        return self.monitor.category(control.logic) if self.monitor else None

    def is_selected(self, control: Control) -> bool:
        return control.bound == self.target and len(control.blocks) <= 1

    def is_once(self, report: Report, category: str | None = None) -> bool:
        """Whether a finding in this category is the last that the report gives for its instance."""
        is_final = self.monitor is not None and category in self.monitor.final
        return not report.reset and (is_final or not self.every or report.event is not None)

    def _condition(self, report: int, truth: int) -> bool:
        return report not in self.conditions or bool(truth >> self.conditions.index(report) & 1)

    def _category(self, report: Report, logic: Hashable) -> str | None:
        """The first of the report's categories that the logic is in."""
        categories = self.monitor.categories(logic) if self.monitor else ()
        for category in report.categories:
            if category in categories:
                return category
        return None

    def _describe(self, report: Report, logic: Hashable) -> str:
        category = self._category(report, logic)
        return self.monitor.describe(logic, category) if self.monitor and category else ""

    def _time(self, index: int, before: Control, logic: Hashable, holds: bool, resets: bool) -> list[Signal]:
        """Starts, updates or stops a report's deadline."""
        report, was_running = self.prop.reports[index], bool(before.running >> index & 1)
        signals = [Signal(Effect.STOP, index)] if was_running and (resets or not holds) else []
        if holds:
            now = self._category(report, logic), self._describe(report, logic)
            if resets or not was_running:
                signals.append(Signal(Effect.START, index, *now))
            elif self.shows_values or now != (
                self._category(report, before.logic),
                self._describe(report, before.logic),
            ):
                signals.append(Signal(Effect.UPDATE, index, *now))
        return signals
