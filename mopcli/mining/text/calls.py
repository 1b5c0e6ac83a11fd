"""Logs of calls, as strace and ltrace write them: `PID name(arguments) = result`."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

_PID = r"(?P<pid>\d+) +"
_BRACKETED_PID = r"(?:\[pid +(?P<pid>\d+)\] )?"
_TIME = r"(?P<time>\d+[:.][\d:.]+) "
_CALL = r"(?:<\.\.\. )?(?P<call>\w+)(?:\((?P<fd>\d+)[,)< ])?(?:.* = (?P<result>\d+)(?:$|[ <]))?"


def find_call_format(lines: Sequence[str]) -> str | None:
    """A `line_format` with `call`, `fd` (a first argument that is a number) and `result`. It fits signals too."""
    lines = lines[:2000]
    for start in (_PID + _TIME, _PID, _BRACKETED_PID + _TIME, _BRACKETED_PID):
        is_call = re.compile(start + r"(?:\w+\(.*(?:\) += |<unfinished \.\.\.>$)|<\.\.\. \w+ resumed>)").match
        if sum(is_call(line) is not None for line in lines) >= 0.8 * len(lines):
            return f"^{start}(?:{_CALL})?"
    return None


def openers(rows: Iterable[Mapping[str, object]]) -> set[str]:
    """The calls whose result is a descriptor: it is mostly the next one that the process uses."""
    waiting: dict[object, tuple[str, object]] = {}
    results: Counter[str] = Counter()
    used: Counter[str] = Counter()
    takers: set[str] = set()
    for fields in rows:
        call, process = str(fields.get(".call")), fields.get(".pid")
        if ".fd" in fields:
            takers.add(call)
            if earlier := waiting.pop(process, None):
                used[earlier[0]] += earlier[1] == fields[".fd"]
        elif fields.get(".result", "0") != "0" and call not in takers:
            results[call] += 1
            waiting[process] = call, fields[".result"]
    return {call for call, count in results.items() if used[call] >= 0.6 * count and call not in takers}
