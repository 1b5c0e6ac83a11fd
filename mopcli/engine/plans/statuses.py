"""Notes in which only each binding's latest event counts, as `login(u)` and `logout(u)` set a user's status.

They need no positions, and nothing is kept for a binding that is back in the status that all start with.
"""

from collections.abc import Collection

from mopcli.engine.keys import large_table, projection
from mopcli.engine.machine import InstanceState, control_of
from mopcli.engine.plans.base import Plan
from mopcli.engine.plans.notes import CatchUp
from mopcli.engine.retirement import ByKey, purge
from mopcli.events import Data, Key, Life


class Statuses:
    """In place of `Notes`, for kinds that `are_statuses`."""

    is_short = True

    def __init__(self, plan: Plan, kinds: Collection[int]) -> None:
        self._plan, initial = plan, plan.machine.table.initial
        self._latest: dict[int, dict[Key, int]] = {plan.masks[kind]: large_table() for kind in kinds}
        """By parameter set and binding, the kind of the latest event."""
        self._defaults = {plan.masks[kind]: kind for kind in kinds if initial.moves[kind][0] is initial}
        """By parameter set, a kind that is as good as no event at all."""
        self._setting = {k: self._latest[plan.masks[k]] for k in kinds if k not in self._defaults.values()}
        self._clearing = {kind: self._latest[mask] for mask, kind in self._defaults.items()}

    def note(self, key: Key, kind: int, data: Data, position: int) -> None:
        if kind in self._setting:
            self._setting[kind][key] = kind
        elif kind in self._clearing:
            self._clearing[kind].pop(key, None)

    def catching_up(self, kinds: Collection[int]) -> CatchUp:
        """Taking an event twice does no harm, so the function needs no position."""
        target = self._plan.target
        parts = [(table, projection(target, mask), self._defaults.get(mask)) for mask, table in self._latest.items()]

        def catch_up(key: Key, state: InstanceState, since: int) -> InstanceState:
            control = control_of(state)
            for latest, project, default in parts:
                if (kind := latest.get(project(key), default)) is not None:
                    control = control.moves[kind][0]
            return control

        return catch_up

    def tables(self) -> list[ByKey]:
        return list(self._latest.values())

    def count(self) -> int:
        return sum(map(len, self._latest.values()))

    def purge(self, held: set[Life]) -> None:
        purge(self.tables(), held)
