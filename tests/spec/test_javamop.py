"""JavaMOP and RV-Monitor files read as the properties that say the same in our language."""

import pytest

from mopcli.spec import parse_spec
from mopcli.spec.model import Argument
from mopcli.spec.printer import spec_text
from tests.spec.reading import errors, only, pointed_at

EVENTS = ("a", "b", "c", "begin", "end", "call")


def rvm(properties, *, before="", members="", body=""):
    events = " ".join(f"event {name}(Object x) {{ {body if name == 'a' else ''} }}" for name in EVENTS)
    return f"{before} S(Object x) {{ {members} {events}\n{properties}\n}}"


def ours(body):
    return only(f"property S = Λ x {{ {' '.join(f'event {name}(x)' for name in EVENTS)} instances any {body} }}")


def said(text):
    return [(note.severity, pointed_at(note)) for note in parse_spec(text).diagnostics]


def test_java_is_skipped_whatever_it_holds():
    text = r'''
    /** Not this one. */ package a.b;
    import static java.util.Map.*; // property {
    /**
     * Tidy   up.
     *
     * Always. See {@link Pool}.
     * @severity suggestion
     * @author nobody
     */
    // in between
    public unsynchronized Pool(java.util.Map<String, List<int[]>> pool, @Tag("a,b") final Conn+ conn) {
        static final String URL = "http://x/}{\"", event = "event e() {";
        char open = '{', quote = '"', tick = '\'';
        int[] sizes = {1, 2};
        boolean odd = event instanceof String ? true : false;
        String block = """
            } " event e() {
            """;
        @Override public <T extends Comparable<T>> void event(T event) {
            switch (1) { default: { /* } */ } ere: for (;;) {} } }
        class Inner { void f() { // }
        } }

        creation /* ! */ event take after(Map<K, V> pool, int n) returning(Conn conn) throwing :
            call(* Pool+.take*(..)) && target(pool) && args(n, ..) && if(url == "{") {}
        static event give List<Conn> around(Conn conn) : call(* *.give(Conn)) && args(conn) { x = '}'; }
        event exit before() : endProgram() {}

        ERE : take /* @fail { */ give // }
              exit
        @ Match /* ! */ { log(Level.WARN, "left " + conn + " in\t" + size(pool), "{\u00e9}\n"); }
    }'''
    assert only(text) == only("""
        property Pool = Λ pool, conn {
          "Tidy up. Always. See {@link Pool}."
          creation event take(pool, conn)  event give(conn)  event exit at end
          instances any
          ere { take give exit }
          report match as note "left {conn} in {{é}}"
        }""")


def test_a_spec_for_c():
    text = "#include <stdio.h>\n#define OPEN \\\n {\nint total;\n"
    text += "Lamp {\n #include <x.h>\n event on(void) {} ere: on @match {} }"
    assert only(text) == only("property Lamp { event on  instances any  ere { on }  report match }")


@pytest.mark.parametrize(
    ("theirs", "same"),
    [
        ("ere: a | b & ~c* a+ b^3 @fail", "ere { a | (b & (~(c*) a+ b{3})) } report fail"),
        ("ere: epsilon | empty @nonfail", "ere { epsilon | empty } report match, pending"),
        (
            "fsm: s [ a -> Big, default s ] Big [] alias match = s, Big @big {} @match",
            "fsm { s [ a -> Big default s ] Big [] alias match = s, Big } report Big report match",
        ),
        ("fsm: s [] t [] @nonfail", "fsm { s [] t [] alias nonfail = s, t } report nonfail"),
        ("cfg: S -> a T b | epsilon, T -> c @match", "cfg { S -> a T b | epsilon; T -> c } report match"),
        (
            "cfg: S -> (a b*)+ (c) @fail",
            "cfg { S -> Many3 c; Many2 -> Many2 b | ε; Many3 -> Many3 a Many2 | a Many2 } report fail",
        ),
        ("ltl: a or b S c and a @violation", "ltl { (a or b) since (c and a) } report violation"),
        ("ltl: a or b xor c and !a @violation", "ltl { a or not (b <-> (c and not a)) } report violation"),
        ("ltl: a R b @violation", "ltl { not (not a until not b) } report violation"),
        ("ltl: ~(*) a ~S <*> b @violation", "ltl { not (not not previously not a since not once b) } report violation"),
        ("ltl: [](a => o b) @violation", "ltl { always (a -> not then not b) } report violation"),
        ("ltl: [](a => (b U c)) @violation", "ltl { always (a -> b unless c) } report violation"),
        ("ltl: <> a and o b @violation", "ltl { eventually a and then b } report violation"),
        ("ptltl: a or b S c and a @validation", "ptltl { a or ((b since c) and a) } report validation"),
        ("ptltl: a -> b => c implies a @violation", "ptltl { ((a -> b) -> c) -> a } report violation"),
        ("ptltl: a S b S [*] c @violation", "ptltl { (a since b) since historically c } report violation"),
        (r"ptltl: a \/ b ++ c /\ a <-> b @violation", "ptltl { a or not (b <-> c and a) <-> b } report violation"),
        ("ptcaret: <*> a @violation", "ptltl { once a } report violation"),
        (
            "ptcaret: (*a) a Sa <*a> b S [*a] c @violation",
            "ptcaret(begin, end) { abstract previously a abstract since"
            " (abstract once b since abstract historically c) }"
            "report violation",
        ),
        (
            "ptcaret: @b a @violation",
            "ptcaret(begin, end) { begin and a or not begin and (previously (begin -> a) abstract since begin) }"
            "report violation",
        ),
        (
            "ptcaret: a Ss@b b Ss@c c @violation",
            "ptcaret(begin, end) { (begin -> a) abstract since"
            " (begin and ((call -> b) abstract since (begin and previously c))) } report violation",
        ),
        (
            "ptcaret: [*s@bc] a @violation",
            "ptcaret(begin, end) { not ((begin or call -> true) abstract since ((begin or call) and not a)) }"
            "report violation",
        ),
    ],
)
def test_dialects(theirs, same):
    translated = only(rvm(theirs + " {}"))
    assert translated == ours(same)
    assert only(spec_text([translated])) == translated


