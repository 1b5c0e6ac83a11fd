"""What random traces seldom ask of the owned plan: repeated merges, shared groups, its limit, and where it fits."""

import pytest

from mopcli import MopError, check, parse_spec
from mopcli.engine.plans import owned

# `first` brings a member in `new` together with one in `young`, and `second` both with one in `old`.
MEETING = """property P = lambda c, i {
    creation event create(c, i)  event age(c)  event first(c)  event second(c)  event spoil(c)  event next(i)
    fsm {
        start [ create -> new ]
        new [ age -> young, first -> young, default new ]
        young [ age -> old, second -> old, default young ]
        old [ spoil -> stale, default old ]
        stale [ next -> error, default stale ]
        error [ default error ]
    }
    report error }"""


def records_of(steps):
    """A step is an event on the one owner, with the member after a colon."""
    return [{"event": event, "c": "c", "i": i} for event, _, i in (step.partition(":") for step in steps.split())]


@pytest.mark.parametrize("hand_over", [[], [{"event": "create", "c": "other", "i": 1}]])
def test_a_member_follows_its_group_through_several_merges(hand_over):
    merges = records_of("create:1 age create:2 age create:3 first second spoil")
    result = check(parse_spec(MEETING), merges + hand_over + records_of("next:1 next:2 next:3"))
    assert [dict(finding.instance)["i"] for finding in result.findings] == ["1", "2", "3"]
    assert result.properties[0].statistics.plan == ("linked" if hand_over else "owned")


def test_members_in_one_state_share_a_group(monkeypatch):
    groups = []
    monkeypatch.setattr(owned._Group, "__init__", lambda group: groups.append(group))
    result = check(parse_spec(MEETING), records_of(" ".join(f"create:{i}" for i in range(100))))
    assert (result.properties[0].statistics.plan, len(groups)) == ("owned", 1)


def test_members_count_towards_the_limit():
    spec, records = parse_spec(MEETING), records_of(" ".join(f"create:{i}" for i in range(100)))
    result = check(spec, records, max_instances=100)
    statistics = result.properties[0].statistics
    assert (result.ok, statistics.plan, statistics.peak) == (True, "owned", 100)
    assert "--max-instances" in check(spec, records, max_instances=99).errors[0]


@pytest.mark.parametrize(
    "rule",
    [
        "c, i { event a(c, i)  event b(c)  event d(i)  ere { b a d } report match }",
        "c, i, j { creation event a(c, i, j)  event b(c)  event d(i)  ere { a b d } report match }",
    ],
    ids=["the owner has a past", "a parameter is on neither side"],
)
def test_rules_that_nearly_fit_are_left_to_other_plans(rule, monkeypatch):
    monkeypatch.setenv("MOP_PLAN", "owned")
    with pytest.raises(MopError, match="does not fit"):
        check(parse_spec(f"property P = lambda {rule}"), [{"event": "b", "c": 1}])
