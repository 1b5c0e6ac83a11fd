"""What the linked plan's shortcuts share. Each assumes something of the trace, and gives way if that proves wrong."""

from abc import abstractmethod
from collections.abc import Iterator

from mopcli.engine.machine import InstanceState
from mopcli.engine.plans.linked import LinkedInstances, LinkedPlan
from mopcli.engine.retirement import Life
from mopcli.events import Event, Key


class Shortcut(LinkedPlan):
    _is_handed_over = False

    @abstractmethod
    def step_while_usual(self, events: list[Event]) -> int | None:
        """Stops before an event that breaks the assumption, and returns its position."""

    @abstractmethod
    def hand_over(self, linked: LinkedInstances, position: int) -> None:
        """Moves all that is known just past that position."""

    @abstractmethod
    def own_count(self) -> int: ...

    @abstractmethod
    def own_instances(self) -> Iterator[tuple[Key, InstanceState]]: ...

    @abstractmethod
    def drop_own_retired(self) -> set[Life]: ...

    def step(self, events: list[Event]) -> None:
        if not self._is_handed_over:
            unusual = self.step_while_usual(events)
            self._count()
            if unusual is None:
                return
            self.hand_over(self._linked, unusual - 1)
            self._is_handed_over = True
            self.name, self.reason = LinkedPlan.name, LinkedPlan.reason
            events = [event for event in events if event[0] >= unusual]
        super().step(events)

    def stored(self) -> int:
        return super().stored() if self._is_handed_over else self.own_count()

    def instances(self) -> Iterator[tuple[Key, InstanceState]]:
        return super().instances() if self._is_handed_over else self.own_instances()

    def drop_retired(self) -> set[Life]:
        return super().drop_retired() if self._is_handed_over else self.drop_own_retired()

    def purge(self, held: set[Life]) -> int:
        return super().purge(held) if self._is_handed_over else 0
