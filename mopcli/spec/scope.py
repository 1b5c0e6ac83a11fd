"""The names that a property declares, and which of them each place in it may read."""

from collections.abc import Collection
from dataclasses import dataclass

from lark import Token

from mopcli.spec.model import Settings
from mopcli.spec.read_literals import read_duration
from mopcli.spec_source import Node, Source, tokens


@dataclass(frozen=True)
class Scope:
    source: Source
    settings: Settings
    property_name: str = ""
    parameters: Collection[str] = ()
    variables: Collection[str] = ()  # other than lists
    lists: Collection[str] = ()
    events: Collection[str] = ()

    def require_time(self, token: Token, what: str, *hints: str) -> None:
        if self.settings.time_field is None:
            self.source.error(
                token,
                f"{what} needs the time of each record",
                "name the field that holds it before the properties, as in `time_field .time`",
                *hints,
            )

    def window(self, within: Node) -> int:
        """The nanoseconds of a `within` clause."""
        duration = tokens(within)[1]
        self.require_time(duration, "a window")
        return read_duration(self.source, duration)


@dataclass(frozen=True)
class Place:
    """Where an expression stands, and so what it may read."""

    name: str
    sees_record: bool = False
    sees_time: bool = False
    sees_state: bool = False  # variables, lists and counts
    parameters: Collection[str] = ()
    is_start: bool = False  # of a variable, when there is nothing to count yet
