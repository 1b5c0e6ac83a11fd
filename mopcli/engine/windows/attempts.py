"""`ere { ... } within D`: the attempts at the pattern that are under way."""

from collections.abc import Hashable

from mopcli.engine.windows.stores import NEVER, NOTHING_LEFT
from mopcli.logics.monitor import IDLE, LogicMonitor
from mopcli.logics.suffix import SuffixMonitor

MATCH, PENDING, FAIL = "match", "pending", "fail"


class Attempts:
    """Of the attempts that are in one state of the pattern, only the latest matters: it has the most time left."""

    __slots__ = ("_pattern", "_starters", "category", "matched_from", "reached", "starts")

    def __init__(self, monitor: SuffixMonitor) -> None:
        self._pattern, self._starters = monitor.inner, monitor.starters
        self.starts: dict[Hashable, tuple[int, int]] = {}
        """By state: when the time of the attempt is up, and the position of its first event."""
        self.reached = self.starts
        """The same just after the latest event."""
        self.category = IDLE
        self.matched_from = -1
        """Where the shortest stretch that ends with the latest match began."""

    def step(self, event: str, due: int, position: int) -> bool:
        """Whether the event completes a match."""
        pattern, before = self._pattern, self.starts
        if event in self._starters:
            before[pattern.initial] = due, position
        self.starts = self.reached = {}
        self.category = FAIL
        for state, start in before.items():
            after = pattern.step(state, event)
            category = pattern.category(after)
            if category == FAIL or self.starts.get(after, start) > start:
                continue
            self.starts[after] = start
            if category == MATCH:
                self.matched_from = max(self.matched_from, start[1]) if self.category == MATCH else start[1]
            if self.category != MATCH:
                self.category = category
        return self.category == MATCH

    @property
    def size(self) -> int:
        return len(self.starts)

    count = size

    @property
    def due(self) -> int:
        return min(self.starts.values())[0] if self.starts else NEVER

    def expire(self, instant: int) -> int:
        self.starts = {state: start for state, start in self.starts.items() if start[0] > instant}
        return NOTHING_LEFT  # no condition can read the attempts


class Outcomes(LogicMonitor[str]):
    """What is left of the logic when the attempts are kept apart. Its "event" is the category that they give."""

    initial = IDLE
    alphabet = names = (MATCH, PENDING)
    default_reports = ()
    finite = True

    def __init__(self, span: str) -> None:
        self._span = span

    def step(self, state: str, event: str, /) -> str:
        return event

    def category(self, state: str, /) -> str:
        return state

    def explain(self, before: str, event: str, category: str, /) -> str:
        return f"{event} completed the pattern within {self._span}"

    def describe(self, state: str, category: str, /) -> str:
        return f"the last events matched the pattern within {self._span}"
