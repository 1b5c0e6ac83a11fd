"""What counts, lists and windows cost."""

from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from statistics import mean

from benchmarks.cases import CASES, Case
from benchmarks.measure import AS_JSON, MOP, TINY, Bench, Failed, Timed, timed
from benchmarks.speed import Rows
from benchmarks.workloads import Trace

SMALL, LARGE = 100, 100_000


def _run(bench: Bench, spec: str, trace: Path) -> Timed:
    path = bench.folder / "windows.mop"
    path.write_text(spec, encoding="utf-8")
    return timed([*MOP, "check", path, trace, *AS_JSON])


def _cost(bench: Bench, spec: str, case: Case, size: int) -> tuple[float, Timed]:
    """Microseconds for each record, less start-up, and the last run."""
    runs = [_run(bench, spec, bench.trace(case, size)) for _ in range(bench.repeats)]
    start_up = _run(bench, spec, bench.trace(case, TINY)).seconds
    return (mean(run.seconds for run in runs) - start_up) / size * 1e6, runs[-1]


def _reading(number: int) -> int:
    return number * 7919 % 1_000_003


def readings(rng: Random, size: int) -> Trace:
    """One key, with a new value each millisecond."""
    return ({"event": "read", "t": number, "id": "a", "v": _reading(number)} for number in range(size))


# Each with its value for the items in the window. `-=` looks for an item that is not there.
AGGREGATES: dict[str, Callable[[Sequence[int]], object]] = {
    "count(read within D)": len,
    "count(xs)": len,
    "distinct(xs)": lambda items: len(set(items)),
    "sum(xs)": sum,
    "round(avg(xs))": lambda items: (2 * sum(items) + len(items)) // (2 * len(items)),
    "min(xs)": min,
    "max(xs)": max,
    "first(xs)": lambda items: items[0],
    "last(xs)": lambda items: items[-1],
    "xs contains -1": lambda items: "false",
    "min(xs), with -=": min,
}


def aggregates(bench: Bench, size: int) -> Rows:
    """Each aggregate, tested at every event and every expiry, with few and with many items in its window."""
    size = max(size * 3 // 10, 2 * TINY)
    yield "aggregate", f"µs an event, {SMALL} items", f"{LARGE:,} items", "ratio"
    for name, value_of in AGGREGATES.items():
        costs = []
        for items in (SMALL, LARGE):
            cost, run = _cost(bench, _aggregating(name, f"{items - 1}ms"), Case(readings, ""), size)
            value = value_of([_reading(number) for number in range(max(0, size - items), size)])
            if [finding["message"] for finding in run.report["findings"]] != [str(value)]:
                raise Failed(f"{name} of {items} items is not {value}")
            costs.append(cost)
        yield f"`{name}`", f"{costs[0]:.1f}", f"{costs[1]:.1f}", f"{costs[1] / costs[0]:.2f}"


def _aggregating(name: str, window: str) -> str:
    value, _, removes = name.replace("D", window).partition(", with ")
    keeping = f"{{ xs += .v {'xs -= -1' * bool(removes)} }} var xs = [] within {window}" if "xs" in value else ""
    return f"""time_field .t ms  property Bench = lambda id {{ event read(id) {keeping}
        report if ({value}) == -1  report if true at end "{{{value}}}" }}"""


_USE, _OPEN = 'event use(id = .req.id) when .msg == "use"', 'event open(id = .req.id) when .msg == "open"'
FORGETFUL = {
    "`count(use within 1m) >= 100`": f"id {{ {_USE} report if count(use within 1m) >= 100 }}",
    "`sum` of a list `within 1m`": f"id {{ var xs = [] within 1m {_USE} {{ xs += 1 }} report if sum(xs) > 100 }}",
    "`ere { use open } within 1m`": f"id {{ {_USE} {_OPEN} ere {{ use open }} within 1m report match }}",
    "the same, where `open` binds a second parameter": f"""id, at {{ {_USE} {_OPEN.replace(")", ", at = .ts)")}
        ere {{ use open }} within 1m report match }}""",
}


def window_memory(bench: Bench, size: int) -> Rows:
    """Peak memory of rules with windows, on a log whose keys keep changing."""
    size = max(size // 5, 2 * TINY)
    yield "rule", f"peak MB, {size:,} records", f"peak MB, {size * 10:,}"
    for name, rule in FORGETFUL.items():
        spec = f"time_field .ts  property Bench = lambda {rule}"
        runs = [_run(bench, spec, bench.trace(CASES["window"], records)) for records in (size, size * 10)]
        if any(run.report["findings"] for run in runs):
            raise Failed(f"{name} has findings")
        yield name, *(f"{run.megabytes:.0f}" for run in runs)


def hosts(rng: Random, size: int) -> Trace:
    """Twenty hosts that beat every second, and start and finish ever new jobs."""
    for number in range(size):
        common = {"t": number * 50, "host": f"h{number % 20}", "job": f"j{number}"}
        yield from ({"event": event, **common} for event in ("beat", "start", "finish"))


_JOB = "event beat(host)  event start(host, job)"
_RUNNING = f"""var running = false  {_JOB} {{ running = true }}  event finish(host, job) %s {{ running = false }}
    report if running and count(beat within 5s) == 0"""
SEVERAL = {
    "a job asserts its host's `count(beat within 5s)`": f"{_JOB} {{ assert count(beat within 5s) > 0 }}",
    "a job asserts the time since its host's beat": """var seen = 0  event beat(host) { seen = time }
        event start(host, job) { assert time - seen < 5s }""",
    "`ere { beat start start } within 5s`": f"{_JOB}  ere {{ beat start start }} within 5s  report match",
    "a running job's host falls silent; jobs retire": _RUNNING % "retires job",
    "the same without `retires`": _RUNNING % "",
    "each beat changes a limit for all the host's jobs": """var limit = 9  event beat(host) { limit = 9 + .t % 7 }
        event start(host, job)  report if count(start) > limit""",
}


def window_growth(bench: Bench, size: int) -> Rows:
    """Rules with variables or windows over hosts and their jobs. Each is linear, or warns."""
    size = max(size * 3 // 100, 2 * TINY)
    yield "rule", f"µs an event, {size:,} events", f"{size * 10:,} events", "warns"
    for name, body in SEVERAL.items():
        spec, cells = f"time_field .t ms  property Bench = lambda host, job {{ {body} }}", []
        for events in (size, size * 10):
            cost, run = _cost(bench, spec, Case(hosts, ""), events)
            cells.append(f"{cost:.0f}")
            if run.report["findings"]:
                raise Failed(f"{name} has findings")
            if run.report["warnings"]:
                break
        yield name, *[*cells, "not run"][:2], "yes" if run.report["warnings"] else "no"


SECTIONS = aggregates, window_memory, window_growth
