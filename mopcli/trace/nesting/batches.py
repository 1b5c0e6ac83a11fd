"""`records PATH`: unpacks the records that are nested in others."""

import json
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import lru_cache

from mopcli.expr.printing import expression_text
from mopcli.expr.syntax import Expression, Path
from mopcli.expr.values import text_of
from mopcli.trace.block import PLAIN, Block
from mopcli.trace.events.matchers import arrays_in
from mopcli.trace.events.view import View, compile_test
from mopcli.trace.fields import Record, Steps, elements, lookup, near_key
from mopcli.trace.ledger import Notes, Trouble
from mopcli.wording import excerpt


class Unpacker:
    def __init__(self, path: Path, when: Expression | None, notes: Notes) -> None:
        self._path, self._notes = path, notes
        self._steps = path.steps[1:] if path.steps[:1] == (None,) else path.steps  # an outermost array is unpacked
        self._when = when and compile_test(when)
        self._arrays = arrays_in(when) if when else ()

    def unpack(self, block: Block) -> Block:
        """Each nested record has the line of the record that holds it."""
        records: list[Record] = []
        lines: list[int] = []
        starts: list[int] = []
        for index, line in enumerate(block.lines):
            starts.append(len(records))
            members = self._records_in(block, index)
            records += members
            lines += [line] * len(members)

        @lru_cache(maxsize=1)
        def exact_records(outer: int) -> list[Record]:
            return [member for member in _members(block.exact(outer), self._steps) if isinstance(member, dict)]

        def exact(index: int) -> Record:
            outer = bisect_right(starts, index) - 1
            return exact_records(outer)[index - starts[outer]]

        def text(index: int) -> str:
            if records[index] is PLAIN:
                return block.text(bisect_right(starts, index) - 1)
            return _as_json(exact(index) if block.may_be_rounded else records[index])

        return block.derived(records, lines, exact, text)

    def _records_in(self, block: Block, index: int) -> list[Record]:
        record, line, subject = block.records[index], block.lines[index], str(self._path)
        if record is not PLAIN and self._when and not self._is_batch(self._when, View.of(block, index), line):
            return []
        members = _members(record, self._steps)
        if not members and (near := near_key(record, self._steps)):
            self._notes.add(Trouble.NEAR_FIELD, line, subject, excerpt(near))
        elif not members or self._steps.count(None) > 1:
            lacks = set(_lacks(record, self._steps)) - ({Trouble.NO_RECORDS} if members else set())
            for lack in lacks:
                self._notes.add(lack, line, subject, excerpt(block.text(index)))
        records = [member for member in members if isinstance(member, dict)]
        for member in _members(block.exact(index), self._steps) if len(records) < len(members) else ():
            if not isinstance(member, dict):
                self._notes.add(Trouble.NOT_A_RECORD, line, subject, _kind_of(member))
        return records

    def _is_batch(self, holds: Callable[[View], bool], whole: View, line: int) -> bool:
        doubts = []
        for view in whole.choices(self._arrays):
            if holds(view):
                return True
            doubts += view.doubts[:1]
        for doubt in doubts[:1]:
            subject = f"`records` needs {expression_text(doubt.operand)} to be {doubt.expected}"
            self._notes.add(Trouble.NOT_A_NUMBER, line, subject, f"{excerpt(text_of(doubt.culprit))}; it was skipped")
        return False


def _members(record: Record, steps: Steps) -> list[object]:
    if record is PLAIN:
        return [record]
    found = (value for value in elements(record, steps) if value is not None)
    members = (member for value in found for member in (value if isinstance(value, list) else [value]))
    return [member for member in members if member is not None]


def _lacks(value: object, steps: Steps) -> Iterator[Trouble]:
    """What is wrong on the way to the nested records. Nothing is, if the arrays are there but empty."""
    cut = (*steps, None).index(None)
    array = lookup(value, steps[:cut])
    if array is None:
        yield Trouble.NO_RECORDS
    elif isinstance(array, list):
        for element in array if steps[cut + 1 :] else ():
            yield from _lacks(element, steps[cut + 1 :])
    elif cut < len(steps):
        yield Trouble.NOT_AN_ARRAY


def _kind_of(value: object) -> str:
    return f"the text {excerpt(value)}" if isinstance(value, str) else "an array or a single value"


def _as_json(record: Record) -> str:
    try:
        return json.dumps(record, ensure_ascii=False, separators=(",", ":"))
    except RecursionError:
        return text_of(record)
