"""Deals the events of a trace out to shards.

An event that binds the chosen parameter goes to the shard of its value, and any other to all shards. So an instance
that binds the parameter has its whole slice in one shard. One that does not has it in every shard, and the first
reports it.
"""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from mopcli.engine.plans.keyed import Runs, takes_runs
from mopcli.engine.retirement import RETIRE_ONLY
from mopcli.events import NO_STAMPS, Event
from mopcli.scan.job import Job
from mopcli.scan.packing import pack
from mopcli.spec.model import Property
from mopcli.trace import Batch, Chunk, Ledger, read_chunk

BATCHES_IN_A_SAMPLE = 16
BATCHES_IN_A_RUN = 8  # more would not fit in the cache
LEAST_EVENTS_IN_A_RUN = 4

Part = list[bytes]
"""One shard's share of some batches: for each batch, each property's events, packed."""


def stable_hash(text: str) -> int:
    """The same in every process, which `hash` is not."""
    return zlib.crc32(text.encode("utf-8", "surrogatepass"))


@dataclass(frozen=True)
class Sharding:
    count: int
    parameters: tuple[str | None, ...]
    """For each property, the one that splits it. Without one, the whole property goes to one shard."""
    gathered: frozenset[int] = frozenset()
    """The properties whose events travel gathered by key, so that a key is sent, and looked up, once for many."""
    digest: Callable[[str], int] = stable_hash

    def split(self, job: Job, batches: Iterable[Batch]) -> list[Part]:
        """Each shard's part."""
        parts: list[Part] = [[] for _ in range(self.count)]
        gathered: dict[int, Runs] = {index: defaultdict(list) for index in self.gathered}
        has_data = any(declaration.inputs for prop in job.properties for declaration in prop.declarations)

        def send(batch: Batch | None) -> None:
            """Without a batch, it sends what has been gathered."""
            dealt: list[Sequence[list[Event] | Runs]] = []
            for index, prop in enumerate(job.properties):
                if index not in gathered:
                    dealt.append(self.deal(index, prop, batch.events[index] if batch else []))
                elif batch:
                    _gather(batch.events[index], gathered[index])
                    dealt.append([{}] * self.count)
                else:
                    dealt.append(self._deal_runs(gathered[index], prop.parameters.index(self.parameters[index])))
            timed = [
                batch.stamps[index] if batch and (prop.has_deadline or prop.windows) else NO_STAMPS
                for index, prop in enumerate(job.properties)
            ]
            stamps = [(list(each.positions), list(each.times)) for each in timed]
            for shard, part in enumerate(parts):
                if any(share := [own[shard] for own in dealt]) or any(each.times for each in timed):
                    part.append(pack((share, stamps), has_data))

        # Unlike a loop variable, `map` lets go of a batch before the next is made, which keeps both in the cache.
        for number, _ in enumerate(map(send, batches), 1):
            if not number % BATCHES_IN_A_RUN:
                send(None)
        send(None)
        return parts

    def _deal_runs(self, runs: Runs, place: int) -> list[Runs]:
        """Empties `runs` into a hand for each shard, by the value at that place in the keys."""
        hands: list[Runs] = [{} for _ in range(self.count)]
        for key, run in runs.items():
            hands[self.digest(key if type(key) is str else key[place]) % self.count][key] = run
        runs.clear()
        return hands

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
                    hand.append(event if hand is own else (event[0], RETIRE_ONLY, event[2], number, None))
        return hands


def _gather(events: list[Event], runs: Runs) -> None:
    for position, kind, key, _, _ in events:
        run = runs[key]
        run.append(kind)
        run.append(position)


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
    batches, parameters, gathered = _sample_of(job, portions), [], set()
    for index, prop in enumerate(job.properties):
        events = [event for batch in batches for event in batch.events[index]]
        costs = {
            name: (
                max(map(len, Sharding(count, (name,)).deal(0, prop, events))),
                sum(name not in kind.parameters for kind in prop.kinds),
            )
            for name in (prop.parameters if job.instances is None else ())
        }
        parameters.append(min(costs, key=costs.__getitem__, default=None))
        if costs and takes_runs(prop) and len(events) >= LEAST_EVENTS_IN_A_RUN * len({event[2] for event in events}):
            gathered.add(index)
    return Sharding(count, tuple(parameters), frozenset(gathered))
