"""Counts, lists, assertions and `within` give what the slow reference gives."""

import json
from collections import Counter
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli import check, parse_spec, slice_trace
from mopcli.api import checking
from mopcli.engine import run
from mopcli.engine.windows import joined, needs_windows
from mopcli.events import Stamps, line_of
from mopcli.scan import processes, rereading, serial
from mopcli.scan.processes import ProcessScanner
from mopcli.trace import read_events
from tests.windows.reference import expected
from tests.windows.rules import ONE_KEY, SEVERAL, random_rule, random_trace, threshold_rule

SEEDS = st.integers(0, 2**32)
FEW = settings(max_examples=settings().max_examples // 4)


def drawn(seed, shapes, make=random_rule):
    rng = Random(seed)
    while True:
        rule = make(rng, shapes)
        spec = parse_spec(str(rule))
        if needs_windows(spec.properties[0]):
            return rng, rule, spec, random_trace(rng, rule)


def in_small_batches(size):
    """Instances are woken, forgotten and swept between batches."""

    def read(*arguments, **options):
        for batch in read_events(*arguments, **options):
            (events,), (stamps,) = batch.events, batch.stamps
            ticks = list(zip(stamps.positions, stamps.times, strict=True))
            for start, end in pairwise(range(0, 40 + size, size)):
                kept = [tick for tick in ticks if start <= line_of(tick[0]) < end]
                yield replace(
                    batch,
                    events=[[event for event in events if start <= line_of(event[0]) < end]],
                    stamps=[Stamps([position for position, _ in kept], [time for _, time in kept])],
                    consumed=0,
                )

    return read


def outcome(result):
    def items(window):
        return tuple(item.line for item in window.items)

    def windows(finding):
        return tuple(sorted((window.name, items(window)) for window in finding.windows))

    findings = Counter((f.line, f.message, f.category, tuple(f.instance.items()), windows(f)) for f in result.findings)
    return findings, Counter((tuple(each.instance.items()), each.category) for each in result.verdicts or ())


def compare(seed, shapes, make=random_rule):
    rng, rule, spec, records = drawn(seed, shapes, make)
    every, lists_all = rng.random() < 0.4, rng.random() < 0.25
    findings, verdicts = expected(rule, records, every)
    with pytest.MonkeyPatch.context() as patch:
        for module in (serial, rereading):
            patch.setattr(module, "read_events", in_small_batches(rng.choice([1, 1, 3, 40])))
        patch.setattr(run, "LEAST_RETIRED_TO_SWEEP", 1)
        patch.setattr(joined, "LEAST_EVENTS_TO_AGE", 0)
        patch.setattr(joined, "LONG_HISTORY", rng.choice([1, 64]))
        result = check(spec, records, every=every, verdicts=lists_all, max_findings=0, lenient=True, allow_empty=True)
    assert result.errors == ()
    assert outcome(result) == (findings, verdicts if lists_all else Counter()), f"{rule}\n{records}"


@given(SEEDS)
def test_events_with_one_key(seed):
    compare(seed, ONE_KEY)


@given(SEEDS)
def test_thresholds(seed):
    compare(seed, ONE_KEY[1:] if seed % 2 else SEVERAL, threshold_rule)


@settings(max_examples=2 * settings().max_examples)
@given(SEEDS)
def test_events_with_different_parameters(seed):
    compare(seed, SEVERAL)


@FEW
@given(SEEDS)
def test_a_named_instance_and_its_slice_agree_with_the_whole_check(seed):
    rng, rule, spec, records = drawn(seed, ONE_KEY[1:] + SEVERAL)
    options = {"lenient": True, "allow_empty": True, "instance": {name: rng.choice("12") for name in rule.parameters}}
    name = tuple(options["instance"].items())
    findings, verdicts = expected(rule, records, every=False)
    result = check(spec, records, max_findings=0, **options)
    got_findings, got_verdicts = outcome(result)
    assert got_findings == Counter({each: count for each, count in findings.items() if each[3] == name})
    assert got_verdicts >= Counter({each: count for each, count in verdicts.items() if each[0] == name})
    (whole,) = slice_trace(spec, records, **options).slices
    steps = {(step.line, step.event): step.variables for step in whole.events}
    if not any(event.retires for event in rule.events):
        assert all(steps[step.line, step.event] == step.variables for each in result.findings for step in each.slice)


@pytest.fixture(scope="module")
def workers():
    with closing(ProcessScanner(3)) as scanner:
        yield scanner


@FEW
@given(SEEDS)
def test_shards_agree_with_the_reference_and_warn_as_one_process(workers, tmp_path_factory, seed):
    rng, rule, spec, records = drawn(seed, ONE_KEY + SEVERAL) if seed % 4 else drawn(seed, ONE_KEY, threshold_rule)
    path, every = tmp_path_factory.mktemp("trace") / "trace.jsonl", rng.random() < 0.4
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    options = {"every": every, "max_findings": 0, "lenient": True, "allow_empty": True}
    alone = check(spec, path, **options)
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"PIECE_BYTES": 150, "MOST_RANGE_BYTES": 150, "LEAST_PIECES_EACH": 1}.items():
            patch.setattr(processes, name, value)
        patch.setattr(checking, "_scanner", lambda jobs, cluster: workers)
        patch.setattr(workers, "close", lambda: None)
        shared = check(spec, path, **options)
    assert outcome(shared)[0] == expected(rule, records, every)[0]
    assert (shared.findings, shared.warnings, shared.errors) == (alone.findings, alone.warnings, alone.errors)
