"""Monitors one shard of a trace, and puts the shards' outcomes together."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from mopcli.engine.hits import Hit
from mopcli.engine.planner import targets_of
from mopcli.engine.run import Run
from mopcli.events import Stamps
from mopcli.results import Statistics
from mopcli.scan.dealing import Part, Sharding
from mopcli.scan.job import Job, Monitored, Scanned
from mopcli.scan.numbering import Numbering
from mopcli.scan.packing import unpack


class Shard:
    """The runs of all the properties that have a share in one shard."""

    def __init__(self, job: Job, sharding: Sharding, number: int) -> None:
        self._runs: dict[int, Run] = {}
        for index, (prop, parameter) in enumerate(zip(job.properties, sharding.parameters, strict=True)):
            if parameter is not None:
                bit = 1 << prop.parameters.index(parameter)
                options = replace(job.run, max_instances=-(-job.run.max_instances // sharding.count))
                self._runs[index] = Run(prop, options, [mask for mask in targets_of(prop) if mask & bit or not number])
            elif index % sharding.count == number:
                self._runs[index] = job.start(index)
        self._hits: list[list[Hit]] = [[] for _ in job.properties]

    def feed(self, part: Part) -> list[list[Hit]]:
        """Returns each property's new hits."""
        before = list(map(len, self._hits))
        for share in part:
            batch, stamps = unpack(share)
            for index, run in self._runs.items():
                own = batch[index]
                self._hits[index] += (
                    run.feed_gathered(own) if isinstance(own, dict) else run.feed(own, Stamps(*stamps[index]))
                )
        return [hits[known:] for hits, known in zip(self._hits, before, strict=True)]

    def finish(self, last_position: int | None) -> dict[int, Monitored]:
        """The outcome of each property, by its number."""
        return {
            index: Monitored.of(run, self._hits[index] + run.finish(last_position)) for index, run in self._runs.items()
        }

    @property
    def products(self) -> list[int]:
        return [index for index, run in self._runs.items() if run.is_product]


def combine(numbering: Numbering, sharding: Sharding, outcomes: Sequence[dict[int, Monitored]]) -> Scanned:
    combined = []
    for index, parameter in enumerate(sharding.parameters):
        shards = [outcome[index] for outcome in outcomes if index in outcome]
        counts = [shard.statistics for shard in shards]
        statistics = Statistics(
            plan=_distinct(" + ", (each.plan for each in counts)),
            reason=_distinct("; ", (each.reason for each in counts)),
            made=sum(each.made for each in counts),
            dropped=sum(each.dropped for each in counts),
            peak=sum(each.peak for each in counts),
            shards=tuple(each.made for each in counts) if parameter else (),
            parameter=parameter,
        )
        hits = numbering.renumbered(hit for shard in shards for hit in shard.hits)
        is_product, is_stopped = any(shard.is_product for shard in shards), any(shard.is_stopped for shard in shards)
        combined.append(Monitored(hits, statistics, is_product, is_stopped))
    return Scanned(numbering.ledger, combined)


def _distinct(separator: str, lists: Iterable[str]) -> str:
    """Shards can end with different plans, as one gives way to another only where its events demand that."""
    return separator.join(dict.fromkeys(separator.join(lists).split(separator)))


def describe(job: Job, sharding: Sharding) -> str:
    """How the monitoring was shared, in words."""
    return "; ".join(
        f"{prop.name} was monitored in " + (f"{sharding.count} shards by {parameter}" if parameter else "one shard")
        for prop, parameter in zip(job.properties, sharding.parameters, strict=True)
    )
