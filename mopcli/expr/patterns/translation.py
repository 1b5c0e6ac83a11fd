"""Turns a pattern into steps for `re` that give RE2's verdict and groups, with as little backtracking as can be.

The two agree on which way through a pattern comes first, except in a loop whose body can be empty. Each rewriting here
leaves out only ways that cannot be the first to succeed. Where the whole match starts and ends is not kept.
A "gap" is a loop without an upper bound, such as `.*?` or `\\S+`.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, takewhile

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
from mopcli.expr.patterns.tree import EVERYTHING, START, Anchor, Chain, Chars, Choice, Mark, Node, Repeat, walk

_END = EVERYTHING + 1  # as a next character: there is none
_ANY_NEXT = EVERYTHING | _END
_BEFORE = {r"\Z": _END, "(?m:$)": _END | 1 << ord("\n")}
_MOST_COMPARED = 40


def translations(chain: Chain) -> Iterator[Steps]:
    """Equivalent forms, the quickest on ordinary text first and the most tightly bounded last. Raises NeedsRe2."""
    steps = _fenced(_absorbed(_steps(_trimmed(chain), _ANY_NEXT, is_last=True)))
    yield steps
    yield _cut(steps := _lazy_after_groups(steps))
    if START not in steps:  # the search for a start becomes a gap like the others
        yield _cut((START, Loop(Chars(EVERYTHING), 0, None, "lazy"), *steps))


def _trimmed(chain: Chain) -> Chain:
    """Without the repetitions at its ends that make no difference."""

    def is_optional(node: Node) -> bool:
        return isinstance(node, Repeat) and not node.least and not _has_group((node,))

    while chain and is_optional(chain[-1]):
        chain = chain[:-1]
    while chain and is_optional(first := chain[0]):
        assert isinstance(first, Repeat)
        if _has_group(chain) and not (first.lazy and _one_character(first.body)):
            break
        chain = chain[1:]
    return chain


def _has_group(chain: Chain) -> bool:
    return any(isinstance(node, Mark) for node in walk(chain))


def _one_character(chain: Chain) -> Chars | None:
    return chain[0] if len(chain) == 1 and isinstance(chain[0], Chars) else None


def _first(chain: Chain, following: int) -> int:
    """What can be the next character, if the chain and what follows it are to succeed."""
    found = 0
    for node in chain:
        match node:
            case Chars(mask):
                return found | mask
            case Anchor(source) if source in _BEFORE:
                return found | _BEFORE[str(source)]
            case Repeat(body):
                found |= _first(body, 0)
            case Choice(options):
                for option in options:
                    found |= _first(option, 0)
        if not _can_be_empty((node,)):
            return found
    return found | following


def _can_be_empty(chain: Chain) -> bool:
    for node in chain:
        match node:
            case Chars():
                return False
            case Repeat(body, least) if least and not _can_be_empty(body):
                return False
            case Choice(options) if not any(map(_can_be_empty, options)):
                return False
    return True


def _steps(chain: Chain, following: int, *, is_last: bool) -> Steps:
    """`is_last` says that what follows cannot fail."""
    parts: list[Steps] = []
    for node in reversed(chain):
        parts.append(_node_steps(node, following, is_last))
        following = _first((node,), following)
        is_last = is_last and (isinstance(node, Mark) or (isinstance(node, Repeat) and not node.least))
    return tuple(step for part in reversed(parts) for step in part)


def _node_steps(node: Node, following: int, is_last: bool) -> Steps:
    match node:
        case Anchor(None):
            raise NeedsRe2
        case Choice(options):
            steps = tuple(_steps(option, following, is_last=is_last) for option in options)
            return (Branch(steps, _are_exclusive(options, following)),)
        case Repeat(body, least, most, lazy):
            if chars := _one_character(body):
                # To stop early is in vain if what follows cannot start with one of these characters.
                is_whole = least == most or not chars.mask & following or (is_last and not lazy)
                return (Loop(chars, least, most, "whole" if is_whole else "lazy" if lazy else "greedy"),)
            if most == 1:
                optional = Choice(((), body) if lazy else (body, ()))
                return _steps(body if least else (optional,), following, is_last=is_last)
            if _can_be_empty(body) or _has_group(body):
                raise NeedsRe2
            return (Rounds(_steps(body, _first(body, 0) | following, is_last=False), least, most, lazy),)
    return (node,)


def _are_exclusive(options: tuple[Chain, ...], following: int) -> bool:
    if len(options) > _MOST_COMPARED:
        return False
    heads = []
    for option in options:
        fixed = list(takewhile(lambda node: isinstance(node, Chars), option))
        heads.append([_first(option[at:], following) for at in range(len(fixed) + 1)])
    return all(not all(map(int.__and__, *pair)) for pair in combinations(heads, 2))


def _gap(step: Step | None) -> Loop | None:
    return step if isinstance(step, Loop) and step.most is None else None


def _covers(gap: Loop, step: Step) -> bool:
    """Whether the gap can take all that the step can. One bit stands for all of the characters beyond ASCII."""
    return gap.chars.literal is None and within(consumed_by(step), gap.chars.mask)


def _absorbed(steps: Steps) -> Steps:
    """`.*?\\s+x` becomes `.*?\\sx`: the gap can take the rest of the run, and reaches each `x` in the same order."""
    result = list(steps)
    for at in range(1, len(result)):
        gap, run = _gap(result[at - 1]), _gap(result[at])
        if gap and run and gap.mode == "lazy" and run.mode == "whole" and run.least == 1 and _covers(gap, run):
            after = _next_set(steps[at + 1 :])
            if after is not None and not after & run.chars.mask:
                result[at] = run.chars
    return tuple(result)


def _next_set(steps: Steps) -> int | None:
    """What the next character must be one of, where that is plain."""
    match next((step for step in steps if not isinstance(step, Mark)), None):
        case Chars(mask):
            return mask
        case Loop(chars, least) if least:
            return chars.mask
    return None


def _fenced(steps: Steps) -> Steps:
    """A pattern that starts with a gap need not be tried inside a run: it has failed from the run's start."""
    at = sum(1 for _ in takewhile(lambda step: isinstance(step, Mark), steps))
    gap = _gap(steps[at]) if at < len(steps) else None
    if gap is None:
        return steps
    if gap.least:  # `re` skips quickly to a first character
        return (*steps[:at], gap.chars, Fence(gap.chars, 1), replace(gap, least=gap.least - 1), *steps[at + 1 :])
    return (*steps[:at], Fence(gap.chars, 0), *steps[at:])


