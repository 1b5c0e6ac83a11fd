"""What each piece of the language reads as."""

import pickle
from fractions import Fraction

import pytest

from mopcli.api import check
from mopcli.expr.codegen import Code
from mopcli.expr.syntax import Constant, Line, Matches, Operation, Path, Variable
from mopcli.logics import trees
from mopcli.logics.cfg import Cfg
from mopcli.logics.ere import Ere
from mopcli.logics.fsm import Fsm, FsmState
from mopcli.logics.patterns import Pattern
from mopcli.logics.ptcaret import PtCaret
from mopcli.logics.suffix import Suffix
from mopcli.logics.temporal import Formula
from mopcli.spec import parse_spec, read_expression
from mopcli.spec.advice import FORMULA_WORDS
from mopcli.spec.messages import literal, render
from mopcli.spec.model import Action, Argument, Declaration, Report, Settings
from tests.spec.reading import errors, only, pointed_at, wrapped

KEYWORDS = """property lambda event creation var verdict instances report suffix fsm ere cfg ltl ptltl ptcaret when if
    retires at end for reset as error warning note fail match next default alias line in contains matches exists and or
    until unless since records event_field time_field event_start not-found always-on s ms full any idle""".split()  # noqa: SIM905


def when(text):
    return only(wrapped(f"event d when {text}\n ere {{ a }}")).declarations[-1].when


def logic(text):
    return only(wrapped(text)).logic


def test_a_whole_property():
    one = only("""
        event_field .kind  records .batch[]  time_field .at "%Y %j"  // settings
        property Pay-Once = lambda user, order {
          "Pays
           once."
          report match, fail if n > limit for 1.5m as note "{user}: {n}"   # before what it names
          var n = 0  var limit = n + 2
          creation event open(order = .id, user?) when .ok if n < 1 retires order { n += 1  limit = .max }
          event exit at end
          instances any
          verdict n
          suffix ere { open exit }
        }""")
    n, limit = Variable("n"), Variable("limit")
    assert (one.name, one.parameters, one.description) == ("Pay-Once", ("user", "order"), "Pays once.")
    assert one.settings == Settings(Path(("kind",)), Path(("batch", None)), Path(("at",)), "%Y %j")
    assert one.variables == (("n", Constant(0)), ("limit", Operation("+", (n, Constant(2)))))
    assert one.declarations == (
        Declaration(
            "open",
            (Argument("order", Path(("id",))), Argument("user", optional=True)),
            creation=True,
            when=Path(("ok",)),
            guard=Operation("<", (n, Constant(1))),
            retires=("order",),
            actions=(Action("n", Operation("+", (n, Constant(1)))), Action("limit", Path(("max",)))),
        ),
        Declaration("exit", at_end=True),
    )
    condition = Operation(">", (n, limit))
    assert one.reports == (
        Report(("match", "fail"), condition, deadline=90 * 10**9, severity="note", message="{user}: {n}"),
    )
    assert (one.instances, one.verdict) == ("any", n)
    assert one.logic == Suffix(
        Ere(Pattern("sequence", (Pattern("event", event="open"), Pattern("event", event="exit"))))
    )
    assert (one.location.line, one.declarations[1].location.line, one.reports[0].location.line) == (3, 9, 6)


@pytest.mark.parametrize("word", [*KEYWORDS, "größe", "начало", "開始", "शुरू", "e\u0301", "Λx", "εx"])
def test_any_word_names_an_event_a_parameter_and_a_state(word):
    state = "other" if word == "fail" else word
    text = "property W = Λ W { creation event W(W) retires W event W event z LOGIC }".replace("W", word)
    for body in ("ere { W W* (z | W) }", "cfg { S -> W S W | z }", "ltl { W until W and always (W -> W) }"):
        one = only(text.replace("LOGIC", body.replace("W", word)))
        assert (one.name, one.parameters, one.alphabet) == (word, (word,), (word, "z"))
    machine = f"fsm {{ {state} [ {word} -> {state} default {state} ] alias g = {state} t [] }} report t, {state}"
    assert only(text.replace("LOGIC", machine)).logic == Fsm(
        (FsmState(state, ((word, state),), state), FsmState("t", ())), (("g", (state,)),)
    )


