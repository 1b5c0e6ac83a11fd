"""Monitors one shard of a trace, and puts the shards' outcomes together."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from mopcli.engine.layers import families
from mopcli.engine.planner import targets_of
from mopcli.engine.remarks import Remarks
from mopcli.engine.run import Run
from mopcli.events import NO_STAMPS, Stamps
from mopcli.results import Statistics
from mopcli.scan.job import Found, Job, Monitored, Scanned
from mopcli.scan.monitors import Monitors
from mopcli.scan.numbering import Numbering
from mopcli.scan.packing import unpack
from mopcli.scan.partition import Part, Sharding
from mopcli.wording import listed


class Shard:
    """The runs of all the properties that have a share in one shard."""

    def __init__(self, job: Job, sharding: Sharding, number: int) -> None:
        self._job, self._sharding, self._number = job, sharding, number
        self.monitors = Monitors(job, sharding.properties_of(number), self._start)

    def _start(self, index: int) -> Run:
        job, prop, parameter = self._job, self._job.properties[index], self._sharding.parameter(index)
        if parameter is None:
            return Run(prop, job.run)
        bit, is_first = 1 << prop.parameters.index(parameter), self._number == 0
        return Run(
            prop,
            replace(job.run, max_instances=-(-job.run.max_instances // self._sharding.count)),
            [mask for mask in targets_of(prop) if mask & bit or is_first],
            {number for number, kind in enumerate(prop.kinds) if kind.mask & bit or is_first},
        )

    def feed(self, part: Part) -> Found:
        """Returns the new hits."""
        found, indexes, monitors = [], range(len(self._job.properties)), self.monitors
        for share in map(unpack, part):
            for index, gathered in share.gathered.items():
                found += monitors.keep([(index, hit) for hit in monitors.runs[index].feed_gathered(gathered)])
            stamps = [NO_STAMPS] * len(indexes)
            for readers, positions, times in share.stamps:
                shared = Stamps(positions, times)
                for index in readers:
                    stamps[index] = shared
            found += monitors.feed([share.events.get(index, []) for index in indexes], stamps, share.starts)
        return found


def added_up(numbering: Numbering, shards: Iterable[Mapping[int, Remarks]]) -> dict[int, Remarks]:
    """The remarks of each property, as one process would make them."""
    total: dict[int, Remarks] = {}
    for shard in shards:
        for index, remarks in shard.items():
            total.setdefault(index, Remarks()).merge(remarks, numbering.true_position)
    return total


def combine(numbering: Numbering, sharding: Sharding, outcomes: Sequence[dict[int, Monitored]]) -> Scanned:
    remarks = added_up(numbering, ({index: each.remarks for index, each in shard.items()} for shard in outcomes))
    combined = []
    for index in range(len(sharding.splits)):
        shards = [outcome[index] for outcome in outcomes if index in outcome]
        combined.append(
            Monitored(
                hits=[numbering.renumbered(hit) for shard in shards for hit in shard.hits],
                statistics=_statistics([shard.statistics for shard in shards], sharding.parameter(index)),
                is_product=any(shard.is_product for shard in shards),
                is_stopped=any(shard.is_stopped for shard in shards),
                stop_advice=next((shard.stop_advice for shard in shards if shard.stop_advice), None),
                slowness=next((shard.slowness for shard in shards if shard.slowness), None),
                remarks=remarks[index],
                suspects={value for shard in shards for value in shard.suspects},
                has_started=any(shard.has_started for shard in shards),
                is_all_excused=all(shard.is_all_excused for shard in shards),
                derived=sum((shard.derived for shard in shards), Counter()),
            )
        )
    return Scanned(numbering.ledger, combined)


def _statistics(shards: Sequence[Statistics], parameter: str | None) -> Statistics:
    return Statistics(
        plan=_distinct(" + ", (each.plan for each in shards)),
        reason=_distinct("; ", (each.reason for each in shards)),
        made=sum(each.made for each in shards),
        dropped=sum(each.dropped for each in shards),
        peak=sum(each.peak for each in shards),
        shards=tuple(each.made for each in shards) if parameter else (),
        parameter=parameter,
    )


def _distinct(separator: str, lists: Iterable[str]) -> str:
    """The first shard also has the plans for the instances that do not bind the parameter."""
    return separator.join(dict.fromkeys(separator.join(lists).split(separator)))


def describe(job: Job, sharding: Sharding) -> str:
    """How the monitoring was shared, in words."""
    sentences = []
    for family in families(job.properties):
        names, parameter = listed(job.properties[index].name for index in family), sharding.parameter(family[0])
        if len(family) > 1:
            sentences.append(f"{names} were monitored together in one shard, as they are layers")
        else:
            where = f"{sharding.count} shards by {parameter}" if parameter else "one shard"
            sentences.append(f"{names} was monitored in {where}")
    return "; ".join(sentences)
