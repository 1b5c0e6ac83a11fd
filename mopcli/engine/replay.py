"""Finds the slices behind some hits in a second pass over the events, so that the first need keep none."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from mopcli.engine.automaton import InstanceAutomaton
from mopcli.engine.hits import NEVER, Hit
from mopcli.engine.keys import bits, key_of, projection, values_of
from mopcli.engine.machine import InstanceState, Machine, machine_for
from mopcli.engine.retirement import text_of
from mopcli.events import Event, Key, file_of, line_of
from mopcli.logics.monitor import IDLE
from mopcli.results import Step
from mopcli.spec.model import Property

HEAD, TAIL = 20, 180

Taken: TypeAlias = tuple[Event, InstanceState, InstanceState]
"""An event, with an instance's state before and after it."""
Part: TypeAlias = tuple[int, Key]


class Excerpt(NamedTuple):
    steps: tuple[Step, ...]
    length: int


def step_of(machine: Machine, taken: Taken, files: Sequence[str], text: str | None = None) -> Step:
    """How a report shows one event of a slice."""
    (position, kind, key, _, time), before, after = taken
    automaton = machine.automaton
    declared = automaton.prop.kinds[kind]
    binding = dict(zip(declared.parameters, map(text_of, values_of(key, declared.mask)), strict=True))
    place = files[file_of(position)], line_of(position), declared.declaration.name, binding
    if not machine.is_watched(before, after, kind):
        return Step(*place, IDLE if machine.control(after).is_idle else None, text=text, time=time)
    state, resets = automaton.step_logic(machine.control(before).control, kind, machine.truth(after))
    category = automaton.monitor.category(state) if automaton.monitor else None
    variables = dict(zip((name for name, _ in automaton.prop.variables), machine.variables(after), strict=True))
    return Step(*place, category, variables, text, state, resets, time)


class _Follower:
    """One instance, with the positions at which its slice is wanted."""

    def __init__(self, machine: Machine, hit: Hit) -> None:
        self.machine, self.state = machine, machine.initial
        key = key_of(hit.values)
        self.parts = [(mask, projection(hit.mask, mask)(key)) for mask in set(machine.automaton.masks.values())]
        # For each parameter that can be retired: the value, and the span of positions in which it named this object.
        self.lives: dict[int, tuple[str, int, float]] = {
            bit: (value, born, NEVER)
            for bit, value, born in zip(bits(hit.mask), hit.values, hit.births, strict=True)
            if born >= 0
        }
        self.cuts: deque[tuple[int, int]] = deque()  # a position, and the number of the hit
        self.head: list[tuple[Taken, str | None]] = []
        self._tail: deque[tuple[Taken, str | None]] = deque(maxlen=TAIL)
        self._unread: tuple[list[Taken], Callable[[Event], str | None]] | None = None
        self.length = 0

    def is_alive_at(self, event: Event) -> bool:
        mask = self.machine.automaton.masks[event[1]]
        return all(born <= event[0] <= died for bit, (_, born, died) in self.lives.items() if mask >> bit & 1)

    def run(self, events: list[Event]) -> list[Taken]:
        machine, state, watched = self.machine, self.state, []
        for event in events:
            after = machine.step(state, event[1], event[3], event[0])[0]
            if after is not state or machine.is_watched(state, after, event[1]):
                watched.append((event, state, after))
            state = after
        return watched

    def keep(self, watched: list[Taken], text: Callable[[Event], str | None]) -> None:
        room = HEAD - len(self.head)
        self.head += [(taken, text(taken[0])) for taken in watched[:room]]
        if len(watched) - room >= TAIL:
            # This fills the tail, and the next batch will probably do so again: the texts can wait.
            self._tail.clear()
            self._unread = watched[-TAIL:], text
        elif watched[room:]:
            self.tail().extend([(taken, text(taken[0])) for taken in watched[room:]])
        self.length += len(watched)
        if watched:
            self.state = watched[-1][2]

    def tail(self) -> deque[tuple[Taken, str | None]]:
        if self._unread:
            (watched, text), self._unread = self._unread, None
            self._tail.extend([(taken, text(taken[0])) for taken in watched])
        return self._tail


