"""Looks at each ignored record for a name or field that differs from the spec's only by case or spaces."""

from typing import Any

from mopcli.expr.syntax import quoted
from mopcli.trace.fields import Record, Steps, fold, keys_of, lookup, near_key
from mopcli.trace.ledger import Notes, Trouble, excerpt
from mopcli.trace.rules import Rule, names_by_field

_MOST_REMEMBERED = 4096
_LONGEST_REMEMBERED = 200


class NearMisses:
    """What it has found harmless it remembers, so that the generated loop can pass it with one look in a set."""

    def __init__(self, rules: tuple[Rule, ...], notes: Notes) -> None:
        self._notes = notes
        self._fields = [
            (path, frozenset(names), {fold(name): name for name in reversed(names)})
            for path, names in names_by_field(rules).items()
        ]
        self.harmless_values: list[set[Any]] = [set(names) for _, names, _ in self._fields]
        """For each field of `names_by_field`."""
        self.harmless_keys: set[str] = set()
        self._spellings: dict[str, set[str]] = {}
        for path, _, _ in self._fields:
            for start in range(len(path.steps)):
                for key in keys_of(path.steps[start:]):
                    self._spellings.setdefault(fold(key), set()).add(key)

    def check(self, record: Record, line: int) -> None:
        for (path, names, folded), harmless in zip(self._fields, self.harmless_values, strict=True):
            value = lookup(record, path.steps)
            if value is None:
                if not self._has_harmless_keys(record, path.steps) and (near := near_key(record, path.steps)):
                    self._notes.add(Trouble.NEAR_FIELD, line, str(path), excerpt(near))
            elif names and isinstance(value, str):
                if value not in names and (meant := folded.get(fold(value))) is not None:
                    self._notes.add(Trouble.NEAR_NAME, line, f"{quoted(meant)} in {path}", excerpt(value))
                else:
                    _remember(harmless, value)

    def _has_harmless_keys(self, value: Any, steps: Steps) -> bool:
        """A quick proof that `near_key` would find nothing."""
        if not steps or not isinstance(value, dict):
            return not isinstance(value, list)
        if not self.harmless_keys.issuperset(value):
            for key in value.keys() - self.harmless_keys:
                if self._spellings.get(fold(key), {key}) != {key}:
                    return False
                _remember(self.harmless_keys, key)
        return all(
            self._has_harmless_keys(value[key], steps[taken:])
            for taken, key in enumerate(keys_of(steps), 1)
            if key in value
        )


def _remember(harmless: set[str], name: str) -> None:
    if len(name) <= _LONGEST_REMEMBERED:
        if len(harmless) >= _MOST_REMEMBERED:
            harmless.clear()
        harmless.add(name)
