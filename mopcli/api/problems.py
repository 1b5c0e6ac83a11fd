"""Puts into words why a result may not be trusted: at the end, and for a pipe as soon as it is known."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from mopcli.engine.automaton import Effect
from mopcli.engine.remarks import Remarks
from mopcli.scan.job import Monitored, Problems
from mopcli.spec.model import Property
from mopcli.trace import Told, problems_in_words
from mopcli.wording import listed


def remarks_in_words(remarks: Mapping[int, Remarks], files: Sequence[str], lenient: bool) -> Iterator[Told]:
    for index in sorted(remarks):
        for topic, sentence in remarks[index].in_words(files):
            is_error = topic.is_error and not lenient
            yield Told(topic, sentence + ", or accept the risk with --lenient" * is_error, is_error)


@dataclass
class Announcer:
    """Tells a caller of problems before there is a result, each message once."""

    lenient: bool
    on_warning: Callable[[str], None] | None = None
    on_error: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        self._traces: dict[int, tuple[Sequence[str], Problems]] = {}
        self._topics: set[tuple[int, Hashable]] = set()
        self._messages: set[str] = set()

    @property
    def is_heard(self) -> bool:
        return bool(self.on_warning or self.on_error)

    def watch(self, trace: int, files: Sequence[str], problems: Problems) -> None:
        self._traces[trace] = files, problems

    def say(self, message: str, is_error: bool = False) -> None:
        if message not in self._messages and (listener := self.on_error if is_error else self.on_warning):
            self._messages.add(message)
            listener(message)

    def say_new(self, trace: int) -> None:
        """The first of each kind of problem in this trace."""
        for topic, message, is_error in self._problems(trace):
            if (trace, topic) not in self._topics:
                self._topics.add((trace, topic))
                self.say(message, is_error)

    def say_all(self) -> None:
        """With the counts so far."""
        for trace in self._traces:
            for _, message, is_error in self._problems(trace):
                self.say(message, is_error)

    def _problems(self, trace: int) -> Iterator[Told]:
        if self.is_heard and trace in self._traces:
            files, problems = self._traces[trace]
            ledgers, remarks = problems()
            for ledger in ledgers:
                yield from problems_in_words(ledger, self.lenient, is_over=False)
            yield from remarks_in_words(remarks, files, self.lenient)


def nothing_checked(prop: Property, events: int, traces: Sequence[Monitored]) -> Iterator[str]:
    """The warnings for a property that had its events, and yet could find nothing."""
    if events and not any(map(_has_checked, traces)) and not _seeks_only_a_bad_pattern(prop):
        creating = [declaration for declaration in prop.declarations if declaration.creation]
        names = listed(dict.fromkeys(declaration.name for declaration in creating), "or")
        guarded = " with its guard true" * any(declaration.guard for declaration in creating)
        yield f"{prop.name} met events but started no instance, so it checked nothing: no {names} came{guarded}"
    if any(each.is_all_excused and any(hit.excused for hit in each.hits) for each in traces):
        yield (
            f"{prop.name}: the log is no longer than the stretches that it excuses, so every cut-off life was excused; "
            "pass --no-excuses if the log is whole"
        )


def _has_checked(trace: Monitored) -> bool:
    """`report idle at end` gives a finding without any instance having started."""
    return trace.has_started or any(hit.signal.effect is Effect.FINDING and not hit.excused for hit in trace.hits)


def _seeks_only_a_bad_pattern(prop: Property) -> bool:
    """That such a pattern never began is good news."""
    return bool(prop.reports) and not prop.assertions and all(each.categories == ("match",) for each in prop.reports)


def gives_only_events(prop: Property, chosen: Sequence[Property]) -> Iterator[str]:
    """The warning for a lower layer that was chosen without any upper one."""
    is_taken = any(declaration.source == prop.name for other in chosen for declaration in other.declarations)
    if prop.reports and all(report.event for report in prop.reports) and not prop.assertions and not is_taken:
        yield f"{prop.name} only gives events to other properties, so by itself it checks nothing; choose one of those"
