"""Every way to write a trace gives the same events, however its bytes arrive."""

import bz2
import gzip
import json
import lzma
import sys

import pytest

from tests.trace.reading import declaring, read

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

OPEN, CLOSE = '{"event": "open", "f": "café"}', '{"event": "close", "f": 7}'
CLEAN = f"{OPEN}\n{CLOSE}\n"
RECORDS = [json.loads(OPEN), json.loads(CLOSE)]
PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd.compress]
LOGFMT = "event=open f=café\nevent=close f=7\n"
LOGFMT_PARTS = ['P event=open m="a', 'F b" f=café', 'P event=close m="', 'F " f=7']
SIZES = [1, 7, 1 << 16]
TEXT = declaring(
    r"event open(f) when line matches /^opened (?P<f>\S+)$/ event close(f) when line matches /^closed (?P<f>\S+)$/"
)

FORMS = {
    "clean": (CLEAN, 1, 2),
    "no final newline": (CLEAN.strip(), 1, 2),
    "crlf": (CLEAN.replace("\n", "\r\n"), 1, 2),
    "cr": (CLEAN.replace("\n", "\r"), 1, 2),
    "doubled cr": (CLEAN.replace("\n", "\r\r\n"), 1, 2),
    "blank lines": (f"\n{OPEN}\n \n\n{CLOSE}\n\n", 2, 5),
    "marks": (f"\ufeff{OPEN}\n\ufeff{CLOSE}\n", 1, 2),
    **{name: (CLEAN.encode(name), 1, 2) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    **{pack.__module__: (pack(CLEAN.encode()), 1, 2) for pack in PACKERS},
    **{f"{pack.__module__} twice": (pack(OPEN.encode()) + pack(f"\n{CLOSE}".encode()), 1, 2) for pack in PACKERS},
    "packed utf-16": (gzip.compress(CLEAN.encode("utf-16")) + b"\0\0", 1, 2),
    "lax json": (CLEAN.replace("}", ', "a": NaN, "b": -Infinity, "c": "\\ud83d\t\u2028\x85"}'), 1, 2),
    "prefixes": (f"app_1  | {OPEN}\n[2026-03-01 10:00:01] {CLOSE}\n", 1, 2),
    "colours": (f"\x1b[36mapp |\x1b[0m {OPEN}\n\x1b[1m{CLOSE}\x1b[0m\n", 1, 2),
    "json text sequence": (f"\x1e{OPEN}\n\x1e{CLOSE}\n", 1, 2),
    "run together": (OPEN + CLOSE, 1, 1),
    "run together later": (f"{{}}\n{OPEN}{CLOSE}\n", 2, 2),
    "array": (json.dumps(RECORDS), 1, 1),
    "arrays": (f"[{OPEN}]\n[{CLOSE}]\n", 1, 2),
    "open array": (f"[\n{OPEN},\n{CLOSE},\n", 2, 3),
    "commas": (f"{OPEN},\n{CLOSE}\n", 1, 2),
    "pretty array": (json.dumps(RECORDS, indent=2), 2, 6),
    "pretty array in cp1252": (json.dumps(RECORDS, indent=2, ensure_ascii=False).encode("cp1252"), 2, 6),
    "pretty records": ("\n".join(json.dumps(record, indent=1) for record in RECORDS), 1, 5),
    "pretty after stamps": ("".join(f"10:00:01 {json.dumps(record, indent=1)}\n" for record in RECORDS), 1, 5),
    "a pretty record among lines": (f"{{}}\n{{}}\n{OPEN}\n{json.dumps(RECORDS[1], indent=1)}\n{{}}\n{{}}\n", 3, 4),
    "logfmt": ('at=1 event=open f=café\nat=2 event="close" f=7\n', 1, 2),
    "wrapped records": (CLEAN.replace(", ", ",\n "), 1, 3),
    "csv": ("event,f\nopen,café\nclose,7", 2, 3),
    "tsv": ("f\tevent\ncafé\topen\n7\tclose\n", 2, 3),
    "spreadsheet": ('\ufeffMarch;;\r\n\r\n Event ;F;x\r\n"open";café;"a\r\n""b"""\r\n;;\r\nclose; 7 ;\r\n', 4, 7),
    "two csv files": ("event,f\nopen,café\nevent,f\nclose,7\n", 2, 4),
    "two orders of columns": ("event,f\nopen,café\nf,event\n7,close\n", 2, 4),
    "a field's name in the title": ("Sorted by,event\nevent,f,x\nopen,café,\nclose,7,\n", 3, 4),
    "an event's name as the title": ("close\nevent,f\nopen,café\nclose,7\n", 3, 4),
    "a header that names only a parameter": ("action,f\nopen,café\nclose,7\n", 2, 3),
    "a longer header after a short table": ("event,f\nopen,café\nx,y,z,f,event\n1,2,3,7,close\n", 2, 4),
    "a shorter header after a short table": ("event,f,x\nopen,café,1\nF,EVENT\n7,close\n", 2, 4),
    "a stack trace in a cell": ('event\tf\tx\nopen\tcafé\t"Error\n\t\tat x\nend"\nclose\t7\t\n', 2, 5),
    "rows that hold the names of columns": ("event,x,y,f\nopen,x,y,café\nclose,f,event,7\n", 2, 3),
    "logfmt with words after it": ("event=open f=café as it was not open\nevent=close f=7 as it was left open\n", 1, 2),
    "prefixed json among logfmt": (f'a=1\na=2\nevent=open f=café\nw | {CLOSE[:-1]}, "m": "x y=1"}}\n', 3, 4),
    "logfmt in parts": ("".join(f"2026-01-01T00:00:01Z stdout {part}\n" for part in LOGFMT_PARTS), 1, 3),
    "logfmt under a config": (f"{json.dumps(dict.fromkeys('abcde', 1), indent=1)}\n{LOGFMT}", 8, 9),
    "headerless": ("other,1\nopen,café\nclose,7\n", 2, 3),
    "gathered": ('{"event":"open","params":{"f":"café"}}\n{"event":"close","args":[7.0]}\n', 1, 2),
}


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_file(form, size):
    data, first, second = FORMS[form]
    result = read(data, size=size)
    assert result.shown == [f"{first} open café", f"{second} close 7"]
    assert result.problems() == ([], [])


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    ("data", "events", "warning", "error"),
    [
        (f"[INFO] up\n{OPEN}\n  at main.go\n", ["2 open café"], "t:1: skipped 2 lines", None),
        (f'{OPEN}\nValueError: {{"a": 1}} is bad\n', ["1 open café"], "t:2: skipped 1 line", None),
        (f"{OPEN}\n42\n", ["1 open café"], "t:2: skipped 1 line", None),
        (f"{OPEN}\n{CLOSE[:-9]}", ["1 open café"], "t:2: the last record is cut short", None),
        (f"[\n{OPEN},\n{{\n  \"event\": \"cl", ["2 open café"], "t:3: the last record is cut short", None),
        ("event,x,f\nopen,,a\nclo", ["2 open a"], "t:3: the last record is cut short", None),
        ("event,x,f\nopen,,a\nclose,1", ["2 open a"], "t:3: the last record is cut short", None),
        ("open,a\nclo", ["1 open a"], "t:2: the last record is cut short", None),
        (f"[{OPEN}, null, {CLOSE}]", ["1 open café", "1 close 7"], "t:1: skipped", None),
        (f'{OPEN}\nose"}}{CLOSE}\n', ["1 open café"], None, "t:2: 1 broken record"),
        ("event,f,f\nopen,a,b\n", ["2 open a"], "more than one column", None),
        ("action,at,path\nopen,10:00,a\n", ["2 open 10:00"], "t:2: more cells than the event", None),
        (f'{OPEN}\n{{"event": oops}}', ["1 open café"], None, "t:2: 1 broken record"),
        (f'{{"event": "clo\n{OPEN}\n', ["2 open café"], None, "t:1: 1 broken record"),
        (f'{OPEN}\n"f": "a"}}\n', ["1 open café"], None, "t:2: 1 broken record"),
        (f'{OPEN}\napp | {{"event": "clo\n', ["1 open café"], None, "t:2: 1 broken record"),
        (f'{OPEN}\n{{"a":[1\n2]}}\n{OPEN},1,{OPEN}\n', ["1 open café"], "t:3: skipped", "records (lines 2, 4)"),
        (LOGFMT + "panic: no\nmain.main()\nexit status 2\n", ["1 open café", "2 close 7"], "t:3: skipped 3", None),
        ("title\n" * 11 + "event,f\nopen,a\n", ["13 open a"], "t:1: 11 lines above the header", None),
        (f"{OPEN}\nn,event,f\n1,open,a\n2,close,a\n", ["3 open a", "4 close a"], "t:1: 1 line above", None),
        ("open,a\nclose,a\nf,event\nb,open\n", ["1 open a", "2 close a", "4 open b"], '"f,event" is a header', None),
        ('event,f,x\nopen,a,"cut\nopen,b,3.5"\n', ["2 open a"], "t:2: a quoted cell spans", None),
        ('event\tf\tx\nopen\ta\t"cut\nopen\tb\nx\tc\t3.5"\n', ["2 open a"], "t:2: a quoted cell spans", None),
        ('event\tf\tx\nopen\ta\t"cut\n\nopen\tb\t3.5"\n', ["2 open a", "4 open b"], None, None),
        ('event=open f=a body={"event":"open","f":"b"}\n', ["1 open b"], "or --input-format logfmt", None),
        ("event,f\nopen,a\nf\nclose,a\n", ["2 open a", "4 close a"], "t:3: skipped 1 line", None),
        ("a,b\nevent,f\nopen,a\n", ["3 open a"], "t:1: 1 line above the header on line 2", None),
        (f"{OPEN}\n".encode() + f"{CLOSE}\n".encode("utf-16"), ["1 open café"], "in UTF-16", "t:2: 1 broken record"),
        (f'[\n{{"a": [\n{OPEN},\n{CLOSE}\n', ["3 open café", "4 close 7"], None, "t:2: 1 broken record"),
        (f'[{OPEN}, {{"a": oops}}, {CLOSE}]', ["1 open café", "1 close 7"], None, "t:1: 1 broken record"),
        (f'{{\n "a": {{\n  "b": x\n }}\n}}\n{OPEN}', ["6 open café"], None, "expecting value on line 3"),
        ('event,f\nopen,"a\nclose,b\n', ["3 close b"], None, "t:2: 1 broken record"),
        ('event,f\nopen,"a\nclose,"b"\n', ["3 close b"], None, "t:2: 1 broken record"),
        ("event,f\nopen,a,b\nclose,b\n", ["3 close b"], None, "3 cells under a header of 2"),
        ("event,f\nopen,\nclose,b\n", ["3 close b"], None, "event open has no value for its parameter f"),
    ],
)  # fmt: skip
def test_what_is_not_read_is_reported(data, events, warning, error, size):
    result = read(data, size=size)
    assert result.shown == events
    for expected, messages in zip((warning, error), result.problems(), strict=True):
        assert [expected in message for message in messages] == ([True] if expected else []), messages
    assert result.problems(lenient=True)[1] == []


