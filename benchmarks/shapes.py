"""Further workloads: the same rules in other logics, and rules of similar shapes. No plan may depend on a spelling."""

import json
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from random import Random

from benchmarks.workloads import FAULTS, FINDING, ITERATOR, Record, Trace, Workload, access, hot

SAMPLES = Path(__file__).parent.parent / "sample_traces"
PAPER_FIVE = ("typestate", "safe-iterator", "map-iterator", "unsafe-sync-coll", "unsafe-sync-map")


def interleaved(rng: Random, stories: Iterator[Trace], at_once: int) -> Trace:
    """Many stories told at once. A finding stays next to its record."""
    live = [list(next(stories))[::-1] for _ in range(at_once)]
    while True:
        slot = rng.randrange(at_once)
        yield live[slot].pop()
        if live[slot] and live[slot][-1] is FINDING:
            yield live[slot].pop()
        live[slot] = live[slot] or list(next(stories))[::-1]


def map_views(rng: Random, size: int) -> Trace:
    """2,000 maps in use at a time, each with a collection and a few iterators."""

    def story(number: int) -> Trace:
        m, c = f"m{number}", f"c{number}"
        yield {"event": "create", "m": m, "c": c}
        for turn in range(rng.randrange(1, 4)):
            i = f"i{number}.{turn}"
            yield {"event": "iterator", "c": c, "i": i}
            yield from [{"event": "next", "i": i}] * rng.randrange(12)
            yield {"event": "update", "m": m}
            if turn == 0 and rng.random() < 2 * FAULTS:
                yield from ({"event": "next", "i": i}, FINDING)

    return interleaved(rng, map(story, count()), 2000)


def shared_views(rng: Random, size: int) -> Trace:
    """The same after one iterator has had two collections, so that the values do not nest."""
    yield from ({"event": "iterator", "c": c, "i": "shared"} for c in ("one", "another"))
    yield from map_views(rng, size)


def clients(rng: Random, size: int) -> Trace:
    """Calls up to five deep, in which very many clients use very many resources."""
    reported: set[tuple[str, str]] = set()

    def call(left: int) -> Trace:
        r, c = f"r{rng.randrange(size // 20 + 100)}", f"c{rng.randrange(size // 20 + 100)}"
        is_wrong = rng.random() < 4 * FAULTS and (r, c) not in reported
        yield from ({"event": "begin"}, {"event": "auth-client", "c": c})
        if not is_wrong:
            yield {"event": "auth-resource", "r": r}
        while left > 1 and rng.random() < 0.5:
            yield from call(left - 1)
        yield {"event": "use", "r": r, "c": c}
        if is_wrong:
            reported.add((r, c))
            yield FINDING
        yield {"event": "end"}

    while True:
        yield from call(5)


def sleepers(rng: Random, size: int) -> Trace:
    """A hundred threads, each of which holds ever more different locks, and sleeps in between."""
    reported: set[tuple[str, str]] = set()
    while True:
        t, lock = f"t{rng.randrange(100)}", f"l{rng.randrange(size // 10 + 100)}"
        yield {"event": "acquire", "t": t, "l": lock}
        if rng.random() < FAULTS and (t, lock) not in reported:
            reported.add((t, lock))
            yield from ({"event": "sleep", "t": t}, FINDING)
        yield from ({"event": "release", "t": t, "l": lock}, {"event": "sleep", "t": t})


def sample(*names: str) -> Callable[[Random, int], Trace]:
    """The passing traces of some samples over and over, with new values each time."""

    def renamed(record: Record, suffix: str) -> Record:
        kept = ("event", "Action", "Time", "Output")
        return {k: v + suffix if isinstance(v, str) and k not in kept else v for k, v in record.items()}

    def generate(rng: Random, size: int) -> Trace:
        traces = [[*map(json.loads, (SAMPLES / name / "pass.jsonl").read_bytes().splitlines())] for name in names]
        for turn in count():
            yield from (renamed(record, f".{turn}") for record in traces[turn % len(traces)])

    generate.__name__ = "+".join(names)
    return generate


MAP = "event create(m, c)  event iterator(c, i)  event update(m)  event next(i)"
MAP_PATTERN = "create update* iterator next* update+ next"
ACCESS = "event login(u)  event logout(u)  event open(f)  event close(f)  event read(u, f)"
SHAPES: dict[str, Workload] = {
    "hot-cfg": (
        hot,
        f"""lambda c, i {{ creation {ITERATOR}
        cfg {{ S -> create N U next; N -> N next | ε; U -> update U | update }}  report match }}""",
    ),
    "hot-ptltl": (hot, f"lambda c, i {{ {ITERATOR}  ptltl {{ not (next and once (update and once create)) }} }}"),
    "maps-plain": (map_views, f"lambda m, c, i {{ {MAP}  ere {{ {MAP_PATTERN} }}  report match }}"),
    "maps-suffix": (map_views, f"lambda m, c, i {{ {MAP}  ere {{ .* {MAP_PATTERN} }}  report match }}"),
    "maps-shared": (shared_views, f"lambda m, c, i {{ {MAP}  ere {{ {MAP_PATTERN} }}  report match }}"),
    "maps-ptltl": (
        map_views,
        f"lambda m, c, i {{ {MAP}  ptltl {{ not (next and once (update and once (iterator and once create))) }} }}",
    ),
    "access-ltl": (
        access,
        f"lambda u, f {{ {ACCESS}  ltl {{ always (read -> (not logout since login) and (not close since open)) }} }}",
    ),
    "clients": (
        clients,
        """lambda r, c { event begin  event end  event auth-client(c)  event auth-resource(r)  event use(r, c)
        ptcaret(begin, end) { use -> abstract once begin
          and not (not auth-client abstract since begin) and not (not auth-resource abstract since begin) } }""",
    ),
    "sleepers": (
        sleepers,
        """lambda t, l { event acquire(t, l)  event release(t, l)  event sleep(t)
        ptltl { sleep -> not (not release since acquire) } }""",
    ),
}
