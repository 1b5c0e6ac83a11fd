"""The public API."""

import json
from collections import Counter
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mopcli
from mopcli import MopError, Spec, check, parse_spec, run_monitor, slice_trace
from tests.engine.reference import expected
from tests.engine.strategies import properties, random_trace

ITERATORS = """property UnsafeIter = Λ c, i {
  event create(c, i)  event update(c)  event next(i)  ere { create next* update+ next }  report match }"""
CLOSED = "property Closed = Λ f { event open(f)  event read(f)  event close(f) %s  ere { open read* close } }"


def records(text):
    """`open:f=a close:f=a` as records."""
    words = (word.partition(":") for word in text.split())
    return [{"event": name, **dict(f.split("=", 1) for f in fields.split(",") if f)} for name, _, fields in words]


TRACE = records("create:c=c1,i=i1 next:i=i1 create:c=c1,i=i2 update:c=c1 next:i=i1")


def test_every_public_name_exists():
    assert all(getattr(mopcli, name) for name in mopcli.__all__)
    assert not hasattr(mopcli, "Property")


@given(properties(), st.integers(0, 2**32))
def test_records_give_the_findings_slices_and_verdicts_of_the_definitions(prop, seed):
    trace = random_trace(prop, Random(seed))
    findings, verdicts = expected(prop, trace)
    result = check(Spec("spec", (prop,)), trace, verdicts=True, max_findings=0)
    assert result.errors == ()
    assert Counter(
        (f.line, f.category, tuple(f.instance.items()), tuple((s.line, s.event, s.category) for s in f.slice))
        for f in result.findings
    ) == Counter((f.line, f.category, f.instance, f.watched) for f in findings.elements())
    assert Counter((tuple(v.instance.items()), v.category) for v in result.verdicts) == Counter(
        (instance, category or "none") for instance, category in verdicts.elements()
    )
    for verdict in result.verdicts[:3]:
        alone = check(Spec("spec", (prop,)), trace, instance=verdict.instance, max_findings=0)
        assert alone.findings == tuple(each for each in result.findings if each.instance == verdict.instance)
        assert alone.verdicts == tuple(each for each in result.verdicts if each.instance == verdict.instance)


def test_a_generator_is_read_once_and_still_gives_slices():
    (finding,) = check(parse_spec(ITERATORS), iter(TRACE)).findings
    assert [step.line for step in finding.slice] == [1, 2, 4, 5]
    assert json.loads(finding.slice[0].text) == TRACE[0]


def test_no_records_is_no_pass():
    assert not check(parse_spec(ITERATORS), []).ok


def test_a_long_slice_keeps_its_start_and_its_end():
    (finding,) = check(parse_spec(CLOSED % ""), records("open:f=a" + " read:f=a" * 9999)).findings
    assert finding.slice_length == 10_000
    assert [step.line for step in finding.slice] == [*range(1, 21), *range(9821, 10_001)]
    assert finding.message == "never finished: expected close"


def test_only_the_first_new_findings_have_slices(tmp_path):
    trace = records("read:f=a read:f=b read:f=c read:f=d")
    baseline = tmp_path / "known.json"
    known = {"property": "Closed", "category": "fail", "instance": {"f": "a"}}
    baseline.write_text(json.dumps({"version": 1, "findings": [known]}), encoding="utf-16")
    result = check(parse_spec(CLOSED % ""), trace, max_findings=2, baseline=baseline)
    assert [(f.known, bool(f.slice)) for f in result.findings] == [(1, 0), (0, 1), (0, 1), (0, 0)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "not valid JSON"), ("[]", "not a JSON report"), ('{"version": 2}', "version 2"), ('{"version": 1}', "not a")],
)
def test_a_bad_baseline_is_refused(tmp_path, content, cause):
    (tmp_path / "known.json").write_text(content)
    with pytest.raises(MopError, match=cause):
        check(parse_spec(ITERATORS), TRACE, baseline=tmp_path / "known.json")


def test_a_missed_deadline_says_how_late_the_answer_was():
    spec = parse_spec(
        "time_field .t property P = Λ q { event ask(q) event answer(q) ere { ask answer } report pending for 5s }"
    )
    (finding,) = check(spec, records("ask:q=1,t=10 other:t=16 answer:q=1,t=16.5")).findings
    assert finding.message == "not finished within 5s: expected answer"
    assert finding.notes == ("the wait ended at line 3, after 6.5s: 1.5s too late",)


def test_a_condition_is_explained_with_its_variables():
    spec = parse_spec("property P = Λ a { var n = 0 var m = 1 event pay(a) { n -= .x } report if n < 0 }")
    assert check(spec, records("pay:a=1,x=0.25")).findings[0].message == "`n < 0` was true (n = -0.25)"


