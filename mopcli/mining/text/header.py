"""Finds the columns that a logger puts before each message, and writes them as a `line_format`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from mopcli.times.guessing import find_times

_SAMPLE = 2000
_MOST_COLUMNS = 12
_MOST_UNMARKED = 3  # columns of words in a row that only a later column shows to be part of the header
_LEVEL = (
    r"(?i:trace|debug\d?|verbose|fine[rst]*|info|information|notice|log|statement|detail|warn|warning|err|error"
    r"|severe|crit|critical|alert|fatal|panic|emerg|dbg|inf|wrn)|[VDIWEF]"
)


@dataclass(frozen=True)
class _Column:
    test: str
    """What nearly every line must have here."""
    pattern: str
    """What the format takes. It is more lenient, since other logs will have other values."""
    is_marked: bool = True
    """Whether its form shows that it is no part of a message."""


_TAG_WITH_PID = _Column(r"[^\s\[]+\[\d+\]:? +", r"(?P<program>[^\s\[]+)\[(?P<pid>\d+)\]:? +")
_TAG_WITH_OR_WITHOUT_PID = _Column(r"\S+: +", r"(?P<program>[^\s\[]+)(?:\[(?P<pid>\d+)\])?: +")
_TAG = _Column(r"[^\s=]*[A-Za-z][^\s=]*: +", r"(?P<source>\S+): +")
_COLUMNS = (
    _Column(r"[-|:*#>]+ +", r"[-|:*#>]+ +"),
    _Column(r"[^|\s]* *\| *", r"(?P<column>[^|\s]*) *\| *"),
    _Column(rf"(?:{_LEVEL}):? +", r"(?P<level>\w+):? +"),
    _Column(rf"\[ *(?:{_LEVEL}) *\]:? *", r"\[ *(?P<level>\w+) *\]:? *"),
    _Column(r"\[\d+\]:? +", r"\[(?P<pid>\d+)\]:? +"),
    _Column(r"\[[^\s\]]*\]:? +", r"\[(?P<context>[^\s\]]*)\]:? +"),
    _Column(r"\[.*?\]:? +", r"\[(?P<context>[^\s\]]*).*?\]:? +"),
    _Column(r"[\w.-]+:\d+\] +", r"(?P<source>\S+)\] +"),
    _TAG_WITH_PID,
    _TAG,
    _Column(r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)+ +", r"(?P<source>\S+) +"),
    _Column(r"\d\d:\d\d:\d\d\S* +", r"\S+ +"),
    _Column(r"\d+ +", r"(?P<pid>\d+) +", is_marked=False),
    _Column(r"[^\s=]+ +", r"(?P<column>\S+) +", is_marked=False),
)
_SIMPLE_TIMES = (
    r"\d{4}-\d\d-\d\dT[-+\d:.,Z]+",
    r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:[.,]\d+)?",
    r"\d{4}/\d\d/\d\d [\d:.]+",
    r"[A-Z]\w\w +\d+ \d\d:[\d:.]+",
    r"\d{6} \d{6}",
    r"\d{10}",
)
_LABELLED = re.compile(r"\[[A-Za-z_]+[ =:]+[^\s\]]*\d[^\s\]]*\]")  # `[job 12]` names itself better as a message's part


def find_header(lines: Sequence[str]) -> str | None:
    """A pattern with the group `message`, which means the same to `re` and RE2. None if the lines are all message."""
    lines = lines[:: len(lines) // _SAMPLE + 1]
    start = _up_to_the_time(lines)
    if not start and (later := _up_to_the_time([line.partition(" ")[2] for line in lines])):
        start = rf"(?P<column>\S+) {later}"  # a file's name with a date in it, say
    rests = [line[match.end() :] for line in lines if (match := re.match(_numbered(start), line))]
    columns = "".join(_columns(rests))
    if not start and "<level>" not in columns:
        return None
    if columns and (not start or not all(map(re.compile(_numbered(columns)).match, rests))):
        columns = f"(?:{columns})?"  # or a line that differs would count as the rest of the one before it
    return _numbered(f"^{start}{columns}(?P<message>.*)")


def _up_to_the_time(lines: Sequence[str]) -> str:
    """A pattern for everything before the first column after the time, or nothing if no place has a time."""
    times = find_times(lines[:: len(lines) // 300 + 1])
    found = [match for line in lines if (match := re.search(rf"(?<!\d){times.pattern}", line))] if times else []
    if not times or not found:
        return ""
    (words, lead), count = Counter(map(_place, found)).most_common(1)[0]
    found = [match for match in found if _place(match) == (words, lead)]
    is_number = found[0][0].isdigit()
    if lead is None or words > _MOST_COLUMNS or ((words or is_number) and count < 0.9 * len(lines)):
        return ""
    if is_number and not _runs_like_a_clock([int(match[0]) for match in found]):
        return ""
    columns = list(zip(*(match.string.split()[:words] for match in found), strict=True))
    before = "".join(r"(?P<pid>\d+) +" if all(map(str.isdigit, cells)) else r"(?P<column>\S+) +" for cells in columns)
    endings = {re.sub(r"\s.*|\w.*", lambda rest: " " * rest[0][0].isspace(), m.string[m.end() :]) for m in found}
    ending = endings.pop() if len(endings) == 1 else None
    after = r"\S* *" if ending is None else re.escape(ending.strip()) + " +" * ending.endswith(" ")
    return f"{before}{lead}(?P<time>{_simplest(times.pattern, [match[0] for match in found])}){after}"


def _place(time: re.Match[str]) -> tuple[int, str | None]:
    """How many words come before a time, and a pattern for what is attached to its front."""
    *words, attached = (time.string[: time.start()] + "x").split()
    attached = attached[:-1]
    if attached in ("", "[", "(", "<"):
        return len(words), re.escape(attached)
    if len(attached) == 1 and attached.isupper():
        return len(words), "[A-Z]"
    return len(words), r"\S*\|" if attached.endswith("|") else None


def _runs_like_a_clock(numbers: Sequence[int]) -> bool:
    """Serial numbers have ten digits too. They rise by one, or come back."""
    steps = [after - before for before, after in pairwise(numbers)]
    return sum(step >= 0 for step in steps) >= 0.9 * len(steps) > steps.count(1)


def _simplest(pattern: str, times: Sequence[str]) -> str:
    """For a person to read. It still takes a time with another fraction, or in another zone."""
    for simple in _SIMPLE_TIMES:
        if all(map(re.compile(simple).fullmatch, times)):
            return simple
    return pattern


def _columns(rests: Sequence[str]) -> list[str]:
    taken: list[str] = []
    waiting: list[str] = []
    words = 0  # among the waiting columns
    has_free_word = False
    for _ in range(_MOST_COLUMNS):
        if not rests or _share(_LABELLED, rests) >= 0.9:
            break
        column = next((each for each in _COLUMNS if _fits(each, rests)), None)
        if column is None:
            break
        found = [match for rest in rests if (match := re.match(column.test, rest))]
        has_digits = _share(re.compile(r"\S*\d"), [match[0] for match in found]) >= 0.9
        if column is _TAG and _share(re.compile(r"\S*\d: "), rests) >= 0.9:
            break  # `job-12: started`
        if column is _TAG and (has_free_word or "<source>" in "".join(taken)):
            break
        has_pids = column is _TAG and _share(re.compile(_TAG_WITH_PID.test), rests) >= 0.1
        waiting.append((_TAG_WITH_OR_WITHOUT_PID if has_pids else column).pattern)
        if column.is_marked:
            taken, waiting, words, has_free_word = taken + waiting, [], 0, False
        elif not has_digits:
            words += 1
            has_free_word |= len({match[0] for match in found}) > 1 and bool(taken) and "<level>" in taken[-1]
        if words > _MOST_UNMARKED or column in (_TAG, _TAG_WITH_PID):
            break
        rests = [match.string[match.end() :] for match in found]
    return taken


def _fits(column: _Column, rests: Sequence[str]) -> bool:
    return _share(re.compile(column.test + r"(?=\S)"), rests) >= (0.99 if column is _TAG_WITH_PID else 0.9)


def _share(pattern: re.Pattern[str], texts: Sequence[str]) -> float:
    return sum(pattern.match(text) is not None for text in texts) / len(texts)


def _numbered(pattern: str) -> str:
    """Tells groups of one name apart: `pid`, `pid2`."""
    seen: Counter[str] = Counter()

    def renamed(group: re.Match[str]) -> str:
        seen[group[1]] += 1
        return f"(?P<{group[1]}{seen[group[1]] if seen[group[1]] > 1 else ''}>"

    return re.sub(r"\(\?P<(\w+)>", renamed, pattern)


def without_unused(pattern: str, used: set[str]) -> str:
    """The same format with only these fields."""
    inner = r"(?:[^()\\]|\\.|\(\?:[^()]*\))*"
    return re.sub(rf"\(\?P<(\w+)>({inner})\)", lambda group: group[0] if group[1] in used else group[2], pattern)
