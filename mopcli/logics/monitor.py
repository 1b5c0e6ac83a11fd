"""The seam between the logics and the engine: a monitor is a Moore machine (Roșu and Chen, section 7.1)."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Generic, Protocol, TypeVar

S = TypeVar("S", bound=Hashable)

IDLE = "idle"


class Monitor(Protocol[S]):
    """Any base monitor. States are immutable and hashable, so instances can share them."""

    @property
    def initial(self) -> S:
        """The state before any event."""

    def step(self, state: S, event: str, /) -> S:
        """The state after one more event."""

    def category(self, state: S, /) -> str:
        """What the state says about the events so far."""


class LogicMonitor(ABC, Generic[S]):
    """A monitor that can also explain itself.

    Hashing and comparing a state must take constant time, and states that mean the same should be equal where that is
    cheap to know: the engine caches transitions by state, and moves instances in equal states together.
    """

    initial: S
    alphabet: tuple[str, ...]
    """The events; `compile_logic` sees to it."""
    names: tuple[str, ...]
    """Every category that a report may name."""
    final: frozenset[str] = frozenset()
    """The categories that no event can leave."""
    default_reports: tuple[tuple[tuple[str, ...], bool], ...]
    """What is reported if the spec does not say: the categories of each report, and whether it is `at end`."""
    finite: bool = False
    """True if the states are known to be finitely many."""
    brackets: tuple[str, str] | None = None
    """A call and a return event, if a finished call changes nothing for the events after it."""

    @abstractmethod
    def step(self, state: S, event: str, /) -> S:
        """The state after one more event."""

    @abstractmethod
    def category(self, state: S, /) -> str:
        """The one category that listings show."""

    def categories(self, state: S, /) -> frozenset[str]:
        """Every category that the state is in."""
        return frozenset((self.category(state),))

    def may_enter(self, event: str, category: str, /) -> bool:
        """False only if this event can never leave the monitor in that category."""
        return True

    def explain(self, before: S, event: str, category: str, /) -> str:
        """Why `event`, taken in state `before`, gave that category: `close came, but only open was possible`."""
        return f"{event} led to {category}"

    def describe(self, state: S, category: str, /) -> str:
        """What it means to be left in this state, and what is still owed: `expected one of pass, fail`."""
        return f"it was in {category}"
