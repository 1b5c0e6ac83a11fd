"""A record for each binding, on which a plan keeps all that it knows of that binding.

Large tables are slow for their cache misses, so only single values are looked up in one. The record of several values
is pinned to the first of them that has no other such record. Most new bindings have a new value, so few are left over
for a table of their own.

Generated code holds the record for the parameters `mask` in the variable `record(mask)`. A record of several values has
fields of the same names for the records of its values.
"""

from collections.abc import Callable, Collection, Iterable
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from mopcli.engine.keys import bits, key_source, large_table
from mopcli.engine.retirement import Life
from mopcli.events import Key
from mopcli.expr.codegen import Code, indented

Record: TypeAlias = Any

# Each pin costs a field in every record of its value, and a test in every look-up.
MOST_PINNED_SETS = 8
MOST_PINNED_VALUES = 4
MOST_RECENT = 10_000


class Field(NamedTuple):
    mask: int
    """The parameters whose records have it."""
    name: str
    initial: int | None = None


def record(mask: int) -> str:
    return f"r{mask}"


def singles(mask: int) -> list[int]:
    return [1 << bit for bit in bits(mask)]


def unpack_lines(source: str, masks: Iterable[int]) -> list[str]:
    """Source that takes the records for these parameter sets from the fields of another."""
    return [f"{record(mask)} = {source}.{record(mask)}" for mask in masks]


def key_reader(mask: int, holder: int) -> Callable[[Record], Key]:
    """Reads the values of the parameters `mask` from a record of the parameters `holder`."""
    return attrgetter(*("value" if single == holder else f"{record(single)}.value" for single in singles(mask)))


def _source(field: Field) -> str:
    return f"{record(field.mask)}.{field.name}"


def _all_values(mask: int) -> str:
    return f"({''.join(f'{record(single)}, ' for single in singles(mask))})"