@pytest.mark.parametrize("word", [word for word in KEYWORDS if "-" not in word and word != "line"])
def test_any_word_names_a_variable(word):
    one = only(wrapped("var W = 1 event d { W = W W += W } report if W > W".replace("W", word)))
    assert one.declarations[-1].actions[1] == Action(word, Operation("+", (Variable(word), Variable(word))))


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        (".a or .b and not .c == 1", ".a or (.b and (not (.c == 1)))"),
        (".a + .b * -.c < 4 - 2 - 1", "(.a + (.b * (-.c))) < ((4 - 2) - 1)"),
        (".a/2/.b%3 > 1 // .c", "(((.a / 2) / .b) % 3) > 1"),
        ("not .a exists", "not (.a exists)"),
        (".a-1 in (1, 2,)", "(.a - 1) in (1, 2)"),
        (".a # why\n ==\n 1", ".a == 1"),
    ],
)
def test_expression_precedence(text, grouped):
    assert when(text) == when(grouped)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.10", Constant(Fraction(1, 10))),
        ("1e3", Constant(1000)),
        (".5", Constant(Fraction(1, 2))),
        ("123456789012345678901234567890", Constant(123456789012345678901234567890)),
        (r'"a\"\u00e9 # // "', Constant('a"é # // ')),
        ("true", Constant(True)),
        ("line", Line()),
        (".line", Path(("line",))),
        ('.a."b.c"[0].["d]"].[1]', Path(("a", "b.c", 0, "d]", 1))),
        ('.""', Path(("",))),
        (".@timestamp.$ref", Path(("@timestamp", "$ref"))),
    ],
)
def test_atoms(text, expected):
    assert when(f".z == {text}").operands[1] == expected


@pytest.mark.parametrize(
    ("text", "pattern"),
    [(r"/a\/b/", r"a\/b"), ("/[^/]+ #x/", "[^/]+ #x"), ("/[[:alpha:]/]/", "[[:alpha:]/]"), ("/é/i // c", "(?i)é")],
)
def test_patterns(text, pattern):
    assert when(f"line matches {text}") == Matches(Line(), pattern)


def test_a_hyphen_is_a_minus_in_an_expression_and_an_arrow_in_a_logic():
    one = only(wrapped("var n = 0  event d-e { n = n-1 }  ltl { d-e->a }"))
    assert one.declarations[-1].actions == (Action("n", Operation("-", (Variable("n"), Constant(1)))),)
    assert one.logic.formula == Formula("implies", (Formula("event", event="d-e"), Formula("event", event="a")))


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("ere { a | b & c ~a b* }", "ere { a | (b & (c (~a) (b*))) }"),
        ("ere { ~a* }", "ere { ~(a*) }"),
        ("ere { a* b+ c? ε .{,2} }", "ere { a{0,} b{1,} c{0,1} epsilon .{0,2} }"),
        ("ere { a{2} }", "ere { a { 2 , 2 } }"),
        ("ltl { a <-> b -> c -> a or b and c }", "ltl { a <-> (b -> (c -> (a or (b and c)))) }"),
        ("ltl { not a until b unless c and a }", "ltl { ((not a) until (b unless c)) and a }"),
        ("ltl { □◇○¬a ∧ b ∨ c → a ↔ b }", "ltl { always eventually then not a and b or c -> a <-> b }"),
        ("ltl { []<>![*]<*>(*)a }", "ltl { always eventually not historically once previously a }"),
        ("fsm { s [ a->t b->s ] t [] }", "fsm { s [ a -> t, b -> s, ], t [] }"),
        ("fsm { s # c\n [ a -> fail ] fail [ default fail ] }", "fsm { s [ a -> fail ] }"),
        ("cfg { S -> a T \n T -> b epsilon }", "cfg { S → a T, T -> b; }"),
    ],
)
def test_logic_precedence_and_spellings(text, same):
    assert logic(text) == logic(same)


def test_grammar_has_a_rule_for_each_alternative():
    assert logic("cfg { S -> a S b | ε; S -> c }") == Cfg((("S", ("a", "S", "b")), ("S", ()), ("S", ("c",))))


def test_abstract_marks_the_operator_after_it():
    a, b = Formula("event", event="a"), Formula("event", event="b")
    formula = Formula("since", (Formula("once", (a,), abstract=True), b), abstract=True)
    assert logic("ptcaret(b, c) { abstract once a abstract since b }") == PtCaret("b", "c", formula)


@pytest.mark.parametrize(
    ("body", "reports"),
    [
        ("ere { a }", [(("fail",), False), (("pending",), True)]),
        ("fsm { s [] error [] }", [(("error", "fail"), False)]),
        ("ptltl { a }", [(("violation",), False)]),
    ],
)
def test_default_reports_are_filled_in(body, reports):
    one = only(wrapped(body))
    assert [(report.categories, report.at_end) for report in one.reports] == reports
    assert all(report.default for report in one.reports)


@pytest.mark.parametrize(
    ("text", "seconds"), [("250ms", 0.25), ("30 s", 30), ("5m", 300), ("0.5h", 1800), ("1d", 86400), ("0s", 0)]
)
def test_durations(text, seconds):
    assert (
        only(wrapped(f"ere {{ a }} report match for {text}", "time_field .t ms")).reports[0].deadline == seconds * 1e9
    )