@pytest.mark.parametrize("pack", PACKERS)
def test_a_cut_compressed_file_is_an_error_even_when_lenient(pack):
    result = read(pack(CLEAN.encode()) + pack(CLEAN.encode() * 9)[:-5])
    assert result.shown[:2] == ["1 open café", "2 close 7"]
    assert "cut short" in result.problems(lenient=True)[1][0]


def test_a_document_of_nested_records_that_is_cut_short_is_an_error():
    whole = json.dumps({"Records": RECORDS}, indent=1)
    result = read(whole + "\n" + whole[:-20], declaring("event open(f)", settings="records .Records[]"))
    assert result.shown == ["1 open café"]
    assert "never closed" in result.problems()[1][0]


@pytest.mark.parametrize(
    "layout", ['{{}}\n{{"event":"open","f":"{}"}}', '[\n{{"event":"open","f":"{}"}}]', "event,f\nopen,{}"]
)
def test_another_code_page_is_not_misread_in_silence(layout):
    [warning], _ = read(layout.format("журнал").encode("cp1251")).problems()
    assert warning.startswith("t:2: text that is not UTF-8")
    assert read(layout.format("coração…").encode("cp1252")).problems() == ([], [])


def test_a_last_row_may_leave_out_cells_that_its_event_does_not_need():
    result = read("event,f,g\nopen,1,2\nclose,1", declaring("event open(f, g) event close(f)", "f, g"))
    assert (result.shown, result.problems()) == (["2 open 1 2", "3 close 1"], ([], []))


