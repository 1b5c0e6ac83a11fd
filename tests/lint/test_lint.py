import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mopcli.api import check
from mopcli.cli import main
from mopcli.lint import lint
from mopcli.spec import builtin_names, load_spec, parse_spec
from mopcli.spec.model import Argument, Declaration, Property, Report, Spec
from tests.logics import strategies
from tests.logics.definitions import all_words

A = "Λ x { event a(x)"
AB = f"{A} event b(x)"
ABC = f"{AB} event c(x)"
ITER = "Λ c, i { event create(c, i) event update(c) event next(i)"
COUNT = "Λ x { var n = 0 event a(x) { n += 1 }"
BURST = f"{A} ere {{ a a }} within 1s report match as event e }}"


def spec_of(body):
    return parse_spec(f"time_field .t property P = {body} }}")


def example_of(diagnostic):
    return next((hint.split("`")[1] for hint in diagnostic.hints if hint.startswith("example")), None)


def findings(spec, example):
    records = []
    for name, binding, count in re.findall(r"(\w+)(?:\((.*?)\))?(?: × (\d+))?", example):
        records += [{"event": name, "t": 0, **dict(re.findall(r"(\w+)=(\w+)", binding))}] * int(count or 1)
    result = check(spec, records, slices=False)
    assert not result.errors
    return result.findings


def assert_example_is_true(spec, diagnostic):
    if example := example_of(diagnostic):
        if "gives a finding" in diagnostic.hints[0]:
            assert findings(spec, example)
        elif "misses" in diagnostic.hints[0]:
            assert not findings(spec, example)


