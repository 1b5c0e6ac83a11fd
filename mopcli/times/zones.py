"""Time zones, by name and by abbreviation."""

from datetime import date, datetime, timedelta, tzinfo
from functools import cache, lru_cache
from typing import NamedTuple

from mopcli.times.written import DAY, HOUR, LEAP_YEAR, MINUTE, SECOND, date_of, day_start

_HOURS_AHEAD = {
    0: "UTC UT GMT WET",
    1: "CET MET MEZ BST WEST WAT",
    2: "CEST MEST MESZ EET CAT SAST",
    3: "EEST MSK EAT IDT TRT",
    5: "PKT",
    5.75: "NPT",
    7: "WIB ICT",
    8: "HKT SGT AWST WITA PHT MYT",
    9: "JST KST WIT",
    9.5: "ACST",
    10: "AEST CHST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
    -2.5: "NDT",
    -3: "ADT BRT ART",
    -3.5: "NST",
    -4: "EDT",
    -5: "EST CDT",
    -6: "MDT",
    -7: "MST PDT",
    -8: "PST AKDT",
    -9: "AKST HDT",
    -10: "HST",
}
_OFFSETS = {name: int(hours * HOUR) for hours, names in _HOURS_AHEAD.items() for name in names.split()}
_MEANINGS = {
    "IST": ("Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"),
    "CST": ("America/Chicago", "Asia/Shanghai", "America/Havana"),
    "AST": ("America/Halifax", "Asia/Riyadh"),
    "SST": ("Pacific/Pago_Pago", "Asia/Singapore"),
}
# Abbreviations that programs write, though the zone database has only numbers for them.
_UNLISTED = {("AST", 3 * HOUR), ("SST", 8 * HOUR)}
_RECENT_YEARS = range(2020, 2031)
"""In these, every day of the week falls on every date."""


class Change(NamedTuple):
    """The stretch of wall time that a zone skips, or goes through twice."""

    start: int
    end: int
    step: int
    """What the change adds to the clocks."""


@cache
def zone_named(name: str) -> tzinfo:
    """Raises ValueError. The rules come from the tzdata package, since machines differ in theirs."""
    from importlib.resources import files
    from zoneinfo import ZoneInfo

    if name not in zone_names():
        raise ValueError(f'"{name}" is not a time zone')
    with files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, name)


@cache
def zone_names() -> frozenset[str]:
    from importlib.resources import files

    return frozenset(files("tzdata").joinpath("zones").read_text("utf-8").split())


def zone_problem(name: str) -> tuple[str, str] | None:
    """What is wrong with the name of a zone, if anything is, and a hint."""
    from difflib import get_close_matches

    if name in zone_names():
        return None
    by_spelling = {part.lower(): each for each in sorted(zone_names()) for part in (each, each.rpartition("/")[2])}
    # An abbreviation is as close to the wrong zone as to the right one.
    near = get_close_matches(name[:100].lower().replace(" ", "_"), by_spelling, 1, 0.8) if len(name) > 4 else []
    hint = (
        f'did you mean "{by_spelling[near[0]]}"?'
        if near
        else 'name it by a city, as in "Europe/Berlin", or write "UTC"'
    )
    return f"unknown time zone `{name[:100]}`", hint


def offsets_at(zone: tzinfo, wall: int) -> tuple[int, int]:
    """The zone's offset before and after a change that skips or repeats this wall time. Mostly there is none."""
    moment = _moment(zone, wall)
    return _offset(moment), _offset(moment.replace(fold=1))


def abbreviation_offset(abbreviation: str, zone: tzinfo | None, wall: int) -> int:
    """What the abbreviation means in that zone and year, or else everywhere. Raises ValueError with the cause."""
    if zone is not None and (offset := _offset_in(zone, abbreviation, wall // DAY * DAY)) is not None:
        return offset
    if abbreviation in _OFFSETS:
        return _OFFSETS[abbreviation]
    if abbreviation in _MEANINGS:
        choice = " or ".join(f'`in "{name}"`' for name in _MEANINGS[abbreviation])
        raise ValueError(f"has the zone {abbreviation}, which has several meanings; end time_field with {choice}")
    raise ValueError(f"has the zone {abbreviation}, which mop does not know")


@cache
def possible_changes(zone: tzinfo) -> tuple[Change, ...]:
    """Where the zone changes its clocks in some year or other, counted from the start of a leap year."""
    changes = set()
    for day in range(day_start(date(_RECENT_YEARS[0], 1, 1)), day_start(date(_RECENT_YEARS[-1], 12, 31)), DAY):
        if offsets_at(zone, day - SECOND)[0] != offsets_at(zone, day + DAY - SECOND)[1]:
            quarters = [(wall, *offsets_at(zone, wall)) for wall in range(day, day + DAY, 15 * MINUTE)]
            if found := [(wall - day, after - before) for wall, before, after in quarters if before != after]:
                start = day_start(date_of(day).replace(LEAP_YEAR)) - day_start(date(LEAP_YEAR, 1, 1)) + found[0][0]
                changes.add(Change(start, start + abs(found[0][1]), found[0][1]))
    return tuple(sorted(changes))


@lru_cache(maxsize=256)
def _offset_in(zone: tzinfo, abbreviation: str, day: int) -> int | None:
    for days in (0, 1, -120, 120, -240, 240):
        moment = _moment(zone, day + days * DAY)
        if (moment.tzname() or "").upper() == abbreviation or (abbreviation, _offset(moment)) in _UNLISTED:
            return _offset(moment)
    return None


def _moment(zone: tzinfo, wall: int) -> datetime:
    seconds = min(max(wall // SECOND, -6 * 10**10), 25 * 10**10)  # within the years that `datetime` has
    return datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=seconds)


def _offset(moment: datetime) -> int:
    return (moment.utcoffset() or timedelta()) // timedelta(seconds=1) * SECOND
