"""`retires`: gives each life of a value its own identity, so that the plans need not know that values are reused."""

from collections.abc import Collection
from typing import Any, TypeAlias

from mopcli.engine.keys import bits, values_of
from mopcli.events import Event, Key
from mopcli.spec.model import Property

ByKey: TypeAlias = dict[Key, Any] | set[Key]

RETIRE_ONLY = -2
"""The kind of a stand-in for an event that went to another shard. Its data is the event's own kind."""


class Life:
    """One object that a value named, from its first event until it was retired."""

    __slots__ = ("born", "is_retired", "text")

    def __init__(self, text: str, born: int) -> None:
        self.text, self.born, self.is_retired = text, born, False


def text_of(value: str | Life) -> str:
    return value.text if isinstance(value, Life) else value


def retired_in(key: Key, mask: int) -> int:
    """The parameters whose values in this key are retired."""
    if type(key) is Life:
        return mask if key.is_retired else 0
    values = zip(bits(mask), values_of(key, mask), strict=True)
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
        living: dict[str, dict[str, Life]] = {
            name: {} for declaration in prop.declarations for name in declaration.retires
        }
        self._places = [
            [
                (place, living[name], name in kind.declaration.retires)
                for place, name in enumerate(kind.parameters)
                if name in living
            ]
            for kind in prop.kinds
        ]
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
            for place, living, retires in self._places[data if kind == RETIRE_ONLY else kind]:
                is_bare = type(key) is not tuple
                text = key if is_bare else key[place]
                if kind == RETIRE_ONLY and not retires:
                    continue
                life = living.get(text)
                if life is None:
                    life = living[text] = Life(text, position)
                if retires:
                    life.is_retired = True
                    self.retired += 1
                    del living[text]
                key = life if is_bare else (*key[:place], life, *key[place + 1 :])
            if kind != RETIRE_ONLY:
                renamed.append((position, kind, key, data, time))
        return renamed
