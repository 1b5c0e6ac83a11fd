"""A record for each binding, on which a plan keeps all that it knows of that binding.

Large tables are slow for their cache misses, so only single values are looked up in one. The record of several values
is pinned to the first of them that has no other such record. Most new bindings have a new value, so few are left over
for a table of their own.

Generated code holds the record for the parameters `mask` in the variable `record(mask)`. A record of several values has
fields of the same names for the records of its values.
"""

from collections.abc import Callable, Collection, Iterable
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from mopcli.engine.keys import bits, key_source, large_table
from mopcli.engine.retirement import Life
from mopcli.events import Key
from mopcli.expr.codegen import Code, indented

Record: TypeAlias = Any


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


def _all_values(mask: int) -> str:
    return f"({''.join(f'{record(single)}, ' for single in singles(mask))})"


class Bindings:
    """The records of the parameter sets `masks`, of any others that have fields, and of their single values."""

    def __init__(self, masks: Iterable[int], fields: Collection[Field]) -> None:
        wanted = {*masks, *(field.mask for field in fields)}
        self._values = {single: large_table() for mask in wanted for single in singles(mask)}
        self._combined: dict[int, list[Record]] = {mask: [] for mask in wanted if mask not in self._values}
        self._unpinned: dict[int, dict[tuple[Record, ...], Record]] = {mask: {} for mask in self._combined}
        self._fields: dict[int, list[Field]] = {mask: [] for mask in [*self._values, *self._combined]}
        pins = [Field(single, f"pinned{mask}") for mask in self._combined for single in singles(mask)]
        for field in [*pins, *fields]:
            self._fields[field.mask].append(field)
        self._types = {mask: self._new_type(mask) for mask in self._fields}
        self._pinners: dict[int, Callable[[list[Record]], None]] = {}

    def _new_type(self, mask: int) -> type:
        own = ["value"] if mask in self._values else map(record, singles(mask))
        return type("Record", (), {"__slots__": (*own, *(field.name for field in self._fields[mask]))})

    def __len__(self) -> int:
        return sum(map(len, map(self.records, self._fields)))

    def records(self, mask: int) -> Collection[Record]:
        """A view that stays up to date."""
        return self._values[mask].values() if mask in self._values else self._combined[mask]

    def key_reader(self, mask: int) -> Callable[[Record], Key]:
        if mask in self._values:
            return attrgetter("value")
        return attrgetter(*(f"{record(single)}.value" for single in singles(mask)))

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
                lines += [f"{name} = {table}.get({value})", f"if {name} is None:", *indented(new)]
            else:
                lines.append(f"{name} = {table}.get({value}, {self._blank(code, single)})")
        return lines

    def find_lines(self, code: Code, mask: int, make: bool = True) -> list[str]:
        """The second half: source that gets a record, given those of its values."""
        if mask in self._values:
            return []
        name, values = record(mask), list(map(record, singles(mask)))
        places = [f"{value}.pinned{mask}" for value in values]
        places.append(f"{code.constant(self._unpinned[mask])}.get({_all_values(mask)})")
        lines = [f"{name} = {places[0]}"]
        for tried, place in zip(values, places[1:], strict=True):
            differs = " or ".join(f"{name}.{value} is not {value}" for value in values if value != tried)
            lines.append(f"if {name} is not None and ({differs}): {name} = {place}")
        if not make:
            return [*lines, f"if {name} is None: {name} = {self._blank(code, mask)}"]
        new = [
            *self._new_lines(code, mask),
            *(f"{name}.{value} = {value}" for value in values),
            f"{code.constant(self._combined[mask])}.append({name})",
            *self._pin_lines(code, mask),
        ]
        return [*lines, f"if {name} is None:", *indented(new)]

    def _new_lines(self, code: Code, mask: int) -> list[str]:
        name = record(mask)
        fields = (f"{name}.{field.name} = {field.initial}" for field in self._fields[mask])
        return [f"{name} = {code.constant(self._types[mask])}()", *fields]

    def _blank(self, code: Code, mask: int) -> str:
        blank = self._types[mask]()
        for field in self._fields[mask]:
            setattr(blank, field.name, field.initial)
        return code.constant(blank)

    def _pin_lines(self, code: Code, mask: int) -> list[str]:
        name, pins = record(mask), [f"{record(single)}.pinned{mask}" for single in singles(mask)]
        unpinned = f"{code.constant(self._unpinned[mask])}[{_all_values(mask)}] = {name}"
        lines = [f"{'el' * bool(at)}if {pin} is None: {pin} = {name}" for at, pin in enumerate(pins)]
        return [*lines, "else: " * bool(lines) + unpinned]

    def purge(self, held: set[Life], unwanted: Collection[Record] = ()) -> int:
        """Drops the records with a retired value that is not held, and the `unwanted` ones of several values.

        Returns how many are left. The cycle collector is paused, so no dropped record may lead back to itself.
        """
        for mask in self._combined:
            self._unpinned[mask].clear()
            for single in singles(mask):
                pin = f"pinned{mask}"
                for own in self.records(single):
                    setattr(own, pin, None)
        gone = set(unwanted)
        for table in self._values.values():
            retired = [value for value in table if type(value) is Life and value.is_retired and value not in held]
            gone.update(map(table.pop, retired))
        for mask, records in self._combined.items():
            if mask:
                values_of = attrgetter(*map(record, singles(mask)))
                records[:] = [own for own in records if own not in gone and gone.isdisjoint(values_of(own))]
            self._pinner(mask)(records)
        return len(self)

    def _pinner(self, mask: int) -> Callable[[list[Record]], None]:
        if mask not in self._pinners:
            code = Code()
            body = [*unpack_lines(record(mask), singles(mask)), *self._pin_lines(code, mask)]
            self._pinners[mask] = code.function("records", [f"for {record(mask)} in records:", *indented(body)])
        return self._pinners[mask]
