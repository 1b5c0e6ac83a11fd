"""Everyday workloads: logs as services write them, with rules as people write them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from random import Random

from benchmarks.workloads import FINDING, Record

Lines = Iterator[Record | str]
FAULTS = 0.001
START = datetime(2026, 3, 1, tzinfo=UTC)


def moments(rng: Random, most_ms: int = 4) -> Iterator[int]:
    """Milliseconds since the start."""
    now = 0
    while True:
        now += rng.randrange(most_ms + 1)
        yield now


@lru_cache(maxsize=1)
def _spelled(second: int, form: str) -> str:
    return (START + timedelta(seconds=second)).strftime(form)


def iso(moment: int) -> str:
    return f"{_spelled(moment // 1000, '%Y-%m-%dT%H:%M:%S')}.{moment % 1000:03}Z"


def lives(rng: Random, live: int = 200) -> Iterator[tuple[str, int] | None]:
    """Objects that open, are used and close, `live` at a time. None follows a use after the close."""
    slots: dict[int, int] = {}
    made = 1000
    while True:
        slot = rng.randrange(live)
        if slot not in slots:
            made = slots[slot] = made + 1
            yield "open", made
        elif rng.random() < 0.6:
            yield "use", slots[slot]
        else:
            gone = slots.pop(slot)
            yield "close", gone
            if rng.random() < FAULTS:
                yield from (("use", gone), None)


def _told(rng: Random, tell: Callable[[str, int], Record | str]) -> Lines:
    return (FINDING if step is None else tell(*step) for step in lives(rng))


def syslog(rng: Random, size: int, noise: float = 0.3) -> Lines:
    """Plain text, in which most lines are events."""
    said = {"open": "session opened for user", "use": "command accepted from user", "close": "session closed for user"}
    clock = moments(rng, 40)
    for step in lives(rng):
        if step is None:
            yield FINDING
            continue
        (event, pid), stamp = step, _spelled(next(clock) // 1000, "%b %d %H:%M:%S")
        while rng.random() < noise:
            uptime, queue, length = rng.random() * 1e5, rng.randrange(8), rng.randrange(4096)
            yield f"{stamp} web1 kernel: [{uptime:.6f}] eth0: rx queue {queue} resized to {length}"
        yield f"{stamp} web1 sshd[{pid}]: {said[event]} u{pid % 97} on tty{pid % 7}"


def sparse(rng: Random, size: int) -> Lines:
    """Plain text, in which one line in a hundred is an event."""
    return syslog(rng, size, 0.99)


def table(rng: Random, size: int) -> Lines:
    """A CSV export with a header and a quoted cell."""
    clock = moments(rng)

    def row(event: str, order: int) -> str:
        return f'{iso(next(clock))},O-{order},{event},c{order % 31},{rng.randrange(10**5) / 100},"checked, no remarks"'

    yield "time,order,activity,clerk,amount,comment"
    yield from _told(rng, row)


def timed(rng: Random, size: int, **padding: object) -> Lines:
    """Structured logging with ISO times. The rule has a deadline, and ids are retired."""
    clock = moments(rng)
    return _told(
        rng,
        lambda event, n: {"ts": iso(next(clock)), "level": "info", "msg": event, "req": {"id": f"r{n:08x}"}, **padding},
    )


def wide(rng: Random, size: int) -> Lines:
    """The same with 1 KB of fields that no rule reads, as in an audit log."""
    labels = {f"example.org/label-{k}": f"value-{k * 7919}" for k in range(22)}
    user = {"name": "system:worker", "groups": ["a", "b", "c"]}
    return timed(rng, size, user=user, labels=labels, agent="client/1.31 " * 8)


def rulebook(rng: Random, size: int) -> Lines:
    """Fifty rules over one log. Each record concerns one of them."""
    return _told(rng, lambda event, n: {"level": "info", "msg": f"{event} kind{n % 50}", "id": f"o{n}"})


def logfmt(rng: Random, size: int) -> Lines:
    """key=value lines, as Go services write them."""
    clock = moments(rng)
    return _told(
        rng, lambda event, n: f'time={iso(next(clock))} level=INFO msg="{event} stream" id=s{n} peer=192.0.2.{n % 250}'
    )


def window(rng: Random, size: int) -> Lines:
    """A sliding window of a minute, which holds about 30,000 records. Keys keep changing, so memory must stay flat."""
    clock, uses = moments(rng), defaultdict[int, list[int]](list)
    closed = 0
    for event, n in filter(None, lives(rng)):
        now = next(clock)
        yield {"ts": iso(now), "msg": event, "req": {"id": f"r{n:08x}"}}
        if event == "use":
            uses[n].append(now)
            if len(uses[n]) == 14 and now - uses[n][0] <= 60_000:
                yield FINDING
        elif event == "close":
            uses.pop(closed, None)  # only now, since a use straight after the close counts too
            closed = n


def _rule(name: str, event: Callable[[str], str], retire: str = "", more: str = "") -> str:
    events = f"  event open{event('open')}\n  event use{event('use')}\n  event close{event('close')}{retire}\n"
    return f"property {name} = lambda id {{\n{events}  ere {{ open use* close }}\n  report fail\n{more}}}\n"


WORDS = {"open": "session opened", "use": "command accepted", "close": "session closed"}
TEXT = _rule("Session", lambda e: rf"(id) when line matches /sshd\[(?P<id>\d+)\]: {WORDS[e]}/")
TEMPLATES = _rule("Session", lambda e: f'(id) when line like "sshd[{{id}}]: {WORDS[e]}"')
TIMED = "time_field .ts\n" + _rule(
    "Request", lambda e: f'(id = .req.id) when .msg == "{e}"', " retires id", "  report pending for 1h\n"
)
BOOK = "".join(_rule(f"Kind{k}", lambda e, k=k: f'(id) when .msg == "{e} kind{k}"') for k in range(50))
BURST = """time_field .ts
property Burst = lambda id {
  event use(id = .req.id) when .msg == "use"
  report if count(use within 1m) >= 14
}
"""
EVERYDAY: dict[str, tuple[Callable[[Random, int], Lines], str, str]] = {
    "syslog": (syslog, TEXT, "text"),
    "templates": (syslog, TEMPLATES, "text"),
    "sparse": (sparse, TEXT, "text"),
    "table": (table, _rule("Order", lambda e: f'(id = .order) when .activity == "{e}"'), "csv"),
    "timed": (timed, TIMED, "json"),
    "wide": (wide, TIMED, "json"),
    "rulebook": (rulebook, BOOK, "json"),
    "logfmt": (logfmt, "line_format logfmt\n" + _rule("Stream", lambda e: f'(id) when .msg == "{e} stream"'), "logfmt"),
    "window": (window, BURST, "json"),
}
"""For each: its log, its spec, and which of `benchmarks.floors` reads such a log."""
