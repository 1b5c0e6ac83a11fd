"""Settings, counts, lists, assertions and layers: what they are read as, and each mistake in them."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli.expr.syntax import Aggregate, Call, Constant, EventCount, Operation, Parameter, Path, Time, Variable
from mopcli.spec import load_spec, parse_spec
from mopcli.spec.model import Argument, Assertion, ListAction, ListVariable, Settings, Stretch
from mopcli.spec.printer import spec_text
from tests.spec.reading import errors, only, pointed_at, wrapped

TIMED = "time_field .t"
LOW = "property Low = lambda u { var n = 0 var us = [] event no(u) %s report if n > 1 %s as event burst }"
MINUTE = 60 * 10**9


def with_state(body, settings=TIMED):
    return wrapped(f"var n = 0 var q = [] report if n > 0 {body}", settings)


def test_settings():
    text = r"""columns at, _, "the log", _  line_field ."the log"  line_format /(?P<a>\/)/i
        records .r[] when .ok  time_field .at "%F %T" in "Europe/Berlin" """
    assert only(text + "property P { event a ere { a } }").settings == Settings(
        records=Path(("r", None)),
        records_when=Path(("ok",)),
        time_field=Path(("at",)),
        time_format="%F %T",
        time_zone="Europe/Berlin",
        line_pattern=r"(?i)(?P<a>\/)",
        line_field=Path(("the log",)),
        columns=("at", "_", "the log", "_"),
    )


def test_an_event_with_everything():
    body = """var w = [] within 1m  excuse start within 20 lines
        creation required event d(x = lower(.x)) { q += x  q -= time  q = []  assert last(w) < 250ms as note "{n}" }"""
    one = only(with_state(body))
    event = one.declarations[-1]
    assert (event.creation, event.required, event.otherwise) == (True, True, False)
    assert event.arguments == (Argument("x", value=Call("lower", (Path(("x",)),))),)
    assert event.actions == (
        ListAction("q", "add", Parameter("x")),
        ListAction("q", "remove", Time()),
        ListAction("q", "clear"),
        Assertion(Operation("<", (Aggregate("last", "w"), Constant(Fraction(1, 4)))), "note", "{n}"),
    )
    assert one.lists == (ListVariable("q"), ListVariable("w", MINUTE))
    assert (one.variables, one.excuse_start) == ((("n", Constant(0)),), Stretch(20, in_lines=True))


def test_a_hyphen_is_part_of_a_name_in_a_count_and_in_a_placeholder():
    text = """time_field .t property P = lambda req-id { var req = 1 var id = 2 event log-in(req-id)
        report if count(log-in within 1m) > abs(req-id) "{req-id} {req - id} {{{count(log-in)}}}" }"""
    (report,) = only(text).reports
    difference = Operation("-", (Variable("req"), Variable("id")))
    assert report.condition == Operation(">", (EventCount("log-in", MINUTE), Call("abs", (difference,))))
    assert report.placeholders == (("req - id", difference), ("count(log-in)", EventCount("log-in")))


def test_an_assertion_is_a_rule_and_leaves_the_default_reports():
    assert only(wrapped("event d { assert .ok }")).assertions
    assert [report.default for report in only(wrapped("event d { assert .ok } ere { a }")).reports] == [True, True]


NEW_WORDS = "time count within assert like from required otherwise columns excuse start lines lsc sum lower m s"
OLD_STYLE = """time_field .N0 property N1 = lambda N2 { var N3 = 5 var N4 = N3
    event N5(N2) retires N2 { N3 += 5 N4 = N3 N3 -= N4 } event N6 if N4 { N4 = 1 } event N7
    fsm { N0 [ N5 -> N1 ] N1 [ N6 -> N0 default N1 ] } verdict N3
    report N0 if N4 > N3 for 5 m "{N2} {N3}" report N1 }"""


@settings(max_examples=60)
@given(st.permutations(NEW_WORDS.split()))
def test_the_new_words_are_still_good_names(words):
    def renamed(text):
        for number, word in enumerate(words[:8]):
            text = text.replace(f"N{number}", word)
        return text

    one = only(renamed(OLD_STYLE))
    assert spec_text([one]) == renamed(spec_text([only(OLD_STYLE)]))
    assert one.verdict == Variable(words[3])


@pytest.mark.parametrize(
    ("body", "place", "cause"),
    [
        ("report if count(.x) > 1", ".x", "write `count(EVENT)`"),
        ("report if count(aa) > 1", "aa", "did you mean `a`?"),
        ("report if count(n) > 1", "n", "not a list or an event"),
        ("report if count(a)", "count", "add `> 0`"),
        ("report if count(a) > 5 within 1m", "within", "inside the count"),
        ("report if count(a within 60) > 5", "60", "not a duration"),
        ("report if count(q within 1m) > 5", "within", "var q = [] within 1m"),
        ("var a = [] report if count(a) > 5", "a", "both a list and an event"),
        ("report if a > 5", "a", "`count(a)`"),
        ("report if sum(.bytes) > 5", "sum", "the name of a list"),
        ("report if q + 1 > 5", "q", "a list, not a value"),
        ('report if n > 1 "{q}"', "{q}", "a list, not a value"),
        ('report if n > 1 "{n +}"', "{n +}", "ends too soon"),
        ('report if n > 1 "{.user}"', "{.user}", "no record"),
        ("report if n in q", "q", "LIST contains x"),
        ("report if n > 5 m", "m", "nothing between them"),
        ("report if time - n > 5", "time", "`for`"),
        ("report if n > 1 as burst", "burst", "as event burst"),
        ("report if n > 1 as event e", "e", "nothing takes"),
        ("assert n > 1", "assert", "among an event's actions"),
        ("var l = [1, 2]", "1", "starts empty"),
        ("var l = 0 within 1m", "within", "belongs to a list"),
        ("var l = count(a)", "a", "worked out once"),
        ("var l = x", "x", "cannot read the parameter"),
        ("report if count(.user) > 2", ".user", "seen += .field"),
        ("report if distinct(.user within 1m) > 2", "within", "seen += .field"),
        ("report if sum(a.v within 1m) > 2", ".v", "seen += .field"),
        ("report if median(q) > 2", "median", "a list has only"),
        ("event d(x) within 1m", "within", "inside the count"),
        ("event d { assert .v > 2 as event e }", "e", "only a report"),
        ("ltl { always (a -> eventually b within 1m) }", "within", "report pending for"),
        ("event d { q = .x }", "=", "`q += x` adds"),
        ("event d { q += [] }", "+=", "`q += x` adds"),
        ("event d { n = [] }", "n", "not a list"),
        ("event d(x) { x = 1 }", "x", "cannot be changed"),
        ('event d { assert .x, "no" }', ",", "no comma"),
        ("event d if x == 1", "x", "always binds"),
        ("event d(x?) if x == 1", "x", "always binds"),
        ("event d(x) when x == 1", "x", "write `.x`"),
        ("event d(x = n)", "n", "each instance has its own"),
        ("event d when q contains 1", "q", "each instance has its own"),
        ("event required d", "d", "the mark comes first"),
        ("required event d at end", "required", "always happens"),
        ("event d when line like /x/", "/", "template in quotes"),
        ('event d when line like "{a"', '"{a"', "template is not valid"),
        ("event d when len(.a) > 1", "len", "did you mean `length`?"),
        ("event d when lower(.a, .b) exists", "lower", "too many arguments"),
        ("event d from Nope", "Nope", "unknown property"),
        ("event d from P", "P", "earlier property"),
        ("ere { a b } within 5s", "within", "report pending for 5s"),
        ("ere { a b } within 5s report match, fail", "fail", "report pending for 5s"),
        ("ere { a b } within 5s report match for 1s", "1s", "report pending for 5s"),
        ("ere { a b } report pending within 5s", "within", "report pending for 5s"),
        ("ltl { a } within 5s", "within", "only an `ere`"),
        ("excuse start within 30", "30", "500 lines"),
        ("excuse start within 1s excuse start within 2s", "excuse", "at most one"),
        ("excuse end within 3s", "excuse", "nothing to excuse"),
    ],
)
def test_mistake_in_a_property(body, place, cause):
    (error,) = errors(with_state(body))
    assert (error.location.line, pointed_at(error)) == (3, place) and cause in str(error)


@pytest.mark.parametrize(
    "body",
    [
        "var w = [] within 1m",
        'report if n > 1 "{count(a within 1m)}"',
        "event d { n = time }",
        "ere { a } within 1m report match",
        "excuse start within 1m",
    ],
)
def test_time_needs_a_time_field(body):
    (error,) = errors(with_state(body, settings=""))
    assert "`time_field .time`" in str(error)


@pytest.mark.parametrize(
    ("setting", "place", "cause"),
    [
        ("line_format sislog", "sislog", "did you mean `syslog`?"),
        ("line_format nginx", "nginx", "line_format combined"),
        ("line_format json", "json", "needs no `line_format`"),
        ("line_format /(/", "/(/", "not valid"),
        ("line_format syslog line_format /(?P<a>.)/", "line_format", "set twice"),
        ("line_field .logs[]", ".logs[]", "one value"),
        ("columns .a", ".a", "no dots"),
        ('columns "a", a', "a", "two columns named `a`"),
        ("columns _, _", "_", "every column"),
        ("columns a line_format logfmt", "columns", "keep one"),
        ("columns at, log line_field .logs", "line_field", "did you mean `log`?"),
        ('time_field .t in "Berlin"', '"Berlin"', '"Europe/Berlin"?'),
        ('time_field .t in "PST"', '"PST"', "by a city"),
        ('time_field .t in "../x"', '"../x"', "unknown time zone"),
        ('time_field .t in "localtime"', '"localtime"', "unknown time zone"),
        ('time_field .t "Asia/Tokyo"', '"Asia/Tokyo"', "follows `in`"),
        ('time_field .t "%F %Y"', '"%F %Y"', "same directive twice"),
        ("records .a[] when time > 1", "time", "cannot read `time`"),
    ],
)
def test_mistake_in_the_settings(setting, place, cause):
    (error,) = errors(wrapped("ere { a }", setting))
    assert (error.location.line, pointed_at(error)) == (1, place) and cause in str(error)


@pytest.mark.parametrize(
    ("retires", "timing", "taker", "cause"),
    [
        ("", "", "event brust from Low", "did you mean `burst`?"),
        ("", "", "event burst(x) from Low", "has no field `x`"),
        ("", "", "event burst from Low if .us exists", "has no field `us`"),
        ("", "", "otherwise event burst from Low", "cannot go with `from`"),
        ("retires u", "at end", "event burst(x = .u) from Low", "retires `u`"),
        ("retires u", "for 1s", "event burst from Low if .u == 1", "retires `u`"),
        ("retires u", "and count(no within 1s) == 0", "event burst(x = .u) from Low", "retires `u`"),
        ("retires u", "", "event burst(x = .u) from Low", None),
        ("retires u", "at end", "event burst(x = .n) from Low", None),
        ("", "for 1s", 'event burst(x) from Low when .u like "id-{x}"', None),
    ],
)
def test_layers_must_fit_together(retires, timing, taker, cause):
    text = wrapped(f"{taker} ere {{ a }}", f"{TIMED} {LOW % (retires, timing)}")
    if cause is None:
        assert parse_spec(text).properties[1].declarations[-1].source == "Low"
    else:
        (error,) = errors(text)
        assert error.location.line == 3 and cause in str(error)


def test_a_layer_follows_its_source_when_a_folder_renames_it(tmp_path):
    for name, condition in (("a", ""), ("b", "and n < 9"), ("c", "and n < 9")):
        (tmp_path / f"{name}.mop").write_text(wrapped("event burst from Low ere { a }", LOW % ("", condition)))
    low, high, low_2, high_2 = load_spec(tmp_path).properties
    assert [one.name for one in (low, high, low_2, high_2)] == ["Low", "P", "Low_2", "P_2"]
    assert high_2.declarations[-1] == replace(high.declarations[-1], source="Low_2")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_state('event d when line like "%denied%"'), "write `*`"),
        (with_state("", "line_format /x/"), "no named group"),
        (wrapped("event burst from Low ere { a }", (LOW % ("", "")).replace("burst", 'burst "hi"')), "never shown"),
    ],
)
def test_warning(text, cause):
    (warning,) = parse_spec(text).diagnostics
    assert warning.severity == "warning" and cause in str(warning)
