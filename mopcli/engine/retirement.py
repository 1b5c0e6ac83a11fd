"""`retires`: gives each life of a value its own identity, so that the plans need not know that values are reused."""

from collections.abc import Collection
from typing import Any, TypeAlias

from mopcli.engine.keys import bits, values_of
from mopcli.events import Event, Identity, Key, Life
from mopcli.spec.model import Property

ByKey: TypeAlias = dict[Key, Any] | set[Key]


def retirement_only(event: Event) -> Event:
    """Stands in for an event that went to another shard, but retires a value that this one may know."""
    return event[0], ~event[1], event[2], None, None


def text_of(value: Identity) -> str:
    return value.text if isinstance(value, Life) else value


def texts_of(key: Key) -> tuple[str, ...]:
    return tuple(map(text_of, values_of(key)))


def retired_in(key: Key, mask: int) -> int:
    """The parameters whose values in this key are retired."""
    if type(key) is Life:
        return mask if key.is_retired else 0
    values = zip(bits(mask), values_of(key), strict=True)
    return sum(1 << bit for bit, value in values if type(value) is Life and value.is_retired)


def retired_lives(key: Key) -> list[Life]:
    if type(key) is not tuple:
        return [key] if type(key) is Life and key.is_retired else []
    return [value for value in key if type(value) is Life and value.is_retired]


def purge(tables: Collection[ByKey], held: set[Life]) -> int:
    """Deletes the entries that have a retired value which no instance holds. Returns how many are left."""
    for table in tables:
        for key in [key for key in table if not held.issuperset(retired_lives(key))]:
            if isinstance(table, set):
                table.remove(key)
            else:
                del table[key]
    return sum(map(len, tables))


class Renamer:
    """Replaces the values of parameters that can be retired with their current lives."""

    def __init__(self, prop: Property) -> None:
        living: dict[str, dict[Key, Life]] = {
            name: {} for declaration in prop.declarations for name in declaration.retires
        }
        self._places = {
            number: [
                (place, living[name], name in kind.declaration.retires)
                for place, name in enumerate(kind.parameters)
                if name in living
            ]
            for number, kind in enumerate(prop.kinds)
        }
        # These are the kinds that `retirement_only` gives.
        self._places |= {~kind: [each for each in places if each[2]] for kind, places in self._places.items()}
        self._living = list(living.values())
        self.retired = 0

    @property
    def living(self) -> int:
        """How many values have a life that has not ended."""
        return sum(map(len, self._living))

    def rename(self, events: list[Event]) -> list[Event]:
        if not self._living:
            return events
        renamed: list[Event] = []
        for position, kind, key, data, time in events:
            for place, living, retires in self._places[kind]:
                text = key[place] if type(key) is tuple else key
                life = living.get(text)
                if life is None:
                    assert isinstance(text, str)
                    life = living[text] = Life(text, position)
                if retires:
                    life.is_retired = True
                    self.retired += 1
                    del living[text]
                key = (*key[:place], life, *key[place + 1 :]) if type(key) is tuple else life
            if kind >= 0:
                renamed.append((position, kind, key, data, time))
        return renamed
