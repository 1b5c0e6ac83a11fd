"""What depends on only some of an instance's parameters, such as the heartbeats of a host for each of its jobs."""

from dataclasses import replace

from mopcli.engine.keys import projection
from mopcli.engine.remarks import Remarks
from mopcli.engine.windows.automaton import WindowAutomaton
from mopcli.engine.windows.cell import Cell
from mopcli.engine.windows.cells import Cells
from mopcli.engine.windows.layout import Layout
from mopcli.engine.windows.program import UNWATCHED
from mopcli.engine.windows.stepper import Stepper
from mopcli.events import Event


class Home:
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
