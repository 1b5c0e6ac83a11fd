"""Splits the events of a trace among shards, monitors a shard, and puts the shards' outcomes together.

An event that binds the chosen parameter goes to the shard of its value, and any other to all shards. So an instance
that binds the parameter has its whole slice in one shard. One that does not has it in every shard, and the first
reports it.
"""

import marshal
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from mopcli.engine.hits import Hit
from mopcli.engine.planner import targets_of
from mopcli.engine.retirement import RETIRE_ONLY
from mopcli.engine.run import Run
from mopcli.events import TICK, Event
from mopcli.scan.job import Job, Monitored, Scanned
from mopcli.spec.model import Property
from mopcli.trace import Batch, Chunk, Ledger, Piece, read_chunk

BATCHES_IN_A_SAMPLE = 8

Part = bytes | list[list[list[Event]]]
"""One shard's share of some batches: for each batch, each property's events. As bytes if it has to travel."""


def stable_hash(text: str) -> int:
    """The same in every process, which `hash` is not."""
    return zlib.crc32(text.encode("utf-8", "surrogatepass"))


@dataclass(frozen=True)
class Sharding:
    count: int
    parameters: tuple[str | None, ...]
    """For each property, the one that splits it. Without one, the whole property goes to one shard."""
    digest: Callable[[str], int] = stable_hash

    def split(self, job: Job, batches: Iterable[Batch], at_home: int | None = None) -> list[Part]:
        """Each shard's part. That of the shard `at_home` is not packed for travel."""
        shares: list[list[list[list[Event]]]] = [[] for _ in range(self.count)]
        for batch in batches:
            dealt = [self.deal(index, job.properties[index], events) for index, events in enumerate(batch.events)]
            for shard, share in enumerate(shares):
                share.append([own[shard] for own in dealt])
        return [share if shard == at_home else marshal.dumps(share) for shard, share in enumerate(shares)]

    def deal(self, index: int, prop: Property, events: list[Event]) -> list[list[Event]]:
        """Each shard's share of the events of one property."""
        parameter, count, digest = self.parameters[index], self.count, self.digest
        if parameter is None:
            return [events if shard == index % count else [] for shard in range(count)]
        hands: list[list[Event]] = [[] for _ in range(count)]
        bare, placed, retiring = set(), {}, set()
        for number, kind in enumerate(prop.kinds):
            if kind.parameters == (parameter,):
                bare.add(number)
            elif parameter in kind.parameters:
                placed[number] = kind.parameters.index(parameter)
                if set(kind.declaration.retires) - {parameter}:
                    retiring.add(number)
        for event in events:
            number = event[1]
            if number in bare:
                hands[digest(event[2]) % count].append(event)
            elif number not in placed:
                for hand in hands:
                    hand.append(event)
            elif number not in retiring:
                hands[digest(event[2][placed[number]]) % count].append(event)
            else:  # the other shards may know the retired value too
                own = hands[digest(event[2][placed[number]]) % count]
                for hand in hands:
                    hand.append(event if hand is own else (event[0], RETIRE_ONLY, event[2], number))
        return hands


def sample_of(job: Job, portions: Iterable[Piece | Chunk | Batch]) -> list[Batch]:
    """The first few batches of each of these."""
    batches: list[Batch] = []
    for portion in portions if any(len(prop.parameters) > 1 for prop in job.properties) else ():
        if isinstance(portion, Batch):
            batches.append(portion)
        else:
            chunk = portion.load() if isinstance(portion, Piece) else portion
            batches += islice(read_chunk(chunk, 1, job.properties, job.read, Ledger()), BATCHES_IN_A_SAMPLE)
    return batches


def choose_parameters(job: Job, count: int, sample: Iterable[Batch]) -> tuple[str | None, ...]:
    """For each property, the parameter that leaves the busiest shard the fewest events of the sample."""
    batches, chosen = list(sample), []
    for index, prop in enumerate(job.properties):
        events = [event for batch in batches for event in batch.events[index] if event[1] != TICK]
        costs = {
            name: (
                max(map(len, Sharding(count, (name,)).deal(0, prop, events))),
                sum(name not in kind.parameters for kind in prop.kinds),
            )
            for name in (prop.parameters if job.instances is None else ())
        }
        chosen.append(min(costs, key=costs.__getitem__, default=None))
    return tuple(chosen)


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
        for batch in marshal.loads(part) if isinstance(part, bytes) else part:
            for index, run in self._runs.items():
                self._hits[index] += run.feed(batch[index])
        return [hits[known:] for hits, known in zip(self._hits, before, strict=True)]

    def finish(self, last_position: int | None) -> dict[int, Monitored]:
        """The outcome of each property, by its number."""
        return {
            index: Monitored.of(run, self._hits[index] + run.finish(last_position)) for index, run in self._runs.items()
        }

    @property
    def products(self) -> list[int]:
        return [index for index, run in self._runs.items() if run.is_product]


def combine(ledger: Ledger, sharding: Sharding, outcomes: Sequence[dict[int, Monitored]]) -> Scanned:
    combined = []
    for index, parameter in enumerate(sharding.parameters):
        shards = [outcome[index] for outcome in outcomes if index in outcome]
        counts = [shard.statistics for shard in shards]
        statistics = replace(
            counts[0],
            made=sum(each.made for each in counts),
            dropped=sum(each.dropped for each in counts),
            peak=sum(each.peak for each in counts),
            shards=tuple(each.made for each in counts) if parameter else (),
            parameter=parameter,
        )
        hits = [hit for shard in shards for hit in shard.hits]
        is_product, is_stopped = any(shard.is_product for shard in shards), any(shard.is_stopped for shard in shards)
        combined.append(Monitored(hits, statistics, is_product, is_stopped))
    return Scanned(ledger, combined)


def describe(job: Job, sharding: Sharding) -> str:
    """How the monitoring was shared, in words."""
    return "; ".join(
        f"{prop.name} was monitored in " + (f"{sharding.count} shards by {parameter}" if parameter else "one shard")
        for prop, parameter in zip(job.properties, sharding.parameters, strict=True)
    )
