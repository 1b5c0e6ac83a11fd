"""What the engine has to say beside its findings: warnings, and reasons not to trust a result.

The remarks of a trace's shards add up to those of one process, though a step may be taken in several shards, for
several instances, or long after its event. So a remark counts the lines that it is about, and not the steps.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from heapq import nsmallest
from typing import NamedTuple

from mopcli.events import LINE_SHIFT, file_of, line_of
from mopcli.wording import counted

LINES_SHOWN = 5
MOST_LINES_COUNTED = 1000


class Topic(NamedTuple):
    """Reads `FILE:LINE: subject in 3 records (lines 4, 7, 9): example; advice`. No part may come from the trace."""

    subject: str
    advice: str = ""
    is_error: bool = False
    """Whether a finding may be hidden. `--lenient` makes it a warning."""
    noun: str = "record"


class Example(NamedTuple):
    """The least is the one that is shown."""

    position: int
    slightness: int
    text: str


@dataclass
class Remark:
    first: Example
    lines: set[int] = field(default_factory=set)
    """At least the earliest `MOST_LINES_COUNTED` + 1, each as its first position."""
    count: int | None = None
    """If it is known exactly."""

    def add(self, first: Example, positions: Iterable[int]) -> None:
        self.first = min(self.first, first)
        self.lines.update([position >> LINE_SHIFT << LINE_SHIFT for position in positions])
        if len(self.lines) > 2 * MOST_LINES_COUNTED:
            self.lines = set(nsmallest(MOST_LINES_COUNTED + 1, self.lines))


class Remarks:
    """Of one property on one trace. Its size does not grow with the trace."""

    def __init__(self) -> None:
        self.by_topic: dict[Topic, Remark] = {}

    def note(self, topic: Topic, position: int, example: str = "", weight: int = 0) -> None:
        """May be called any number of times for an event, and in any order. Its weightiest example is kept."""
        first = Example(position, -weight, example)
        self._remark(topic, first).add(first, (position,))

    def is_first(self, topic: Topic, position: int) -> bool:
        """Whether an example at this position could be the one that is shown."""
        return topic not in self.by_topic or position <= self.by_topic[topic].first.position

    def count(self, topic: Topic, positions: Sequence[int], example: str = "") -> None:
        """For things that are told of exactly once over all shards. The example is about the first position."""
        if positions:
            first = Example(positions[0], 0, example)
            remark = self._remark(topic, first)
            remark.add(first, positions)
            remark.count = (remark.count or 0) + len(positions)

    def merge(self, other: "Remarks", renumber: Callable[[int], int] = int) -> None:
        for topic, theirs in other.by_topic.items():
            first = theirs.first._replace(position=renumber(theirs.first.position))
            remark = self._remark(topic, first)
            remark.add(first, map(renumber, theirs.lines))
            if theirs.count is not None:
                remark.count = (remark.count or 0) + theirs.count

    def _remark(self, topic: Topic, first: Example) -> Remark:
        return self.by_topic.get(topic) or self.by_topic.setdefault(topic, Remark(first))

    def in_words(self, files: Sequence[str]) -> list[tuple[Topic, str]]:
        """In the order of the trace."""
        ordered = sorted(self.by_topic.items(), key=lambda item: (item[1].first.position, item[0]))
        return [(topic, _sentence(topic, remark, files)) for topic, remark in ordered]


def _sentence(topic: Topic, remark: Remark, files: Sequence[str]) -> str:
    position, _, example = remark.first
    ending = f": {example}" * bool(example) + f"; {topic.advice}" * bool(topic.advice)
    if not position:  # it is about the end of the trace
        return f"{files[0]}: {topic.subject}{ending}"
    if remark.count is None and len(remark.lines) > MOST_LINES_COUNTED:
        count = f"over {counted(MOST_LINES_COUNTED, topic.noun)}"
    else:
        count = counted(remark.count or len(remark.lines), topic.noun)
    places = [
        str(line_of(each)) if file_of(each) == file_of(position) else f"{files[file_of(each)]}:{line_of(each)}"
        for each in nsmallest(LINES_SHOWN, remark.lines)
    ]
    lines = f" (lines {', '.join(places)}{', ...' * (len(remark.lines) > LINES_SHOWN)})" if len(places) > 1 else ""
    return f"{files[file_of(position)]}:{line_of(position)}: {topic.subject} in {count}{lines}{ending}"
