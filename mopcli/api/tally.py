"""Gathers what the passes over a check's traces give, and turns it into results."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from functools import partial

from mopcli.api.findings import finding_of, is_known, order, verdict_of
from mopcli.api.growth import could_be_large, limit_error, product_warning
from mopcli.api.instances import never_seen
from mopcli.engine.automaton import Effect
from mopcli.engine.hits import Hit
from mopcli.engine.replay import Excerpt
from mopcli.errors import MopError
from mopcli.results import Finding, Statistics, Summary, Verdict
from mopcli.scan.job import Job, Listeners, Scanned
from mopcli.scan.scanner import Scanner
from mopcli.trace import Source


class Tally:
    """`traces` has the files of each trace: one, unless they are joined."""

    def __init__(self, job: Job, traces: Sequence[Sequence[Source]], baseline: Collection[Hashable]) -> None:
        self._job, self._traces, self._baseline = job, traces, baseline
        self._files = [[source.name for source in sources] for sources in traces]
        self.scanned: list[Scanned] = []
        self.warnings: dict[str, None] = {}
        self.errors: list[str] = []
        self.on_finding: Callable[[Finding], None] | None = None
        self.on_warning: Callable[[str], None] | None = None
        self.on_progress: Callable[[int, int | None], None] | None = None
        self._consumed = 0
        self._products: set[int] = set()

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings[warning] = None
            if self.on_warning:
                self.on_warning(warning)

    def scan(self, scanner: Scanner) -> None:
        job, sizes = self._job, [source.size for sources in self._traces for source in sources]
        progress = partial(self._progress, None if None in sizes else sum(size or 0 for size in sizes))
        listeners = [
            Listeners(
                partial(self._announce, self.on_finding, files) if self.on_finding else None, progress, self._product
            )
            for files in self._files
        ]
        for files, scanned in zip(self._files, scanner.scan(job, self._traces, listeners), strict=True):
            self.scanned.append(scanned)
            for index, (prop, monitored) in enumerate(zip(job.properties, scanned.properties, strict=True)):
                if monitored.is_product:
                    self._product(index, scanned.ledger.events[index])
                if monitored.is_stopped:
                    limit, where = job.run.max_instances, ", ".join(files)
                    self.errors.append(limit_error(prop, where, limit, monitored.is_product, job.run.verdicts))
        for index, binding in enumerate(job.instances or ()):
            verdicts = _having(Effect.VERDICT, [scanned.properties[index].hits for scanned in self.scanned])
            if not any(hit.signal.has_events for _, hit in verdicts):
                self.warn(never_seen(job.properties[index].name, binding))
        # They came as the trace happened to reach the threshold, which differs with the number of processes.
        for index in sorted(self._products):
            warning = product_warning(job.properties[index], job.run.verdicts)
            self.warnings[warning] = self.warnings.pop(warning)

    def _progress(self, total: int | None, consumed: int) -> None:
        self._consumed += consumed
        if self.on_progress:
            self.on_progress(self._consumed, total)

    def _product(self, index: int, events: int) -> None:
        if (
            index not in self._products
            and not self._job.instances
            and could_be_large(self._job.properties[index], events)
        ):
            self._products.add(index)
            self.warn(product_warning(self._job.properties[index], self._job.run.verdicts))

    def _announce(self, tell: Callable[[Finding], None], files: list[str], hits: Sequence[list[Hit]]) -> None:
        def when(pair: tuple[int, Hit]) -> tuple[object, ...]:
            return pair[1].known_at, order(*pair)

        for index, hit in sorted(_having(Effect.FINDING, hits), key=when):
            prop = self._job.properties[index]
            early = replace(hit, ended=None)  # whether this is known yet depends on where a batch ends
            tell(finding_of(prop, early, files, is_known(prop, hit, self._baseline)))

    def findings(self, scanner: Scanner, with_slices: int | None) -> tuple[Finding, ...]:
        """All the findings. The first `with_slices` new ones, or all of them, have their slices."""
        properties, findings = self._job.properties, []
        for sources, files, scanned in zip(self._traces, self._files, self.scanned, strict=True):
            hits = _having(Effect.FINDING, [monitored.hits for monitored in scanned.properties])
            hits.sort(key=lambda pair: order(*pair))
            known = [is_known(properties[index], hit, self._baseline) for index, hit in hits]
            shown = [pair for pair, is_old in zip(hits, known, strict=True) if not is_old][:with_slices]
            if with_slices is not None:
                with_slices -= len(shown)
            excerpts = self._excerpts(scanner, sources, scanned, shown) if shown else {}
            findings += [
                finding_of(properties[index], hit, files, is_old, excerpts.get(id(hit)))
                for (index, hit), is_old in zip(hits, known, strict=True)
            ]
        return tuple(findings)

    def _excerpts(
        self, scanner: Scanner, sources: Sequence[Source], scanned: Scanned, shown: list[tuple[int, Hit]]
    ) -> dict[int, Excerpt]:
        wanted: list[list[Hit]] = [[] for _ in self._job.properties]
        for index, hit in shown:
            wanted[index].append(hit)
        try:
            found = scanner.find_slices(self._job, sources, wanted, scanned.ledger.last_position)
        except MopError as error:
            self.errors.append(str(error))
            return {}
        return {
            id(hit): excerpt
            for hits, excerpts in zip(wanted, found, strict=True)
            for hit, excerpt in zip(hits, excerpts, strict=True)
        }

    def verdicts(self) -> tuple[Verdict, ...]:
        return tuple(
            verdict_of(self._job.properties[index], hit, files)
            for files, scanned in zip(self._files, self.scanned, strict=True)
            for index, hit in sorted(
                _having(Effect.VERDICT, [monitored.hits for monitored in scanned.properties]),
                key=lambda pair: order(*pair),
            )
        )

    def summaries(self, findings: Sequence[Finding]) -> tuple[Summary, ...]:
        counts = Counter(finding.property for finding in findings)
        return tuple(
            Summary(
                prop.name,
                prop.parameters,
                prop.description,
                sum(scanned.ledger.events[index] for scanned in self.scanned),
                counts[prop.name],
                _total([scanned.properties[index].statistics for scanned in self.scanned]),
            )
            for index, prop in enumerate(self._job.properties)
        )


def _having(effect: Effect, hits: Sequence[Sequence[Hit]]) -> list[tuple[int, Hit]]:
    """The findings or the verdicts among each property's hits, each with the property's number."""
    return [(index, hit) for index, own in enumerate(hits) for hit in own if hit.signal.effect is effect]


def _total(traces: Sequence[Statistics]) -> Statistics:
    """The counts over all traces. The peak and the shards are those of the largest."""
    largest = max(traces, key=lambda statistics: statistics.peak)
    return replace(largest, made=sum(each.made for each in traces), dropped=sum(each.dropped for each in traces))
