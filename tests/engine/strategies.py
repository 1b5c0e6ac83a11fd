"""Random properties, in every logic and with every form of report, and traces for them."""

from dataclasses import replace
from functools import cache

from hypothesis import strategies as st

from mopcli.expr.syntax import Constant, Operation, Path, Variable
from mopcli.logics.ere import Ere
from mopcli.logics.lsc import Chart, Message
from mopcli.logics.patterns import Pattern
from mopcli.logics.ptcaret import PtCaret
from mopcli.logics.ptltl import PtLtl
from mopcli.logics.temporal import Formula
from mopcli.spec.model import Action, Argument, Declaration, Property, Report, Settings
from tests.engine.reference import SECOND
from tests.logics.strategies import logics, ptcarets, ptltls

# The parameters of each event. The last one is the one that a "guarded by the last event" formula is about.
SHAPES = [
    ["", ""],
    ["x", "x", "x"],
    ["xy", "xy"],
    ["", "x", "", "x"],
    ["x", "xy", "xy"],
    ["", "x", "xy", "xy"],
    ["xy", "x", "y"],
    ["x", "x", "y", "y", "xy"],
    ["", "x", "y", "", "xy"],
    ["x", "xy", "xz", "x", "xyz"],
    ["xy", "yz", "x", "z"],
    ["xy", "yz", "xz", "y"],
    ["xy", "yz", "zw", "w"],
    ["x", "y", ""],
]
N, FIELD = Variable("n"), Path(("n",))
GUARDS = [Operation(">", (FIELD, Constant(0))), Operation("!=", (FIELD, N)), Operation("<", (N, Constant(2)))]
VALUES = [Operation("+", (N, Constant(1))), Operation("-", (N, FIELD)), FIELD, Constant(0)]
CONDITIONS = [Operation(">", (N, Constant(1))), Operation("==", (N, Constant(0))), Operation("<", (N, Constant(0)))]


@cache
def _logics(style, names):
    """Building a recursive strategy takes longer than drawing from it, and than checking what is drawn."""
    return style(list(names))


@cache
def _rarely(one_in):
    return st.sampled_from([False] * (one_in - 1) + [True])


def sometimes(draw, one_in):
    return draw(_rarely(one_in))


@st.composite
def bad_patterns(draw, names):
    """Patterns of the usual kind: the events in some order, with some of them allowed in between."""
    events = [Pattern("event", event=name) for name in draw(st.permutations(names))]
    parts = [Pattern("repeat", (Pattern("any"),))] if draw(st.booleans()) else []
    for event in events:
        parts.append(event)
        between = tuple(draw(st.lists(st.sampled_from(events), max_size=2)))
        if between:
            loop = Pattern(draw(st.sampled_from(["or", "sequence"])), between) if between[1:] else between[0]
            parts.append(Pattern("repeat", (loop,)))
    return Ere(Pattern("sequence", tuple(parts)))


@st.composite
def preconditions(draw, names):
    """`last -> something about the past`, with or without calls."""
    logic = draw(
        _logics(ptcarets, tuple(names[:-1])) if len(names) > 2 and sometimes(draw, 2) else _logics(ptltls, tuple(names))
    )
    formula = Formula("implies", (Formula("event", event=names[-1]), logic.formula))
    return PtCaret(logic.begin, logic.end, formula) if isinstance(logic, PtCaret) else PtLtl(formula)


@st.composite
def charts(draw, names):
    """`lsc` knows the engine only as a plug-in does."""
    party = st.sampled_from("pqr")
    messages = tuple(Message(draw(party), draw(party), name) for name in draw(st.permutations(names)))
    split = draw(st.integers(1, len(names) - 1))
    end = draw(st.integers(split + 1, len(names)))
    return Chart(messages[:split], messages[split:end], tuple(each.event for each in messages[end:][:1]))


@st.composite
def declarations(draw, shape, has_variables):
    waits, retiring, optional = sometimes(draw, 3), sometimes(draw, 3), sometimes(draw, 8)
    found = [
        Declaration(
            name,
            tuple(Argument(parameter, optional=optional and sometimes(draw, 3)) for parameter in parameters),
            creation=waits and (name == "a" or sometimes(draw, 5)),
            guard=draw(st.sampled_from(GUARDS)) if has_variables and sometimes(draw, 3) else None,
            retires=tuple(parameter for parameter in parameters if retiring and sometimes(draw, 3)),
            actions=(Action("n", draw(st.sampled_from(VALUES))),) if has_variables and draw(st.booleans()) else (),
        )
        for name, parameters in zip("abcde", shape, strict=False)
    ]
    if sometimes(draw, 10):  # one record then gives two events
        found.append(replace(found[0], arguments=found[0].arguments[:1], retires=()))
    if sometimes(draw, 10):
        found.insert(0, Declaration("exit", at_end=True))
    return tuple(found)


