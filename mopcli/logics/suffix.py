"""Suffix matching: a run of a logic starts at every event, and the instance is in each category that a run is in."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import repeat
from typing import Any

from mopcli.logics.base import Logic, Remark, Vocabulary
from mopcli.logics.monitor import IDLE, LogicMonitor

InnerStates = frozenset[Hashable]

_MOST_TELLING = ("violation", "error", "match", "pending")


@dataclass(frozen=True)
class Suffix(Logic):
    """A run of `logic` starts at every event, or at every creation event if any is marked."""

    logic: Logic

    starts_idle = True
    is_suffix = True

    def compile(self, alphabet: tuple[str, ...]) -> "SuffixMonitor":
        return SuffixMonitor(self.logic.compile(alphabet), frozenset())

    def text(self) -> str:
        return f"suffix {self.logic.text()}"

    def categories(self, alphabet: tuple[str, ...]) -> tuple[str, ...]:
        return self.logic.categories(alphabet)

    def meanings(self) -> Mapping[str, str]:
        return self.logic.suffix_meanings()

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        return Vocabulary(self.logic.vocabulary(alphabet).named, has_wildcard=True)

    def lint(self, alphabet: tuple[str, ...], creation: Sequence[str]) -> Iterable[Remark]:
        return self.logic.lint(alphabet, creation)

    def why_endless(self) -> str:
        return self.logic.why_endless()


class SuffixMonitor(LogicMonitor[InnerStates]):
    """A state is the set of the runs' states. A run in a final category stays, while the others go on."""

    initial = frozenset()

    def __init__(self, inner: LogicMonitor[Any], creation: frozenset[str]) -> None:
        self.inner = inner
        # Where events nest, each open level has a run, and most take a step that their neighbour has just taken.
        self._step = inner.step if inner.finite else lru_cache(maxsize=1 << 16)(inner.step)
        self.starters = creation or frozenset(inner.alphabet)
        self.alphabet = inner.alphabet
        self.names = inner.names
        self.final = inner.final
        self.default_reports = inner.default_reports
        self.finite = inner.finite
        # A machine's later states tend to be further on. Most runs start at the wrong event, so `fail` says least.
        others = (name for name in reversed(inner.names) if name != "fail")
        self._ranking = tuple(dict.fromkeys((*_MOST_TELLING, *others, "fail")))

    def _runs(self, state: InnerStates, event: str) -> InnerStates:
        return state | {self.inner.initial} if event in self.starters else state

    def step(self, state: InnerStates, event: str, /) -> InnerStates:
        return frozenset(map(self._step, self._runs(state, event), repeat(event)))

    def category(self, state: InnerStates, /) -> str:
        return min(map(self.inner.category, state), key=self._ranking.index, default=IDLE)

    def categories(self, state: InnerStates, /) -> frozenset[str]:
        return frozenset(name for run in state for name in self.inner.categories(run)) or frozenset({IDLE})

    def may_enter(self, event: str, category: str, /) -> bool:
        return event not in self.starters if category == IDLE else self.inner.may_enter(event, category)

    def explain(self, before: InnerStates, event: str, category: str, /) -> str:
        inner = self.inner
        runs = [run for run in self._runs(before, event) if category in inner.categories(inner.step(run, event))]
        entering = [run for run in runs if category not in inner.categories(run)]
        return min((inner.explain(run, event, category) for run in entering or runs), default=f"{event} came")

    def describe(self, state: InnerStates, category: str, /) -> str:
        runs = (run for run in state if category in self.inner.categories(run))
        return min((self.inner.describe(run, category) for run in runs), default="no event had started it")
