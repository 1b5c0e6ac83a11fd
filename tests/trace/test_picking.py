"""Decoding only some keys hides nothing that the other decoders would have seen."""

import json
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli.trace.formats.json import picking, quick
from mopcli.trace.options import MAX_DEPTH
from tests.trace.reading import FILES, declaring, read

GOOD = b'{"event":"open","f":1}\n'
SKIPPED = b'{"event":"close","f":"a","x":[-1.5e+3,{"k":"\\u00e9\\n\\ud83d\\ude00"},true,null,0],"y":"\xc3\xa9"}\n'


def both_ways(trace, spec=FILES):
    with patch.object(picking, "LEAST_BYTES", 0):
        picked = read(trace, spec)
    with patch.object(picking, "MOST_KEYS", 0):
        assert picked == read(trace, spec)
    return picked


def nested(depth):
    return b'{"event":"open","f":2,"x":' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}\n"


@pytest.mark.parametrize(
    ("odd", "events", "is_trouble"),
    [
        (b'{"event":"open","f":2,"x":[{}\n,{}]}\n{}{}\n', 0, True),
        (b'{"event":"open",\n"f":2}{"event":"open","f":3}\n', 2, False),
        (b'{"event":"open","f":2,"x":"}\n{"}\n', 0, True),
        (b'{"event":"open","f":2}{"event":"open","f":3}\n\n', 2, False),
        (b'{"event":"open","f":2,"x":01}\n', 0, True),
        (b'{"event":"open","f":2,"x":"\\q"}\n', 0, True),
        (b'{"event":"open","f":2,"x":"\xcf\xf0\xe8\xe2\xe5\xf2"}\n', 1, True),
        (b'{"event":"open","f":2,"x":"\\ud800","y":1e999}\n', 1, False),
        (b'{"event":"other","\\u0065vent":"open","f":2}\n', 1, False),
        (b'{"Event":"open","f":2}\n', 0, True),
        (b'{"event":"open","F":2}\n', 0, True),
        (b'{"event":"open","params":{"f":2}}\n', 1, False),
        (nested(MAX_DEPTH), 1, False),
        (nested(MAX_DEPTH + 1), -1, True),
    ],
    ids=range(14),
)
def test_an_odd_line_among_good_ones(odd, events, is_trouble):
    result = both_ways(GOOD * 3 + odd + GOOD)
    assert (len(result.shown) - 4, bool(result.ledger.problems)) == (events, is_trouble)


@settings(max_examples=10 * settings().max_examples)
@given(st.integers(0, len(SKIPPED)), st.integers(0, 3), st.lists(st.sampled_from(b'{}[]",:\\\n\r\t\0\x1b\xff 0-.eu')))
def test_damage_is_seen_in_the_values_that_are_skipped(at, removed, inserted):
    both_ways(GOOD + SKIPPED[:at] + bytes(inserted[:3]) + SKIPPED[at + removed :] + GOOD)


@pytest.mark.parametrize("key", ['a"b', "a\\b", "a\tb", "", "é", "f0", "__class__"])
def test_any_key_can_be_read(key):
    spec = declaring(f"event a(f = .[{json.dumps(key, ensure_ascii=False)}])")
    assert both_ways(json.dumps({"event": "a", key: 7}) + "\n", spec).shown == ["1 a 7"]


def decoded_whole(trace):
    """The share of a trace's bytes that picking left to the other decoders."""
    with patch.object(quick, "decode_together", wraps=quick.decode_together) as other:
        read(trace)
    return sum(len(call.args[0]) for call in other.call_args_list) / len(trace)


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_ordinary_records_are_picked(end):
    assert decoded_whole((GOOD + SKIPPED).replace(b"\n", end) * 10_000) < 0.05


def test_picking_pauses_while_whole_records_are_needed_anyway():
    assert decoded_whole(b'{"event":"open","params":{"f":2}}\n' * 100_000) > 0.8
