"""Partitions the events of a trace among shards.

An event that binds the chosen parameter goes to the shard of its value, and any other to all shards. So an instance
that binds the parameter has its whole slice in one shard. One that does not has it in every shard, and the first
reports it. Properties that are joined by derived events stay together in one shard.
"""

import os
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from mopcli.engine.keys import projection
from mopcli.engine.layers import families
from mopcli.engine.planner import PLAN_SWITCH
from mopcli.engine.plans.keyed import Gathered, can_be_gathered
from mopcli.engine.retirement import retirement_only
from mopcli.engine.run import needs_clock
from mopcli.engine.windows import needs_windows
from mopcli.events import Event, Key
from mopcli.scan.job import Job
from mopcli.scan.packing import Share, pack
from mopcli.spec.model import Property
from mopcli.trace import Batch, Chunk, Ledger, read_chunk

BATCHES_IN_A_SAMPLE = 16
BATCHES_GATHERED = 8  # more would not fit in the cache
LEAST_EVENTS_FOR_A_KEY = 4

Part = list[bytes]
"""One shard's share of some batches, packed."""


def stable_hash(text: Key) -> int:
    """Of one value. It is the same in every process, which `hash` is not."""
    assert isinstance(text, str)
    return zlib.crc32(text.encode("utf-8", "surrogatepass"))


@dataclass(frozen=True)
class Sharding:
    count: int
    splits: tuple[str | int, ...]
    """For each property, the parameter that splits it, or else the shard that has all of it."""
    gathered: frozenset[int] = frozenset()
    """The properties whose events travel gathered by key, so that a key is sent, and looked up, once for many."""
    digest: Callable[[Key], int] = stable_hash

    def parameter(self, index: int) -> str | None:
        split = self.splits[index]
        return split if isinstance(split, str) else None

    def properties_of(self, shard: int) -> list[int]:
        return [index for index, split in enumerate(self.splits) if isinstance(split, str) or split == shard]

    def split(self, job: Job, batches: Iterable[Batch]) -> list[Part]:
        """Each shard's part."""
        parts: list[Part] = [[] for _ in range(self.count)]
        gathered: dict[int, Gathered] = {index: defaultdict(list) for index in self.gathered}
        has_data = any(declaration.inputs for prop in job.properties for declaration in prop.declarations)
        timed = [
            [n for n in self.properties_of(shard) if needs_clock(job.properties[n])] for shard in range(self.count)
        ]

        def send(batch: Batch) -> None:
            per_shard: list[dict[int, list[Event]]] = [{} for _ in parts]
            for index, events in enumerate(batch.events):
                if index in gathered:
                    _gather(events, gathered[index])
                elif events:
                    for found, share in zip(
                        per_shard, self.partition(index, job.properties[index], events), strict=True
                    ):
                        found[index] = share
            starts = {index: list(places) for index, places in batch.starts.items()}
            for part, found, indexes in zip(parts, per_shard, timed, strict=True):
                if (stamps := _distinct_stamps(batch, indexes)) or any(found.values()):
                    part.append(pack(Share(found, {}, stamps, starts), has_data))

        def send_gathered() -> None:
            per_shard = {
                index: self._partition_keys(index, job, by_key) for index, by_key in gathered.items() if by_key
            }
            for shard, part in enumerate(parts if per_shard else ()):
                part.append(pack(Share({}, {index: per_shard[index][shard] for index in per_shard}, [], {}), False))

        # Unlike a loop variable, `map` lets go of a batch before the next is made, which keeps both in the cache.
        for number, _ in enumerate(map(send, batches), 1):
            if not number % BATCHES_GATHERED:
                send_gathered()
        send_gathered()
        return parts

    def _partition_keys(self, index: int, job: Job, gathered: Gathered) -> list[Gathered]:
        """Empties `gathered` into a share for each shard."""
        place = job.properties[index].parameters.index(self.splits[index])
        per_shard: list[Gathered] = [{} for _ in range(self.count)]
        for key, events in gathered.items():
            per_shard[self.digest(key[place] if isinstance(key, tuple) else key) % self.count][key] = events
        gathered.clear()
        return per_shard

    def partition(self, index: int, prop: Property, events: list[Event]) -> list[list[Event]]:
        """Each shard's share of the events of one property."""
        split, count, digest = self.splits[index], self.count, self.digest
        if not isinstance(split, str):
            return [events if shard == split else [] for shard in range(count)]
        per_shard: list[list[Event]] = [[] for _ in range(count)]
        bare, placed, retiring = set(), {}, set()
        for number, kind in enumerate(prop.kinds):
            if kind.parameters == (split,):
                bare.add(number)
            elif split in kind.parameters:
                placed[number] = projection(kind.mask, 1 << prop.parameters.index(split))
                if set(kind.declaration.retires) - {split}:
                    retiring.add(number)
        for event in events:
            number = event[1]
            if number in bare:
                per_shard[digest(event[2]) % count].append(event)
            elif number not in placed:
                for share in per_shard:
                    share.append(event)
            elif number not in retiring:
                per_shard[digest(placed[number](event[2])) % count].append(event)
            else:  # the other shards may know the retired value too
                home = per_shard[digest(placed[number](event[2])) % count]
                for share in per_shard:
                    share.append(event if share is home else retirement_only(event))
        return per_shard


