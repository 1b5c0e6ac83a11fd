"""What the rest of mop may ask of a logic. docs/logics/adding.md is the guide to writing one."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from mopcli.logics.monitor import LogicMonitor

if TYPE_CHECKING:
    from mopcli.logics.text import LogicText
    from mopcli.logics.trees import TreeReader
    from mopcli.spec_source import Node


class Remark(NamedTuple):
    """Something for lint to say. The property's name is added to the message."""

    message: str
    hints: tuple[str, ...] = ()


class Vocabulary(NamedTuple):
    named: Collection[str]
    has_wildcard: bool = False  # whether it also speaks of events in general
    placed_first: Collection[str] = ()  # events whose effect at the very start is spelled out, and so is meant


class Logic(ABC):
    """One rule in some logic. It is a value: immutable, compared by content, and pickled for other processes."""

    dead_category: ClassVar[str | None] = None
    """Where a slice ends up that has broken the rule for good, if it can."""
    starts_idle: ClassVar[bool] = False
    """Whether the monitor's initial state has the category `idle`."""
    has_own_names: ClassVar[bool] = False
    """Whether the spec's author names the categories."""
    is_suffix: ClassVar[bool] = False
    late_start: ClassVar[str | None] = None
    """Advice on making the rule pass over the events before its first one."""

    @abstractmethod
    def compile(self, alphabet: tuple[str, ...]) -> LogicMonitor[Any]:
        """The monitor over these events. Raises LimitError if it is too large."""

    @abstractmethod
    def text(self) -> str:
        """As a spec writes it, name and braces included. Reading that gives an equal rule."""

    def categories(self, alphabet: tuple[str, ...]) -> tuple[str, ...]:
        """The monitor's `names`. A logic that knows them without compiling saves that work."""
        return self.compile(alphabet).names

    def meanings(self) -> Mapping[str, str]:
        """Plain words for each category."""
        return {}

    def suffix_meanings(self) -> Mapping[str, str]:
        """The same, for when a run starts at every event."""
        return {}

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        """Lint asks what the events do that the rule does not name."""
        return Vocabulary(alphabet)

    def lint(self, alphabet: tuple[str, ...], creation: Sequence[str]) -> Iterable[Remark]:
        """Warnings about the rule by itself."""
        return ()

    def impossibility(self, monitor: LogicMonitor[Any]) -> Remark | None:
        """The warning, if no trace can follow the rule."""
        return None

    def mermaid(self) -> Sequence[str] | None:
        """The lines of a Mermaid diagram, if one says more than the automaton."""
        return None

    def why_endless(self) -> str:
        """What may give its monitor no end of states."""
        return "its logic does not say that it is finite"


class TextLogic(Logic):
    """A logic that is written `NAME { text }` and reads that text itself, as every plug-in does."""

    @classmethod
    @abstractmethod
    def read(cls, text: "LogicText") -> Self:
        """Raises `text.error(...)` at a mistake."""


class ParsedLogic(Logic):
    """A logic that JavaMOP has too. The grammars of both languages give it trees of the same shapes."""

    @classmethod
    @abstractmethod
    def from_tree(cls, reader: "TreeReader", node: "Node") -> Self:
        """Carries on after a mistake, and `categories` must work for the result, so that one run shows them all."""


def block(name: str, lines: Iterable[str]) -> str:
    """`name { ... }` over several lines."""
    return "\n".join([f"{name} {{", *(f"  {line}" for line in lines), "}"])
