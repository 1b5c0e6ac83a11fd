"""The sentences that several logics use to explain themselves."""

from abc import abstractmethod
from collections.abc import Sequence

from mopcli.logics.monitor import LogicMonitor, S
from mopcli.wording import listed

_MOST_SHOWN = 12


def expected(events: Sequence[str]) -> str:
    """`expected close`, `expected one of pass, fail`."""
    if len(events) > _MOST_SHOWN:
        return f"expected one of {listed(events, 'or', _MOST_SHOWN)}"
    return f"expected {'one of ' if len(events) > 1 else ''}{', '.join(events)}"


def only(possible: Sequence[str]) -> str:
    """`only open or knock was possible`."""
    return f"only {listed(possible, 'or', _MOST_SHOWN)} was possible" if possible else "no further event was allowed"


def too_late(event: str) -> str:
    return f"{event} came when the rule could no longer be met"


class LanguageMonitor(LogicMonitor[S]):
    """What patterns and grammars share: each describes a set of good sequences."""

    names: tuple[str, ...] = ("match", "fail", "pending")
    final = frozenset({"fail"})
    default_reports: tuple[tuple[tuple[str, ...], bool], ...] = ((("fail",), False), (("pending",), True))

    @abstractmethod
    def possible(self, state: S) -> list[str]:
        """The events that would not fail."""

    @abstractmethod
    def awaited(self, state: S) -> list[str]:
        """The events that bring a pending state towards a match."""

    def explain(self, before: S, event: str, category: str, /) -> str:
        if category == "match":
            return f"{event} completed the pattern"
        if category == "pending":
            return f"{event} left the pattern unfinished"
        if self.category(before) == "fail":
            return too_late(event)
        return f"{event} came, but {only(self.possible(before))}"

    def describe(self, state: S, category: str, /) -> str:
        if category == "pending":
            return expected(self.awaited(state))
        return "the events matched the pattern" if category == "match" else "the events had broken the pattern"
