"""Reads the findings that an earlier JSON report has made known."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from mopcli.errors import MopError
from mopcli.results import SEVERITIES

VERSION = 1


class Identity(NamedTuple):
    """What makes two findings the same one: not the line, which moves from run to run."""

    prop: str
    category: str | None
    instance: frozenset[tuple[str, str]]
    assertion: str | None
    condition: str | None


class Baseline(dict[Identity, int]):
    """For each known finding, the place of its greatest severity in `SEVERITIES`."""

    def add(self, finding: Identity, severity: str) -> None:
        self[finding] = max(self.get(finding, 0), SEVERITIES.index(severity))

    def knows(self, finding: Identity, severity: str) -> bool:
        """A warning that was accepted must not hide an error, nor one `assert` or condition another.

        A finding that names neither covers them all, as older reports do not name them.
        """
        accepted = max(self.get(finding, -1), self.get(finding._replace(assertion=None, condition=None), -1))
        return SEVERITIES.index(severity) <= accepted


def read_baseline(path: str | os.PathLike[str]) -> Baseline:
    mend = "make one with `mop check --format json -o FILE`"
    try:
        report = json.loads(Path(path).read_bytes())  # from bytes, json detects a BOM and UTF-16
        if report["version"] != VERSION:
            raise MopError(f"{path}: this baseline has format version {report['version']}; this mop reads {VERSION}")
        if not isinstance(report["findings"], list):
            raise TypeError
        baseline = Baseline()
        for known in report["findings"]:
            instance = frozenset(known["instance"].items())
            tests = known.get("assertion"), known.get("condition")
            finding = Identity(known["property"], known["category"], instance, *tests)
            baseline.add(finding, known.get("severity", "error"))
        return baseline
    except OSError as error:
        raise MopError(f"{path}: cannot read the baseline: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise MopError(f"{path}:{error.lineno}: the baseline is not valid JSON ({error.msg}); {mend}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise MopError(f"{path}: the baseline is not a JSON report of mop; {mend}") from None
