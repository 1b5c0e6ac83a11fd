"""What patterns and grammars share: each describes a set of good sequences."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from mopcli.logics.base import ParsedLogic, Remark
from mopcli.logics.monitor import LogicMonitor, S
from mopcli.logics.phrases import expected, only, too_late


class Language(ParsedLogic):
    dead_category = "fail"
    noun: ClassVar[str]

    def categories(self, alphabet: tuple[str, ...]) -> tuple[str, ...]:
        return LanguageMonitor.names

    def meanings(self) -> Mapping[str, str]:
        return {
            "pending": "the events so far do not fit the pattern yet, but more events could complete it",
            "match": "the events so far fit the pattern",
            "fail": "no further events can make these fit the pattern",
        }

    def suffix_meanings(self) -> Mapping[str, str]:
        return {
            "pending": "the latest events could be the start of the pattern",
            "match": "the latest events fit the pattern",
            "fail": "the latest events neither fit the pattern nor start it",
        }

    def impossibility(self, monitor: LogicMonitor[Any]) -> Remark | None:
        return Remark(f"no trace can match the {self.noun}") if monitor.category(monitor.initial) == "fail" else None


class LanguageMonitor(LogicMonitor[S]):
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
