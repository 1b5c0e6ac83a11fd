"""One instance in the second pass: the places at which something of it is wanted, and what is kept until then."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeAlias

from mopcli.engine.clock import NEVER, Clock
from mopcli.engine.hits import Hit
from mopcli.engine.keys import bits, key_of, projection
from mopcli.engine.machine import InstanceState
from mopcli.engine.tracking import HEAD, TAIL, Noted, Taken, Tracked, Tracker
from mopcli.events import Event, Key
from mopcli.results import Step, Window

Part: TypeAlias = tuple[int, Key]
"""Some parameters with their values, as an event binds them."""
TextOf: TypeAlias = Callable[[Event], str | None]
SharedRuns: TypeAlias = dict[Hashable, list[Taken[InstanceState]]]


class Excerpt(NamedTuple):
    steps: tuple[Step, ...]
    length: int
    windows: tuple[Window, ...] = ()


class Cut(NamedTuple):
    """Once the events up to a position are taken, the slice of a hit is complete, or else its windows are."""

    position: int
    number: int
    is_slice: bool = True


class Follower(ABC, Generic[Tracked, Noted]):
    def __init__(
        self, tracker: Tracker[Tracked, Noted], hit: Hit, files: Sequence[str], clock: Clock, excerpts: list[Excerpt]
    ) -> None:
        self.tracker, self._files, self._clock, self._excerpts = tracker, files, clock, excerpts
        key = key_of(hit.values)
        self.state = tracker.start(key)
        self.parts = [(mask, projection(hit.mask, mask)(key)) for mask in set(tracker.automaton.masks.values())]
        # For each parameter that can be retired: the value, and the span of positions in which it named this object.
        self.lives: dict[int, tuple[str, int, float]] = {
            bit: (value, born, NEVER)
            for bit, value, born in zip(bits(hit.mask), hit.values, hit.births, strict=True)
            if born >= 0
        }
        self.cuts: deque[Cut] = deque()
        self._head: list[tuple[Taken[Noted], str | None]] = []
        self._tail: deque[tuple[Taken[Noted], str | None]] = deque(maxlen=TAIL)
        self._unread: tuple[list[Taken[Noted]], TextOf] | None = None
        self._length = 0

    @abstractmethod
    def cuts_for(self, hit: Hit, number: int) -> list[Cut]: ...

    @abstractmethod
    def follow(self, parts: dict[Part, list[Event]], text: TextOf, shared: SharedRuns) -> None:
        """Takes its events of a batch. Through `shared`, instances that see only the same events can be run once."""

    @abstractmethod
    def reach(self, position: int) -> None:
        """Says that it has had all its events up to there."""

    def events_in(self, parts: dict[Part, list[Event]]) -> list[Event]:
        events = sorted(chain.from_iterable(parts.values()), key=itemgetter(0))
        return list(filter(self._is_alive_at, events)) if self.lives else events

    def _is_alive_at(self, event: Event) -> bool:
        mask = self.tracker.automaton.masks[event[1]]
        return all(born <= event[0] <= died for bit, (_, born, died) in self.lives.items() if mask >> bit & 1)

    def shorten_tail(self, length: int) -> None:
        self._tail = deque(self._tail, length)

    def keep(self, watched: list[Taken[Noted]], text: TextOf) -> None:
        room, tail = HEAD - len(self._head), self._tail.maxlen or 0
        self._head += [(taken, text(taken[0])) for taken in watched[:room]]
        if len(watched) - room >= tail:
            # This fills the tail, and the next batch will probably do so again: the texts can wait.
            self._tail.clear()
            self._unread = watched[-tail:], text
        elif watched[room:]:
            self._read_tail().extend([(taken, text(taken[0])) for taken in watched[room:]])
        self._length += len(watched)

    def _read_tail(self) -> deque[tuple[Taken[Noted], str | None]]:
        if self._unread:
            (watched, text), self._unread = self._unread, None
            self._tail.extend([(taken, text(taken[0])) for taken in watched])
        return self._tail

    def cut_slice(self, number: int) -> None:
        kept = [*self._head, *self._read_tail()]
        self._excerpts[number] = self._excerpts[number]._replace(
            steps=tuple(self.tracker.step_of(taken, self._files, text) for taken, text in kept),
            length=self._length,
        )

    def cut_windows(self, number: int, windows: tuple[Window, ...]) -> None:
        self._excerpts[number] = self._excerpts[number]._replace(windows=windows)


SomeFollower: TypeAlias = Follower[Any, Any]
"""For callers that never see how it holds its instance."""
