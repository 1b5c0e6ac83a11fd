"""Logs of business processes and services, with choices, loops and parallel steps, and faults at known places."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from random import Random
from typing import TypeAlias

Life: TypeAlias = Callable[[Random], list[str]]
Spelling: TypeAlias = Callable[[Random, datetime, int, str], str]
"""A line from the time, the life's number and the event."""

FIRST_NUMBER = 70_000


def _side_by_side(rng: Random, *branches: list[str]) -> list[str]:
    turns = [iter(branch) for branch in branches]
    order = [turn for turn, branch in zip(turns, branches, strict=True) for _ in branch]
    rng.shuffle(order)
    return [next(turn) for turn in order]


def _again(rng: Random, chance: float, *events: str) -> list[str]:
    found: list[str] = []
    while rng.random() < chance:
        found += events
    return found


def order(rng: Random) -> list[str]:
    events = ["Receive Order", *_side_by_side(rng, ["Check Stock"], ["Check Credit"])]
    if rng.random() < 0.15:
        return [*events, "Reject Order", "Notify Customer"]
    billing = ["Send Invoice", *_again(rng, 0.25, "Send Reminder"), "Receive Payment"]
    return [*events, "Confirm Order", *_side_by_side(rng, ["Pick", "Pack", "Ship"], billing), "Close Order"]


def claim(rng: Random) -> list[str]:
    def examine() -> list[str]:
        return [
            *_side_by_side(rng, [rng.choice(["examine casually", "examine thoroughly"])], ["check policy"]),
            "decide",
        ]

    events = ["register", *examine()]
    while rng.random() < 0.3:
        events += ["reopen", *examine()]
    return [*events, *rng.choice([["pay", "archive"], ["refuse", "archive"], ["refuse", "appeal", "pay", "archive"]])]


def ticket(rng: Random) -> list[str]:
    events = ["open", *["triage"] * (rng.random() < 0.8), "assign", *_again(rng, 0.3, "ask", "answer")]
    return [
        *events,
        *["escalate", "assign"] * (rng.random() < 0.1),
        "resolve",
        *["survey"] * (rng.random() < 0.4),
        "close",
    ]


def onboarding(rng: Random) -> list[str]:
    """Six tasks in any order, each with a start and an end."""
    tasks = ["laptop", "badge", "payroll", "account", "training", "desk"]
    return ["hire;complete", *_side_by_side(rng, *([f"{t};start", f"{t};complete"] for t in tasks)), "welcome;complete"]


def job(rng: Random) -> list[str]:
    events = ["queued with priority {n}", "picked up by worker-{w}", "downloading {n} bytes from /data/in/{n}.tar"]
    events += _again(rng, 0.2, "failed: connection reset by 10.0.{w}.7", "retrying in {w}s", events[-1])
    ending = ["uploaded result in {n} ms", "finished"] if rng.random() < 0.9 else ["cancelled by user {user}"]
    return [*events, *ending]


def request(rng: Random) -> list[str]:
    events = ["request received", "user authenticated"]
    events += ["cache hit"] if rng.random() < 0.6 else ["cache miss", "query sent", "query done", "cache stored"]
    return ["request received", "access denied", "response sent"] if rng.random() < 0.07 else [*events, "response sent"]


def parcel(rng: Random) -> list[str]:
    return ["created", "labelled", "sorted", *_again(rng, 0.4, "forwarded", "sorted"), "loaded", "delivered"]


def _row(rng: Random, now: datetime, number: int, event: str) -> str:
    return f"C-{number},{event},{now:%Y-%m-%d %H:%M:%S},{rng.choice(['Ann', 'Bo', 'Cy', 'Di'])},{number * 37 % 900}"


def _staged_row(rng: Random, now: datetime, number: int, event: str) -> str:
    return f"{number};{event};{now:%d.%m.%Y %H:%M:%S};{rng.choice(['HR', 'IT'])}"


def _job_line(rng: Random, now: datetime, number: int, event: str) -> str:
    text = event.format(n=rng.randrange(99999), w=rng.randrange(9), user=rng.choice(["ann", "bo", "cy", "di", "ed"]))
    noise = f"\n{now:%Y-%m-%d %H:%M:%S},000 DEBUG [main] app.pool: {rng.randrange(9)} idle workers" * (
        rng.random() < 0.1
    )
    return f"{now:%Y-%m-%d %H:%M:%S},000 INFO [pool-{rng.randrange(8)}] app.jobs: Job {number} {text}{noise}"


def _record(rng: Random, now: datetime, number: int, event: str) -> str:
    fields = {"ts": now.timestamp(), "level": "info", "msg": event, "trace": {"id": f"t{number}"}}
    return json.dumps({**fields, "user": f"u{number % 41}", "ms": rng.randrange(500)})


def _terse_line(rng: Random, now: datetime, number: int, event: str) -> str:
    return f"{now:%b %d %H:%M:%S} depot{rng.randrange(3)} tracker[412]: parcel P{number} {event}"


@dataclass(frozen=True)
class Process:
    life: Life
    spell: Spelling
    pause: float
    """The mean seconds between a life's events."""
    header: str = ""
    is_grouped: bool = False


_COLUMNS = "case,activity,time,clerk,amount"
PROCESSES = {
    "orders": Process(order, _row, 40_000, _COLUMNS),
    "claims": Process(claim, _row, 90_000, _COLUMNS, is_grouped=True),
    "tickets": Process(ticket, _row, 5000, "nr,what,when,who,cost"),
    "onboarding": Process(onboarding, _staged_row, 20_000, "Case ID;Activity;Transition;Timestamp;Team"),
    "jobs": Process(job, _job_line, 3),
    "requests": Process(request, _record, 0.05),
    "parcels": Process(parcel, _terse_line, 60),
}


def spoilt(events: list[str], rng: Random) -> list[str]:
    """With one event dropped, repeated, or swapped with the next."""
    at, fault = rng.randrange(len(events)), rng.randrange(3)
    if fault == 2:
        at = min(at, len(events) - 2)
        return [*events[:at], events[at + 1], events[at], *events[at + 2 :]]
    return events[:at] + events[at : at + 1] * 2 * fault + events[at + 1 :]


def is_possible(process: Process, events: list[str], known: set[tuple[str, ...]]) -> bool:
    """Whether a spoilt life is one that the process could have had. `known` has very many of its lives."""
    if process.life is not onboarding:
        return tuple(events) in known
    is_whole = sorted(events) == sorted(next(iter(known))) and (events[0], events[-1]) == (
        "hire;complete",
        "welcome;complete",
    )
    return is_whole and all(
        events.index(e) < events.index(e.replace("start", "complete")) for e in events if "start" in e
    )


def lines(process: Process, lives: list[list[str]], rng: Random) -> Iterator[str]:
    """About 30 lives run at a time."""
    start, stamped = datetime(2026, 3, 1, tzinfo=UTC), []
    for number, events in enumerate(lives, FIRST_NUMBER):
        now = start = start + timedelta(seconds=rng.expovariate(30 / len(events) / process.pause))
        for event in events:
            stamped.append((now, number, event))
            now += timedelta(seconds=rng.expovariate(1 / process.pause))
    yield from [process.header] * bool(process.header)
    for each in stamped if process.is_grouped else sorted(stamped, key=lambda each: each[0]):
        yield process.spell(rng, *each)
