"""What the tests of `--jobs` and `--cluster` share."""

import gzip
import json
from dataclasses import replace
from random import Random

from mopcli import Spec, check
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


def outcome(prop, traces, **options):
    streamed = []
    result = check(Spec("spec", (prop,)), traces, max_findings=0, on_finding=streamed.append, **options)
    assert len(streamed) == len(result.findings)
    return comparable(result), streamed
