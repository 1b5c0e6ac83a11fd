"""What the tests of `--jobs` and `--cluster` share."""

import gzip
import json
import pickle
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from random import Random

import pytest

from mopcli import Spec, check
from mopcli.events import Stamps, line_of
from mopcli.scan import partition, processes, rereading, serial
from mopcli.trace import read_events
from tests.engine.strategies import random_trace

ITERATORS = """property UnsafeIter = Λ c, i {
  creation event create(c, i)  event update(c)  event next(i)  ere { create next* update+ next }  report match }"""
FLAWS = ['{"event": "a", "x": [1\n', "a banner\n", "\n", '{"event": "A"}\n', '{"event": "b", "time": "soon"}\n']


def iterator_lines(count):
    rng, lines = Random(1), []
    for made in range(count // 5):
        lines += [{"event": "create", "c": made % 7, "i": made}, {"event": "update", "c": rng.randrange(70)}]
        lines += [{"event": "next", "i": max(0, made - rng.randrange(3))} for _ in range(3)]
    return [json.dumps(line) + "\n" for line in lines]


def random_file(prop, rng, path):
    lines = [json.dumps(record) + "\n" for record in random_trace(prop, rng)]
    for _ in range(rng.choice([0, 0, 1, 3])):
        lines.insert(rng.randrange(1, len(lines) + 1), rng.choice(FLAWS))
    content = "".join(lines).encode()[: rng.choice([None, None, -1, -5])]
    path.write_bytes(gzip.compress(content) if rng.random() < 0.1 else content)
    return path


def comparable(result):
    """All that must not depend on where the work was done."""
    summaries = tuple(replace(summary, statistics=None) for summary in result.properties)
    return replace(result, properties=summaries, parallelism=())


class LocalWorker:
    """A worker in this process, since starting others would take most of a test's time. Nothing else is shared."""

    def __init__(self, hash_seed):
        self._kept = {}

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(self._kept, *pickle.loads(pickle.dumps(arguments))))))
        return future

    def close(self):
        pass


@contextmanager
def local_workers(rng):
    """`jobs` then cuts even a short trace into many pieces."""
    with pytest.MonkeyPatch.context() as patch:
        size = rng.choice([30, 100, 400])
        for name, value in {"PIECE_BYTES": size, "MOST_RANGE_BYTES": size, "LEAST_PIECES_EACH": 1}.items():
            patch.setattr(processes, name, value)
        patch.setattr(partition, "LEAST_EVENTS_FOR_A_KEY", rng.choice([0, 0, 4]))
        patch.setattr(processes, "Worker", LocalWorker)
        yield


@contextmanager
def batches_of(size):
    """One process then gets this many lines at a time."""

    def cut(batch, number):
        def among(position):
            return line_of(position) // size == number

        stamps = [[pair for pair in zip(s.positions, s.times, strict=True) if among(pair[0])] for s in batch.stamps]
        return replace(
            batch,
            events=[[event for event in events if among(event[0])] for events in batch.events],
            stamps=[Stamps([at for at, _ in pairs], [time for _, time in pairs]) for pairs in stamps],
        )

    def read(*arguments, **options):
        for batch in read_events(*arguments, **options):
            positions = [event[0] for events in batch.events for event in events]
            positions += [position for stamps in batch.stamps for position in stamps.positions]
            yield from (cut(batch, number) for number in sorted({line_of(at) // size for at in positions}))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(serial, "read_events", read)
        patch.setattr(rereading, "read_events", read)
        yield


def write_records(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def outcome(spec, traces, **options):
    """Of a spec or of one property."""
    spec, streamed = spec if isinstance(spec, Spec) else Spec("spec", (spec,)), []
    result = check(spec, traces, max_findings=0, on_finding=streamed.append, **options)
    assert len(streamed) == len(result.findings)
    return comparable(result), streamed
