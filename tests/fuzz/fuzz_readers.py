"""Fuzzes the trace readers: no input may raise, or read differently in smaller chunks or without the shortcuts.

pip install atheris
python -m tests.fuzz.fuzz_readers -max_total_time=180
"""

import atheris

with atheris.instrument_imports(include=["mopcli.trace", "mopcli.expr"]):
    from mopcli.trace import Ledger, ReadOptions, explain_records, read_loose_events
    from tests.fuzz.running import run
    from tests.trace.plain import no_shortcuts
    from tests.trace.reading import FILES, declaring, read, source_of

SPECS = [
    FILES,
    declaring("event open(f) { n += .n } event close(f = .a[].b)", "f", "time_field .t"),
    declaring(r"event open(f) when line matches /(?P<t>\S+) o (?P<f>.)/", "f", 'time_field .t "%H:%M"'),
    declaring(r"event open(f) when line matches /o (?P<f>.)/ event close(f?) when .n > 1", "f", "records .a[]"),
    declaring("event open(f) event close(f) when .done", "f", "line_format logfmt"),
    declaring('event open(f) when .message like "o {f}"', "f", "line_format syslog time_field .time"),
    declaring("event open(f = .path) when .status < 400", "f", "line_format combined time_field .time"),
    declaring('event open(f) when .m like "o {f}"', "f", r"line_format /^(?P<t>\d\S+) (?P<m>.*)/"),
    declaring('event open(f) event close(f) when .message like "o {f}"', "f", "line_field .log"),
    declaring("event open(f) { n += .n }", "f", "columns event, f, _, n"),
]
RECORD = '{"event": "open", "f": "é", "n": 1.5e3, "t": "2026-03-01T10:00:00.5+01:00", "a": [{"b": 1, "n": 2}]}'
SEEDS = [
    f"{RECORD}\napp | {RECORD}\ntext\n".encode(),
    f'[\n {RECORD},\n {{\n  "event": "close"\n }}\n]'.encode(),
    f"{RECORD}\r\n".encode("utf-16"),
    b'Title\nEvent;f;t;n\nopen;"a""\nb";1.5;2\n',
    b"open,1\nclose,1\n",
    b'event\tf\tn\nopen\t"a\t1,5\nclose\tb"\tTRUE\n' + b"open\tc\t1\n" * 17,
    b'web | event=open f="a \\"b\\u00e9" done\nevent=open f=2\n',
    b'Mar  1 10:00:00 h p[1]: o a\n more\n<30>1 2026-03-01T10:00:04Z h p 1 - [m a="x"] o b\n',
    b'::1 - u [01/Mar/2026:10:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "x \\"y\\""\n',
    b'{"log": "event=open f=1\\n", "MESSAGE": [111, 27]}\n{"log": "{\\"event\\": \\"open\\", \\"f\\": 1}"}\n',
    b'2026-01-01T00:00:01Z stdout P {"event":"op\n2026-01-01T00:00:01Z stdout F en","f":1}\n',
    b"10:00 o \x1b[1ma\r10:01 o b\n",
    b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x01\x07\x00\xf8\xffopen,1\n",
]


def read_anything(data: bytes) -> None:
    spec, trace = SPECS[data[0] % len(SPECS)] if data else FILES, data[1:]
    whole = read(trace, spec)
    whole.problems()
    if not whole.ledger.stopped:  # how much a decompressor gives before its error depends on the chunks
        assert repr(read(trace, spec, size=5).events) == repr(whole.events)  # NaN is not equal to itself
        with no_shortcuts():
            assert repr(read(trace, spec).events) == repr(whole.events)
    with source_of(trace) as source:
        list(explain_records(source, whole.properties, ReadOptions(), Ledger()))
    with source_of(trace) as source:
        list(read_loose_events(source, None, ReadOptions(), Ledger()))


if __name__ == "__main__":
    run(read_anything, [bytes([number]) + seed for number in range(len(SPECS)) for seed in SEEDS])
