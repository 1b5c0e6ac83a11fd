"""Every line is in a record, blank, or counted in a message; and what it means does not depend on how it arrived."""

import json
from contextlib import closing
from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mopcli import check
from mopcli.api import checking
from mopcli.events import line_of
from mopcli.scan.processes import ProcessScanner
from mopcli.scan.scanner import Scanner
from mopcli.spec import parse_spec
from mopcli.trace import Batch, Ledger, ReadOptions, explain_records, open_source
from mopcli.trace.io.source import StreamSource
from mopcli.trace.ledger import Trouble
from mopcli.trace.streaming import read_portions
from tests.trace.plain import no_shortcuts
from tests.trace.reading import declaring, properties_of, read, read_chunks, read_in_pieces, source_of

DECLINED = {Trouble.STRAY, Trouble.BROKEN, Trouble.CUT_SHORT, Trouble.UNFIT, Trouble.BEFORE_FIRST, Trouble.ABOVE_HEADER}
BY_FIELDS = "event open(f) event close(f)"
BY_MESSAGE = 'event open(f) when .message like "open {f}" event close(f) when .message like "close {f}"'
BY_LINE = 'event open(f) when line like "open {f}" event close(f) when line like "close {f}"'


@dataclass(frozen=True)
class Writer:
    form: str
    events: str
    setting: str = ""
    header: str = ""

    def line(self, event: str, value: int) -> str:
        return self.form.replace("EVENT", event).replace("VALUE", f"v{value}")


SYSLOG = "Mar  1 10:00:00 db1 app[7]: EVENT VALUE"
WRITERS = [
    Writer('{"event": "EVENT", "f": "VALUE", "t": 5}', BY_FIELDS),
    Writer('{"event": "EVENT", "f": "VALUE", "t": 5}', BY_FIELDS, "time_field .t"),
    Writer('2026-03-01T10:00:00Z stdout F {"event": "EVENT", "f": "VALUE"}', BY_FIELDS),
    Writer('{"log": "event=EVENT f=VALUE\\n"}', BY_FIELDS, "line_field .log"),
    Writer('at=1 event="EVENT" f=VALUE', BY_FIELDS),
    Writer('at=1 event="EVENT" f=VALUE', BY_FIELDS, "line_format logfmt"),
    Writer(SYSLOG, BY_MESSAGE),
    Writer(SYSLOG, BY_MESSAGE, "line_format syslog"),
    Writer(SYSLOG, BY_MESSAGE, "line_format syslog\ntime_field .time"),
    Writer("10:00 INFO EVENT VALUE", BY_MESSAGE, r"line_format /^\d\d:\d\d [A-Z]+ (?P<message>.*)/"),
    Writer("10:00 INFO EVENT VALUE", BY_LINE),
    Writer(
        '192.0.2.1 - - [01/Mar/2026:10:00:00 +0000] "GET /EVENT HTTP/1.1" 200 5 "VALUE" "curl"',
        'event open(f = .referer) when .path == "/open" event close(f = .referer) when .path == "/close"',
    ),
    Writer('7,EVENT,VALUE,"a, b"', BY_FIELDS, header="n,event,f,note"),
    Writer("7\tEVENT\tVALUE", BY_FIELDS, header="n\tevent\tf"),
    Writer("7;EVENT;VALUE", BY_FIELDS, "columns _, event, f"),
]
NOISE = [
    "",
    "  ",
    "=== Starting, please wait ===",
    "Loading modules: core, event, http",
    "SELECT id, event, f FROM audit",
    "Traceback (most recent call last):",
    '  File "app.py", line 3, in run',
    '{"port": 80}',
    '{"event": "op',
    'note="never closed',
    "{worker 1} hello",
    "a=b",
    "\x1b[1mcafé\x1b[0m",
]
EVENTS = st.tuples(st.sampled_from(["open", "close"]), st.integers(0, 9))
SIZES = st.integers(1, 400)


