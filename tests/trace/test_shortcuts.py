"""Each shortcut gives what the plain way gives: the generated loop, blocks, pieces, sought values and the merge."""

import gc
import heapq
import json
from dataclasses import replace
from itertools import accumulate
from unittest.mock import patch

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mopcli.events import file_of, line_of
from mopcli.trace import ReadOptions, open_source, split
from mopcli.trace.events import loop
from mopcli.trace.formats.json import picking
from tests.trace.plain import no_shortcuts
from tests.trace.reading import declaring, properties_of, read, read_in_pieces, source_of

MANY = settings(max_examples=3 * settings().max_examples)

SPECS = [
    declaring(events, "f, g", setting, report)
    for events in [
        "event a(f) event b(g, f) event c",
        "event a(f) event a(g) event b(f?, g?)",
        "event a(f) event b(f) event c(g) event d(g) event e(f, g) event h event true",
        'event a(f = .o.f) when .event in ("a", "b") and .x > 1 event b(g) when .event == "b" and .o.k != "a"',
        'event a(f, g = .l[0]) when .x exists or .o.k == "a" event b(f) when not .g contains 1',
        "event a(f, g) if .x < 5 { n += .g } event b(f) if .o exists { n = .o } event c(f) { n = line }",
        'event a(f = .l[], g) when .event == "a" and .l[] != 1 event b(f) event c(g = .o.k)',
        r'event a(f, g) when line matches /"g": "?(?P<f>\w)(?P<t>\d)?/ and .f != "b" event b(g) when .x == 7',
        r"event a(f, g?) when .x matches /(?P<f>\d)(?P<g>\d)?/ event b(g) when line matches /text|7/",
        r"event a(f, g) when .x == 1 or line matches /(?P<t>\d) (?P<f>t)/ event b(f) when .f == 18446744073709551617",
        r"event a(f) when .g matches /a(?P<f>.)/ or .x matches /(?P<g>7)/ event b(f) when .g matches /a(?P<f>.)/",
        r'event a(f) when line like "text" event b(g) when .g matches /^a/ event c when line contains "7.0"',
        "event a(f = lower(.g), g = .x + 1) otherwise event b(g) otherwise event c(f) when .x > 1",
        'event a(f) when .x > 1 and .event == "a" event b(f) when .x > 1 and .g == 1 event c(f) when .g == true',
    ]
    for setting, report in [
        ("", "report if n > 9"),
        ("time_field .t", "ere { a } report pending for 1s"),
        ("records .l[]", "report if n > 9"),
        ("line_field .m", "report if n > 9"),
    ]
]
NAMES = st.sampled_from(['"a"', '"a"', '"b"', '"b"', '"c"', '"e"', '"h"', '"A"', '" b"', '"z"', "true", "[]"])
SCALARS = st.sampled_from([
    "1", "7", "7.0", "0.7e1", "6.99999999999999999999", "1.5", "17", "18446744073709551617", "1e400", "-0.0",
    '"a"', '"\\u0061"', '"b"', '"7"', '"é"', '"\\u00e9"', '"a\\/b"', '"a\\nb"', '""', "true", "null",
])  # fmt: skip


def objects(members, required=None):
    return st.fixed_dictionaries(required or {}, optional=members).map(
        lambda chosen: "{" + ", ".join(f'"{key}": {value}' for key, value in chosen.items()) + "}"
    )


INNER = objects({"f": SCALARS, "k": SCALARS, "K": SCALARS, "event": NAMES})
ARRAYS = st.lists(SCALARS | INNER, max_size=3).map(lambda items: f"[{', '.join(items)}]")
VALUES = st.one_of(SCALARS, SCALARS, INNER)
MEMBERS = {
    "x": SCALARS,
    "m": INNER.map(json.dumps) | SCALARS,
    "t": SCALARS,
    "o": VALUES,
    "o.f": SCALARS,
    "l": ARRAYS,
    "args": ARRAYS | INNER,
}
RECORDS = objects(MEMBERS, {"event": NAMES, "f": VALUES, "g": SCALARS}) | objects(
    {"event": NAMES, "Event": NAMES, "F": SCALARS, **MEMBERS}
)
LINES = st.one_of(
    RECORDS,
    RECORDS,
    RECORDS.map("10:00 {}\r".format),
    RECORDS.map("{0}{0}".format),
    st.sampled_from(["", "5 text", '{"a":[1', "2]}", "{}, {}", "[1]", '{"event": "a', '{"x": NaN}']),
)
TRACES = st.lists(RECORDS, max_size=8).map(lambda each: "".join(f"{line}\n" for line in each)) | st.lists(
    LINES, max_size=8
).map("\n".join)
SIZES = st.integers(1, 300)


@MANY
@given(st.sampled_from(SPECS), TRACES, SIZES)
def test_the_quick_decoders_and_the_loop_agree_with_the_plain_extractor(spec, trace, size):
    with no_shortcuts():
        expected = read(trace, spec)
    assert read(trace, spec, size=size) == read(trace, spec) == expected
    with patch.multiple(picking, LEAST_BYTES=0, RECORDS_FOR_EACH_WHOLE=0):
        assert read(trace, spec, size=size) == read(trace, spec) == expected
    positions = [event[0] for event in expected.events[0]]
    assert positions == sorted(set(positions))


