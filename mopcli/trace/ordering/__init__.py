"""Puts the events of several files, or of one that is out of order, in the order of their times.

`ranking` gives each record its place, `parts` merges by places, `spill` sorts on disk, and `joining` runs the three.
"""

from mopcli.trace.ordering.joining import one_trace

__all__ = ["one_trace"]
