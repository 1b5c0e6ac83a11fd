"""Writes a machine as a short regular expression, by taking its states out one at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Literal

from mopcli.mining.rules.corpus import END
from mopcli.mining.rules.machines import Machine
from mopcli.mining.text.shapes import shared_start

_ORDERS_TRIED = 25
_MOST_LISTED = 1000  # events
_START, _FINISH = -1, -2


@dataclass(frozen=True)
class Pattern:
    form: Literal["letter", "sequence", "choice", "repeat"]
    parts: tuple["Pattern", ...] = ()
    letter: str = ""
    least: int = 1
    most: int | None = 1
    size: int = field(default=0, compare=False)
    """Its letters."""

    @property
    def depth(self) -> int:
        """Of the brackets."""
        has_brackets = self.form == "choice" or (self.form == "repeat" and self.parts[0].form == "sequence")
        return has_brackets + max((part.depth for part in self.parts), default=0)


_NOTHING = Pattern("sequence")


def pattern_of(machine: Machine, longest: int) -> Pattern | None:
    """The shortest that was found, unless that has more than `longest` letters."""
    rng = Random(0)
    tries = _ORDERS_TRIED if len(machine.moves) <= 25 else 1
    found: list[Pattern | None] = []
    while len(found) < tries and (len(found) < 2 or any(found)):  # one that is far too long stays so
        found.append(_eliminated(machine, longest, rng, disorder=min(len(found), 3)))
    short = [pattern for pattern in found if pattern and pattern.size <= longest]
    return min(short, key=lambda pattern: (pattern.size, pattern.depth), default=None)


def listing_of(machine: Machine) -> Pattern | None:
    """Each life that the machine accepts as one alternative. None if they are many."""
    words: list[str] = []
    paths = [("", 0)]
    for word, state in paths:
        words += [word] * (END in machine.moves[state])
        paths += [(word + letter, target) for letter, target in machine.moves[state].items() if letter != END]
        if len(paths) > _MOST_LISTED or len(word) > len(machine.moves):
            return None
    start = shared_start(words)
    end = shared_start([word[len(start) :][::-1] for word in words])[::-1]
    options = tuple(_spelled(word[len(start) : len(word) - len(end)]) for word in words)
    choice = Pattern("choice", options, size=sum(option.size for option in options))
    return _sequence([_spelled(start), choice if len(options) > 1 else _NOTHING, _spelled(end)])


def _spelled(word: str) -> Pattern:
    return _sequence(Pattern("letter", letter=letter, size=1) for letter in word)


def _eliminated(machine: Machine, longest: int, rng: Random, disorder: int) -> Pattern | None:
    edges: dict[int, dict[int, Pattern]] = defaultdict(dict)

    def join(source: int, target: int, pattern: Pattern) -> None:
        known = edges[source].get(target)
        edges[source][target] = _choice([known, pattern]) if known else pattern

    def growth(state: int) -> float:
        ins = [exits[state].size for source, exits in edges.items() if state in exits and source != state]
        outs = [pattern.size for target, pattern in edges[state].items() if target != state]
        loop = edges[state].get(state, _NOTHING).size
        added = sum(ins) * (len(outs) - 1) + sum(outs) * (len(ins) - 1) + loop * (len(ins) * len(outs) - 1)
        return (added + 1) * (1 + disorder * rng.random()) + disorder * rng.random()

    join(_START, 0, _NOTHING)
    for state, moves in enumerate(machine.moves):
        for letter, target in moves.items():
            join(state, *((_FINISH, _NOTHING) if letter == END else (target, _spelled(letter))))
    while left := [state for state in edges if state != _START]:
        state = min(left, key=growth)
        outgoing = edges.pop(state)
        loop = _repeat(outgoing.pop(state, _NOTHING), 0, None)
        for source in [source for source, exits in edges.items() if state in exits]:
            incoming = edges[source].pop(state)
            for target, pattern in outgoing.items():
                join(source, target, _sequence([incoming, loop, pattern]))
                if edges[source][target].size > 2 * longest:
                    return None
    return edges[_START].get(_FINISH)


def _items(pattern: Pattern) -> tuple[Pattern, ...]:
    return pattern.parts if pattern.form == "sequence" else (pattern,)


def _counted(pattern: Pattern) -> tuple[Pattern, int, int | None]:
    return (pattern.parts[0], pattern.least, pattern.most) if pattern.form == "repeat" else (pattern, 1, 1)


def _plain_sequence(items: Sequence[Pattern]) -> Pattern:
    return items[0] if len(items) == 1 else Pattern("sequence", tuple(items), size=sum(item.size for item in items))


def _repeat(pattern: Pattern, least: int, most: int | None) -> Pattern:
    if pattern == _NOTHING or (least, most) == (1, 1):
        return pattern
    body, inner_least, inner_most = _counted(pattern)
    if pattern.form == "repeat" and inner_least <= 1 and least <= 1:
        return _repeat(body, least * inner_least, most and inner_most and most * inner_most)
    return Pattern("repeat", (pattern,), least=least, most=most, size=pattern.size)


def _sequence(parts: Iterable[Pattern]) -> Pattern:
    """Joins what is repeated: `a b (a b)*` is `(a b)+`."""
    items: list[Pattern] = []
    for item in (item for part in parts for item in _items(part)):
        items.append(item)
        while _join_last(items):
            pass
    return _plain_sequence(items)


def _join_last(items: list[Pattern]) -> bool:
    for length in range(1, min(len(items), 6)):
        body, least, most = _counted(_plain_sequence(items[-length:]))
        for before in (1, len(_items(body))):
            start = len(items) - length - before
            if start >= 0:
                other, other_least, other_most = _counted(_plain_sequence(items[start:-length]))
                if other == body:
                    items[start:] = [_repeat(body, least + other_least, most and other_most and most + other_most)]
                    return True
    return False


def _choice(parts: Iterable[Pattern]) -> Pattern:
    """Takes out what alternatives begin or end with alike: `a b | a c` is `a (b | c)`."""
    options: list[Pattern] = []
    for part in parts:
        body, least, most = _counted(part)
        if (least, most) == (0, 1):
            options.append(_NOTHING)
            part = body
        options += part.parts if part.form == "choice" else [part]
    is_optional = _NOTHING in options
    options = [option for option in dict.fromkeys(options) if option != _NOTHING]
    for side in (0, -1):
        alike: dict[Pattern, list[tuple[Pattern, ...]]] = defaultdict(list)
        for option in options:
            alike[_items(option)[side]].append(_items(option))
        options = [_factored(shared, family, side) for shared, family in alike.items()]
    if len(options) > 1:
        options = [Pattern("choice", tuple(options), size=sum(option.size for option in options))]
    return _repeat(_plain_sequence(options), int(not is_optional), 1)


def _factored(shared: Pattern, family: list[tuple[Pattern, ...]], side: int) -> Pattern:
    if len(family) == 1:
        return _plain_sequence(family[0])
    rest = _choice(_plain_sequence(items[:-1] if side else items[1:]) for items in family)
    return _sequence([rest, shared] if side else [shared, rest])


def pattern_lines(pattern: Pattern, name: Callable[[str], str], width: int) -> list[str]:
    """As an `ere` has it. What is too long for a line is laid out with an alternative to a line."""
    text = _text(pattern, name)
    if len(text) <= width or pattern.form == "letter":
        return [text]
    if pattern.form == "choice":
        blocks = [pattern_lines(part, name, width - 2) for part in pattern.parts]
        return [
            ("| " if n and not at else "  ") + line for n, block in enumerate(blocks) for at, line in enumerate(block)
        ]
    lines = [""]
    for item in _items(pattern):
        text = _operand(item, name)
        if len(text) > max(width, 40):
            body, least, most = _counted(item)
            inner = pattern_lines(body, name, width - 2)
            lines += ["(", *("  " * (body.form != "choice") + line for line in inner), ")" + _times(least, most), ""]
        elif len(lines[-1]) + len(text) >= width:
            lines.append(text)
        else:
            lines[-1] = f"{lines[-1]} {text}".lstrip()
    return [line for line in lines if line]


def _text(pattern: Pattern, name: Callable[[str], str]) -> str:
    match pattern.form:
        case "letter":
            return name(pattern.letter)
        case "sequence":
            return " ".join(_operand(part, name) for part in pattern.parts) or "epsilon"
        case "choice":
            return " | ".join(_text(part, name) for part in pattern.parts)
    body = _text(pattern.parts[0], name)
    return (body if pattern.parts[0].form == "letter" else f"({body})") + _times(pattern.least, pattern.most)


def _operand(pattern: Pattern, name: Callable[[str], str]) -> str:
    return f"({_text(pattern, name)})" if pattern.form == "choice" else _text(pattern, name)


def _times(least: int, most: int | None) -> str:
    signs = {(1, 1): "", (0, 1): "?", (0, None): "*", (1, None): "+"}
    return signs.get((least, most), f"{{{least}}}" if least == most else f"{{{least},{most or ''}}}")
