"""Merges the shapes of messages into the templates that a program's source would have."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate
from typing import TypeAlias

from mopcli.mining.text.shapes import ANY, VALUE, Template, is_word, template_of

_MANY_WORDS = 4  # so many words in one place are values
_MANY_ENDINGS = 8  # so many rare endings of one beginning are free text
_ROUNDS = 6
_BEFORE_NAMES = ("as", "by", "for")

_Groups: TypeAlias = dict[Template, list[str]]
"""The shapes of each template."""


def merge_shapes(counts: Mapping[str, int]) -> dict[str, Template]:
    """The template of each shape."""
    groups: _Groups = defaultdict(list)
    for shape in counts:
        groups[template_of(shape)].append(shape)
    for _ in range(_ROUNDS):
        before = len(groups)
        groups = _regrouped(groups, _differing_in_one_place(groups))
        if len(groups) == before:
            break
    groups = _regrouped(groups, _with_known_values(groups))
    groups = _regrouped(groups, _with_the_same_words(groups))
    groups = _regrouped(groups, _with_free_endings(groups, lambda each: sum(counts[shape] for shape in groups[each])))
    return {shape: template for template, shapes in groups.items() for shape in shapes}


def _regrouped(groups: _Groups, moves: Mapping[Template, Template]) -> _Groups:
    merged: _Groups = defaultdict(list)
    for template, shapes in groups.items():
        merged[moves.get(template, template)] += shapes
    return merged


def _differing_in_one_place(templates: Iterable[Template]) -> dict[Template, Template]:
    alike: dict[tuple[int, int, int], list[Template]] = defaultdict(list)
    # Numbers stand for what is before and after a place, which keeps this linear in a template's length.
    numbers: dict[tuple[int, str], int] = {}

    def extended(number: int, atom: str) -> int:
        return numbers.setdefault((number, atom), len(numbers) + 1)

    for template in templates:
        before, after = (list(accumulate(atoms, extended, initial=0)) for atoms in (template, template[::-1]))
        words = sum(map(is_word, template))
        for place, atom in enumerate(template):
            if (atom == VALUE and words) or (words > 1 and is_word(atom)):
                alike[place, before[place], after[-place - 2]].append(template)
    moves: dict[Template, Template] = {}
    families = [(place, family) for (place, _, _), family in alike.items() if len(family) > 1]
    for place, family in sorted(families, key=lambda pair: -len(pair[1])):
        if _holds_values(place, family):
            general = (*family[0][:place], VALUE, *family[0][place + 1 :])
            for template in family:
                moves.setdefault(template, general)
    return moves


def _holds_values(place: int, family: Sequence[Template]) -> bool:
    before = [atom for atom in family[0][:place] if atom != " "]
    if any(template[place] == VALUE for template in family):
        return True
    if not any(map(is_word, before)):  # a message's first word is mostly its verb
        return len(family) >= 3 * _MANY_WORDS
    return len(family) >= _MANY_WORDS - (before[-1] in _BEFORE_NAMES) or before[-1] == "="


def _with_known_values(groups: _Groups) -> dict[Template, Template]:
    """If `closed for user *` took `root`, it is a value in `opened for user root` too."""
    known: set[Template] = set()
    for template, shapes in groups.items():
        for shape in map(template_of, shapes if len(shapes) >= _MANY_WORDS else ()):
            places = (place for place, atom in enumerate(template) if atom == VALUE != shape[place] and place > 1)
            known.update(shape[place - 2 : place + 1] for place in places if is_word(shape[place - 2]))
    return {
        template: tuple(
            VALUE if template[max(0, at - 2) : at + 1] in known else atom for at, atom in enumerate(template)
        )
        for template in groups
    }


def _with_the_same_words(templates: Iterable[Template]) -> dict[Template, Template]:
    """Lists of different lengths, and values that may be absent."""
    alike: dict[Template, list[Template]] = defaultdict(list)
    for template in templates:
        alike[tuple(filter(is_word, template))].append(template)
    moves: dict[Template, Template] = {}
    for words, family in alike.items():
        if words and len(family) > 1 and any(map(is_word, general := _common(family))):
            moves |= dict.fromkeys(family, general)
    return moves


def _with_free_endings(templates: Iterable[Template], count: Callable[[Template], int]) -> dict[Template, Template]:
    """Messages that go on with a query, a title or the like."""
    by_beginning: dict[Template, list[Template]] = defaultdict(list)
    for template in templates:
        words = 0
        for place, atom in enumerate(template[:40]):
            words += is_word(atom)
            if words and atom in " \"'(" and (words > 1 or template[place - 1] == ":" or VALUE in template[:place]):
                by_beginning[template[: place + 1]].append(template)
    moves: dict[Template, Template] = {}
    for beginning, family in sorted(by_beginning.items(), key=lambda pair: -len(pair[0])):
        family = [template for template in family if template not in moves]
        next_atoms = {template[len(beginning) :][:3] for template in family}
        if len(next_atoms) >= _MANY_ENDINGS:
            counts = sorted(map(count, family))
            if counts[-1] <= sum(counts) / 4 and (len(next_atoms) >= 3 * _MANY_ENDINGS or counts[len(counts) // 2] < 3):
                moves |= dict.fromkeys(family, _common(family))
    return moves


def _common(family: Sequence[Template]) -> Template:
    """What they all begin and end with, and `ANY` between."""
    start = _shared_start(family)
    end = _shared_start([template[len(start) :][::-1] for template in family])[::-1]
    return (*start, ANY, *end)


def _shared_start(family: Sequence[Template]) -> Template:
    least, most = min(family), max(family)
    differs = (place for place, pair in enumerate(zip(least, most, strict=False)) if pair[0] != pair[1] or ANY in pair)
    return least[: next(differs, len(least))]
