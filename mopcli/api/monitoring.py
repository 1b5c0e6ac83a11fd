"""Runs a monitor of the caller's own over a parametric trace."""

from collections.abc import Hashable, Iterable, Mapping

from mopcli.engine.paper import AlgorithmC
from mopcli.logics.monitor import Monitor, S


def run_monitor(
    monitor: Monitor[S], trace: Iterable[tuple[str, Mapping[str, Hashable]]]
) -> list[tuple[dict[str, Hashable], str]]:
    """The paper's table Γ: each instance that the events can form, partial ones too, with its category at the end.

    `trace` holds pairs of an event's name and its binding. The values may be anything hashable. Every combination is
    kept, as in the paper's algorithm C, so the cost can grow as the product of the numbers of values.
    """
    algorithm = AlgorithmC(monitor)
    for event, binding in trace:
        algorithm.feed(event, frozenset(binding.items()))
    table = [(dict(sorted(binding)), category) for binding, category in algorithm.categories.items()]
    return sorted(table, key=lambda row: (len(row[0]), repr(row[0])))