@pytest.mark.parametrize(
    ("modifiers", "instances", "suffix", "warned"),
    [
        ("full-binding suffix", "full", True, []),
        ("connected full-binding", "connected", False, []),
        ("decentralized any-binding", "any", False, []),
        ("fullbinding perthread", "any", False, ["fullbinding", "perthread"]),
    ],
)
def test_modifiers(modifiers, instances, suffix, warned):
    text = rvm("ere: a @match {}", before=modifiers)
    assert (only(text).instances, type(only(text).logic).__name__ == "Suffix") == (instances, suffix)
    assert said(text) == [("warning", word) for word in warned]


@pytest.mark.parametrize(
    ("body", "resets"),
    [
        ("__RESET;", True),
        ("try { f(); } catch (E e) { } __RESET;", True),
        ("f(); __RESET; return;", True),
        ("while (p) __RESET;", False),
        ("if (p) { __RESET; }", False),
        ("if (p) f(); else __RESET;", False),
        ("if (p) { return; } __RESET;", False),
    ],
)
def test_only_a_reset_that_always_runs_is_honoured(body, resets):
    text = rvm(f"ere: a @fail {{ {body} }}")
    assert only(text).reports[0].reset == resets
    assert (("warning", "__RESET") in said(text)) != resets


def test_a_reset_in_a_string_or_comment_is_none():
    assert not only(rvm('ere: a @fail { f("__RESET;"); /* __RESET; */ }')).reports[0].reset


MEMBERS = (
    "static final int MAX = 3; Map<K, V> seen = new HashMap<K, V>(), spare; int n; boolean full() { return n > 0; }"
)


@pytest.mark.parametrize(
    ("condition", "severity"),
    [
        ("x != null", "note"),
        ("x.n > MAX", "note"),
        ("spare", "note"),
        ("this.spare", "warning"),
        ("n == 0", "warning"),
        ("seen.isEmpty()", "warning"),
        ("full()", "warning"),
    ],
)
def test_a_condition_is_named_and_warned_of_if_it_reads_the_monitor(condition, severity):
    start, end = f"S(Object x) {{ {MEMBERS} event a", "ere: a @match {} }"
    aspect = f"{start} before(Object x, int spare) : (call(* f()) && condition({condition})) {{}} {end}"
    assert said(aspect) == [(severity, "condition")]
    assert f"condition({condition})" in parse_spec(aspect).diagnostics[0].message
    assert said(f"{start}(Object x, int spare) {{ n = 1; if ({condition}) return; }} {end}") == [(severity, "return")]


def test_declarations_of_one_name_become_one():
    text = "S(A x, B y) { event a(B y, A x) {} event a(A x, B y, int n) {} EXTRA ere: a @match {} }"
    (merged,) = only(text.replace("EXTRA", "")).declarations
    assert merged.arguments == (Argument("y"), Argument("x"))
    differing = text.replace("EXTRA", "creation event a(A x) {}")
    (merged,) = only(differing).declarations
    assert (merged.arguments, merged.creation) == ((Argument("y", optional=True), Argument("x")), True)
    assert said(differing) == [("warning", "a")] * 2


