"""What is doubtful about the times of a file, kept so that its pieces add up to what one read gives."""

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from mopcli.expr.values import text_of
from mopcli.times.formats import UNITS, directives_of
from mopcli.times.written import SECOND

_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
# Narrow on purpose: a counter that starts at zero passes through every range.
_EPOCH_SECONDS = (631_152_000, 2_208_988_800)  # 1990 to 2040
_RECENT_EPOCH_SECONDS = (1_262_304_000, 2_082_758_400)  # 2010 to 2036
_SPREADSHEET_DAYS = (40_179, 49_675)  # 2010 to 2036
_DATE_FORMATS = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


@dataclass
class TimeDoubts:
    time_format: str | None = None
    numbers: tuple[int, int] | None = None
    """The earliest and the latest of the times that were numbers."""
    has_dated_text: bool = False
    has_yearless_text: bool = False
    remarks: dict[str, None] = field(default_factory=dict)

    def see_numbers(self, earliest: int, latest: int) -> None:
        low, high = self.numbers or (earliest, latest)
        self.numbers = min(low, earliest), max(high, latest)

    def merge(self, later: "TimeDoubts") -> None:
        if later.numbers:
            self.see_numbers(*later.numbers)
        self.has_dated_text |= later.has_dated_text
        self.has_yearless_text |= later.has_yearless_text
        self.remarks.update(later.remarks)

    def messages(self) -> list[str]:
        """Warnings, each to follow the names of the file and the field."""
        found = list(self.remarks)
        letters = directives_of(self.time_format or "")
        if "I" in letters and "p" not in letters and (self.has_dated_text or self.has_yearless_text):
            found.append("%I without %p reads every time as before noon; add %p, or write %H for a 24-hour clock")
        if self.has_yearless_text and (self.has_dated_text or self.numbers):
            found.append("some times have a year and others have none, so the spans between them may be wrong")
        if self.numbers and (doubt := _unit_doubt(*self.numbers, self.time_format)):
            found.append(doubt)
        return found


def _unit_doubt(earliest: int, latest: int, given: str | None) -> str | None:
    unit = given or "s"
    low, high = Fraction(earliest, UNITS[unit]), Fraction(latest, UNITS[unit])
    read = f"is read as {_NAMES[unit]}, but looks like"
    if given is None and (date_format := _date_format(low)) and date_format == _date_format(high):
        return f'{text_of(low)} {read} a date; write "{date_format}" after time_field, or `s` if it is seconds'
    if given is None and _SPREADSHEET_DAYS[0] <= low <= high < _SPREADSHEET_DAYS[1]:
        return (
            f"{text_of(low)} {read} a spreadsheet's day number; "
            "export the column as dates, or write `s` after time_field if it is seconds"
        )
    own_low, own_high = _epoch_unit(low, _EPOCH_SECONDS), _epoch_unit(high, _EPOCH_SECONDS)
    if own_high and UNITS[own_high] < UNITS[unit]:
        number, likely = high, own_high
    elif own_high == unit and own_low not in (None, unit):
        number, likely = low, own_low
    elif (likely := _epoch_unit(low, _RECENT_EPOCH_SECONDS) or unit) != unit and likely == own_high:
        # In microseconds or nanoseconds, such a number may also be a machine's first half hour.
        if UNITS[likely] > 1000 * UNITS[unit] and latest - earliest > SECOND // 10:
            return None
        number = low
    else:
        return None
    advice = f"write `{likely}` after time_field" if own_low == own_high else "other times are in another unit"
    return f"{text_of(number)} {read} {_NAMES[likely]} since 1970; {advice}"


def _epoch_unit(number: Fraction, seconds: tuple[int, int]) -> str | None:
    """The unit in which this number is a time within that range, if there is one."""
    return next((name for name, size in UNITS.items() if seconds[0] <= number * size / SECOND < seconds[1]), None)


def _date_format(number: Fraction) -> str | None:
    digits = text_of(number // 1)
    try:
        year = datetime.strptime(digits, _DATE_FORMATS[len(digits)]).year
    except (KeyError, ValueError):
        return None
    return _DATE_FORMATS[len(digits)] if 1990 <= year < 2100 else None
