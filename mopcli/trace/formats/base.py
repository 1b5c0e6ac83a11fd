"""What a format is. One subclass of `Format`, in a module of this package, is all that a new one needs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from mopcli.expr.syntax import Path
from mopcli.spec.model import Settings
from mopcli.trace.block import Block
from mopcli.trace.formats.sample import Sample
from mopcli.trace.ledger import Notes
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.prefilter import Prefilter


@dataclass(frozen=True)
class Assignment:
    """What a reader is told."""

    needs: FieldsNeeded
    notes: Notes
    first_line: int = 1
    prefilter: Prefilter | None = None
    """Lines that it passes over need not be decoded."""
    is_text_taken: bool = False
    """Whether another property of the run takes the lines of text, so that they are no loss."""
    least_records: int = 0
    """So many should be left together in a block, if the bytes that are fed have them."""


class Reader(ABC):
    """Bytes of UTF-8 go in, cut anywhere. Records come out, and each line that is declined goes into the notes.

    The result must not depend on where the bytes were cut. Both methods may raise RecordLimitError.
    """

    line: int
    """The number of the next line."""

    @abstractmethod
    def feed(self, data: bytes) -> Iterator[Block]:
        """The records that these bytes complete."""

    @abstractmethod
    def finish(self) -> Iterator[Block]:
        """Those that were held back."""


class Guess(NamedTuple):
    format: "Format"
    why: str
    """Goes on from `because`."""
    found: frozenset[Path] = frozenset()
    """The fields of the spec that it finds in the sample."""
    share: float = 0
    """Of the sample's lines that fit. Below a half, the guess is taken only for its fields or for lack of a better."""
    is_certain: bool = False
    """Whether the formats after it need not be asked."""
    keys: frozenset[Path] = frozenset()
    """For a line format, the fields that the lines themselves name."""


@dataclass(frozen=True)
class Format(ABC):
    """A way to read a trace, with its details. Properties whose formats are equal share one reader."""

    names: ClassVar[tuple[str, ...]] = ()
    """By which `--input-format` asks for it."""
    precedence: ClassVar[int]
    """Formats are asked in this order, and of two guesses that are as good the earlier wins."""
    is_line_format: ClassVar[bool] = False
    """Whether it gives fields to lines of text. It is then recognised only if the lines would otherwise lack them."""
    line_is_all: ClassVar[bool] = False
    """Whether a record is its line and no more, so that a line without the text of any event need not be decoded."""

    @classmethod
    @abstractmethod
    def recognise(cls, sample: Sample, needs: FieldsNeeded) -> Guess | None:
        """How well it fits the start of a trace, if at all."""

    @classmethod
    def asked_for(
        cls, name: str | None, settings: Settings, needs: FieldsNeeded, sample: Callable[[], Sample]
    ) -> Self | None:
        """The format, if that name from the user means it, or if there is none and the settings do."""
        return cls() if name in cls.names else None

    @abstractmethod
    def reader(self, assignment: Assignment) -> Reader: ...

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def setting(self) -> str | None:
        """The line of a spec that asks for it, if there is one."""
        return None

    @property
    def can_split(self) -> bool:
        """Whether parts of a trace can be read apart, which lets `--jobs` and `--cluster` share the decoding."""
        return False

    def may_cut(self, before: str, after: str | None) -> bool:
        """Whether a fresh reader may take over between these two lines. The second may be yet to come."""
        return self.can_split
