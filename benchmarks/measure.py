"""Makes traces, and times commands on them."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from benchmarks.shapes import SHAPES
from benchmarks.workloads import WORKLOADS, Workload, write

MOP = [sys.executable, "-m", "mopcli", "check"]
AS_JSON = ["--format", "json", "--no-slices", "--stats"]
FLOOR = """
import sys, time
from orjson import loads
def read():
    for line in open(sys.argv[1], "rb"):
        loads(line)
start = time.perf_counter()
read()
print(time.perf_counter() - start)
"""


@dataclass(frozen=True)
class Timed:
    seconds: float
    megabytes: float
    output: str

    @property
    def report(self) -> Any:
        return json.loads(self.output)

    @property
    def stats(self) -> Any:
        return self.report["properties"][0]["stats"]


def timed(command: Sequence[object], stdin: IO[bytes] | None = None) -> Timed:
    """Wall time and peak resident memory. Exit status 1 is expected: the traces have findings."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdin=stdin, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in (0, 1):
            sys.exit(f"status {process.returncode} from {command}:\n{errors.read().decode()}")
        return Timed(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output.read().decode())


def in_a_child(function: Callable[..., object], *arguments: object) -> None:
    """Keeps this process small, since the peak memory of a command starts from that of its parent."""
    child = multiprocessing.get_context("fork").Process(target=function, args=arguments)
    child.start()
    child.join()
    if child.exitcode:
        sys.exit(1)


@dataclass(frozen=True)
class Bench:
    folder: Path
    repeats: int

    def typical(self, command: Sequence[object]) -> Timed:
        """The run of median length."""
        return sorted((timed(command) for _ in range(self.repeats)), key=lambda run: run.seconds)[self.repeats // 2]

    def files(self, name: str, size: int, workload: Workload | None = None) -> tuple[Path, Path]:
        """The spec and the trace, which are made if they are not there yet."""
        folder = self.folder / f"{name}-{size}"
        if not (folder / "lines.json").exists():
            in_a_child(write, workload or (WORKLOADS | SHAPES)[name], size, folder)
        with (folder / "trace.jsonl").open("rb") as trace:
            while trace.read(1 << 16):  # so that no run waits for the disk
                pass
        return folder / "spec.mop", folder / "trace.jsonl"

    def floor(self, name: str, size: int) -> float:
        return float(timed([sys.executable, "-c", FLOOR, self.files(name, size)[1]]).output)

    def start_up(self, name: str, *options: str) -> Timed:
        """The same command on a hundred events."""
        return timed([*MOP, *self.files(name, 100), *AS_JSON, *options])

    def check(self, name: str, size: int, *options: str) -> Timed:
        """One run on a workload, less start-up. It stops the benchmark if the findings are not the known ones."""
        spec, trace = self.files(name, size)
        run = timed([*MOP, spec, trace, *AS_JSON, *options])
        expect_lines(name, [finding["line"] for finding in run.report["findings"]], trace)
        return Timed(run.seconds - self.start_up(name, *options).seconds, run.megabytes, run.output)


def expect_lines(name: str, lines: list[int], trace: Path) -> None:
    if lines != json.loads(trace.with_name("lines.json").read_text()):
        sys.exit(f"{name}: the findings on {trace} are not the known ones")
