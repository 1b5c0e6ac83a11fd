"""What this package's plans share, and the one for events that all bind the same parameters."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import partial

from mopcli.engine.plans.base import TooManyInstances
from mopcli.engine.retirement import retired_lives
from mopcli.engine.windows.cell import Cell
from mopcli.engine.windows.cells import Cells
from mopcli.engine.windows.histories import Timed
from mopcli.engine.windows.resting import acts_as_new
from mopcli.engine.windows.stepper import Stepper
from mopcli.engine.windows.stores import NEVER
from mopcli.events import Event


class WindowPlan(ABC):
    """Takes the events of a trace to the instances that bind the stepper's target parameters."""

    name: str
    reason: str
    is_product = False

    def __init__(self, cells: Cells, limit: int) -> None:
        self.cells, self.limit = cells, limit
        self.peak = self.most_held = 0
        """Of the instances, and of those together with all else that is kept."""
        self.machine = stepper = cells.stepper
        self.collector, self.masks = stepper.collector, stepper.automaton.masks

    @property
    def made(self) -> int:
        return self.cells.made

    @property
    def kept(self) -> int:
        return len(self.cells.by_key)

    @property
    def dropped(self) -> int:
        return self.made - self.kept

    @property
    def slowness(self) -> str | None:
        """A warning, once the work has grown much faster than the trace."""
        return None

    @abstractmethod
    def feed(self, events: list[Event]) -> None:
        """Takes a batch, to which the collector's clock has been moved."""

    @abstractmethod
    def finish(self) -> None:
        """Collects the findings and verdicts of the end of the trace."""

    @abstractmethod
    def sweep(self) -> int:
        """Frees what retired values no longer need. Returns how many entries are left, the cost of the next sweep."""

    def count(self, instances: int, items: int, events: int = 0) -> None:
        """All that is kept counts towards the limit."""
        self.peak = max(self.peak, self.kept)
        self.most_held = max(self.most_held, instances + items + events)
        if self.most_held <= self.limit:
            return
        if events > max(instances, items):
            raise TooManyInstances(self.advice_on_events())
        raise TooManyInstances(self._advice_on_items() if items > instances else None)

    def advice_on_events(self) -> str:
        return ""

    def _advice_on_items(self) -> str:
        layout = self.machine.layout
        cell = max(self.cells.by_key.values(), key=lambda each: each.size, default=None)
        sizes = {name: getattr(cell.stores[slot], "size", 0) for name, slot in layout.slots.items()} if cell else {}
        name = max(sizes, key=sizes.__getitem__, default=None)
        if name is None or not sizes[name]:
            return "the items of its lists and windows count too; use a shorter `within`, or raise the limit"
        if not isinstance(name, str):
            return f"each {name.event} in its window counts too; use a shorter `within`, or raise the limit"
        remedy = "give it a shorter `within`" if layout.slots[name] in layout.windows else "give it a `within`"
        return f"each item of the list {name} counts too; {remedy}, take items out with `-=`, or raise the limit"


class KeyedWindowPlan(WindowPlan):
    name = "keyed windows"
    reason = "every event binds all the parameters, so it concerns one instance, which is changed in place"

    def __init__(self, stepper: Stepper, limit: int) -> None:
        has_parameters = bool(stepper.layout.prop.parameters)
        super().__init__(Cells(stepper, partial(acts_as_new, stepper) if has_parameters else lambda _: False), limit)
        if not has_parameters:
            self.cells.make(())  # it always exists

    def feed(self, events: list[Event]) -> None:
        cells, clock = self.cells, self.collector.clock
        self.take(zip(events, clock.elapsed(events), strict=True))
        cells.advance(clock.elapsed_now)
        self.count(cells.load, cells.items)

    def take(self, events: Iterable[Timed]) -> list[Cell]:
        """Returns the instances that took some, and are still kept."""
        cells, step, expire = self.cells, self.machine.step, self.machine.expire
        find = cells.by_key.get
        changed: dict[Cell, None] = {}
        for event, now in events:
            cell = find(event[2]) or cells.make(event[2])
            if cell.due < now:
                expire(cell, now)
            step(cell, event, now)
            changed[cell] = None
        return list(filter(cells.settle, changed))

    def finish(self) -> None:
        for cell in self.cells.by_key.values():
            self.machine.finish(cell)

    def sweep(self) -> int:
        stepper = self.machine
        for cell in [cell for key, cell in self.cells.by_key.items() if retired_lives(key)]:
            may_change = cell.due != NEVER and (stepper.expiry_signals or stepper.table.end(cell.state))
            if not may_change and not stepper.gives_at_end(cell):
                self.cells.drop(cell)
        return len(self.cells.by_key)
