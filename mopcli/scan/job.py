"""What a pass over a trace is asked to do, and what it gives back. Both can be sent to another process."""

import gc
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

from mopcli.engine.hits import Hit
from mopcli.engine.remarks import Remarks
from mopcli.engine.run import RunOptions
from mopcli.results import Statistics
from mopcli.spec.model import Property
from mopcli.trace import Ledger, ReadOptions

Found: TypeAlias = list[tuple[int, Hit]]
"""Hits, each with its property's number."""


@dataclass(frozen=True)
class Job:
    properties: tuple[Property, ...]
    read: ReadOptions
    run: RunOptions
    instances: tuple[Mapping[str, str] | None, ...] | None = None
    """For each property, the one instance to check. None if it only gives events to another."""

    @property
    def is_read_in_one_go(self) -> bool:
        """Whether a trace must not be cut into pieces: it is sorted, or the engine counts its lines."""
        stretches = (stretch for prop in self.properties for stretch in (prop.excuse_start, prop.excuse_end))
        return self.read.sort or any(stretch and stretch.in_lines for stretch in stretches)


@dataclass
class Monitored:
    """One property's outcome on one trace, or on one shard of it."""

    hits: list[Hit]
    statistics: Statistics
    is_product: bool
    is_stopped: bool
    stop_advice: str | None = None
    """What to change, if it was stopped for something other than plain instances."""
    slowness: str | None = None
    """A warning, if the trace made it slow."""
    remarks: Remarks = field(default_factory=Remarks)
    suspects: set[str | None] = field(default_factory=set)
    """The values for which time may go back. None stands for all."""
    has_started: bool = True
    """Whether a creation event started a watch, if the property has such events."""
    is_all_excused: bool = False
    """Whether the trace is no longer than a stretch that the property excuses."""
    derived: Counter[int] = field(default_factory=Counter)
    """How many derived events it had, by kind."""


@dataclass
class Scanned:
    """The outcome of one trace."""

    ledger: Ledger
    properties: list[Monitored]
    how: str = ""
    """How the work was spread over processes, if it was asked to be."""

    def problems(self) -> tuple[list[Ledger], dict[int, Remarks]]:
        return [self.ledger], {index: each.remarks for index, each in enumerate(self.properties)}


def count_unread_events(ledger: Ledger, index: int, prop: Property, derived: Mapping[int, int]) -> None:
    """Adds to a trace's ledger the events that no reader gave: derived ones, by kind, and those of its end."""
    for kind, count in derived.items():
        ledger.count_events(index, prop.kinds[kind].declaration.name, count)
    ledger.event_counts.update((index, declaration.name) for declaration in prop.declarations if declaration.at_end)


Problems: TypeAlias = Callable[[], tuple[Sequence[Ledger], Mapping[int, Remarks]]]
"""Gives what the readers, and the engine for each property, have had to say so far."""


@dataclass(frozen=True)
class Listeners:
    """Told of things while a pass runs."""

    hits: Callable[[Found], None] | None = None
    """Those that have just become certain."""
    progress: Callable[[int], None] = lambda consumed: None
    """Called after each batch."""
    product: Callable[[int, int], None] = lambda index, events: None
    """A property that can form a product of values has had this many events so far."""
    slowness: Callable[[str], None] = lambda warning: None
    """A property has turned out to be slow on this trace."""
    begin: Callable[[Problems], None] = lambda problems: None
    """Called once, with a way to ask for the problems at any time."""
    is_awaited: bool = False
    """Whether someone waits to hear of hits or problems, so that none may be held back until more input comes."""


_has_paused_before = False


@contextmanager
def collector_paused() -> Iterator[None]:
    """Python's cycle collector would go through millions of instances again and again, and find nothing."""
    global _has_paused_before
    was_enabled = gc.isenabled()
    gc.disable()
    if _has_paused_before:  # else it would go through all that was imported, for a tenth of a small check's time
        gc.collect(0)  # the plans of an earlier trace, if the collector has been off since
    try:
        yield
    finally:
        _has_paused_before = True
        if was_enabled:
            gc.enable()
