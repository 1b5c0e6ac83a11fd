"""Notes what a trace does hold, for the message that says that none of it matched."""

from collections.abc import Iterable, Sequence
from itertools import chain

from mopcli.expr.syntax import Path
from mopcli.expr.values import text_of
from mopcli.trace.block import Block
from mopcli.trace.events.matchers import EventMatcher, names_by_field
from mopcli.trace.fields import lookup
from mopcli.trace.ledger import NAMES_KEPT, Ledger
from mopcli.wording import excerpt

FIELDS = "fields seen"
ARRAYS = "with arrays of objects"


def survey_for(ledger: Ledger, block: Block, matchers: Iterable[Sequence[EventMatcher]], scope: str) -> None:
    names = names_by_field(chain.from_iterable(matchers))
    survey(ledger, block, [path for path in names if names[path]], scope)


def survey(ledger: Ledger, block: Block, naming: Iterable[Path], scope: str = "") -> None:
    """`naming` are the fields by which events are told apart; `scope` says which records these are."""

    def wanted(heading: str) -> bool:
        return len(ledger.seen.get(heading, ())) < NAMES_KEPT

    records = block.records
    if wanted(FIELDS + scope):
        ledger.see(FIELDS + scope, _first(map(_field, dict.fromkeys(chain.from_iterable(records)))))
    for path in naming:
        if wanted(heading := f"values of {path}{scope}"):
            values = (lookup(record, path.steps) for record in records)
            texts = dict.fromkeys(text_of(value) for value in values if isinstance(value, str | int) and _fits(value))
            ledger.see(heading, _first(map(excerpt, texts)))
    if not scope and wanted(ARRAYS):
        holders = (key for record in records for key, value in record.items() if _holds_objects(value))
        ledger.see(ARRAYS, _first(map(_field, holders)))


def _first(names: Iterable[str]) -> list[str]:
    distinct: dict[str, None] = {}
    for name in names:
        distinct[name] = None
        if len(distinct) == NAMES_KEPT:
            break
    return list(distinct)


def _fits(value: str | int) -> bool:
    """A longer integer may have been decoded as a float, depending on its neighbours."""
    return isinstance(value, str) or abs(value) < 2**53


def _field(key: str) -> str:
    return f".{key}" if key.isidentifier() and len(key) < 60 else f".{excerpt(key)}"


def _holds_objects(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)
