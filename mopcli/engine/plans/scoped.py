"""The plan for logics in which a finished call changes nothing, and only events that bind everything give findings.

It works out states on demand, but forgets each call's events when the call ends. So what an instance goes through
depends on the calls that are open, not on the length of the trace.
"""

from bisect import bisect_right
from collections.abc import Callable
from typing import TypeAlias

from mopcli.engine.analysis import Analysis
from mopcli.engine.keys import projection, within
from mopcli.engine.machine import InstanceState, control_of
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.histories import History, Walker
from mopcli.engine.retirement import ByKey, purge
from mopcli.events import Event, Key, Life

Visit: TypeAlias = tuple[int, InstanceState]
"""A position, and an instance's state just past it."""
Part: TypeAlias = tuple[dict[Key, History], Callable[[Key], Key]]


def _bracket_kinds(analysis: Analysis) -> tuple[set[int], set[int]]:
    """The kinds of the call and of the return event."""
    monitor = analysis.automaton.monitor
    begins, ends = (
        {kind for kind, declaration in analysis.declarations.items() if declaration.name == name}
        for name in (monitor and monitor.brackets) or (None, None)
    )
    return begins, ends


class _Call:
    """What must be forgotten when it ends."""

    __slots__ = ("events", "visited")

    def __init__(self) -> None:
        self.events: list[tuple[int, Key]] = []
        self.visited: list[Key] = []


class _Scope:
    """The open calls of one binding of the call event's parameters, such as a thread."""

    def __init__(self, initial: InstanceState) -> None:
        self.calls: list[_Call] = []
        self.positions, self.states = [-1], [initial]  # the states that the scope's own events alone lead to


class ScopedPlan(Plan):
    name = "scoped"
    reason = "a finished call changes nothing, so states are worked out from the events of the open calls"

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        self._begins, self._ends = _bracket_kinds(analysis)
        scope_mask = self.masks[min(self._begins)]
        self._scope_kinds = {kind for kind, mask in self.masks.items() if mask == scope_mask}
        self._scope_of = {kind: projection(mask, scope_mask) for kind, mask in self.masks.items()}
        self._scopes: dict[Key, _Scope] = {}
        self._histories: dict[int, dict[Key, History]] = {kind: {} for kind in analysis.partial_kinds}
        parts = {kind: (table, projection(self.target, self.masks[kind])) for kind, table in self._histories.items()}
        self._scope_parts: list[Part] = [part for kind, part in parts.items() if kind in self._scope_kinds]
        self._other_parts: list[Part] = [part for kind, part in parts.items() if kind not in self._scope_kinds]
        self._visits: dict[Key, list[Visit]] = {}  # at least an instance's latest in each open call
        self._spent: dict[Key, int] = {}  # which reports it has given: the one thing that outlives a call
        self._walker, self._noted = Walker(self), 0

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        automaton, (begins, ends) = analysis.automaton, _bracket_kinds(analysis)
        if not begins or not ends or begins & ends or analysis.has_data or automaton.waits or analysis.table.states:
            return False
        if any(report.reset for report in automaton.prop.reports) or not analysis.only_full_events_signal:
            return False
        # Every instance that an event concerns must see the same calls.
        is_shared = all(
            within(analysis.masks[kind], mask) for kind in begins | ends for mask in analysis.masks.values()
        )
        return is_shared and bool(analysis.partial_kinds)

    def step(self, events: list[Event]) -> None:
        for position, kind, key, _, _ in events:
            shared = self._scope_of[kind](key)
            scope = self._scopes.get(shared)
            if scope is None:
                scope = self._scopes[shared] = _Scope(self.machine.initial)
            if kind in self._ends and scope.calls:
                self._forget_call(scope)
            elif kind in self._histories:
                self._note(scope, key, kind, position)
            else:
                self._visit(scope, key, kind, position)

    def _note(self, scope: _Scope, key: Key, kind: int, position: int) -> None:
        if kind in self._begins:
            scope.calls.append(_Call())
        if kind in self._scope_kinds:
            scope.positions.append(position)
            scope.states.append(self.machine.step(scope.states[-1], kind, None, position)[0])
        if history := self._histories[kind].get(key):
            history.positions.append(position)
        else:
            self._histories[kind][key] = History(kind, [position])
        self._noted += 1
        if scope.calls:
            scope.calls[-1].events.append((kind, key))

    def _forget_call(self, scope: _Scope) -> None:
        """What is missing here was swept away with a retired value."""
        call = scope.calls.pop()
        for kind, key in call.events:
            if kind in self._scope_kinds:
                del scope.positions[-1], scope.states[-1]
            if history := self._histories[kind].get(key):
                self._noted -= 1
                del history.positions[-1]
                if not history.positions:
                    del self._histories[kind][key]
        for key in call.visited:
            if visits := self._visits.get(key):
                self.dropped += 1
                del visits[-1]
                if not visits:
                    del self._visits[key]

    def _visit(self, scope: _Scope, key: Key, kind: int, position: int) -> None:
        machine, visits = self.machine, self._visits.setdefault(key, [])
        histories = [each for table, project in self._other_parts if (each := table.get(project(key)))]
        if visits:
            since, state = visits[-1]
        else:
            at = bisect_right(scope.positions, min([each.positions[0] for each in histories], default=position)) - 1
            since, state = scope.positions[at], scope.states[at]
        if scope.positions[-1] > since:
            histories += [each for table, project in self._scope_parts if (each := table.get(project(key)))]
        state = self._walker.walk(state, histories, since)
        if key in self._spent:
            state = machine.table.intern(control_of(state).control._replace(spent=self._spent[key]))
        state, signals = machine.step(state, kind, None, position)
        if signals:
            self.collector.emit(signals, key, state, position)
            self._spent[key] = control_of(state).control.spent
        if visits and since > scope.positions[-1]:  # that visit was in this same call
            visits[-1] = position, state
            return
        visits.append((position, state))
        self.count_new()
        if scope.calls:
            scope.calls[-1].visited.append(key)

    def drop_retired(self) -> set[Life]:
        purge([self._visits], set())  # no event can name a retired value again
        self.dropped = self.made - sum(map(len, self._visits.values()))
        return set()

    def notes(self) -> list[ByKey]:
        return [self._scopes, self._spent, *self._histories.values()]

    def kept(self) -> int:
        return len(self._scopes) + len(self._spent) + self._noted

    def purge(self, held: set[Life]) -> None:
        super().purge(held)
        self._noted = sum(len(each.positions) for table in self._histories.values() for each in table.values())
