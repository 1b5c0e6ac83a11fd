"""Turns one identifier's lives, or one linked pair, into the draft of a property."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from mopcli.mining.deadlines import SECOND, find_deadline
from mopcli.mining.declarations import Declarations
from mopcli.mining.drafting import block, logic_lines, report_rules
from mopcli.mining.drafts import Draft, Rule
from mopcli.mining.ends import study_ends
from mopcli.mining.identifiers import Identifier
from mopcli.mining.kinds import MOST_KINDS, Kinds
from mopcli.mining.lives import Life, Lives
from mopcli.mining.names import UNKNOWN, property_name
from mopcli.mining.pairs import Pair
from mopcli.mining.rules.choosing import Rules, choose_rules
from mopcli.mining.rules.corpus import Corpus, kind_of, letter_of, lives_with_letter, size_of
from mopcli.wording import listed

MOST_EVENTS = 60
LEAST_LIVES = 3
_UNKNOWN_LETTER = letter_of(MOST_KINDS)
_NEARLY_ALL = 0.95
_LEAST_STRENGTH = 0.05  # the share of faults that a property must catch


@dataclass
class Subject:
    """An identifier, with an `event` clause for each of its kinds."""

    identifier: Identifier
    clauses: dict[str, str]
    """By letter."""
    names: dict[str, str]
    lives: Lives

    @classmethod
    def of(cls, identifier: Identifier, kinds: Kinds, declarations: Declarations) -> "Subject":
        numbers = [number for number in identifier.places if kinds.kinds[number].count]
        clauses, names = {}, {}
        for number in sorted(numbers, key=lambda number: -kinds.kinds[number].count)[:MOST_EVENTS]:
            if clause := declarations.event(
                number, dict(zip(identifier.names, identifier.places[number], strict=True))
            ):
                clauses[letter_of(number)], names[letter_of(number)] = clause, kinds.kinds[number].name
        if clauses and (clause := declarations.otherwise(identifier)):
            clauses[_UNKNOWN_LETTER], names[_UNKNOWN_LETTER] = clause, UNKNOWN
        return cls(identifier, clauses, names, Lives(list(clauses)))

    def gatherer(self, number: int) -> str:
        """A property that has the events, and no rule that matters."""
        clauses = "\n".join(self.clauses.values())
        return f"property P{number} = lambda {', '.join(self.identifier.names)} {{\n{clauses}\nverdict 0 }}\n"

    @property
    def reversed_lives(self) -> int:
        """Those in which time goes back."""
        return sum(any(b < a - SECOND for a, b in pairwise(life.times)) for life in self.lives.done)

    def draft(self, tolerance: float) -> Draft | None:
        """None if no rule is worth writing."""
        lives, is_sample = self.lives.done, self.lives.thinning > 1
        if len(lives) < LEAST_LIVES:
            return None
        allowed = int(tolerance * len(lives) * (0.8 if is_sample else 1))
        is_timed = all(life.times for life in lives) and self.reversed_lives == 0
        ends = study_ends(lives, allowed, is_timed)
        corpus = ends.corpus
        if corpus.total() < LEAST_LIVES:
            return None
        rules = choose_rules(corpus, tolerance, allowed, _UNKNOWN_LETTER, lacks_starts=ends.start is not None)
        if rules is None or rules.strength < _LEAST_STRENGTH:
            return None
        left = allowed - size_of(corpus, rules.exceptions)
        learnt = [(life, variant) for life, variant in zip(lives, ends.variants, strict=True) if variant]
        deadline = find_deadline(rules, learnt, left, self.lives.lag) if is_timed else None
        has_unknown = _UNKNOWN_LETTER in self.clauses and (rules.knows_every_kind or _UNKNOWN_LETTER in rules.letters)
        letters = _in_order_of_life(_needed(rules, has_unknown), lives) + [_UNKNOWN_LETTER] * has_unknown
        names = {letter: self.names[letter] for letter in letters}
        reports = report_rules(rules, names, deadline, has_unknown)
        for rule in reports:
            if rule.trigger.endswith(" at end") and ends.end and ends.end.is_long:
                rule.severity, rule.remark = "warning", "the log was too short to show how long a life may rest"
        having = lives_with_letter(corpus)
        required = {letter for letter in letters if having[letter] >= _NEARLY_ALL * corpus.total()} - {_UNKNOWN_LETTER}
        return Draft(
            property_name(self.identifier.names),
            self.identifier.names,
            _description(self.identifier.names, rules, names, corpus),
            ["required " * (letter in required) + self.clauses[letter] for letter in letters],
            logic_lines(rules, names, corpus),
            reports,
            len(lives) * self.lives.thinning,
            is_sample,
            ends.start,
            ends.end,
        )


def _needed(rules: Rules, has_unknown: bool) -> set[str]:
    """A kind that no rule speaks of is declared only to keep it from being unknown."""
    if rules.machine or has_unknown:
        return set(rules.letters) - {_UNKNOWN_LETTER}
    return {letter for rule in rules.constraints for letter in rule.letters}


def _in_order_of_life(letters: set[str], lives: Sequence[Life]) -> list[str]:
    """By how far into a life each first comes."""
    places: dict[str, list[float]] = {letter: [] for letter in letters}
    for word in (life.word for life in lives[:: len(lives) // 2000 + 1]):
        firsts = list(dict.fromkeys(word))
        for rank, letter in enumerate(firsts):
            places.get(letter, []).append(rank / max(1, len(firsts) - 1))
    return sorted(
        letters, key=lambda letter: (sum(places[letter] or [1]) / len(places[letter] or [1]), kind_of(letter))
    )


def _description(parameters: Sequence[str], rules: Rules, names: dict[str, str], corpus: Corpus) -> str:
    firsts, lasts = Counter[str](), Counter[str]()
    for variant, count in corpus.items():
        firsts[variant.word[0]] += count
        lasts[variant.word[-1]] += count * variant.is_whole

    def usual(counts: Counter[str]) -> str:
        common = [letter for letter, count in counts.most_common(3) if letter in names and count >= counts.total() / 20]
        is_most = sum(counts[letter] for letter in common) >= 0.9 * counts.total() > 0
        return listed([names[letter] for letter in common], "or") if is_most else ""

    subject = (
        parameters[0]
        if len(parameters) == 1
        else f"pair of {listed(parameters)}"
        if len(parameters) == 2
        else listed(parameters)
    )
    how = "in the usual order" if rules.machine else "as often as usual"
    if usual(firsts) and usual(lasts) and rules.machine:
        return f"Each {subject} goes from {usual(firsts)} to {usual(lasts)} {how}."
    return f"Each {subject} has its events {how}."


def pair_draft(pair: Pair, kinds: Kinds, declarations: Declarations) -> Draft | None:
    owner, member = pair.owner.names[0], pair.member.names[0]
    endings = list(dict.fromkeys(number for own in pair.bans.values() for number in own))
    events = []
    for number in dict.fromkeys([*pair.links, *pair.bans, *endings]):
        places = {each.names[0]: each.places[number][0] for each in (pair.owner, pair.member) if number in each.places}
        if not kinds.kinds[number].count:
            continue
        if (clause := declarations.event(number, places)) is None:
            return None
        events.append("creation " * (number in pair.links) + clause)

    def named(numbers: Sequence[int]) -> str:
        return " or ".join(kinds.kinds[number].name for number in numbers)

    def bracketed(numbers: Sequence[int]) -> str:
        return f"({named(numbers)})" if len(numbers) > 1 else named(numbers)

    clauses = [f"{named([used])} -> not once {bracketed(own)}" for used, own in pair.bans.items()]
    lines = clauses if len(clauses) == 1 else [f"{'and' if n else '   '} ({each})" for n, each in enumerate(clauses)]
    return Draft(
        property_name([owner, member]),
        (owner, member),
        f"After {named(endings)} of its {owner}, no {member} has {named(list(pair.bans))}.",
        events,
        block("ptltl", lines),
        [Rule("violation", f"went on after {named(endings)}", role="order")],
        pair.size
        * sum(kinds.kinds[number].count for number in pair.links)
        // max(1, sum(n in pair.links for n in kinds.numbers)),
        is_estimate=len(kinds.numbers) < sum(kind.count for kind in kinds.kinds),
    )
