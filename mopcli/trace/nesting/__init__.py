"""Records inside records: first those of `records` are unpacked, then the lines of `line_field` are read."""

from collections.abc import Iterator

from mopcli.spec.model import Settings
from mopcli.trace.block import Block
from mopcli.trace.formats.fielded import LineFormat
from mopcli.trace.ledger import Notes
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.nesting.batches import Unpacker
from mopcli.trace.nesting.lines import InnerLines


class Nesting:
    """Takes the blocks of one file in order, and gives those of the records that count."""

    def __init__(self, settings: Settings, inner: LineFormat | None, needs: FieldsNeeded, notes: Notes) -> None:
        self._unpacker = settings.records and Unpacker(settings.records, settings.records_when, notes)
        self._lines = settings.line_field and InnerLines(settings.line_field, inner, needs, notes)
        self.changes_lines = self._lines is not None
        self.scope = f" in {settings.line_field or settings.records}" if settings.line_field or settings.records else ""
        """Says in a message which records these are."""

    def blocks(self, block: Block) -> Iterator[Block]:
        if block.lines or block.passed_over:
            for part in (self._unpacker.unpack(block) if self._unpacker else block).parts():
                yield self._lines.read(part) if self._lines else part

    def finish(self) -> Iterator[Block]:
        if self._lines:
            yield self._lines.finish()