@st.composite
def logs(draw):
    """A spec, the lines of a log, and the events that were written into it in its own format."""
    writer = draw(st.sampled_from(WRITERS))
    foreign = st.builds(lambda other: other.line("other", 0), st.sampled_from(WRITERS))
    noise = draw(st.lists(st.sampled_from(NOISE) | foreign, max_size=5))
    own = [writer.line(*event) for event in draw(st.lists(EVENTS, min_size=2 * len(noise) + 1, max_size=40))]
    lines = own.copy()
    for line in noise:
        lines.insert(draw(st.integers(0, len(lines))), line)
    lines = [writer.header] * bool(writer.header) + lines
    written = [number for number, line in enumerate(lines, 1) if line in own]
    return declaring(writer.events, settings=writer.setting), lines, written, bool(writer.header)


def slow_pipe(data: bytes, size: int) -> StreamSource:
    """Its writer pauses after every few bytes."""
    return StreamSource("t", (data[at : at + size] for at in range(0, len(data), size)), rereadable=False, live=True)


@settings(max_examples=3 * settings().max_examples)
@given(logs(), SIZES)
def test_every_line_is_accounted_for(log, size):
    spec, lines, written, has_header = log
    ledger, data = Ledger(), "".join(f"{line}\n" for line in lines)
    blocks = explain_records(source_of(data, size), properties_of(spec), ReadOptions(), ledger)
    records = [record for block in blocks for record in block]
    in_records = {line for each in records for line in range(each.line, each.line + each.text.count("\n") + 1)}
    blank = {number for number, line in enumerate(lines, 1) if not line.strip()}
    declined = sum(problem.count for topic, problem in ledger.problems.items() if topic.trouble in DECLINED)
    assert len(in_records | blank) + declined + has_header == len(lines)
    is_doubted = bool(ledger.problems or ledger.rivals)
    assert [each.line for each in records if each.events] == written or is_doubted


@settings(max_examples=3 * settings().max_examples)
@given(logs(), SIZES, st.sampled_from(["\n", "\r\n"]))
def test_a_file_a_slow_pipe_and_pieces_give_the_same(tmp_path_factory, log, size, line_end):
    spec, lines, _, _ = log
    data, path = line_end.join(lines).encode(), tmp_path_factory.getbasetemp() / "accounted.log"
    path.write_bytes(data)
    with no_shortcuts():
        whole = read(data, spec)
    assert read(data, spec) == read(data, spec, size=size) == whole

    piped = read([slow_pipe(data, size)], spec)
    has_said_so = any(topic.trouble is Trouble.GUESSED_EARLY for topic in piped.ledger.problems)
    assert piped.events == whole.events or has_said_so

    from_file = read([open_source(path, rereadable=True)], spec)
    assert read_in_pieces(path, spec, size) in (None, (whole.events, from_file.ledger))

    properties, ledger = properties_of(spec), Ledger()
    portions = list(read_portions(source_of(data, size), properties, ReadOptions(), ledger, size))
    if not isinstance(portions[0], Batch):
        assert read_chunks(portions, properties, ledger) == (whole.events, whole.ledger)


@pytest.fixture
def lasting_workers(monkeypatch):
    """Starting processes for each format would take most of the time."""
    with closing(ProcessScanner(2)) as workers, monkeypatch.context() as patch:
        patch.setattr(checking, "_scanner", lambda jobs, cluster: workers if jobs > 1 else Scanner())
        patch.setattr(workers, "close", lambda: None)
        yield


def test_two_jobs_give_the_findings_and_messages_of_one_in_every_format(tmp_path, lasting_workers):
    for writer in WRITERS:
        lines = [writer.line("close" if number % 7 == 0 else "open", number % 10) for number in range(300)]
        lines[100:100] = NOISE
        (tmp_path / "log").write_text("\n".join([writer.header, *lines]), encoding="utf-8")
        spec = parse_spec(declaring(writer.events, settings=writer.setting, report="ere { open* }"))
        one, two = (check(spec, tmp_path / "log", jobs=jobs, slices=False) for jobs in (1, 2))
        assert len(one.findings) == 10
        assert (two.findings, two.warnings, two.errors) == (one.findings, one.warnings, one.errors)
        assert two.records == one.records


def test_a_pipe_whose_first_lines_mislead_is_an_error_that_names_the_option():
    first = json.dumps({"event": "open", "f": 1}) + "\n"
    result = read([slow_pipe((first + "event=open f=2\n" * 9).encode(), len(first))])
    assert [line_of(event[0]) for event in result.events[0]] == [1]
    assert "pass --input-format logfmt" in result.problems(lenient=True)[1][0]
