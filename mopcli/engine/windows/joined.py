"""The plan for events that bind different parameters.

Only instances with all the values are made, and as late as `reach` allows. Each then takes the earlier events of its
slice from the `histories`, where also those wait that can give no finding. What depends on only some of the parameters,
such as the heartbeats of a host for each of its jobs, is kept once, in a home, and lent to an instance for its step.
"""

from collections import Counter
from dataclasses import replace

from mopcli.engine.keys import bits, projection
from mopcli.engine.plans.effort import is_slow
from mopcli.engine.remarks import Remarks
from mopcli.engine.retirement import retired_in
from mopcli.engine.table import State
from mopcli.engine.windows.automaton import WindowAutomaton
from mopcli.engine.windows.cell import Cell
from mopcli.engine.windows.cells import Cells
from mopcli.engine.windows.histories import Histories
from mopcli.engine.windows.layout import Layout
from mopcli.engine.windows.links import Links
from mopcli.engine.windows.plan import WindowPlan
from mopcli.engine.windows.program import UNWATCHED
from mopcli.engine.windows.reach import Birth
from mopcli.engine.windows.stepper import Stepper
from mopcli.engine.windows.stores import NEVER
from mopcli.engine.windows.structure import Structure
from mopcli.events import Event, Key
from mopcli.spec.model import Kind
from mopcli.wording import listed

# So few instances can take a long history at a constant cost for each event, after which it can be forgotten.
FEW_MEMBERS, LONG_HISTORY = 8, 64


class _Home:
    """The slots that only events of one set of parameters change."""

    def __init__(self, layout: Layout, target: int, mask: int, slots: set[int], remarks: Remarks) -> None:
        bare = replace(layout.prop, logic=None, within=None, reports=(), verdict=None)
        self.stepper = stepper = Stepper(layout, WindowAutomaton(bare, mask), slots, remarks=remarks)
        self.cells = Cells(stepper, lambda state: state.is_idle or not stepper.automaton.waits)
        self.mask, self.project, self._slots = mask, projection(target, mask), slots
        self._blank = stepper.new_cell(())
        self._changed: dict[Cell, None] = {}

    def step(self, event: Event, clock: int) -> bool:
        cell = self.cells.by_key.get(event[2]) or self.cells.make(event[2])
        if cell.due < clock:
            self.stepper.expire(cell, clock)
        self._changed[cell] = None
        return self.stepper.step(cell, event, clock) != UNWATCHED

    def lend(self, member: Cell, clock: int) -> None:
        cell = self.cells.by_key.get(self.project(member.key), self._blank)
        if cell.due < clock:
            self.stepper.expire(cell, clock)
        for slot in self._slots:
            member.stores[slot] = cell.stores[slot]

    def settle(self, clock: int) -> None:
        for cell in self._changed:
            self.cells.settle(cell)
        self._changed.clear()
        self.cells.advance(clock)


