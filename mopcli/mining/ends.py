"""Tells whether the log begins or ends in the middle of some lives, so that rules are not learnt from halves."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, sqrt

from mopcli.mining.deadlines import longest_usual, round_count, round_duration
from mopcli.mining.lives import Life
from mopcli.mining.rules.corpus import Corpus, Variant
from mopcli.wording import duration

_MARGIN = 1.5
_FARTHEST = 4  # times the rest that one life in fifty takes
_UNUSUAL = 0.01


@dataclass(frozen=True)
class Cut:
    """The stretch in which one end of the log cuts lives off."""

    size: int
    in_lines: bool
    is_long: bool
    """Whether it is most of the log, which is then too short to show how long a life may rest."""

    def __str__(self) -> str:
        return f"{self.size} lines" if self.in_lines else duration(self.size)


@dataclass(frozen=True)
class Ends:
    start: Cut | None
    end: Cut | None
    variants: list[Variant | None]
    """For each life. None if it may have begun before the log."""

    @property
    def corpus(self) -> Corpus:
        return Counter(variant for variant in self.variants if variant)


def study_ends(lives: Sequence[Life], allowed: int, is_timed: bool) -> Ends:
    """An end cuts lives off if those near it are odd more often than the rest."""
    in_lines = not is_timed or len({life.times[-1] for life in lives}) < min(50, len(lives) / 2)
    places = [life.lines if in_lines else life.times for life in lives]
    extents = [life.extent.lines if in_lines else life.extent.times or (0, 0) for life in lives]
    gaps = [max((after - before for before, after in pairwise(marks)), default=0) for marks in places]
    gaps = sorted(gap for gap in gaps if gap > 0) or [1]
    reach = ceil(_MARGIN * min(longest_usual(gaps, allowed), _FARTHEST * gaps[len(gaps) * 49 // 50]))
    span = max(last - first for first, last in extents)
    rounded = round_count if in_lines else round_duration
    size = min(rounded(reach), round_down(span, in_lines))
    cut = Cut(size, in_lines, 2 * size > span)
    since_start = [abs(marks[0] - extent[0]) for marks, extent in zip(places, extents, strict=True)]
    until_end = [extent[1] - marks[-1] for marks, extent in zip(places, extents, strict=True)]
    words = [life.word for life in lives]
    start = cut
    odd, headless = _cut_off(words, since_start, until_end, size, allowed, lambda word: word[0])
    if odd and cut.is_long:
        # That would excuse most lives. The odd ones must all begin early, or it was not the start that made them so.
        latest = longest_usual([since_start[at] for at in odd], allowed)
        start = Cut(rounded(max(1, ceil(_MARGIN * latest))), in_lines, is_long=False)
        headless = {at for at in headless if since_start[at] <= start.size and 2 * start.size <= span}
    _, unfinished = _cut_off(words, until_end, since_start, size, allowed, lambda word: word[-1])
    variants = [
        None if at in headless else Variant(life.word, at not in unfinished and not life.is_shortened)
        for at, life in enumerate(lives)
    ]
    return Ends(start if headless else None, cut if unfinished else None, variants)


def round_down(span: int, in_lines: bool) -> int:
    """Nearly all of a log, in round figures."""
    units = [1] if in_lines else [10**6, 10**9, 60 * 10**9, 3600 * 10**9, 86400 * 10**9]
    unit = max([units[0], *(each for each in units if span >= 5 * each)])
    return max(1, span * 9 // 10 // unit) * unit


def _cut_off(
    words: Sequence[str],
    distances: Sequence[int],
    to_other_end: Sequence[int],
    size: int,
    allowed: int,
    outermost: Callable[[str], str],
) -> tuple[set[int], set[int]]:
    """The odd lives near this end, and all that it may have cut. None, if it seems to have cut none."""
    ranked = sorted(range(len(words)), key=distances.__getitem__)
    near = [at for at in ranked if distances[at] <= size]
    far = ranked[min(len(near), len(ranked) * 2 // 3) :]
    near = ranked[: len(ranked) - len(far)]
    whole = [at for at in far if to_other_end[at] > size]
    outer = Counter(outermost(words[at]) for at in far)
    least = _least_counts([words[at] for at in whole]) if len(whole) >= 20 else {}

    nearest = Counter(outermost(words[at]) for at in near[: len(far) // 2])
    # The long lives are the last to end, and may end in a way of their own.
    having, at_ends = Counter(letter for word in words for letter in set(word)), Counter(map(outermost, words))
    natural = {letter for letter, count in at_ends.items() if count >= max(5, 0.8 * having[letter])}

    def is_odd(at: int) -> bool:
        letter = outermost(words[at])
        lacks = to_other_end[at] > size and any(words[at].count(each) < count for each, count in least.items())
        is_unusual = outer[letter] <= _UNUSUAL * len(far) or nearest[letter] >= max(20, 5 * outer[letter])
        return letter not in natural and (lacks or is_unusual)

    odd = set(filter(is_odd, near))
    expected = 1.5 * len(near) * (sum(map(is_odd, far)) + 0.3) / len(far)
    is_cut = len(odd) > expected + 3 * sqrt(expected) and len(odd) > 1
    # With no room for an exception, a life that is under way at the very end would be learnt as a whole one.
    if not is_cut and not (odd and not allowed and odd == {ranked[0]} and len(words) >= 5):
        return set(), set()
    return odd, {*(near if len(far) >= 100 else odd), *(at for at in far if distances[at] <= size and is_odd(at))}


def _least_counts(words: Sequence[str]) -> dict[str, int]:
    """How often nearly every life has each letter."""
    words = words[:: len(words) // 2000 + 1]
    having = Counter(letter for word in words for letter in set(word))
    usual = sorted(letter for letter, count in having.items() if count >= 0.95 * len(words))
    return {letter: sorted(word.count(letter) for word in words)[len(words) // 20] for letter in usual}
