"""Every spec that the benchmark runs, with the log that it runs on."""

from collections.abc import Callable, Iterable
from random import Random
from typing import NamedTuple

from benchmarks.everyday import EVERYDAY
from benchmarks.shapes import SHAPES
from benchmarks.workloads import WORKLOADS, Record, spec_of


class Case(NamedTuple):
    generate: Callable[[Random, int], Iterable[Record | str]]
    """Cases share a trace if this has the same name."""
    spec: str
    floor: str = "json"


CASES = {
    **{name: Case(generate, spec_of(rule)) for name, (generate, rule) in (WORKLOADS | SHAPES).items()},
    **{name: Case(*parts) for name, parts in EVERYDAY.items()},
}