@pytest.mark.parametrize(
    ("body", "message", "example"),
    [
        (f"{ABC} ere {{ (a b)* }}", "never mentions `c`, so it counts as a wrong event", "c(x=x1)"),
        (f"{ABC} ltl {{ a until b }}", "never mentions `c`, so it counts as a wrong event", "c(x=x1)"),
        (f"{ABC} fsm {{ s [ a -> t, b -> s ] t [ default s ] }}", "never mentions `c`", "c(x=x1)"),
        (f"{ABC} ltl {{ always (a -> eventually b) }}", "never mentions `c`, and it changes no finding", None),
        (f"{ABC} cfg {{ S -> a S b S | epsilon }}", "never mentions `c`", "c(x=x1)"),
        ("Λ x { var n = 0 event a(x) { n = 1 } event b(x) report if n == 1", "`b` has no actions", None),
        (
            "Λ x { creation event a(x) event b(x) event c(x) ere { a b } report match",
            "never mentions `c`, so it can hide a finding",
            "a(x=x1) c(x=x1) b(x=x1)",
        ),
        (f"{AB} ere {{ .* a b }} report fail", "`report fail` can never fire", None),
        (f"{AB} ltl {{ always (a -> eventually b) }} report violation", "can never fire", None),
        (f"{AB} ltl {{ always (a -> once b) }} report pending for 5s", "can never fire", None),
        (f"{AB} ltl {{ a unless b }}", "the default reports of `P` can never fire", None),
        (f"{ABC} ptcaret(a, b) {{ c -> (c or abstract once a) }}", "can never fire", None),
        ("Λ x { event a(x) retires x event b(x) ere { .* a b } report match", "can never fire", None),
        ("Λ x { event a(x) event z at end ere { .* z a } report match", "can never fire", None),
        ("Λ x { var n = 0 event a(x) { n = 1 } report if n > 1", "this report can never fire", None),
        (f"{COUNT} ere {{ a* }} report fail if n > 1", "this report can never fire", None),
        (f"{AB} ere {{ (a | b)* }} report match", "`report match` fires on every trace", "a(x=x1)"),
        (f"{AB} ptltl {{ a and b }}", "the default `report violation` fires on every trace", "a(x=x1)"),
        (f"{AB} ere {{ (a b)* }} report pending", "fires on every trace that follows the rule", "a(x=x1)"),
        (f"{AB} suffix ere {{ a b }}", "the default reports of `P` fire on every trace", "a(x=x1)"),
        (f"{AB} creation event a(x) ere {{ (a a b)* }}", "`a` is declared twice", None),
        (f"{COUNT} report if n >= 0", "fires on every trace", "a(x=x1)"),
        (f"{AB} fsm {{ s [ a -> s ] lost [ b -> s ] }}", "unreachable state `lost`", None),
        ("Λ x { creation event a(x) event b(x) fsm { s [ a -> t, b -> u ] t [] u [] }", "unreachable state `u`", None),
        (f"{AB} cfg {{ S -> a b; T -> b }}", "unreachable rule `T`", None),
        (f"{AB} cfg {{ S -> a | T; T -> b T }}", "`T` can never be finished", None),
        (f"{AB} ltl {{ eventually a and always b }}", "no trace can satisfy the formula", "a(x=x1)"),
        (f"{AB} ltl {{ always a and always b }}", "no trace can satisfy the formula", "a(x=x1)"),
        (f"{AB} ere {{ a & b }}", "no trace can match the pattern", "a(x=x1)"),
        ("Λ x, y { event a(x) ere { a }", "no event binds the parameter `y`", None),
        ("Λ x, y { event a(x) ere { a } instances any", "no event binds the parameter `y`", None),
        (
            f"{ITER} ere {{ create next* update+ next }} report match",
            "an early `update` or `next` disables `P` for good",
            "update(c=c1) create(c=c1, i=i1) update(c=c1) next(i=i1)",
        ),
        (f"{AB} ere {{ a b{{9}} }} report match", "an early `b`", "b(x=x1) a(x=x1) b(x=x1) × 9"),
        (
            f"{AB} fsm {{ s [ a -> t ] t [ b -> error ] error [] }} report error",
            "an early `b`",
            "b(x=x1) a(x=x1) b(x=x1)",
        ),
        (f"{ITER} ere {{ create next* update* }}", "unrelated values of `c` and `i`", "update(c=c1) next(i=i1)"),
        (f"{A} report if count(a within 10s) < 5", "is true from an instance's first `a`", None),
        (f"{AB} report if count(a within 10s) == 0", "is true from an instance's first `b`", None),
        (f"{AB} report if count(a) != 2 * count(b)", "is true from an instance's first `a` or `b`", None),
        ("Λ x { var l = [] event a(x) { l += .v } report if distinct(l) <= 1", "is true from", None),
        (f"{A} report if count(a) == 0 at end", "`count(a) == 0` is never true", None),
        (f"{A} report if count(a within 1s) > 2 and count(a within 1s) < 3", "is never true", None),
        (f"{A} var l = [] report if sum(l) > 1", "nothing is ever added to the list `l`", None),
        ("Λ x { var l = [] event a(x) { l += .v } report if count(a) > 1", "nothing reads the list `l`", None),
        ("Λ x { var l = [] event a(x) { l += .x } report if distinct(l) > 1", "is never true", None),
        ("Λ x { var l = [] within 1s event a(x) { l += .v } report if sum(l) < 9", "first item", None),
        (f"{A} retires x report if count(a) >= 2", "is never true", None),
        (f"{A} if count(a) > 0 report if count(a) > 5", "no `a` passes this guard", None),
        (f"{A} {{ assert count(a within 1s) > 0 }}", "can never fail", None),
        (f"{A} {{ assert count(a within 1s) == 0 }}", "always fails", None),
        (f"{A} {{ assert count(a within 1s) >= 5 }}", "fails at an instance's first `a`", None),
        (f"{A} {{ l += .v assert not l contains .v }} var l = []", "comes after `l += .v`", None),
        (f"{A} {{ l += .v assert .v > last(l) }} var l = []", "comes after `l += .v`", None),
        (f"{A} {{ t = time assert time - t < 5s }} var t = 0", "comes after `t = time`", None),
        (f"{A} {{ assert time - t < 5s t = time }} var t = 0", "`t` is still 0", None),
        (f"{A} {{ assert .took_ms < 2m }}", "`2m` is the number 120", None),
        (f"{AB} ere {{ a b* }} within 1m report match", "one `a` matches the pattern by itself", None),
        (f"{BURST} property Q = Λ x {{ event e(x) from P report if count(e) >= 2", "is never true", None),
        (
            f"{BURST.replace('match', 'match at end')} property Q {{ event e from P report if count(e within 1s) > 1",
            "comes when the log ends",
            None,
        ),
        (f"{A} event b(x) when .ok ere {{ (a b)* }}", "one record can be both `a` and `b`", None),
        ("Λ x { event a(x) when .ok event b(x) when .ok ere { (a b)* }", "both `a` and `b`", None),
        ('Λ x { event a(x) when line like "id {x}*" ere { a }', "`{x}` takes only one character", None),
        ('Λ x { event a(x) when .m like "id (?P<x>.+)" ere { a }', "looks like a pattern", None),
        ('Λ x { event a(x) when lower(.m) in ("a", "Fail") ere { a }', '`lower(.m)` never has "Fail"', None),
    ],
)
def test_warning(body, message, example):
    spec = spec_of(body)
    (warning,) = (one for one in lint(spec) if message in one.message)
    assert (warning.severity, example_of(warning)) == ("warning", example)
    assert_example_is_true(spec, warning)


