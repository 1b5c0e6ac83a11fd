"""Follows an instance in the second pass, and notes what its lists and windows held at its findings."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from mopcli.engine.automaton import clause_of
from mopcli.engine.clock import NEVER, Clock
from mopcli.engine.following import Cut, Excerpt, Follower, Part, SharedRuns, TextOf
from mopcli.engine.hits import Hit
from mopcli.engine.tracking import HEAD, TAIL, Taken
from mopcli.engine.windows.cell import Cell, Failure
from mopcli.engine.windows.observer import After, Observer
from mopcli.engine.windows.readings import expressions_of
from mopcli.engine.windows.stores import Arrivals, Items
from mopcli.events import Event, file_of, line_of
from mopcli.expr.printing import expression_text
from mopcli.expr.values import shown
from mopcli.results import Item, Window
from mopcli.spec.model import Assertion, Report
from mopcli.wording import duration

_Entry: TypeAlias = tuple[int, int, str | None]
"""An item's position, its stamp, and its value."""


class WindowFollower(Follower[Cell, After | None]):
    tracker: Observer
    state: Cell

    def __init__(
        self, tracker: Observer, hit: Hit, files: Sequence[str], clock: Clock, excerpts: list[Excerpt]
    ) -> None:
        super().__init__(tracker, hit, files, clock, excerpts)
        self._prop = tracker.automaton.prop
        self._hits: dict[int, Hit] = {}
        self._failures: dict[tuple[int, int], int] = {}  # the number of the hit, by position and assertion
        self._recent: deque[_Entry] = deque()  # the events that a match within a time may have begun with
        self._watched: list[Taken[After | None]] = []
        self._text: TextOf = lambda event: None  # for the batch that those are from

    def cuts_for(self, hit: Hit, number: int) -> list[Cut]:
        assert hit.position is not None
        self._hits[number] = hit
        clause = clause_of(self._prop, hit.signal)
        if isinstance(clause, Assertion):
            self._failures[hit.position, hit.signal.report - len(self._prop.reports)] = number
            return [Cut(hit.position, number)]
        if not self._slots(clause) and self._prop.within is None:
            return [Cut(hit.ended[0] if hit.ended else hit.position, number)]
        # What the clock caused rests on all the events before the record that moved it.
        position = hit.position if hit.instant is None or hit.known_at == NEVER else int(hit.known_at) - 1
        return [Cut(position, number, False), Cut(hit.ended[0] if hit.ended else position, number)]

    def follow(self, parts: dict[Part, list[Event]], text: TextOf, shared: SharedRuns) -> None:
        events, tracker = self.events_in(parts), self.tracker
        tracker.stepper.on_failure = self._note_failure if self._failures else None
        self._text = text
        for event, clock in zip(events, self._clock.elapsed(events), strict=True):
            self.reach(event[0] - 1)
            if not self.cuts:
                return
            taken = tracker.take(self.state, event, clock)[1]
            if tracker.is_watched(taken):
                self._watched.append(taken)
                if self._prop.within is not None:
                    self._note_recent(event, clock, self._prop.within)
            self.reach(event[0])
        self._flush()

    def _flush(self) -> None:
        watched, self._watched = self._watched, []
        self.keep(watched, self._text)

    def reach(self, position: int) -> None:
        while self.cuts and self.cuts[0].position <= position:
            if self._watched:
                self._flush()
            _, number, is_slice = self.cuts.popleft()
            if is_slice:
                self.cut_slice(number)
                continue
            hit = self._hits[number]
            is_at_end = hit.known_at == NEVER
            cell = self.tracker.copy(self.state) if is_at_end and self._is_wanted_later() else self.state
            if hit.instant is not None and self._clock.first is not None:
                # At the end, an item that is due at that very time is still in. Otherwise it has just left.
                self.tracker.expire(cell, hit.instant - self._clock.first + (not is_at_end))
            self.cut_windows(number, tuple(self._windows(cell, clause_of(self._prop, hit.signal))))

    def _is_wanted_later(self) -> bool:
        """An instance's last event comes before the expiries that follow it, but its end comes after them."""
        return any(not cut.is_slice and self._hits[cut.number].known_at != NEVER for cut in self.cuts)

    def _note_recent(self, event: Event, clock: int, window: int) -> None:
        self._recent.append((event[0], clock, self._prop.kinds[event[1]].declaration.name))
        while self._recent[0][1] + window < clock:
            self._recent.popleft()

    def _note_failure(self, failure: Failure) -> None:
        if (number := self._failures.get((failure.position, failure.assertion))) is not None:
            self.cut_windows(number, tuple(self._windows(self.state, self._prop.assertions[failure.assertion])))

    def _slots(self, clause: Report | Assertion) -> set[int]:
        layout = self.tracker.layout
        return layout.read_by(expressions_of(clause)) & {*layout.windows, *layout.shapes}

    def _windows(self, cell: Cell, clause: Report | Assertion) -> Iterator[Window]:
        layout, slots = self.tracker.layout, self._slots(clause)
        if layout.attempts is not None and isinstance(clause, Report) and clause.categories:
            start = cell.stores[layout.attempts].matched_from
            entries = [entry for entry in self._recent if entry[0] >= start]
            yield self._window(f"the match within {duration(layout.windows[layout.attempts])}", entries, len(entries))
        for name, slot in layout.slots.items():
            if slot in slots:
                store, window = cell.stores[slot], layout.windows.get(slot, 0)
                label = name if isinstance(name, str) else expression_text(name).removeprefix("count(")[:-1]
                yield self._window(label, _entries(store, window), store.count)

    def _window(self, name: str, entries: list[_Entry], length: int) -> Window:
        first = self._clock.first if self._prop.settings.time_field else None
        items = (
            Item(self._files[file_of(position)], line_of(position), None if first is None else first + stamp, value)
            for position, stamp, value in (entries if len(entries) <= HEAD + TAIL else entries[:HEAD] + entries[-TAIL:])
        )
        return Window(name, tuple(items), length)


def _entries(store: Arrivals | Items, window: int) -> list[_Entry]:
    """At least the first `HEAD` and the last `TAIL`."""
    if isinstance(store, Items):
        return [(item.position, item.due - window, shown(item.value)) for item in store.ends(HEAD, TAIL)]
    places = range(len(store.dues) - store.count, len(store.dues))
    ends = places if len(places) <= HEAD + TAIL else [*places[:HEAD], *places[-TAIL:]]
    return [(store.positions[place], store.dues[place] - window, None) for place in ends]
