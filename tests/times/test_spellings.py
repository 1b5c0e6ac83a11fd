import random
import time
from datetime import UTC, datetime, timedelta

import pytest

from mopcli.compiler import NeedsSlowPath
from mopcli.expr.syntax import Path
from mopcli.spec.model import Settings
from mopcli.times.formats import format_problem
from mopcli.times.timeline import is_made_up, time_of
from mopcli.times.zones import zone_problem
from mopcli.trace.times.doubts import TimeDoubts
from mopcli.trace.times.reader import TimeReader, depends_on_order

SECOND = 10**9
MINUTE, HOUR, DAY = 60, 3600, 86400
MARCH = 1772359200 * SECOND  # 2026-03-01 10:00:00 UTC
BERLIN = "Europe/Berlin"


def settings(time_format=None, zone=None):
    return Settings(time_field=Path(("t",)), time_format=time_format, time_zone=zone)


def spans(values, time_format=None, zone=None):
    """The seconds from each time to the next, and the warnings."""
    reader = TimeReader(settings(time_format, zone))
    times = [reader.read(value) for value in values]
    return [(b - a) / SECOND for a, b in zip(times, times[1:], strict=False)], reader.doubts.messages()  # noqa: RUF007


@pytest.mark.parametrize(
    ("time_format", "value", "nanoseconds"),
    [
        (None, "2026-03-01T10:00:00Z", 0),
        (None, "2026-03-01 10:00:00,5", 500_000_000),
        (None, "2026-03-01T11:00:00.1234567891+01:00", 123_456_789),
        (None, "2026-03-01 05:00:01.5 -0500 EST", 1_500_000_000),
        (None, "2026-03-01 10:00:00.5 +0000 UTC m=+0.000012001", 500_000_000),
        (None, "2026-03-01 13:00:00 +0300 +03", 0),
        (None, "2026-03-01 18:00:00 +0800 CST", 0),
        (None, "2026-03-01T11:00+01:00[Europe/Paris]", 0),
        (None, "2026-03-01 10:00:00 UTC", 0),
        (None, "2026-03-01 11:00:00 CET", 0),
        (None, "2026-03-01", -10 * HOUR * SECOND),
        (None, "20260301T100000Z", 0),
        (None, "2026-W09-7T10:00", 0),
        (None, "2026-03-01T09:59:60z", 0),
        (None, "2026/03/01 10:00:00", 0),
        (None, "01/Mar/2026:11:00:00 +0100", 0),
        (None, "[01/Mar/2026:11:00:00 +0100]", 0),
        (None, "Sun, 01 Mar 2026 10:00:00 GMT", 0),
        (None, "Sun, 1 Mar 2026 05:00 -0500 (EST)", 0),
        (None, "Sunday, 01-Mar-26 10:00:00 GMT", 0),
        (None, "01-Mar-2026 10:00:00.250", 250_000_000),
        (None, "Sun Mar  1 10:00:00 2026", 0),
        (None, "Sun Mar  1 11:00:00 CET 2026", 0),
        (None, "Sun Mar  1 07:00:00 -03 2026", 0),
        (None, "Sun Mar  1 02:00:00 AM PST 2026", 0),
        (None, "Sun 01 Mar 2026 07:00:00 PM JST", 0),
        (None, "Sun Mar 1 11:00:00 2026 +0100", 0),
        (None, "Sun Mar 01 2026 11:00:00 GMT+0100 (Central European Standard Time)", 0),
        (None, "March 1, 2026 10:00:00 AM", 0),
        (None, "Mar 01, 2026 10:00:00\u202fAM", 0),
        (None, "Sun  1 Mar 11:00:00 CET 2026", 0),
        (None, "2026.03.01 10:00:00.25", 250_000_000),
        (None, 1772359200.123456, 123_456_000),
        (None, " -1.5 ", -1_500_000_000 - MARCH),
        ("ms", "1500", 1_500_000_000 - MARCH),
        ("ms", "2026-03-01T10:00:00Z", 0),
        ("us", 1e-3, 1 - MARCH),
        ("ns", MARCH + 1, 1),
        ("%Y%m%d %H%M%S.%f", "20260301 100000.123456789", 123_456_789),
        ("%Y%m%d%H", 2026030110, 0),
        ("%F %T", "2026-03-01 10:00:00", 0),
        ("%D %R", "03/01/26 10:00", 0),
        ("%e %B %Y %I %p", " 1 march 2026 10 am", 0),
        ("%s.%f", "1772359200.5", 500_000_000),
        ("%F %T %Z", "2026-03-01 12:00:00 CEST", 0),
        ("%F %H:%M %p %z", "2026-03-01 15:00 PM +05", 0),
    ],
)
def test_spellings(time_format, value, nanoseconds):
    assert TimeReader(settings(time_format)).read(value) == MARCH + nanoseconds


