"""Checks traces against specs."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from mopcli.api.arguments import Trace, chosen_properties, strict_errors, traces_in
from mopcli.api.baseline import read_baseline
from mopcli.api.growth import default_max_instances
from mopcli.api.instances import find_instances
from mopcli.api.tally import Tally
from mopcli.engine.run import RunOptions
from mopcli.errors import MopError
from mopcli.results import SEVERITIES, Finding, Result
from mopcli.scan.job import Job, collector_paused
from mopcli.scan.scanner import Scanner
from mopcli.spec.model import Spec
from mopcli.trace import ReadOptions, assess, open_source


def check(
    specs: Spec | Iterable[Spec],
    traces: Trace | Iterable[str | os.PathLike[str]],
    *,
    verdicts: bool = False,
    instance: str | Mapping[str, Any] | None = None,
    properties: Collection[str] = (),
    every: bool = False,
    max_findings: int = 20,
    slices: bool = True,
    baseline: str | os.PathLike[str] | None = None,
    fail_on: str = "error",
    join: bool = False,
    input_format: str | None = None,
    encoding: str | None = None,
    event_field: str | None = None,
    lenient: bool = False,
    strict: bool = False,
    allow_empty: bool = False,
    max_instances: int | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    on_finding: Callable[[Finding], None] | None = None,
    on_warning: Callable[[str], None] | None = None,
    on_progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Checks a path, several paths, or an iterable of records. The options are those of `mop check`.

    Bad input does not raise: it is in `Result.errors`, beside the findings of the rest, and `Result.ok` is false.
    `on_finding` gets each finding, without its slice, as soon as it is known; `on_warning` gets the warnings that are
    known early; `on_progress` gets the bytes read and the total, if there is one.
    """
    if fail_on not in SEVERITIES:
        raise MopError(f"fail_on must be one of {', '.join(SEVERITIES)}, not {fail_on}")
    specs = [specs] if isinstance(specs, Spec) else list(specs)
    job = Job(
        chosen_properties(specs, properties),
        ReadOptions(input_format=input_format, encoding=encoding, event_field=event_field),
        RunOptions(every, verdicts or instance is not None, max_instances or default_max_instances()),
    )
    known = read_baseline(baseline) if baseline is not None else set()
    with ExitStack() as stack:
        stack.enter_context(collector_paused())
        rereadable = slices or instance is not None
        sources = [stack.enter_context(open_source(trace, rereadable=rereadable)) for trace in traces_in(traces)]
        if instance is not None:
            chosen, bindings = zip(*find_instances(instance, job.properties, sources, job.read), strict=True)
            job = replace(job, properties=chosen, instances=bindings)
        tally = Tally(job, [sources] if join else [[source] for source in sources], known)
        tally.on_finding, tally.on_warning, tally.on_progress = on_finding, on_warning, on_progress
        for spec in specs:
            for diagnostic in spec.diagnostics:
                if diagnostic.severity == "warning":
                    tally.warn(str(diagnostic))
        scanner = stack.enter_context(closing(_scanner(jobs, cluster)))
        tally.scan(scanner)
        findings = tally.findings(scanner, (max_findings or None) if slices else 0)

    ledgers = [scanned.ledger for scanned in tally.scanned]
    warnings, errors = assess(
        ledgers, job.properties, lenient=lenient, allow_empty=allow_empty, has_findings=bool(findings)
    )
    warnings, errors = [*tally.warnings, *warnings], [*errors, *tally.errors]
    return Result(
        properties=tally.summaries(findings),
        findings=findings,
        verdicts=tally.verdicts() if job.run.verdicts else None,
        files=tuple(source.name for source in sources),
        records=sum(ledger.records for ledger in ledgers),
        warnings=tuple(warnings),
        errors=(*errors, *strict_errors(warnings, strict)),
        fail_on=fail_on,
        parallelism=tuple(scanned.how for scanned in tally.scanned if scanned.how),
    )


def _scanner(jobs: int, cluster: str | None) -> Scanner:
    if cluster is not None:
        if jobs > 1:
            raise MopError("--jobs and --cluster cannot be used together: a cluster has its own workers")
        from mopcli.scan.cluster import ClusterScanner

        return ClusterScanner(cluster)
    if jobs > 1:
        from mopcli.scan.processes import ProcessScanner

        return ProcessScanner(jobs)
    return Scanner()