@st.composite
def reports(draw, categories, has_variables, plain):
    named = (
        tuple(draw(st.lists(st.sampled_from(categories), min_size=1, max_size=2, unique=True))) if categories else ()
    )
    condition = draw(st.sampled_from(CONDITIONS)) if has_variables and (not named or sometimes(draw, 3)) else None
    forms = [{}, {}, {"reset": True}, {"at_end": True}, {"deadline": 2 * SECOND}]
    return Report(named, condition, **({} if plain else draw(st.sampled_from(forms))))


STYLES = {"any": logics, "bad pattern": bad_patterns, "precondition": preconditions, "chart": charts}


@st.composite
def properties(draw, shapes=SHAPES, styles=("any", "any", "any", "bad pattern", "precondition", "chart")):
    shape = draw(st.sampled_from(shapes))
    has_variables = sometimes(draw, 4)
    events = draw(declarations(shape, has_variables))
    names = tuple({declaration.name: None for declaration in events})
    style = draw(st.sampled_from(styles))
    logic = draw(_logics(STYLES[style], names))
    prop = Property(
        "P",
        tuple(sorted(set("".join(shape)))),
        events,
        None if has_variables and sometimes(draw, 4) else logic,
        (),
        variables=(("n", Constant(0)),) if has_variables else (),
        instances=draw(st.sampled_from(["full", "full", "full", "connected", "any"])),
        verdict=N if has_variables and sometimes(draw, 3) else None,
        settings=Settings(time_field=Path(("time",))),
    )
    usual = {"bad pattern": ["match"], "precondition": ["violation"]}
    categories = [] if prop.monitor is None else usual.get(style, prop.monitor.names)
    plain = style in usual and draw(st.booleans())
    return replace(
        prop, reports=tuple(draw(st.lists(reports(categories, has_variables, plain), min_size=1, max_size=2)))
    )


def _about_the_call(names):
    atoms = st.sampled_from([Formula("event", event=name) for name in names])
    literals = atoms | atoms.map(lambda atom: Formula("not", (atom,)))
    return st.one_of(
        st.builds(Formula, st.just("since"), st.tuples(literals, literals), abstract=st.just(True)),
        st.builds(Formula, st.sampled_from(["once", "previously"]), st.tuples(literals), abstract=st.just(True)),
    )


@st.composite
def scoped_properties(draw):
    """`e -> something about the open calls`, where a calls and d returns."""
    shape = draw(st.sampled_from(SHAPES[8:10]))
    retired = draw(st.sampled_from(["", "", "x", "y"]))
    events = tuple(
        Declaration(name, tuple(map(Argument, own)), retires=tuple({retired} & set(own)) if sometimes(draw, 2) else ())
        for name, own in zip("abcde", shape, strict=True)
    )
    parts = _logics(_about_the_call, "abce")
    body = Formula(draw(st.sampled_from(["and", "or", "iff"])), (draw(parts), draw(parts)))
    logic = PtCaret("a", "d", Formula("implies", (Formula("event", event="e"), body)))
    return Property("P", tuple(shape[-1]), events, logic, (Report(("violation",)),))


@st.composite
def owned_properties(draw):
    """a makes a member of an owner, b and c concern the owner, and d and e the member. Any logic may follow."""
    owner, member = draw(st.sampled_from([("x", "y"), ("y", "x"), ("xz", "y"), ("x", "yz")]))
    retiring = sometimes(draw, 3)
    events = tuple(
        Declaration(
            name,
            tuple(map(Argument, own)),
            creation=name == "a",
            retires=tuple(parameter for parameter in own if retiring and sometimes(draw, 5)),
        )
        for name, own in zip("abcde", [owner + member, owner, owner, member, member], strict=True)
    )
    logic = PtLtl(Formula("implies", (Formula("event", event="e"), draw(_logics(ptltls, "abcd")).formula)))
    forms = [{}, {}, {"reset": True}, {"at_end": True}, {"deadline": 2 * SECOND}]
    report = Report(("violation",), **draw(st.sampled_from(forms)))
    parameters = tuple(sorted(owner + member))
    return Property("P", parameters, events, logic, (report,), settings=Settings(time_field=Path(("time",))))