@pytest.mark.parametrize("log", [LOGFMT, "open,café\nclose,7\n", CLEAN])
def test_the_zeros_that_rotation_leaves_may_be_more_than_a_sample(log):
    result = read("\0" * (2 << 20) + log)
    assert (result.shown, result.problems()) == (["1 open café", "2 close 7"], ([], []))


def test_one_line_of_logfmt_does_not_make_a_format():
    assert read("starting\nevent=open f=a\nall is well\n").shown == []


def test_a_zip_archive_is_named():
    assert "zip archive" in read(b"PK\x03\x04...").problems()[1][0]


@pytest.mark.parametrize("size", SIZES)
def test_text_is_read_without_colours_and_redrawn_lines_keep_their_number(size):
    result = read('opened \x1b[1ma\x1b[0m\r\n\n{"broken\n10%\rclosed b\n', TEXT, size=size)
    assert result.shown == ["1 open a", "4 close b"]
    assert result.texts == [["opened a", "closed b"]]
    assert result.problems() == ([], [])


@pytest.mark.parametrize("first", ["[{worker}] up", "{x y} up", '10:00 got {"a": 1}'])
def test_braces_do_not_make_text_json(first):
    result = read(f'{first}\nopened a\n10:01 got {{"a\n', TEXT)
    assert (result.shown, result.problems()) == (["2 open a"], ([], []))


