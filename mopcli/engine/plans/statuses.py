"""The `on demand` plan where only a binding's latest event counts, as `login(u)` and `logout(u)` set a user's status.

It needs no positions, and keeps nothing for a binding that is back in the status that all start with.
"""

from mopcli.engine.analysis import Analysis, Kinds
from mopcli.engine.keeping import Keep, are_statuses
from mopcli.engine.keys import projection
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.on_demand import OnDemandPlan, notes_needed
from mopcli.engine.retirement import ByKey, purge
from mopcli.engine.table import State
from mopcli.events import Event, Key, Life


def _noted_kinds(analysis: Analysis) -> Kinds:
    return Kinds(kind for kind, keep in notes_needed(analysis).items() if keep is not Keep.NONE)


class StatusPlan(Plan):
    name, reason = OnDemandPlan.name, OnDemandPlan.reason

    def __init__(self, analysis: Analysis, limit: int) -> None:
        super().__init__(analysis, limit)
        kinds, masks, initial = _noted_kinds(analysis), self.masks, analysis.table.initial
        defaults = {masks[kind]: kind for kind in kinds if initial.moves[kind][0] is initial}  # as good as no event
        self._holders: dict[int, set[Key]] = {kind: set() for kind in kinds if kind not in defaults.values()}
        """For the other kinds, the bindings whose latest event is of that kind."""
        self._ended_by = {
            kind: [keys for other, keys in self._holders.items() if other != kind and masks[other] == masks[kind]]
            for kind in kinds
        }
        # A default is taken only at the first test of its parameters. Any later status of theirs hides it.
        self._tests = [
            (keys, projection(self.target, masks[kind]), kind, defaults.pop(masks[kind], None))
            for kind, keys in self._holders.items()
        ]
        self._tests += [(set(), projection(self.target, mask), kind, kind) for mask, kind in defaults.items()]
        self._states: dict[Key, State] = {}  # only of the instances that an event of their own has changed

    @staticmethod
    def fits(analysis: Analysis) -> bool:
        return OnDemandPlan.fits(analysis) and are_statuses(analysis, _noted_kinds(analysis))

    def step(self, events: list[Event]) -> None:
        states, initial, partial_kinds = self._states, self.analysis.table.initial, self.analysis.partial_kinds
        tests, holders, ended_by = self._tests, self._holders, self._ended_by
        for position, kind, key, _, _ in events:
            if kind not in partial_kinds:
                state = states.get(key, initial)
                for keys, project, status, default in tests:  # taking an event a second time does no harm
                    if project(key) in keys:
                        state = state.moves[status][0]
                    elif default is not None:
                        state = state.moves[default][0]
                after, signals = state.moves[kind]
                if signals:
                    self.collector.emit(signals, key, after, position)
                if after is not state:
                    self.count_new(key not in states)
                    states[key] = after
            elif kind in ended_by:
                for keys in ended_by[kind]:
                    keys.discard(key)
                if kind in holders:
                    holders[kind].add(key)

    def drop_retired(self) -> set[Life]:
        purge([self._states], set())  # no event can name a retired value again
        self.dropped = self.made - len(self._states)
        return set()

    def notes(self) -> list[ByKey]:
        return list(self._holders.values())
