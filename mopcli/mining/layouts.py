"""Finds the settings that give a log's records their fields."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mopcli.errors import MopError
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Path
from mopcli.mining.text.calls import find_call_format
from mopcli.mining.text.header import find_header
from mopcli.spec import parse_spec
from mopcli.spec.model import Settings
from mopcli.trace import Ledger, ReadOptions, Source, read_records

LINE = "line"
_PROBED = 4000  # records
_PROBED_CHARACTERS = 4_000_000
_DEEPEST = 4  # arrays within arrays
_CONTROLS = re.compile(r"[\x00\x02-\x08\x0e-\x1a]")  # not those that logs use as separators or for colour
_STARTS_WITH_A_PAIR = re.compile(r"\s*[\w@][\w./-]*=").match


@dataclass(frozen=True)
class Layout:
    format: str
    """In words."""
    lines: tuple[str, ...] = ()
    """The settings that read it, apart from a pattern."""
    is_text: bool = False
    """Whether its lines have no fields but those of the pattern."""
    pattern: str | None = None
    """For `line_format`."""
    message_field: str | None = None
    """Of a log of text: where a line's message is."""
    has_calls: bool = False

    @property
    def settings(self) -> Settings:
        return parse_spec("\n".join([*self.lines, "property P { event e  verdict 0 }"])).properties[0].settings


class _Probe(NamedTuple):
    """The first records."""

    format: str
    setting: str | None
    texts: list[str]
    fields: list[dict[str, Any]]


def find_layout(name: str, sources: Sequence[Source], options: ReadOptions) -> Layout:
    probe = _probe(sources, options, Layout(""))
    start = "".join(probe.texts[:200])
    if len(_CONTROLS.findall(start)) > max(10, len(start) / 50):
        raise MopError(f"{name} is binary, not text; export it as text, JSON or CSV first, or name its --encoding")
    outer = Layout(_FORMATS.get(probe.format, probe.format))
    if probe.format in ("json", "jsonl"):
        if steps := _nested_records(probe.fields):
            path = expression_text(Path(steps))
            return Layout(f"{outer.format}, with the records in {path}", (f"records {path}",))
        if key := _field_of_lines(probe.fields):
            path = expression_text(Path((key,)))
            outer = Layout(f"in {path} of {outer.format}", (f"line_field {path}",))
            inner = _of_lines(_probe(sources, options, outer), is_asked_for=False)
            return replace(inner, format=f"{inner.format}, {outer.format}", lines=outer.lines + inner.lines)
    return _of_lines(probe, is_asked_for=options.input_format not in (None, "text"))


_FORMATS = {"jsonl": "JSON lines", "json": "JSON", "csv": "CSV", "tsv": "TSV", "combined": "an access log"}


def _of_lines(probe: _Probe, *, is_asked_for: bool) -> Layout:
    name = probe.format
    if (
        name == "logfmt"
        and not is_asked_for
        and 2 * sum(map(bool, map(_STARTS_WITH_A_PAIR, probe.texts))) < len(probe.texts)
    ):
        name = "text"  # logfmt would pass over the message before the first pair
    if name != "text":
        lines = (probe.setting,) if probe.setting else ()
        return Layout(_FORMATS.get(name, name), lines, message_field=".message" if name == "syslog" else None)
    if probe.texts and (pattern := find_call_format(probe.texts)):
        return Layout("calls, as strace writes them", is_text=True, pattern=pattern, has_calls=True)
    if probe.texts and (pattern := find_header(probe.texts)):
        return Layout("text, with a header on each line", is_text=True, pattern=pattern, message_field=".message")
    return Layout("text", is_text=True, message_field=LINE)


def _probe(sources: Sequence[Source], options: ReadOptions, layout: Layout) -> _Probe:
    """Of the first file that has records."""
    probe = _Probe("text", None, [], [])
    for source in sources:
        characters = 0
        with closing(read_records(source, options, Ledger(), layout.settings)) as blocks:
            for block in blocks:
                if block.lines:
                    probe = _Probe(block.format, block.setting, probe.texts, probe.fields)
                    probe.texts.extend(text[:2000] for text in block.texts[:_PROBED])
                    probe.fields.extend(filter(None, block.fields[:_PROBED]))
                    characters += sum(map(len, block.texts))
                if len(probe.texts) >= _PROBED or characters > _PROBED_CHARACTERS:
                    break
        if probe.texts:
            break
    return probe


def _nested_records(records: Sequence[dict[str, Any]]) -> tuple[str | None, ...]:
    """The path of the arrays whose objects are the real records, if those around them are only envelopes."""
    best: tuple[str | None, ...] = ()
    steps, outer_count = best, len(records)
    for _ in range(_DEEPEST):
        records = records[:200]
        inside: dict[tuple[str, ...], list[dict[str, Any]]] = {}
        for record in records:
            for keys, members in _arrays(record, ()):
                inside.setdefault(keys, []).extend(members)
        if not inside:
            break
        keys = max(inside, key=lambda each: len(inside[each]))
        plain = sum(not isinstance(value, dict | list) for record in records for value in record.values())
        if len(records) > 3 and plain > 2 * len(records):
            break  # these say too much to be envelopes
        steps = (*steps, *keys, None)
        if len(inside[keys]) >= 1.5 * len(records) or (best and outer_count > 1):
            best = steps
        records = inside[keys]
    return best


def _arrays(record: dict[str, Any], keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], list[dict[str, Any]]]]:
    for key, value in record.items():
        if isinstance(value, list) and value and all(isinstance(member, dict) for member in value):
            yield (*keys, key), value
        elif isinstance(value, dict) and len(keys) < 2:
            yield from _arrays(value, (*keys, key))


def _field_of_lines(records: Sequence[dict[str, Any]]) -> str | None:
    """The key under which a collector keeps a program's own line: it has the line's end, or is JSON itself."""
    records = records[:500]
    for key in records[0] if records else ():
        texts = [text for record in records if isinstance(text := record.get(key), str)]
        has_little_else = len(records[0]) <= 4 or key == "MESSAGE"
        if has_little_else and sum(t.endswith("\n") or t.startswith('{"') for t in texts) >= 0.9 * len(records):
            return key
    return None
