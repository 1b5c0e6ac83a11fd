"""What users read under a finding."""

import pytest

from tests.logics.building import monitor_of, run

FILE = "open read close"
DOOR = "fsm { shut [ open -> ajar ] ajar [ close -> shut, read -> ajar, open -> error ] error [] alias busy = ajar }"
LOCKING = "cfg { S -> S begin S end | S acquire S release | epsilon }", "begin end acquire release"
ACCESS = "ptltl { read -> (not close since open) and once login }", "login open read close"


@pytest.mark.parametrize(
    ("logic", "events", "word", "text"),
    [
        ("ere { (open read* close)* }", FILE, "close", "close came, but only open was possible"),
        ("ere { (open read* close)* }", FILE, "open open", "open came, but only read or close was possible"),
        ("ere { open close }", FILE, "open close read", "read came, but no further event was allowed"),
        ("ere { open close }", FILE, "open close", "close completed the pattern"),
        ("ere { open close }", FILE, "read read", "read came when the rule could no longer be met"),
        (DOOR, FILE, "close", "close came in state shut, but only open was possible"),
        (DOOR, FILE, "open open", "open came in state ajar, but only read or close was possible"),
        (DOOR, FILE, "open", "open led from state shut to ajar"),
        (*LOCKING, "begin acquire end", "end came, but only begin, acquire or release was possible"),
        ("ltl { always (read -> once open) }", FILE, "read", "read came, but there had been no open"),
        (
            "ltl { always (read -> previously open) }",
            FILE,
            "close read",
            "read came, but there was no open just before",
        ),
        ("ltl { always (open -> then read) }", FILE, "open close", "close came, but only read was possible"),
        ("ltl { always not read }", FILE, "open read", "read came, but only open or close was possible"),
        ("ltl { eventually close }", FILE, "close", "with close, the rule was met for good"),
        # One state stands for `close` and for `open close`, so it must not say that there was no open.
        (
            "ltl { always (read -> once open and not once close) }",
            FILE,
            "open close read",
            "read came, but close had already come",
        ),
        (*ACCESS, "open read", "read came, but there had been no login"),
        (*ACCESS, "login open close read", "read came, but there had been no open, or none since the last close"),
        ("ptltl { not read }", FILE, "read", "read came, which the rule does not allow"),
        (
            "ptltl { open -> not previously once open }",
            FILE,
            "open read open",
            "open came, but there had been an earlier open",
        ),
        (
            "ptltl { not (read and once (close and once open)) }",
            FILE,
            "open close read",
            "read came, but there had been open, then close",
        ),
        (
            "ptltl { read -> previously previously open }",
            FILE,
            "open read",
            "read came, but `previously previously open` did not hold",
        ),
        (
            "ptcaret(begin, end) { use -> abstract once auth }",
            "begin end auth use",
            "begin auth end use",
            "use came, but there had been no auth (finished calls aside)",
        ),
        (
            "ptcaret(begin, end) { use -> not (not auth abstract since begin) }",
            "begin end auth use",
            "begin auth begin use",
            "use came, but there had been no auth in the current call",
        ),
        ("suffix ere { read read }", FILE, "open read read", "read completed the pattern"),
    ],
)
def test_explain(logic, events, word, text):
    monitor = monitor_of(logic, events)
    *earlier, event = word.split()
    assert monitor.explain(run(monitor, earlier), event, monitor.category(run(monitor, word))) == text


@pytest.mark.parametrize(
    ("logic", "events", "word", "text"),
    [
        (
            "ere { run (pause go | log)* (pass | fail) }",
            "run pause go log pass fail",
            "run",
            "expected one of pass, fail",
        ),
        ("ere { open read* close }", FILE, "open read", "expected close"),
        (*LOCKING, "begin acquire", "expected release"),
        (DOOR, FILE, "open", "it was in state ajar and expected close"),
        ("ltl { always (open -> eventually close) }", FILE, "open read", "still owed: eventually close"),
        ("ltl { eventually open and eventually close }", FILE, "read", "still owed: eventually open; eventually close"),
        ("ltl { eventually close }", FILE, "read", "still owed: eventually close"),
        ("ltl { eventually open and eventually close }", FILE, "open", "still owed: eventually close"),
        ("ltl { always (open -> then (read until close)) }", FILE, "open read", "still owed: read until close"),
        ("ltl { eventually open or eventually close }", FILE, "read", "expected one of open, close"),
        ("ltl { always (open -> then read) }", FILE, "open", "still owed: read at the next event"),
        ("ltl { not always read }", FILE, "read", "expected one of open, close"),
        ("suffix ere { open close }", "+open read close", "read open", "expected close"),
    ],
)
def test_describe(logic, events, word, text):
    monitor = monitor_of(logic, events)
    state = run(monitor, word)
    assert monitor.describe(state, monitor.category(state)) == text


def test_a_finding_of_an_alias_names_it_and_the_events_that_leave_it():
    monitor = monitor_of("fsm { s [ open -> t ] t [ read -> u, close -> s ] u [] alias busy = t, u }", FILE)
    assert monitor.explain(monitor.initial, "open", "busy") == "open led from state s to t (part of busy)"
    assert monitor.describe(run(monitor, "open"), "busy") == "it was in state t (part of busy) and expected close"
