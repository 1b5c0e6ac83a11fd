"""Rules between linked things: what happens to a collection forbids going on with its iterators."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from mopcli.mining.declarations import Declarations
from mopcli.mining.drafting import block, either
from mopcli.mining.drafts import LONGEST_DESCRIPTION, Draft, Rule
from mopcli.mining.identifiers import Identifier
from mopcli.mining.kinds import Kinds
from mopcli.mining.names import property_name
from mopcli.wording import listed

_SURPRISE = 8  # a rule is broken this many times less often than by chance
_MOST_KINDS = 12
_LEAST_OWNERS = 3  # that put a rule to the test


@dataclass(frozen=True)
class Pair:
    owner: Identifier
    member: Identifier
    links: list[int]
    """The kinds that are the first to name both."""
    bans: dict[int, list[int]]
    """For a kind that names the member: the owner's kinds after which it no longer comes."""
    size: int
    """The linked pairs in the sample."""


def find_pair(kinds: Kinds, owner: Identifier, member: Identifier, tolerance: float) -> Pair | None:
    """None unless some event names both, and some event of the owner's ends something of the member's."""
    if member.places.keys().isdisjoint(owner.places) or len(owner.names + member.names) > 2:
        return None
    owned: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for (name,), life in owner.lives(kinds).items():
        for index in life:
            if kinds.numbers[index] not in member.places:
                owned[kinds.numbers[index]][name].append(index)
    # For each of the member's kinds, and each linked pair: its owner, where it was linked, and that kind's last record.
    uses: dict[int, list[tuple[str, int, int]]] = defaultdict(list)
    links = Counter[int]()
    for life in member.lives(kinds).values():
        link = next((index for index in life if kinds.numbers[index] in owner.places), None)
        if link is not None and (linked := kinds.value_at(link, owner.places[kinds.numbers[link]][0])):
            links[kinds.numbers[link]] += 1
            for number, last in {kinds.numbers[index]: index for index in life if index > link}.items():
                uses[number].append((linked, link, last))
    size = links.total()
    bans = {
        used: ending
        for used in sorted(uses, key=lambda number: -len(uses[number]))[:_MOST_KINDS]
        if (ending := [each for each in list(owned)[:_MOST_KINDS] if _ends(owned[each], uses[used], tolerance * size)])
    }
    return Pair(owner, member, sorted(links), bans, size) if bans else None


def _ends(events: dict[str, list[int]], uses: list[tuple[str, int, int]], allowed: float) -> bool:
    """Whether members go on after such an event of their owner far less often than others of their age do."""
    spans = sorted(last - link for _, link, last in uses)
    expected = seen = 0.0
    tested = set()
    for owner, link, last in uses:
        indexes = events.get(owner, [])
        if (at := bisect_right(indexes, link)) < len(indexes):
            tested.add(owner)
            seen += indexes[at] < last
            expected += 1 - bisect_right(spans, indexes[at] - link) / len(spans)
    return len(tested) >= _LEAST_OWNERS and seen <= allowed and expected >= _SURPRISE * (seen + 0.5)


def pair_draft(pair: Pair, kinds: Kinds, declarations: Declarations) -> Draft | None:
    owner, member = pair.owner.names[0], pair.member.names[0]
    endings = list(dict.fromkeys(number for ending in pair.bans.values() for number in ending))
    events = []
    for number in dict.fromkeys([*pair.links, *pair.bans, *endings]):
        places = {each.names[0]: each.places[number][0] for each in (pair.owner, pair.member) if number in each.places}
        if (clause := declarations.event(number, places)) is None:
            return None
        events.append("creation " * (number in pair.links) + clause)

    def named(numbers: Sequence[int]) -> str:
        return listed((kinds.kinds[number].name for number in numbers), "or", most=3)

    clauses = [
        f"{named([used])} -> not once {either([kinds.kinds[number].name for number in ending])}"
        for used, ending in pair.bans.items()
    ]
    lines = clauses if len(clauses) == 1 else [f"{'and' if n else '   '} ({each})" for n, each in enumerate(clauses)]
    banned = f"{named(list(pair.bans))} does not come after {named(endings)}"
    description = f"Once {named(pair.links)} has linked {owner} and {member}, {banned}."
    if len(description) > LONGEST_DESCRIPTION or max(map(len, (pair.links, pair.bans, endings))) > 3:
        description = f"Some events of each {owner} end the use of its {member}."
    return Draft(
        property_name([owner, member]),
        (owner, member),
        description,
        events,
        block("ptltl", lines),
        [Rule("violation", f"went on after {named(endings)}", role="order")],
        pair.size
        * sum(kinds.kinds[number].count for number in pair.links)
        // max(1, sum(n in pair.links for n in kinds.numbers)),
        sum(kinds.kinds[number].count for number in {*pair.links, *pair.bans, *endings}),
        is_estimate=len(kinds.numbers) < sum(kind.count for kind in kinds.kinds),
    )
