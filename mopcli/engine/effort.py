"""Notices when variables make a plan take each event to ever more instances, and says what to change."""

from collections import defaultdict

from mopcli.engine.analysis import Analysis
from mopcli.engine.keys import bits
from mopcli.wording import listed

FREE_STEPS = 1_000_000
FREE_STEPS_FOR_AN_EVENT = 30


def is_slow(steps: int, events: int) -> bool:
    return steps > FREE_STEPS + FREE_STEPS_FOR_AN_EVENT * events


class Effort:
    """The plans count here each step that an event takes for one of several instances or groups."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.events = 0
        self.steps: defaultdict[int, int] = defaultdict(int)
        """By kind."""
        self._warning: str | None = None

    def warning(self) -> str | None:
        if self._warning is None and self.steps and self._analysis.has_data:
            self._warning = self._in_words() if is_slow(sum(self.steps.values()), self.events) else None
        return self._warning

    def _in_words(self) -> str:
        """It has no counts, so that every shard says the same."""
        analysis, prop = self._analysis, self._analysis.automaton.prop
        kind = max(self.steps, key=self.steps.__getitem__)
        everything = listed([prop.parameters[bit] for bit in bits(analysis.target)])
        unbound = listed([prop.parameters[bit] for bit in bits(analysis.target & ~analysis.masks[kind])])
        suspects = [kind] if kind not in analysis.plain_kinds else sorted(analysis.partial_kinds - analysis.plain_kinds)
        names = list(dict.fromkeys(f"`{analysis.declarations[each].name}`" for each in suspects))
        move = f"Move the guard and actions of {listed(names)} to an event that binds {everything}, or mark"
        return (
            f"{prop.name} takes time that grows faster than the trace: each `{analysis.declarations[kind].name}` is "
            f"applied for every {unbound} in turn, because their variables differ. {move if names else 'Mark'} the "
            f"event that ends the life of {unbound} with `retires`"
        )
