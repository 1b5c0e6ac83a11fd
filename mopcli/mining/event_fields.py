"""Lists the fields that could tell the kinds of record."""

from collections.abc import Sequence

from mopcli.errors import MopError
from mopcli.mining.fields import FieldSample
from mopcli.mining.layouts import LINE
from mopcli.mining.names import words_in
from mopcli.mining.rows import Log, path_text
from mopcli.mining.text.shapes import split_message

MOST_NAMES = 300
_MOST_EVENT_FIELDS = 8
# What logs usually call the field. It settles close cases, and is never needed.
_EVENT_WORDS = frozenset({"event", "activity", "action", "msg", "message", "op", "operation", "call", "concept"})
_WEAK_EVENT_WORDS = frozenset({"type", "name", "kind", "verb", "step", "state", "status", "stage", "task"})


def readings_of(log: Log, fields: Sequence[FieldSample], records: int, given: str | None) -> list[tuple[str, bool]]:
    """Fields that could tell the kinds, each with whether it is to be read as a message."""
    if given:
        path = (given == LINE and log.layout.message_field) or path_text(given)
        fields = [each for each in fields if each.path == path]
        if not fields:
            raise MopError(f"--event-field names {path}, which no record of {log.name} has; `mop describe` lists them")
    elif log.layout.has_calls:
        fields = [each for each in fields if each.path == ".call"]
    else:
        fields = [each for each in fields if each.type in ("text", "integer") and len(each.values) >= 0.3 * records]
        fields = [each for each in fields if len(each.counts) > 1] or fields
        fields.sort(
            key=lambda each: (-preference(log, each.path), each.type != "text", -round(len(each.values) / records, 1))
        )
    readings = []
    for each in fields:
        has_words = 2 * sum(" " in value or value[:1] == "/" for value in each.values[:1000]) > len(each.values[:1000])
        is_message = each.path == log.layout.message_field
        is_named = given or preference(log, each.path) > 1
        few = len(each.counts) <= min(MOST_NAMES, len(each.values) / (1 if is_named else 4))
        if not is_message and (few or (is_named and not has_words)):
            readings.append((each.path, False))
        if is_message or (has_words and (not few or _has_values(each))):
            readings.append((each.path, True))
    # Numbers, such as a status or a line of the source, are codes of events only by their name, or for want of words.
    unnamed = {each.path for each in fields if each.type == "integer" and preference(log, each.path) <= 1}
    return ([reading for reading in readings if reading[0] not in unnamed] or readings)[:_MOST_EVENT_FIELDS]


def _has_values(sample: FieldSample) -> bool:
    """Whether its texts are fewer messages with values in them, and not labels that happen to have a number."""
    return len({split_message(text)[0] for text in sample.counts}) <= len(sample.counts) / 2


def preference(log: Log, path: str) -> float:
    words = set(words_in(path))
    if path == log.layout.message_field:
        return 4
    if words & {"id", "case", "user", "resource"}:
        return 1.5 if words - {"id"} <= _EVENT_WORDS and len(words) > 1 else 0.5
    return 2.5 if words & _EVENT_WORDS else 1.5 if words & _WEAK_EVENT_WORDS else 1
