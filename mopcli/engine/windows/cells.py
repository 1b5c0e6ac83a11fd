"""The instances that bind one set of parameters: by their keys, and by when they must be woken."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from heapq import heapify, heappop, heappush

from mopcli.engine.table import State
from mopcli.engine.windows.cell import Cell
from mopcli.engine.windows.stepper import Stepper
from mopcli.engine.windows.stores import NEVER
from mopcli.events import Key

LEAST_ALARMS_TO_TIDY = 1000


class Cells:
    """`is_resting` says whether an instance in a control state may be forgotten once it holds nothing."""

    def __init__(self, stepper: Stepper, is_resting: Callable[[State], bool]) -> None:
        self.stepper, self._is_resting = stepper, lru_cache(maxsize=1 << 12)(is_resting)
        self.by_key: dict[Key, Cell] = {}
        self.made = self.items = 0
        self._weight = 1 + sum(shape.queues for shape in stepper.layout.shapes.values())
        self._alarms: dict[int, list[Cell]] = {}  # a cell whose `alarm` is another instant is not woken
        self._instants: list[int] = []  # their heap
        self._set_alarms = 0

    @property
    def load(self) -> int:
        """What they count for against the limit, apart from their items."""
        return len(self.by_key) * self._weight

    def make(self, key: Key) -> Cell:
        self.made += 1
        cell = self.by_key[key] = self.stepper.new_cell(key)
        return cell

    def drop(self, cell: Cell) -> None:
        del self.by_key[cell.key]
        self.items -= cell.size
        cell.alarm = NEVER

    def settle(self, cell: Cell) -> bool:
        """Takes stock of a cell that has changed. Returns False if it is as good as new, and so was dropped."""
        stepper = self.stepper
        size = stepper.size(cell)
        if not size and self._is_resting(cell.state) and stepper.is_blank(cell) and not stepper.gives_at_end(cell):
            self.drop(cell)
            return False
        self.items += size - cell.size
        cell.size, due = size, cell.due
        if due < cell.alarm:
            cell.alarm = due
            self._set_alarms += 1
            if due in self._alarms:
                self._alarms[due].append(cell)
            else:
                self._alarms[due] = [cell]
                heappush(self._instants, due)
        return True

    def woken(self, clock: int) -> Iterator[Cell]:
        """The cells in which something may be due before the clock. Each must be settled again."""
        instants = self._instants
        while instants and instants[0] < clock:
            instant = heappop(instants)
            cells = self._alarms.pop(instant)
            self._set_alarms -= len(cells)
            for cell in cells:
                if cell.alarm == instant:
                    cell.alarm = NEVER
                    yield cell
        if self._set_alarms > 2 * len(self.by_key) + LEAST_ALARMS_TO_TIDY:
            self._tidy()

    def _tidy(self) -> None:
        """With a long window, the alarms of dropped cells would pile up."""
        self._alarms, self._set_alarms = {}, 0
        for cell in self.by_key.values():
            if cell.alarm != NEVER:
                self._alarms.setdefault(cell.alarm, []).append(cell)
                self._set_alarms += 1
        self._instants = list(self._alarms)
        heapify(self._instants)

    def advance(self, clock: int) -> None:
        """Lets all that is due before the clock expire."""
        for cell in self.woken(clock):
            if cell.due < clock:
                self.stepper.expire(cell, clock)
            self.settle(cell)
