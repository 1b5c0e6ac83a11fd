"""Makes traces, and times commands on them."""

import json
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from typing import IO, Any

from benchmarks.cases import CASES, Case
from benchmarks.workloads import write_trace

MOP = (sys.executable, "-m", "mopcli")
AS_JSON = ("--format", "json", "--no-slices", "--stats")
TINY = 100
_FORK = multiprocessing.get_context("fork")


class Failed(Exception):
    """A command could not check a workload, or did not give its known findings."""


@dataclass(frozen=True)
class Timed:
    seconds: float
    """Processor time, on which other work on the machine has less effect."""
    elapsed: float
    megabytes: float
    output: str

    @property
    def report(self) -> Any:
        return json.loads(self.output)

    @property
    def stats(self) -> Any:
        return self.report["properties"][0]["stats"]


def megabytes_of(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def timed(command: Sequence[object], stdin: IO[bytes] | None = None) -> Timed:
    """Times and peak resident memory. Exit status 1 is expected: the traces have findings."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdin=stdin, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        elapsed, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode not in (0, 1) or not os.fstat(output.fileno()).st_size:
            raise Failed(f"status {process.returncode} from {' '.join(map(str, command))}:\n{errors.read().decode()}")
        return Timed(usage.ru_utime + usage.ru_stime, elapsed, megabytes_of(usage), output.read().decode())


def in_a_child(function: Callable[..., object], *arguments: object) -> bool:
    """Keeps this process small, since the peak memory of a command starts from that of its parent."""
    child = _FORK.Process(target=function, args=arguments)
    child.start()
    child.join()
    return not child.exitcode


@dataclass(frozen=True)
class Bench:
    folder: Path
    repeats: int
    only: Collection[str] = ()
    against: Sequence[str] = ()
    """Another `mop` command, to be measured side by side."""

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name in self.only or not self.only]

    def _trace(self, case: Case, size: int) -> Path:
        return self.folder / f"{case.generate.__name__}-{size}.log"

    def _write(self, case: Case, size: int) -> None:
        trace = self._trace(case, size)
        trace.with_suffix(".json").write_text(json.dumps(write_trace(case.generate(Random(1), size), size, trace)))

    def _write_named(self, name: str, size: int) -> None:
        self._write(CASES[name], size)

    def prepare(self, names: Iterable[str], *sizes: int) -> None:
        """Makes the traces that are missing, several at once, before anything is timed."""
        wanted = {self._trace(CASES[name], size): (name, size) for name in names for size in sizes}
        missing = [job for trace, job in wanted.items() if not trace.with_suffix(".json").exists()]
        if missing:
            with ProcessPoolExecutor(min(4, os.cpu_count() or 1), _FORK) as pool:
                list(pool.map(self._write_named, *zip(*missing, strict=True)))
            os.sync()

    def trace(self, case: Case, size: int) -> Path:
        """It is made if it is not there yet."""
        trace = self._trace(case, size)
        if not trace.with_suffix(".json").exists() and not in_a_child(self._write, case, size):
            raise Failed(f"could not write {trace}")
        return trace

    def files(self, name: str, size: int) -> tuple[Path, Path]:
        """The spec and the trace."""
        spec = self.folder / f"{name}.mop"
        if not spec.exists() or spec.read_text(encoding="utf-8") != CASES[name].spec:
            spec.write_text(CASES[name].spec, encoding="utf-8")
        return spec, self.trace(CASES[name], size)

    def floor(self, name: str, size: int) -> float:
        command = [sys.executable, "-m", "benchmarks.floors", CASES[name].floor, self.files(name, size)[1]]
        return float(timed(command).output)

    def start_up(self, name: str, *options: str, mop: Sequence[str] = MOP) -> Timed:
        """The same command on a tiny trace."""
        return timed([*mop, "check", *self.files(name, TINY), *AS_JSON, "--allow-empty", *options])

    def check(self, name: str, size: int, *options: str, mop: Sequence[str] = MOP) -> Timed:
        """One run on a workload, less start-up. It fails if the findings are not the known ones."""
        spec, trace = self.files(name, size)
        run, tiny = timed([*mop, "check", spec, trace, *AS_JSON, *options]), self.start_up(name, *options, mop=mop)
        expect_lines(name, sorted(finding["line"] for finding in run.report["findings"]), trace)
        return replace(run, seconds=run.seconds - tiny.seconds, elapsed=run.elapsed - tiny.elapsed)


def known_lines(trace: Path) -> list[int]:
    return list(json.loads(trace.with_suffix(".json").read_text()))


def expect_lines(name: str, lines: list[int], trace: Path) -> None:
    if lines != known_lines(trace):
        raise Failed(f"{name}: the findings on {trace} are not the known ones")
