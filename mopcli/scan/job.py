"""What a pass over a trace is asked to do, and what it gives back. Both can be sent to another process."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from mopcli.engine.hits import Hit
from mopcli.engine.run import Run, RunOptions
from mopcli.engine.single import SingleRun
from mopcli.results import Statistics
from mopcli.spec.model import Property
from mopcli.trace import Ledger, ReadOptions


@dataclass(frozen=True)
class Job:
    properties: tuple[Property, ...]
    read: ReadOptions
    run: RunOptions
    instances: tuple[Mapping[str, str], ...] | None = None
    """For each property, the one instance to check."""

    def start(self, index: int) -> Run:
        prop = self.properties[index]
        return Run(prop, self.run) if self.instances is None else SingleRun(prop, self.run, self.instances[index])


@dataclass
class Monitored:
    """One property's outcome on one trace, or on one shard of it."""

    hits: list[Hit]
    statistics: Statistics
    is_product: bool
    is_stopped: bool

    @classmethod
    def of(cls, run: Run, hits: list[Hit]) -> "Monitored":
        return cls(hits, run.statistics(), run.is_product, run.is_stopped)


@dataclass
class Scanned:
    """The outcome of one trace."""

    ledger: Ledger
    properties: list[Monitored]
    how: str = ""
    """How the work was spread over processes, if it was asked to be."""


@dataclass(frozen=True)
class Listeners:
    """Told of things while a pass runs."""

    hits: Callable[[Sequence[list[Hit]]], None] | None = None
    """For each property, the hits that have just become certain."""
    progress: Callable[[int], None] = lambda consumed: None
    product: Callable[[int, int], None] = lambda index, events: None
    """A property that can form a product of values has had this many events so far."""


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
