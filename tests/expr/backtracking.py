"""Takes a pattern's steps as a backtracking engine does, and counts them."""

import re

from mopcli.expr.patterns.steps import AllOrNothing, Atomic, Branch, Loop, Rounds, spelled
from mopcli.expr.patterns.tree import Mark


def steps_taken(steps, text):
    """When every way through fails at the very end, which is the worst that can happen."""
    count = 0

    def through(steps, at):
        if not steps:
            yield at
            return
        for end in ends(steps[0], at):
            yield from through(steps[1:], end)

    def ends(step, at):
        nonlocal count
        count += 1
        match step:
            case Mark():
                yield at
            case Loop(chars, least, most, mode):
                run = len(re.compile(spelled((chars,), ()) + "*").match(text, at)[0][:most])
                count += run
                lengths = range(least, run + 1)
                yield from (at + n for n in {"lazy": lengths, "greedy": lengths[::-1], "whole": lengths[-1:]}[mode])
            case AllOrNothing(chars):
                yield from {*ends(Loop(chars, 0, None, "whole"), at), at}
            case Branch(options):
                for option in options:
                    yield from through(option, at)
            case Atomic(body):
                if (end := next(through(body, at), None)) is not None:
                    yield end
            case Rounds(body, least, most, lazy):
                if not least:
                    yield at
                if most != 0:
                    yield from through((*body, Rounds(body, max(0, least - 1), most and most - 1, lazy)), at)
            case _:
                if found := re.compile(spelled((step,), ()), re.ASCII).match(text, at):
                    yield found.end()

    for start in range(len(text) + 1):
        for _ in through(steps, start):
            pass
    return count