def test_an_early_event_that_rv_monitor_would_skip_gets_a_warning():
    text = "S(A x, B y) { event make(A x, B y) {} event touch(A x) {} ere: make touch @match {} }"
    (warning,) = parse_spec(text).diagnostics
    assert (warning.severity, warning.hints) == ("warning", ("mark `make` as `creation`",))
    assert "starts with `touch`" in warning.message
    for old, new in [("event make", "creation event make"), ("@match", "@fail"), ("touch(A x)", "touch(A x, B y)")]:
        assert said(text.replace(old, new)) == []


def test_each_property_of_each_spec_gets_its_own_name():
    text = rvm("ere: a @match {} ltl: a @violation {}", before="/** One. */") + rvm("ere: b @match {}")
    assert [(one.name, one.description) for one in parse_spec(text).properties] == [
        ("S", "One."),
        ("S_2", "One."),
        ("S_3", ""),
    ]


def test_an_event_named_like_one_of_our_operators_is_renamed():
    translated = only("S() { event then() {} event then_() {} ltl: then U then_ @violation {} }")
    assert translated == only(
        'property S { event then__2 when .event == "then"  event then_  instances any'
        " ltl { then__2 until then_ }  report violation }"
    )


@pytest.mark.parametrize(
    ("theirs", "same", "place"),
    [
        ("ere: a | typo @match {}", "ere { a | empty } report match", "typo"),
        ("fsm: s [ a -> s a -> t ] t [] @t {}", "fsm { s [ a -> t ] t [] } report t", "a"),
        ("ltl: [] a @fail {}", "ltl { always a } report violation", "fail"),
        (
            "ltl: [](a => <> b) and [] !b @violation {}",
            "ltl { always (a -> true) and always not b } report violation",
            "ltl",
        ),
    ],
)
def test_what_is_read_loosely_gets_a_warning(theirs, same, place):
    assert only(rvm(theirs)) == ours(same)
    assert said(rvm(theirs)) == [("warning", place)]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (rvm(""), "S", "Java code"),
        (rvm("raw: if (x) { f(); }"), "raw", "Java code"),
        (rvm("srs: a b -> #epsilon . @fail {}"), "srs", "string rewriting"),
        (rvm("pda: s [] @fail {}"), "pda", "pushdown"),
        (rvm("po: a -> b"), "po", "threads"),
        (rvm("tfsm: s [] @timeout {}"), "tfsm", "timed"),
        (rvm("ere: a @fail {}", before="enforce"), "enforce", "threads"),
        (rvm("ptcaret: <*a> a @violation {}").replace("event end", "event stop"), "ptcaret", "`begin` and `end`"),
        (rvm("lr: a @fail {}"), "lr", "unknown logic"),
        (rvm("ere: a"), "ere", "no handler"),
        (rvm("ere: a @violation {}"), "violation", "unknown category"),
        (rvm("ltl: a @validation {}"), "validation", "only `@violation`"),
        (rvm("ltl: d @violation {}"), "d", "unknown event"),
        (rvm("fsm: s [ a -> t ] @fail {}"), "t", "unknown state"),
        (rvm("ltl: a => b S c @violation {}"), "S", "add parentheses"),
        (rvm("ltl: <*> o a @violation {}"), "o", "past operator"),
        (rvm("ptltl: a Sa b @violation {}"), "Sa", "abstract"),
        (rvm("ptcaret: " + "@b " * 30 + "a @violation {}"), "ptcaret", "limit"),
        (rvm("ltl: " + "(o a <=> " * 30 + "a" + ")" * 30 + " @violation {}"), "ltl", "limit"),
        (rvm("cfg: S -> " + "(" * 2000 + "a" + ")" * 2000 + " @fail {}"), "cfg", "limit"),
        (rvm("ere: a @match {}", body='f("x);'), '"', "no closing"),
        ("S(A x) { event e before(A x) : endProgram() {} ere: e @match {} }", "e", "cannot bind"),
        (rvm("ere: a @match {}") + " /* */ /* next:" + rvm("ere: b @match {}"), "/*", "not closed"),
        ("S(A x) { int n; }", "S", "no events"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals_and_mistakes(text, place, words):
    (error,) = errors(text)
    assert pointed_at(error) == place
    assert words in str(error)


def test_java_may_nest_deeper_than_python_recurses():
    deep = "{(" * 2000 + ")}" * 2000
    assert only(rvm(f"ere: a @match {{ {deep} }}", members=deep, body=deep)) == ours("ere { a } report match")


def test_a_formula_that_no_finite_trace_violates_is_a_warning():
    assert said(rvm("ltl: [](a => <> b) @violation {}")) == [("warning", "ltl")]
    assert said(rvm("ltl: [](a => o b) @violation {}")) == []
