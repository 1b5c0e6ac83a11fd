"""The formats that give fields to lines of text, declared or recognised, in a file or inside other records."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mopcli import check, load_spec, parse_spec
from mopcli.trace.formats import logfmt
from mopcli.trace.formats.combined import Combined
from mopcli.trace.formats.fielded import BrokenLineError
from mopcli.trace.formats.syslog import Syslog
from tests.trace.reading import FILES, declaring, read

SAMPLES = Path(__file__).parents[2] / "sample_traces" / "formats"
FINDINGS = {
    "columns.tsv": (5, {"parcel": "P101"}),
    "combined.log": (5, {"user": "u1"}),
    "docker.log": (3, {"lock": "stock"}),
    "logfmt.log": (3, {"id": "r18"}),
    "nested.json": (1, {"trail": "main"}),
    "pattern.log": (11, {"job": "invoice"}),
    "syslog.log": (1, {"host": "db1", "pid": "4410"}),
    "table.csv": (6, {"account": "0071"}),
    "text.log": (4, {"file": "tables-0.9.tar.gz"}),
}
PATTERN = r"line_format /^(?P<level>[A-Z]+) (?P<message>.*)/"
BY_LINE = 'event open(f) when line like "opened {f} "'
OPENED = 'event open(f) when .message like "opened {f}"'


@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.iterdir() if path.suffix != ".mop"))
def test_each_sample_has_its_one_finding(name):
    result = check(load_spec((SAMPLES / name).with_suffix(".mop")), SAMPLES / name)
    assert [(finding.line, finding.instance) for finding in result.findings] == [FINDINGS[name]]
    assert result.warnings + result.errors == ()


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ('a=1 b="x y" c= d=""', {"a": "1", "b": "x y", "c": "", "d": ""}),
        (r'web_1 | a="say \"hi\"\n\u00e9" done', {"a": 'say "hi"\né', "done": True}),
        ('note="id=d done" id=c id=e', {"note": "id=d done", "id": "e"}),
        ('url=/a?b="c" k8s.pod/name=x', {"url": '/a?b="c"', "k8s.pod/name": "x"}),
        ('a=1 "b c"=2', {"a": "1", "b c": "2"}),
        ("no pairs here", None),
        ('web_1 | {"m": "x y=1"}', None),
    ],
)
def test_logfmt(line, fields):
    assert logfmt.Logfmt().parse(line) == fields


@given(st.text('abé= "\\\t\n\xa0', max_size=14))
def test_the_quick_reading_of_logfmt_agrees_with_the_full_one(line):
    def outcome(parse):
        try:
            return parse(line)
        except BrokenLineError:
            return "broken"

    assert outcome(logfmt.Logfmt().parse) == outcome(logfmt.fields_of)


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("Mar  1 10:00:00 db1 sshd-session[11]: a: b", ("Mar  1 10:00:00", "db1", "sshd-session", "11", "a: b")),
        ("<30>Mar 11 10:00:00 db1 kernel: up", ("Mar 11 10:00:00", "db1", "kernel", None, "up")),
        ("Mar  1 10:00:00 postfix/smtp[7]: x", ("Mar  1 10:00:00", None, "postfix/smtp", "7", "x")),
        ("Mar  1 10:00:00 h docker/web:1.2[7]:x", ("Mar  1 10:00:00", "h", "docker/web:1.2", "7", "x")),
        ("Mar  1 10:00:00 h daemon.info sshd[7]: x", ("Mar  1 10:00:00", "h", "sshd", "7", "x")),
        ("Mar  1 10:00:00 h message repeated", ("Mar  1 10:00:00", "h", None, None, "message repeated")),
        ("2026-03-01T10:00:03.12+00:00 h p[1]: x", ("2026-03-01T10:00:03.12+00:00", "h", "p", "1", "x")),
        ("Sun 2026-03-01 10:00:00 UTC h p[1]: x", ("2026-03-01 10:00:00 UTC", "h", "p", "1", "x")),
        ("1772359200.000123 h p[1]: x", ("1772359200.000123", "h", "p", "1", "x")),
        ("[   12.345678] h kernel: x", ("12.345678", "h", "kernel", None, "x")),
        ('<30>1 2026-03-01T10:00:04Z h p - ID1 [m a="x\\]y"][n] x', ("2026-03-01T10:00:04Z", "h", "p", None, "x")),
    ],
)  # fmt: skip
def test_syslog_and_its_times(line, fields):
    assert Syslog().parse(line) == dict(zip(Syslog.fields, fields, strict=True))
    result = read(line + "\n", declaring("event e when true", "", "line_format syslog time_field .time"))
    assert (len(result.times), result.problems()) == (1, ([], []))


@pytest.mark.parametrize(
    ("end", "fields"),
    [
        ('"GET /a b HTTP/1.1" 200 5 "-" "x \\"y\\""', ("GET", "/a b", "HTTP/1.1", 200, 5, None, 'x "y"')),
        ('"GET / HTTP/1.0" 304 -', ("GET", "/", "HTTP/1.0", 304, None, None, None)),
        ('"\\x16\\x03" 400 0 "-" "-" "10.0.0.1" 0.003', (None, "\\x16\\x03", None, 400, 0, None, None)),
        ('"-" 408 0 "-" "-"', (None, None, None, 408, 0, None, None)),
    ],
)
def test_access_logs(end, fields):
    start = ("::1", None, "01/Mar/2026:10:00:00 +0000")
    assert Combined().parse(f"::1 - - [{start[2]}] {end}") == dict(zip(Combined.fields, start + fields, strict=True))


@pytest.mark.parametrize(
    "prefix", ["", "web-1  | ", "example.org:80 ", "2026-03-01T10:00:00Z stdout F ", "Mar  1 10:00:00 h nginx: "]
)
@pytest.mark.parametrize(("middle", "user"), [("- -", None), ("- kim lee", "kim lee"), ("id kim", "kim")])
def test_the_client_of_an_access_log_is_found_after_a_prefix(prefix, middle, user):
    record = Combined().parse(f'{prefix}::1 {middle} [01/Mar/2026:10:00:00 +0000] "GET / HTTP/1.0" 304 -')
    assert (record["client"], record["user"]) == ("::1", user)


def test_the_last_field_is_the_group_that_is_written_last():
    setting = r"line_format /^(?:(?P<message>.*) @(?P<level>\w+)|(?P<level>[A-Z]+) (?P<message>.*))/"
    assert read("INFO x\n opened a\n", declaring(OPENED, settings=setting)).shown == ["1 open a"]


@pytest.mark.parametrize("size", [1, 20, 1 << 16])
def test_a_line_that_does_not_fit_goes_on_the_record_before_it(size):
    spec = declaring(r"event open(f) when .message matches /(?s)^opened (?P<f>.*)/", settings=PATTERN)
    result = read("banner\nINFO opened a\n  at x\n\n  at y\n\nINFO opened b\nINFO opened c", spec, size=size)
    assert result.shown == ["2 open a\n  at x\n\n  at y", "7 open b", "8 open c"]
    assert result.texts[0][0] == "INFO opened a\n  at x\n\n  at y"
    [warning], errors = result.problems()
    assert (warning.startswith("t:1: found no fields in 1 line before the first"), errors) == (True, [])


def test_a_very_long_record_is_a_warning():
    spec = declaring(OPENED, settings=PATTERN)
    assert read("INFO opened a\n" + "x\n" * 999, spec).problems() == ([], [])
    assert "t:1: over 1,000 lines" in read("INFO opened a\n" + "x\n" * 1000, spec).problems()[0][0]


@pytest.mark.parametrize("setting", [PATTERN, "line_format syslog", "line_format logfmt", "line_format combined"])
def test_a_format_that_fits_no_line_is_an_error_even_if_the_spec_reads_text(setting):
    result = read("[x] opened a\n[x] b\n", declaring('event open(f) when line like "opened {f}"', settings=setting))
    assert result.problems(lenient=True) == ([], [f't:1: no line fits `{setting}`; the first is "[x] opened a"'])


def test_recognition_joins_no_lines_and_the_option_does():
    log, spec = "Mar  1 10:00:00 h p: opened a\n  more\n", declaring(OPENED)
    assert "t:2: skipped 1 line" in read(log, spec).problems()[0][0]
    assert read(log, spec).ledger.formats == {"t": "read as syslog, because its lines are syslog"}
    assert read(log, spec, input_format="syslog").texts == [[log.rstrip()]]


def test_two_formats_that_both_give_a_tested_field_are_named():
    spec = declaring('event open(f) when .program == "p" and .msg == "opened"')
    [warning] = read("Mar  1 10:00:00 h p: msg=opened f=a\n" * 3, spec).problems(allow_empty=True)[0][:1]
    assert "--input-format syslog" in warning and "--input-format logfmt" in warning


def test_a_property_that_reads_only_line_sees_the_same_beside_any_other():
    by_line = declaring(r"event open(f) when line matches /^ *(?P<f>\S+)/")
    for log in ['{"event": "open", "f": 1}\n  x\n[{"a":1},{"a":2}]\n', "event=open f=1\n", "event,f\nopen,1\n"]:
        alone = read(log, by_line)
        assert read(log, by_line + FILES).events[0] == alone.events[0]
        assert len(alone.events[0]) == log.count("\n")


@pytest.mark.parametrize(
    ("filler", "last", "events"),
    [
        ("a=1 b=2", "done=a", 'event open(f = .done) when .done exists event x when line contains "x"'),
        ("a=1 b=2", 'a=1 {"event": "open", "f": "a"}', "event open(f)"),
        ("Mar  1 10:00:00 h p: x", "Mar  1 10:00:00 h p[a]: x", "event open(f = .pid) when .pid exists"),
    ],
)
def test_a_field_counts_even_if_it_first_comes_after_the_sample(filler, last, events):
    result = read(f"{filler}\n" * 2100 + f"{last}\n", declaring(events))
    assert (result.shown, result.problems()) == (["2101 open a"], ([], []))


def test_a_stray_quote_is_no_error_in_a_line_of_which_only_the_text_is_read():
    result = read('a=1 b=2\na=1 m="opened a \n', declaring(BY_LINE + " event close(f)"))
    assert (result.shown, result.problems()) == (["2 open a"], ([], []))


def test_a_line_format_that_one_property_needs_is_not_forced_on_another():
    log = "Mar  1 10:00:00 h p: opened a\n" * 2100 + 'Mar  1 10:00:00 h p: {"message": {"f": "b"}, "k": 1}\n'
    alone = declaring("event open(f = .k) when .k exists")
    assert read(log, alone + declaring(OPENED).replace("P =", "Q =")).events[0] == read(log, alone).events[0] != []


def docker(*lines):
    return "".join(json.dumps({"log": f"{line}\n", "stream": "stdout", "f": "outer"}) + "\n" for line in lines)


@pytest.mark.parametrize("size", [1, 1 << 16])
@pytest.mark.parametrize(
    ("lines", "events", "setting", "expected"),
    [
        (['{"event": "open", "f": 0.10000000000000000001}'], "event open(f)", "", ["1 open 0.10000000000000000001"]),
        (["up", '{"event": "open"}'], "event open(f)", "", ["2 open outer"]),
        (["event=open f=a", "event=open"], "event open(f)", "", ["1 open a", "2 open outer"]),
        (["\x1b[1mopened a\x1b[0m"], 'event open(f) when line matches /^opened (?P<f>.)$/', "", ["1 open a"]),
        (["INFO x\n opened a\nINFO opened b", "INFO opened c"], OPENED, PATTERN, ["1 open a", "1 open b", "2 open c"]),
        (['10:00 opened a {"n": 1} ok', ' "b": 2'], BY_LINE + ' and .stream == "stdout"', "", ["1 open a"]),
        (["", "x"], 'event open(f) when .stream == "stdout"', "", ["1 open outer", "2 open outer"]),
        (["INFO x", " opened a", "INFO y"], OPENED + ' and .stream == "stdout"', PATTERN, ["1 open a"]),
    ],
)  # fmt: skip
def test_the_line_in_a_field_is_read_as_a_line_of_a_file(lines, events, setting, expected, size):
    result = read(docker(*lines), declaring(events, settings=f"line_field .log {setting}"), size=size)
    assert (result.shown, result.problems()) == (expected, ([], []))


def test_a_plain_inner_line_that_names_a_tested_field_is_not_lost_in_silence():
    log = docker("up", '{"event": "open"}', "event=open f=a", '{"event": "open"}')
    [warning], _ = read(log, declaring("event open(f)", settings="line_field .log")).problems()
    assert warning.startswith("t:3: skipped 1 line")


def test_an_inner_line_is_seen_once_whatever_other_properties_read():
    spec = declaring('event open(f) when line like "opened {f}!"', settings="line_field .log") + FILES
    assert read(docker('x {"m": 1}{"m": 2}', '[{"m": "opened a!"}, {"m": "opened b!"}]'), spec).shown == ["2 open a"]


def test_a_record_without_the_field_is_read_as_it_is():
    log = docker("INFO opened a") + '{"message": "opened b"}\n' + docker("INFO opened c")
    assert read(log, declaring(OPENED, settings=f"line_field .log {PATTERN}")).shown == [
        "1 open a",
        "2 open b",
        "3 open c",
    ]


@pytest.mark.parametrize("size", [1, 1 << 16])
def test_the_parts_of_a_container_s_line_are_joined_for_each_stream(size):
    parts = [
        "stdout P {",
        'stderr P {"event":"close",',
        'stdout P "event":"open",',
        'stderr F "f":2}',
        'stdout F "f":1}',
    ]
    result = read("".join(f"2026-01-01T00:00:01Z {part}\n" for part in parts), size=size)
    assert (result.shown, result.problems()) == (["1 open 1", "2 close 2"], ([], []))
    unfinished = read('2026-01-01T00:00:01Z stdout P {"event":"open","f":1}\n', size=size)
    assert "the last never came" in unfinished.problems()[0][0]


@pytest.mark.parametrize("condition", ["not .ok", ".ok == false", ".ok != true"])
@pytest.mark.parametrize("rest", ["", " bare"])
def test_logfmt_has_truth_values_as_python_writes_them(tmp_path, condition, rest):
    words = ["False", "false", '"FALSE"', "True", "true", "TRUE"]
    (tmp_path / "log").write_text("".join(f"id={word} ok={word}{rest}\n" for word in words))
    spec = f"line_format logfmt property P = lambda id {{ event bad(id) when {condition} ere {{ bad }} report match }}"
    findings = check(parse_spec(spec), tmp_path / "log").findings
    assert [finding.instance["id"] for finding in findings] == ["False", "false", "FALSE"]
