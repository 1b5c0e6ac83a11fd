"""Reads the findings that an earlier JSON report has made known."""

import json
import os
from collections.abc import Hashable, Mapping
from pathlib import Path

from mopcli.errors import MopError

VERSION = 1


def identity(prop: str, category: str | None, instance: Mapping[str, str]) -> Hashable:
    """What makes two findings the same one: not the line, which moves from run to run."""
    return prop, category, frozenset(instance.items())


def read_baseline(path: str | os.PathLike[str]) -> set[Hashable]:
    mend = "make one with `mop check --format json -o FILE`"
    try:
        report = json.loads(Path(path).read_bytes())  # from bytes, json detects a BOM and UTF-16
        if report["version"] != VERSION:
            raise MopError(f"{path}: this baseline has format version {report['version']}; this mop reads {VERSION}")
        if not isinstance(report["findings"], list):
            raise TypeError
        return {identity(known["property"], known["category"], known["instance"]) for known in report["findings"]}
    except OSError as error:
        raise MopError(f"{path}: cannot read the baseline: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise MopError(f"{path}:{error.lineno}: the baseline is not valid JSON ({error.msg}); {mend}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise MopError(f"{path}: the baseline is not a JSON report of mop; {mend}") from None
