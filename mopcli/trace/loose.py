"""Reads events without a spec: each record with a name is an event, and its other fields are its parameters."""

from collections.abc import Iterator, Sequence

from mopcli.expr.syntax import Path
from mopcli.expr.values import text_of
from mopcli.spec.model import Settings
from mopcli.trace.fields import HOLDERS, Record, fold, keys_of, lookup, near_key
from mopcli.trace.io.source import Source
from mopcli.trace.ledger import Ledger, Notes, Trouble
from mopcli.trace.needs import FieldsNeeded
from mopcli.trace.options import ReadOptions
from mopcli.trace.problems.survey import survey
from mopcli.trace.records import read_records
from mopcli.wording import excerpt

_METADATA = frozenset({
    "time", "timestamp", "ts", "date", "datetime", "asctime", "elapsed", "duration",
    "level", "levelname", "lvl", "loglevel", "severity", "logger", "caller", "lineno",
    "message", "msg", "output", "stack", "stacktrace",
})  # fmt: skip


def read_loose_events(
    source: Source, parameters: Sequence[str] | None, options: ReadOptions, ledger: Ledger
) -> Iterator[tuple[int, str, dict[str, str]]]:
    """The line, name and binding of each event. Without `parameters`, every field but the usual metadata is one."""
    notes, path = Notes(ledger, source.name), options.event_path(Settings())
    naming, named = frozenset([path]), (Path(tuple(name.removeprefix(".").split("."))) for name in parameters or ())
    needs = FieldsNeeded(naming.union(named), naming, event_paths=naming, takes_records=True)
    for block in (each.block for each in read_records(source, options, ledger, Settings(), needs)):
        for index, line in enumerate(block.lines):
            record = block.exact(index)
            name = lookup(record, path.steps)
            if name is None:
                if near := near_key(record, path.steps):
                    notes.add(Trouble.NEAR_FIELD, line, str(path), excerpt(near))
            elif any(isinstance(record.get(holder), list) and record[holder] for holder in HOLDERS):
                notes.add(Trouble.NO_PARAMETER, line, "only a spec can name parameters that are given by position")
            else:
                ledger.events[0] += 1
                fields = _unnamed(record, keys_of(path.steps)) if parameters is None else _named(record, parameters)
                yield line, text_of(name), {key: text_of(value) for key, value in fields if value is not None}
        if ledger.matched:
            ledger.seen.clear()
        else:
            survey(ledger, block, [path])


def _named(record: Record, parameters: Sequence[str]) -> Iterator[tuple[str, object]]:
    for parameter in parameters:
        steps = tuple(parameter.removeprefix(".").split("."))
        values = (lookup(record, (*holder, *steps)) for holder in ((), *zip(HOLDERS)))
        yield parameter, next((value for value in values if value is not None), None)


def _unnamed(record: Record, naming: list[str]) -> Iterator[tuple[str, object]]:
    for key, value in record.items():
        if key in HOLDERS and isinstance(value, dict):
            yield from ((inner, member) for inner, member in value.items() if record.get(inner) is None)
        elif key not in naming and not (key in HOLDERS and value == []) and not _is_metadata(key):
            yield key, value


def _is_metadata(key: str) -> bool:
    return fold(key).lstrip("@").replace("_", "") in _METADATA
