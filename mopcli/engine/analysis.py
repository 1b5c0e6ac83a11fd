"""Questions about a property's structure, from whose answers a plan is chosen. In doubt, each gives the safe one."""

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple, TypeAlias

from mopcli.engine.automaton import InstanceAutomaton, Signal
from mopcli.engine.keys import Blocks, link
from mopcli.engine.machine import has_data, machine_for
from mopcli.engine.table import MOST_CACHED_STATES, State, Table
from mopcli.expr.syntax import Variable, walk
from mopcli.logics.search import search
from mopcli.once import answered_once
from mopcli.spec.model import Action

MOST_MOVES = 100_000
MOST_UNLISTED_NODES = 500

Kinds: TypeAlias = frozenset[int]


class Situation(NamedTuple):
    """All that the analysis knows of an instance."""

    control: State
    truth: int
    """The values of the reports' conditions."""
    blocks: Blocks = frozenset()
    """What has been linked, in the questions about that."""


class Analysis:
    """An automaton's minimal table and what follows from it. It depends on no trace, so all of them share it."""

    def __init__(self, automaton: InstanceAutomaton, effort: float) -> None:
        """`effort` is the share of the usual budgets that its searches may take."""
        self.automaton, self.target, self.masks = automaton, automaton.target, automaton.masks
        self.table = Table(automaton)
        self.table.minimise(effort)
        self.most_situations = effort * MOST_MOVES / max(1, len(self.masks))
        self._most_unlisted = effort * MOST_UNLISTED_NODES
        prop = automaton.prop
        self.has_data = has_data(prop)
        self.partial_kinds = Kinds(automaton.partial_kinds)
        self.declarations = {kind: prop.kinds[kind].declaration for kind in self.masks}
        self.plain_kinds = Kinds(kind for kind, each in self.declarations.items() if not (each.guard or each.actions))
        """Those without guard and actions, whose events move the control state and nothing else."""
        conditions = [prop.reports[report].condition for report in automaton.conditions]
        read = {part.name for whole in conditions if whole for part in walk(whole) if isinstance(part, Variable)}
        self._changing_truth = {
            kind
            for kind, declaration in self.declarations.items()
            if any(isinstance(action, Action) and action.variable in read for action in declaration.actions)
        }
        self._notes_last = any(report.at_end for report in prop.reports)
        self._active: dict[tuple[State, int], int] = {}
        self.answers: dict[Hashable, object] = {}

    def truths_after(self, truth: int, kind: int) -> range:
        """The values that the conditions might have after such an event."""
        return range(1 << len(self.automaton.conditions)) if kind in self._changing_truth else range(truth, truth + 1)

    def moves(self, before: Situation, kind: int) -> Iterator[tuple[State, int, tuple[Signal, ...]]]:
        """Each control state, truth and signals that such an event might give. Not for an opaque table."""
        for truth in self.truths_after(before.truth, kind):
            control, signals = self.table.move(before.control, kind + truth * self.table.width)
            yield control, truth, signals

    def successors(self, before: Situation, kinds: Iterable[int]) -> Iterator[Situation]:
        return (Situation(control, truth) for kind in kinds for control, truth, _ in self.moves(before, kind))

    def might_change(self, control: State, truth: int, kind: int) -> bool:
        """Whether such an event might change an instance or give a signal."""
        declaration = self.declarations[kind]
        if control.is_idle and not declaration.creation:
            return False
        if declaration.actions or (declaration.guard and self._notes_last):
            return True
        return self.table.move(control, kind + truth * self.table.width) != (control, ())

    def active(self, control: State, truth: int) -> int:
        """A bit for each kind that `might_change` an instance, unless that can never signal again."""
        kinds = self._active.get((control, truth))
        if kinds is None:
            if len(self._active) >= MOST_CACHED_STATES:
                self._active.clear()
            alive = () if self.table.is_dead(control) else self.masks
            kinds = sum(1 << kind for kind in alive if self.might_change(control, truth, kind))
            self._active[control, truth] = kinds
        return kinds

    @cached_property
    def initial(self) -> Situation:
        machine = machine_for(self.automaton, self.table)
        return Situation(self.table.initial, machine.truth(machine.initial))

    @cached_property
    def situations(self) -> list[Situation] | None:
        """All that an instance can be in, if the table is minimal."""
        if self.table.states is None:
            return None
        return search([self.initial], lambda before: self.successors(before, self.masks))

    @cached_property
    def signalling_kinds(self) -> Kinds:
        """Those whose events might give a signal."""
        if situations := self.situations:
            return Kinds(kind for kind in self.masks if any(self._signals(each, kind) for each in situations))
        monitor = self.automaton.monitor
        reports = [report for report in self.automaton.prop.reports if not report.at_end]
        if monitor is None or any(report.deadline is not None or not report.categories for report in reports):
            return Kinds(self.masks)
        categories = {category for report in reports for category in report.categories}
        return Kinds(
            kind
            for kind, declaration in self.declarations.items()
            if any(monitor.may_enter(declaration.name, category) for category in categories)
        )

    def _signals(self, before: Situation, kind: int) -> bool:
        return any(signals for _, _, signals in self.moves(before, kind))

    @cached_property
    def signals_at_end(self) -> bool:
        if self.table.states is not None:
            return any(map(self.table.end, self.table.states))
        return self.automaton.verdicts or self._notes_last

    @property
    def only_full_events_signal(self) -> bool:
        """Whether all signals come at events that bind every parameter."""
        return not self.signals_at_end and not self.signalling_kinds & self.partial_kinds

    @cached_property
    def signals_need_links(self) -> bool:
        """Whether an instance can signal only once events have linked all its values."""
        if self.automaton.prop.instances == "connected" or self.only_full_events_signal or self._bound_means_linked():
            return True
        return self.unlinked is not None and not any(
            self.table.end(each.control) or any(self._signals(each, kind) for kind in self.not_linking(each.blocks))
            for each in self.unlinked
        )

    def _bound_means_linked(self) -> bool:
        """Whether the events cannot bind every parameter without linking them, whatever the logic says."""
        automaton = self.automaton
        first = {mask for kind, mask in self.masks.items() if not automaton.ignores(automaton.initial, kind)}
        found = search(
            [link(Blocks(), mask) for mask in first - {self.target}],
            lambda blocks: self.not_linking(blocks).values(),
            self._most_unlisted,
            unless=lambda blocks: sum(blocks) == self.target,
        )
        return found is not None

    @answered_once
    def not_linking(self, blocks: Blocks) -> dict[int, Blocks]:
        """The kinds of event that do not complete the linking, each with the blocks after it."""
        return {kind: after for kind, mask in self.masks.items() if self.target not in (after := link(blocks, mask))}

    @cached_property
    def unlinked(self) -> list[Situation] | None:
        """Where an instance can be before its values are linked."""
        return self.unlinked_from([self.initial])

    def unlinked_from(self, starts: list[Situation]) -> list[Situation] | None:
        """None if that is too many places."""

        def successors(before: Situation) -> Iterator[Situation]:
            for kind, blocks in self.not_linking(before.blocks).items():
                yield from (Situation(control, truth, blocks) for control, truth, _ in self.moves(before, kind))

        most = self._most_unlisted if self.table.states is None else self.most_situations
        return None if self.table.is_opaque else search(starts, successors, most)

    @answered_once
    def settles(self, kinds: Kinds) -> bool:
        """Whether events of these kinds can change an instance just a bounded number of times.

        Visiting the instances that each event changes then takes linear time in all, however many share a value.
        """
        if self.situations is None or not kinds <= self.plain_kinds:
            return False
        try:
            TopologicalSorter({each: set(self.successors(each, kinds)) - {each} for each in self.situations}).prepare()
        except CycleError:
            return False
        return True
