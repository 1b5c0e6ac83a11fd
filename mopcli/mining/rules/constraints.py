"""Rules about one or two kinds of event, which hold however the others are interleaved."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, permutations
from typing import ClassVar

from mopcli.mining.rules.corpus import Corpus, Variant

_ENOUGH_LIVES = 15  # that a rule applies to
_CLIFF = 20  # a bound has this many times the lives at it as beyond it


@dataclass(frozen=True)
class Constraint(ABC):
    letter: str
    plainness: ClassVar[float] = 1
    """Of two rules that catch as much, the plainer is written."""

    @property
    def letters(self) -> set[str]:
        return {self.letter}

    @abstractmethod
    def breaks(self, variant: Variant) -> bool: ...


@dataclass(frozen=True)
class AtMost(Constraint):
    most: int

    def breaks(self, variant: Variant) -> bool:
        return variant.word.count(self.letter) > self.most


@dataclass(frozen=True)
class AtLeast(Constraint):
    least: int

    def breaks(self, variant: Variant) -> bool:
        return variant.is_whole and variant.word.count(self.letter) < self.least


@dataclass(frozen=True)
class Exactly(Constraint):
    times: int
    plainness = 0.95

    def breaks(self, variant: Variant) -> bool:
        return variant.is_whole and variant.word.count(self.letter) != self.times


@dataclass(frozen=True)
class Relation(Constraint):
    other: str

    @property
    def letters(self) -> set[str]:
        return {self.letter, self.other}


@dataclass(frozen=True)
class AsOftenAs(Relation):
    plainness = 0.4

    def breaks(self, variant: Variant) -> bool:
        return variant.is_whole and variant.word.count(self.letter) != variant.word.count(self.other)


@dataclass(frozen=True)
class OnlyWith(Relation):
    plainness = 0.3

    def breaks(self, variant: Variant) -> bool:
        return variant.is_whole and self.letter in variant.word and self.other not in variant.word


@dataclass(frozen=True)
class OnlyAfter(Relation):
    plainness = 0.5

    def breaks(self, variant: Variant) -> bool:
        first = variant.word.find(self.letter)
        return first >= 0 and variant.word.find(self.other, 0, first) < 0


@dataclass(frozen=True)
class NeverAfter(Relation):
    plainness = 0.3

    def breaks(self, variant: Variant) -> bool:
        return 0 <= variant.word.find(self.other) < variant.word.rfind(self.letter)


def candidates(corpus: Corpus, letters: Sequence[str], allowed: int) -> list[Constraint]:
    """Those that enough lives bear out. Only the commonest variants have been tried on the relations."""
    total = corpus.total()
    enough = min(_ENOUGH_LIVES, max(2, total // 2))
    found = [rule for letter in letters for rule in _bounds(corpus, letter, allowed, enough)]
    common = corpus.most_common(400)
    having = {letter: {n for n, (variant, _) in enumerate(common) if letter in variant.word} for letter in letters}
    lives = {letter: sum(common[n][1] for n in own) for letter, own in having.items()}
    tried = sum(count for _, count in common)
    for letter, other in permutations(letters, 2):
        both = sum(common[n][1] for n in having[letter] & having[other])
        by_chance = lives[letter] * lives[other] / tried
        rules: list[Constraint] = [NeverAfter(letter, other)] * (max(both, by_chance) >= enough)
        if both >= enough:
            rules += [OnlyAfter(letter, other), OnlyWith(letter, other), *[AsOftenAs(letter, other)] * (letter < other)]
        most = min(allowed, int(max(both, by_chance)) // 10)
        found += [rule for rule in rules if _holds(rule, common, most)]
    return found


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


def _holds(rule: Constraint, variants: Sequence[tuple[Variant, int]], most: int) -> bool:
    return all(broken <= most for broken in accumulate(count for variant, count in variants if rule.breaks(variant)))