def test_a_property_without_parameters_can_report_that_it_never_started():
    assert only("property P { creation event a  ere { a }  report idle at end }").reports[0].categories == ("idle",)


def test_a_parameter_that_no_event_binds_is_a_warning_unless_partial_instances_report():
    text = "property P = Λ x, y { event a(x)  ere { a } }"
    (warning,) = parse_spec(text).diagnostics
    assert (warning.severity, pointed_at(warning)) == ("warning", "y")
    assert "can never report" in warning.message
    assert parse_spec(text.replace("ere", "instances any ere")).diagnostics == ()


@pytest.mark.parametrize("layer", ["(E) + 1", "not (E)", "1 in (2, (E))", "(E) != 1", "-(E)", "(E) matches /a/"])
def test_the_deepest_expression_compiles_and_one_deeper_is_refused(layer):
    text = ".a"
    for _ in range(read_expression.MAX_DEPTH - 1):
        text = layer.replace("E", text)
    deepest = when(text)
    code = Code(lambda _: "1")
    assert code.function("", [f"return {code.test(deepest)}"])() in (True, False)
    assert pickle.loads(pickle.dumps(deepest)) == deepest
    (error,) = errors(wrapped(f"event d when not not ({text})  ere {{ a }}"))
    assert "limit" in error.message


@pytest.mark.parametrize(("kind", "prefix"), [("ltl", "always "), ("ptltl", "once "), ("ere", "~")])
def test_the_deepest_logic_compiles_and_a_deeper_one_is_refused(kind, prefix):
    one = only(wrapped(f"{kind} {{ {prefix * trees.MAX_DEPTH} a }}"))
    assert pickle.loads(pickle.dumps(one)) == one
    for depth in (trees.MAX_DEPTH + 1, 5000):
        (error,) = errors(wrapped(f"{kind} {{ {prefix * depth} a }}"))
        assert "limit" in error.message


def test_long_chains_and_spare_parentheses_are_not_nesting():
    assert len(when(" or ".join([".a"] * 2000)).operands) == 2000
    assert len(logic(f"ere {{ {' | '.join(['a b'] * 1000)} }}").pattern.operands) == 1000
    assert when("(" * 2000 + ".a" + ")" * 2000) == Path(("a",))


@pytest.mark.parametrize(
    ("template", "text"),
    [("{a} and {b}", "{b} and ?"), ("{{a}} {{{a}}}", "{a} {{b}}"), ("} {{", "} {"), (literal("{a}}"), "{a}}")],
)
def test_messages_are_filled_in_once(template, text):
    assert render(template, {"a": "{b}"}) == text


@pytest.mark.parametrize("word", sorted(FORMULA_WORDS))
def test_the_words_of_formulas_are_names_after_the_arrows_of_other_logics(word):
    assert logic(f"fsm {{ {word} [ a -> {word} ] }}") == Fsm((FsmState(word, (("a", word),)),))
    assert logic(f"event {word} cfg {{ S -> {word} a }}") == Cfg((("S", (word, "a")),))


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("property P = Λ x, y { event a(x) event b(y) instances connected ere { a b } }", "y", "no events link"),
        (wrapped("fsm { s [ a -> t ] t [] alias error = t }"), "fsm", "add `report error, fail`"),
        (wrapped("fsm { s [ a -> Error ] Error [] }"), "fsm", "add `report Error, fail`"),
        (wrapped('event d when .id == "job-" + .n ere { a }'), '"job-"', "does not join text"),
    ],
)
def test_what_would_pass_in_silence_is_a_warning(text, place, words):
    (warning,) = parse_spec(text).diagnostics
    assert (warning.severity, pointed_at(warning)) == ("warning", place)
    assert words in str(warning)


@pytest.mark.parametrize(
    "text",
    [
        "property P = Λ x, y, z { event a(z, y) event b(y, x) instances connected ere { a b } }",
        wrapped("fsm { s [ a -> Error ] Error [] } report Error"),
        wrapped('event d when .id == "1.5" + .n ere { a }'),
    ],
)
def test_the_sound_forms_of_those_get_no_warning(text):
    assert parse_spec(text).diagnostics == ()


@pytest.mark.parametrize("form", ["{pattern} and {test}", "{test} and {pattern}", "{test} and .m exists and {pattern}"])
def test_a_named_group_is_a_field_on_both_sides_of_its_pattern(form):
    condition = form.format(pattern=r".m matches /took (?P<n>\d+)/", test=".n > 5")
    spec = parse_spec(f"property P = Λ n {{ event slow(n) when {condition} report if true }}")
    assert [found.instance for found in check(spec, [{"m": "took 3"}, {"m": "took 12"}]).findings] == [{"n": "12"}]
