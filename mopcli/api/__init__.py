"""The library's front door: checking and slicing traces, in the terms of `mopcli.results`."""

from mopcli.api.checking import check
from mopcli.api.monitoring import run_monitor
from mopcli.api.slicing import slice_trace

__all__ = ["check", "run_monitor", "slice_trace"]
