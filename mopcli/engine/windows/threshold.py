"""The plan for "n in a time", where most keys never come near n. Until one does, it is just a list of its events."""

import math
from bisect import bisect_left
from functools import lru_cache
from itertools import chain
from typing import Any, TypeAlias

from mopcli.engine.retirement import retired_lives
from mopcli.engine.windows.attempts import MATCH
from mopcli.engine.windows.histories import Timed
from mopcli.engine.windows.plan import KeyedWindowPlan
from mopcli.engine.windows.stepper import Stepper
from mopcli.engine.windows.stores import CHARACTERS_FOR_AN_ITEM
from mopcli.events import Event, Key
from mopcli.expr.syntax import Aggregate, Constant, EventCount, Expression, Operation, Path
from mopcli.logics.suffix import SuffixMonitor
from mopcli.spec.model import Declaration, ListAction, Property, Report

MOST_HELD = 200
"""Events of one key. Cutting old ones from the front of a longer list would take too long."""

_Held: TypeAlias = list[Any]
"""The position, kind, data and clock of each event in turn. To keep the events themselves takes twice as long."""
_FIELDS = 4


def threshold_of(stepper: Stepper) -> int:
    """With fewer events than this in its longest window, an instance gives nothing, and older ones leave no trace."""
    layout, prop = stepper.layout, stepper.layout.prop
    has_only_windows = len(layout.windows) == layout.size and (prop.logic is None or prop.within is not None)
    if not has_only_windows or not prop.parameters or stepper.expiry_signals or stepper.automaton.verdicts:
        return 0
    if any(shape.numeric_reads for shape in layout.shapes.values()) or not all(map(_only_adds, prop.declarations)):
        return 0
    return min(MOST_HELD, *(_needed_by(report, prop) for report in prop.reports)) if prop.reports else 0


def _only_adds(declaration: Declaration) -> bool:
    """Whether it adds at most one item to each list, whatever the instance holds, and can cause no warning."""
    added = {
        action.variable
        for action in declaration.actions
        if isinstance(action, ListAction) and action.operation == "add" and isinstance(action.value, Path)
    }
    return len(added) == len(declaration.actions) and not (declaration.guard or declaration.creation)


def _needed_by(report: Report, prop: Property) -> int:
    if report.at_end or report.deadline is not None:
        return 0
    by_pattern = _shortest_match(prop) if report.categories else 0
    if report.condition is None or (report.reset and report.categories):  # a match resets, whatever the condition
        return by_pattern
    return max(by_pattern, _needed_for(report.condition))


def _shortest_match(prop: Property) -> int:
    assert isinstance(prop.monitor, SuffixMonitor)
    pattern = prop.monitor.inner
    states = {pattern.initial}
    for length in range(1, MOST_HELD):
        states = {pattern.step(state, event) for state in states for event in prop.alphabet}
        if any(pattern.category(state) == MATCH for state in states):
            return length
    return MOST_HELD


def _needed_for(condition: Expression) -> int:
    match condition:
        case Operation("and", operands):
            return max(map(_needed_for, operands))
        case Operation("or", operands):
            return min(map(_needed_for, operands))
        case Operation(">" | ">=" as operator, (EventCount() | Aggregate("count" | "distinct"), Constant(least))):
            if not isinstance(least, str | bool):
                return math.floor(least) + 1 if operator == ">" else math.ceil(least)
    return 0


def _events_in(key: Key, held: _Held) -> list[Timed]:
    fields = [iter(held)] * _FIELDS
    return [((position, kind, key, data, None), clock) for position, kind, data, clock in zip(*fields, strict=True)]


def _since(held: _Held, oldest: int) -> _Held:
    start = bisect_left(range(0, len(held), _FIELDS), oldest, key=lambda at: held[at + _FIELDS - 1])
    return held[start * _FIELDS :]


