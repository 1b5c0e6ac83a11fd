"""Checks traces against specs."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, Literal

from mopcli.api.arguments import Trace, chosen_properties, process_count, require_times, strict_errors, traces_in
from mopcli.api.baseline import Baseline, read_baseline
from mopcli.api.growth import default_max_instances
from mopcli.api.instances import with_instances
from mopcli.api.problems import Announcer, gives_only_events
from mopcli.api.tally import Tally
from mopcli.engine.run import RunOptions
from mopcli.errors import MopError
from mopcli.results import SEVERITIES, Finding, Result
from mopcli.scan.job import Job, collector_paused
from mopcli.scan.scanner import Scanner
from mopcli.spec.model import Spec
from mopcli.trace import Ledger, ReadOptions, Source, assess, open_source
from mopcli.trace.io.files import FileSource


def check(
    specs: Spec | Iterable[Spec],
    traces: Trace | Iterable[str | os.PathLike[str] | Source],
    *,
    verdicts: bool = False,
    instance: str | Mapping[str, Any] | None = None,
    properties: Collection[str] = (),
    every: bool = False,
    max_findings: int = 20,
    slices: bool = True,
    baseline: str | os.PathLike[str] | None = None,
    fail_on: str = "error",
    excuses: bool = True,
    join: bool = False,
    sort: bool = False,
    input_format: str | None = None,
    encoding: str | None = None,
    event_field: str | None = None,
    lenient: bool = False,
    strict: bool = False,
    allow_empty: bool = False,
    max_instances: int | None = None,
    jobs: int | Literal["auto"] = 1,
    cluster: str | None = None,
    on_finding: Callable[[Finding], None] | None = None,
    on_warning: Callable[[str], None] | None = None,
    on_error: Callable[[str], None] | None = None,
    on_progress: Callable[[int, int | None], None] | None = None,
) -> Result:
    """Checks a path, several paths, or an iterable of records. The options are those of `mop check`.

    Bad input does not raise: it is in `Result.errors`, beside the findings of the rest, and `Result.ok` is false.
    `on_finding` gets each finding, without its slice, as soon as it is known; `on_warning` and `on_error` get the
    problems that are known early, and after Ctrl-C all so far; `on_progress` gets the bytes read and the total, if
    there is one.
    """
    if fail_on not in SEVERITIES:
        raise MopError(f"fail_on must be one of {', '.join(SEVERITIES)}, not {fail_on}")
    specs = [specs] if isinstance(specs, Spec) else list(specs)
    chosen, processes = chosen_properties(specs, properties), process_count(jobs)
    if sort:
        require_times(chosen)
    job = Job(
        chosen if excuses else tuple(replace(prop, excuse_start=None, excuse_end=None) for prop in chosen),
        ReadOptions(input_format=input_format, encoding=encoding, event_field=event_field, sort=sort),
        RunOptions(every, verdicts or instance is not None, max_instances or default_max_instances()),
    )
    known = read_baseline(baseline) if baseline is not None else Baseline()
    announcer, keeps_streams = Announcer(lenient, on_warning, on_error), slices or instance is not None

    def can_reread(source: Source) -> bool:
        return keeps_streams or isinstance(source, FileSource)

    with ExitStack() as stack:
        stack.enter_context(collector_paused())
        sources = [stack.enter_context(open_source(trace, rereadable=keeps_streams)) for trace in traces_in(traces)]
        if any(source.live or not can_reread(source) for source in sources):
            job = replace(job, run=replace(job.run, is_stream=True))
        if instance is not None:
            job = with_instances(job, instance, sources)
        tally = Tally(job, [sources] if join else [[source] for source in sources], known, announcer)
        tally.on_finding, tally.on_progress = on_finding, on_progress
        for warning in _spec_warnings(specs, job):
            tally.warn(warning)
        scanner = stack.enter_context(closing(_scanner(processes, cluster)))
        try:
            tally.scan(scanner)
            tally.look_for_reversals(scanner, can_reread)
            tally.note_problems()
            findings = tally.findings(scanner, (max_findings or None) if slices else 0)
        except KeyboardInterrupt:
            announcer.say_all()
            raise

    ledgers, excused = [scanned.ledger for scanned in tally.scanned], tally.excused()
    warnings, errors = assess(
        ledgers, job.properties, lenient=lenient, allow_empty=allow_empty, has_findings=bool(findings)
    )
    warnings, errors = [*tally.warnings, *warnings], [*dict.fromkeys([*errors, *tally.errors])]
    return Result(
        properties=tally.summaries(findings, excused),
        findings=findings,
        verdicts=tally.verdicts() if job.run.verdicts else None,
        files=tuple(source.name for source in sources),
        records=sum(ledger.records for ledger in ledgers),
        warnings=tuple(warnings),
        errors=(*errors, *strict_errors(warnings, strict)),
        fail_on=fail_on,
        parallelism=tuple(scanned.how for scanned in tally.scanned if scanned.how),
        excused=excused,
        formats=_formats(ledgers),
    )


def _spec_warnings(specs: Iterable[Spec], job: Job) -> Iterator[str]:
    yield from (str(each) for spec in specs for each in spec.diagnostics if each.severity == "warning")
    for prop in () if job.run.verdicts else job.properties:
        yield from gives_only_events(prop, job.properties)


def _formats(ledgers: Iterable[Ledger]) -> tuple[str, ...]:
    return tuple(f"{file}: {why}" for ledger in ledgers for file, why in ledger.formats.items())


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