@pytest.mark.parametrize(
    "time_format",
    ["%c", "%x %X", "%Y %j %H", "%G %V %u", "%Y %U %a", "%Y %W %w", "%y%m%d%H%M%S", "%A %d %B %Y %I:%M %p %%", "%Y"],
)
def test_formats_mean_what_they_do_to_strptime(time_format):
    rng = random.Random(time_format)
    for _ in range(40):
        text = (datetime(1970, 1, 1) + timedelta(seconds=rng.randrange(3 * 10**9))).strftime(time_format)
        expected = datetime.strptime(text, time_format).replace(tzinfo=UTC).timestamp()
        assert time_of(text, time_format) == int(expected) * SECOND


@pytest.mark.parametrize(
    ("time_format", "value", "cause"),
    [
        *((None, value, "give its format") for value in ("soon", "2026.3.1", "", True, [1], float("nan"), "9" * 300)),
        (None, "2026-13-01T10:00:00Z", "day that does not exist"),
        (None, "2026-03-01T25:00:00Z", "time of day"),
        (None, "03/04/2026 10:00:00", '"%d/%m/%Y %H:%M:%S" or "%m/%d/%Y %H:%M:%S"'),
        (None, "3.4.26 1:00 PM", '"%d.%m.%y %I:%M %p"'),
        (None, "26/03/01 10:00:00", 'or "%y/%m/%d %H:%M:%S"'),
        (None, "10:00:00,5", 'write "%T,%f"'),
        (None, "Sun Mar  1 10:00:00 IST 2026", "IST, which has several meanings"),
        ("%F %Z", "2026-03-01 CST", 'in "Asia/Shanghai"'),
        ("%F %Z", "2026-03-01 QQQ", "QQQ, which mop does not know"),
        ("%H:%M %p", "03:00 PM", "contradicts its PM"),
        ("%H:%M %p", "12:30 AM", "contradicts its AM"),
        ("%F", "2026-03-01 10:00", 'not of the form "%F"'),
    ],
)
def test_what_is_not_a_time_has_a_cause(time_format, value, cause):
    with pytest.raises(ValueError) as caught:
        TimeReader(settings(time_format)).read(value)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("text", "zone"),
    [
        ("2026-03-01 15:30 IST", "Asia/Kolkata"),
        ("2026-03-01 11:00 IST", "Europe/Dublin"),
        ("2026-03-01 18:00 CST", "Asia/Shanghai"),
        ("2026-03-01 04:00 CST", "America/Chicago"),
        ("2026-03-01 13:00 AST", "Asia/Riyadh"),
        ("2026-03-01 05:00 EST", BERLIN),
        ("2026-03-01 11:00", BERLIN),
        ("2026-03-01 10:00Z", BERLIN),
    ],
)
def test_a_zone_settles_what_the_text_leaves_open(text, zone):
    assert time_of(text, None, zone) == MARCH


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone of a process cannot be set here")
def test_the_machines_zone_does_not_matter(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-9")
        time.tzset()
        found = time_of("2026-03-01 11:00:00.0 CET", "%F %T.%f %Z"), time_of("2026-3-1 10:00")
    time.tzset()
    assert found == (MARCH, MARCH)


@pytest.mark.parametrize(
    ("values", "time_format", "zone", "expected"),
    [
        ("Dec 31 23:59:59|Jan  1 00:00:01|Dec 31 23:59:58", None, None, [2, -3]),
        ("Feb 28 23:59:59|Mar  1 00:00:01", None, None, [2]),
        ("Feb 28 23:59:59|Feb 29 12:00:00|Mar  1 00:00:01", None, None, [12 * HOUR + 1, 12 * HOUR + 1]),
        ("Mar  1 00:00:01|Feb 29 23:59:59|Feb 28 23:59:59", None, None, [-2, -DAY]),
        ("Mar  1 00:00:01|Feb 28 23:59:59", None, None, [-2]),
        ("Feb 29|Aug 1|Jan 1|Mar 1", "%b %d", None, [154 * DAY, 153 * DAY, 59 * DAY]),
        ("23:59:59|00:00:01", "%T", None, [2]),
        ("30 23:59|01 00:01", "%d %R", None, [2 * MINUTE]),
        ("365 23|001 01", "%j %H", None, [2 * HOUR]),
        ("2026-10-25 02:50|2026-10-25 02:10|2026-10-25 02:59|2026-10-25 03:00", None, BERLIN, [1200, 2940, 60]),
        ("2026-10-25 02:50|2026-10-25 02:49|2026-10-25 03:00", None, BERLIN, [-60, HOUR + 660]),
        ("2026-10-25 02:50|2026-10-25 02:10|2027-10-31 02:10", None, BERLIN, [1200, 371 * DAY - HOUR]),
        ("2026-03-29 01:59|2026-03-29 03:01", None, BERLIN, [120]),
        ("Oct 25 02:50:00|Oct 25 02:10:00|Oct 25 03:00:00", None, BERLIN, [1200, 3000]),
        ("Mar 29 01:59:00|Mar 29 03:01:00|Mar 30 04:01:00", None, BERLIN, [120, DAY + HOUR]),
    ],
)
def test_a_time_goes_on_from_those_before_it(values, time_format, zone, expected):
    assert spans(values.split("|"), time_format, zone) == (expected, [])


def test_only_times_without_a_year_are_made_up():
    assert is_made_up(time_of("Mar  1 10:00:00")) and not is_made_up(MARCH)


@pytest.mark.parametrize(
    ("values", "time_format", "zone", "words"),
    [
        ([1677223256169], None, None, "milliseconds since 1970; write `ms`"),
        ([804571201000], None, None, "milliseconds since 1970"),
        ([1677223256169000], "ms", None, "write `us`"),
        ([1677223256, 1677323256], "ms", None, "looks like seconds"),
        ([1677223256, 1677223956], "ns", None, "looks like seconds"),
        ([1700000000000, 1700000001], None, None, "other times are in another unit"),
        ([1700000000000, 1700000001], "ms", None, "1700000001 is read as milliseconds"),
        (["20260301", "20260310"], None, None, '"%Y%m%d"'),
        ([20260301100000], None, None, '"%Y%m%d%H%M%S"'),
        ([46082.5, 46083], None, None, "spreadsheet"),
        (["03:00"], "%I:%M", None, "%I without %p"),
        (["Feb 28 10:00:00", "Mar 1 10:00:00", "Feb 29 10:00:00"], None, None, "--sort"),
        (["Mar 1 10:00:00", "2026-03-01"], None, None, "others have none"),
        (["Mar 20 10:00:00", "Apr 2 10:00:00"], None, BERLIN, "an hour out"),
        ([0, 1, 46082, 20260301], None, None, None),
        ([46082], "s", None, None),
        ([5, 1677223256], "ms", None, None),
        ([1677223256, 1679223256], "us", None, None),
        ([1677223256.5], None, None, None),
        ([1677223256169], "ms", None, None),
    ],
)
def test_doubtful_times_get_a_warning_however_the_file_is_cut(values, time_format, zone, words):
    warnings = spans(values, time_format, zone)[1]
    assert [words in warning for warning in warnings] == [True] * bool(words)
    if not depends_on_order(settings(time_format, zone), values):
        merged = TimeDoubts(time_format)
        for value in values:
            piece = TimeReader(settings(time_format, zone))
            piece.read_all([value])
            merged.merge(piece.doubts)
        assert merged.messages() == warnings


@pytest.mark.parametrize(
    ("time_format", "zone", "sample", "expected"),
    [
        (None, None, ["2026-03-01", None, 5], False),
        (None, BERLIN, [5], False),
        ("%F %T %z", BERLIN, [], False),
        (None, None, ["Mar  1 10:00:00"], True),
        (None, None, [], True),
        (None, BERLIN, ["2026-03-01"], True),
        ("%b %d", None, [], True),
        ("%F", BERLIN, [], True),
    ],
)
def test_which_times_depend_on_their_order(time_format, zone, sample, expected):
    assert depends_on_order(settings(time_format, zone), sample) == expected


def test_mistakes_in_a_setting_are_named():
    assert "%Q" in format_problem("%Y %Q")[0] and "twice" in format_problem("%F %d")[0]
    assert format_problem("%F %T %Z") is format_problem("ms") is zone_problem(BERLIN) is None
    assert BERLIN in zone_problem("berlin")[1] and zone_problem("../zones")


WRITERS = [
    (None, lambda at: at.isoformat(timespec="milliseconds") + "Z"),
    (None, lambda at: at.isoformat(" ").rstrip("0").rstrip(".") if at.microsecond else at.isoformat()),
    (None, lambda at: at.strftime("%Y-%m-%dT%H:%M:%S.%f1234+01:00")),
    (None, lambda at: at.strftime(f"%b {at.day:2} %H:%M:%S")),
    (None, lambda at: at.strftime("%d/%b/%Y:%H:%M:%S +0100")),
    (None, lambda at: at.strftime("%a %b %d %I:%M:%S %p CET %Y")),
    (None, lambda at: at.strftime("%Y-%m-%d" if at.second % 9 else "%Y%m%d")),
    (None, lambda at: at.replace(tzinfo=UTC).timestamp()),
    (None, lambda at: f"{at.replace(tzinfo=UTC).timestamp():.3f}"),
    ("ms", lambda at: int(at.replace(tzinfo=UTC).timestamp() * 1000)),
    ("ns", lambda at: at.microsecond / 7),
    *((each, lambda at, each=each: at.strftime(each)) for each in ("%H:%M:%S", "%m%d %H%M%S.%f", "%d%H%M", "%y%j %H")),
]


@pytest.mark.parametrize("writer", range(len(WRITERS)))
def test_reading_many_at_once_agrees_with_reading_each(writer):
    rng, (time_format, write), quick_blocks = random.Random(writer), WRITERS[writer], 0
    for _ in range(12):
        own = settings(time_format, rng.choice([None, None, BERLIN]))
        quick, plain = TimeReader(own), TimeReader(own)
        now = datetime.fromisoformat(rng.choice(["2024-02-28T23:50", "2026-10-25T02:30", "2026-12-31T23:59"]))
        for _ in range(4):
            step = 10 ** rng.uniform(-2, 5)
            values = [write(now := now + timedelta(seconds=rng.uniform(-step, 2 * step))) for _ in range(14)]
            if rng.random() < 0.4:
                at, text = rng.randrange(14), str(values[0])
                cut = rng.randrange(len(text))
                values[at] = rng.choice([None, 7, *(text[:cut] + each + text[cut + 1 :] for each in "269\n,é")])
            expected = [_or_none(plain, value) for value in values]
            try:
                found, quick_blocks = quick.read_all(values), quick_blocks + 1
            except NeedsSlowPath:
                found = [_or_none(quick, value) for value in values]
            assert (found, quick.doubts) == (expected, plain.doubts), values
    assert quick_blocks >= 4


def _or_none(reader, value):
    try:
        return reader.read(value)
    except ValueError:
        return None
