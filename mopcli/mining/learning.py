"""Turns one identifier's lives into the draft of a property."""

from collections import Counter
from collections.abc import Sequence

from mopcli.mining.accidents import hold_by_accident
from mopcli.mining.deadlines import find_deadline
from mopcli.mining.drafting import logic_lines, report_rules
from mopcli.mining.drafts import LONGEST_DESCRIPTION, Draft
from mopcli.mining.ends import study_ends
from mopcli.mining.lives import Life
from mopcli.mining.names import property_name
from mopcli.mining.rules.choosing import Rules, choose_rules
from mopcli.mining.rules.constraints import EachAfter, Exactly
from mopcli.mining.rules.corpus import Corpus, kind_of, lives_with_letter, size_of
from mopcli.mining.subjects import UNKNOWN_LETTER, Subject
from mopcli.wording import listed

LEAST_LIVES = 3
_NEARLY_ALL = 0.95
_LEAST_STRENGTH = 0.05  # the share of faults that a machine must catch


def learn(subject: Subject, tolerance: float, is_wanted: bool) -> Draft | None:
    """None if no rule is worth writing. An identifier that `is_wanted` has the user's word that its lives are real."""
    lives, is_sample = subject.lives.done, subject.lives.thinning > 1
    if len(lives) < LEAST_LIVES:
        return None
    allowed = int(tolerance * len(lives) * (0.8 if is_sample else 1))
    is_timed = all(life.times for life in lives) and subject.reversed_lives == 0
    ends = study_ends(lives, allowed, is_timed)
    corpus = ends.corpus
    if corpus.total() < LEAST_LIVES or _are_a_few_streams(corpus):
        return None
    # `excuse start` would not cover the first, and `excuse end` would let an event too many pass under the second.
    unfit = (EachAfter,) * bool(ends.start) + (Exactly,) * bool(ends.end)
    rules = choose_rules(corpus, tolerance, allowed, UNKNOWN_LETTER, unfit)
    if rules is None or rules.strength < _LEAST_STRENGTH * (1 if rules.machine else 3):
        return None
    if not is_wanted and hold_by_accident(rules, corpus, lives):
        return None
    left = allowed - size_of(corpus, rules.exceptions)
    learnt = [(life, variant) for life, variant in zip(lives, ends.variants, strict=True) if variant]
    deadline = find_deadline(rules, learnt, left, subject.lives.lag) if is_timed else None
    has_unknown = UNKNOWN_LETTER in subject.clauses and (rules.knows_every_kind or UNKNOWN_LETTER in rules.letters)
    letters = _in_order_of_life(_needed(rules, has_unknown), lives) + [UNKNOWN_LETTER] * has_unknown
    names = {letter: subject.names[letter] for letter in letters}
    reports = report_rules(rules, names, deadline, has_unknown)
    for rule in reports:
        if rule.trigger.endswith(" at end") and ends.end and ends.end.is_long:
            rule.severity, rule.remark = "warning", "the log was too short to be sure"
    having = lives_with_letter(corpus)
    required = {letter for letter in letters if having[letter] >= _NEARLY_ALL * corpus.total()} - {UNKNOWN_LETTER}
    return Draft(
        property_name(subject.identifier.names),
        subject.identifier.names,
        _description(subject.identifier.names, rules, names, corpus),
        [
            "required " * (letter in required and not at) + line
            for letter in letters
            for at, line in enumerate(subject.clauses[letter])
        ],
        logic_lines(rules, names, corpus),
        reports,
        len(lives) * subject.lives.thinning,
        subject.lives.events,
        is_sample,
        ends.start,
        ends.end,
    )


def _are_a_few_streams(corpus: Corpus) -> bool:
    """A handful of lives, no two alike, say nothing of what the next will do."""
    longest = max(len(variant.word) for variant in corpus)
    return corpus.total() == len(corpus) < (8 if longest > 100 else 5)


def _needed(rules: Rules, has_unknown: bool) -> set[str]:
    """A kind that no rule speaks of is declared only to keep it from being unknown."""
    if rules.machine or has_unknown:
        return set(rules.letters) - {UNKNOWN_LETTER}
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

    subject = parameters[0] if len(parameters) == 1 else f"({', '.join(parameters)})"
    first, last = usual(firsts), usual(lasts)
    how = "its events in the usual order" if rules.machine else "each event when and as often as usual"
    course = f"Each {subject} goes from {first} to {last}"
    has_course = first and last and not {*first.split()} & {*last.split()} - {"or"}
    fitting = (text for text in (f"{course}, with {how}.", f"{course}.") if len(text) <= LONGEST_DESCRIPTION)
    plain = f"Each {subject} has {how}."
    return next(fitting, plain) if has_course else plain
