"""What a record means: values, paths, groups, times, and the warnings against a silent pass."""

import json

import pytest

from mopcli.errors import MopError
from mopcli.trace import Ledger, ReadOptions, assess, read_loose_events
from tests.trace.reading import FILES, declaring, read, source_of

TIMED = "time_field .t property P = Λ f { event open(f) ere { open open } report pending for 1s }"


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ("7", "7"),
        ("7.0", "7"),
        ("0.7e1", "7"),
        ('"007"', "007"),
        ('""', ""),
        ("true", "true"),
        ("1.50", "1.5"),
        ("18446744073709551617", "18446744073709551617"),
        ("-9223372036854775809", "-9223372036854775809"),
        ("9007199254740993.0", "9007199254740993"),
        pytest.param("9" * 5000, "9" * 5000, id="5000 digits"),
        ('{"b": 1.0, "a": [18446744073709551617]}', '{"a":[18446744073709551617],"b":1}'),
    ],
)
def test_a_value_is_its_exact_text(written, text):
    assert read(f'{{"event": "open", "f": {written}}}\n').events[0][0][2] == text


def test_conditions_and_inputs_see_exact_numbers():
    big = 2**64 + 1
    spec = declaring(f"event e(f) when .x == {big} {{ n += .x }}")
    assert [event[2:] for event in read(lines({"f": 1, "x": big - 1}, {"f": 2, "x": big}), spec).events[0]] == [
        ("2", (big,), None)
    ]


@pytest.mark.parametrize(
    ("events", "record", "expected"),
    [
        ("event e(g, f)", {"event": "e", "args": [1, 2]}, ["e 2 1"]),
        ("event e(f, g)", {"event": "e", "f": 1, "params": {"f": 2, "g": 3}}, ["e 1 3"]),
        ("event e(f, g?)", {"event": "e", "f": 1, "g": None}, ["e 1"]),
        ("event e(f = .a.b, g = .c[-1]) when true", {"a.b": 1, "c": [2, 3]}, ["e 1 3"]),
        ("event e(f = .a.b.c) event d(g)", {"event": "e", "a": {"b.c": 1}}, ["e 1"]),
        ("event e(f) when .f > 0 event d(g = .f) when .f > 1", {"f": 2}, ["e 2", "d 2"]),
        ("event e(f = .a[].x, g = .a[].y) when true", {"a": [{"x": 1, "y": 2}, {"x": 3, "y": 4}]}, ["e 1 2", "e 3 4"]),
        ("event e(f = .a[], g = .b[]) when true", {"a": [1, 2], "b": [3]}, ["e 1 3", "e 2 3"]),
        ("event e(f = .a[].b[], g = .a[].x) when .a[].b[] > 1", {"a": [{"x": 0, "b": [1, 2]}]}, ["e 2 0"]),
        ("event e(f = .a[]) when true event d(g) when true", {"a": [], "g": 1}, ["d 1"]),
        (r"event e(f, g) when .m matches /(?P<f>\d+)(?P<g>x)?/ and .f > 5", {"m": "a 12", "g": 1}, ["e 12 1"]),
        (r"event e(f, g) when line matches /z(?P<f>.)/ or .m matches /(?P<f>é)/", {"m": "é", "g": 1}, ["e é 1"]),
    ],
)
def test_declarations_find_their_parameters(events, record, expected):
    result = read(lines(record), declaring(events, "f, g"))
    assert (result.shown, result.problems()) == ([f"1 {event}" for event in expected], ([], []))


def test_each_property_has_its_own_texts_where_records_share_a_line():
    spec = "records .r[]\n" + FILES + " property Q = Λ f { event close(f) ere { close } }"
    opened, closed = '{"event":"open","f":1}', '{"event":"close","f":18446744073709551617}'
    assert read(f'{{"r": [{opened}, {closed}]}}\n', spec).texts == [[opened, closed], [closed]]


@pytest.mark.parametrize("value", ["soon", "", "01/02/2026", "2026-13-01T10:00:00Z", True, [1], float("nan")])
def test_other_things_are_not_times(value):
    result = read(lines({"event": "open", "f": 1, "t": 1}, {"t": value}), TIMED)
    assert "t:2: 1 unreadable time in .t" in result.problems()[1][0]


def test_the_clock_only_moves_forward():
    result = read(lines({"t": 2}, {"t": 1, "event": "open", "f": 1}, {}, {"t": "2.0"}, {"t": 3}), TIMED)
    assert (result.ticks, result.ledger.events[0], result.problems()) == ([2 * 10**9, 3 * 10**9], 1, ([], []))


GOOD = {"event": "open", "f": 1, "t": 1, "size": 1, "l": [1], "log": {"msg": "file opened"}}
SUMMED = declaring("event open(f) { n += .size }")
WHEN = declaring('event open(f) when .log.msg == "file opened"')


