"""Check logs against rules about the order of events, separately for each object.

    result = mopcli.check(mopcli.load_spec("spec.mop"), "trace.jsonl")
    for finding in result.findings:
        print(finding.line, finding.message)

The names in `__all__` are public. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mopcli.version import __version__

if TYPE_CHECKING:
    from mopcli.api import check, run_monitor, slice_trace
    from mopcli.errors import MopError, SpecError
    from mopcli.logics.monitor import Monitor
    from mopcli.mining import Description, Mined, describe, mine
    from mopcli.results import Finding, Result, Slice, Slicing, Step, Verdict
    from mopcli.spec import load_spec, parse_spec
    from mopcli.spec.model import Spec
else:

    def __getattr__(name: str) -> object:
        """Imports on first use, so that `mop --help` and Ctrl-C at start-up need not wait for the engine."""
        if name in __all__:
            for module in ("errors", "results", "logics.monitor", "spec.model", "spec", "api", "mining"):
                if hasattr(found := import_module(f"mopcli.{module}"), name):
                    return getattr(found, name)
        raise AttributeError(f"module 'mopcli' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Description",
    "Finding",
    "Mined",
    "Monitor",
    "MopError",
    "Result",
    "Slice",
    "Slicing",
    "Spec",
    "SpecError",
    "Step",
    "Verdict",
    "__version__",
    "check",
    "describe",
    "load_spec",
    "mine",
    "parse_spec",
    "run_monitor",
    "slice_trace",
]
