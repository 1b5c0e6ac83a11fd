"""The runs of several properties over one trace, or over one shard of it."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from mopcli.engine.hits import Hit
from mopcli.engine.layers import Layers, Woven, event_of
from mopcli.engine.remarks import Remarks
from mopcli.engine.run import Run
from mopcli.engine.single import SingleRun
from mopcli.events import Event, Stamps, Starts
from mopcli.scan.derived import derived_matcher
from mopcli.scan.job import Found, Job, Monitored


class Monitors:
    def __init__(self, job: Job, indexes: Collection[int], start: Callable[[int], Run] | None = None) -> None:
        """`start` makes the run that monitors all of a property's instances."""
        self._job = job
        start = start or (lambda index: Run(job.properties[index], job.run))
        self._remarks = {index: Remarks() for index in indexes}
        self._layers = Layers(job.properties, indexes, start, partial(derived_matcher, job, self._remarks))
        if job.instances is None:
            self._others = {index: start(index) for index in indexes if index not in self._layers.runs}
        else:  # a source is run for all its instances, and again for the one that was named
            named = {index: binding for index in indexes if (binding := job.instances[index]) is not None}
            self._others = {index: SingleRun(job.properties[index], job.run, named[index]) for index in named}
        self.runs = self._others | self._layers.runs
        self._hits: dict[int, list[Hit]] = {index: [] for index in self.runs}
        # Only an event that concerns many instances can make a run slow.
        self._may_be_slow = [run for run in self.runs.values() if len({kind.mask for kind in run.prop.kinds}) > 1]

    def feed(self, events: Sequence[list[Event]], stamps: Sequence[Stamps], starts: Starts) -> Found:
        """Takes a batch, and returns the hits that it made certain."""
        return self._take(self._layers.feed(events, stamps, starts))

    def _take(self, woven: Woven) -> Found:
        found = [] if self._job.instances else [(index, hit) for index, hits in woven.hits.items() for hit in hits]
        events, stamps, origins, _ = woven
        for index, run in self._others.items():
            if origins and self._layers.is_cut_off(index):
                continue
            if hits := run.feed(events[index], stamps[index]):
                found += [(index, hit) for hit in hits]
        return self.keep(found)

    def keep(self, found: Found) -> Found:
        """Leaves out the derived records of a run that feeds no other, as with `--property` or `--instance`."""
        found = [(index, hit) for index, hit in found if not event_of(self._job.properties[index], hit)]
        for index, hit in found:
            self._hits[index].append(hit)
        return found

    def finish(self, last_position: int | None) -> Found:
        """Returns the remaining hits."""
        found = self._take(self._layers.finish(last_position))
        for index, run in self._others.items():
            if not self._layers.is_cut_off(index):
                found += self.keep(
                    [(index, hit) for hit in run.finish(self._layers.last_position(index, last_position))]
                )
        return found

    @property
    def products(self) -> list[int]:
        return [index for index, run in self.runs.items() if run.is_product]

    @property
    def are_stopped(self) -> bool:
        return all(run.is_stopped or self._layers.is_cut_off(index) for index, run in self.runs.items())

    def remarks(self) -> dict[int, Remarks]:
        """Of the properties that have any."""
        found = {index: run.remarks() for index, run in self.runs.items()}
        for index, remarks in found.items():
            remarks.merge(self._remarks[index])
        return {index: remarks for index, remarks in found.items() if remarks.by_topic}

    def slowness(self) -> list[str]:
        return [warning for run in self._may_be_slow if (warning := run.slowness)]

    def outcomes(self) -> dict[int, Monitored]:
        """Once it is finished."""
        remarks = self.remarks()
        return {
            index: Monitored(
                self._hits[index],
                run.statistics(),
                run.is_product,
                run.is_stopped,
                run.stop_advice,
                run.slowness,
                remarks.get(index) or Remarks(),
                run.suspects,
                run.has_started or run.is_stopped or self._layers.is_cut_off(index),
                bool(run.edges and run.edges.covers_all),
                self._layers.counts(index),
            )
            for index, run in self.runs.items()
        }
