"""Tells lives that support a rule from those that would keep it by accident."""

from collections import defaultdict
from collections.abc import Sequence
from random import Random

from mopcli.mining.identifiers import LEAST_BITS, bits_saved, likeness
from mopcli.mining.lives import Life
from mopcli.mining.rules.choosing import Rules
from mopcli.mining.rules.corpus import Corpus, size_of

_MOST_LIVES = 2000
_WEAK = 0.5  # the share of faults that rules catch


def hold_by_accident(rules: Rules, corpus: Corpus, lives: Sequence[Life]) -> bool:
    """A life of one kind keeps almost any rule, so it is the others that must bear the rules out."""
    mixed = {variant for variant in corpus if len(set(variant.word)) > 1}
    if size_of(corpus, mixed - rules.exceptions) < 2 * size_of(corpus, rules.exceptions):
        return True
    lives = lives[:: len(lives) // _MOST_LIVES + 1]
    words = [life.word for life in lives]
    if likeness(words) < 0.5:
        return True
    return rules.strength < _WEAK and bits_saved(words) < max(LEAST_BITS, 2 * bits_saved(_dealt_anew(lives)))


def _dealt_anew(lives: Sequence[Life]) -> list[list[str]]:
    """With each kind's records given to the lives at random. The order that is left is the file's, as when sorted."""
    lines = defaultdict(list)
    for life in lives:
        for letter, line in zip(life.word, life.lines, strict=True):
            lines[letter].append(line)
    rng = Random(0)
    for each in lines.values():
        rng.shuffle(each)
    return [sorted(life.word, key=lambda letter: lines[letter].pop()) for life in lives]
