"""An upper bound on the work that `re` does with some steps, whatever the text.

It follows the attempts that can arrive at each step. Backtracking is slow only when many arrive at one place in the
text, each to do the same work from there on, so that number is tracked beside the total.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby
from operator import or_

from mopcli.expr.patterns.steps import (
    AllOrNothing,
    Atomic,
    Branch,
    Fence,
    Loop,
    NeedsRe2,
    Rounds,
    Step,
    Steps,
    consumed_by,
    within,
)
from mopcli.expr.patterns.tree import EVERYTHING, START, Chars, Mark

# Work is counted in characters that a loop scans, each a nanosecond or two.
_STEP = 8
_ROUND = 40
# What a search may cost for each character of the text: more for those of an ordinary line than for the rest.
_ORDINARY_LENGTH = 400
_WORK_IN_ORDINARY_LINE = 8000
_WORK_BEYOND = 1000
_LENGTHS = [size << shift for shift in range(11) for size in (32, 48)]
_MOST_UNROLLED = 16


@dataclass(frozen=True)
class _Attempts:
    total: int
    at_one_place: int
    runs: frozenset[int] = frozenset()  # sets of characters, in each run of which there are at most `at_one_place`

    def __or__(self, other: "_Attempts") -> "_Attempts":
        runs = frozenset(mine & theirs for mine in self.runs for theirs in other.runs)
        return _Attempts(self.total + other.total, self.at_one_place + other.at_one_place, frozenset(sorted(runs)[-4:]))

    def runs_that_hold(self, mask: int) -> frozenset[int]:
        return frozenset(run for run in self.runs if within(mask, run))


def longest_text(steps: Steps) -> int:
    """The length up to which the work stays within the limit. It is -1 if that is too short to be of use."""
    if most_work(steps, _LENGTHS[-1]) is not None:
        return _LENGTHS[-1]
    fitting = bisect_left(_LENGTHS, True, key=lambda length: most_work(steps, length) is None)
    return _LENGTHS[fitting - 1] if fitting else -1


def most_work(steps: Steps, length: int) -> int | None:
    """None if it may pass the limit."""
    meter = _Meter(length)
    try:
        meter.through(steps, _Attempts(length + 1, 1))
    except NeedsRe2:
        return None
    return meter.work


class _Meter:
    def __init__(self, length: int) -> None:
        self._places = length + 1
        self.work = 0
        self._allowed = _WORK_IN_ORDINARY_LINE * min(self._places, _ORDINARY_LENGTH)
        self._allowed += _WORK_BEYOND * max(0, self._places - _ORDINARY_LENGTH)

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > self._allowed:
            raise NeedsRe2

    def through(self, steps: Steps, attempts: _Attempts) -> _Attempts:
        """The attempts that come out at the other end."""
        # However many ways lead out of a loop, only one reaches the end of its run by a given number of characters.
        run, entered = 0, 0
        for is_literal, group in groupby(steps, lambda step: isinstance(step, Chars) and step.literal is not None):
            if is_literal:
                chars = [step for step in group if isinstance(step, Chars)]
                attempts = self._literal(chars, attempts)
                if run and any(_leaves(each, run) for each in chars):
                    attempts = self._capped(attempts, entered)
                continue
            for step in group:
                before = attempts.total
                self._spend(before * (1 if isinstance(step, Mark) else _STEP))
                attempts = self._step(step, attempts)
                attempts = self._capped(attempts, entered if run and _leaves(step, run) else attempts.total)
                if isinstance(step, Loop) and step.mode != "whole" and _is_exact(step.chars):
                    run, entered = step.chars.mask, before
                elif not (isinstance(step, Chars | Mark) and within(consumed_by(step), run)):
                    run = 0
        return attempts

    def _capped(self, attempts: _Attempts, most: int) -> _Attempts:
        total = min(attempts.total, attempts.at_one_place * self._places, most)
        return _Attempts(total, min(attempts.at_one_place, total), attempts.runs)

    def _literal(self, chars: list[Chars], attempts: _Attempts) -> _Attempts:
        text = "".join(each.literal or "" for each in chars)
        overlapping = attempts.at_one_place * self._places * text.count(text[0])
        self._spend(attempts.total + min(attempts.total * len(text), overlapping))
        period = next(shift for shift in range(1, len(text) + 1) if text.startswith(text[shift:]))
        total = min(attempts.total, attempts.at_one_place * (self._places // period + 1))
        return _Attempts(total, attempts.at_one_place, _runs_after(chars[-1], attempts, Atomic(tuple(chars))))

    def _step(self, step: Step, attempts: _Attempts) -> _Attempts:
        match step:
            case Chars():
                return replace(attempts, runs=_runs_after(step, attempts, step))
            case Loop():
                return self._loop(step, attempts)
            case Fence(chars):
                return replace(attempts, runs=attempts.runs | {chars.mask} if _is_exact(chars) else attempts.runs)
            case AllOrNothing(chars):
                return self._loop(Loop(chars, 0, None, "whole"), attempts) | attempts
            case Branch():
                return self._branch(step, attempts)
            case Atomic(body):
                after = self.through(body, attempts)
                if runs := attempts.runs_that_hold(consumed_by(step)):
                    return replace(attempts, runs=runs)
                return replace(after, total=min(after.total, attempts.total))
            case Rounds():
                return self._rounds(step, attempts)
        return replace(attempts, total=attempts.at_one_place) if step == START else attempts

    def _branch(self, branch: Branch, attempts: _Attempts) -> _Attempts:
        outcomes = [self.through(option, attempts) for option in branch.options]
        after = reduce(or_, outcomes)
        self._spend(attempts.total * len(outcomes) + after.total * _STEP)
        if branch.is_exclusive and attempts.total == 1:
            return replace(after, total=max(outcome.total for outcome in outcomes))
        return replace(after, total=min(after.total, attempts.total)) if _has_one_way(branch) else after

    def _loop(self, loop: Loop, attempts: _Attempts) -> _Attempts:
        longest = min(loop.most or self._places, self._places)
        exits = 1 + max(0, longest - loop.least)
        kept_runs = attempts.runs_that_hold(loop.chars.mask)
        # Attempts that enter one run at different places go over the same characters, and can leave at the same place.
        scanning = min(attempts.total, attempts.at_one_place * (1 if kept_runs else longest))
        leaving = min(attempts.total, attempts.at_one_place * (1 if kept_runs else exits))
        self._spend(min(attempts.total * longest, scanning * self._places))
        ends = frozenset({EVERYTHING ^ loop.chars.mask} if loop.least else ())
        if loop.mode == "whole":
            return _Attempts(attempts.total, leaving, ends | kept_runs)
        total = min(attempts.total * exits, leaving * self._places)
        self._spend(total * _STEP)
        return _Attempts(total, leaving, ends)

    def _rounds(self, rounds: Rounds, attempts: _Attempts) -> _Attempts:
        if rounds.most is not None and rounds.most <= _MOST_UNROLLED:
            after = attempts
            for done in range(1, rounds.most + 1):
                self._spend(attempts.total * _ROUND)
                attempts = self.through(rounds.body, attempts)
                after = attempts if done <= rounds.least else after | attempts
            return after
        if self.through(rounds.body, _Attempts(1, 1)).total > 1:
            raise NeedsRe2  # with two ways through each round, there could be exponentially many
        every_round = _Attempts(attempts.total * min((rounds.most or self._places) + 1, self._places), attempts.total)
        self._spend(every_round.total * _ROUND)
        self.through(rounds.body, every_round)
        return every_round


def _leaves(step: Step, run: int) -> bool:
    """Whether it takes a character that is not one of `run`, and in one way only."""
    if isinstance(step, Loop):
        return step.mode == "whole" and step.least > 0 and not step.chars.mask & run
    return isinstance(step, Chars) and not step.mask & run


def _has_one_way(step: Step) -> bool:
    match step:
        case Branch(options, is_exclusive):
            return is_exclusive and all(_has_one_way(part) for option in options for part in option)
        case Loop(mode=mode):
            return mode == "whole"
    return not isinstance(step, Rounds | AllOrNothing)


def _is_exact(chars: Chars) -> bool:
    """Whether it has every character that its mask stands for."""
    return chars.literal is None or chars.literal.isascii()


def _runs_after(last: Chars, attempts: _Attempts, taken: Step) -> frozenset[int]:
    """An attempt stays in its run if it takes only that run's characters, and is at the start of any without `last`."""
    return attempts.runs_that_hold(consumed_by(taken)) | {EVERYTHING ^ last.mask}