class Replay:
    """Feed it the property's events until it `is_done`. `excerpts` then has a slice for each hit."""

    def __init__(self, prop: Property, hits: Sequence[Hit], files: Sequence[str]) -> None:
        self._prop, self._files = prop, files
        self.excerpts = [Excerpt((), 0)] * len(hits)
        machines = {mask: machine_for(InstanceAutomaton(prop, mask)) for mask in {hit.mask for hit in hits}}
        followers: dict[Hashable, _Follower] = {}
        for position, number, hit in sorted((h.position, n, h) for n, h in enumerate(hits) if h.position is not None):
            identity = hit.mask, hit.values, hit.births
            if identity not in followers:
                followers[identity] = _Follower(machines[hit.mask], hit)
            followers[identity].cuts.append((position, number))
        self._open = len(followers)
        self._by_part: defaultdict[Part, dict[_Follower, None]] = defaultdict(dict)
        self._by_life: defaultdict[tuple[int, str], list[_Follower]] = defaultdict(list)
        for follower in followers.values():
            for part in follower.parts:
                self._by_part[part][follower] = None
            for bit, (value, _, _) in follower.lives.items():
                self._by_life[bit, value].append(follower)
        self._keys = {key for _, key in self._by_part}

    @property
    def is_done(self) -> bool:
        return not self._open

    def needles(self) -> set[str] | None:
        """Values of which each event that matters binds one. None if some bind nothing."""
        if any(not kind.mask and not kind.declaration.at_end for kind in self._prop.kinds) and self._open:
            return None
        values = {value for mask, key in self._by_part for value in values_of(key, mask)}
        return values | {value for _, value in self._by_life}

    def feed(self, events: list[Event], text_at: Callable[[int], str] | None) -> None:
        if self._by_life:
            self._note_retirements(events)
        keys, kinds = self._keys, self._prop.kinds
        found: defaultdict[Part, list[Event]] = defaultdict(list)
        for event in [event for event in events if event[2] in keys]:
            found[kinds[event[1]].mask, event[2]].append(event)
        cached = cache(text_at) if text_at else lambda position: None
        shared: dict[Hashable, list[Taken]] = {}  # instances that see only the same shared events are run once
        for follower in {follower: None for part in found for follower in self._by_part.get(part, ())}:
            parts = tuple(part for part in follower.parts if part in found)
            likeness = follower.machine, follower.state, parts, tuple(follower.lives.items())
            if likeness not in shared:
                own = sorted(chain.from_iterable(found[part] for part in parts), key=itemgetter(0))
                shared[likeness] = follower.run(list(filter(follower.is_alive_at, own)) if follower.lives else own)
            self._advance(follower, shared[likeness], lambda event: cached(event[0]))

    def _note_retirements(self, events: list[Event]) -> None:
        kinds = self._prop.kinds
        retiring = {index for index, kind in enumerate(kinds) if kind.declaration.retires}
        for position, index, key, _, _ in [event for event in events if event[1] in retiring]:
            kind = kinds[index]
            for bit, name, value in zip(bits(kind.mask), kind.parameters, values_of(key, kind.mask), strict=True):
                for follower in self._by_life.get((bit, value), ()) if name in kind.declaration.retires else ():
                    _, born, died = follower.lives[bit]
                    if born <= position < died:
                        follower.lives[bit] = value, born, position

    def _advance(self, follower: _Follower, watched: list[Taken], text: Callable[[Event], str | None]) -> None:
        done = 0
        while follower.cuts and watched and follower.cuts[0][0] <= watched[-1][0][0]:
            position, number = follower.cuts.popleft()
            upto = bisect_right(watched, position, key=lambda taken: taken[0][0])
            follower.keep(watched[done:upto], text)
            done = upto
            steps = (
                step_of(follower.machine, taken, self._files, line)
                for taken, line in chain(follower.head, follower.tail())
            )
            self.excerpts[number] = Excerpt(tuple(steps), follower.length)
        if follower.cuts:
            follower.keep(watched[done:] if done else watched, text)
            return
        self._open -= 1
        for part in follower.parts:
            del self._by_part[part][follower]
