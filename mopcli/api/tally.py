"""Gathers what the passes over a check's traces give, and turns it into results."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from mopcli.api.baseline import Baseline, Identity
from mopcli.api.findings import assertion_of, condition_of, finding_of, instance_of, order, verdict_of
from mopcli.api.growth import could_be_large, limit_error, product_warning
from mopcli.api.instances import never_seen
from mopcli.api.problems import Announcer, nothing_checked, remarks_in_words
from mopcli.engine.automaton import Effect, clause_of
from mopcli.engine.disorder import reversal_topics
from mopcli.engine.hits import NEVER, Hit
from mopcli.engine.layers import in_the_log, is_upper
from mopcli.engine.replay import Excerpt
from mopcli.errors import MopError
from mopcli.results import Finding, Statistics, Summary, Verdict
from mopcli.scan.job import Found, Job, Listeners, Scanned, count_unread_events
from mopcli.scan.origins import find_slices
from mopcli.scan.rereading import find_reversals
from mopcli.scan.scanner import Scanner
from mopcli.trace import Source


class Tally:
    """`traces` has the files of each trace: one, unless they are joined."""

    def __init__(self, job: Job, traces: Sequence[Sequence[Source]], baseline: Baseline, announcer: Announcer) -> None:
        self._job, self._traces, self._baseline, self._announcer = job, traces, baseline, announcer
        self._files = [[source.name for source in sources] for sources in traces]
        self.scanned: list[Scanned] = []
        self.warnings: dict[str, None] = {}
        self.errors: list[str] = []
        self.on_finding: Callable[[Finding], None] | None = None
        self.on_progress: Callable[[int, int | None], None] | None = None
        self._consumed = 0
        self._products: set[int] = set()

    def warn(self, warning: str) -> None:
        self.warnings[warning] = None
        self._announcer.say(warning)

    def scan(self, scanner: Scanner) -> None:
        sizes = [source.size for sources in self._traces for source in sources]
        total = None if None in sizes else sum(size or 0 for size in sizes)
        listeners = [self._listeners(trace, total) for trace in range(len(self._traces))]
        for trace, scanned in enumerate(scanner.scan(self._job, self._traces, listeners)):
            self.scanned.append(scanned)
            self._announcer.watch(trace, self._files[trace], scanned.problems)
            for index, (prop, monitored) in enumerate(zip(self._job.properties, scanned.properties, strict=True)):
                count_unread_events(scanned.ledger, index, prop, monitored.derived)
                if monitored.is_product:
                    self._product(index, scanned.ledger.events[index])

    def _listeners(self, trace: int, total: int | None) -> Listeners:
        files, is_live = self._files[trace], any(source.live for source in self._traces[trace])

        def progress(consumed: int) -> None:
            self._consumed += consumed
            if is_live:
                self._announcer.say_new(trace)
            if self.on_progress:
                self.on_progress(self._consumed, total)

        return Listeners(
            hits=partial(self._announce, self.on_finding, files) if self.on_finding else None,
            progress=progress,
            product=self._product,
            slowness=self._announcer.say,
            begin=partial(self._announcer.watch, trace, files),
            is_awaited=bool(self.on_finding) or self._announcer.is_heard,
        )

    def _product(self, index: int, events: int) -> None:
        job = self._job
        is_whole = job.instances is None or job.instances[index] is None
        if index not in self._products and is_whole and could_be_large(job.properties[index], events):
            self._products.add(index)
            self._announcer.say(product_warning(job.properties[index], job.run.verdicts))

    def _announce(self, tell: Callable[[Finding], None], files: list[str], found: Found) -> None:
        findings = [(index, hit) for index, hit in found if hit.signal.effect is Effect.FINDING and not hit.excused]
        for index, hit in sorted(findings, key=lambda pair: (self._known_at(*pair), order(*pair))):
            early = replace(hit, ended=None)  # whether this is known yet depends on where a batch ends
            tell(finding_of(self._job.properties[index], early, files, self._is_known(index, hit)))

    def _known_at(self, index: int, hit: Hit) -> float:
        """As a position in the log."""
        is_woven = hit.known_at != NEVER and is_upper(self._job.properties[index])
        return in_the_log(int(hit.known_at)) if is_woven else hit.known_at

    def _is_known(self, index: int, hit: Hit) -> bool:
        if not self._baseline:
            return False
        prop = self._job.properties[index]
        clause, instance = clause_of(prop, hit.signal), frozenset(instance_of(prop, hit).items())
        finding = Identity(prop.name, hit.signal.category, instance, assertion_of(clause), condition_of(clause))
        return self._baseline.knows(finding, clause.severity)

    def look_for_reversals(self, scanner: Scanner, can_reread: Callable[[Source], bool]) -> None:
        """Reads again each trace in which time goes back, to see whether it does so for an instance."""
        for sources, scanned in zip(self._traces, self.scanned, strict=True):
            suspects = {index: each.suspects for index, each in enumerate(scanned.properties) if each.suspects}
            if not suspects or not all(map(can_reread, sources)):
                continue
            try:
                found = scanner.reread(find_reversals, self._job, sources, suspects, scanned.ledger.last_position)
            except MopError as error:
                self.errors.append(str(error))
                continue
            for index, reversals in found.items():
                remarks = scanned.properties[index].remarks
                for topic in reversal_topics(self._job.properties[index]):
                    remarks.by_topic.pop(topic, None)  # what was seen of a stream as it passed
                remarks.merge(reversals)

    def note_problems(self) -> None:
        """Adds what the engine has to say to the warnings and errors, in an order that sharding does not change."""
        job = self._job
        for files, scanned in zip(self._files, self.scanned, strict=True):
            for _, message, is_error in remarks_in_words(scanned.problems()[1], files, self._announcer.lenient):
                if is_error:
                    self.errors.append(message)
                else:
                    self.warnings[message] = None
            for prop, monitored in zip(job.properties, scanned.properties, strict=True):
                if monitored.is_stopped:
                    limit, where = job.run.max_instances, ", ".join(files)
                    is_product, advice = monitored.is_product, monitored.stop_advice
                    self.errors.append(limit_error(prop, where, limit, is_product, job.run.verdicts, advice))
        for index, prop in enumerate(job.properties):
            traces = [scanned.properties[index] for scanned in self.scanned]
            warnings = [each.slowness for each in traces if each.slowness]
            if job.instances is None:
                warnings += nothing_checked(prop, self._events(index), traces)
            elif (binding := job.instances[index]) is not None:
                hits = (hit for each in traces for hit in each.hits if hit.signal.effect is Effect.VERDICT)
                if not any(hit.signal.has_events for hit in hits):
                    self.warn(never_seen(prop.name, binding))
            if index in self._products:
                warnings.append(product_warning(prop, job.run.verdicts))
            self.warnings |= dict.fromkeys(warnings)

    def findings(self, scanner: Scanner, with_slices: int | None) -> tuple[Finding, ...]:
        """All the findings. The first `with_slices` new ones, or all of them, have their slices."""
        properties, findings = self._job.properties, []
        for sources, files, scanned in zip(self._traces, self._files, self.scanned, strict=True):
            hits = [(index, hit) for index, hit in _in_order(Effect.FINDING, scanned) if not hit.excused]
            known = [self._is_known(index, hit) for index, hit in hits]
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
        self, scanner: Scanner, sources: Sequence[Source], scanned: Scanned, shown: Found
    ) -> dict[int, Excerpt]:
        wanted: dict[int, list[Hit]] = {}
        for index, hit in shown:
            wanted.setdefault(index, []).append(hit)
        try:
            found = scanner.reread(find_slices, self._job, sources, wanted, scanned.ledger.last_position)
        except MopError as error:
            self.errors.append(str(error))
            return {}
        return {id(hit): each for index in wanted for hit, each in zip(wanted[index], found[index], strict=True)}

    def excused(self) -> tuple[Finding, ...]:
        properties = self._job.properties
        if not any(prop.excuse_start or prop.excuse_end for prop in properties):
            return ()
        return tuple(
            finding_of(properties[index], hit, files, False)
            for files, scanned in zip(self._files, self.scanned, strict=True)
            for index, hit in _in_order(Effect.FINDING, scanned)
            if hit.excused
        )

    def verdicts(self) -> tuple[Verdict, ...]:
        return tuple(
            verdict_of(self._job.properties[index], hit, files)
            for files, scanned in zip(self._files, self.scanned, strict=True)
            for index, hit in _in_order(Effect.VERDICT, scanned)
        )

    def summaries(self, findings: Sequence[Finding], excused: Sequence[Finding]) -> tuple[Summary, ...]:
        found, let_off = (Counter(finding.property for finding in each) for each in (findings, excused))
        return tuple(
            Summary(
                prop.name,
                prop.parameters,
                prop.description,
                self._events(index),
                found[prop.name],
                _total([scanned.properties[index].statistics for scanned in self.scanned]),
                {name: sum(each.ledger.event_counts[index, name] for each in self.scanned) for name in prop.alphabet},
                let_off[prop.name],
            )
            for index, prop in enumerate(self._job.properties)
        )

    def _events(self, index: int) -> int:
        return sum(scanned.ledger.events[index] for scanned in self.scanned)


def _in_order(effect: Effect, scanned: Scanned) -> Found:
    """The findings or the verdicts of a trace."""
    properties = enumerate(scanned.properties)
    found = [(index, hit) for index, each in properties for hit in each.hits if hit.signal.effect is effect]
    return sorted(found, key=lambda pair: order(*pair))


def _total(traces: Sequence[Statistics]) -> Statistics:
    """The counts over all traces. The peak and the shards are those of the largest."""
    largest = max(traces, key=lambda statistics: statistics.peak)
    return replace(largest, made=sum(each.made for each in traces), dropped=sum(each.dropped for each in traces))
