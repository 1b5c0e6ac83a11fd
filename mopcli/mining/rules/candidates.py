"""Lists the constraints that nearly all lives keep, and that enough of them put to the test."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, pairwise, permutations
from typing import TypeAlias

from mopcli.mining.rules.constraints import (
    AsOftenAs,
    AtLeast,
    AtMost,
    Constraint,
    EachAfter,
    Exactly,
    NeverAfter,
    OnlyAfter,
    OnlyWith,
    RightAfter,
)
from mopcli.mining.rules.corpus import Corpus, Variant

_ENOUGH_LIVES = 15  # that a rule applies to
_CLIFF = 20  # a bound has this many times the lives at it as beyond it
_MOST_VARIANTS = 400
_MOST_NEIGHBOURS = 7
_MOST_ALTERNATIVES = 3

_Variants: TypeAlias = Sequence[tuple[Variant, int]]


def candidates(corpus: Corpus, letters: Sequence[str], allowed: int) -> list[Constraint]:
    """Only the commonest variants have been tried on the relations."""
    enough = min(_ENOUGH_LIVES, max(2, corpus.total() // 2))
    common = corpus.most_common(_MOST_VARIANTS)
    found = [rule for letter in letters for rule in _bounds(corpus, letter, allowed, enough)]
    return [*found, *_pairs(common, letters, allowed, enough), *_choices(common, letters, allowed, enough)]


def _bounds(corpus: Corpus, letter: str, allowed: int, enough: int) -> Iterator[Constraint]:
    every: dict[int, int] = defaultdict(int)
    whole: Counter[int] = Counter()
    for variant, lives in corpus.items():
        count = variant.word.count(letter)
        every[count] += lives
        whole[count] += lives * variant.is_whole

    def is_cliff(at: int, beyond: int) -> bool:
        return beyond <= allowed and at >= max(enough, _CLIFF * beyond)

    counts = sorted(count for count in every if count)
    most = next((n for n in counts if is_cliff(every[n], sum(every[m] for m in counts if m > n))), None)
    least = next((n for n in counts[::-1] if is_cliff(whole[n], sum(whole[m] for m in whole if m < n))), None)
    if most:
        yield AtMost(letter, most)
    if least:
        yield AtLeast(letter, least)
    if most and most == least:
        yield Exactly(letter, most)


def _pairs(variants: _Variants, letters: Sequence[str], allowed: int, enough: int) -> Iterator[Constraint]:
    having = {letter: {n for n, (variant, _) in enumerate(variants) if letter in variant.word} for letter in letters}
    lives = {letter: sum(variants[n][1] for n in numbers) for letter, numbers in having.items()}
    tried = sum(count for _, count in variants)
    for letter, other in permutations(letters, 2):
        both = sum(variants[n][1] for n in having[letter] & having[other])
        tested = max(both, lives[letter] * lives[other] // tried)
        rules: list[Constraint] = [NeverAfter(letter, other)] * (tested >= enough)
        if both >= enough:
            rules += [form(letter, other) for form in (OnlyAfter, EachAfter, RightAfter, OnlyWith)]
            rules += [AsOftenAs(letter, other)] * (letter < other)
        yield from (rule for rule in rules if _holds(rule, variants, min(allowed, tested // 10)))


def _choices(variants: _Variants, letters: Sequence[str], allowed: int, enough: int) -> Iterator[Constraint]:
    """Relations to one of several neighbours, as where the branches of a choice part or meet."""
    before: dict[str, Counter[str]] = defaultdict(Counter)
    after: dict[str, Counter[str]] = defaultdict(Counter)
    for variant, count in variants:
        for first, second in pairwise(variant.word):
            before[second][first] += count
            after[first][second] += count
    for letter in letters:
        having = [(variant, count) for variant, count in variants if letter in variant.word]
        lives = sum(count for _, count in having)
        forms = (OnlyAfter, before), (EachAfter, before), (RightAfter, before), (AsOftenAs, after), (OnlyWith, after)
        for form, neighbours in forms if lives >= enough else ():
            usual = [
                each
                for each, count in neighbours[letter].most_common(_MOST_NEIGHBOURS)
                if each in letters and (form is RightAfter or (each != letter and count >= lives / 30))
            ]
            held: list[set[str]] = []
            for others in (chosen for size in range(_MOST_ALTERNATIVES) for chosen in combinations(usual, size + 1)):
                rule = form(letter, "".join(others))
                if any(fewer <= {*others} for fewer in held) or not (form is RightAfter or _are_apart(others, having)):
                    continue
                if _holds(rule, variants, min(allowed, lives // 50)):
                    held.append({*others})
                    yield from [rule] * (len(others) > 1)


def _are_apart(letters: Sequence[str], variants: _Variants) -> bool:
    """Alternatives do not come together in most lives."""
    together = sum(count for variant, count in variants if sum(map(variant.word.__contains__, letters)) > 1)
    return together <= 0.7 * sum(count for _, count in variants)


def _holds(rule: Constraint, variants: _Variants, most: int) -> bool:
    return all(broken <= most for broken in accumulate(count for variant, count in variants if rule.breaks(variant)))