@st.composite
def nested_properties(draw):
    """Each event names one parameter, or two that are neighbours."""
    shapes = [SHAPES[6], SHAPES[10], SHAPES[12], ["xy", "yz", "y", "xy", "z"], ["xy", "yz", "zw", "x", "w"]]
    prop = draw(properties(shapes, ("any", "bad pattern", "bad pattern", "precondition")))
    events = tuple(replace(declaration, retires=()) for declaration in prop.declarations)
    return replace(prop, declarations=events, instances=draw(st.sampled_from([prop.instances, "connected"])))


@st.composite
def status_properties(draw):
    """`e -> something about which of some events came last`, now and then with e among them."""
    shape = draw(st.sampled_from([SHAPES[7], SHAPES[9], ["x", "x", "x", "y", "xy"], ["", "", "x", "y", "xy"]]))
    retired = draw(st.sampled_from(["", "", "x", "y"]))
    events = tuple(
        Declaration(name, tuple(map(Argument, own)), retires=tuple({retired} & set(own)) if sometimes(draw, 3) else ())
        for name, own in zip("abcde", shape, strict=True)
    )

    def status(names):
        on, off = (Formula("event", event=name) for name in draw(st.permutations(names))[:2])
        part = draw(st.sampled_from([Formula("since", (Formula("not", (off,)), on)), Formula("once", (on,))]))
        return Formula("not", (part,)) if draw(st.booleans()) else part

    first, second = draw(st.sampled_from([("ab", "cd"), ("ab", "cd"), ("abc", "abc"), ("ab", "cde"), ("abcd", "cd")]))
    body = Formula(draw(st.sampled_from(["and", "or", "iff"])), (status(first), status(second)))
    logic = PtLtl(Formula("implies", (Formula("event", event="e"), body)))
    return Property("P", tuple(shape[-1]), events, logic, (Report(("violation",), reset=sometimes(draw, 8)),))


def owned_trace(prop, rng):
    """A longer trace, in which one parameter's value mostly decides the others wherever they are named together."""
    records = [record for _ in range(2) for record in random_trace(prop, rng)]
    member = rng.choice(prop.declarations[-1].arguments).parameter
    slips = rng.choice([0, 0, 0.15])
    for record in records:
        if member in record:
            record[member] = rng.choice("1234")
            for other in sorted(set(prop.parameters) & set(record) - {member}):
                record[other] = "12"[record[member] == "4"] if rng.random() >= slips else record[other]
    return records


def nested_trace(prop, rng):
    """A longer trace, in which a value mostly has one owner among the values of the neighbouring parameter."""
    records = [record for _ in range(2) for record in random_trace(prop, rng)]
    levels, slips = prop.parameters[:: rng.choice([1, 1, -1])], rng.choice([0, 0, 0.1])
    if rng.random() < 0.7:  # owners get their own owners first
        first = [record for record in records if {*levels[:2]} <= record.keys()][:4]
        records = [{**record, "time": 0} for record in first] + records
    owners = dict(zip("123", rng.choice(["111", "112", "122"]), strict=True))
    for record in records:
        value = rng.choice("123" if len(levels) < 4 else "12")
        for parameter in reversed(levels):
            if parameter in record:
                record[parameter], value = value, owners[value] if rng.random() >= slips else rng.choice("12")
    return records


def random_trace(prop, rng):
    """A few values for each parameter, so that instances meet. Time mostly goes forward."""
    records, time = [], 0
    events = {d.name: d for d in reversed(prop.declarations) if not d.at_end}
    weights = [rng.choice([1, 1, 3]) for _ in events]
    values = {
        parameter: "123"[: rng.choice([1, 2, 2, 3 if len(prop.parameters) < 3 else 2])] for parameter in prop.parameters
    }
    for _ in range(rng.choice([4, 10, 16, 30])):
        declaration = rng.choices(list(events.values()), weights)[0]
        time += rng.choice([0, 0, 1, 1, 3])
        record = {"event": declaration.name, "n": rng.randrange(3), "time": max(0, time - rng.choice([0, 0, 0, 2]))}
        for argument in declaration.arguments:
            if not argument.optional or rng.random() < 0.7:
                record[argument.parameter] = rng.choice(values[argument.parameter])
        records.append(record)
    return records
