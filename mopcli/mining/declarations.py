"""Writes the `event` clauses that pick out each kind of record, and no other."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mopcli.expr.patterns import pattern_for
from mopcli.expr.printing import string_text
from mopcli.expr.templates import escaped, pattern_of
from mopcli.mining.identifiers import Identifier
from mopcli.mining.kinds import Kind, Kinds, Place
from mopcli.mining.names import UNKNOWN
from mopcli.mining.signatures import signature_of
from mopcli.mining.text.shapes import ANY, VALUE, is_word

_LONG_TEMPLATE = 70
_BLANKS = ("", "-")
_RIVAL_EXAMPLES = 4


@dataclass(frozen=True)
class _Test:
    """Of a message."""

    text: str
    pattern: str


class Declarations:
    def __init__(self, kinds: Kinds) -> None:
        self._kinds = kinds
        self._indexes = kinds.indexes()

    def event(self, number: int, places: Mapping[str, Place]) -> str | None:
        """As in `event start(job) when ...`. None if no test tells the kind from the others."""
        kind, path = self._kinds.kinds[number], self._kinds.path
        if kind.template is None:
            tests = [f"{path} == {string_text(kind.value)}"]
        elif found := self._message_tests(kind, {at: name for name, at in places.items() if isinstance(at, int)}):
            tests = found
        else:
            return None
        if kind.detail and isinstance(kind.detail[0], str):
            tests.append(f"{kind.detail[0]} == {string_text(kind.detail[1])}")
        tests += [test for at in places.values() if isinstance(at, str) for test in self._presence([number], at)]
        is_by_name = len(tests) == 1 and kind.template is None and kind.name == kind.value
        return f"event {kind.name}({_arguments(places)})" + ("" if is_by_name else f" when {' and '.join(tests)}")

    def event_of(self, identifier: Identifier, number: int) -> str | None:
        if signature := identifier.embedded.get(number):
            clause = self.event(number, {})
            start = clause and clause.replace("()", f"({identifier.names[0]})", 1)
            return start and f"{start} and {self._kinds.path} matches /{signature}/"
        return self.event(number, dict(zip(identifier.names, identifier.places[number], strict=True)))

    def otherwise(self, identifier: Identifier) -> str | None:
        """For the records of any other kind that have the identifier, if it can be found in them."""
        usual = max(identifier.places.values(), key=list(identifier.places.values()).count)
        paths = [place for place in usual if isinstance(place, str)]
        start = f"otherwise event {UNKNOWN}({_arguments(dict(zip(identifier.names, usual, strict=True)))})"
        if len(paths) < len(usual):
            signature = signature_of(identifier, self._kinds)
            return signature and f"{start} when {self._kinds.path} matches /{signature}/"
        tests = [test for path in paths for test in self._presence(list(self._indexes), path)]
        if all(test.endswith(" exists") for test in tests):
            return start
        return f"{start} when {' and '.join(dict.fromkeys([*(f'{path} exists' for path in paths), *tests]))}"

    def _presence(self, numbers: Sequence[int], path: str) -> list[str]:
        rows = self._kinds.rows
        seen = {rows[index].fields.get(path) for number in numbers for index in self._indexes.get(number, ())}
        is_optional = any(path not in self._kinds.kinds[number].always for number in numbers)
        return [f"{path} exists"] * is_optional + [f'{path} != "{blank}"' for blank in _BLANKS if blank in seen]

    def _message_tests(self, kind: Kind, names: Mapping[int, str]) -> list[str] | None:
        """The plainest test that takes the right values from the kind's messages, less the other kinds that it fits."""
        path = self._kinds.path
        rivals = [other for other in self._kinds.kinds if other.count and not _is_same_message(kind, other)]
        fitting = [test for test in _tests(kind, names) if self._reads(test, kind, names)]
        clashes = {test: [other for other in rivals if self._fits_some(test, other)] for test in fitting}
        for test in sorted(fitting, key=lambda each: len(clashes[each]) + each.text.startswith("matches") * 1.5):
            exclusions = [
                next((each for each in _tests(other, {}) if not self._fits_some(each, kind)), None)
                for other in clashes[test][:4]
            ]
            if all(exclusions) and len(clashes[test]) <= 4:
                return [f"{path} {test.text}", *(f"not {path} {each.text}" for each in exclusions if each)]
        return None

    def _reads(self, test: _Test, kind: Kind, names: Mapping[int, str]) -> bool:
        search = pattern_for(test.pattern).search
        found = [(search(row.fields[self._kinds.path]), values) for row, values in kind.examples]
        return all(match and all(match[name] == values[at] for at, name in names.items()) for match, values in found)

    def _fits_some(self, test: _Test, kind: Kind) -> bool:
        search = pattern_for(test.pattern).search
        examples = kind.examples[:: len(kind.examples) // _RIVAL_EXAMPLES + 1]
        return any(search(row.fields[self._kinds.path]) for row, _ in examples)


def _is_same_message(kind: Kind, other: Kind) -> bool:
    return other is kind or (other.template == kind.template and bool(kind.detail and isinstance(kind.detail[0], str)))


def _arguments(places: Mapping[str, Place]) -> str:
    return ", ".join(
        name if isinstance(at, int) or at == f".{name}" else f"{name} = {at}" for name, at in places.items()
    )


def _tests(kind: Kind, names: Mapping[int, str]) -> list[_Test]:
    """A short template, the whole one, and a pattern for the whole message."""
    pieces: list[tuple[str, str]] = []  # each as a template and as a pattern has it
    slot = -1
    for atom in kind.template or ():
        slot += atom == VALUE
        if atom == VALUE and slot in names:
            pieces.append((f"{{{names[slot]}}}", rf"(?P<{names[slot]}>\S+?)"))
        elif atom == ANY or (atom == VALUE and (kind.detail or (None,))[0] != slot):
            pieces.append(("*", ".*?" if atom == ANY else r"\S+?"))
        else:
            text = escaped(kind.detail[1] if atom == VALUE and kind.detail else atom)
            pieces.append((text, pattern_of(text)))
    parts = _without_idle_stars([part for part, _ in pieces])
    templates = [template for template in ("".join(_shortened(parts)), "".join(parts)) if re.search(r"\w", template)]
    whole = r"^\s*" * (not pieces) or "^" + "".join(pattern for _, pattern in pieces) + r"\s*$"
    return [
        *(_Test(f"like {string_text(template)}", pattern_of(template)) for template in dict.fromkeys(templates)),
        *(_Test(f"matches /{each}/", each) for each in (whole, rf"(?m)\A\s*{whole[1:]}")),
    ]


def _is_telling(part: str) -> bool:
    return is_word(part) or (part[0] == "{" and part != "{{") or part[0].isdigit()


def _without_idle_stars(parts: Sequence[str]) -> list[str]:
    """`* *` and `*:*` are `*`, and a template needs none at its ends. No star touches a literal one."""
    kept: list[str] = []
    for part in parts:
        since = next((at for at in range(len(kept) - 1, -1, -1) if kept[at] == "*" or _is_telling(kept[at])), None)
        if part == "*" and since is not None and kept[since] == "*":
            del kept[since + 1 :]
        elif {part, *kept[-1:]} == {"*", "**"}:
            kept[-1] = "*"
        else:
            kept.append(part)
    telling = [at for at, part in enumerate(kept) if _is_telling(part)]
    if not telling:
        return []
    start, end = telling[0], telling[-1] + 1
    while start and kept[start - 1] not in ("*", " "):
        start -= 1
    while end < len(kept) and kept[end] not in ("*", " "):
        end += 1
    return kept[start:end]


def _shortened(parts: Sequence[str]) -> Sequence[str]:
    """Up to the last whole word within the length, and at least to the last parameter."""
    needed = max((at for at, part in enumerate(parts) if part[0] == "{" and part != "{{"), default=0)
    length = 0
    for at, part in enumerate(parts):
        length += len(part)
        if length > _LONG_TEMPLATE and part == " " and at > needed:
            return _without_idle_stars(parts[:at])
    return parts
