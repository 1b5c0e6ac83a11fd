"""Mines a spec from a log, in three passes: the survey, the lives, and the check of the result."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import islice
from statistics import median

from mopcli.api import check
from mopcli.api.arguments import Trace
from mopcli.errors import MopError
from mopcli.mining import accounts
from mopcli.mining.choosing import Choice
from mopcli.mining.declarations import Declarations
from mopcli.mining.drafts import Draft, spec_text
from mopcli.mining.identifiers import Identifier
from mopcli.mining.learning import learn
from mopcli.mining.names import numbered
from mopcli.mining.pairs import Pair, find_pair, pair_draft
from mopcli.mining.results import Exceptions, Mined
from mopcli.mining.rows import open_log
from mopcli.mining.subjects import Subject
from mopcli.mining.survey import Survey
from mopcli.mining.verifying import most_instances, renamed, verify
from mopcli.results import Result
from mopcli.scan.job import collector_paused
from mopcli.spec import parse_spec
from mopcli.trace import Ledger, ReadOptions, read_events

_MOST_PROPERTIES = 4
_SLICES = 100


def mine(
    traces: Trace | Iterable[str | os.PathLike[str]],
    *,
    params: str | Sequence[str] = (),
    event_field: str | None = None,
    tolerance: float = 0.02,
    join: bool = False,
    sort: bool = False,
    input_format: str | None = None,
    encoding: str | None = None,
    on_progress: Callable[[int, int | None], None] | None = None,
) -> Mined:
    """Learns a spec that at most the share `tolerance` of the log's instances fail. The options are `mop mine`'s.

    Raises MopError, with the reason, if nothing can be learnt.
    """
    if not 0 <= tolerance < 0.5:
        raise MopError(f"the tolerance must be at least 0 and below 50%, not {tolerance * 100:g}%")
    names = [name.strip() for name in (params.split(",") if isinstance(params, str) else params) if name.strip()]
    options = ReadOptions(input_format=input_format, encoding=encoding)
    with collector_paused(), open_log(traces, options, on_progress, passes=3) as log:
        survey = Survey.begin(log, event_field, list(dict.fromkeys(names)))
        if survey.choice and survey.choice.has_too_many_kinds:
            raise MopError(accounts.why_too_many_kinds(log.name, survey.choice.kinds))
        if not survey.choice or not (survey.choice.wanted or survey.choice.orderly):
            raise MopError(accounts.why_no_identifier(survey))
        if sort and not survey.time:
            raise MopError(f"--sort needs a time, and none was found in {log.name}")
        survey.finish()
        if 2 * survey.overflow > survey.records:
            raise MopError(accounts.why_too_many_kinds(log.name, survey.choice.kinds))
        return _Miner(survey, survey.choice, tolerance, join, sort).run()


class _Miner:
    def __init__(self, survey: Survey, choice: Choice, tolerance: float, join: bool, sort: bool) -> None:
        self._survey, self._choice, self._log = survey, choice, survey.log
        self._tolerance, self._join, self._sort = tolerance, join, sort
        self._declarations = Declarations(choice.kinds)
        keys = (key for each in choice.wanted or choice.orderly for key in islice(each.lives(choice.kinds), 100))
        self._value_length = max((sum(map(len, key)) for key in keys), default=0)

    def run(self) -> Mined:
        kinds = self._choice.kinds
        pairs = [] if self._log.layout.has_calls else list(self._pairs())
        chosen = self._identifiers(pairs)
        subjects, found = self._learn(chosen)
        if not any(found) and not pairs and not self._choice.wanted:
            second = self._learn([each for each in self._choice.orderly if each not in chosen][:1])
            subjects, found = second if any(second[1]) else (subjects, found)
        drafts = _named_apart([*found, *(pair_draft(pair, kinds, self._declarations) for pair in pairs)])
        result, dropped = verify(drafts, self._tolerance, self._check)
        if result is None:
            raise MopError(accounts.why_no_rule(self._log.name, subjects, self._tolerance, dropped))
        text = self._text(drafts)
        used = [subject for subject, draft in zip(subjects, found, strict=True) if draft in drafts]
        return Mined(
            text,
            parse_spec(text, "<mined>"),
            result,
            tuple(
                Exceptions(draft.name, rule.summary, draft.instances, tuple(rule.findings))
                for draft in drafts
                for rule in draft.rules
                if rule.findings
            ),
            accounts.choices(self._survey, self._choice, used, drafts, result),
            (*accounts.notes(self._survey, used, drafts, result, self._tolerance, self._sort), *dropped),
            tuple(accounts.warnings(self._log.warnings, result)),
        )

    def _learn(self, identifiers: Sequence[Identifier]) -> tuple[list[Subject], list[Draft | None]]:
        subjects = [subject for subject in map(self._subject, identifiers) if subject.clauses]
        self._gather(subjects)
        return subjects, [learn(subject, self._tolerance, bool(self._choice.wanted)) for subject in subjects]

    def _subject(self, identifier: Identifier) -> Subject:
        if self._log.layout.has_calls and "fd" in identifier.names:
            return Subject.of_descriptors(identifier, self._choice.kinds)
        return Subject.of(identifier, self._choice.kinds, self._declarations)

    def _pairs(self) -> Iterator[Pair]:
        choice = self._choice
        for member in choice.wanted or choice.orderly[:2]:
            owners = (each for each in choice.wanted or choice.identifiers if each is not member)
            found = (find_pair(choice.kinds, owner, member, self._tolerance) for owner in owners)
            if pair := next(filter(None, found), None):
                yield pair

    def _identifiers(self, pairs: Sequence[Pair]) -> list[Identifier]:
        """The best, and then those that are mostly about other kinds of record, or have lives of another scale."""
        choice, kinds = self._choice, self._choice.kinds.kinds
        if choice.wanted:
            together = reduce(Identifier.with_, choice.wanted)
            return [pair.member for pair in pairs] or ([together] if together.places else choice.wanted)
        if self._log.layout.has_calls:
            return choice.orderly[:1]
        chosen: list[Identifier] = []
        for each in choice.orderly:
            covered = {number for earlier in chosen for number in earlier.places}
            sizes = Counter[bool]()
            for number in each.places:
                sizes[number in covered] += kinds[number].count
            is_apart = any(_is_inside(each, earlier, choice) for earlier in chosen[:1]) or _is_fuller(
                each, chosen, choice
            )
            if (sizes[False] >= 2 * sizes[True] or is_apart) and each.bits >= choice.orderly[0].bits / 100:
                chosen.append(each)
        return chosen[:_MOST_PROPERTIES]

    def _gather(self, subjects: Sequence[Subject]) -> None:
        if not subjects:
            return
        text = "\n".join(subject.gatherer(number) for number, subject in enumerate(subjects))
        properties = parse_spec("\n".join([*self._settings(text, is_timed=True), text])).properties
        for sources in self._log.traces(self._join):
            ledger = Ledger()
            for batch in read_events(sources, properties, replace(self._log.options, sort=self._sort), ledger):
                self._log.advance(batch.consumed)
                for subject, events, stamps in zip(subjects, batch.events, batch.stamps, strict=True):
                    subject.lives.add(events, stamps)
            for subject in subjects:
                subject.lives.end_trace(ledger.last_position or 0)

    def _settings(self, properties: str, is_timed: bool) -> list[str]:
        time, path = self._survey.time if is_timed else None, self._choice.kinds.path
        settings = [time.setting] if time else []
        if path != ".event" and re.search(r"^\s*(?:required |creation )*event \w+\([^\n]*?\)$", properties, re.M):
            settings.insert(0, f"event_field {path}")
        return [*self._log.settings(used_in="\n".join([*settings, properties])), *settings]

    def _text(self, drafts: Sequence[Draft]) -> str:
        is_timed = self._sort or self._join or any(draft.is_timed for draft in drafts)
        settings = self._settings(spec_text([], [], drafts), is_timed)
        return spec_text(accounts.heading(self._survey, self._tolerance, self._join, self._sort), settings, drafts)

    def _check(self, drafts: Sequence[Draft]) -> Result:
        log = self._log
        result = check(
            parse_spec(self._text(drafts), "<mined>"),
            log.paths,
            max_findings=_SLICES,
            join=self._join,
            sort=self._sort,
            input_format=log.options.input_format,
            encoding=log.options.encoding,
            max_instances=most_instances(len(drafts), self._value_length),
            on_progress=log.last_pass,
        )
        return renamed(result, log.with_own_names)


def _is_inside(inner: Identifier, outer: Identifier, choice: Choice) -> bool:
    """Whether each life of `outer` holds several of `inner` at once, as a build does its tasks."""
    if set(inner.names) & set(outer.names) or len(inner.places) >= len(outer.places):
        return False
    both = inner.with_(outer).lives(choice.kinds)
    holders = {key[len(inner.names) :] for key in both}
    return 1.1 * len(inner.lives(choice.kinds)) >= len(both) >= 1.5 * len(holders) > 0


def _is_fuller(identifier: Identifier, others: Sequence[Identifier], choice: Choice) -> bool:
    """Whether it has far more steps than they do, each about once, as a machine that several requests act on.

    A user or a host also spans many requests, but only repeats their steps.
    """

    def steps(each: Identifier) -> float:
        return median([len(set(word)) for word in each.words(choice.kinds)] or [0])

    length = median([len(life) for life in identifier.lives(choice.kinds).values()] or [0])
    return steps(identifier) >= max(length / 1.5, 4, *(2 * steps(each) for each in others))


def _named_apart(drafts: Iterable[Draft | None]) -> list[Draft]:
    kept = list(filter(None, drafts))
    for draft, name in zip(kept, numbered(draft.name for draft in kept), strict=True):
        draft.name = name
    return kept
