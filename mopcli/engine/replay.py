"""Finds the slices behind some hits in a second pass over the events, so that the first need keep none."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from operator import itemgetter

from mopcli.engine.clock import NEVER, Clock
from mopcli.engine.following import Cut, Follower, Part, SharedRuns, SomeFollower, TextOf
from mopcli.engine.following import Excerpt as Excerpt
from mopcli.engine.hits import Hit
from mopcli.engine.keys import bits
from mopcli.engine.machine import InstanceState
from mopcli.engine.retirement import texts_of
from mopcli.engine.tracking import HEAD as HEAD
from mopcli.engine.tracking import TAIL as TAIL
from mopcli.engine.tracking import MachineTracker, Taken, tracker_for
from mopcli.engine.windows import needs_windows
from mopcli.events import NO_STAMPS, Event, Stamps
from mopcli.spec.model import Property


def _when(hit: Hit) -> float:
    return -NEVER if hit.instant is None else hit.instant


class _MachineFollower(Follower[InstanceState, InstanceState]):
    tracker: MachineTracker

    def cuts_for(self, hit: Hit, number: int) -> list[Cut]:
        assert hit.position is not None
        return [Cut(hit.ended[0] if hit.ended else hit.position, number)]

    def follow(self, parts: dict[Part, list[Event]], text: TextOf, shared: SharedRuns) -> None:
        likeness = self.tracker, self.state, tuple(parts), tuple(self.lives.items())
        if likeness not in shared:
            shared[likeness] = self._run(self.events_in(parts))
        self._advance(shared[likeness], text)

    def reach(self, position: int) -> None:
        """Its cuts are all at its events."""

    def _run(self, events: list[Event]) -> list[Taken[InstanceState]]:
        machine, state, watched = self.tracker.machine, self.state, []
        for event in events:
            after = machine.step(state, event[1], event[3], event[0])[0]
            if after is not state or machine.is_watched(state, after, event[1]):
                watched.append((event, state, after))
            state = after
        return watched

    def _advance(self, watched: list[Taken[InstanceState]], text: TextOf) -> None:
        done = 0
        while self.cuts and watched and self.cuts[0].position <= watched[-1][0][0]:
            position, number, _ = self.cuts.popleft()
            upto = bisect_right(watched, position, key=lambda taken: taken[0][0])
            self.keep(watched[done:upto], text)
            self.cut_slice(number)
            done = upto
        if self.cuts and watched:
            self.keep(watched[done:] if done else watched, text)
            self.state = watched[-1][2]


class Replay:
    """Feed it the property's events until it `is_done`, or else `finish` it. `excerpts` then has one for each hit."""

    def __init__(self, prop: Property, hits: Sequence[Hit], files: Sequence[str], tail: int = TAIL) -> None:
        """Of a long slice it keeps the first `HEAD` events, and the last `tail`."""
        self._prop, self._clock = prop, Clock()
        self.excerpts = [Excerpt((), 0)] * len(hits)
        self._open = self._followers(hits, files)
        self._by_part: defaultdict[Part, dict[SomeFollower, None]] = defaultdict(dict)
        self._by_life: defaultdict[tuple[int, str], list[SomeFollower]] = defaultdict(list)
        for follower in self._open:
            follower.shorten_tail(tail)
            for part in follower.parts:
                self._by_part[part][follower] = None
            for bit, (value, _, _) in follower.lives.items():
                self._by_life[bit, value].append(follower)
        self._keys = {key for _, key in self._by_part}
        cuts = [
            (cut.position, each) for each in self._open for cut in each.cuts if hits[cut.number].instant is not None
        ]
        self._due = deque(sorted(cuts, key=itemgetter(0)))
        """What the clock caused is wanted at a position at which the instance may have no event."""
        ends = any(declaration.at_end for declaration in prop.declarations)
        is_timed = bool(hits) and prop.settings.time_field is not None and needs_windows(prop)
        self._needs_stamps = is_timed and (ends or (bool(prop.windows) and not all(hit.is_punctual for hit in hits)))

    def _followers(self, hits: Sequence[Hit], files: Sequence[str]) -> dict[SomeFollower, None]:
        sort: type[SomeFollower] = _MachineFollower
        if hits and needs_windows(self._prop):
            from mopcli.engine.windows.following import WindowFollower

            sort = WindowFollower
        trackers = {mask: tracker_for(self._prop, mask) for mask in {hit.mask for hit in hits}}
        followers: dict[Hashable, SomeFollower] = {}
        for number, hit in enumerate(hits):
            if hit.position is not None:
                identity = hit.mask, hit.values, hit.births
                if identity not in followers:
                    followers[identity] = sort(trackers[hit.mask], hit, files, self._clock, self.excerpts)
                followers[identity].cuts += followers[identity].cuts_for(hit, number)
        for follower in followers.values():
            follower.cuts = deque(sorted(follower.cuts, key=lambda cut: (cut.position, _when(hits[cut.number]))))
        return dict.fromkeys(followers.values())

    @property
    def is_done(self) -> bool:
        return not self._open

    def values_sought(self) -> set[str] | None:
        """Values of which each record that matters has one. None if some bind nothing, or just move the clock."""
        binds_nothing = any(not kind.mask and not kind.declaration.at_end for kind in self._prop.kinds)
        if self._open and (binds_nothing or self._needs_stamps):
            return None
        values = {value for mask, key in self._by_part for value in texts_of(key)}
        return values | {value for _, value in self._by_life}

    def feed(self, events: list[Event], text_at: Callable[[int], str] | None, stamps: Stamps = NO_STAMPS) -> None:
        is_timed = self._prop.windows or self._prop.lists or self._needs_stamps
        if is_timed and not self._needs_stamps and not stamps.times:  # a read for `sought` may leave them out
            stamps = Stamps(
                [event[0] for event in events if event[4] is not None],
                [time for *_, time in events if time is not None],
            )
        self._clock.advance(stamps if is_timed else NO_STAMPS)
        if self._by_life:
            self._note_retirements(events)
        keys, kinds = self._keys, self._prop.kinds
        found: defaultdict[Part, list[Event]] = defaultdict(list)
        for event in [event for event in events if event[2] in keys]:
            found[kinds[event[1]].mask, event[2]].append(event)
        cached = cache(text_at) if text_at else lambda position: ""
        shared: SharedRuns = {}
        for follower in {follower: None for part in found for follower in self._by_part.get(part, ())}:
            parts = {part: found[part] for part in follower.parts if part in found}
            follower.follow(parts, lambda event: cached(event[0]) or None, shared)
            self._close_if_done(follower)
        if self._due:
            self._pass(max(events[-1][0] if events else -1, stamps.positions[-1] - 1 if stamps.times else -1))

    def finish(self) -> None:
        """Says that the trace has ended."""
        self._pass(NEVER)

    def _pass(self, position: float) -> None:
        while self._due and self._due[0][0] <= position:
            passed, follower = self._due.popleft()
            if follower in self._open:
                follower.reach(passed)
                self._close_if_done(follower)

    def _close_if_done(self, follower: SomeFollower) -> None:
        if not follower.cuts:
            del self._open[follower]
            for part in follower.parts:
                del self._by_part[part][follower]

    def _note_retirements(self, events: list[Event]) -> None:
        kinds = self._prop.kinds
        retiring = {index for index, kind in enumerate(kinds) if kind.declaration.retires}
        for position, index, key, _, _ in [event for event in events if event[1] in retiring]:
            kind = kinds[index]
            for bit, name, value in zip(bits(kind.mask), kind.parameters, texts_of(key), strict=True):
                for follower in self._by_life.get((bit, value), ()) if name in kind.declaration.retires else ():
                    _, born, died = follower.lives[bit]
                    if born <= position < died:
                        follower.lives[bit] = value, born, position