class Bindings:
    """The records of the parameter sets `masks`, of any others that have fields, and of their single values.

    The values of the parameter `short_lived` are first sought in a table of recent ones, which stays in the cache.
    """

    def __init__(self, masks: Iterable[int], fields: Collection[Field], short_lived: int | None = None) -> None:
        self._short_lived = short_lived
        self._recent: dict[Key, Record] = {}
        wanted = {*masks, *(field.mask for field in fields)}
        self._values = {single: large_table() for mask in wanted for single in singles(mask)}
        self._combined: dict[int, list[Record]] = {mask: [] for mask in wanted if mask not in self._values}
        self._unpinned: dict[int, dict[tuple[Record, ...], Record]] = {mask: {} for mask in self._combined}
        self._fields: dict[int, list[Field]] = {mask: [] for mask in [*self._values, *self._combined]}
        pinned = [mask for mask in self._combined if mask.bit_count() <= MOST_PINNED_VALUES]
        self._pins = {
            mask: [Field(single, f"pinned{mask}") for single in singles(mask)]
            for mask in sorted(pinned, key=int.bit_count)[:MOST_PINNED_SETS]
        }
        for field in chain(*self._pins.values(), fields):
            self._fields[field.mask].append(field)
        self._types = {mask: self._new_type(mask) for mask in self._fields}
        self._makers = {mask: self._compile_maker(mask) for mask in self._combined}
        self._pinners: dict[int, Callable[[list[Record]], None]] = {}

    def _new_type(self, mask: int) -> type:
        own = ["value"] if mask in self._values else map(record, singles(mask))
        return type("Record", (), {"__slots__": (*own, *(field.name for field in self._fields[mask]))})

    def records(self, mask: int) -> Collection[Record]:
        """A view that stays up to date."""
        return self._values[mask].values() if mask in self._values else self._combined[mask]

    def look_up_lines(self, code: Code, mask: int, make: bool = True) -> list[str]:
        """Source that gets the records of the values in `key`, and that of them all.

        Unless it is to `make` those that are missing, it gets a blank one, which must not be changed.
        """
        return [*self.value_lines(code, mask, mask, make), *self.find_lines(code, mask, make)]

    def value_lines(self, code: Code, part: int, whole: int, make: bool = True) -> list[str]:
        """The first half of that, for some of the values of a `key` that binds the parameters `whole`."""
        lines = []
        for single in singles(part):
            name, table, value = record(single), code.constant(self._values[single]), key_source(single, ("key", whole))
            if make:
                new = [*self._new_lines(code, single), f"{name}.value = {value}", f"{table}[{value}] = {name}"]
                own = [f"{name} = {table}.get({value})", f"if {name} is None:", *indented(new)]
            else:
                own = [f"{name} = {table}.get({value}, {code.constant(self._blank(single))})"]
            if single == self._short_lived:
                recent = code.constant(self._recent)
                own += [f"if len({recent}) > {MOST_RECENT}: {recent}.clear()", f"{recent}[{value}] = {name}"] * make
                own = [f"{name} = {recent}.get({value})", f"if {name} is None:", *indented(own)]
            lines += own
        return lines

    def find_lines(self, code: Code, mask: int, make: bool = True) -> list[str]:
        """The second half: source that gets a record, given those of its values."""
        if mask in self._values:
            return []
        name, pins = record(mask), self._pins.get(mask, [])
        places = [*map(_source, pins), f"{code.constant(self._unpinned[mask])}.get({_all_values(mask)})"]
        lines = [f"{name} = {places[0]}"]
        for pin, place in zip(pins, places[1:], strict=True):
            differs = " or ".join(f"{name}.{other} is not {other}" for other in map(record, singles(mask ^ pin.mask)))
            lines.append(f"if {name} is not None and ({differs}): {name} = {place}")
        new = code.constant(self._makers[mask]) + _all_values(mask) if make else code.constant(self._blank(mask))
        return [*lines, f"if {name} is None: {name} = {new}"]

    def _compile_maker(self, mask: int) -> Callable[..., Record]:
        code, name, values = Code(), record(mask), list(map(record, singles(mask)))
        body = [
            *self._new_lines(code, mask),
            *(f"{name}.{value} = {value}" for value in values),
            f"{code.constant(self._combined[mask])}.append({name})",
            *self._pin_lines(code, mask),
        ]
        return code.function(", ".join(values), [*body, f"return {name}"])

    def _new_lines(self, code: Code, mask: int) -> list[str]:
        name = record(mask)
        fields = (f"{name}.{field.name} = {field.initial}" for field in self._fields[mask])
        return [f"{name} = {code.constant(self._types[mask])}()", *fields]

    def _blank(self, mask: int) -> Record:
        blank = self._types[mask]()
        for field in self._fields[mask]:
            setattr(blank, field.name, field.initial)
        return blank

    def _pin_lines(self, code: Code, mask: int) -> list[str]:
        name, pins = record(mask), map(_source, self._pins.get(mask, []))
        unpinned = f"{code.constant(self._unpinned[mask])}[{_all_values(mask)}] = {name}"
        lines = [f"{'el' * bool(at)}if {pin} is None: {pin} = {name}" for at, pin in enumerate(pins)]
        return [*lines, "else: " * bool(lines) + unpinned]

    def purge(self, held: set[Life], unwanted: Iterable[Record] = ()) -> None:
        """Drops the records that have a retired value which is not held, are `unwanted`, or are blank and unused.

        The cycle collector is paused, so no dropped record may lead back to itself.
        """
        for pin in chain(*self._pins.values()):
            for own in self.records(pin.mask):
                setattr(own, pin.name, None)
        self._recent.clear()
        gone = set(unwanted)
        used: set[Record] = set()
        for table in self._values.values():
            retired = [value for value in table if type(value) is Life and value.is_retired and value not in held]
            gone.update(map(table.pop, retired))
        for mask in sorted(filter(None, self._combined), reverse=True):  # a record comes before its parts
            names = {*map(record, singles(mask)), *(field.name for field in self._fields[mask])}
            parts_of = attrgetter(*names.intersection(map(record, self._fields)))
            records, is_blank = self._combined[mask], self._blank_test(mask)
            records[:] = [
                own
                for own in records
                if own not in gone and gone.isdisjoint(parts_of(own)) and (own in used or not is_blank(own))
            ]
            used.update(chain.from_iterable(map(parts_of, records)))
            self._unpinned[mask].clear()
        for single, table in self._values.items():
            is_blank = self._blank_test(single)
            for value in [value for value, own in table.items() if own not in used and is_blank(own)]:
                del table[value]
        for mask in filter(None, self._combined):
            self._pinner(mask)(self._combined[mask])

    def _blank_test(self, mask: int) -> Callable[[Record], bool]:
        read = attrgetter("__class__", *(field.name for field in self._fields[mask]))  # there may be no field
        blank = read(self._blank(mask))
        return lambda own: bool(read(own) == blank)

    def _pinner(self, mask: int) -> Callable[[list[Record]], None]:
        if mask not in self._pinners:
            code = Code()
            body = [*unpack_lines(record(mask), singles(mask)), *self._pin_lines(code, mask)]
            self._pinners[mask] = code.function("records", [f"for {record(mask)} in records:", *indented(body)])
        return self._pinners[mask]
