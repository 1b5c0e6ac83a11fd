"""The events of a block of records, for every property at once."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from itertools import chain, zip_longest

from mopcli.events import LINE_SHIFT, Stamps
from mopcli.expr.syntax import Path
from mopcli.spec.model import Property
from mopcli.trace.block import Block, BlockBuilder, unpack
from mopcli.trace.extract import Extractor, View, compile_test
from mopcli.trace.ledger import Notes
from mopcli.trace.loop import compile_loop
from mopcli.trace.options import ReadOptions, RecordLimitError
from mopcli.trace.rules import Rule, names_by_field, rules_of
from mopcli.trace.survey import survey
from mopcli.trace.ticks import TICK, Event, apart

Finder = Callable[[int], str]
"""Gives the text of the record that a property's event at a position came from."""


@dataclass
class Batch:
    events: list[list[Event]]
    """A list for each property."""
    stamps: list[Stamps]
    """For each property."""
    consumed: int = 0
    """The raw bytes used since the batch before."""
    finders: Sequence[Finder] = field(default=(), repr=False, compare=False)

    def text(self, position: int, index: int | None = None) -> str:
        """The record's own text, if texts were asked for.

        Each property counts its own events along a line, so where records share one, give the property's `index`.
        """
        for number in range(len(self.events)) if index is None else (index,):
            events = self.events[number]
            at = bisect_left(events, (position, TICK + 1))
            if at < len(events) and events[at][0] == position:
                return self.finders[number](position)
        raise KeyError(position)


@dataclass(frozen=True)
class Compiled:
    rules: tuple[Rule, ...]
    test: Callable[[int], Callable[[View], bool]]
    loop: Callable[[tuple[str, ...] | None], Callable[..., int]]
    """The loop for the rows of these picked keys, or for whole records."""


@lru_cache(maxsize=1024)
def compiled(rule: Property, options: ReadOptions, spelling: str) -> Compiled:
    """`spelling` tells apart properties that differ only as `1` does from `true`, which Python finds equal."""
    rules = rules_of(rule, options)
    test = cache(lambda number: compile_test(rules[number].condition))
    return Compiled(rules, test, cache(partial(compile_loop, rule, rules)))


class PropertyReader:
    """Gives one property its events from the blocks of one file."""

    def __init__(self, rule: Property, options: ReadOptions, notes: Notes) -> None:
        self.code = compiled(rule, options, repr([declaration.when for declaration in rule.declarations]))
        self.extractor = Extractor(rule, self.code.rules, self.code.test, notes)
        self.nesting = rule.settings.records
        self._notes = notes
        self._next = 0  # the position after that of the last event from a crowded block

    def read(self, block: Block) -> tuple[list[Event], Finder]:
        events = self.extract(block)
        placed = self._along_lines(events, block.lines) if block.crowded else events
        if placed is events:
            return events, lambda position: block.text(block.index(position))
        return placed, lambda position: block.text(block.index(events[bisect_left(placed, (position, TICK + 1))][0]))

    def extract(self, block: Block) -> list[Event]:
        """The events of a block, at positions counted from `Block.places`."""
        events: list[Event] = []
        extractor, ticks = self.extractor, 0

        def odd(position: int) -> None:
            nonlocal ticks
            while events and events[-1][0] >= position:
                ticks -= events.pop()[1] == TICK
            found = extractor.events(block, block.index(position), position)
            ticks += bool(found) and found[0][1] == TICK
            events.extend(found)

        def ignored(position: int) -> None:
            index = block.index(position)
            extractor.near_misses.check(block.records[index], block.lines[index])

        quick_ticks = self.code.loop(block.picked.keys if block.picked else None)(
            block, events, extractor, odd, ignored
        )
        ledger, owner = self._notes.ledger, self._notes.owner or 0
        if count := len(events) - ticks - quick_ticks:
            ledger.events[owner] += count
        if extractor.clock is not None:
            ledger.timed.add(owner)
        return events

    def _along_lines(self, events: list[Event], lines: Sequence[int]) -> list[Event]:
        """Replaces positions that count records by ones that count the events of each line."""
        placed: list[Event] = []
        position = self._next
        for place, kind, key, data in events:
            if (start := lines[place >> LINE_SHIFT] << LINE_SHIFT) > position:
                position = start
            placed.append((position, kind, key, data))
            position += kind != TICK
        if placed and position >> LINE_SHIFT > lines[-1]:
            raise RecordLimitError(lines[-1], f"is on a line with more than the limit of {1 << LINE_SHIFT:,} events")
        self._next = position
        return placed


class Batcher:
    """Turns the blocks of one file into batches, and keeps the ledger's counts."""

    def __init__(self, properties: Sequence[Property], options: ReadOptions, notes: Notes, texts: bool = False) -> None:
        self.readers = [PropertyReader(rule, options, replace(notes, owner=at)) for at, rule in enumerate(properties)]
        self._notes = notes
        self._texts = texts

    def views(self, block: Block) -> dict[Path | None, Block]:
        """The block under each `records` setting."""
        nestings = dict.fromkeys(reader.nesting for reader in self.readers)
        return {path: unpack(block, path, self._notes) if path else block for path in nestings}

    def all_batches(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        # Unlike a loop, `map` lets go of a block before the next is decoded, whose memory is then still in the cache.
        return chain.from_iterable(map(self.batches, blocks))

    def batches(self, block: Block) -> Iterator[Batch]:
        """At least one batch."""
        views, nothing = self.views(block), BlockBuilder().take()
        self.count(block)
        for parts in zip_longest(*(view.parts() for view in views.values() or [block]), fillvalue=nothing):
            results = [reader.read(parts[list(views).index(reader.nesting)]) for reader in self.readers]
            split = [apart(events) for events, _ in results]
            yield Batch(
                [e for e, _ in split],
                [s for _, s in split],
                0,
                [finder for _, finder in results] if self._texts else (),
            )
        self.survey(block, views)

    def count(self, block: Block) -> None:
        self._notes.ledger.records += len(block.records)
        if block.records:
            self._notes.ledger.last_position = block.lines[-1] << LINE_SHIFT

    def survey(self, block: Block, views: dict[Path | None, Block]) -> None:
        """Notes what the block holds, if no event has been found so far."""
        ledger = self._notes.ledger
        if ledger.matched:
            ledger.seen.clear()
            return
        for path, view in {None: block, **views}.items():
            rules = tuple(rule for reader in self.readers if reader.nesting == path for rule in reader.code.rules)
            naming = [field for field, names in names_by_field(rules).items() if names]
            survey(ledger, view, naming, f" in {path}" if path else "")
