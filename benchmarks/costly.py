"""Small inputs that could cost far more than their size. Each must end with a result or a refusal."""

import json
import os
import resource
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks.measure import MOP, Bench, Failed, megabytes_of
from benchmarks.speed import Rows

MOST_SECONDS, MOST_BYTES = 5, 1 << 30
_FAILURES = "spec.mop:1:", "out of memory", "internal error", "Traceback"
"""These give status 2 or 1 as well, but are no answer."""


def _lines(records: Iterable[object]) -> str:
    return "".join(json.dumps(record) + "\n" for record in records)


def _optional(count: int, rest: str) -> tuple[str, list[str]]:
    names = [f"p{number}" for number in range(count)]
    event = f"event open({', '.join(f'{name}?' for name in names)})"
    return f"time_field .t  property P = lambda {', '.join(names)} {{ {event} {rest} }}", ['{"event": "open", "t": 1}']


def _of_f(body: str, *traces: str) -> tuple[str, list[str]]:
    return f"property P = lambda f {{ {body} }}", list(traces)


_COMPARES = "event seen(f) when true  event bad(f) when .code == 500  ere { seen* }"
_ONE_EVENT = {"event": "a", "f": 1}

INPUTS: dict[str, Callable[[], tuple[str, list[str]]]] = {
    "a million digits, compared with a number": lambda: _of_f(_COMPARES, _lines([{"f": 1, "code": "7" * 10**6}])),
    "the same with a letter after them": lambda: _of_f(_COMPARES, _lines([{"f": 1, "code": "7" * 10**6 + "x"}])),
    "a moving average of 100,000 values": lambda: _of_f(
        "var mean = 0  event a(f) { mean = mean * 0.9 + .ms * 0.1 }  report if mean > 500",
        _lines({**_ONE_EVENT, "ms": number * 37 % 100} for number in range(100_000)),
    ),
    "a number that is squared at each event": lambda: _of_f(
        "var n = 2  event a(f) { n = n * n }  report if n < 0", _lines([_ONE_EVENT] * 100)
    ),
    "20,000 records on a line that a pattern reads": lambda: _of_f(
        "event a(f)  event oops when line matches /oops/  ere { a* }", _lines([_ONE_EVENT, [_ONE_EVENT] * 20_000])
    ),
    "4,000 rows of CSV with stray quotes": lambda: _of_f(
        "event a(f)  ere { a* }", "event,f,note\n" + 'a,b","c\n' * 4000
    ),
    "ten million combinations in one record": lambda: (
        "property P = lambda x, y { event a(x = .x[], y = .y[])  ere { a } }",
        [_lines([{"event": "a", "x": list(range(3200)), "y": list(range(3200))}])],
    ),
    "16 optional parameters": lambda: _optional(16, "ere { open* }"),
    "12 optional parameters and a count": lambda: _optional(12, "report if count(open within 1m) > 3"),
    "10 optional parameters and `instances any`": lambda: _optional(10, "ere { open open }  instances any"),
    "1,000 files and an automaton of 2,048 states": lambda: _of_f(
        "event a(f)  event b(f)  ere { .* a .{10} }  report match", *[_lines([_ONE_EVENT])] * 1000
    ),
}


def _limit() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))


def costly(bench: Bench, size: int) -> Rows:
    """Small inputs that could cost far more than their size, with start-up."""
    yield "input", "outcome", "seconds", "peak MB"
    for name, make in INPUTS.items():
        spec, traces = make()
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
            paths = [Path(folder, "spec.mop"), *(Path(folder, f"{number}.log") for number in range(len(traces)))]
            for path, text in zip(paths, [spec, *traces], strict=True):
                path.write_text(text, encoding="utf-8")
            process = subprocess.Popen([*MOP, "check", *paths], stdout=output, stderr=output, preexec_fn=_limit)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            output.seek(0)
            said = output.read().decode()
        if process.returncode not in (0, 1, 2) or any(sign in said for sign in _FAILURES):
            raise Failed(f"{name}: status {process.returncode}\n{said[-1000:]}")
        outcome = "refused" if process.returncode == 2 else "checked"
        yield name, outcome, f"{usage.ru_utime + usage.ru_stime:.1f}", f"{megabytes_of(usage):.0f}"


SECTIONS = (costly,)