@pytest.mark.parametrize(
    "body",
    [
        f"{AB} ere {{ (a b)* }}",
        f"{AB} ere {{ (a b)* }} report pending for 5s report fail then reset",
        f"{AB} ere {{ .* a b }} report match",
        f"{AB} suffix ere {{ a b }} report match",
        f"{AB} ltl {{ always (a -> once b) }}",
        f"{AB} ltl {{ eventually b }}",
        f"{AB} ltl {{ always (a -> eventually b) }} report pending at end",
        f"{AB} event a(x) when .again ere {{ (a b)* }}",
        f"{AB} fsm {{ s [ a -> fail, b -> t ] t [ default t ] }} report t",
        f"{AB} cfg {{ S -> a S b S | epsilon }}",
        "Λ x { event a(x) ltl { always not a }",
        "Λ x { event a(x) ere { a } report match",
        "Λ x { event a(x) event b(x) retires x ltl { always (a -> not previously once a) }",
        "Λ x { var top = 0 event low(x) if .n <= top event a(x) if .n > top { top = .n } ere { a* }",
        "Λ x, y { event a(x) event b(y) ere { .* a b } report match",
        "Λ x { var n = 2 event a(x) { n = n * n } report if n < 0",
        f"{COUNT} report if n > 1000",
        f"{COUNT} verdict n",
        f"{ITER} ere {{ create next* update* }} instances connected",
        f"{A} report if count(a within 10s) == 0",
        f"{A} report if count(a within 10s) < 5 for 10s",
        f"{A} report if count(a) > 0",
        f'{A} report if count(a within 1m) >= 5 "{{count(a)}}"',
        f"{A} event b(x) retires x report if count(a within 10s) == 0",
        f"{AB} report if count(a) == 0 at end",
        f"{AB} report if count(b) > count(a)",
        f"{AB} ere {{ a b }} within 5s report match",
        f"{AB} ere {{ .* a }} report match if count(b) > 3",
        f"{AB} otherwise event c(x) ere {{ (a b)* }}",
        f"{AB} otherwise event c(x) ltl {{ always not c }}",
        f"{A} required event b(x) ltl {{ always not a }}",
        f'{A} event b(x) when .event == "a" and .ok ere {{ (a b)* }}',
        "Λ x { event a(x) when .status exists event b(x) when .status > 499 ere { (a b)* }",
        "Λ x { var t = 0 creation event a(x) { t = time } event b(x) { assert time - t < 5s }",
        f"{A} {{ assert t == 0 or time - t < 5s t = time }} var t = 0",
        f"{A} {{ assert time - t >= 5s t = time }} var t = 0",
        f"{A} {{ assert not l contains .v l += .v }} var l = []",
        f"{A} {{ n += .v assert n >= .v }} var n = 0",
        f"{A} {{ assert count(a within 1s) <= 5 and .items < 5s }}",
        f"{A} if count(a) < 3 report if count(a) > 2",
        f"{AB} {{ assert count(a within 1m) > 0 }}",
        "Λ x, y { event a(x) event b(x, y) report if count(a within 1m) > 5",
        "Λ x { var l = [] event a(x = .y) { l += .x } report if distinct(l) > 1",
        f"{BURST} property Q {{ event e from P report if count(e) >= 2",
        f"{BURST.replace('match', 'match then reset')} property Q = Λ x {{ event e(x) from P report if count(e) > 1",
        "Λ x { var l = [] within 1m event a(x) { l += 1 } event b(x) if l contains 1 ere { a* } report fail",
        'Λ x { var s = "a" event a(x) { s = replace(s, /a/, "aa") } report if length(s) < 0',
        'Λ x { event a(x = lower(.y)) if x != "root" ere { a } report fail if x == "ann"',
        f"{A} ere {{ a+ }} report match as event e }} property Q {{ event e from P report if count(e) > 3",
    ],
)
def test_nothing_is_said_about_a_sound_property(body):
    assert lint(spec_of(body)) == []


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (f"{COUNT} report if n < 0", "no trace of up to 10,000 events fires this report"),
        (f"{ABC} ltl {{ always (a -> previously b) }}", "the logic never mentions `c`, which counts only as some"),
        (f"{ABC} ltl {{ always (a -> then b) }}", "the logic never mentions `c`, which counts only as some"),
        (f"{AB} ere {{ (a b)* }} report pending at end", "`fail` is not reported"),
        (f"{AB} ltl {{ a and eventually b }} report pending for 5s", "`violation` is not reported"),
        (f"{AB} ere {{ a | b }} report match", "`report match` fires on every trace that gives `P` an instance"),
        (f"{AB} report if count(a within 1m) > 5", "`b` is not counted, and it changes no finding"),
        (f"{A} report if count(a within 1m) > 4 at end", "with `at end`"),
        (f"{AB} report if count(a) / count(b) > 0.5", "`count(a) / count(b) > 0.5` is tested from the first event"),
        (f"{A} {{ t = time }} event b(x) {{ assert time - t < 5s }} var t = 0", "this `assert` fails if `b` comes"),
        (f"{BURST} property Q {{ event e from P report if count(e within 1m) > 1", "`P` gives `e` only once"),
        (f"{A} report if count(a within 1m) > 4 then reset", "`then reset` does not clear `count(a within 1m)`"),
    ],
)
def test_what_may_be_meant_or_is_not_known_is_a_note(body, message):
    (note,) = lint(spec_of(body))
    assert note.severity == "note" and note.message.startswith(message)


