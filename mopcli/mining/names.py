"""Names for events, parameters and properties, taken from the log's words."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import count
from string import digits

from mopcli.mining.text.shapes import VALUE, Template, is_word, shared_start

UNKNOWN = "unknown"
"""The event for a record of any other kind."""

_WORD = re.compile(r"[^\W_]+")
_FILLERS = frozenset(
    _WORD.findall("a an and are as at be been by for from has in is it of on or the to was were will with")
)
_GENERAL = frozenset({"id", "uid", "uuid", "name", "key", "number", "no"})
# What some logic or expression would misread.
_RESERVED = frozenset(
    _WORD.findall(
        "abstract alias always and default empty epsilon eventually false historically if line not once or previously "
        "since then time true unless until"
    )
)
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def words_in(text: str) -> list[str]:
    """In lower case, with `camelCase` taken apart."""
    words = (word.lower()[:20] for word in _WORD.findall(_HUMP.sub(" ", text[:400].replace("'", ""))))
    return [word for word in words if f"_{word}".isidentifier() and _WORD.fullmatch(word)]


def as_name(words: Sequence[str], fallback: str) -> str:
    name = "_".join(words) or fallback
    return f"{fallback}_{name}" if not name.isidentifier() else f"{name}_" if name in _RESERVED else name


def label_of(place: str | int, template: Template | None, values: Collection[str]) -> str:
    """What to call the values in some place: after their field, the word before them, or their own prefix."""
    start = re.match(r"([A-Za-z]{3,12})[-_\d]|", shared_start({*values} - {"-"} or {""}) + "0")
    prefix = words_in(start[1] or "") if start else []
    if isinstance(place, str) and re.fullmatch(r"\.(?:column|context)\d*", place):
        return as_name(prefix, "id")
    if isinstance(place, str):
        steps = [words for step in re.split(r"[.:]", place) if (words := words_in(step))]
        steps = [words for words in steps if words != ["concept"]] or [["id"]]  # XES calls every name `concept:name`
        is_general = len(steps) > 1 and len(steps[-1]) == 1 and steps[-1][0] in _GENERAL
        words = steps[-2][:2] + steps[-1] * (steps[-1] != ["name"]) if is_general else steps[-1][:3]
        return as_name(words, "id")
    assert template is not None
    at = [number for number, atom in enumerate(template) if atom == VALUE][place]
    before = [atom for atom in template[max(0, at - 4) : at] if atom == VALUE or is_word(atom)]
    words = words_in(before[-1]) if before else []
    if not words or words[-1] in _FILLERS or words[-1].endswith(("ing", "ed")):
        words = prefix
    return as_name(words[-2:], "id")


def event_names(labels: Sequence[str], are_sentences: bool, parameters: Collection[str] = ()) -> list[str]:
    """A different name for each label. The earlier ones get the shorter names."""
    if not are_sentences:
        are_names = sum(map(is_plain_name, labels)) >= 0.9 * len(labels)
        wanted = [
            label if are_names and is_plain_name(label) else as_name(words_in(label)[:6], "event") for label in labels
        ]
    else:
        wanted = [as_name(words, "event") for words in _distinct([_telling_words(each, parameters) for each in labels])]
    return numbered([UNKNOWN, *wanted], "_")[1:]


def numbered(wanted: Iterable[str], separator: str = "") -> list[str]:
    """The later ones of a name get a number."""
    names: dict[str, None] = {}
    for name in wanted:
        tried = (f"{name}{separator}{number}" if number > 1 else name for number in count(1))
        names[next(each for each in tried if each not in names)] = None
    return list(names)


def _distinct(worded: list[list[str]]) -> list[list[str]]:
    """The first two words of each, or where those are another's too, the first and the rarest."""
    shared = Counter(word for words in worded for word in set(words))
    idle = {word for word, times in shared.items() if times >= max(4, 0.6 * len(worded))}
    worded = [[word for word in words if word not in idle] or words for words in worded]
    starts = Counter(tuple(words[:2]) for words in worded)
    found = []
    for words in worded:
        rarest = sorted(words[1:], key=shared.__getitem__)[:2]
        rarest = rarest[:1] if rarest and shared[rarest[0]] < shared[rarest[-1]] else rarest
        found.append(words[:2] if starts[tuple(words[:2])] == 1 else words[:1] + [w for w in words[1:] if w in rarest])
    return found


def is_plain_name(text: str) -> bool:
    return text.isascii() and text.isidentifier() and len(text) <= 40 and text not in _RESERVED


def _telling_words(label: str, parameters: Collection[str]) -> list[str]:
    label = re.sub(r"[\w.]+=\*", " ", label) if words_in(re.sub(r"[\w.]+=\*", " ", label)) else label
    label = re.sub(r"\w+\.(?=[A-Za-z])", "", label)  # of `Class.method`, the method
    words = [word for word in dict.fromkeys(words_in(label)) if word not in _FILLERS]
    return [word for word in words if word not in parameters] or words


def property_name(parameters: Sequence[str]) -> str:
    words = [word for name in parameters for word in words_in(name)]
    return "".join(
        word.capitalize() for word in [word for word in words if word.rstrip(digits) not in _GENERAL] or ["life"]
    )
