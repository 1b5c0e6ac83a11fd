"""Suffix matching: a run of a logic starts at every event, and the instance is in each category that a run is in."""

from collections.abc import Hashable
from functools import lru_cache
from itertools import repeat
from typing import Any

from mopcli.logics.monitor import IDLE, LogicMonitor

Runs = frozenset[Hashable]

_MOST_TELLING = ("violation", "error", "match", "pending")


class SuffixMonitor(LogicMonitor[Runs]):
    """A state is the set of the runs' states. A run in a final category stays, while the others go on."""

    initial = frozenset()

    def __init__(self, inner: LogicMonitor[Any], creation: frozenset[str]) -> None:
        self._inner = inner
        # Where events nest, each open level has a run, and most take a step that their neighbour has just taken.
        self._step = inner.step if inner.finite else lru_cache(maxsize=1 << 16)(inner.step)
        self._starters = creation or frozenset(inner.alphabet)
        self.alphabet = inner.alphabet
        self.names = inner.names
        self.final = inner.final
        self.default_reports = inner.default_reports
        self.finite = inner.finite
        # A machine's later states tend to be further on. Most runs start at the wrong event, so `fail` says least.
        others = (name for name in reversed(inner.names) if name != "fail")
        self._ranking = tuple(dict.fromkeys((*_MOST_TELLING, *others, "fail")))

    def _runs(self, state: Runs, event: str) -> Runs:
        return state | {self._inner.initial} if event in self._starters else state

    def step(self, state: Runs, event: str, /) -> Runs:
        return frozenset(map(self._step, self._runs(state, event), repeat(event)))

    def category(self, state: Runs, /) -> str:
        return min(map(self._inner.category, state), key=self._ranking.index, default=IDLE)

    def categories(self, state: Runs, /) -> frozenset[str]:
        return frozenset(name for run in state for name in self._inner.categories(run)) or frozenset({IDLE})

    def may_enter(self, event: str, category: str, /) -> bool:
        return event not in self._starters if category == IDLE else self._inner.may_enter(event, category)

    def explain(self, before: Runs, event: str, category: str, /) -> str:
        inner = self._inner
        runs = [run for run in self._runs(before, event) if category in inner.categories(inner.step(run, event))]
        entering = [run for run in runs if category not in inner.categories(run)]
        return min((inner.explain(run, event, category) for run in entering or runs), default=f"{event} came")

    def describe(self, state: Runs, category: str, /) -> str:
        runs = (run for run in state if category in self._inner.categories(run))
        return min((self._inner.describe(run, category) for run in runs), default="no event had started it")
