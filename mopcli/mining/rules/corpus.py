"""The lives that rules are learnt from, and the faults that rules are tried on."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from random import Random
from typing import NamedTuple, TypeAlias

END = "$"
"""The letter after a whole life's last."""
_FIRST_LETTER = 0x100
_FAULTS = 2500
_MOST_FAULT_LETTERS = 150_000


def letter_of(kind: int) -> str:
    return chr(_FIRST_LETTER + kind)


def kind_of(letter: str) -> int:
    return ord(letter) - _FIRST_LETTER


class Variant(NamedTuple):
    word: str
    is_whole: bool = True
    """False if the life may go on after the log."""


Corpus: TypeAlias = Counter[Variant]
"""How many lives each variant has."""


def size_of(corpus: Corpus, variants: Iterable[Variant]) -> int:
    return sum(map(corpus.__getitem__, variants))


def without(corpus: Corpus, variants: set[Variant]) -> Corpus:
    return Counter({variant: count for variant, count in corpus.items() if variant not in variants})


def lives_with_letter(corpus: Corpus) -> Counter[str]:
    found: Counter[str] = Counter()
    for variant, count in corpus.items():
        for letter in sorted(set(variant.word)):
            found[letter] += count
    return found


class Faults:
    """Lives of the corpus with an event dropped, repeated, swapped or added, or their ends lost.

    A rule is worth what it catches of these. Sets of them are bit masks.
    """

    def __init__(self, corpus: Corpus) -> None:
        rng = Random(0)
        letters = sorted(lives_with_letter(corpus))
        self.count = 0
        self._masks: dict[Variant, int] = defaultdict(int)
        room = _MOST_FAULT_LETTERS
        for variant in rng.choices(list(corpus), list(corpus.values()), k=_FAULTS):
            word = _spoilt(variant.word, letters, rng)
            if word and word != variant.word and room > 0:
                self._masks[variant._replace(word=word)] |= 1 << self.count
                self.count += 1
                room -= len(word)

    def caught_by(self, breaks: Callable[[Variant], bool]) -> int:
        return sum([mask for variant, mask in self._masks.items() if breaks(variant)])

    def share(self, caught: int) -> float:
        return caught.bit_count() / max(1, self.count)


def _spoilt(word: str, letters: list[str], rng: Random) -> str:
    at, roll = rng.randrange(len(word)), rng.random()
    if roll < 0.28:
        return word[:at] + word[at + 1 :]
    if roll < 0.56:
        return word[: at + 1] + word[at:]
    if roll < 0.84:
        return word[:at] + word[at + 1 : at + 2] + word[at] + word[at + 2 :]
    return word[:at] if roll < 0.9 else word[: at + 1] + rng.choice(letters) + word[at + 1 :]
