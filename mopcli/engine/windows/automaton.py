"""The instance's automaton, with expiry as a second sort of step."""

from collections.abc import Hashable

from mopcli.engine.automaton import Control, Effect, InstanceAutomaton, Signal
from mopcli.engine.windows.attempts import MATCH, PENDING, Outcomes
from mopcli.spec.model import Property
from mopcli.wording import duration

_MATCHED = -1  # in `conditions`, where it is no report's number


class WindowAutomaton(InstanceAutomaton):
    """With `within`, the highest bit of a step's truth says whether the pattern matched."""

    def __init__(self, prop: Property, target: int, *, every: bool = False, verdicts: bool = False) -> None:
        super().__init__(prop, target, every=every, verdicts=verdicts)
        self.shows_values = True
        if prop.within is not None:
            self.monitor = Outcomes(duration(prop.within))
            self.initial = Control(self.monitor.initial)
            self.logic_truth = 1 << len(self.conditions)
            self.conditions.append(_MATCHED)

    def next_logic(self, logic: Hashable, kind: int, truth: int) -> Hashable:
        if self.logic_truth:
            return MATCH if truth & self.logic_truth else PENDING
        return super().next_logic(logic, kind, truth)

    def expire(self, control: Control, before: int, truth: int) -> tuple[Control, tuple[Signal, ...]]:
        """Items have left, and the truth of the conditions was `before`. The logic does not move."""
        if not self.is_selected(control):
            return control, ()
        signals: list[Signal] = []
        spent, running = control.spent, 0
        for index, report in enumerate(self.prop.reports):
            if report.at_end or spent >> index & 1:
                continue
            category = self._category(report, control.logic)
            holds = (category is not None or not report.categories) and self._condition(index, truth)
            if report.deadline is not None:
                running |= holds << index
                signals += self._time(index, control, control.logic, holds, resets=False)
            elif holds and not self._condition(index, before):
                signals.append(Signal(Effect.FINDING, index, category, self._describe(report, control.logic)))
                spent |= self.is_once(report, category) << index
        return control._replace(spent=spent, running=running), tuple(signals)

    def can_report(self, control: Control) -> bool:
        """False only if no report and no verdict can ever come."""
        monitor = self.monitor
        categories = monitor.categories(control.logic) if monitor else frozenset()
        is_stuck = (
            monitor is not None
            and categories <= monitor.final
            and not any(report.reset for report in self.prop.reports)
            and all(monitor.step(control.logic, event) == control.logic for event in monitor.alphabet)
        )
        return self.verdicts or any(
            not control.spent >> index & 1
            and not (is_stuck and report.categories and categories.isdisjoint(report.categories))
            for index, report in enumerate(self.prop.reports)
        )
