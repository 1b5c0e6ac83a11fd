"""Looks at the start of a trace to decide how it is read. The decision is the same however the bytes arrive."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from mopcli.events import Event
from mopcli.spec.model import Property
from mopcli.trace.choosing import Route, choose, wants_of
from mopcli.trace.formats.sample import Sample
from mopcli.trace.io.source import Source
from mopcli.trace.lanes import Setup
from mopcli.trace.ledger import Ledger, Notes, Trouble
from mopcli.trace.options import ReadOptions
from mopcli.trace.passes import Pass, limits_noted
from mopcli.trace.times.reader import depends_on_order


class _NotYetError(Exception):
    """The choice needs a sample."""


def _no_sample() -> Sample:
    raise _NotYetError


class _Trial(NamedTuple):
    """What the sample gives if it is read in some way."""

    events: list[list[Event]]
    is_telling: bool
    """Whether the user would want to hear of it at once."""
    depends_on_order: bool


class Start:
    """Decides the `routes` of the properties. `content` then gives the trace from its first byte."""

    def __init__(
        self,
        source: Source,
        content: Iterator[bytes],
        properties: Sequence[Property],
        options: ReadOptions,
        notes: Notes,
    ) -> None:
        self._source, self._rest, self._notes = source, content, notes
        self._properties, self._options = properties, options
        self._head, self._is_all, self._is_provisional = b"", False, False
        self._wants = wants_of(properties, options)
        key = "routes", *self._wants, options.input_format
        if key not in source.detected:
            source.detected[key] = self._decide()
        self.routes: list[Route] = source.detected[key]

    def content(self) -> Iterator[bytes]:
        yield self._head
        if self._is_provisional:
            while data := self._more():
                yield data
            self._think_again()
        yield from self._rest

    def lines_stand_alone(self) -> bool:
        """Whether a record means the same whatever came before it, which a time without a year does not."""
        if any(route.inner and route.inner.joins_lines for route in self.routes):
            return False
        if not any(prop.settings.time_field for prop in self._properties):
            return True
        key = "order", *self._wants, self._options.input_format
        if key not in self._source.detected:
            while not (self._head and self._source.pauses()) and self._more():
                pass
            self._source.detected[key] = self._try(self.routes).depends_on_order
        return not self._source.detected[key]

    def _more(self) -> bytes:
        """The next bytes of the sample, if it is not complete."""
        if self._is_all or Sample.is_full(self._head):
            return b""
        data = next(filter(None, self._rest), b"")
        self._head, self._is_all = self._head + data, not data
        return data

    def _sample(self) -> Sample:
        return Sample(self._head, is_all=self._is_all)

    def _choose(self) -> list[Route]:
        return choose(self._wants, self._options.input_format or self._source.input_format, cache(self._sample))

    def _decide(self) -> list[Route]:
        try:
            return choose(self._wants, self._options.input_format or self._source.input_format, _no_sample)
        except _NotYetError:
            pass
        while self._more():
            # Who follows a log cannot wait for thousands of lines. Until there is news, waiting costs nothing.
            if (
                not Sample.is_full(self._head)
                and self._source.pauses()
                and self._try(routes := self._choose()).is_telling
            ):
                self._is_provisional = True
                return routes
        return self._choose()

    def _think_again(self) -> None:
        better = self._choose()
        changed = [(old, new) for old, new in zip(self.routes, better, strict=True) if old[:2] != new[:2]]
        if changed and self._try(better).events != self._try(self.routes).events:
            old, new = changed[0]
            right = new.inner or new.format
            self._notes.add(Trouble.GUESSED_EARLY, None, right.name, (old.inner or old.format).name)

    def _try(self, routes: Sequence[Route]) -> _Trial:
        notes = Notes.on_new_file(Ledger(), "")
        run = Pass(Setup(self._properties, self._options, routes), notes)
        events: list[list[Event]] = [[] for _ in self._properties]
        with limits_noted(notes):
            for batch in run.batches([self._sample().data if Sample.is_full(self._head) else self._head]):
                for so_far, more in zip(events, batch.events, strict=True):
                    so_far += more
        troubles = {topic.trouble for topic in notes.ledger.problems}
        clocks = (clock for _, lanes in run.readings for lane in lanes for clock in lane.finder.clocks)
        is_in_order = any(depends_on_order(clock.settings, clock.first_values) for clock in clocks)
        return _Trial(events, any(events) or bool(troubles & {Trouble.BROKEN, Trouble.NO_PARAMETER}), is_in_order)
