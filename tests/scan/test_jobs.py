"""`--jobs` gives what one process gives."""

import gzip
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from random import Random

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.workloads import WORKLOADS, write
from mopcli import check, parse_spec
from mopcli.api import checking
from mopcli.engine.run import RunOptions
from mopcli.scan import partition, processes
from mopcli.scan.job import Job
from mopcli.scan.processes import ProcessScanner
from mopcli.trace import ReadOptions, open_source, split
from tests.engine.strategies import SHAPES, properties
from tests.scan.comparison import ITERATORS, comparable, iterator_lines, outcome, random_file


@pytest.fixture(scope="module")
def workers():
    """Starting processes for each example would take most of the time."""
    with closing(ProcessScanner(3)) as scanner:
        yield scanner


@given(properties() | properties(SHAPES[1:3]), st.integers(0, 2**32))
def test_shards_agree_with_one_process(workers, tmp_path_factory, prop, seed):
    rng, folder = Random(seed), tmp_path_factory.mktemp("trace")
    traces = [random_file(prop, rng, folder / f"{number}.jsonl") for number in range(rng.choice([1, 1, 1, 2, 4]))]
    options = {"every": rng.random() < 0.5, "verdicts": rng.random() < 0.3, "join": rng.random() < 0.1}
    alone = outcome(prop, traces, **options)
    with pytest.MonkeyPatch.context() as patch:
        size = rng.choice([30, 100, 400])
        for name, value in {"PIECE_BYTES": size, "MOST_RANGE_BYTES": size, "LEAST_PIECES_EACH": 1}.items():
            patch.setattr(processes, name, value)
        patch.setattr(partition, "LEAST_EVENTS_FOR_A_KEY", rng.choice([0, 0, 4]))
        patch.setattr(checking, "_scanner", lambda jobs, cluster: workers)
        patch.setattr(workers, "close", lambda: None)
        assert outcome(prop, traces, **options) == alone


@pytest.mark.parametrize(
    ("name", "content", "how"),
    [
        ("plain", lambda lines: "".join(lines).encode(), "byte ranges were decoded by 2 processes"),
        ("gzip", lambda lines: gzip.compress("".join(lines).encode()), "one process read it and 2 decoded it"),
        ("cut", lambda lines: gzip.compress("".join(lines).encode())[:-40], "one process read it and 2 decoded it"),
        ("array", lambda lines: f"[{','.join(lines)}]".encode(), "one process read and decoded it"),
        ("deep", lambda lines: "".join([*lines[:900], '{"a":' * 2000 + "\n", *lines]).encode(), "byte ranges"),
    ],
)
def test_each_kind_of_input_gives_the_same_answer_and_says_what_was_done(tmp_path, name, content, how):
    path = tmp_path / name
    path.write_bytes(content(iterator_lines(2000)))
    alone, shared = (check(parse_spec(ITERATORS), path, jobs=jobs) for jobs in (1, 2))
    assert alone.findings
    assert bool(alone.errors) == (name in ("cut", "deep"))
    assert comparable(shared) == comparable(alone)
    assert how in shared.parallelism[0]


def test_the_sample_decides_the_parameter_and_shards_get_their_share(tmp_path):
    path = tmp_path / "trace.jsonl"
    path.write_text("".join(iterator_lines(20_000)))
    statistics = check(parse_spec(ITERATORS), path, jobs=2).properties[0].statistics
    assert statistics.parameter == "i"
    assert min(statistics.shards) > 0.4 * statistics.made


def test_events_of_a_busy_key_travel_together_and_give_the_same_answer(tmp_path):
    write(WORKLOADS["hasnext"], 60_000, tmp_path)
    text = (tmp_path / "spec.mop").read_text().replace("} }", "} report violation  report holds at end }")
    spec, trace = parse_spec(text), tmp_path / "trace.jsonl"
    job = Job(spec.properties, ReadOptions(), RunOptions())
    pieces = split(open_source(trace, rereadable=True), job.read, job.properties, 1 << 20)
    assert partition.choose_sharding(job, 2, pieces[:1]).gathered == {0}
    alone, shared = (check(spec, trace, jobs=jobs) for jobs in (1, 2))
    assert {finding.category for finding in alone.findings} == {"violation", "holds"}
    assert comparable(shared) == comparable(alone)


def test_an_unreadable_path_is_an_error(tmp_path):
    result = check(parse_spec(ITERATORS), tmp_path / "missing.jsonl", jobs=2)
    assert not result.ok
    assert "no such file" in result.errors[0]


@pytest.fixture
def waiting(tmp_path):
    """A check of a pipe that stays open, with its workers, once it has shown that it is at work."""
    (tmp_path / "spec.mop").write_text(ITERATORS)
    (tmp_path / "tmp").mkdir()
    command = [sys.executable, "-m", "mopcli", "check", "spec.mop", "--jobs", "2", "--format", "jsonl"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    environment = os.environ | {"TMPDIR": str(tmp_path / "tmp")}
    with subprocess.Popen(
        [*command, "--report", "json=out.json"], cwd=tmp_path, env=environment, text=True, **pipes
    ) as mop:
        mop.stdin.write('{"event":"create","c":1,"i":1}\n{"event":"update","c":1}\n{"event":"next","i":1}\n')
        mop.stdin.flush()
        assert json.loads(mop.stdout.readline())["line"] == 3
        children = psutil.Process(mop.pid).children()
        assert len(children) == 2
        yield mop, children
        mop.kill()


def are_gone(children):
    for _ in range(200):
        if all(not child.is_running() or child.status() == psutil.STATUS_ZOMBIE for child in children):
            return True
        time.sleep(0.05)
    return False


def test_a_dead_worker_gives_status_2(waiting):
    mop, children = waiting
    children[0].kill()
    _, errors = mop.communicate("".join(iterator_lines(100)), timeout=60)
    assert mop.returncode == 2
    assert "a worker process was killed by signal 9" in errors
    assert are_gone(children)


def test_ctrl_c_leaves_no_process_and_no_file(waiting, tmp_path):
    mop, children = waiting
    mop.send_signal(signal.SIGINT)
    assert mop.wait(60) == 2
    assert "Traceback" not in mop.stderr.read()
    assert are_gone(children)
    assert not list((tmp_path / "tmp").iterdir())


def test_workers_do_not_outlive_a_killed_parent(waiting):
    mop, children = waiting
    mop.kill()
    assert are_gone(children)
