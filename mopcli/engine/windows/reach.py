"""How early an instance of several parameters can matter, which is when it must be made. In doubt, early."""

from collections.abc import Callable, Hashable, Iterator
from enum import Enum
from typing import TypeAlias

from mopcli.engine.keys import Blocks, link
from mopcli.engine.windows.layout import Layout
from mopcli.engine.windows.stepper import Stepper
from mopcli.expr.syntax import Expression, Operation, Parameter, walk
from mopcli.logics.search import search
from mopcli.spec.model import Assertion, Report

MOST_NODES = 2000

_Node: TypeAlias = tuple[Hashable, bool, Blocks]
"""The logic's state, whether the watch has begun, and what is bound."""
_ANY_STATE = object()


class Birth(Enum):
    NAMED = "an event names all its values"
    LINKED = "events have linked its values"
    COMBINED = "each of its values has occurred"


class Reach:
    def __init__(self, stepper: Stepper) -> None:
        self._stepper, self._automaton, self._prop = stepper, stepper.automaton, stepper.layout.prop
        automaton, layout = stepper.automaton, stepper.layout
        self._partial = [self._prop.kinds[kind] for kind in automaton.partial_kinds]
        self.asserts_early = any(
            isinstance(action, Assertion) for kind in self._partial for action in kind.declaration.actions
        )
        """Whether a finding may have to wait for the instance."""
        changed = {slot for kind in self._partial for slot in layout.written_by(kind.declaration)}
        self._reports = [
            report
            for report in self._prop.reports
            if report.condition is None or self._truth(report.condition, layout, changed) is not False
        ]

    def _truth(self, condition: Expression, layout: Layout, changed: set[int]) -> bool | None:
        """Its value until an event binds all the parameters, if that is certain."""
        if isinstance(condition, Operation) and condition.operator in ("and", "or", "not"):
            truths = [self._truth(operand, layout, changed) for operand in condition.operands]
            if condition.operator == "not":
                return None if truths[0] is None else not truths[0]
            settling = condition.operator == "or"
            return settling if settling in truths else None if None in truths else not settling
        if layout.read_by([condition]) & changed or any(isinstance(part, Parameter) for part in walk(condition)):
            return None
        return self._stepper.program.test(condition)(self._stepper.new_cell(()))

    def birth(self) -> Birth:
        target = self._automaton.target

        def is_selected(blocks: Blocks) -> bool:
            return sum(blocks) == target and (len(blocks) == 1 or self._prop.instances != "connected")

        if not self._may_signal(lambda blocks: True, is_selected):
            return Birth.NAMED
        return Birth.COMBINED if self._may_signal(lambda blocks: target not in blocks, is_selected) else Birth.LINKED

    def is_dormant(self) -> bool:
        """Whether a new instance would be silent until an event binds all its values, even if it were selected."""
        return not self._may_signal(lambda blocks: True, lambda blocks: True)

    def _may_signal(self, allows: Callable[[Blocks], bool], is_selected: Callable[[Blocks], bool]) -> bool:
        """By events that bind only some parameters, and that leave them grouped as it `allows`."""
        monitor = self._prop.monitor
        resets = any(report.reset for report in self._prop.reports)

        def successors(node: _Node) -> Iterator[_Node]:
            logic, is_started, blocks = node
            for kind in self._partial:
                if (is_started or kind.declaration.creation) and allows(after := link(blocks, kind.mask)):
                    is_known = monitor is not None and logic is not _ANY_STATE
                    yield monitor.step(logic, kind.declaration.name) if monitor and is_known else logic, True, after
                    if monitor and is_known and resets:
                        yield monitor.initial, True, after

        # Where the logic has too many states to list, any of its categories is taken to be possible.
        for logic in (monitor.initial, _ANY_STATE) if monitor else (_ANY_STATE,):
            start: _Node = logic, not self._automaton.waits, frozenset()
            if nodes := search([start], successors, MOST_NODES):
                return any(self._signals_in(logic) for logic, _, blocks in nodes if is_selected(blocks))
        return True

    def _signals_in(self, logic: Hashable) -> bool:
        return self._automaton.verdicts or self.asserts_early or any(self._is_in(logic, r) for r in self._reports)

    def _is_in(self, logic: Hashable, report: Report) -> bool:
        monitor = self._prop.monitor
        if monitor is None or not report.categories:
            return True
        if logic is not _ANY_STATE:
            return not monitor.categories(logic).isdisjoint(report.categories)
        return self._is_in(monitor.initial, report) or any(
            monitor.may_enter(kind.declaration.name, category)
            for kind in self._partial
            for category in report.categories
        )