@pytest.mark.parametrize(
    ("settings", "event", "message"),
    [
        ("line_format syslog", 'a(x) when .message like "id {x}"', None),
        ("line_format syslog", 'a(x = .pid) when .msg == "a"', "`a` reads `.msg`, a field that `line_format syslog`"),
        ("line_format combined", "a(x) when .status > 499", "`a` reads `.x`"),
        ("line_format syslog", "a(x = .pid)", "no record can be `a`"),
        ("line_format /(?P<x>.) (?P<t>.)/ time_field .at", "a(x) when true", "`time_field .at` is a field that the"),
        ("line_format logfmt", "a(x) if .any", None),
        ("line_format syslog line_field .log", "a(x) if .stream", None),
        ("columns event, _, x", "a(x)", None),
        ("columns event, _, x", "a(x) if .y", "`a` reads `.y`, a field that `columns` does not give"),
    ],
)
def test_fields_that_the_settings_rule_out(settings, event, message):
    found = lint(parse_spec(f"{settings} property P = Λ x {{ event {event} ere {{ a }} }}"))
    assert [one.message[: len(message or "")] for one in found] == [message] * bool(message)


@pytest.mark.parametrize(
    "source", [Path(__file__).parents[2] / "sample_traces", *map("builtin:{}".format, builtin_names())]
)
def test_the_shipped_specs_get_no_warning(source):
    assert [str(one) for one in lint(load_spec(source)) if one.severity != "note"] == []


@given(strategies.logics("abc"), st.sampled_from(["", "a", "ab"]), st.data())
def test_claims_about_random_properties_hold_in_a_check(logic, creation, data):
    events = tuple(Declaration(name, (Argument("x"),), creation=name in creation) for name in "abc")
    names = Property("P", ("x",), events, logic, ()).monitor.names
    report = Report((data.draw(st.sampled_from(names)),), at_end=data.draw(st.booleans()))
    spec = Spec("spec", (Property("P", ("x",), events, logic, (report,)),))
    traces = [
        " ".join(f"{name}(x=1)" for name in word) for word in all_words("abc", 2)[1:] if word[0] in (creation or "abc")
    ]
    for diagnostic in lint(spec):
        assert_example_is_true(spec, diagnostic)
        if "can never fire" in diagnostic.message:
            assert not any(findings(spec, trace) for trace in traces)
        if diagnostic.message.endswith("fires on every trace"):
            assert all(findings(spec, trace) for trace in traces)


@pytest.mark.parametrize(
    ("arguments", "status", "summary"),
    [
        ("good.mop", 0, "1 property checked: no problems"),
        ("--strict good.mop", 0, "1 property checked: no problems"),
        ("good.mop suspect.mop suspect.mop", 0, "2 properties checked: 1 warning"),
        ("--strict suspect.mop", 2, "1 property checked: 1 warning"),
        ("wrong.mop missing.mop suspect.mop", 2, "1 property checked: 2 errors and 1 warning"),
    ],
)
def test_command(arguments, status, summary, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, pattern in {"good": "(a b)*", "suspect": "a*", "wrong": "a c"}.items():
        Path(f"{name}.mop").write_text(f"property {name} = {AB} ere {{ {pattern} }} }}", encoding="utf-8")
    assert main(["lint", *arguments.split()]) == status
    out, err = capsys.readouterr()
    assert out == summary + "\n"
    assert ("suspect.mop:1:" in err) == ("suspect" in arguments)
