"""Logs of calls, as strace writes them: `PID name(arguments) = result`."""

import re
from collections.abc import Collection, Sequence

_PID = r"(?P<pid>\d+) +"
_BRACKETED_PID = r"(?:\[pid +(?P<pid>\d+)\] )?"
_TIME = r"(?P<time>\d+[:.][\d:.]+) "
_CALL = r"(?:<\.\.\. )?(?P<call>\w+)(?:\((?P<fd>\d+)[,)< ])?(?:.* = (?P<result>\d+)(?:$|[ <]))?"

# Linux's calls that return a descriptor, and those that take one first.
OPENERS = re.findall(
    r"\w+",
    "open openat openat2 creat dup dup2 dup3 socket accept accept4 epoll_create epoll_create1 eventfd eventfd2 "
    "inotify_init inotify_init1 memfd_create pidfd_open signalfd4 timerfd_create",
)
TAKERS = re.findall(
    r"\w+",
    "read readv pread64 write writev pwrite64 lseek fstat newfstatat fsync fdatasync ftruncate flock fchmod fchown "
    "getdents64 bind listen connect shutdown sendto sendmsg recvfrom recvmsg epoll_ctl epoll_wait epoll_pwait",
)


def find_call_format(lines: Sequence[str]) -> str | None:
    """A `line_format` with `call`, `fd` (a first argument that is a number) and `result`. It fits signals too."""
    lines = lines[:2000]
    for start in (_PID + _TIME, _PID, _BRACKETED_PID + _TIME, _BRACKETED_PID):
        is_call = re.compile(start + r"(?:\w+\(.*(?:\) += |<unfinished \.\.\.>$)|<\.\.\. \w+ resumed>)").match
        if sum(is_call(line) is not None for line in lines) >= 0.8 * len(lines):
            return f"^{start}(?:{_CALL})?"
    return None


def descriptor_clauses(parameters: Sequence[str], seen: Collection[str]) -> dict[str, list[str]]:
    """The declarations of `open`, `use` and `close`, for a log that has these calls."""

    def clause(name: str, place: str, test: str) -> str:
        arguments = ", ".join(f"fd = {place}" if each == "fd" and place != ".fd" else each for each in parameters)
        return f"event {name}({arguments}) when {test}"

    def among(calls: Sequence[str]) -> str:
        quoted = [f'"{call}"' for call in [call for call in calls if call in seen] or calls[:1]]
        return f".call in ({', '.join(quoted)})" if quoted[1:] else f".call == {quoted[0]}"

    opens = [clause("open", ".result", f"{among(OPENERS)} and .result exists")]
    if "fcntl" in seen:
        opens.append(clause("open", ".result", '.call == "fcntl" and line contains "F_DUPFD" and .result exists'))
    if any(call in seen for call in ("pipe", "pipe2", "socketpair")):
        test = among(("pipe", "pipe2", "socketpair")) + r" and line matches /\[(?P<one>\d+)\S*, (?P<other>\d+)/"
        opens += [clause("open", place, test) for place in (".one", ".other")]
    return {
        "open": opens,
        "use": [clause("use", ".fd", f"{among(TAKERS)} and .fd exists")],
        "close": [clause("close", ".fd", '.call == "close" and .fd exists')],
    }
