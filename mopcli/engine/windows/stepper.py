"""What an event, an expiry and the end of the trace do to one instance."""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property

from mopcli.engine.automaton import Effect, Signal
from mopcli.engine.hits import Collector
from mopcli.engine.remarks import Remarks
from mopcli.engine.table import Table
from mopcli.engine.windows.attempts import PENDING
from mopcli.engine.windows.automaton import WindowAutomaton
from mopcli.engine.windows.cell import Cell, Failure
from mopcli.engine.windows.layout import Layout
from mopcli.engine.windows.program import UNWATCHED, Act, Program
from mopcli.engine.windows.readings import readings_of
from mopcli.engine.windows.stores import NEVER, NOTHING_LEFT
from mopcli.engine.windows.trends import expiry_signals
from mopcli.events import Event, Key
from mopcli.expr.values import shown
from mopcli.logics.monitor import IDLE


class Stepper:
    """It looks after the slots `own`, or all. For the kinds `bare`, the guard and the actions have run elsewhere."""

    def __init__(
        self,
        layout: Layout,
        automaton: WindowAutomaton,
        slots: Collection[int] | None = None,
        bare: Collection[int] = (),
        remarks: Remarks | None = None,
    ) -> None:
        self.layout, self.automaton, self.table = layout, automaton, Table(automaton)
        self.remarks, self.collector = remarks or Remarks(), Collector(automaton)
        self.program = program = Program(layout, self.table, self.remarks, self.fail)
        prop, self._bare = automaton.prop, bare
        slots = range(layout.size) if slots is None else slots
        self._windows = [slot for slot in slots if slot in layout.windows]
        self._stores = [slot for slot in slots if slot in layout.windows or slot in layout.shapes]
        self._lasting = [slot for slot in self._stores if slot not in layout.windows]
        self._new_stores = program.new_stores()
        self._starts = [(slot, self._new_stores()[slot]) for slot in slots if slot not in self._stores]
        self._starters = {kind for kind in automaton.masks if prop.kinds[kind].declaration.creation}
        self._acts: dict[int, Act] = {}
        self._quiet_acts: dict[int, Act] = {}
        self.truth, self._snapshot = program.truth(), program.snapshot(readings_of(prop))
        self.expiry_signals = bool(prop.reports) and expiry_signals(layout)
        self.expire = self._expire_in_steps if self.expiry_signals else self.expire_quietly
        """Takes the cell to a clock, which must be beyond its `due`."""

    def new_cell(self, key: Key) -> Cell:
        return Cell(key, self.table.initial, self._new_stores())

    def step(self, cell: Cell, event: Event, clock: int, is_quiet: bool = False) -> int:
        """Returns the truth of the conditions, or `UNWATCHED`. If it `is_quiet`, only resets are of interest."""
        state, kind = cell.state, event[1]
        if state.is_idle and kind not in self._starters:
            return UNWATCHED
        act = (self._quiet_acts if is_quiet else self._acts).get(kind) or self._compile(kind, is_quiet)
        truth = act(cell, event, clock)
        if truth == UNWATCHED:
            return UNWATCHED
        symbol = kind + truth * self.table.width
        cell.state, signals = state.moves.get(symbol) or self.table.move(state, symbol)
        cell.last = event[0]
        if signals and not is_quiet:
            self.collector.emit(signals, cell.key, self._snapshot(cell), cell.last)
        if cell.waiting and self.automaton.is_selected(cell.state.control):
            self._release(cell)
        if self.automaton.logic_truth and cell.state.control.logic == IDLE:
            cell.stores[-1].starts = {}  # it was reset
        return truth

    def _compile(self, kind: int, is_quiet: bool) -> Act:
        act = self.program.act(self.layout.prop.kinds[kind].declaration, is_bare=kind in self._bare, is_quiet=is_quiet)
        (self._quiet_acts if is_quiet else self._acts)[kind] = act
        return act

    def fail(self, cell: Cell, failure: Failure) -> None:
        cell.waiting = cell.waiting or []
        cell.waiting.append(failure)
        if not self.automaton.every:
            cell.failed |= 1 << failure.assertion

    def _release(self, cell: Cell) -> None:
        waiting, cell.waiting = cell.waiting or [], None
        for assertion, position, snapshot in waiting:
            signal = Signal(Effect.FINDING, len(self.layout.prop.reports) + assertion)
            self.collector.add(signal, cell.key, snapshot, position, cell.last)

    def expire_quietly(self, cell: Cell, clock: int) -> int:
        """Drops all that is due before the clock at once. Returns the position of the latest item that left."""
        due, latest = NEVER, NOTHING_LEFT
        for slot in self._windows:
            store = cell.stores[slot]
            latest = max(latest, store.expire(clock - 1))
            due = min(due, store.due)
        cell.due = due
        return latest

    def _expire_in_steps(self, cell: Cell, clock: int) -> int:
        latest, truth = NOTHING_LEFT, self.truth(cell)
        while (instant := cell.due) < clock:
            left = self.expire_quietly(cell, instant + 1)
            if left == NOTHING_LEFT:
                continue
            latest, before, truth = left, truth, self.truth(cell)
            if truth != before or cell.state.control.running:
                control, signals = self.automaton.expire(cell.state.control, before, truth)
                cell.state = self.table.intern(control)
                if signals:
                    instant += self.collector.clock.first or 0
                    known_at = int(self.collector.clock.passes(instant))
                    self.collector.emit_at(signals, cell.key, self._snapshot(cell), left, known_at, instant)
        return latest

    def size(self, cell: Cell) -> int:
        """How many items it keeps."""
        size = len(cell.waiting) if cell.waiting else 0
        for slot in self._stores:
            size += cell.stores[slot].size
        return size

    def is_blank(self, cell: Cell, but_for_windows: bool = False) -> bool:
        """Whether it holds what a new one does."""
        stores = cell.stores
        for slot in self._lasting if but_for_windows else self._stores:
            if stores[slot].count:
                return False
        if cell.failed or cell.waiting:
            return False
        return not self._starts or all(stores[slot] == start for slot, start in self._starts)

    def end(self, cell: Cell) -> Iterator[Signal]:
        """What the instance gives if the trace ends now."""
        for signal in self.table.end(cell.state):
            if signal.effect is Effect.VERDICT:
                yield signal._replace(category=self.verdict(cell))
            elif signal.report not in self._end_tests or self._end_tests[signal.report](cell):
                yield signal

    def gives_at_end(self, cell: Cell) -> bool:
        return bool(self.table.end(cell.state)) and (self.automaton.verdicts or any(True for _ in self.end(cell)))

    def finish(self, cell: Cell) -> None:
        for signal in self.end(cell):
            position = cell.last if signal.effect is Effect.FINDING and signal.has_events else None
            self.collector.add(signal, cell.key, self._snapshot(cell), position).instant = self.collector.clock.now

    @cached_property
    def _end_tests(self) -> dict[int, Callable[[Cell], bool]]:
        reports = enumerate(self.automaton.prop.reports)
        return {n: self.program.test(each.condition, "a report") for n, each in reports if each.condition}

    @cached_property
    def _verdict(self) -> Callable[[Cell], object] | None:
        verdict = self.automaton.prop.verdict
        return None if verdict is None else self.program.value(verdict, "`verdict`")

    def verdict(self, cell: Cell) -> str | None:
        if self._verdict:
            return shown(self._verdict(cell))
        category = self.automaton.verdict(cell.state.control)
        return cell.stores[-1].category if self.automaton.logic_truth and category == PENDING else category
