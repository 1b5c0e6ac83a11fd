"""A message's shape: its text with every evident value masked."""

import re
from collections.abc import Collection
from itertools import count
from typing import TypeAlias

VALUE = "\ue000"
"""Stands for one value without white space."""
ANY = "\ue001"
"""Stands for any text."""
LONGEST = 600
"""Characters of a message that count."""

Template: TypeAlias = tuple[str, ...]
"""Words, single other characters, single spaces, `VALUE` and `ANY`."""

_RUN = r"\w++(?:(?:[-.@/+]++|(?<=\d):++)\w++)*+"
_VALUES = re.compile(
    r"((?<![\w.@/\\])(?:"
    r"(?:[a-z]++:/|[A-Z]:|\.\.?|~)?[/\\][\w/.~][^\s\"'`,;()<>\[\]{}]*(?<![.:])"  # a path or an address
    rf"|(?<![-+])[-+]?+(?:(?=[\w.@/+-]*\d)|(?=[\w-]++[.@][\w-]++\.\w)){_RUN}"  # it has a digit, or is a host's name
    r"|(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?=,? +(?:\d|[A-Z]\w\w +\d))"
    rf")|[{VALUE}{ANY}])"
)
_ROUTE_VALUES = re.compile(rf"((?<=/)(?!v\d+/)[^/?\d]*+\d[^/?]*+|(?<=\?).+|[{VALUE}{ANY}])")  # `/orders/12/pay?x=1`
_ATOMS = re.compile(r"[^\W\d]\w*(?:[-.@/]\w+)*|.", re.DOTALL)


def split_message(message: str) -> tuple[str, list[str]]:
    """Its shape and the masked values. Only its first line counts."""
    text = message[:LONGEST].partition("\n")[0]
    is_cut = len(text) == LONGEST
    values = _ROUTE_VALUES if text[:1] == "/" and " " not in text else _VALUES
    parts = values.split(text.rpartition(" ")[0] if is_cut else text)
    return " ".join(VALUE.join(parts[::2]).split()) + ANY * is_cut, parts[1::2]


def template_of(shape: str) -> Template:
    return tuple(_ATOMS.findall(shape))


def is_word(atom: str) -> bool:
    return atom[0].isalpha() or atom[0] == "_"


def value_sources(shape: Template, template: Template) -> list[int | str]:
    """For each `VALUE` of a template that covers the shape: the number of a masked value, or else a word."""
    numbers = count()
    atoms = [next(numbers) if atom == VALUE else atom for atom in shape]
    return [atoms[place] if -len(atoms) <= place < len(atoms) else "" for place in value_places(template)]


def value_places(template: Template) -> list[int]:
    """Where its values are. Those after an `ANY` count from the end."""
    gap = template.index(ANY) if ANY in template else len(template)
    return [place if place < gap else place - len(template) for place, atom in enumerate(template) if atom == VALUE]


def covers(template: Template, shape: Template) -> bool:
    if ANY not in template:
        return len(template) == len(shape) and all(map(_covers_atom, template, shape))
    gap = template.index(ANY)
    before, after = template[:gap], template[:gap:-1]
    return len(shape) >= len(template) - 1 and all(
        [*map(_covers_atom, before, shape), *map(_covers_atom, after, reversed(shape))]
    )


def _covers_atom(general: str, atom: str) -> bool:
    return general == atom or (general == VALUE and is_word(atom))


def shared_start(texts: Collection[str]) -> str:
    least, most = min(texts), max(texts)
    return next((least[:at] for at, char in enumerate(least) if char != most[at]), least)


def shown(template: Template) -> str:
    """With `*` for what varies."""
    return re.sub(f"[{VALUE}{ANY}]+", "*", "".join(template))
