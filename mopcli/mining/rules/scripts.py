"""A machine for a log whose lives are a few fixed scripts, as the runs of a tool's subcommands are."""

from itertools import groupby

from mopcli.mining.rules.corpus import Corpus, Variant, size_of, without
from mopcli.mining.rules.machines import Machine
from mopcli.mining.rules.merging import exact_machine
from mopcli.mining.text.shapes import shared_start

_MOST_SCRIPTS = 30
_MOST_LETTERS = 1000
_RARER = 3  # times than the script that it departs from


def script_machine(corpus: Corpus, allowed: int, few: int) -> Machine | None:
    """It accepts just the lives that are no slips, `few` one-off scripts among them. None unless they are scripts."""
    if len(corpus) > _MOST_SCRIPTS + min(allowed, 100):
        return None
    rare = [variant for variant, count in corpus.most_common()[::-1] if count <= allowed]
    slips = [variant for variant in rare if any(_is_slip(variant, other, corpus) for other in corpus)]
    one_offs = [variant for variant in rare if variant not in slips and corpus[variant] == 1]
    exceptions = {*slips, *(one_offs if len(one_offs) > few else ())}
    scripts = without(corpus, exceptions if size_of(corpus, exceptions) <= allowed else set())
    outlines = {tuple(letter for letter, _ in groupby(variant.word)) for variant in scripts}
    # Lives that differ only in how often they repeat an event come from a loop.
    if not 0 < len(scripts) <= min(_MOST_SCRIPTS, 1.3 * len(outlines)):
        return None
    if sum(len(variant.word) for variant in scripts) > _MOST_LETTERS:
        return None
    return exact_machine(scripts).restricted(scripts)


def _is_slip(variant: Variant, script: Variant, corpus: Corpus) -> bool:
    """Whether it is that script stopped early, or with one event dropped, added or swapped with the next."""
    if corpus[script] < _RARER * corpus[variant] or not variant.is_whole:
        return False
    same = len(shared_start([variant.word, script.word]))
    own, usual = variant.word[same:], script.word[same:]
    return not own or own == usual[1:] or own[1:] == usual or own == usual[1::-1] + usual[2:]
