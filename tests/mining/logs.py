"""Small logs to mine."""

from random import Random

import mopcli
from benchmarks.lifecycles import FIRST_NUMBER, PROCESSES, lines


def write(path, text):
    path.write_text("".join(f"{line}\n" for line in text), encoding="utf-8")
    return path


def process_log(path, name, count=150, seed=1, odd=None):
    """`odd` has the lives that replace the usual ones, by their place."""
    process, rng = PROCESSES[name], Random(seed)
    lives = [(odd or {}).get(at) or process.life(rng) for at in range(count)]
    return write(path, lines(process, lives, rng))


def interleaved(lives, spell, at_once=5):
    """`spell` makes a line of a life's number and one of its events."""
    rng, waiting, running = Random(0), list(enumerate(lives, FIRST_NUMBER))[::-1], []
    while waiting or running:
        while waiting and len(running) < at_once:
            number, events = waiting.pop()
            running.append((number, list(events)))
        number, events = running[at := rng.randrange(len(running))]
        yield spell(number, events.pop(0))
        if not events:
            running.pop(at)


def flagged(spec, log):
    """The places of the lives that have a finding."""
    result = mopcli.check(spec, log, slices=False)
    assert not result.errors
    values = (value for finding in result.findings for value in finding.instance.values())
    return {int("".join(filter(str.isdigit, value))) - FIRST_NUMBER for value in values}