class JoinedWindowPlan(WindowPlan):
    name = "joined windows"

    def __init__(self, layout: Layout, automaton: WindowAutomaton, structure: Structure, limit: int) -> None:
        self._structure, self._target = structure, automaton.target
        self.reason = f"an instance is made when {structure.birth.value}, and is changed in place"
        self.is_product = structure.birth is Birth.COMBINED
        lent = {slot for _, slots in structure.homes.values() for slot in slots}
        stepper = Stepper(layout, automaton, [s for s in range(layout.size) if s not in lent], structure.shared)
        super().__init__(Cells(stepper, self._is_resting), limit)
        self._homes = {
            mask: _Home(layout, self._target, mask, slots, stepper.remarks)
            for mask, (_, slots) in structure.homes.items()
        }
        followed = {kind: self.masks[kind] for kind in structure.noted | structure.eager}
        self._histories = Histories(self._target, followed, structure.inert, structure.needs_past)
        linking = [self._target] if structure.birth is Birth.NAMED else self.masks.values()
        self._links = Links(self._target, linking, self.is_product)
        self._changed: dict[Cell, None] = {}
        self._dead: set[Key] = set()
        self._all_failed = (1 << len(layout.prop.assertions)) - 1
        self._events = 0
        self._visits: Counter[int] = Counter()
        """How often an instance has taken an event of each partial kind."""

    def _is_resting(self, state: State) -> bool:
        control, start = state.control, self.machine.automaton.initial
        if state is self.machine.table.initial:
            return not self._structure.needs_past
        return self._structure.may_forget and control.logic == start.logic and not (control.spent or control.running)

    def feed(self, events: list[Event]) -> None:
        self._events += len(events)
        clock, masks, find = self.collector.clock, self.masks, self.cells.by_key.get
        for event, now in zip(events, clock.elapsed(events), strict=True):
            if masks[event[1]] != self._target:
                self._take_partial(event, now)
            elif cell := find(event[2]):
                self._visit(cell, event, now)
            elif event[2] not in self._dead:
                self._visit(self._make(event[2]), event, now)
        self._settle(clock.elapsed_now)

    def _take_partial(self, event: Event, clock: int) -> None:
        structure, histories, (_, kind, key, _, _) = self._structure, self._histories, event
        if kind in structure.shared and not self._homes[self.masks[kind]].step(event, clock):
            return
        if kind in structure.eager and (members := histories.part_of[kind].members.get(key)):
            self._visits[kind] += len(members)
            for cell in list(members):
                self._visit(cell, event, clock)
        if self.masks[kind] in self._links.masks:
            for whole in self._links.add(self.masks[kind], key):
                if whole not in self.cells.by_key and whole not in self._dead:
                    self._visit(self._make(whole), event, clock)
                self._count()
        if kind in structure.noted and histories.note(event, clock) > LONG_HISTORY and not structure.needs_past:
            part = histories.part_of[kind]
            if len(part.members[key]) <= FEW_MEMBERS:
                for cell in part.members[key]:
                    self._catch_up(cell)
                histories.forget(part, key)

    def _make(self, key: Key) -> Cell:
        cell = self.cells.make(key)
        if self._structure.needs_past:
            self._catch_up(cell)
        else:
            cell.taken_to = NEVER  # until its first step
        self._histories.enrol(cell)
        return cell

    def _catch_up(self, cell: Cell) -> None:
        stepper = self.machine
        for event, clock in self._histories.untaken(cell):
            if cell.due < clock:
                stepper.expire(cell, clock)
            stepper.step(cell, event, clock, is_quiet=True)
            self._visits[event[1]] += 1
            cell.taken_to = event[0]
            self._changed[cell] = None

    def _bring_to(self, cell: Cell, clock: int) -> None:
        if self._histories.size:
            self._catch_up(cell)
        for home in self._homes.values():
            home.lend(cell, clock)
        if cell.due < clock:
            self.machine.expire(cell, clock)

    def _visit(self, cell: Cell, event: Event, clock: int) -> None:
        self._bring_to(cell, clock)
        state, failed = cell.state, cell.failed
        self.machine.step(cell, event, clock)
        cell.taken_to = event[0]
        self._changed[cell] = None
        if (cell.state is not state or cell.failed != failed) and self._is_dead(cell):
            self._drop(cell)
            self._dead.add(cell.key)

    def _is_dead(self, cell: Cell) -> bool:
        has_failed = cell.failed == self._all_failed and not cell.waiting
        return has_failed and not self.machine.automaton.can_report(cell.state.control)

    def _drop(self, cell: Cell) -> None:
        self.cells.drop(cell)
        self._histories.dismiss(cell)
        self._changed.pop(cell, None)

    def _settle(self, clock: int) -> None:
        cells, histories = self.cells, self._histories
        for home in self._homes.values():
            home.settle(clock)
        self._settle_changed(clock)
        # Catching up just to free memory would make each instance take every event after all.
        must_wake = self._structure.may_forget or self.machine.expiry_signals
        for cell in cells.woken(clock):
            if must_wake or not histories.is_behind(cell):
                self._bring_to(cell, clock)
                self._changed[cell] = None
        self._settle_changed(clock)
        self._count()

    def _settle_changed(self, clock: int) -> None:
        for cell in list(self._changed):
            if self._structure.may_forget:
                self._bring_to(cell, clock)
            if not self.cells.settle(cell):
                self._histories.dismiss(cell)
        self._changed.clear()

    def _count(self) -> None:
        tables = [self.cells, *(home.cells for home in self._homes.values())]
        instances = sum([len(table.by_key) for table in tables]) + len(self._dead) + self._links.size
        self.count(instances, sum([table.items for table in tables]), self._histories.size)

    def finish(self) -> None:
        automaton, clock = self.machine.automaton, self.collector.clock.elapsed_now
        if automaton.verdicts or any(report.at_end for report in automaton.prop.reports):
            for cell in self.cells.by_key.values():
                self._bring_to(cell, clock)
                self.machine.finish(cell)

    def sweep(self) -> int:
        essential = self._links.essential
        for key, cell in list(self.cells.by_key.items()):
            if (retired := retired_in(key, self._target)) and self._is_silenced(cell, retired):
                self._drop(cell)
                if not retired & essential:
                    self._dead.add(key)
        self._dead = {key for key in self._dead if not retired_in(key, self._target) & essential}
        self._histories.purge(essential)
        self._links.purge()
        for home in self._homes.values():
            lent = {home.project(key) for key in self.cells.by_key}
            for key, cell in list(home.cells.by_key.items()):
                if key not in lent and retired_in(key, home.mask) & essential:
                    home.cells.drop(cell)
        return len(self.cells.by_key) + len(self._dead) + self._histories.size + self._links.size

    def _is_silenced(self, cell: Cell, retired: int) -> bool:
        """Whether it can give nothing without events on its retired values."""
        stepper, structure = self.machine, self._structure
        if any(not self.masks[kind] & retired for kind in structure.eager):
            return False
        if not stepper.automaton.verdicts and not any(report.at_end for report in stepper.layout.prop.reports):
            return cell.due == NEVER or not stepper.expiry_signals
        if not all(mask & retired for mask in self.masks.values()) or self._homes:
            return False
        self._catch_up(cell)
        return cell.due == NEVER and not stepper.gives_at_end(cell)

    @property
    def slowness(self) -> str | None:
        if not is_slow(self._visits.total(), self._events):
            return None
        prop = self.machine.layout.prop
        kind = prop.kinds[self._visits.most_common(1)[0][0]]
        name, missing = f"`{kind.declaration.name}`", self._missing_in(kind)
        ending = f"mark the event that ends the life of {missing} with `retires`"
        starting = ", and one that binds all the parameters as `creation`" if self._structure.needs_past else ""
        return (
            f"{prop.name} takes time that grows faster than the trace: each {name} is applied for every {missing} in "
            f"turn. Have {name} bind {missing} too, or check what it changes with an `assert` in an event that does; "
            f"or {ending}{starting}"
        )

    def _missing_in(self, kind: Kind) -> str:
        return listed(self.machine.layout.prop.parameters[bit] for bit in bits(self._target & ~kind.mask))

    def advice_on_events(self) -> str:
        prop = self.machine.layout.prop
        kept = {kind: by_key for part in self._histories.parts for kind, by_key in part.histories.items()}
        kind = prop.kinds[max(kept, key=lambda each: sum(map(len, kept[each].values())))]
        return (
            f"each `{kind.declaration.name}` counts too: it does not bind {self._missing_in(kind)}, so it is kept "
            "for the instances that take it later. Mark the event that ends a value's life with `retires`, or one that "
            "binds all the parameters as `creation`; or raise the limit"
        )
