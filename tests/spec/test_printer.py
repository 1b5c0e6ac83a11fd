"""Any property, written out and read back, is the same property."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli.errors import MopError
from mopcli.expr.syntax import (
    Aggregate,
    Call,
    Constant,
    EventCount,
    Line,
    ListContains,
    Matches,
    Operation,
    Parameter,
    Path,
    Regex,
    Time,
    Variable,
)
from mopcli.expr.templates import pattern_of
from mopcli.expr.values import simplest
from mopcli.logics.cfg import Cfg
from mopcli.logics.ere import Ere
from mopcli.logics.fsm import Fsm, FsmState
from mopcli.logics.lsc import Chart, Message
from mopcli.logics.ltl import Ltl
from mopcli.logics.patterns import Pattern
from mopcli.logics.ptcaret import PtCaret
from mopcli.logics.ptltl import PtLtl
from mopcli.logics.suffix import Suffix
from mopcli.logics.temporal import Formula
from mopcli.spec import parse_spec
from mopcli.spec.messages import literal
from mopcli.spec.model import (
    Action,
    Argument,
    Assertion,
    Declaration,
    ListAction,
    ListVariable,
    Property,
    Report,
    Settings,
    Stretch,
)
from mopcli.spec.printer import spec_text
from tests.spec.reading import only, wrapped

# Names that are also keywords, since those are the ones that could be misread.
EVENTS = ("end", "default", "since", "not-found", "within")
PARAMETERS = ("lambda", "when", "größe")
VARIABLES = ("event", "in", "as", "assert", "count")
LISTS = ("like", "sum")
STATES = ("alias", "default", "report")


def some(strategy, least=0, most=3, **options):
    return st.lists(strategy, min_size=least, max_size=most, **options).map(tuple)


def maybe(strategy):
    return st.none() | strategy


def one_of(*choices):
    return st.sampled_from(choices)


texts = st.text(max_size=6) | st.text(' "\\\n\ufeff#a{', max_size=6) | st.text('ab "', min_size=90, max_size=200)
single_paths = st.builds(Path, some(one_of("a", "line", "a.b", "", '"', 0, 2) | st.text(max_size=2), least=1))
constants = st.builds(
    Constant,
    st.booleans() | texts | st.builds(lambda n, e: simplest(Fraction(n, 10**e)), st.integers(0), st.integers(0, 9)),
)
constants |= one_of(Constant(300, "5m"), Constant(Fraction(1, 4), "250ms"))
durations = st.integers(0, 10**15)
variables = st.one_of(
    st.builds(Variable, one_of(*VARIABLES)),
    st.builds(Aggregate, one_of("avg", "first"), one_of(*LISTS)),
    st.builds(ListContains, one_of(*LISTS), constants),
    st.builds(
        lambda count: Operation(">", (count, Constant(1))),
        st.builds(EventCount, one_of(*EVENTS), maybe(durations)) | st.just(Aggregate("count", "sum")),
    ),
)
fields = single_paths | one_of(Line(), Time())


def conditions(leaves):
    def operations(inner):
        values = inner | constants
        binary = one_of("==", "!=", "<", ">=", "contains", "+", "-", "*", "/", "%")
        return st.one_of(
            st.builds(Operation, one_of("and", "or"), some(inner, least=2)),
            st.builds(Operation, one_of("not", "exists", "negate"), st.tuples(inner)),
            st.builds(Operation, binary, st.tuples(values, values)),
            st.builds(Operation, st.just("in"), some(values, least=2)),
            st.builds(Matches, values, one_of(r"a\/b", "[/#]", "(?i)é")),
            st.builds(Matches, values, st.just(pattern_of('"{a}" */')), st.just('"{a}" */')),
            st.builds(Call, st.just("coalesce"), some(values, least=2)),
            st.builds(Call, st.just("replace"), st.tuples(values, st.just(Regex("[,)]")), constants)),
        )

    return st.recursive(leaves, operations, max_leaves=6)


on_variables, on_fields, on_both = map(conditions, (variables, fields, variables | fields))
on_instance = conditions(variables | st.builds(Parameter, one_of(*PARAMETERS)))
severities = one_of("error", "warning", "note")
events = one_of(*EVENTS)
patterns = st.recursive(
    st.builds(Pattern, st.just("event"), event=events, most=st.none())
    | st.builds(Pattern, one_of("any", "epsilon", "empty")),
    lambda inner: st.one_of(
        st.builds(Pattern, one_of("or", "and", "sequence"), some(inner, least=2)),
        st.builds(Pattern, st.just("not"), st.tuples(inner)),
        st.builds(Pattern, st.just("repeat"), st.tuples(inner), least=one_of(0, 1), most=one_of(None, 1, 2)),
    ),
    max_leaves=6,
)


def formulas(leaves, unary, since, abstract=(False,)):
    def operations(inner):
        return st.one_of(
            st.builds(Formula, one_of("and", "or"), some(inner, least=2)),
            st.builds(Formula, one_of("implies", "iff"), st.tuples(inner, inner)),
            st.builds(Formula, st.just("not"), st.tuples(inner)),
            st.builds(Formula, one_of(*unary), st.tuples(inner), abstract=one_of(*abstract)),
            st.builds(Formula, one_of(*since), st.tuples(inner, inner), abstract=one_of(*abstract)),
        )

    return st.recursive(leaves, operations, max_leaves=4)


atoms = st.builds(Formula, st.just("event"), event=events) | st.builds(Formula, one_of("true", "false"))
PAST = (("once", "previously", "historically"), ("since",))
targets = one_of(*STATES, "fail")
transitions = st.dictionaries(events, targets).map(lambda moves: tuple(moves.items()))
bodies = some(events | one_of("S", "cfg"))
plain_logics = st.one_of(
    st.builds(Ere, patterns),
    st.builds(Ltl, formulas(formulas(atoms, *PAST), ("always", "eventually", "then"), ("until", "unless"))),
    st.builds(PtLtl, formulas(atoms, *PAST)),
    st.builds(
        Chart,
        st.just((Message("then", "never", "end"), Message("when", "a-b", "default"))),
        st.just((Message("never", "never", "since"),)),
        some(one_of("not-found", "within"), unique=True),
    ),
    st.builds(PtCaret, st.just("end"), st.just("since"), formulas(atoms, *PAST, abstract=(False, True))),
    st.builds(Cfg, st.tuples(*(st.tuples(st.just(head), bodies) for head in ("S", "S", "cfg", "S")))),
    st.builds(
        Fsm,
        st.tuples(*(st.builds(FsmState, st.just(name), transitions, maybe(targets)) for name in STATES)),
        some(st.tuples(one_of("match", "end"), some(targets, least=1, unique=True)), unique_by=lambda pair: pair[0]),
    ),
)


@st.composite
def declarations(draw, name):
    argument = st.builds(Argument, one_of(*PARAMETERS), maybe(single_paths | st.just(Path(("a", None)))), st.booleans())
    computed = on_fields.filter(lambda value: not isinstance(value, Path))
    argument |= st.builds(Argument, one_of(*PARAMETERS), st.none(), st.booleans(), computed)
    at_end = draw(st.booleans())
    arguments = () if at_end else draw(some(argument, unique_by=lambda argument: argument.parameter))
    expressions = on_variables if at_end else on_both
    action = st.one_of(
        st.builds(Action, one_of(*VARIABLES), expressions),
        st.builds(ListAction, one_of(*LISTS), one_of("add", "remove"), expressions),
        st.builds(ListAction, one_of(*LISTS), st.just("clear"), st.none()),
        st.builds(Assertion, expressions, severities, maybe(texts.map(literal)), st.just(())),
    )
    return Declaration(
        name,
        arguments,
        creation=draw(st.booleans()),
        when=None if at_end else draw(maybe(on_fields)),
        guard=draw(maybe(expressions)),
        retires=tuple(argument.parameter for argument in arguments if draw(st.booleans())),
        actions=draw(some(action, most=2)),
        at_end=at_end,
        required=not at_end and draw(st.booleans()),
        otherwise=not at_end and draw(st.booleans()),
    )


@st.composite
def reports(draw, logic):
    categories = draw(some(one_of(*logic.categories(EVENTS)), unique=True))
    condition = draw(maybe(on_instance) if categories else on_instance)
    timing = draw(one_of({}, {"at_end": True}, {"reset": True}, {"deadline": draw(durations)}))
    message = draw(maybe(texts.map(lambda text: literal(text) + "{when} {max( like)}")))
    placeholders = (("max( like)", Aggregate("max", "like")),) if message else ()
    return Report(
        categories, condition, severity=draw(severities), message=message, placeholders=placeholders, **timing
    )


@st.composite
def file_settings(draw):
    records = draw(maybe(single_paths))
    layout = one_of({}, {"line_format": "syslog"}, {"line_pattern": "(?i)(?P<a>[/])"}, {"columns": ("_", "a b", "in")})
    chosen = draw(layout)
    return Settings(
        draw(maybe(single_paths)),
        records,
        draw(single_paths),
        draw(one_of(None, "ms", "%F %T")),
        time_zone=draw(one_of(None, "UTC")),
        records_when=records and draw(maybe(conditions(single_paths))),
        line_field=draw(maybe(st.just(Path(("a b",))) if "columns" in chosen else single_paths)),
        **chosen,
    )


@st.composite
def properties(draw):
    logic = draw(plain_logics | st.builds(Suffix, plain_logics))
    return Property(
        "property",
        PARAMETERS,
        tuple(draw(declarations(name)) for name in EVENTS),
        logic,
        draw(some(reports(logic), least=1)),
        variables=tuple((name, draw(constants)) for name in VARIABLES),
        instances=draw(one_of("full", "connected", "any")),
        verdict=draw(maybe(on_variables)),
        description=draw(texts),
        settings=draw(file_settings()),
        lists=tuple(ListVariable(name, draw(maybe(durations))) for name in LISTS),
        excuse_start=draw(maybe(st.builds(Stretch, durations, st.booleans()))),
    )


@settings(max_examples=40)
@given(properties())
def test_round_trip(one):
    assert only(spec_text([one])) == one


def test_the_text_is_what_a_person_would_write():
    text = """\
property P = lambda x {
  "Why."

  var n = 0

  creation event a(x) { n += 1 }
  event c

  ere { a (a | c)* }
}
"""
    assert spec_text([only(text)]) == text


def test_layers_and_patterns_within_a_time_are_written_as_they_were_read():
    text = """\
time_field .t

property Bursts = lambda user {
  event denied(user)

  ere { denied{2} } within 1m

  excuse end within 20 lines

  report match then reset as event burst
  report match at end
}

property Campaign {
  var users = [] within 1h

  required event burst from Bursts when .user != "x" { users += .user; assert count(users) < 5 as note }
}
"""
    assert spec_text(parse_spec(text).properties) == text


def test_properties_with_different_settings_do_not_share_a_file():
    one = only(wrapped("ere { a }"))
    with pytest.raises(MopError, match="different settings"):
        spec_text([one, replace(one, name="Q", settings=Settings(Path(("kind",))))])
