"""Looks at each ignored record for a name or field that differs from the spec's only by case or spaces."""

from collections.abc import Callable, Sequence
from typing import Any

from mopcli.expr.syntax import Path, quoted
from mopcli.trace.events.matchers import EventMatcher, names_by_field
from mopcli.trace.fields import Record, Steps, fold, keys_of, lookup, near_key
from mopcli.trace.ledger import Trouble
from mopcli.wording import excerpt

_MOST_REMEMBERED = 4096
_LONGEST_REMEMBERED = 200


class NearMisses:
    """For several properties at once. It remembers what is harmless, which the loop then passes with one look."""

    def __init__(self, matchers: Sequence[Sequence[EventMatcher]]) -> None:
        """Takes those of each property."""
        self._owners: dict[Path, dict[int, list[str]]] = {}
        for owner, of_property in enumerate(matchers):
            for path, names in names_by_field(of_property).items():
                self._owners.setdefault(path, {})[owner] = names
        self.names = {
            path: {name for of_owner in each.values() for name in of_owner} for path, each in self._owners.items()
        }
        """Each field that is tested, with the names that it is compared to."""
        self._spellings_of_names = [_by_fold(names) for names in self.names.values()]
        self.harmless_values: list[set[str]] = [set() for _ in self.names]
        """For each of those fields."""
        self.harmless_keys: set[str] = set()
        starts = (path.steps[start:] for path in self.names for start in range(len(path.steps)))
        self._spellings_of_keys = _by_fold({key for steps in starts for key in keys_of(steps)})

    def has_twin(self, path: Path, name: str) -> bool:
        """Whether one of the spec's names is nearly another."""
        return path in self.names and self.is_near(list(self.names).index(path), name)

    def is_near(self, field: int, value: str) -> bool:
        harmless = self.harmless_values[field]
        if self._spellings_of_names[field].get(fold(value), {value}) != {value}:
            return True
        if len(harmless) < _MOST_REMEMBERED and len(value) <= _LONGEST_REMEMBERED:
            harmless.add(value)
        return False

    def found_in(self, record: Record, is_ignored_by: Callable[[int], bool]) -> list[tuple[int, Trouble, str, str]]:
        """The property, trouble, subject and example of each."""
        found = []
        for field, (path, owners) in enumerate(self._owners.items()):
            value = lookup(record, path.steps)
            if value is None:
                if not self._has_harmless_keys(record, path.steps) and (near := near_key(record, path.steps)):
                    found += [(owner, Trouble.NEAR_FIELD, str(path), excerpt(near)) for owner in owners]
            elif isinstance(value, str) and self.is_near(field, value):
                for owner, names in owners.items():
                    meant = [name for name in names if fold(name) == fold(value)]
                    if meant and value not in meant:
                        found.append((owner, Trouble.NEAR_NAME, f"{quoted(meant[0])} in {path}", excerpt(value)))
        return [each for each in found if is_ignored_by(each[0])]

    def _has_harmless_keys(self, value: Any, steps: Steps) -> bool:
        """A quick proof that `near_key` would find nothing."""
        if not steps or not isinstance(value, dict):
            return not isinstance(value, list)
        if not self.harmless_keys.issuperset(value):
            for key in value.keys() - self.harmless_keys:
                if self._spellings_of_keys.get(fold(key), {key}) != {key}:
                    return False
                if len(self.harmless_keys) >= _MOST_REMEMBERED:
                    self.harmless_keys.clear()
                if len(key) <= _LONGEST_REMEMBERED:
                    self.harmless_keys.add(key)
        return all(
            self._has_harmless_keys(value[key], steps[taken:])
            for taken, key in enumerate(keys_of(steps), 1)
            if key in value
        )


def _by_fold(names: set[str]) -> dict[str, set[str]]:
    spellings: dict[str, set[str]] = {}
    for name in names:
        spellings.setdefault(fold(name), set()).add(name)
    return spellings
