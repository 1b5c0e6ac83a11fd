"""`--cluster` on a real scheduler and two worker processes, all on 127.0.0.1."""

import json
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from random import Random

import distributed
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli import MopError, check, parse_spec
from mopcli.scan import cluster as cluster_module
from mopcli.scan.cluster import ClusterScanner
from tests.api.test_disorder import RULES, random_records
from tests.api.test_layers import random_spec
from tests.engine.strategies import properties
from tests.scan.comparison import ITERATORS, comparable, iterator_lines, outcome, random_file, write_records

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def running_cluster(folder, workers=2):
    """Yields the address, the scheduler's process and the workers' processes."""
    file = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOCAL, "--scheduler-file", str(file)]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        started = [start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", ".") for _ in range(workers)]
        for _ in range(1200):
            if file.exists() and file.read_text().endswith("}"):
                break
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60) if workers else None
        yield address, scheduler, started


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster")) as (found, _, _):
        yield found


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "trace.jsonl"
    path.write_text("".join(iterator_lines(20_000)))
    return path


@settings(max_examples=settings().max_examples // 5)
@given(properties(), st.integers(0, 2**32))
def test_the_cluster_agrees_with_one_process(address, tmp_path_factory, prop, seed):
    rng, folder = Random(seed), tmp_path_factory.mktemp("trace")
    traces = [random_file(prop, rng, folder / f"{number}.jsonl") for number in range(rng.choice([1, 1, 2]))]
    options = {"every": rng.random() < 0.5, "verdicts": rng.random() < 0.3}
    assert outcome(prop, traces, cluster=address, **options) == outcome(prop, traces, **options)


@pytest.mark.parametrize("seed", range(4))
def test_layers_and_time_that_goes_back_give_the_same_on_the_cluster(address, tmp_path, seed):
    rng = Random(seed)
    spec = parse_spec(random_spec(rng) + f" property P = {rng.choice(RULES)}")
    records = [record | {"t": record["time"], "n": 1} for record in random_records(rng) * 2]
    trace, sort = write_records(tmp_path / "trace.jsonl", records), seed % 3 == 0
    result, streamed = outcome(spec, trace, sort=sort)
    assert outcome(spec, trace, cluster=address, sort=sort) == (result, streamed)
    assert any("time goes back" in warning for warning in result.warnings) != sort


def test_workers_read_a_url(address, trace):
    result = check(parse_spec(ITERATORS), trace.as_uri(), cluster=address)
    assert comparable(result) == comparable(check(parse_spec(ITERATORS), trace.as_uri()))
    assert result.findings[0].slice
    assert "2 shards by i" in result.parallelism[0]


def test_an_unreadable_path_is_an_error(address, tmp_path):
    result = check(parse_spec(ITERATORS), tmp_path / "missing.jsonl", cluster=address)
    assert not result.ok
    assert "no such file" in result.errors[0]


def before_monitoring(monkeypatch, action):
    """Acts once the workers hold the decoded events, and before the shards are monitored."""
    submit = ClusterScanner._submit

    def interrupted(self, function, *arguments):
        if function is cluster_module._monitor:
            action()
        return submit(self, function, *arguments)

    monkeypatch.setattr(ClusterScanner, "_submit", interrupted)


def test_a_worker_killed_mid_run_changes_nothing(tmp_path, trace, monkeypatch):
    with running_cluster(tmp_path) as (address, _, workers):
        before_monitoring(monkeypatch, workers[0].kill)
        result = check(parse_spec(ITERATORS), trace, cluster=address)
        assert workers[0].poll() is not None
    assert comparable(result) == comparable(check(parse_spec(ITERATORS), trace))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda scheduler, worker: scheduler.kill(), "lost the Dask scheduler"),
        (lambda scheduler, worker: scheduler.send_signal(signal.SIGSTOP), "lost the Dask scheduler"),
        (lambda scheduler, worker: worker.kill(), "has had no worker"),
    ],
    ids=["scheduler killed", "scheduler hangs", "last worker killed"],
)
def test_losing_the_cluster_is_an_error(tmp_path, trace, monkeypatch, fault, message):
    with running_cluster(tmp_path, workers=1) as (address, scheduler, workers):

        def strike():
            monkeypatch.setattr(cluster_module, "PATIENCE", 1)
            monkeypatch.setattr(cluster_module, "POLL", 0.05)
            fault(scheduler, workers[0])

        before_monitoring(monkeypatch, strike)
        with pytest.raises(MopError, match=message):
            check(parse_spec(ITERATORS), trace, cluster=address)


def test_no_scheduler_is_an_error(trace, monkeypatch):
    monkeypatch.setattr(cluster_module, "PATIENCE", 0.2)
    with socket.socket() as reserved:  # bound and not listening, so nobody answers there
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(MopError, match="cannot reach the Dask scheduler"):
            check(parse_spec(ITERATORS), trace, cluster=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_without_dask_there_is_an_install_hint(trace, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MopError, match=r"mopcli\[cluster\]"):
        check(parse_spec(ITERATORS), trace, cluster="tcp://127.0.0.1:1")
