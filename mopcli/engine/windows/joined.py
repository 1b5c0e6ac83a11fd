"""The plan for events that bind different parameters.

Only instances with all the values are made, and as late as `reach` allows. Each then takes the earlier events of its
slice from the `histories`, where also those wait that can give no finding. What depends on only some of the parameters,
such as the heartbeats of a host for each of its jobs, is kept once, in a home, and lent to an instance for its step.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cache, partial

from mopcli.engine.effort import is_slow
from mopcli.engine.retirement import retired_in
from mopcli.engine.table import State
from mopcli.engine.windows import advice
from mopcli.engine.windows.automaton import WindowAutomaton
from mopcli.engine.windows.cell import Cell
from mopcli.engine.windows.cells import Cells
from mopcli.engine.windows.histories import Histories
from mopcli.engine.windows.homes import Home
from mopcli.engine.windows.layout import Layout
from mopcli.engine.windows.links import Links
from mopcli.engine.windows.plan import WindowPlan
from mopcli.engine.windows.reach import Birth
from mopcli.engine.windows.silence import Silence
from mopcli.engine.windows.stepper import Stepper
from mopcli.engine.windows.stores import NEVER
from mopcli.engine.windows.structure import Structure
from mopcli.events import Event, Key
from mopcli.spec.model import Property

# So few instances can take a long history at a constant cost for each event, after which it can be forgotten.
FEW_MEMBERS, LONG_HISTORY = 8, 64
LEAST_EVENTS_TO_AGE = 1000


def _retiring(prop: Property, masks: Mapping[int, int]) -> dict[int, int]:
    """The parameters that each kind retires, if any."""
    named = {kind: sum(1 << prop.parameters.index(p) for p in prop.kinds[kind].declaration.retires) for kind in masks}
    return {kind: retired & masks[kind] for kind, retired in named.items() if retired & masks[kind]}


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
            mask: Home(layout, self._target, mask, slots, stepper.remarks)
            for mask, (_, slots) in structure.homes.items()
        }
        followed = {kind: self.masks[kind] for kind in structure.noted | structure.eager}
        self._histories = Histories(self._target, followed, structure.inert, structure.needs_past)
        linking = [self._target] if structure.birth is Birth.NAMED else self.masks.values()
        self._links = Links(self._target, linking, self.is_product)
        self._changed: dict[Cell, None] = {}
        self._dead: set[Key] = set()
        self._all_failed = (1 << len(layout.prop.assertions)) - 1
        self._events, self._age_at = 0, LEAST_EVENTS_TO_AGE
        self._silence = cache(partial(Silence, stepper, lent=lent))
        # An instance that takes partial events at once would take them all until the next sweep.
        self._retiring = _retiring(layout.prop, self.masks) if structure.eager else {}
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
            elif (cell := find(event[2])) or event[2] not in self._dead:
                cell = cell or self._make(event[2], now)
                cell.named_at = now
                self._visit(cell, event, now)
            if event[1] in self._retiring:
                self._retire(event, now)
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
                    self._visit(self._make(whole, clock), event, clock)
                self.count(*self._sizes())
        if kind in structure.noted and histories.note(event, clock) > LONG_HISTORY and not structure.needs_past:
            part = histories.part_of[kind]
            if len(part.members[key]) <= FEW_MEMBERS:
                for cell in part.members[key]:
                    self._catch_up(cell, clock)
                histories.forget(part, key)

    def _retire(self, event: Event, clock: int) -> None:
        _, kind, key, _, _ = event
        if part := self._histories.part_of.get(kind):
            cells = list(part.members.get(key, ()))
        else:
            cells = [self.cells.by_key[key]] if self.masks[kind] == self._target and key in self.cells.by_key else []
        for cell in cells:
            self._catch_up(cell, clock)
            if self._silence(self._retiring[kind]).holds(cell):
                self._bury(cell, self._retiring[kind])

    def _make(self, key: Key, clock: int) -> Cell:
        cell = self.cells.make(key)
        if self._structure.needs_past:
            self._catch_up(cell, clock)
        else:
            cell.taken_to = NEVER  # until its first step
        self._histories.enrol(cell)
        return cell

    def _catch_up(self, cell: Cell, now: int) -> None:
        stepper, horizon = self.machine, self._structure.horizon
        for event, clock in self._histories.untaken(cell, 0 if horizon is None else now - horizon):
            if cell.due < clock:
                stepper.expire(cell, clock)
            stepper.step(cell, event, clock, is_quiet=True)
            self._visits[event[1]] += 1
            cell.taken_to = event[0]
            self._changed[cell] = None

    def _bring_to(self, cell: Cell, clock: int) -> None:
        if self._histories.size:
            self._catch_up(cell, clock)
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
        horizon = self._structure.horizon
        if horizon is not None and (self._events >= self._age_at or sum(self._sizes()) > self.limit):
            self._age(clock, horizon)
        self.count(*self._sizes())

    def _age(self, clock: int, horizon: int) -> None:
        """Forgets old events, and the instances that the others would give again. It waits as long as it takes."""
        self._histories.forget_before(clock - horizon)
        for cell in [cell for cell in self.cells.by_key.values() if cell.named_at < clock - 2 * horizon]:
            if not cell.state.control.spent and self.machine.is_blank(cell, but_for_windows=True):
                self._drop(cell)
        self._age_at = self._events + max(LEAST_EVENTS_TO_AGE, len(self.cells.by_key) + self._histories.size)

    def _settle_changed(self, clock: int) -> None:
        for cell in list(self._changed):
            if self._structure.may_forget:
                self._bring_to(cell, clock)
            if not self.cells.settle(cell):
                self._histories.dismiss(cell)
        self._changed.clear()

    def _sizes(self) -> tuple[int, int, int]:
        tables = [self.cells, *(home.cells for home in self._homes.values())]
        instances = sum([table.load for table in tables]) + len(self._dead) + self._links.size
        return instances, sum([table.items for table in tables]), self._histories.size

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
                self._bury(cell, retired)
        self._dead = {key for key in self._dead if not retired_in(key, self._target) & essential}
        self._histories.purge(essential)
        self._links.purge()
        for home in self._homes.values():
            lent = {home.project(key) for key in self.cells.by_key}
            for key, cell in list(home.cells.by_key.items()):
                if key not in lent and retired_in(key, home.mask) & essential:
                    home.cells.drop(cell)
        return len(self.cells.by_key) + len(self._dead) + self._histories.size + self._links.size

    def _bury(self, cell: Cell, retired: int) -> None:
        self._drop(cell)
        if not retired & self._links.essential:
            self._dead.add(cell.key)

    def _is_silenced(self, cell: Cell, retired: int) -> bool:
        """Whether it can give nothing without events on its retired values."""
        stepper, structure = self.machine, self._structure
        if not self._histories.is_behind(cell) and self._silence(retired).holds(cell):
            return True
        if any(not self.masks[kind] & retired for kind in structure.eager):
            return False
        if not stepper.automaton.verdicts and not any(report.at_end for report in stepper.layout.prop.reports):
            return cell.due == NEVER or not stepper.expiry_signals
        if not all(mask & retired for mask in self.masks.values()) or self._homes:
            return False
        self._catch_up(cell, 0)
        return cell.due == NEVER and not stepper.gives_at_end(cell)

    @property
    def slowness(self) -> str | None:
        if not is_slow(self._visits.total(), self._events):
            return None
        kind = self._visits.most_common(1)[0][0]
        return advice.on_time(self.machine.automaton, kind, kind in self._structure.eager, self._structure.needs_past)

    def advice_on_events(self) -> str:
        kept = {kind: by_key for part in self._histories.parts for kind, by_key in part.histories.items()}
        return advice.on_events(self.machine.automaton, max(kept, key=lambda each: sum(map(len, kept[each].values()))))
