"""Patterns that find an identifier in a message of any kind."""

import re
from collections import Counter
from collections.abc import Sequence
from random import Random

from mopcli.mining.identifiers import Identifier
from mopcli.mining.kinds import Kinds
from mopcli.mining.text.shapes import shared_start

_UUID = r"[0-9a-f]{8}-[0-9a-f-]{27}"
_FORMS = (r"\d+", r"-?\d+", _UUID, r"[0-9a-f]+", r"[0-9A-F]+", r"\d\w*", r"\w+", r"[-\w]+")
_LONG = 6  # characters of one length that ordinary words and numbers seldom have


def signature_of(identifier: Identifier, kinds: Kinds) -> str | None:
    """It has one group, named after the parameter. None unless its form, or the word before it, gives it away."""
    lives = identifier.lives(kinds)
    values = [key[0] for key in lives]
    if not kinds.is_text or len(identifier.names) > 1 or not values:
        return None
    prefix = re.split(r"[^A-Za-z_-]", shared_start(values))[0]
    rests = [value[len(prefix) :] for value in values]
    form = next((form for form in _FORMS if all(map(re.compile(form, re.ASCII).fullmatch, rests))), None)
    if form is None:
        return None
    lengths = set(map(len, rests))
    name = identifier.names[0]
    bare = None
    if form == _UUID or (len(prefix) > 1 and (r"\d" in form or prefix[-1] in "-_")):
        bare = rf"\b(?P<{name}>{prefix}{form})\b"
    elif len(lengths) == 1 and min(lengths) >= _LONG and r"\w" not in form:
        bare = rf"\b(?P<{name}>{prefix}{form.removesuffix('+')}{{{min(lengths)}}})\b"
    if bare and not _fits_other_things(bare, {*values}, kinds):
        return bare
    messages = [(kinds.rows[index].fields[kinds.path], key[0]) for key, life in lives.items() for index in life[:20]]
    lead = _usual_lead(messages[:2000])
    return rf"\b{lead}(?P<{name}>{prefix}{form})\b" if lead and form not in (r"\w+", r"[-\w]+") else bare


def _fits_other_things(pattern: str, values: set[str], kinds: Kinds) -> bool:
    """As where images have UUIDs just as machines do."""
    rows = Random(0).sample(kinds.rows, min(len(kinds.rows), 2000))
    found = [match[1] for row in rows if (match := re.search(pattern, row.fields.get(kinds.path, "")))]
    return 10 * sum(value not in values for value in found) > len(found)


def _usual_lead(messages: Sequence[tuple[str, str]]) -> str | None:
    found = (
        re.search(rf"\b([A-Za-z_]+[ =:#]{{1,2}}){re.escape(value)}\b", message) for message, value in messages[::5]
    )
    leads = Counter(match[1] for match in found if match).most_common(1)
    return leads[0][0] if leads and leads[0][1] >= 0.6 * len(messages[::5]) else None


def extend_to_other_kinds(identifier: Identifier, kinds: Kinds, sampled: int) -> None:
    """To those that came after the first `sampled` kinds, and those whose values the sample had nowhere else."""
    signature = signature_of(identifier, kinds)
    usual = Counter(identifier.places.values()).most_common(1)[0][0]
    paths = [place for place in usual if isinstance(place, str)]
    for number, kind in enumerate(kinds.kinds):
        if number in identifier.places or not kind.examples:
            continue
        if len(paths) == len(usual):
            if number >= sampled and any(row.fields.keys() >= set(paths) for row, _ in kind.examples):
                identifier.places[number] = usual
        elif signature:
            found = [(re.search(signature, row.fields[kinds.path]), values) for row, values in kind.examples]
            for slot in range(len(found[0][1])):
                if all(match and match[1] == values[slot] for match, values in found):
                    identifier.places.setdefault(number, (slot,))
            if number not in identifier.places and all(match for match, _ in found):
                identifier.embedded[number] = signature
