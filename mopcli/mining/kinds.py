"""Sorts records into kinds by one field: by its value, or by its template if it is a message."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from mopcli.mining.rows import Row
from mopcli.mining.text.shapes import ANY, VALUE, Template, covers, shown, split_message, template_of, value_sources
from mopcli.mining.text.templates import merge_shapes

Place: TypeAlias = str | int
"""Where a record has a value: a field's path, or the number of a value in its kind's template."""

NO_KIND = -1
MOST_KINDS = 2000
_MOST_SHAPES = 20_000
_MOST_TRIED = 50  # templates for a shape that was not in the sample
_EXAMPLES = 20


@dataclass(eq=False)
class Kind:
    value: str
    """The field's value, or the template for people to read."""
    template: Template | None = None
    detail: tuple[Place, str] | None = None
    """A second test, which tells it from others of the same value or template."""
    count: int = 0
    name: str = ""
    examples: list[tuple[Row, Sequence[str]]] = field(default_factory=list)
    """Some of its records, with the values of the template."""
    always: set[str] = field(default_factory=set)
    """The fields that all its records have."""

    @property
    def wording(self) -> str:
        """What it is named after."""
        return f"{self.value} {self.detail[1]}" if self.detail and isinstance(self.detail[0], str) else self.label

    @property
    def label(self) -> str:
        if self.detail is None:
            return self.value
        place, value = self.detail
        if isinstance(place, str) or self.template is None:
            return f"{self.value} ({place} is {value})"
        at = [n for n, atom in enumerate(self.template) if atom == VALUE][place]
        return shown((*self.template[:at], value, *self.template[at + 1 :]))


class Kinds:
    """`numbers` and `values` have each sampled record's kind and the values of its template."""

    def __init__(self, path: str, rows: Sequence[Row], *, is_text: bool) -> None:
        self.path, self.is_text, self.rows = path, is_text, rows
        self.kinds: list[Kind] = []
        self._by_key: dict[str | Template, int] = {}
        self._by_shape: dict[str, tuple[int, list[int | str]]] = {}
        self._by_start: dict[str, list[Template]] = defaultdict(list)
        self._splits: dict[int, tuple[Place, dict[str, int]]] = {}
        texts = [row.fields.get(path) for row in rows]
        if is_text:
            parts = [None if text is None else split_message(text) for text in texts]
            shapes = Counter(part[0] for part in parts if part)
            for shape, template in merge_shapes(dict(shapes.most_common(_MOST_SHAPES))).items():
                self._learn(shape, template)
            found = [self._of_message(*part) if part else (NO_KIND, ()) for part in parts]
        else:
            found = [(NO_KIND if text is None else self._number(text), ()) for text in texts]
        self.numbers = [number for number, _ in found]
        self.values: list[Sequence[str]] = [values for _, values in found]

    def of(self, row: Row) -> tuple[int, Sequence[str]]:
        """The kind of any record, and its template's values. Past `MOST_KINDS` a new kind is `NO_KIND`."""
        text = row.fields.get(self.path)
        if text is None:
            return NO_KIND, ()
        number, values = self._of_message(*split_message(text)) if self.is_text else (self._number(text), ())
        return self._detailed(number, row, values), values

    def count(self, number: int, row: Row, values: Sequence[str]) -> None:
        kind = self.kinds[number]
        kind.count += 1
        if kind.count == 1 or not row.fields.keys() >= kind.always:
            kind.always = row.fields.keys() & (kind.always if kind.count > 1 else row.fields)
        if kind.count <= _EXAMPLES or kind.count.bit_count() == 1:
            kind.examples.append((row, values))

    def value_at(self, index: int, place: Place) -> str | None:
        return self.rows[index].fields.get(place) if isinstance(place, str) else self.values[index][place]

    def indexes(self) -> dict[int, list[int]]:
        """The sampled records of each kind."""
        found: dict[int, list[int]] = defaultdict(list)
        for index, number in enumerate(self.numbers):
            found[number].append(index)
        found.pop(NO_KIND, None)
        return found

    def split(self, places: Mapping[int, Place]) -> dict[int, int]:
        """Makes a kind of each value that these kinds have in that place. Returns each new kind's parent."""
        self._splits = {number: (place, {}) for number, place in places.items()}
        self.numbers = list(map(self._detailed, self.numbers, self.rows, self.values))
        return {child: parent for parent, (_, children) in self._splits.items() for child in children.values()}

    def _detailed(self, number: int, row: Row, values: Sequence[str]) -> int:
        if number not in self._splits:
            return number
        place, children = self._splits[number]
        value = row.fields.get(place) if isinstance(place, str) else values[place]
        if value is None or (value not in children and len(self.kinds) >= MOST_KINDS):
            return number
        if value not in children:
            children[value] = len(self.kinds)
            self.kinds.append(replace(self.kinds[number], detail=(place, value), count=0, examples=[]))
        return children[value]

    def _number(self, key: str | Template) -> int:
        number = self._by_key.get(key)
        if number is None:
            if len(self.kinds) >= MOST_KINDS:
                return NO_KIND
            number = self._by_key[key] = len(self.kinds)
            self.kinds.append(Kind(key) if isinstance(key, str) else Kind(shown(key), key))
            if not isinstance(key, str):
                self._by_start[key[0] if key and key[0] != ANY else VALUE].append(key)
        return number

    def _learn(self, shape: str, template: Template) -> tuple[int, list[int | str]]:
        known = self._number(template), value_sources(template_of(shape), template)
        if len(self._by_shape) < 5 * _MOST_SHAPES:
            self._by_shape[shape] = known
        return known

    def _of_message(self, shape: str, masked: list[str]) -> tuple[int, Sequence[str]]:
        number, sources = self._by_shape.get(shape) or self._learn(shape, self._covering(template_of(shape)))
        return number, [masked[source] if isinstance(source, int) else source for source in sources]

    def _covering(self, shape: Template) -> Template:
        starts: Iterable[str] = (*shape[:1], VALUE)
        tried = (template for start in starts for template in self._by_start.get(start, [])[:_MOST_TRIED])
        return next((template for template in tried if covers(template, shape)), shape)
