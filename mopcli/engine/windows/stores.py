"""What an instance keeps for a count within a time, and for a list. Each operation takes constant amortised time.

An item is `due` at its stamp plus the window. It is still in at that instant, and leaves when the clock passes it.
"""

from bisect import bisect_right
from collections import deque
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from heapq import heapify, heappop, heappush
from itertools import count, islice
from typing import Protocol

from mopcli.expr.operators import storable
from mopcli.expr.values import Number, number_of, simplest, text_of

NEVER = 1 << 200
"""Later than any time. An integer compares with another faster than infinity does."""
NOTHING_LEFT = -1

CHARACTERS_FOR_AN_ITEM = 500
"""A text counts as one more item for each so many, or a list of long ones would fill the memory before the limit."""

_MOST_EXACT_BITS = 256
_ROUNDED_PLACES = 30
_serials = count()


class Store(Protocol):
    @property
    def size(self) -> int:
        """How many entries it keeps in memory."""

    @property
    def count(self) -> int: ...

    @property
    def due(self) -> int:
        """Nothing leaves before the clock passes this."""

    def expire(self, instant: int) -> int:
        """Drops what is due by then. Returns the position of the latest item that left."""


class Arrivals:
    """The events of one name within a time."""

    __slots__ = ("count", "dues", "positions")

    def __init__(self) -> None:
        # Those that have left are cut off now and then. A deque would take ten times the memory for a few events.
        self.dues: list[int] = []
        self.positions: list[int] = []
        self.count = 0

    @property
    def size(self) -> int:
        return self.count

    @property
    def due(self) -> int:
        return self.dues[-self.count] if self.count else NEVER

    def add(self, due: int, position: int) -> None:
        self.dues.append(due)
        self.positions.append(position)
        self.count += 1

    def expire(self, instant: int) -> int:
        dues, kept = self.dues, self.count
        if not kept or dues[-kept] > instant:
            return NOTHING_LEFT
        gone = len(dues) - kept + 1
        if kept > 1 and dues[gone] <= instant:
            gone = bisect_right(dues, instant, gone)
        latest, self.count = self.positions[gone - 1], len(dues) - gone
        if gone >= self.count:
            del dues[:gone], self.positions[:gone]
        return latest


@dataclass(frozen=True)
class Shape:
    """What a spec does with a list, and so what must be kept of it."""

    reads: frozenset[str]  # the aggregates, and `contains`
    expires: bool
    removes: bool
    ends: tuple[int, int] | None = None
    """How many of its first and last items a finding will show."""

    @cached_property
    def numeric_reads(self) -> tuple[str, ...]:
        return tuple(name for name in ("sum", "avg", "min", "max") if name in self.reads)

    @cached_property
    def sums(self) -> bool:
        return bool(self.reads & {"sum", "avg"})

    @cached_property
    def compares(self) -> bool:
        return self.removes or bool(self.reads & {"distinct", "contains"})

    @cached_property
    def kept_ends(self) -> tuple[int, int] | None:
        """How many of the first and last items are enough. None if any item may come to matter."""
        is_ordered = self.ends is not None or bool(self.reads & {"first", "last"})
        if self.expires or (self.removes and (is_ordered or self.reads & {"min", "max"})):
            return None
        return self.ends or ((1, 1) if is_ordered else (0, 0))

    @property
    def queues(self) -> int:
        """An empty one takes about the memory of an instance."""
        return (self.kept_ends != (0, 0)) + (0 if self.removes else len(self.reads & {"min", "max"}))


class _Equals:
    """The items of a list that are equal to one another. `-=` marks them here, without visiting any."""

    __slots__ = ("bulk", "count", "numbers", "text", "total")

    def __init__(self, text: str) -> None:
        self.text, self.count, self.numbers, self.bulk = text, 0, 0, 0
        self.total: Number = 0


class Item:
    __slots__ = ("bulk", "due", "equals", "has_expired", "number", "position", "summand", "value")

    def __init__(self, value: object, due: int, position: int) -> None:
        self.value, self.due, self.position, self.has_expired = value, due, position, False
        self.number: Number | None = None
        self.summand: Number = 0
        self.bulk = 0
        self.equals: _Equals | None = None

    @property
    def is_gone(self) -> bool:
        return self.has_expired or (self.equals is not None and not self.equals.count)


class _Least:
    """The least of some numbers that leave in the order in which they came, if they leave at all."""

    __slots__ = ("_candidates", "_leave")

    def __init__(self, shape: Shape) -> None:
        self._leave = shape.expires
        self._candidates: deque[tuple[Number, Item]] = deque()  # each is less than all that came after it

    def add(self, number: Number, item: Item) -> None:
        candidates = self._candidates
        while candidates and candidates[-1][0] >= number:
            candidates.pop()
        if self._leave or not candidates:
            candidates.append((number, item))

    def tidy(self, count: int) -> None:
        while self._candidates and self._candidates[0][1].has_expired:
            self._candidates.popleft()

    def least(self) -> Number:
        return self._candidates[0][0]


class _LeastOfAny:
    """The same where any of them may be removed. This takes logarithmic time."""

    __slots__ = ("_heap",)

    def __init__(self, shape: Shape) -> None:
        self._heap: list[tuple[Number, int, Item]] = []

    def add(self, number: Number, item: Item) -> None:
        heappush(self._heap, (number, next(_serials), item))

    def tidy(self, count: int) -> None:
        if len(self._heap) > 2 * count:
            self._heap = [entry for entry in self._heap if not entry[2].is_gone]
            heapify(self._heap)
        while self._heap and self._heap[0][2].is_gone:
            heappop(self._heap)

    def least(self) -> Number:
        return self._heap[0][0]