@pytest.mark.parametrize(
    ("spec", "record", "words"),
    [
        (FILES, {"event": "Close ", "f": 1}, ['"Close "', '"close"']),
        (FILES, {"event": "\uff43lose", "f": 1}, ['"\uff43lose"', '"close"']),
        (FILES, {"Event": "close", "f": 1}, ['"Event"', ".event"]),
        (WHEN, {"log": {"msg": "File  opened"}}, ['"File  opened"', '"file opened" in .log.msg']),
        (WHEN, {"log": {"Msg": "file opened"}}, ['"Msg"', ".log.msg"]),
        (WHEN, {"LOG.MSG": "file opened"}, ['"LOG.MSG"', ".log.msg"]),
        (declaring("event open(f?)"), {"event": "open", "F": 1}, ['"F"', ".f"]),
        (TIMED, {"event": "open", "f": 1}, ["no time in .t"]),
        (SUMMED, {"event": "open", "f": 1}, ["reads .size"]),
        (declaring("event open(f) when .size > 0"), {"f": 1, "size": "12.5s"}, [".size to be a number", '"12.5s"']),
        (declaring("event open(f = .l[])"), {"event": "open", "l": 7}, [".l[] found no array", '"7"']),
    ],
)
def test_a_near_miss_late_in_a_file_is_a_warning(spec, record, words):
    others = [{"event": f"e{at}", "log": {"msg": f"m{at}"}, f"k{at}": 0} for at in range(5000)]
    [warning], errors = read(lines(GOOD, *others, record), spec).problems()
    assert errors == []
    assert all(word in warning for word in ["t:5002:", *words]), warning


def test_a_deadline_without_any_time_is_an_error():
    [error] = read(lines({"event": "open", "f": 1, "time": 1}), TIMED).problems(lenient=True)[1]
    assert "the deadline of P could never pass" in error


def test_a_trace_without_events_says_what_it_holds():
    result = read(lines({"event": "opened", "items": [{"f": 1}]}))
    [error] = result.problems()[1]
    assert all(word in error for word in ('"opened"', ".event, .items", "records .items[]", "--allow-empty"))
    assert result.problems(allow_empty=True)[1] == []


def test_idle_traces_and_properties_are_warnings_when_others_matched():
    spec = FILES + " property Q { event other ere { other } }"
    good, empty = read(lines(GOOD), spec), read([source_of("", name="empty")], spec)
    ledgers = [good.ledger, empty.ledger]
    warnings, errors = assess(ledgers, good.properties, lenient=False, allow_empty=False, has_findings=False)
    assert (warnings, errors) == (
        [
            "empty: nothing was checked: the trace holds no records",
            "Q met none of its events (other), so it checked nothing",
        ],
        [],
    )


def test_a_problem_is_counted_once_however_many_properties_meet_it():
    spec = FILES + FILES.replace("Closed", "Again")
    [error] = read(lines(GOOD, *[{"event": "open"}] * 1200), spec).problems()[1]
    assert "t:2: 1,200 records (lines 2, 3, 4, 5, 6, ...)" in error


@pytest.mark.parametrize(
    ("parameters", "binding"), [(None, {"c": "1", "i": "2", "x": "3"}), (["i", "level"], {"i": "2", "level": "info"})]
)
def test_without_a_spec_the_fields_are_the_parameters(parameters, binding):
    data = lines({"event": "e", "@timestamp": 5, "level": "info", "c": 1, "params": {"i": 2}, "x": 3}, {"c": 1})
    with source_of(data) as source:
        assert list(read_loose_events(source, parameters, ReadOptions(), Ledger())) == [(1, "e", binding)]


def test_without_a_spec_parameters_by_position_are_refused():
    ledger = Ledger()
    with source_of(lines({"event": "e", "args": [1]})) as source:
        assert list(read_loose_events(source, None, ReadOptions(), ledger)) == []
    assert "only a spec" in assess([ledger], [], lenient=False, allow_empty=True, has_findings=False)[1][0]


@pytest.mark.parametrize(
    "option", [{"encoding": "klingon"}, {"encoding": "hex"}, {"input_format": "xml"}, {"event_field": ".a[]"}]
)
def test_a_bad_option_is_refused(option):
    with pytest.raises(MopError, match=next(iter(option.values())).strip(".[]")):
        ReadOptions(**option)


@pytest.mark.parametrize(
    ("setting", "outer", "warning"),
    [
        (".a[].b[]", '{"a": [{"b": [RECORD]}, {"b": RECORD}]}', "t:1: .a[].b[] found no array"),
        (".a[].b[]", '{"a": [{"b": [RECORD]}, {"c": 1}]}', None),
        ('.a[] when .k[] == "x"', '{"k": ["y", "x"], "a": [RECORD]}\n{"k": ["y"], "a": [RECORD]}', None),
        (".a[] when .k > 1", '{"k": 2, "a": [RECORD]}\n{"k": "x", "a": [RECORD]}', "t:2: `records` needs .k to be a"),
    ],
)
def test_nested_records_that_are_passed_over(setting, outer, warning):
    log = outer.replace("RECORD", '{"event": "open", "f": 1}')
    result = read(log, declaring("event open(f)", settings=f"records {setting}"))
    assert result.shown == ["1 open 1"]
    assert [each.startswith(warning) for each in result.problems()[0]] == ([True] if warning else [])


@pytest.mark.parametrize(("when", "is_advised"), [("", True), ("when .x exists", False)])
def test_the_event_field_is_advised_only_to_a_spec_that_goes_by_it(when, is_advised):
    [error] = read('{"type": "open"}\n', declaring(f"event open(f) {when}")).problems()[1]
    assert ("--event-field" in error) == is_advised
