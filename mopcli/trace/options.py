"""What a user can say about how to read a trace, and the limits on any trace."""

import json
import re
from dataclasses import dataclass

from mopcli.errors import LimitError, MopError
from mopcli.expr.syntax import Path
from mopcli.spec.model import Settings
from mopcli.trace.formats import format_names
from mopcli.wording import listed

MAX_RECORD_BYTES = 64 << 20
MAX_DEPTH = 1000
MAX_EVENTS_PER_RECORD = 10_000_000
MAX_PRODUCT = 1_000_000

_STEP = r'\.?("(?:[^"\\]|\\.)*")|\.([^.\["]+)|\.?\[(-?[0-9]+)\]'


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for what is detected, or for what the spec says."""

    input_format: str | None = None
    encoding: str | None = None
    event_field: str | None = None  # a path; the first dot may be left out
    sort: bool = False

    def __post_init__(self) -> None:
        if self.input_format is not None and self.input_format not in format_names():
            raise MopError(f"unknown input format {self.input_format!r}: use {listed(format_names(), 'or')}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise MopError(f"unknown encoding {self.encoding!r}: use a name such as utf-8 or cp1251") from None
        self.event_path(Settings())

    def event_path(self, settings: Settings) -> Path:
        """Where a record holds its event's name."""
        if self.event_field is not None:
            return parse_path(self.event_field)
        return settings.event_field or Path(("event",))


def parse_path(text: str) -> Path:
    """A path as it is typed on a command line."""
    dotted = text if text.startswith(".") else "." + text
    steps = list(re.finditer(_STEP, dotted))
    try:
        if sum(len(step[0]) for step in steps) == len(dotted):
            return Path(tuple(json.loads(step[1]) if step[1] else step[2] or int(step[3]) for step in steps))
    except ValueError:
        pass
    raise MopError(f'{text!r} is not the path of one field: write it like .type, .log.action or ."event name"')


class RecordLimitError(LimitError):
    """A record passed a limit. Nothing after it is read."""

    def __init__(self, line: int, excess: str) -> None:
        super().__init__(line, excess)
        self.line = line
        self.excess = excess


TOO_LONG = f"is longer than the limit of {MAX_RECORD_BYTES >> 20} MiB"
TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH:,} levels"
TOO_MANY = f"gives more than the limit of {MAX_EVENTS_PER_RECORD:,} events"
TOO_WIDE = f"has arrays whose elements make more than the limit of {MAX_PRODUCT:,} combinations for event {{}}"