class Items:
    """A list. Items are equal if their texts are. `sum`, `avg`, `min` and `max` are of the items that are numbers."""

    __slots__ = ("_bulk", "_equals", "_highest", "_lowest", "_numbers", "_total", "count", "queue", "shape")

    def __init__(self, shape: Shape) -> None:
        self.shape, self.count, self._numbers, self._bulk = shape, 0, 0, 0
        self._total: Number = 0
        self.queue: deque[Item] | None = None if shape.kept_ends == (0, 0) else deque()
        """In order. Removed items may linger, but not at either end."""
        self._equals: dict[str, _Equals] = {}
        extreme = _LeastOfAny if shape.removes else _Least
        self._lowest = extreme(shape) if "min" in shape.reads else None
        self._highest = extreme(shape) if "max" in shape.reads else None

    def add(self, value: object, due: int, position: int) -> bool:
        """False if it should be a number, and is not."""
        shape, item = self.shape, Item(value if type(value) in (str, int) else storable(value), due, position)
        self.count += 1
        if shape.compares:
            text = text_of(value)
            item.equals = self._equals.get(text) or self._equals.setdefault(text, _Equals(text))
            item.equals.count += 1
        if type(value) is str and len(value) >= CHARACTERS_FOR_AN_ITEM:
            self._add_bulk(item, len(value) // CHARACTERS_FOR_AN_ITEM)
        if self.queue is not None:
            self.queue.append(item)
            if shape.kept_ends and len(self.queue) > sum(shape.kept_ends):
                del self.queue[shape.kept_ends[0]]
        return not shape.numeric_reads or self._add_number(item)

    def _add_bulk(self, item: Item, bulk: int) -> None:
        if self.shape.kept_ends is None or (item.equals and item.equals.count == 1):  # else the text is not kept
            item.bulk = bulk
            self._bulk += bulk
            if item.equals:
                item.equals.bulk += bulk

    def _add_number(self, item: Item) -> bool:
        item.number = number = number_of(item.value)
        if number is None:
            return False
        if self.shape.sums:
            # The common denominator of very many ratios would make each addition slower than the one before.
            is_exact = self._total.denominator.bit_length() <= _MOST_EXACT_BITS
            item.summand = number if is_exact else round(Fraction(number), _ROUNDED_PLACES)
            self._total += item.summand
        self._numbers += 1
        if item.equals:
            item.equals.numbers += 1
            item.equals.total += item.summand
        if self._lowest:
            self._lowest.add(number, item)
        if self._highest:
            self._highest.add(-number, item)
        return True

    def remove(self, value: object) -> None:
        equals = None if value is None else self._equals.pop(text_of(value), None)
        if equals:
            self.count -= equals.count
            self._numbers -= equals.numbers
            self._total -= equals.total
            self._bulk -= equals.bulk
            equals.count = 0
            self._tidy()

    def expire(self, instant: int) -> int:
        queue, latest = self.queue, NOTHING_LEFT
        while queue and queue[0].due <= instant:
            item = queue.popleft()
            if item.is_gone:
                continue
            item.has_expired, latest, is_number = True, item.position, item.number is not None
            self.count -= 1
            self._numbers -= is_number
            self._total -= item.summand
            self._bulk -= item.bulk
            if equals := item.equals:
                equals.count -= 1
                equals.numbers -= is_number
                equals.total -= item.summand
                equals.bulk -= item.bulk
                if not equals.count:
                    del self._equals[equals.text]
        if latest != NOTHING_LEFT:
            self._tidy()
        return latest

    def _tidy(self) -> None:
        queue = self.queue
        if queue and self.shape.removes:
            if len(queue) > 2 * self.count:
                self.queue = queue = deque(item for item in queue if not item.is_gone)
            while queue and queue[0].is_gone:
                queue.popleft()
            while queue and queue[-1].is_gone:
                queue.pop()
        if self._lowest:
            self._lowest.tidy(self.count)
        if self._highest:
            self._highest.tidy(self.count)

    @property
    def size(self) -> int:
        return self._bulk + (self.count if self.shape.kept_ends is None else len(self._equals))

    @property
    def due(self) -> int:
        return self.queue[0].due if self.queue else NEVER

    def ends(self, head: int, tail: int) -> list[Item]:
        """That many of the first and of the last items, if they were kept."""
        queue = self.queue or deque()
        first = list(islice((item for item in queue if not item.is_gone), head))
        last = islice((item for item in reversed(queue) if not item.is_gone), min(tail, self.count - len(first)))
        return [*first, *reversed(list(last))]

    def contains(self, value: object) -> bool:
        return value is not None and text_of(value) in self._equals

    def distinct(self) -> int:
        return len(self._equals)

    def sum(self) -> Number:
        return simplest(self._total)

    def avg(self) -> Number | None:
        return simplest(Fraction(self._total, self._numbers)) if self._numbers else None

    def min(self) -> Number | None:
        return self._lowest.least() if self._lowest and self._numbers else None

    def max(self) -> Number | None:
        return -self._highest.least() if self._highest and self._numbers else None

    def first(self) -> object:
        return self.queue[0].value if self.queue else None

    def last(self) -> object:
        return self.queue[-1].value if self.queue else None