def _distinct_stamps(batch: Batch, indexes: Sequence[int]) -> list[tuple[list[int], list[int], list[int]]]:
    """The stamps of these properties, each once."""
    distinct: dict[int, tuple[list[int], list[int], list[int]]] = {}
    for index in indexes:
        if (stamps := batch.stamps[index]).times:
            if id(stamps) not in distinct:
                distinct[id(stamps)] = [], list(stamps.positions), list(stamps.times)
            distinct[id(stamps)][0].append(index)
    return list(distinct.values())


def _gather(events: list[Event], gathered: Gathered) -> None:
    for position, kind, key, _, _ in events:
        so_far = gathered[key]
        so_far.append(kind)
        so_far.append(position)


def _sample_of(job: Job, portions: Iterable[Chunk | Batch]) -> list[Batch]:
    """The first few batches of each of these."""
    batches: list[Batch] = []
    for portion in portions:
        if isinstance(portion, Batch):
            batches.append(portion)
        else:
            batches += islice(read_chunk(portion, 1, job.properties, job.read, Ledger()), BATCHES_IN_A_SAMPLE)
    return batches


def choose_sharding(job: Job, count: int, portions: Iterable[Chunk | Batch]) -> Sharding:
    """For each property, the parameter that leaves the busiest shard the fewest events of a sample of the portions."""
    batches, gathered, unsplit = _sample_of(job, portions), set(), 0
    splits: dict[int, str | int] = {}
    for index, *upper in families(job.properties):
        prop = job.properties[index]
        if upper or job.instances is not None or not prop.parameters:
            splits |= dict.fromkeys([index, *upper], unsplit % count)
            unsplit += 1
            continue
        events = [event for batch in batches for event in batch.events[index]]
        splits[index] = _best_parameter(prop, count, events)
        if _can_be_gathered(prop) and len(events) >= LEAST_EVENTS_FOR_A_KEY * len({event[2] for event in events}):
            gathered.add(index)
    return Sharding(count, tuple(splits[index] for index in sorted(splits)), frozenset(gathered))


def _best_parameter(prop: Property, count: int, events: list[Event]) -> str:
    def cost(name: str) -> tuple[int, int]:
        busiest = max(map(len, Sharding(count, (name,)).partition(0, prop, events)))
        return busiest, sum(name not in kind.parameters for kind in prop.kinds)

    return min(prop.parameters, key=cost)


def _can_be_gathered(prop: Property) -> bool:
    """Gathered events have no times, and only the plan sees them."""
    is_plain = can_be_gathered(prop) and not needs_windows(prop) and not os.environ.get(PLAN_SWITCH)
    return is_plain and not (prop.settings.time_field or prop.excuse_start or prop.excuse_end)
