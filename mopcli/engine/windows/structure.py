"""What to do with each kind of event that binds only some of an instance's parameters. In doubt, the most."""

from collections import defaultdict

from mopcli.engine.windows.reach import Birth, Reach
from mopcli.engine.windows.stepper import Stepper
from mopcli.engine.windows.trends import Trend, changes_by, trend_of
from mopcli.logics.search import search
from mopcli.spec.model import Assertion, Declaration, ListAction, Report

MOST_STATES = 500


def _asserts(declaration: Declaration) -> bool:
    return any(isinstance(action, Assertion) for action in declaration.actions)


class Structure:
    def __init__(self, stepper: Stepper) -> None:
        self._layout, self._automaton, self._prop = stepper.layout, stepper.automaton, stepper.layout.prop
        self._expiry_signals = stepper.expiry_signals
        automaton, reach = stepper.automaton, Reach(stepper)
        self._declarations = {kind: self._prop.kinds[kind].declaration for kind in automaton.masks}
        partial = {kind for kind in automaton.partial_kinds if not self._declarations[kind].at_end}
        self.birth = reach.birth()
        self._asserts_early = reach.asserts_early
        self._reset_by = [report.condition for report in self._prop.reports if report.reset and not report.categories]
        self._still = self._names_that_leave_the_logic()

        self.homes: dict[int, tuple[list[int], set[int]]] = {}
        """For some parameters: kinds that bind just those, and slots that only they change. These are kept once."""
        by_mask, by_declaration = defaultdict(list), defaultdict(list)
        for kind, mask in automaton.masks.items():
            by_declaration[id(self._declarations[kind])].append(kind)
            if kind in partial:
                by_mask[mask].append(kind)
        # Optional parameters make very many kinds. Any three of a declaration have a partial one with other parameters.
        self._examples = [kind for kinds in by_declaration.values() for kind in kinds[:3]]
        for mask, alike in by_mask.items():
            kinds = self._sharing(alike, partial)
            if any(self._has_effects(self._declarations[kind]) for kind in kinds):
                self.homes[mask] = kinds, self._written_by(kinds)
        self.shared = {kind for kinds, _ in self.homes.values() for kind in kinds}
        self.inert = {kind for kind in partial if self._is_inert(kind)}
        """They change nothing but the watch and what is bound, so only the first and the last of them matter."""
        self.eager = {kind for kind in automaton.partial_kinds if kind not in partial or self._may_signal(kind)}
        """They must be taken at once. The others wait until the instance is next looked at."""
        is_named = self.birth is Birth.NAMED
        starts_named = automaton.waits and not any(self._declarations[kind].creation for kind in partial)
        self.needs_past = not (is_named and (starts_named or all(map(self._leaves_new, partial))))
        """Whether what came before an instance is made can matter to it."""
        self.may_forget = not self.needs_past and not automaton.waits and reach.is_dormant()
        """Whether an instance that holds nothing, and whose logic is at its start, is as good as new."""
        names_last = any(report.at_end for report in self._prop.reports)
        self.noted = {
            kind
            for kind in partial
            if (self.needs_past or kind not in self.eager)
            and not (kind in self.inert and is_named and not names_last and not self._declarations[kind].creation)
        }
        """Those that are kept for instances that take them later."""
        is_forgetful = self._is_forgetful(partial) and reach.is_dormant()
        self.horizon = max(self._layout.windows.values()) if is_forgetful else None
        """After this time a partial event leaves no trace in an instance; after twice as long, none is in a window."""

    def _is_forgetful(self, partial: set[int]) -> bool:
        """Whether partial events change only windows of an instance, and do so whatever it holds."""
        layout, prop = self._layout, self._prop
        kinds = list(partial - self.shared)
        late = [whole for kind in kinds for whole in self._declarations[kind].expressions]
        # A match resets whatever the condition, so it could do so in an instance that is silent.
        lasting = (
            report.at_end or report.deadline is not None or (report.reset and report.categories and report.condition)
            for report in prop.reports
        )
        return (
            bool(layout.windows)
            and self._written_by(kinds) <= layout.windows.keys()
            and (prop.logic is None or prop.within is not None)
            and not (self._automaton.waits or layout.read_by(late) or any(lasting))
        )

    def _has_effects(self, declaration: Declaration) -> bool:
        return bool(declaration.guard or declaration.actions or self._layout.counting(declaration))

    def _written_by(self, kinds: list[int]) -> set[int]:
        return {slot for kind in kinds for slot in self._layout.written_by(self._declarations[kind])}

    def _sharing(self, kinds: list[int], partial: set[int]) -> list[int]:
        """Those of these kinds whose effects are the same in all the instances that they concern.

        Only the present values of shared slots are known, so no event or expiry that may be taken late can read them.
        """
        layout, declarations = self._layout, self._declarations
        kinds = [kind for kind in kinds if not _asserts(declarations[kind])]
        while True:
            others = [kind for kind in self._examples if kind not in kinds]
            if self._expiry_signals or any(declarations[kind].creation for kind in others):
                return []
            foreign = self._written_by(others)
            late = [whole for kind in others if kind in partial for whole in declarations[kind].expressions]
            barred = foreign | layout.read_by([*late, *self._reset_by])
            if any(_asserts(declarations[kind]) for kind in others if kind in partial):
                barred |= set(range(len(self._prop.variables)))  # its finding shows them all
            leaving = [kind for kind in kinds if self._written_by([kind]) & barred]
            leaving += [kind for kind in kinds if layout.read_by(declarations[kind].expressions) & foreign]
            if not leaving:
                return kinds
            kinds = [kind for kind in kinds if kind not in leaving]

    def _names_that_leave_the_logic(self) -> set[str]:
        monitor, names = self._prop.monitor, set(self._prop.alphabet)
        if monitor is None:
            return names
        if any(report.reset for report in self._prop.reports) or self._prop.within is not None:
            return set()
        states = search([monitor.initial], lambda state: (monitor.step(state, each) for each in names), MOST_STATES)
        if states is None:
            return set()
        return {name for name in names if all(monitor.step(state, name) == state for state in states)}

    def _is_inert(self, kind: int) -> bool:
        declaration = self._declarations[kind]
        return declaration.name in self._still and (kind in self.shared or not self._has_effects(declaration))

    def _leaves_new(self, kind: int) -> bool:
        """Whether a new instance is still as good as new after such an event."""
        declaration, monitor = self._declarations[kind], self._prop.monitor
        only_removes = not self._layout.counting(declaration) and all(
            isinstance(action, ListAction) and action.operation != "add" for action in declaration.actions
        )
        stays = monitor is None or monitor.step(monitor.initial, declaration.name) == monitor.initial
        return stays and not declaration.creation and (kind in self.shared or only_removes)

    def _may_signal(self, kind: int) -> bool:
        """In an instance that has been made."""
        if self._prop.has_deadline or (self._expiry_signals and kind not in self.inert):
            return True
        declaration = self._declarations[kind]
        may_select = self.birth is not Birth.NAMED
        if _asserts(declaration) or (may_select and (self._asserts_early or self._expiry_signals)):
            return True
        reports = (report for report in self._prop.reports if not report.at_end)
        return any(self._may_meet(declaration, report, may_select) for report in reports)

    def _may_meet(self, declaration: Declaration, report: Report, may_select: bool) -> bool:
        monitor = self._prop.monitor
        if monitor and report.categories:
            return any(monitor.may_enter(declaration.name, category) for category in report.categories)
        if may_select or report.condition is None or not self._automaton.is_once(report):
            return True
        # If the condition held before, it has had its one finding.
        return Trend.UP in trend_of(report.condition, self._layout, changes_by(declaration, self._layout))