def test_text_and_json_mix_when_the_spec_reads_both():
    spec = declaring(r'event open(f) when .event != "close" event close(f) when line matches /^closed (?P<f>\S+)$/')
    result = read(f"hello\n{OPEN}\nclosed a\n", spec)
    assert (result.shown, result.problems()) == (["2 open café", "3 close a"], ([], []))


def test_options_override_what_is_detected():
    assert read('{"event":"open","f":"я"}'.encode("cp1251"), encoding="cp1251").shown == ["1 open я"]
    assert read(CLEAN.encode("utf-16-be"), encoding="utf-16").shown == ["1 open café", "2 close 7"]
    assert read('{"a":{"b c":"open"},"f":1}', event_field='a."b c"').shown == ["1 open 1"]
    assert read(f'{OPEN}\n{{\n"event":"close","f":1}}', input_format="json").shown == ["1 open café", "2 close 1"]
    assert read("open\ta,b\n", input_format="tsv").shown == ["1 open a,b"]


def test_a_named_encoding_that_does_not_fit_is_an_error_at_its_line():
    result = read(f"{CLOSE}\n{OPEN}\n".encode("cp1252"), encoding="utf-8")
    assert result.shown == ["1 close 7"]
    assert "line 2 is not utf-8" in result.problems()[1][0]


@pytest.mark.parametrize("layout", ["{0}\n{1}\n{0}\n", "[\n{0}, {1}, {0}]"])
@pytest.mark.parametrize(("depth", "count"), [(1000, 3), (1001, 1), (100_000, 1)])
def test_the_limit_on_depth_is_exact(layout, depth, count):
    deep = '{"event":"open","f":' + "[" * (depth - 1) + "]" * (depth - 1) + "}"
    result = read(layout.format(OPEN, deep))
    assert len(result.shown) == count
    assert ["t:2: this record is nested deeper" in error for error in result.problems()[1]] == [True] * (count == 1)


@pytest.mark.parametrize("start", [f'{OPEN}\n{{"a":"', f'[{OPEN},\n{{"a":"', "open,café\nopen,"])
def test_an_endless_record_is_refused(start):
    result = read(gzip.compress(start.encode()) + gzip.compress(b"x" * (1 << 20)) * 100)
    assert result.shown == ["1 open café"]
    assert "t:2: this record is longer than the limit of 64 MiB" in result.problems(lenient=True)[1][0]
