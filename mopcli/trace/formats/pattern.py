"""`line_format /pattern/`: the pattern's named groups are the fields."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from mopcli.expr.patterns import pattern_for
from mopcli.spec.model import Settings
from mopcli.trace.fields import Record
from mopcli.trace.formats.base import Guess
from mopcli.trace.formats.fielded import LineFormat
from mopcli.trace.formats.sample import Sample
from mopcli.trace.needs import FieldsNeeded


@dataclass(frozen=True)
class PatternFormat(LineFormat):
    precedence = 80

    source: str = ""

    @classmethod
    def recognise(cls, sample: Sample, needs: FieldsNeeded) -> Guess | None:
        return None

    @classmethod
    def asked_for(
        cls, name: str | None, settings: Settings, needs: FieldsNeeded, sample: Callable[[], Sample]
    ) -> Self | None:
        source = settings.line_pattern
        return cls(source=source) if name in (None, "text") and source is not None else None

    def parse(self, text: str) -> Record | None:
        pattern = pattern_for(self.source)
        found = pattern.search(text)
        return None if found is None else {name: found[name] for name in pattern.names}

    @property
    def continued_field(self) -> str:
        return max(pattern_for(self.source).names, key=lambda name: self.source.rfind(f"<{name}>"), default="")

    @property
    def name(self) -> str:
        return "lines of a pattern"

    @property
    def setting(self) -> str:
        return f"line_format /{self.source}/"
