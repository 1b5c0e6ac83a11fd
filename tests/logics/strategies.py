"""Hypothesis strategies for each logic's tree over a given alphabet."""

from collections.abc import Sequence

from hypothesis import strategies as st

from mopcli.logics.cfg import Cfg
from mopcli.logics.ere import Ere
from mopcli.logics.fsm import Fsm, FsmState
from mopcli.logics.ltl import Ltl
from mopcli.logics.patterns import Pattern
from mopcli.logics.ptcaret import PtCaret
from mopcli.logics.ptltl import PtLtl
from mopcli.logics.suffix import Suffix
from mopcli.logics.temporal import Formula


def words(alphabet: Sequence[str], longest: int = 8):
    return st.lists(st.sampled_from(alphabet), max_size=longest).map(tuple)


@st.composite
def fsms(draw, alphabet: Sequence[str]):
    names = ["s0", "s1", "error", "s2"][: draw(st.integers(1, 4))]
    targets = st.sampled_from([*names, *names, "fail"])
    states = tuple(
        FsmState(
            name,
            tuple(draw(st.dictionaries(st.sampled_from(alphabet), targets)).items()),
            draw(st.none() | st.sampled_from(names)),
        )
        for name in names
    )
    members = tuple(draw(st.lists(st.sampled_from(names), unique=True)))
    return Fsm(states, (("some", members),) if members else ())


def eres(alphabet: Sequence[str]):
    events = [Pattern("event", event=event) for event in alphabet]
    anything = Pattern("repeat", (Pattern("any"),))
    atoms = st.sampled_from([*events * 3, anything, Pattern("any"), Pattern("epsilon"), Pattern("empty")])
    bounds = st.sampled_from([(0, None), (0, None), (1, None), (0, 1), (2, 2), (2, None), (1, 3), (0, 2), (0, 0)])

    def grow(inner):
        operators = st.sampled_from(["sequence", "sequence", "sequence", "or", "or", "and"])
        return st.one_of(
            st.builds(Pattern, operators, st.lists(inner, min_size=2, max_size=3).map(tuple)),
            st.builds(lambda body, bound: Pattern("repeat", (body,), "", *bound), inner, bounds),
            st.builds(lambda body: Pattern("not", (body,)), inner),
        )

    return grow(st.recursive(atoms, grow, max_leaves=4)).map(Ere)


@st.composite
def cfgs(draw, alphabet: Sequence[str]):
    heads = ["S", "T", "U"][: draw(st.integers(1, 3))]
    bodies = st.lists(st.lists(st.sampled_from([*alphabet, *heads]), max_size=4).map(tuple), min_size=1, max_size=3)
    return Cfg(tuple((head, body) for head in heads for body in draw(bodies)))


def _formulas(atoms, unary: list[str], binary: list[str], abstract: Sequence[bool] = (False,)):
    flags = st.sampled_from(abstract)

    def build(operator, operands, is_abstract):
        past = operator in ("previously", "once", "historically", "since")
        return Formula(operator, operands, abstract=past and is_abstract)

    def grow(inner):
        return st.one_of(
            st.builds(build, st.sampled_from([*unary, "not"]), st.tuples(inner), flags),
            st.builds(
                build, st.sampled_from([*binary * 2, "and", "or", "implies", "iff"]), st.tuples(inner, inner), flags
            ),
        )

    return grow(st.recursive(atoms, grow, max_leaves=4))


def _atoms(alphabet: Sequence[str]):
    return st.sampled_from(
        [*[Formula("event", event=event) for event in alphabet] * 3, Formula("true"), Formula("false")]
    )


def _past_formulas(alphabet: Sequence[str], abstract: Sequence[bool] = (False,)):
    return _formulas(_atoms(alphabet), ["previously", "once", "historically"], ["since"], abstract)


def ltls(alphabet: Sequence[str]):
    atoms = _atoms(alphabet) | _past_formulas(alphabet)
    return _formulas(atoms, ["always", "eventually", "then"], ["until", "unless"]).map(Ltl)


def ptltls(alphabet: Sequence[str]):
    return _past_formulas(alphabet).map(PtLtl)


def ptcarets(alphabet: Sequence[str]):
    """The first event is the call and the last the return, so the alphabet needs two."""
    formulas = _past_formulas(alphabet, (True,)) | _past_formulas(alphabet, (True, False))
    return formulas.map(lambda formula: PtCaret(alphabet[0], alphabet[-1], formula))


def _plain_logics(alphabet: Sequence[str]):
    kinds = [fsms, eres, cfgs, ltls, ptltls, *([ptcarets] if len(alphabet) > 1 else [])]
    return st.one_of([kind(alphabet) for kind in kinds])


def suffixes(alphabet: Sequence[str]):
    return st.builds(Suffix, _plain_logics(alphabet))


def logics(alphabet: Sequence[str]):
    return _plain_logics(alphabet) | suffixes(alphabet)
