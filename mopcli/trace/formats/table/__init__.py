"""CSV and TSV: under a header, under the spec's `columns`, or as an event's name and its parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from mopcli.expr.syntax import quoted
from mopcli.spec.model import Settings
from mopcli.trace.formats.base import Assignment, Format, Guess, Reader
from mopcli.trace.formats.sample import Sample
from mopcli.trace.formats.table.layout import DELIMITERS, TableLayout, best_delimiter, find_layout
from mopcli.trace.formats.table.reader import TableReader
from mopcli.trace.needs import FieldsNeeded


@dataclass(frozen=True)
class Table(Format):
    """It cannot be split: a quote or a later header changes what the lines after it mean."""

    names = ("csv", "tsv")
    precedence = 50

    layout: TableLayout

    @classmethod
    def recognise(cls, sample: Sample, needs: FieldsNeeded) -> Guess | None:
        found = find_layout(sample, needs, DELIMITERS) if needs.keys or needs.wants_all else None
        return found and Guess(cls(found.layout), found.why, found.fields, found.share)

    @classmethod
    def asked_for(
        cls, name: str | None, settings: Settings, needs: FieldsNeeded, sample: Callable[[], Sample]
    ) -> Self | None:
        if name not in cls.names and (name or not settings.columns):
            return None
        delimiters = "\t" if name == "tsv" else DELIMITERS
        if settings.columns:
            return cls(TableLayout(best_delimiter(sample(), delimiters, len(settings.columns)), None, settings.columns))
        found = find_layout(sample(), needs, delimiters, is_known=True)
        return cls(found.layout if found else TableLayout(delimiters[0]))

    def reader(self, assignment: Assignment) -> Reader:
        return TableReader(assignment, self.layout)

    @property
    def name(self) -> str:
        return "tsv" if self.layout.delimiter == "\t" else "csv"

    @property
    def setting(self) -> str | None:
        names = [name if name.isidentifier() else quoted(name) for name in self.layout.columns or ()]
        return f"columns {', '.join(names)}" if names else None
