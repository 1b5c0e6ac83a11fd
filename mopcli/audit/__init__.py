"""The library's front door: checking and slicing traces, in the terms of `mopcli.results`."""

from mopcli.audit.checking import check
from mopcli.audit.monitoring import run_monitor
from mopcli.audit.slicing import slice_trace

__all__ = ["check", "run_monitor", "slice_trace"]
