"""`quota { 3 retry per connect }`: at most three `retry` events between one `connect` and the next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from mopcli.logics import LogicMonitor, LogicText, Remark, TextLogic


@dataclass(frozen=True)
class Quota(TextLogic):
    most: int
    counted: str
    renewing: str

    @classmethod
    def read(cls, text: LogicText) -> Self:
        words = text.words()
        match words:
            case [most, counted, per, renewing] if most.text.isdecimal() and len(most.text) < 10 and per.text == "per":
                return cls(int(most.text), text.event(counted), text.event(renewing))
        raise text.error(words[0] if words else text.end, "this is not a quota", "write `3 retry per connect`")

    def text(self) -> str:
        return f"quota {{ {self.most} {self.counted} per {self.renewing} }}"

    def compile(self, alphabet: tuple[str, ...]) -> "QuotaMonitor":
        return QuotaMonitor(self)

    def meanings(self) -> Mapping[str, str]:
        return {"within": "the quota has not been passed", "over": "the quota has been passed"}

    def lint(self, alphabet: tuple[str, ...], creation: Sequence[str]) -> Iterator[Remark]:
        if self.counted == self.renewing:
            yield Remark(f"`{self.counted}` renews its own quota", ("name another event after `per`",))


class QuotaMonitor(LogicMonitor[int]):
    """A state is how much of the quota is used. It stops at one too many, so the states are finitely many."""

    initial = 0
    names = ("within", "over")
    default_reports = ((("over",), False),)
    finite = True

    def __init__(self, quota: Quota) -> None:
        self._quota = quota

    def step(self, state: int, event: str, /) -> int:
        if event == self._quota.renewing:
            return 0
        return min(state + (event == self._quota.counted), self._quota.most + 1)

    def category(self, state: int, /) -> str:
        return "over" if state > self._quota.most else "within"

    def explain(self, before: int, event: str, category: str, /) -> str:
        if category == "within":
            return f"with {event}, the quota still held"
        return f"{self._quota.counted} came more than {self._quota.most} times for one {self._quota.renewing}"