@given(st.lists(st.sampled_from(SPECS), min_size=2, max_size=5), TRACES, st.booleans())
def test_properties_in_one_loop_get_what_each_would_alone(specs, trace, by_tables):
    def by_line(result, index):
        return [(line_of(at), *rest) for at, *rest in result.events[index]], result.texts[index]

    fresh = [replace(properties_of(spec)[0]) for spec in specs]
    limits = {"_LONGEST_CHAIN": 0, "_MOST_LITERALS": 0, "_MOST_FIELDS": 0} if by_tables else {"_MOST_FIELDS": 99}
    with patch.multiple(loop, **limits):
        together = read(trace, fresh, input_format="jsonl")
    with no_shortcuts():
        assert together == read(trace, fresh, input_format="jsonl")
    for index, spec in enumerate(specs):
        assert by_line(together, index) == by_line(read(trace, spec, input_format="jsonl"), 0)


@given(st.sampled_from(SPECS), st.lists(LINES, max_size=6), st.sampled_from([",", ",\n", "\n "]), SIZES)
def test_an_array_reads_the_same_in_blocks_of_any_size(spec, members, separator, size):
    trace = "[\n" + separator.join(members)
    assert read(trace, spec, size=size) == read(trace, spec)


@given(st.sampled_from(SPECS), TRACES, SIZES)
@example(SPECS[0], '{"x": [{}], "event": 1e16}\n{"l": [{}], "t": NaN}\n', 1)
def test_pieces_add_up_to_the_whole(tmp_path_factory, spec, trace, size):
    path = tmp_path_factory.getbasetemp() / "pieces.jsonl"
    path.write_bytes(b"{}\n" + trace.encode())
    whole = read([open_source(path, rereadable=True)], spec)
    assert read_in_pieces(path, spec, size) in (None, (whole.events, whole.ledger))


def test_only_files_of_independent_lines_are_split(tmp_path):
    def splits(data):
        (tmp_path / "log").write_bytes(data)
        source = open_source(tmp_path / "log", rereadable=True)
        return split(source, ReadOptions(), properties_of(SPECS[0]), 2) is not None

    assert splits(b'{"event": "a"}\n')
    assert not any(map(splits, [b'[{"a": 1}]', b"event,f\n", b"{}\r{}\r", "{}\n".encode("utf-16"), b"\x1f\x8b"]))


@MANY
@given(st.sampled_from(SPECS), TRACES, st.data())
def test_sought_values_lose_no_event_that_binds_one(spec, trace, data):
    def values(event):
        return [event[2]] if isinstance(event[2], str) else event[2]

    whole = read(trace, spec).events[0]
    value_sought = data.draw(st.sampled_from(sorted({value for event in whole for value in values(event)}) or ["none"]))
    sifted = read(trace, spec, sought=[value_sought], size=data.draw(SIZES)).events[0]
    assert [each for each in sifted if value_sought in values(each)] == [
        each for each in whole if value_sought in values(each)
    ]


def test_sought_values_skip_the_other_lines():
    trace = "".join(f'{{"event": "a", "f": "id{number}"}}\n' for number in range(5000))
    assert read(trace, SPECS[0], sought=["id7", "id4000"]).shown == ["8 a id7", "4001 a id4000"]


@given(st.lists(st.lists(st.integers(0, 9), max_size=6), min_size=2, max_size=4), st.integers(1, 99))
def test_a_join_is_a_stable_merge(times, size):
    sources = [source_of("".join(json.dumps({"event": "c", "t": t}) + "\n" for t in own), size) for own in times]
    result = read(sources, SPECS[1])
    clocks = [[(t, file, at) for at, t in enumerate(accumulate(own, max), 1)] for file, own in enumerate(times)]
    expected = list(heapq.merge(*clocks))
    positions = [event[0] for event in result.events[0]]
    assert [(file_of(at), line_of(at)) for at in positions] == [place[1:] for place in expected]
    assert positions == sorted(set(positions))
    assert result.ticks == sorted({place[0] * 10**9 for place in expected})


@pytest.mark.parametrize(("layout", "settings"), [("{}", ""), ("{{}}\n{}", ""), ('{{"r": {}}}', "records .r[]")])
def test_many_records_on_one_line_keep_their_order_and_texts(layout, settings):
    texts = [f'{{"event":"a","f":{number}}}' for number in range(25_000)]
    result = read(layout.format(f"[{','.join(texts)}]"), declaring("event a(f)", settings=settings))
    first = result.events[0][0][0]
    assert result.events[0] == [(first + number, 0, str(number), None, None) for number in range(25_000)]
    assert texts[-1] in result.texts[0][-1]


@pytest.mark.parametrize("spec", SPECS[:3])
def test_reading_leaves_nothing_for_the_cycle_collector(spec):
    def garbage(repeats):
        gc.collect()
        gc.disable()
        try:
            read('{"event":"a","f":1e99,"t":"x","l":[{"event":"a"}]}\n{"broken\ntext\n' * repeats, spec, size=99)
            return gc.collect()
        finally:
            gc.enable()

    garbage(1)
    assert garbage(300) <= garbage(3)


@given(
    st.lists(st.sampled_from(["opened a", "x opened é", "shut b", "other", "", " \t", "\r", "\xa0"]), max_size=9), SIZES
)
def test_lines_without_a_pattern_s_text_are_counted_though_they_are_not_decoded(lines, size):
    spec = declaring('required event a(f) when line like "opened {f}" event b(f) when line like "shut {f}"')
    trace = "".join(f"{line}\n" for line in lines)
    with no_shortcuts():
        expected = read(trace, spec)
    assert read(trace, spec, size=size) == expected
