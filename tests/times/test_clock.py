"""A line that is no event moves the clock, or else lint says that it does not."""

import pytest

from mopcli import check, parse_spec
from mopcli.lint import lint

ISO, SPACED, SYSLOG = "2026-03-01T{}:00Z", "2026-03-01 {}:00", "Mar  1 {}:00"


def stuck(tmp_path, test, time, line, report="pending for 5m"):
    """The findings for a job that starts ten minutes before the log's last line, and what lint says of the clock."""
    events = " ".join(f"event {name}(job) when line {test.replace('WORD', name)}" for name in ("start", "stop"))
    spec = parse_spec(f"time_field .at property P = lambda job {{ {events} ere {{ (start stop)* }} report {report} }}")
    lines = [line.format(time.format(at), text) for at, text in [("10:00", "start a"), ("10:10", "[main] tick: 7")]]
    (tmp_path / "log").write_text("\n".join(lines) + "\n")
    result = check(spec, tmp_path / "log")
    assert (result.errors, result.warnings) == ((), ())
    return len(result.findings), [each for each in lint(spec) if "move the clock" in each.message]


@pytest.mark.parametrize(
    ("test", "time", "line"),
    [
        ('like "{at} WORD {job}"', ISO, "{} {}"),
        ('like "[{at}] WORD {job}"', ISO, "[{}] {}"),
        ('like "{at}: WORD {job}"', ISO, "{}: {}"),
        ('like "{at}|WORD {job}"', ISO, "{}|{}"),
        ('like "{level} time={at}, WORD {job}"', ISO, "INFO time={}, {}"),
        (r"matches /^\[(?P<at>.*?)\] WORD (?P<job>\w+)/", SPACED, "[{}] {}"),
        (r"matches /^\[(?P<at>.*)\] WORD (?P<job>\w+)/", SPACED, "[{}] {}"),
        (r"matches /^\[(?P<at>[^\]]+)\] WORD (?P<job>\w+)/", SPACED, "[{}] {}"),
        (r"matches /^(?P<at>\S+ \S+?) WORD (?P<job>\w+)/", SPACED, "{} {}"),
        (r"matches /^(?P<at>.+?): WORD (?P<job>\w+)/", SPACED, "{}: {}"),
        (r"matches /^(?P<at>.{15}) WORD (?P<job>\w+)/", SYSLOG, "{} {}"),
        (r"matches /^(INFO|WARN) (?P<at>\w+ +\d+ [\d:]+) WORD (?P<job>\w+)/", SYSLOG, "WARN {} {}"),
    ],
)
def test_other_lines_move_the_clock(tmp_path, test, time, line):
    assert stuck(tmp_path, test, time, line) == (1, [])


@pytest.mark.parametrize(
    ("test", "line", "cause"),
    [
        ('like "WORD {job} at {at}"', "{1} at {0}", "lines that have `at` before it"),
        (r"matches /^(?P<at>.*) WORD (?P<job>\w+)/", "{} {}", "says where `at` ends"),
        (r"matches /^(?P<at>.+?) WORD (?P<job>\w+)/", "{} {}", "says where `at` ends"),
    ],
)
def test_lint_says_where_they_do_not(tmp_path, test, line, cause):
    found, [warning] = stuck(tmp_path, test, ISO, line)
    assert (found, warning.severity) == (0, "warning")
    assert cause in warning.hints[0] and "line_format" in warning.hints[1]
    assert stuck(tmp_path, test, ISO, line, "pending at end") == (1, [])
