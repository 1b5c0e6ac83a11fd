"""One pass over a log, in bounded memory: its first records are studied, and the rest are sorted and counted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import TypeAlias

from mopcli.errors import MopError
from mopcli.mining.choosing import Choice, choose
from mopcli.mining.fields import FieldSample, TimeField, choose_time, sample_fields
from mopcli.mining.kinds import MOST_KINDS, NO_KIND
from mopcli.mining.names import event_names
from mopcli.mining.rows import Log, Row
from mopcli.mining.signatures import extend_to_other_kinds

SAMPLE = 40_000
"""Records."""
_SAMPLE_CHARACTERS = 20_000_000
_SAMPLE_VALUES = 1_000_000
_BLOCK = 2000

Sorted: TypeAlias = list[tuple[Row, int]]
"""Records, each with the number of its kind."""


@dataclass
class Survey:
    log: Log
    fields: list[FieldSample]
    time: TimeField | None
    choice: Choice | None
    sample: list[Row]
    records: int
    _rest: Iterator[Row]

    @classmethod
    def begin(cls, log: Log, event_field: str | None, params: Sequence[str] = ()) -> "Survey":
        rows, sample = log.rows(), []
        characters = values = 0
        for row in islice(rows, SAMPLE):
            sample.append(row)
            characters, values = characters + sum(map(len, row.fields.values())), values + len(row.fields)
            if characters > _SAMPLE_CHARACTERS or values > _SAMPLE_VALUES:
                break
        if not sample:
            raise MopError(log.why_empty())
        fields = sample_fields(sample)
        choice = choose(log, sample, fields, event_field, params)
        return cls(log, fields, choose_time(fields, len(sample)), choice, sample, 0, rows)

    @property
    def overflow(self) -> int:
        """The records that are in no kind, if there was no room for more kinds."""
        kinds = self.choice.kinds.kinds if self.choice else []
        return self.records - sum(kind.count for kind in kinds) if len(kinds) >= MOST_KINDS else 0

    def finish(self, on_block: Callable[[Sorted], None] | None = None) -> None:
        """Counts the kinds of the whole log, and names them."""
        kinds = self.choice.kinds if self.choice else None
        sampled = len(kinds.kinds) if kinds else 0
        known = zip(kinds.numbers, kinds.values, strict=True) if kinds else iter(())
        rows = chain(self.sample, self._rest)
        while block := list(islice(rows, _BLOCK)):
            self.records += len(block)
            found: Sorted = []
            for row in block:
                number, values = next(known, None) or (kinds.of(row) if kinds else (NO_KIND, ()))
                found.append((row, number))
                if kinds and number != NO_KIND:
                    kinds.count(number, row, values)
            if on_block:
                on_block(found)
        if self.choice and kinds:
            for identifier in self.choice.wanted or self.choice.orderly:
                extend_to_other_kinds(identifier, kinds, sampled)
            ranked = sorted((kind for kind in kinds.kinds if kind.count), key=lambda kind: -kind.count)
            parameters = [name for each in self.choice.wanted or self.choice.orderly[:1] for name in each.names]
            labels = [kind.wording for kind in ranked]
            for kind, name in zip(ranked, event_names(labels, kinds.is_text, parameters), strict=True):
                kind.name = name
