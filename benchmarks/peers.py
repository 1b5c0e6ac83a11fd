"""Other ways to check a workload. Each prints the seconds that it took and the lines of its findings, as JSON.

Usage: python -m benchmarks.peers c|reelay NAME SPEC TRACE
"""

import json
import sys
import time
from collections.abc import Iterator
from typing import Any

import orjson

from mopcli import load_spec
from mopcli.engine.paper import AlgorithmC

# reelay gives one verdict for all instances together, so it is compared by the lines at which that is false.
REELAY = {
    "hasnext": """forall[i]. ({event: next, i: *i}
        -> pre((not ({event: next, i: *i} or {event: hasnextfalse, i: *i})) since {event: hasnexttrue, i: *i}))""",
    "iterators": """forall[c, i]. (not ({event: next, i: *i}
        and once({event: update, c: *c} and once({event: create, c: *c, i: *i}))))""",
    "access": """forall[u, f]. ({event: read, u: *u, f: *f}
        -> (((not {event: logout, u: *u}) since {event: login, u: *u})
        and ((not {event: close, f: *f}) since {event: open, f: *f})))""",
}


def records(trace: str) -> Iterator[tuple[int, Any]]:
    with open(trace, "rb") as lines:
        yield from enumerate(map(orjson.loads, lines), 1)


def algorithm_c(name: str, spec: str, trace: str) -> list[int]:
    """Only the paper's monitoring, with the spec's logic: it has no creation events and no reports."""
    monitor = load_spec(spec).properties[0].monitor
    assert monitor is not None
    algorithm = AlgorithmC(monitor)
    for _, record in records(trace):
        algorithm.feed(record.pop("event"), frozenset(record.items()))
    return []


def reelay(name: str, spec: str, trace: str) -> list[int]:
    from reelay import discrete_timed_monitor

    monitor = discrete_timed_monitor(pattern=" ".join(REELAY[name].split()), condense=False)
    return [line for line, record in records(trace) if not monitor.update(record)["value"]]


if __name__ == "__main__":
    load_spec(sys.argv[3])  # start-up is left out
    start = time.perf_counter()
    found = {"c": algorithm_c, "reelay": reelay}[sys.argv[1]](*sys.argv[2:])
    print(json.dumps([time.perf_counter() - start, found]))
