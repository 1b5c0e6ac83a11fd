"""Reads a log without a spec, as flat records of text, and knows the settings with which a spec reads it likewise."""

import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from mopcli.api.arguments import Trace, traces_in
from mopcli.errors import InputError, MopError
from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Path
from mopcli.expr.values import text_of
from mopcli.mining.layouts import LINE, Layout, find_layout
from mopcli.mining.text.header import without_unused
from mopcli.trace import Ledger, ReadOptions, RecordBlock, Source, open_source, problems_in_words, read_records
from mopcli.trace.options import parse_path
from mopcli.wording import listed

_LONGEST_VALUE = 2000
_DEEPEST = 6
_MOST_ELEMENTS = 3
_MOST_KEYS = 200


class Row(NamedTuple):
    file: int
    line: int
    fields: dict[str, str]
    """By path, as a spec writes it."""


@contextmanager
def open_log(
    traces: Trace | Iterable[str | os.PathLike[str]],
    options: ReadOptions,
    on_progress: Callable[[int, int | None], None] | None,
    passes: int,
) -> Iterator["Log"]:
    """A pipe is copied to a temporary file, since even its layout takes more than one look."""
    with ExitStack() as stack:
        names: dict[str, str] = {}
        for trace in traces_in(traces):
            with open_source(trace, rereadable=False) as source:
                is_file = isinstance(trace, str | os.PathLike) and not source.live
                path = source.name if is_file else _copied(source, stack.enter_context(tempfile.TemporaryDirectory()))
                names[path] = source.name
        sources = [stack.enter_context(open_source(path, rereadable=True)) for path in names]
        yield Log(sources, names, options, on_progress, passes)


def _copied(source: Source, folder: str) -> str:
    path = os.path.join(folder, "log")
    try:
        with open(path, "wb") as copy:
            copy.writelines(source.chunks())
    except OSError as error:
        raise InputError(f"cannot copy {source.name} to a temporary file: {error.strerror}") from error
    return path


class Log:
    """One or more files of one layout, which the first that has records decides."""

    def __init__(
        self,
        sources: Sequence[Source],
        names: Mapping[str, str],
        options: ReadOptions,
        on_progress: Callable[[int, int | None], None] | None,
        passes: int,
    ) -> None:
        self._sources, self._names, self.options = sources, names, options
        self.paths, self.files = list(names), tuple(names.values())
        self.name = listed(self.files, most=3)
        self.warnings: list[str] = []
        sizes = [source.size for source in sources]
        self._total = None if None in sizes else passes * sum(size or 0 for size in sizes)
        self._done, self._on_progress = 0, on_progress
        self.layout = find_layout(self.name, sources, options)

    def rows(self) -> Iterator[Row]:
        """A line that only goes on from the one above it is no row. Raises MopError if a file cannot be read."""
        layout, settings = self.layout, self.layout.settings
        options = replace(self.options, input_format="text") if layout.is_text and not layout.lines else self.options
        for file, source in enumerate(self._sources):
            ledger, count = Ledger(), 0
            for block in read_records(source, options, ledger, settings):
                self.advance(block.consumed)
                found = zip(block.lines, _fields_of(block, layout), strict=True)
                rows = [Row(file, line, fields) for line, fields in found if fields]
                count += len(rows)
                yield from rows
            told = sorted(problems_in_words(ledger, lenient=False), key=lambda each: not each.is_error)
            if told and told[0].is_error and not count:
                raise MopError(self.with_own_names(told[0].message))
            self.warnings += [self.with_own_names(each.message) for each in told]

    def settings(self, used_in: str | None = None) -> list[str]:
        """The lines that read it. A format keeps only the fields that are `used_in` the rest of a spec."""
        pattern = self.layout.pattern
        if pattern and used_in is not None:
            pattern = without_unused(pattern, set(re.findall(r"\w+", re.sub(r'"(?:[^"\\]|\\.)*"', "", used_in))))
        return [*self.layout.lines, *([f"line_format /{_between_slashes(pattern)}/"] if pattern else [])]

    def traces(self, join: bool) -> list[Sequence[Source]]:
        return [self._sources] if join else [[source] for source in self._sources]

    def advance(self, consumed: int) -> None:
        self._done += consumed
        if self._on_progress:
            self._on_progress(self._done, self._total)

    def last_pass(self, done: int, total: int | None) -> None:
        """Takes the progress of a check."""
        if self._on_progress:
            self._on_progress(self._done + done, self._total)

    def with_own_names(self, text: str) -> str:
        for path, name in self._names.items():
            text = text.replace(path, name)
        return text

    def why_empty(self) -> str:
        return "; ".join(
            [f"{self.name} has no records", *self.warnings[:1], "name a log that a program has written to"]
        )


def _between_slashes(pattern: str) -> str:
    return re.sub(r"\\.|/", lambda found: r"\/" if found[0] == "/" else found[0], pattern)


def _fields_of(block: RecordBlock, layout: Layout) -> list[dict[str, str]]:
    if layout.pattern:
        pattern = re.compile(layout.pattern, re.ASCII)
        paths = [f".{name}" for name in pattern.groupindex]
        matches = (pattern.match(text, 0, _LONGEST_VALUE) for text in block.texts)
        return [
            {path: text for path, text in zip(paths, match.groups(), strict=True) if text is not None} if match else {}
            for match in matches
        ]
    if layout.is_text:
        return [{LINE: text[:_LONGEST_VALUE]} for text in block.texts]
    return [_flat(record or {}, (), {}) for record in block.fields]


def _flat(values: Mapping[Any, object], steps: tuple[str | int, ...], into: dict[str, str]) -> dict[str, str]:
    for key, value in islice(values.items(), _MOST_KEYS):
        if type(value) is str:
            into[_path(steps, key)] = value[:_LONGEST_VALUE]
        elif isinstance(value, dict | list):
            if len(steps) < _DEEPEST:
                _flat(
                    value if isinstance(value, dict) else dict(enumerate(value[:_MOST_ELEMENTS])), (*steps, key), into
                )
        elif value is not None:
            into[_path(steps, key)] = text_of(value)[:_LONGEST_VALUE]
    return into


@lru_cache(maxsize=10_000)
def _path(steps: tuple[str | int, ...], key: str | int) -> str:
    return expression_text(Path((*steps, key)))


def path_text(typed: str) -> str:
    """A path from the command line as a spec writes it. It may also be a column's name as it stands."""
    with suppress(MopError):
        return expression_text(parse_path(typed))
    return expression_text(Path((typed,)))
