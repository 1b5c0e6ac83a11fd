"""Deadlines with a wide margin over the longest usual wait."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from mopcli.mining.lives import Life
from mopcli.mining.rules.choosing import Rules
from mopcli.mining.rules.constraints import AtLeast, Exactly
from mopcli.mining.rules.corpus import END, Variant
from mopcli.mining.rules.machines import Machine

SECOND = 10**9
MARGIN = 5
_SHORTEST = 10 * SECOND  # a busy machine stalls any program for a few seconds
_LEAST_WAITS = 10
_ROUND_SECONDS = (1, 2, 3, 5, 10, 15, 20, 30, *(60 * n for n in (1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 360, 720)))
_DAY = 86400 * SECOND


@dataclass(frozen=True)
class Deadline:
    limit: int
    longest: int
    awaited: tuple[str, int] | None
    """A letter and how many of it must have come. None for the end of the machine's pattern."""


def find_deadline(rules: Rules, lives: Sequence[tuple[Life, Variant]], allowed: int, lag: int) -> Deadline | None:
    """`lag` is how far the log's time goes back. A check could not trust a shorter deadline."""
    sound = [(life, variant) for life, variant in lives if variant not in rules.exceptions and not life.is_shortened]
    waits: dict[tuple[str, int] | None, list[int]] = {}
    if rules.machine:
        waits[None] = [max(spans) for life, _ in sound if (spans := list(_waits_to_finish(rules.machine, life)))]
    for rule in () if rules.machine else rules.constraints:
        if isinstance(rule, AtLeast | Exactly):
            awaited = rule.letter, rule.least if isinstance(rule, AtLeast) else rule.times
            waits[awaited] = [_wait_for(life, *awaited) for life, _ in sound]
    if not waits:
        return None
    last = max(waits, key=lambda each: sum(waits[each]))
    if len(waits[last]) < _LEAST_WAITS or (last and not any(waits[last])):
        return None
    longest = longest_usual(waits[last], allowed)
    limit = round_duration(max(MARGIN * longest, _SHORTEST))
    span = max(extent[1] - extent[0] for life, _ in sound if (extent := life.extent.times))
    # A wait that takes most of the log may have been longer in a longer log.
    return Deadline(limit, longest, last) if lag < limit <= max(span, _DAY) and 2 * longest < span else None


def _waits_to_finish(machine: Machine, life: Life) -> Iterator[int]:
    state, since = 0, None
    for letter, time in zip(life.word, life.times, strict=True):
        state = machine.moves[state][letter]
        if END not in machine.moves[state]:
            since = time if since is None else since
        elif since is not None:
            yield time - since
            since = None
    if since is not None and life.extent.times:
        yield life.extent.times[1] - since


def _wait_for(life: Life, letter: str, count: int) -> int:
    times = [time for each, time in zip(life.word, life.times, strict=True) if each == letter]
    return (times[count - 1] if len(times) >= count else (life.extent.times or (0, 0))[1]) - life.times[0]


def longest_usual(values: Sequence[int], allowed: int) -> int:
    """The largest, apart from a few that lie far beyond all the others."""
    top = sorted(values)[-min(allowed, len(values) // 10) - 1 :]
    return next((value for value, above in pairwise(top) if above > MARGIN * value > 0), top[-1])


def round_count(number: int) -> int:
    """Up to 1, 1.5, 2, 3, 4, 5, 6 or 8 times a power of ten."""
    power: int = 10 ** (len(str(number)) - 1)
    return next(size for tenths in (10, 15, 20, 30, 40, 50, 60, 80, 100) if (size := tenths * power // 10) >= number)


def round_duration(nanoseconds: int) -> int:
    """Up to what a person would write."""
    if nanoseconds <= SECOND // 2:
        return round_count(-(-nanoseconds // 10**6)) * 10**6
    fitting = (seconds * SECOND for seconds in _ROUND_SECONDS if seconds * SECOND >= nanoseconds)
    return next(fitting, None) or round_count(-(-nanoseconds // _DAY)) * _DAY
