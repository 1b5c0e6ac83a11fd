"""What properties need from a trace. It tells a header from a title and a table from prose, and what to decode."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from mopcli.expr.syntax import Path
from mopcli.trace.fields import Record, flat_key, keys_of, lookup


@dataclass(frozen=True)
class FieldsNeeded:
    paths: frozenset[Path] = frozenset()
    """The fields that are looked for in a record."""
    tested: frozenset[Path] = frozenset()
    """Those without which a record can hardly be an event."""
    spare: frozenset[Path] = frozenset()
    """Fields that are read only where a pattern's group or another field has no value."""
    calculated: frozenset[Path] = frozenset()
    """Those whose value matters beyond its text."""
    event_paths: frozenset[Path] = frozenset()
    names: frozenset[tuple[str, int]] = frozenset()
    """The names that the event field is compared to, each with the number of its event's parameters."""
    reads_line: bool = False
    """Whether a line of plain text can be an event."""
    takes_records: bool = False
    """Whether a record can be an event whatever its text."""
    is_nested: bool = False
    """Whether the records that count are inside those of the file."""
    wants_all: bool = False
    """Without a spec, any field will do."""

    @classmethod
    def union(cls, parts: Iterable["FieldsNeeded"]) -> "FieldsNeeded":
        whole = vars(cls()).copy()
        for part in set(parts):
            whole = {name: value | getattr(part, name) for name, value in whole.items()}
        return cls(**whole)

    @property
    def is_text_only(self) -> bool:
        return self.reads_line and not (self.paths or self.takes_records or self.wants_all)

    @cached_property
    def keys(self) -> frozenset[str]:
        """The keys under which a flat record holds the fields."""
        return frozenset(filter(None, map(flat_key, self.paths)))

    @cached_property
    def first_keys(self) -> tuple[str, ...]:
        """The keys of a record under which the fields can start, the likeliest first."""
        keys = {key for path in self.paths | self.spare for key in keys_of(path.steps)}
        return tuple(sorted(keys, key=lambda key: (key.count("."), key)))

    @cached_property
    def parameter_counts(self) -> dict[str, int]:
        """For each of the `names`, the most parameters that an event of it takes."""
        return dict(sorted(self.names))

    @cached_property
    def reads_journal(self) -> bool:
        return self.wants_all or any("MESSAGE" in path.steps for path in self.paths | self.spare)

    def found_in(self, records: Sequence[Record]) -> frozenset[Path]:
        """The fields that some of the records have."""
        starts = {path: path.steps[: (*path.steps, None).index(None)] for path in self.paths}
        return frozenset(path for path, steps in starts.items() if any(lookup(r, steps) is not None for r in records))
