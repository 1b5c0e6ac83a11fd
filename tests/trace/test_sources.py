"""Files, pipes, URLs and mappings; reading twice; joining."""

import datetime
import gzip
import os
import pickle
import sys
import threading
import types
import zlib

import pytest

from mopcli.events import file_of, line_of
from mopcli.trace import Ledger, ReadOptions, open_source, read_events
from mopcli.trace.io.source import StreamSource
from tests.trace.reading import FILES, declaring, properties_of, read, source_of

LINE = b'{"event": "open", "f": 1}\n'


def flushed_gzip(data):
    packer = zlib.compressobj(wbits=31)
    return packer.compress(data) + packer.flush(zlib.Z_SYNC_FLUSH)


@pytest.mark.parametrize(
    ("first", "spec"),
    [
        (LINE, FILES),
        (b"starting\napp | " + LINE, FILES),
        (LINE.decode().encode("utf-16"), FILES),
        (LINE.replace(b"\n", b"\r"), FILES),
        (flushed_gzip(LINE), FILES),
        (b'[\n {\n  "event": "open", "f": 1\n }', FILES),
        (b"event,f\nopen,1\n", FILES),
        (b"open,1\n", FILES),
        (b"a\n", declaring("event open(f) when line matches /(?P<f>a)/")),
        (b"a\n", declaring("event open(f) when line matches /(?P<f>a)/ event close(f)")),
    ],
)
def test_an_event_does_not_wait_for_more_input(first, spec):
    def pipe():
        yield first
        raise AssertionError("waited for more")

    source = StreamSource("t", pipe(), rereadable=False, live=True)
    batches = read_events([source], properties_of(spec), ReadOptions(), Ledger())
    assert len(next(batch.events[0] for batch in batches if batch.events[0])) == 1


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_can_be_read_twice(tmp_path):
    path = tmp_path / "pipe"
    os.mkfifo(path)
    writer = threading.Thread(target=path.write_bytes, args=[gzip.compress(LINE * 9000)])
    writer.start()
    with open_source(path, rereadable=True) as source:
        first = read([source])
        assert (len(first.shown), source.size) == (9000, None)
        assert read([source]) == first
    writer.join()


def test_a_file_is_read_again_only_as_far_as_before(tmp_path):
    path = tmp_path / "log"
    path.write_bytes(LINE)
    source = open_source(path, rereadable=True)
    assert read([source]).shown == ["1 open 1"]
    path.write_bytes(LINE * 2)
    assert read([pickle.loads(pickle.dumps(source))]).shown == ["1 open 1"]
    path.write_bytes(b"")
    assert "became shorter" in read([source]).problems()[1][0]


def test_progress_counts_raw_bytes(tmp_path):
    path = tmp_path / "log"
    path.write_bytes(gzip.compress(LINE * 9000))
    source = open_source(path, rereadable=False)
    batches = read_events([source], properties_of(FILES), ReadOptions(), Ledger())
    assert sum(batch.consumed for batch in batches) == source.size == path.stat().st_size


@pytest.mark.parametrize(("name", "cause"), [("missing", "no such file"), (".", "directory")])
def test_an_unreadable_file_is_one_error(tmp_path, name, cause):
    [error] = read([open_source(tmp_path / name, rereadable=True)]).problems(lenient=True, allow_empty=True)[1]
    assert cause in error


def test_a_url_is_read_through_fsspec(tmp_path, monkeypatch):
    (tmp_path / "log").write_bytes(LINE)
    source = open_source((tmp_path / "log").as_uri(), rereadable=True)
    assert (source.size, read([source]).shown) == (len(LINE), ["1 open 1"])
    monkeypatch.setitem(sys.modules, "fsspec", None)
    assert "mopcli[cluster]" in read([source]).problems()[1][0]


def test_mappings_mean_what_they_held_when_they_were_given():
    def records():
        record = {"event": "open"}
        for value in [2**70, datetime.date(2026, 3, 1), types.MappingProxyType({"a": (1,)}), "\ud83d"]:
            record["f"] = value
            yield record
        yield "text"

    with open_source(records(), rereadable=True) as source:
        first = read([source])
        assert first.shown == [f"1 open {2**70}", "2 open 2026-03-01", '3 open {"a":[1]}', "4 open \ud83d"]
        assert first.problems()[1] == [
            "<records>: cannot be read: record 5 cannot be used: it is of type str, not a mapping"
        ]
        assert read([source]) == first


@pytest.mark.parametrize("size", [1, 1 << 16])
@pytest.mark.parametrize(
    ("settings", "order", "last"),
    [("", "abcde", (1, 3)), ("time_field .t", "adbec", (0, 4))],
)
def test_joined_files_are_merged_by_time_or_else_in_order(settings, order, last, size):
    files = ["event,f,t\nopen,a,1\nopen,b,3\nopen,c,9\n", "t,event,f\n2,open,d\n3,open,e\n"]
    result = read([source_of(data, size) for data in files], declaring("event open(f)", settings=settings))
    positions = [event[0] for event in result.events[0]]
    assert "".join(event[2] for event in result.events[0]) == order
    assert [file_of(position) for position in positions] == [name in "de" for name in order]
    assert all(f",{name}" in text for name, text in zip(order, result.texts[0], strict=True))
    assert positions == sorted(set(positions))
    assert result.ledger.last_position >= positions[-1]
    assert (file_of(result.ledger.last_position), line_of(result.ledger.last_position)) == last


@pytest.mark.parametrize("change", ["truncated", "replaced", "rewritten"])
@pytest.mark.parametrize("is_between_passes", [False, True])
def test_a_file_that_changes_under_a_check_is_an_error(tmp_path, change, is_between_passes):
    path, content = tmp_path / "log", LINE * 20_000
    path.write_bytes(content)
    source, ledger = open_source(path, rereadable=True), Ledger()
    batches = read_events([source], properties_of(FILES), ReadOptions(), ledger)
    if is_between_passes:
        list(batches)
        batches = read_events([source], properties_of(FILES), ReadOptions(), ledger)
    else:
        next(batches)
    if change == "replaced":
        path.rename(tmp_path / "log.1")
    path.write_bytes({"truncated": LINE, "replaced": content, "rewritten": content.replace(b"1", b"2")}[change])
    list(batches)
    assert ledger.stopped
    assert any("while it was being checked" in problem.example for problem in ledger.problems.values())
