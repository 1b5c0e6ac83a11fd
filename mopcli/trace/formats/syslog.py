"""syslog: RFC 3164 with its own or an ISO time, RFC 5424, and the short forms of `journalctl`."""

import re
from dataclasses import dataclass

from mopcli.trace.fields import Record
from mopcli.trace.formats.fielded import LineFormat

_PRIORITY = r"(?:(?:[0-9]{1,6} )?<[0-9]{1,3}> ?)?"  # over TCP, the message's length may come first
_CLOCK = r"[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:[.,][0-9]++)?"
_ISO = rf"[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}[T ]{_CLOCK}(?:Z|[-+][0-9]{{2}}:?[0-9]{{2}})?"
_TIMES = (
    rf"[^\W\d]{{3}} {{1,2}}[0-9]{{1,2}} (?:[0-9]{{4}} )?{_CLOCK}",
    rf"(?<=[a-z] ){_ISO} (?:[A-Z]{{2,5}}|[-+][0-9]{{2,4}})",  # short-full, after its weekday
    _ISO,
    r"[0-9]{10}\.[0-9]{6}",  # short-unix
)
_UPTIME = r"\[ *+(?P<uptime>[0-9]++\.[0-9]{6})(?: +<[ 0-9.*]++>| ++)?\]"  # short-monotonic and short-delta
_FACILITY = r"[a-z0-7]++\.(?:emerg|alert|crit|err|warn|notice|info|debug) "  # BusyBox writes it before the tag
# Only a process's number shows that a tag has spaces or colons in it, or none after it.
_TAG = (
    rf"(?:{_FACILITY})?(?P<program>[^\s\[:]++(?:(?:[ :][^\s\[:]++){{1,3}}(?=\[[0-9]++\]))?)"
    r"(?:\[(?P<pid>[^\]\s]*+)\](?: \([^)]*+\))?)?:(?: |\Z|(?<=\]:))"
)
_TRADITIONAL = re.compile(
    rf"{_PRIORITY}(?:[A-Z][a-z]{{2}} (?=[0-9]{{4}}-))?(?:(?P<time>{'|'.join(_TIMES)})|{_UPTIME}) ++"
    rf"(?:(?P<host>\S++)(?<!:)(?: ++|\Z))?(?:{_TAG})?(?P<message>.*)",
    re.DOTALL,
).match
_RFC_5424 = re.compile(
    rf'{_PRIORITY}1 ({_ISO}|-) (\S++) (\S++) (\S++) \S++ (?:-|(?:\[(?:[^"\]]++|"(?:[^"\\]++|\\.)*+")*+\])++)'
    r"(?: \ufeff?(.*))?\Z",
    re.DOTALL,
).match
_BOOT = re.compile(r"-- (?:Reboot|Boot [0-9a-f]{32}) --").fullmatch
_LEVELS = frozenset({"TRACE", "DEBUG", "INFO", "NOTICE", "WARN", "WARNING", "ERROR", "FATAL", "CRITICAL"})


@dataclass(frozen=True)
class Syslog(LineFormat):
    names = ("syslog",)
    precedence = 40
    fields = ("time", "host", "program", "pid", "message")

    def parse(self, text: str) -> Record | None:
        if found := _TRADITIONAL(text):
            time, uptime, host, program, pid, message = found.groups()
            return {"time": time or uptime, "host": host, "program": program, "pid": pid or None, "message": message}
        if found := _RFC_5424(text):
            values = [None if value == "-" else value for value in found.groups()[:4]]
            return dict(zip(Syslog.fields or (), [*values, found[5] or ""], strict=True))
        # `journalctl` puts this between two records. It must not be taken for the end of the first.
        return {"message": text} if _BOOT(text) else None

    def is_typical(self, text: str, record: Record) -> bool:
        """Most logs start with a time and a word."""
        return (
            record.get("program") is not None
            and str(record["host"] or record["program"]).strip("[]").upper() not in _LEVELS
        )

    @property
    def continued_field(self) -> str:
        return "message"
