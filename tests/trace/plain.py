"""Switches off every shortcut of the reader, which leaves the plain reading of the definitions."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from mopcli.trace import passes
from mopcli.trace.events import clock, finder
from mopcli.trace.events.nearmiss import NearMisses
from mopcli.trace.formats import fielded
from mopcli.trace.formats.json import picking, quick
from mopcli.trace.formats.linewise import LineReader
from mopcli.trace.formats.table.reader import TableReader
from mopcli.trace.formats.text import TextReader


def _plain_loop(program, shape):
    def loop(block, times, sinks, near_misses):
        sinks.fall_back.extend((owner, place) for place in block.places for owner in range(len(program.members)))
        sinks.suspects.extend(block.places)
        return (0,) * len(program.counted)

    return loop


@contextmanager
def no_shortcuts():
    def nothing(*_):
        return None

    def exact_values(block, path):
        return [clock.lookup(block.exact(index), path.steps) for index in range(len(block.lines))]

    with ExitStack() as stack:
        for holder, name, stand_in in [
            (finder._Program, "loop", _plain_loop),
            (quick, "decode_together", nothing),
            (quick, "decode_alone", nothing),
            (picking, "MOST_KEYS", 0),
            (passes.Pass, "_prefilter", nothing),
            (TableReader, "_plain_block", nothing),
            (TextReader, "read", LineReader.read),
            (fielded, "parse_all", nothing),
            (clock.Clock, "_all_at_once", nothing),
            (clock, "_values_of", exact_values),
            (clock, "_groups_of", clock.groups_by_testing),
            (NearMisses, "_has_harmless_keys", nothing),
        ]:
            stack.enter_context(patch.object(holder, name, stand_in))
        yield
