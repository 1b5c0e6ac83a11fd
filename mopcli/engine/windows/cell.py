"""One instance."""

from typing import Any, NamedTuple

from mopcli.engine.hits import Snapshot
from mopcli.engine.table import State
from mopcli.engine.windows.stores import NEVER
from mopcli.events import Key


class Failure(NamedTuple):
    """An `assert` that did not hold."""

    assertion: int
    position: int
    snapshot: Snapshot


class Cell:
    __slots__ = ("alarm", "due", "failed", "key", "last", "named_at", "size", "state", "stores", "taken_to", "waiting")

    def __init__(self, key: Key, state: State, stores: list[Any]) -> None:
        self.key, self.state = key, state
        self.stores = stores
        """By the slots of the `Layout`: a value, a number of events, or a `Store`."""
        self.due = NEVER
        """No item leaves before the clock passes this."""
        self.last = -1
        """The position of the latest event of the watched slice."""
        self.failed = 0
        """A bit for each `assert` that has given its one finding."""
        self.waiting: list[Failure] | None = None
        """Findings that wait for the instance to be selected."""
        # The rest is the plan's own.
        self.alarm = NEVER
        self.size = 0
        self.taken_to = -1
        self.named_at = 0
