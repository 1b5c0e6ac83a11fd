"""Rules between linked things: what happens to a collection forbids going on with its iterators."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass

from mopcli.mining.identifiers import Identifier
from mopcli.mining.kinds import Kinds

_SURPRISE = 8  # a rule is broken this many times less often than by chance
_MOST_KINDS = 12


@dataclass(frozen=True)
class Pair:
    owner: Identifier
    member: Identifier
    links: list[int]
    """The kinds that name both."""
    bans: dict[int, list[int]]
    """For a kind that names the member: the owner's kinds after which it no longer comes."""
    size: int
    """The linked pairs in the sample."""


def find_pair(kinds: Kinds, owner: Identifier, member: Identifier, tolerance: float) -> Pair | None:
    """None unless some event names both, and some event of the owner's ends something of the member's."""
    links = [number for number in member.places if number in owner.places]
    if not links or len(owner.names + member.names) > 2:
        return None
    owned: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for (name,), life in owner.lives(kinds).items():
        for index in life:
            if kinds.numbers[index] not in member.places:
                owned[kinds.numbers[index]][name].append(index)
    # For each of the member's kinds, and each linked pair: its owner, where it was linked, and that kind's last record.
    uses: dict[int, list[tuple[str, int, int]]] = defaultdict(list)
    size = 0
    for life in member.lives(kinds).values():
        link = next((index for index in life if kinds.numbers[index] in owner.places), None)
        if link is not None and (linked := kinds.value_at(link, owner.places[kinds.numbers[link]][0])):
            size += 1
            for number, last in {kinds.numbers[index]: index for index in life if index > link}.items():
                uses[number].append((linked, link, last))
    bans = {
        used: ending
        for used in sorted(uses, key=lambda number: -len(uses[number]))[:_MOST_KINDS]
        if (ending := [each for each in list(owned)[:_MOST_KINDS] if _ends(owned[each], uses[used], tolerance * size)])
    }
    return Pair(owner, member, links, bans, size) if bans else None


def _ends(events: dict[str, list[int]], uses: list[tuple[str, int, int]], allowed: float) -> bool:
    """Whether members go on after such an event of their owner far less often than others of their age do."""
    spans = sorted(last - link for _, link, last in uses)
    expected = seen = 0.0
    for owner, link, last in uses:
        own = events.get(owner, [])
        if (at := bisect_right(own, link)) < len(own):
            seen += own[at] < last
            expected += 1 - bisect_right(spans, own[at] - link) / len(spans)
    return seen <= allowed and expected >= _SURPRISE * (seen + 0.5)
