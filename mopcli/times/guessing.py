"""Finds the times of a log that has no spec yet, and the `time_field` that reads them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from math import log1p
from typing import NamedTuple

from mopcli.times.formats import UNITS
from mopcli.times.spellings import numeric_date_formats, parse
from mopcli.times.timeline import Timeline
from mopcli.times.written import SECOND

_MOST = 0.9
"""The share of the values that a reading must fit."""
_EPOCH_SECONDS = (946_684_800, 2_208_988_800)  # 2000 to 2040

_CLOCK = r"\d\d?:\d\d:\d\d(?:[.,]\d+)?"
_OFFSET = r"(?:Z| ?[-+]\d\d:?\d\d| UTC| GMT)?"
_NAME = r"[A-Z][a-z]{2}"
# Each pattern suits both RE2 and `re`. Where two start at the same place in a line, the earlier one counts.
_IN_LINES = (
    rf"\d{{4}}[-/]\d\d[-/]\d\d[T ]{_CLOCK}{_OFFSET}",
    rf"\d\d/{_NAME}/\d{{4}}[: ]{_CLOCK}{_OFFSET}",
    rf"(?:{_NAME},? )?\d\d?[ -]{_NAME}[ -]\d{{4}} {_CLOCK}(?: [AP]M)?{_OFFSET}",
    rf"{_NAME} {_NAME} +\d\d? {_CLOCK}(?: [A-Z]{{3,5}})? \d{{4}}",
    rf"{_NAME} \d\d?,? \d{{4}},? {_CLOCK}(?: [AP]M)?",
    rf"{_NAME} +\d\d? {_CLOCK}",
    rf"\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?,? {_CLOCK}(?: [AP]M)?",
    rf"\d{{4}}\.\d\d\.\d\d {_CLOCK}",
    r"\d{4}-\d\d-\d\d[-_]\d\d[-.]\d\d[-.]\d\d(?:\.\d+)?",
    r"\d{8}[-T ]\d\d?:\d\d?:\d\d?(?:[:.,]\d+)?",
    r"\d{8}T\d{6}(?:\.\d+)?Z?",
    r"\d{6}(?:\d\d)?[-_ ]\d{6}",
    rf"\d\d[-./]?\d\d {_CLOCK}",
    rf"\d{{4}}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d{_OFFSET}",
    _CLOCK,
    r"[12]\d{9}(?:\d{3}){0,3}(?:\.\d+)?",
)
_DATES = ("%Y.%m.%d", "%F", "%Y%m%d", "%y%m%d", "%y/%m/%d", "%y-%m-%d", "%m-%d", "%m/%d", "%m.%d", "%m%d")
_CLOCKS = ("%T", "%H.%M.%S", "%H-%M-%S", "%H%M%S")


class TimeGuess(NamedTuple):
    setting: str | None
    """What must follow the path in `time_field`: a unit, a format or nothing."""
    alternative: str | None = None
    """Another format that reads the values as well, if day and month cannot be told apart."""


class TimeInLines(NamedTuple):
    pattern: str
    """For RE2 or `re`. It has no groups that capture."""
    guess: TimeGuess


def guess_times(values: Iterable[object]) -> TimeGuess | None:
    """How to read a field's values, given in the log's order, if nearly all are times.

    A number is a time only if it is one from this century, in some unit.
    """
    texts = [str(value).strip() for value in values if value is not None and value != ""]
    if not texts:
        return None
    numbers = [float(text) for text in texts if re.fullmatch(r"[0-9]{1,20}(?:\.[0-9]+)?", text)]
    if len(numbers) >= _MOST * len(texts):
        for unit, size in UNITS.items():
            epochs = sum(_EPOCH_SECONDS[0] <= number * size / SECOND < _EPOCH_SECONDS[1] for number in numbers)
            if epochs >= _MOST * len(texts):
                return TimeGuess(None if unit == "s" else unit)
        is_date = all(re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{6})?", text) for text in texts)
        return _best(texts, ["%Y%m%d" if len(texts[0]) == 8 else "%Y%m%d%H%M%S"]) if is_date else None
    if _times(texts, None):
        return TimeGuess(None)
    samples = (texts[0], texts[len(texts) // 2], texts[-1])
    return _best(texts, list(dict.fromkeys(each for sample in samples for each in _formats_for(sample))))


def find_times(lines: Sequence[str]) -> TimeInLines | None:
    """The time that most of these lines have, and has the least before it. Lines of stack traces may have none."""
    found = []
    for order, pattern in enumerate(_IN_LINES):
        search = re.compile(rf"(?<![0-9]){pattern}(?![0-9])", re.ASCII).search
        matches = [match for line in lines if (match := search(line, 0, 300))]
        if len(matches) * 5 >= len(lines) and (guess := guess_times(match[0] for match in matches)):
            start = sorted(match.start() for match in matches)[len(matches) // 2]
            found.append((len(matches), start, order, TimeInLines(pattern, guess)))
    most = max((each[0] for each in found), default=0)
    return min((each[1:] for each in found if each[0] >= _MOST * most), default=(0, 0, None))[2]


def _formats_for(text: str) -> Iterator[str]:
    yield from numeric_date_formats(text)
    has_clock = re.search(r"\d:\d+:\d|\d{4}[-_ T]\d{6}|\d[-_ T]\d\d[-.]\d\d[-.]\d\d", text)
    if len(text) > 40 or not has_clock or not re.fullmatch(r"[-0-9:./_, T]+", text):
        return
    marks = set(re.sub("[0-9]", "", text))
    dates = ["", *(day + gap for day in _DATES for gap in marks.intersection(" T-_"))]
    clocks = [clock + rest for clock in _CLOCKS for rest in ("", *(f"{mark}%f" for mark in sorted(marks & set(".,:"))))]
    for candidate in (day + clock for day in sorted(dates) for clock in clocks if day or ":" in text):
        if _shape(candidate) == re.sub("[0-9]", "", text) and _times([text], candidate):
            yield candidate


def _shape(time_format: str) -> str:
    return re.sub("%.", "", time_format.replace("%F", "--").replace("%T", "::"))


def _best(texts: Sequence[str], formats: Sequence[str]) -> TimeGuess | None:
    """A log runs on in small steps, so the format that gives the smallest is likely to be the right one."""
    scored = []
    for each in formats:
        if times := _times(texts, each):
            steps = sum(log1p(abs(later - earlier) / SECOND) for earlier, later in pairwise(times))
            # Digits that could be several fields are taken for as many of full width as there can be.
            scored.append((-len(times), _misfit(each, texts[0]), round(steps, 3), not each.startswith("%y"), each))
    if not scored:
        return None
    best, *others = sorted(scored)
    return TimeGuess(best[-1], next((other[-1] for other in others if other[:3] == best[:3]), None))


def _misfit(time_format: str, text: str) -> int:
    full = re.sub("%[a-zA-Z]", "00", time_format.replace("%Y", "0000").replace("%F", "0000").replace("%T", ":"))
    return abs(len(re.split(r"\D", full)[0]) - len(re.split(r"\D", text)[0])) // 2


def _times(texts: Sequence[str], time_format: str | None) -> list[int]:
    """Empty unless nearly all can be read."""
    timeline, times = Timeline(None), []
    for read, text in enumerate(texts):
        with suppress(ValueError):
            times.append(timeline.place(parse(text, time_format)))
        if read + 1 - len(times) > (1 - _MOST) * len(texts):
            return []
    return times
