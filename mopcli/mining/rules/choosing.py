"""Chooses among the rules that hold. Each must earn its line and its exceptions by the faults that only it catches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import sqrt

from mopcli.mining.rules.candidates import candidates
from mopcli.mining.rules.constraints import Constraint, EachAfter, Forms, OnlyAfter, Relation
from mopcli.mining.rules.corpus import Corpus, Faults, Variant, lives_with_letter, size_of, without
from mopcli.mining.rules.machines import Machine, directly_follows, loners, pruned
from mopcli.mining.rules.merging import exact_machine, merged_machine
from mopcli.mining.rules.patterns import Pattern, listing_of, pattern_of
from mopcli.mining.rules.scripts import room_for_exceptions, script_machine

_LEAST_GAIN = 0.004  # the share of faults that a rule must add
_LEAST_GAIN_OF_ORDER = 0.001
_MOST_CONSTRAINTS = 18
_LEAST_GAIN_OF_RELATION = 0.012
_LEAST_GAIN_OF_DETAIL = 0.03
_DEEPEST = 4  # brackets in a pattern
_TINY_LOG, _SHORT_LOG = 25, 100  # lives
_FEW_VARIANTS = 8
_MOST_MOVES = 400
_MOST_STATES = 40  # of an fsm
_FAULTS_PER_LINE = 0.001  # the share of faults that pays for one more line of spec


@dataclass
class Rules:
    """A machine and some bounds, or else constraints alone."""

    letters: list[str]
    """The kinds to declare."""
    machine: Machine | None = None
    pattern: Pattern | None = None
    """The machine, if it can be written so."""
    constraints: list[Constraint] = field(default_factory=list)
    knows_every_kind: bool = False
    """Whether an event of another kind is worth a finding."""
    exceptions: set[Variant] = field(default_factory=set)
    """The lives that give errors."""
    doubts: set[Variant] = field(default_factory=set)
    """The lives that give warnings, and those like which the next log will have some that break the rules."""
    caught: int = 0
    strength: float = 0
    """The share of faults that they catch."""

    @property
    def lines(self) -> float:
        order = self.pattern.size / 6 if self.pattern else self.machine.size / 2.5 if self.machine else 0
        return order + len(self.constraints)


def choose_rules(corpus: Corpus, tolerance: float, allowed: int, unknown: str, unfit: Forms = ()) -> Rules | None:
    """At most `allowed` lives break them, and none is of a form that is `unfit`. `unknown` is any undeclared kind."""
    allowed = room_for_exceptions(corpus, allowed) if corpus.total() <= 3 * _SHORT_LOG else allowed
    return _Chooser(corpus, tolerance, allowed, unknown, unfit).best()


def _least_gain(rule: Constraint) -> float:
    """Where steps run side by side, few faults put two of them in the wrong order, and yet that order is the rule."""
    if not isinstance(rule, Relation):
        return _LEAST_GAIN
    return _LEAST_GAIN_OF_ORDER if isinstance(rule, EachAfter | OnlyAfter) else _LEAST_GAIN_OF_RELATION


class _Chooser:
    def __init__(self, corpus: Corpus, tolerance: float, allowed: int, unknown: str, unfit: Forms) -> None:
        self._corpus, self._allowed, self._unknown = corpus, allowed, unknown
        self._total = corpus.total()
        self._expected_faults = self._total * tolerance
        # A short log has some one-off lives, as in setting up.
        self._few = min(6, self._total // 25, 4000 // self._total)
        self._having = lives_with_letter(corpus)
        self._faults = Faults(corpus)
        letters = [letter for letter, _ in self._having.most_common(40) if letter != unknown]
        self._candidates = {
            rule: self._faults.caught_by(rule.breaks)
            for rule in candidates(corpus, letters, allowed)
            if not isinstance(rule, unfit)
        }

    def best(self) -> Rules | None:
        best = self._constraints_alone()
        simple = pruned(directly_follows(self._corpus), self._corpus, self._allowed)
        usual = self._with_machine(simple)
        if usual and self._is_better(usual, best):
            best = usual
        exceptions = {variant for variant in self._corpus if simple.breaks(variant)} | best.exceptions
        for machine in self._finer_machines(exceptions) if simple.size <= _MOST_MOVES else ():
            if (finer := self._with_machine(machine)) and self._is_better(finer, best):
                best = finer
        return self._untangled(best) if best.strength else None

    def _untangled(self, rules: Rules) -> Rules:
        """Steps that change places in a few lives look like nested loops. A list of the lives is then plainer."""
        kept = without(self._corpus, rules.exceptions)
        is_tangled = rules.pattern is not None and rules.pattern.depth > 2
        if not is_tangled or len(kept) > _FEW_VARIANTS or 2 * max(kept.values()) <= self._total:
            return rules
        exact = self._with_machine(exact_machine(kept).restricted(kept))
        return exact if exact and exact.pattern and exact.lines <= rules.lines else rules

    def _finer_machines(self, exceptions: set[Variant]) -> Iterator[Machine]:
        clean = without(self._corpus, exceptions)
        if machine := merged_machine(clean):
            refused = exceptions | set(filter(machine.breaks, clean))
            if (left := self._allowed - size_of(self._corpus, refused)) >= 0:
                yield pruned(machine, without(clean, refused), left)
        if machine := script_machine(self._corpus, self._allowed):
            yield machine

    def _is_better(self, rules: Rules, than: Rules) -> bool:
        gain = rules.strength - than.strength
        risk = size_of(self._corpus, (rules.exceptions | rules.doubts) - than.exceptions - than.doubts)
        price = _FAULTS_PER_LINE * (rules.lines - than.lines)
        if than.machine and rules.lines > than.lines + 1:
            price = max(price, _LEAST_GAIN_OF_DETAIL)
        elif than.machine and rules.lines > than.lines - 1:
            price = _LEAST_GAIN_OF_RELATION
        elif not than.machine:
            price -= _LEAST_GAIN  # one picture of a life says more to its reader than a list does
        # Any rule from a short log is a guess, and its reader would rather see the whole of what it held.
        earned = max(self._earned(gain), gain * min(self._total, _SHORT_LOG**2 / self._total), 0)
        # Where it catches little more, the lives that only it refuses are rare orders of steps that run side by side.
        blamed = size_of(self._corpus, rules.exceptions - than.exceptions - than.doubts)
        is_safe = risk <= self._few + earned and blamed <= 1 + earned
        return gain >= price and (is_safe or (self._total < _TINY_LOG and not than.machine))

    def _earned(self, gain: float) -> float:
        """How many more lives may break rules that catch this much more: a few times as many as faults would."""
        return 3 * gain * self._expected_faults

    def _with_machine(self, machine: Machine) -> Rules | None:
        doubts, machine = loners(machine, self._corpus), machine.minimal()
        if machine.size > _MOST_MOVES or not machine.size:
            return None
        pattern = pattern_of(machine, longest=int(1.5 * machine.size) + 2)
        if (not pattern or pattern.depth > _DEEPEST) and len(machine.moves) > _MOST_STATES:
            pattern = listing_of(machine)
        elif pattern and pattern.depth > min(_DEEPEST, max(2, len(machine.moves) // 2)):
            pattern = None
        if len(machine.moves) > _MOST_STATES and not pattern:
            return None
        rules = Rules(machine.letters, machine, pattern, doubts=doubts)
        rules.knows_every_kind = True
        rules.exceptions = set(filter(machine.breaks, self._corpus))
        rules.caught = self._faults.caught_by(machine.breaks)
        self._add_constraints(rules, [each for each in self._candidates if not each.is_temporal])
        return rules

    def _constraints_alone(self) -> Rules:
        rare: list[str] = []
        odd: set[Variant] = set()
        for letter, count in sorted(self._having.items(), key=lambda pair: pair[1]):
            more = (
                odd | {variant for variant in self._corpus if letter in variant.word} if count <= self._allowed else odd
            )
            # A kind that is surely rarer than the tolerance is a rule of its own, and only warns.
            is_surely_rare = count + 2 * sqrt(count) <= self._allowed
            if count <= self._allowed and size_of(self._corpus, more) <= self._allowed * (1 + is_surely_rare):
                rare.append(letter)
                odd = more
        rules = Rules(sorted(self._having.keys() - {*rare, self._unknown}))
        seen_once = sum(self._having[letter] == 1 for letter in rules.letters)
        if (self._unknown in rare or not self._having[self._unknown]) and seen_once <= self._total // 50:
            rules.knows_every_kind, rules.doubts = True, odd
        self._add_constraints(rules, list(self._candidates))
        return rules

    def _add_constraints(self, rules: Rules, offered: Sequence[Constraint]) -> None:
        letters = set(rules.letters)
        left = [rule for rule in offered if rule.letters <= letters]
        while left and len(rules.constraints) < max(_MOST_CONSTRAINTS, 2.5 * len(letters)):
            gains = {rule: (self._candidates[rule] & ~rules.caught).bit_count() for rule in left}
            rule = max(left, key=lambda each: gains[each] * each.plainness * 0.7 ** max(0, len(each.letters) - 2))
            left.remove(rule)
            gain = self._faults.share(self._candidates[rule] & ~rules.caught)
            left = [each for each in left if gains[each] >= _least_gain(each) * self._faults.count]
            if gain >= _least_gain(rule):
                self._add_if_earned(rules, rule, gain)
        for rule in rules.constraints[::-1]:  # later ones may have made it needless
            others = self._faults.caught_by(rules.machine.breaks) if rules.machine else 0
            for other in rules.constraints:
                others |= self._candidates[other] if other is not rule else 0
            if others == rules.caught:
                rules.constraints.remove(rule)
        rules.strength = self._faults.share(rules.caught)

    def _add_if_earned(self, rules: Rules, rule: Constraint, gain: float) -> None:
        new = set(filter(rule.breaks, self._corpus)) - rules.exceptions
        earned = 1 + 2 * self._earned(gain)
        if isinstance(rule, Relation):  # they are many, so some nearly hold by chance
            earned = self._earned(gain) / 3 if gain >= _LEAST_GAIN_OF_RELATION else -self._few
        is_earned = size_of(self._corpus, new - rules.doubts) <= self._few + earned
        if is_earned and size_of(self._corpus, rules.exceptions | new) <= self._allowed:
            rules.constraints.append(rule)
            rules.exceptions |= new
            rules.caught |= self._candidates[rule]
