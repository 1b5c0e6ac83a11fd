"""Each mistake is refused, at the right place and in words that say what to do."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli.errors import SpecError
from mopcli.spec import parse_spec
from tests.spec.reading import errors, pointed_at, wrapped

MISTAKES_IN_A_PROPERTY = [
    ("event close  ere { clsoe }", "clsoe", "did you mean `close`?"),
    ("ltl { always d }", "d", "unknown event"),
    ("ptcaret(a, d) { a }", "d", "unknown event"),
    ("ptcaret(a, a) { b }", "a", "different events"),
    ("ere { a } report mtch", "mtch", "did you mean `match`?"),
    ("ptltl { a } report pending", "pending", "expected `validation` or `violation`"),
    ("ere { a } report match, match", "match", "twice"),
    ("creation event d(x)  ere { d } report idle at end", "idle", "can never fire"),
    ("report match", "match", "has no logic"),
    ("ere { a } report match as eror", "eror", "did you mean `error`?"),
    ('ere { a } report match "was {y}"', "{y}", "not a parameter or variable"),
    ('ere { a } report match "{x"', '"{x"', "not closed"),
    ("ere { a } report match for 3s", "3s", "time_field"),
    ("ere { a } report at end", "end", "a category or a condition"),
    ('ere { a } report "bad"', '"bad"', "a category or a condition"),
    ('report if "bad"', '"bad"', "not a test"),
    ("report if .size > 1", ".size", "no record"),
    ("verdict line", "line", "no record"),
    ("var n = .size  verdict n", ".size", "no record"),
    ("var n = m  var m = 0  verdict n", "m", "unknown variable"),
    ("var n = 0  var n = 1  verdict n", "n", "two variables"),
    ("var x = 0  ere { a }", "x", "already a parameter"),
    ("var line = 0  ere { a }", "line", "its own meaning"),
    ("var count = 0  report if cuont > 1", "cuont", "did you mean `count`?"),
    ("var n = 0  event d when n > 0  verdict n", "n", "with `if`"),
    ("event d { n += 1 }  ere { a }", "n", "var n = 0"),
    ("event d when .level == warn  ere { a }", "warn", '`"warn"`'),
    ("event d when .level == null  ere { a }", "null", "exists"),
    ('event d when .a == "x" or "y"  ere { a }', '"y"', "not a test"),
    ("event d when .user-agent exists  ere { a }", "agent", '`."user-agent"`'),
    ("event d when line matches /(a/  ere { a }", "/(a/", "missing )"),
    ("event d when line matches /(?!a)/  ere { a }", "/(?!a)/", "lookahead"),
    (r'event d when .a == "\d"  ere { a }', r'"\d"', "backslash"),
    (r'event d when .a == "\ud800"  ere { a }', r'"\ud800"', "escape"),
    ("event d(y)  ere { a }", "y", "unknown parameter"),
    ("event d(x, x)  ere { a }", "x", "twice"),
    ("event d retires x  ere { a }", "x", "does not bind"),
    ("event d(x) at end  ere { a }", "at", "no parameters"),
    ("event d at end if .a  ere { a }", ".a", "no record"),
    ("ere { a }  ltl { a }", "ltl", "at most one logic"),
    ("verdict 1  verdict 2", "verdict", "at most one"),
    ("ere { a }  instances any  instances full", "full", "at most one"),
    ("ere { a }  instances all", "all", "`full`, `connected` or `any`"),
    ("fsm { s [ a -> t ] }", "t", "unknown state"),
    ("fsm { s [ a -> s, a -> s ] }", "a", "two transitions"),
    ("fsm { s [ default s, default fail ] }", "fail", "two defaults"),
    ("fsm { s [ default -> s ] }", "default", "no arrow"),
    ("fsm { s [] s [] }", "s", "two states"),
    ("fsm { s [] alias s = s }", "s", "two states or aliases"),
    ("fsm { s [] alias g = t }", "t", "unknown state"),
    ("fsm { s [] alias fail = s }", "fail", "already a category"),
    ("fsm { s [] fail [ a -> s ] }", "fail", "no event leaves"),
    ("fsm { alias g = fail }", "fsm", "at least one state"),
    ("ere { a{3,2} }", "3", "at least 3 and at most 2"),
    ("ere { a{999999999} }", "999999999", "100,000"),
    ("event empty  ere { empty }", "empty", 'when .event == "empty"'),
    ("event true  ltl { true }", "true", "also the name of an event"),
    ("event epsilon  cfg { S -> epsilon }", "epsilon", "also the name of an event"),
    ("event once  ltl { always (once -> a) }", "->", "`once` is a word of ltl"),
    ("cfg { S -> a T }", "T", "unknown event or rule"),
    ("cfg { a -> b }", "a", "is an event"),
    ("cfg { S -> a | }", "}", "write `epsilon`"),
    ("ltl { once (a and eventually b) }", "eventually", "inside the past operator `once`"),
    ("ltl { (a until b) since c }", "until", "inside the past operator `since`"),
    ("ptltl { always a }", "always", "only past operators"),
    ("ptcaret(b, c) { then a }", "then", "only past operators"),
    ("ptltl { a abstract since b }", "abstract", "ptcaret"),
    ("ltl { G (a) }", "(", "write `always` for `G`"),
    ("ltl { a && b }", "&&", "write `and`"),
    ("ere { (a b }", "}", "the `(` on line 3 is not closed"),
    ("event d when .a = 1", "=", "write `==`"),
    ('event d when line matches "a"', '"a"', "between slashes"),
    ("event d(x = id)", "id", "`.id`"),
    ('event d when .a startswith "b"', "startswith", "matches /^"),
    ("event d when .a matches /b/g", "g", "flags"),
    ("event d when .a.0 exists", ".0", "`.items[0]`"),
    ("event d when .2xx exists", ".2xx", '`."2xx"`'),
    ("event d; ere { a }", ";", "nothing between them"),
    ("event d, e", ",", "of its own"),
    ("event http.get", ".get", "when .event =="),
    ("ere { a } report match 'x'", "'", "double quotes"),
    ('ere { a } report match "x', '"', "no closing"),
    ("ere { a } reprot match", "reprot", "did you mean `report`?"),
    ("time_field .t", "time_field", "before the properties"),
]


@pytest.mark.parametrize(("body", "place", "words"), MISTAKES_IN_A_PROPERTY)
def test_mistake_in_a_property(body, place, words):
    (error,) = errors(wrapped(body))
    assert (error.location.line, pointed_at(error)) == (3, place)
    assert words in str(error)


GOOD = wrapped("ere { a }")


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("", "", "no property"),
        ("event_field .a", "e", "no property"),
        (wrapped(""), "P", "checks nothing"),
        ("property P { verdict 1 }", "P", "no events"),
        (GOOD + GOOD, "P", "two properties"),
        (GOOD.replace("Λ x", "Λ x, x"), "x", "twice"),
        (GOOD.replace("Λ x", "Λ x, " + ", ".join(f"p{n}" for n in range(16))), "p15", "the limit is 16"),
        (GOOD.replace(" = Λ x", "(x)"), "(", "property P = lambda"),
        (GOOD.replace("property", "proprety"), "proprety", "did you mean `property`?"),
        (GOOD[:-1], "", "the `{` on line 1 is not closed"),
        (GOOD + " records .a", "records", "before the properties"),
        ("records .a records .b" + GOOD, "records", "twice"),
        ("time_field .a[]" + GOOD, ".a[]", "one value"),
        ('time_field .a "yyyy"' + GOOD, '"yyyy"', "no `%` directive"),
        ('time_field .a "%Y %Q"' + GOOD, '"%Y %Q"', "`%Q`"),
        ('time_field .a "%m:%m"' + GOOD, '"%m:%m"', "twice"),
        (wrapped("ere { a } report match for 1h30m", "time_field .t"), "1h30m", "not a duration"),
        (wrapped('ere { a } report match "x\nreport fail "y"'), "y", "the string on line 3 runs on to line 4"),
        (wrapped("ere { (a{1000}){1000} }"), "ere", "property `P` is too large"),
        ("#" * 2**20 + "\n" + GOOD, "", "1 MiB"),
    ],
    ids=lambda value: value[:30],
)
def test_mistake_in_a_file(text, place, words):
    (error,) = errors(text)
    assert pointed_at(error) == place
    assert words in str(error)


def test_all_name_errors_come_at_once_in_the_order_of_the_file():
    text = wrapped('report mach "{y}"\nevent d(z) if n > 0\nere { e }') + " property Q { event a  ltl { f } }"
    assert [pointed_at(error) for error in errors(text)] == ["mach", "{y}", "z", "n", "e", "f"]


def test_an_error_starts_with_file_line_and_column():
    (error,) = errors("property P = Λ é {\r\n\tevent a(é)\r\n\tere { a b } }", "rules.mop")
    assert str(error) == "rules.mop:3:10: unknown event `b`; expected `a`"
    assert error.location.source_line == "\tere { a b } }"


def test_errors_are_not_listed_by_the_thousand():
    found = errors(wrapped(f"ere {{ {' '.join(f'e{n}' for n in range(5000))} }}"))
    assert len(found) == 101
    assert "stopped reading" in found[-1].message


WHOLE_SPECS = [
    """time_field .t ms property P = Λ x { "d" var n = 0
    creation event a ( x ? = .a ) when line matches /a/ if n < 1 retires x { n += 1 } event b at end
    fsm { s [ a -> s , default s ] alias g = s } report g if n > 1 for 1s as note "{x}" }
    property Q { event a event b ltl { a until not b } } property R { event a ere { a { 2 } | . * } }
    property S { event a cfg { S -> a S | epsilon } }
    property T { event a event b ptcaret ( a , b ) { abstract once a } }""",
    """package p; suffix S ( A < B , C > a ) { int n = 0 ; void f ( ) { }
    creation event begin after ( A a ) : condition ( n > 0 ) { return ; } event end ( ) { }
    ere : begin ^ 2 end + @ match { __RESET ; "m" + a ; } fsm : s [ end -> s default s ] alias g = s @ g { }
    ltl : [] ( begin => o end ) @ violation { } cfg : S -> ( begin S ) * end | epsilon @ fail { }
    ptcaret : @b begin Sa end @ violation { } }""",
]


@pytest.mark.parametrize("text", WHOLE_SPECS, ids=["mop", "javamop"])
def test_the_specs_to_be_damaged_are_sound(text):
    assert len(parse_spec(text).properties) == 5


@settings(max_examples=400)
@given(st.sampled_from(WHOLE_SPECS), st.data())
def test_a_damaged_spec_loads_or_gets_an_error_in_plain_words(text, data):
    words = text.split()
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(words) - 1))
        words[start : start + data.draw(st.integers(0, 2))] = data.draw(st.lists(st.sampled_from(words), max_size=1))
    try:
        assert parse_spec(" ".join(words)).properties
    except SpecError as error:
        assert not re.search(r"[A-Z_]{4,}", re.sub(r"__RESET|NAME|STATE|CATEGORY", "", str(error)))
