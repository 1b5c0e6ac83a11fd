"""What `describe` and `mine` give back."""

from collections.abc import Mapping
from dataclasses import dataclass

from mopcli.results import Finding, Result
from mopcli.spec.model import Spec


@dataclass(frozen=True)
class TimeSummary:
    field: str
    setting: str
    """The `time_field` line that reads it."""
    first: int
    """The earliest, in nanoseconds since 1970."""
    last: int
    first_text: str
    """The earliest as the log has it."""
    last_text: str
    steps_back: int
    """The records that are stamped over a second before the record above them."""
    unreadable: int


@dataclass(frozen=True)
class FieldSummary:
    """Of the sample."""

    path: str
    type: str
    """`text`, `integer`, `number`, `boolean` or `time`."""
    count: int
    distinct: int
    usual: tuple[str, ...]


@dataclass(frozen=True)
class KindSummary:
    name: str
    template: str
    """The event field's value, with `*` for what varies and `{name}` for an identifier."""
    count: int
    lines: tuple[int, ...] | None = None


@dataclass(frozen=True)
class TypicalSlice:
    events: tuple[str, ...]
    count: int
    example: Mapping[str, str]


@dataclass(frozen=True)
class IdentifierSummary:
    """Of the sample."""

    parameters: tuple[str, ...]
    fields: tuple[str, ...]
    """Empty if it is a part of the message."""
    instances: int
    records: int
    slices: tuple[TypicalSlice, ...]


@dataclass(frozen=True)
class Description:
    """What is in a log."""

    files: tuple[str, ...]
    format: str
    settings: tuple[str, ...]
    """The lines of a spec that read it."""
    records: int
    sampled: int
    """How many of the first records `fields` and `identifiers` rest on."""
    time: TimeSummary | None
    fields: tuple[FieldSummary, ...]
    event_field: str | None
    kinds: tuple[KindSummary, ...]
    """The commonest first."""
    identifiers: tuple[IdentifierSummary, ...]
    """The likeliest first."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Exceptions:
    """The instances of the log that break one mined rule."""

    property: str
    summary: str
    """What they did, as in `never finished`."""
    instances: int
    """How many the property has in all."""
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Mined:
    """A spec, and how its own log fares under it."""

    text: str
    spec: Spec
    result: Result
    exceptions: tuple[Exceptions, ...]
    choices: Mapping[str, str]
    """What was chosen and what came second, by topic."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