@pytest.mark.parametrize(
    ("name", "instance"),
    [
        ("c1,i2", {"c": "c1", "i": "i2"}),
        ("i2, c1", {"c": "c1", "i": "i2"}),
        ("i1", {"i": "i1"}),
        ("i1,new", {"c": "new", "i": "i1"}),
        ("x,y", {"c": "x", "i": "y"}),
        ('i="a,""b",c1', {"c": "c1", "i": 'a,"b'}),
        ('"i=a,b"', {"i": "a,b"}),
        ("c=c1,t[k=1]", {"c": "c1", "i": "t[k=1]"}),
        ("", {}),
        ({"i": 7.0}, {"i": "7"}),
    ],
)
def test_naming_an_instance(name, instance):
    assert slice_trace(parse_spec(ITERATORS), TRACE, instance=name).slices[0].instance == instance


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("new", "new does not occur"),
        ("i1,i2", "same parameter"),
        ("c=1,c=2", "two values"),
        ('"open', "quote"),
        ("c=c1,j=i1", "j is no parameter"),
        ({"x": 1}, "the parameters are c and i"),
    ],
)
def test_an_unclear_instance_is_refused(name, cause):
    with pytest.raises(MopError, match=cause):
        check(parse_spec(ITERATORS), TRACE, instance=name)


def test_a_slice_follows_a_value_into_its_next_life():
    trace = records("open:f=3 close:f=3 open:f=3 read:f=3")
    (found,) = slice_trace(parse_spec(CLOSED % "retires f"), trace, instance="3").slices
    assert [step.category for step in found.events] == ["pending", "match", "pending", "pending"]


def test_all_slices_without_a_spec():
    slicing = slice_trace(None, TRACE)
    assert (slicing.parameters, slicing.inferred) == (("c", "i"), True)
    assert [(dict(each.instance), [step.line for step in each.events]) for each in slicing.slices] == [
        ({}, []),
        ({"c": "c1"}, [4]),
        ({"i": "i1"}, [2, 5]),
        ({"c": "c1", "i": "i1"}, [1, 2, 4, 5]),
        ({"c": "c1", "i": "i2"}, [3, 4]),
    ]


def test_properties_are_chosen_by_unique_names():
    one, other = parse_spec(CLOSED % ""), parse_spec(CLOSED % "retires f")
    assert len(check([one, one], records("open:f=a")).findings) == 1
    with pytest.raises(MopError, match="two properties are named Closed"):
        check([one, other], TRACE)
    with pytest.raises(MopError, match="did you mean Closed"):
        check(one, TRACE, properties=["Close"])


def test_a_monitor_of_ones_own():
    class Parity:
        initial = False

        def step(self, state, event):
            return not state

        def category(self, state):
            return "odd" if state else "even"

    trace = [("e", {"a": 1}), ("e", {"b": None}), ("e", {"a": "x"}), ("e", {"a": 1})]
    assert run_monitor(Parity(), trace) == [
        ({"a": "x"}, "odd"),
        ({"a": 1}, "even"),
        ({"b": None}, "odd"),
        ({"a": "x", "b": None}, "even"),
        ({"a": 1, "b": None}, "odd"),
    ]


def test_an_instance_that_was_never_seen_gets_a_warning():
    spec = parse_spec(ITERATORS)
    for run in (check, slice_trace):
        assert run(spec, TRACE, instance="c=c1").warnings == ()
        assert run(spec, TRACE, instance="c=c1,i=i2").warnings == ()
        (warning,) = run(spec, TRACE, instance="c=typo,i=i1").warnings
        assert "UnsafeIter(c=typo, i=i1) was never seen" in warning
    assert slice_trace(None, TRACE, parameters=["c", "j"]).warnings == ("no event has the parameter j",)


def test_events_before_creation_leave_an_instance_idle():
    spec = parse_spec(ITERATORS.replace("event create", "creation event create"))
    (found,) = slice_trace(spec, records("update:c=c1 create:c=c1,i=i1"), instance="c1,i1").slices
    assert [step.category for step in found.events] == ["idle", "pending"]


def test_an_empty_verdict_stays_empty():
    spec = parse_spec('property P = Λ a { var s = "" event e(a) verdict s }')
    assert check(spec, records("e:a=1"), verdicts=True).verdicts[0].category == ""


def test_each_property_quotes_its_own_record_of_a_shared_line(tmp_path):
    (tmp_path / "trace.json").write_text('[{"event":"a","f":1},{"event":"b","f":2}]')
    spec = parse_spec("property A { event a ere { a } report match } property B { event b ere { b } report match }")
    assert [json.loads(each.slice[0].text)["f"] for each in check(spec, tmp_path / "trace.json").findings] == [1, 2]


@pytest.mark.parametrize(
    ("rule", "findings", "is_warned"),
    [
        ("ere { a b }  report fail", 0, True),
        ("ere { a b }  report idle at end", 1, False),
        ("var n = 0  ere { a b }  report idle if n > 0 at end", 0, True),
        ("fsm { new [ a -> busy ]  busy [ b -> idle ]  idle [ a -> busy ] }  report idle", 0, True),
    ],
)
def test_a_property_that_never_starts_checked_nothing_unless_it_reports_that(rule, findings, is_warned):
    spec = parse_spec(f"property P {{ creation event a  event b  {rule} }}")
    result = check(spec, [{"event": "b"}])
    assert len(result.findings) == findings
    assert any("started no instance" in warning for warning in result.warnings) == is_warned
