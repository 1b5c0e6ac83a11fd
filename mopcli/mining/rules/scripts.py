"""Logs whose lives are a few fixed scripts, as the runs of a tool's subcommands are."""

from itertools import groupby

from mopcli.mining.rules.corpus import Corpus, Variant, size_of, without
from mopcli.mining.rules.machines import Machine
from mopcli.mining.rules.merging import exact_machine
from mopcli.mining.text.shapes import shared_start

_MOST_SCRIPTS = 30
_MOST_LETTERS = 1000
_LONG_SCRIPT = 15  # events
_RARER = 10  # times than the script that it departs from


def script_machine(corpus: Corpus, allowed: int) -> Machine | None:
    """It accepts just the lives that are no slips. None unless they are scripts."""
    scripts = _scripts(corpus, allowed)
    if not scripts or sum(len(variant.word) for variant in scripts) > _MOST_LETTERS:
        return None
    return exact_machine(scripts).restricted(scripts)


def room_for_exceptions(corpus: Corpus, allowed: int) -> int:
    """Among long scripts, a life that is like no other is one more script, and no fault."""
    scripts = _scripts(corpus, allowed)
    if scripts and sum(len(variant.word) for variant in scripts) >= _LONG_SCRIPT * len(scripts):
        return corpus.total() - scripts.total()
    return allowed


def _scripts(corpus: Corpus, allowed: int) -> Corpus | None:
    if len(corpus) > _MOST_SCRIPTS + min(allowed, 100):
        return None
    slips = {variant for variant in corpus if any(_is_slip(variant, other, corpus) for other in corpus)}
    slips = {variant for variant in slips if corpus[variant] <= allowed}
    # Where one-off scripts are common, some differ from another in only one event.
    one_offs = sum(count == 1 for variant, count in corpus.items() if variant not in slips)
    scripts = without(corpus, slips) if one_offs < size_of(corpus, slips) <= allowed else corpus
    # Lives that differ only in how often they repeat an event come from a loop.
    outlines = {tuple(letter for letter, _ in groupby(variant.word)) for variant in scripts}
    usual = sum(count > 1 for count in scripts.values())
    return scripts if len(scripts) <= min(_MOST_SCRIPTS, 2 * len(outlines)) and usual >= 4 else None


def _is_slip(variant: Variant, script: Variant, corpus: Corpus) -> bool:
    """Whether it is that script stopped early, or with one event dropped, added or swapped with the next."""
    if corpus[script] < _RARER * corpus[variant] or not variant.is_whole:
        return False
    same = len(shared_start([variant.word, script.word]))
    odd, usual = variant.word[same:], script.word[same:]
    return not odd or odd == usual[1:] or odd[1:] == usual or odd == usual[1::-1] + usual[2:]