def _lazy_after_groups(steps: Steps) -> Steps:
    """After the last group any way through will do, and a lazy loop can be cut. The last loop has no need to be."""
    result = list(steps)
    is_last_loop = True
    for at, step in reversed(list(enumerate(steps))):
        if isinstance(step, Mark | Branch):
            break
        if isinstance(step, Loop) and step.mode != "whole":
            result[at] = step if is_last_loop else replace(step, mode="lazy")
            is_last_loop = False
    return tuple(result)


def _cut(steps: Steps) -> Steps:
    """Makes the lazy loops before each gap atomic.

    A sequence of lazy loops and single characters finds its earliest end first. If a gap comes next and can take all
    that the sequence can, a later end gives it no chance that it did not have from the earliest.
    """
    done: list[Step] = []
    for at, step in enumerate(steps):
        if gap := _gap(step):
            spacing = _spacing(done, gap, steps[at + 1 :])
            _make_atomic(done, gap)
            done += spacing
        done.append(step)
    return tuple(done)


def _spacing(done: list[Step], gap: Loop, rest: Steps) -> list[Step]:
    """Splits the `\\s+` of `\\s+.*?x`, so that the cut can come after its first character. Gives the second part.

    What it gives back is of no use to an `x` that starts otherwise, and of use in only one way to `\\sx`.
    """
    run = _gap(done[-1]) if done else None
    if not (run and run.mode == "greedy" and run.least == 1 and gap.mode == "lazy" and not gap.least):
        return []
    takes_one = rest[:1] == (run.chars,)
    after = _next_set(rest[takes_one:])
    if not _covers(gap, run) or after is None or after & run.chars.mask:
        return []
    done[-1] = run.chars
    return [AllOrNothing(run.chars) if takes_one else Loop(run.chars, 0, None, "whole")]


def _make_atomic(done: list[Step], gap: Loop) -> None:
    end = len(done)
    while end and isinstance(mark := done[end - 1], Mark) and mark.opens:
        end -= 1
    start, depth, has_choice = end, 0, False
    for at in reversed(range(end)):
        step = done[at]
        is_greedy = isinstance(step, Loop) and step.mode == "greedy"
        if is_greedy or isinstance(step, Rounds | Branch | AllOrNothing) or not _covers(gap, step):
            break
        if isinstance(step, Mark) and (depth := depth + (-1 if step.opens else 1)) < 0:
            break
        has_choice = has_choice or (isinstance(step, Loop) and step.mode == "lazy")
        if has_choice and not depth:
            start, has_choice = at, False
    if start < end:
        done[start:end] = [Atomic(tuple(done[start:end]))]
