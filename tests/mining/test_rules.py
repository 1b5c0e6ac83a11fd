"""What the miner believes of its rules is what the engine finds with their text."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mopcli
from mopcli.mining.drafting import logic_lines, report_rules
from mopcli.mining.drafts import Draft
from mopcli.mining.rules import constraints
from mopcli.mining.rules.choosing import Rules, choose_rules
from mopcli.mining.rules.corpus import Variant
from mopcli.mining.rules.machines import directly_follows
from mopcli.mining.rules.merging import exact_machine, merged_machine
from mopcli.mining.rules.patterns import listing_of, pattern_of

NAMES = {letter: letter for letter in "abcd"}
words = st.text("abcd", min_size=1, max_size=6)
samples = st.lists(words, min_size=1, max_size=6)


def corpus_of(lives):
    return Counter(map(Variant, lives))


def found_by_the_engine(rules, lives):
    logic, reports = logic_lines(rules, NAMES, corpus_of(lives)), report_rules(rules, NAMES, None, has_unknown=False)
    draft = Draft("P", ("n",), "", [f"event {name}(n)" for name in NAMES], logic, reports, len(lives), 0)
    records = [{"event": letter, "n": n} for n, life in enumerate(lives) for letter in life]
    findings = mopcli.check(mopcli.parse_spec("\n".join(draft.lines())), records, slices=False).findings
    assert all(sum(rule.gave(finding) for rule in reports) == 1 for finding in findings)
    return {lives[int(finding.instance["n"])] for finding in findings}


@settings(max_examples=40)
@given(samples, samples, st.sampled_from([directly_follows, merged_machine, exact_machine]), st.integers(0, 2))
def test_a_machine_is_printed_as_what_it_accepts(learnt, others, learn, form):
    machine = learn(corpus_of(learnt)).minimal()
    assert not any(map(machine.breaks, corpus_of(learnt)))
    pattern = [None, pattern_of(machine, 200), listing_of(machine)][form]
    lives = [*learnt, *others, *(life[:-1] or life for life in learnt), *(life + life[-1] for life in learnt)]
    expected = {life for life in lives if machine.breaks(Variant(life))}
    assert found_by_the_engine(Rules(machine.letters, machine, pattern), lives) == expected


@pytest.mark.parametrize(
    "rule",
    [
        *(form("a", n) for form in (constraints.AtMost, constraints.AtLeast, constraints.Exactly) for n in (1, 2)),
        constraints.NeverAfter("a", "b"),
        constraints.RightAfter("a", "ab"),
        *(
            getattr(constraints, name)("a", others)
            for name in ("AsOftenAs", "OnlyWith", "OnlyAfter", "RightAfter", "EachAfter")
            for others in ("b", "bc")
        ),
    ],
    ids=repr,
)
def test_a_constraint_is_printed_as_what_it_means(rule):
    lives = [""]
    for life in lives:
        lives += [life + letter for letter in "abcd" if len(life) < 4]
    expected = {life for life in lives[1:] if rule.breaks(Variant(life))}
    assert 0 < len(expected) < len(lives) - 1
    assert found_by_the_engine(Rules(list(NAMES), constraints=[rule]), lives[1:]) == expected


@settings(max_examples=15)
@given(st.dictionaries(words, st.sampled_from([1, 2, 40, 200]), min_size=1, max_size=6))
def test_no_more_lives_break_the_chosen_rules_than_are_allowed(counts):
    corpus = Counter({Variant(word): count for word, count in counts.items()})
    allowed = corpus.total() // 50
    if rules := choose_rules(corpus, 0.02, allowed, "?"):
        assert sum(counts[life] for life in found_by_the_engine(rules, list(counts))) <= allowed