class ThresholdPlan(KeyedWindowPlan):
    name = "threshold windows"

    def __init__(self, stepper: Stepper, limit: int, threshold: int) -> None:
        super().__init__(stepper, limit)
        self.reason = (
            f"a finding takes {threshold} events within a window, so until it has had them an instance is just a list"
        )
        self._threshold, self._window = threshold, max(stepper.layout.windows.values())
        self._young: dict[Key, _Held] = {}
        self._old: dict[Key, _Held] = {}
        """The keys that have had no event since `_aged_at`. They are dropped together, a window later."""
        self._held_events = self._aged_at = self._now = self._made = 0
        self._spent: set[Key] = set()
        """Those that have had all their findings."""
        self._can_report = lru_cache(maxsize=1 << 12)(stepper.automaton.can_report)

    @property
    def made(self) -> int:
        return self._made

    @property
    def kept(self) -> int:
        return len(self.cells.by_key) + len(self._young) + len(self._old) + len(self._spent)

    def feed(self, events: list[Event]) -> None:
        clock = self.collector.clock
        self._now = now = clock.elapsed_now
        for cell in self.take(self._hold_back(events, clock.elapsed(events))):
            if cell.state.control.spent and not self._can_report(cell.state.control):
                self.cells.drop(cell)
                self._spent.add(cell.key)
        self.cells.advance(now)
        if now > self._aged_at + self._window:
            self._held_events -= sum(map(len, self._old.values())) // _FIELDS
            self._young, self._old, self._aged_at = {}, self._young, now
        if sum(self._sizes()) > self.limit:
            self._tidy()
        self.count(*self._sizes())

    def _hold_back(self, events: list[Event], clocks: list[int]) -> list[Timed]:
        """Returns the events that instances are to take, in order for each."""
        young, made, spent, enough = self._young, self.cells.by_key, self._spent, self._threshold * _FIELDS
        find, revive, dropped, new = young.get, self._old.pop, 0, 0
        passed = self._make_bulky(events) if self.machine.layout.shapes else []
        for (position, kind, key, data, time), clock in zip(events, clocks, strict=True):
            held = find(key)
            if held is None:
                if key in made:
                    passed.append(((position, kind, key, data, time), clock))
                    continue
                if key in spent:
                    dropped += 1
                    continue
                held = young[key] = revive(key, [])
                if not held:
                    new += 1
            held += position, kind, data, clock
            if len(held) == enough:
                if held[_FIELDS - 1] < clock - self._window:
                    young[key] = _since(held, clock - self._window)
                    dropped += self._threshold - len(young[key]) // _FIELDS
                else:
                    passed += _events_in(key, young.pop(key))
                    self.cells.make(key)
        self._held_events += len(events) - len(passed) - dropped
        self._made += new
        return passed

    def _make_bulky(self, events: list[Event]) -> list[Timed]:
        """Makes the instances that get long texts, since only their lists count those. Returns what was held."""
        passed: list[Timed] = []
        bulky = [
            e[2] for e in events for each in e[3] or () if type(each) is str and len(each) >= CHARACTERS_FOR_AN_ITEM
        ]
        for key in bulky:
            if key not in self.cells.by_key and key not in self._spent:
                held = self._young.pop(key, None) or self._old.pop(key, [])
                passed += _events_in(key, held)
                self._made += not held
                self.cells.make(key)
        return passed

    def _tidy(self) -> None:
        """Drops all that is held and can no longer matter, without waiting for its turn."""
        oldest = self._now - self._window
        self._young, self._old = (
            {key: _since(held, oldest) for key, held in table.items() if held[-1] >= oldest and not retired_lives(key)}
            for table in (self._young, self._old)
        )
        self._held_events = sum(map(len, chain(self._young.values(), self._old.values()))) // _FIELDS

    def _sizes(self) -> tuple[int, int]:
        return self.kept - len(self.cells.by_key) + self.cells.load, self.cells.items + self._held_events

    def sweep(self) -> int:
        self._tidy()
        self._spent = {key for key in self._spent if not retired_lives(key)}
        super().sweep()
        return self.kept
