"""The access logs of Apache, nginx and others: the combined format, and the common format that it extends."""

import re
from dataclasses import dataclass

from mopcli.trace.fields import Record
from mopcli.trace.formats.fielded import LineFormat

_QUOTED = r'"((?:[^"\\]++|\\.)*+)"'
# A few words may come first: a virtual host, a container's name, a time stamp. The `-` after the client tells where
# they end, or else the time does. Proxies may follow the client, and other fields the agent.
_LINE = re.compile(
    r"(?:\S++ ++){0,8}?([^\s,]++)(?:, ?[^\s,]++)*+ (?:-|\S++(?= \S++ \[)) ([^\[ ]++(?: [^\[ -][^\[ ]*+)*+) "
    rf"\[([0-9][^\]]*+)\] ++{_QUOTED} ([0-9]{{3}}|-) ([0-9]{{1,18}}|-)"
    rf"(?: {_QUOTED} {_QUOTED})?(?= (?!\")| {_QUOTED}|\Z)"
).match
_REQUEST = re.compile(r"([A-Za-z][A-Za-z_-]*+) (.+?)(?: ([A-Z]++/[0-9.]++))?").fullmatch
_ESCAPE = re.compile(r'\\(?:"|\\|x22|x5[cC])')
_ESCAPED = {'\\"': '"', "\\x22": '"'}


@dataclass(frozen=True)
class Combined(LineFormat):
    names = ("combined",)
    precedence = 30
    fields = ("client", "user", "time", "method", "path", "protocol", "status", "bytes", "referer", "agent")

    def parse(self, text: str) -> Record | None:
        found = _LINE(text)
        if found is None:
            return None
        client, user, time, request, status, size, referer, agent = found.groups()[:8]
        if "\\" in text:
            request, referer, agent = map(_unescaped, (request, referer, agent))
        # What a scanner sends need not be a request. It is then the path, so that the line still has one.
        parts = _REQUEST(request)
        method, path, protocol = parts.groups() if parts else (None, request, None)
        return {
            "client": None if client == "-" else client,
            "user": None if user == "-" else user,
            "time": time,
            "method": method,
            "path": None if path == "-" else path,
            "protocol": protocol,
            "status": None if status == "-" else int(status),
            "bytes": None if size == "-" else int(size),
            "referer": None if referer == "-" else referer,
            "agent": None if agent == "-" else agent,
        }


def _unescaped(text: str | None) -> str | None:
    return text and _ESCAPE.sub(lambda escape: _ESCAPED.get(escape[0], "\\"), text)
