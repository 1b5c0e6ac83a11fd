"""Reads traces for the tests, from bytes that arrive in chunks of any size."""

import pickle
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate

from mopcli.events import Event, line_of
from mopcli.spec import parse_spec
from mopcli.spec.model import Property
from mopcli.trace import Ledger, ReadOptions, Source, assess, open_source, read_chunk, read_events, split
from mopcli.trace.io.source import StreamSource

FILES = "property Closed = Λ f { event open(f) event close(f) ere { (open close)* } }"


@cache
def properties_of(spec: str) -> tuple[Property, ...]:
    return parse_spec(spec).properties


def declaring(events: str, parameters: str = "f", settings: str = "", report: str = "report if n > 9") -> str:
    """A spec for tests that only care about its events."""
    return f"{settings}\nproperty P {'= Λ ' * bool(parameters)}{parameters} {{ var n = 0 {events} {report} }}"


def source_of(data: str | bytes, size: int = 1 << 16, name: str = "t") -> Source:
    raw = data.encode() if isinstance(data, str) else data
    return StreamSource(name, (raw[at : at + size] for at in range(0, len(raw), size)), rereadable=True, live=False)


@dataclass
class Read:
    properties: Sequence[Property]
    events: list[list[Event]]
    texts: list[list[str]]
    ledger: Ledger
    times: list[int] = field(default_factory=list)

    @property
    def shown(self) -> list[str]:
        """The first property's events, as `line name values`."""
        kinds = self.properties[0].kinds
        return [
            " ".join([str(line_of(at)), kinds[kind].declaration.name, *([key] if isinstance(key, str) else key)])
            for at, kind, key, _, _ in self.events[0]
        ]

    @property
    def ticks(self) -> list[int]:
        return list(dict.fromkeys(accumulate(self.times, max)))

    def problems(self, *, lenient: bool = False, allow_empty: bool = False) -> tuple[list[str], list[str]]:
        return assess([self.ledger], self.properties, lenient=lenient, allow_empty=allow_empty, has_findings=False)


def read(
    data: str | bytes | Sequence[Source],
    spec: str | Sequence[Property] = FILES,
    *,
    size: int = 1 << 16,
    sought: Collection[str] | None = None,
    **options: str,
) -> Read:
    properties = properties_of(spec) if isinstance(spec, str) else spec
    sources = [source_of(data, size)] if isinstance(data, str | bytes) else data
    result = Read(properties, [[] for _ in properties], [[] for _ in properties], Ledger())
    try:
        for batch in read_events(sources, properties, ReadOptions(**options), result.ledger, texts=True, sought=sought):
            result.times += batch.stamps[0].times
            for index, events in enumerate(batch.events):
                result.events[index] += events
                result.texts[index] += [batch.text(event[0], index) for event in events]
    finally:
        if sources is not data:
            sources[0].close()
    return result


def read_in_pieces(path, spec: str, size: int) -> tuple[list[list[Event]], Ledger] | None:
    """As other processes would. None if the file cannot be split."""
    properties = properties_of(spec)
    pieces = split(open_source(path, rereadable=True), ReadOptions(), properties, size)
    return pieces and read_chunks(pieces, properties, Ledger())


def read_chunks(chunks, properties: Sequence[Property], ledger: Ledger) -> tuple[list[list[Event]], Ledger]:
    events: list[list[Event]] = [[] for _ in properties]
    line = 1
    for chunk in chunks:
        own = Ledger()
        for batch in read_chunk(pickle.loads(pickle.dumps(chunk)), line, properties, ReadOptions(), own):
            for found, more in zip(events, batch.events, strict=True):
                found += more
        ledger.merge(pickle.loads(pickle.dumps(own)))
        assert own.lines <= chunk.most_lines + 1
        line += own.lines
    return events, ledger
