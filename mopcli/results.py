"""What a check gives back."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

SEVERITIES = ("note", "warning", "error")


@dataclass(frozen=True, slots=True)
class Step:
    """One event of a slice."""

    file: str
    line: int
    event: str
    binding: Mapping[str, str]
    category: str | None = None
    """Where the event left the instance. `idle` before creation; None without a logic, or if the guard is false."""
    variables: Mapping[str, str] = field(default_factory=dict)
    text: str | None = None
    """The record as the log has it, cut to a readable length."""
    state: Hashable = field(default=None, repr=False, compare=False)
    """The logic's state after the event and before any reset."""
    reset: bool = False
    time: int | None = None
    """The record's own time, in nanoseconds since 1970."""
    origin: "Origin | None" = None
    """For a derived event, the instance of the lower property that gave it."""


@dataclass(frozen=True, slots=True)
class Origin:
    """What is behind a derived event."""

    property: str
    instance: Mapping[str, str]
    slice: tuple[Step, ...] | None
    """Past 40 events, the first 20 and the last 20. None if there are too many derived events to open all."""
    slice_length: int | None
    explanation: str = ""
    """Why it gave the event, in the words that a finding would have."""


@dataclass(frozen=True, slots=True)
class Item:
    """One item of a list, or one event of a count."""

    file: str
    line: int
    time: int | None
    """The clock when it was added, in nanoseconds since 1970."""
    value: str | None = None


@dataclass(frozen=True, slots=True)
class Window:
    """What a list or a count held at a finding."""

    name: str
    """The list's name, or as in `denied within 1m`."""
    items: tuple[Item, ...]
    """Past 200, the first 20 and the last 180."""
    length: int


@dataclass(frozen=True, slots=True)
class Finding:
    """One instance of a property that met one of its reports."""

    property: str
    instance: Mapping[str, str]
    category: str | None
    severity: str
    message: str
    """The report's message, or else the explanation."""
    explanation: str
    """What happened and what was expected, in plain words."""
    file: str
    line: int | None
    at_end: bool
    variables: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What came to light after the finding, such as how late an answer was."""
    slice: tuple[Step, ...] | None = None
    """The watched slice up to the finding: past 200 events, the first 20 and the last 180. None if not asked for."""
    slice_length: int | None = None
    known: bool = False
    """Whether the baseline lists it."""
    values: Mapping[str, str] = field(default_factory=dict)
    """What an `assert` or a condition saw: each field, count or aggregate as the spec writes it, with its value."""
    windows: tuple[Window, ...] = ()
    """The lists and counts that the finding rests on. They come with the slice."""
    assertion: str | None = None
    """The expression of the `assert` that failed."""
    condition: str | None = None
    """The expression after the report's `if`."""


@dataclass(frozen=True, slots=True)
class Verdict:
    """Where an instance stands at the end of a trace."""

    property: str
    instance: Mapping[str, str]
    category: str
    file: str


@dataclass(frozen=True)
class Slice:
    """Every event that concerns one instance."""

    instance: Mapping[str, str]
    events: tuple[Step, ...]
    property: str | None = None


@dataclass(frozen=True)
class Slicing:
    """The slices that were asked of a trace."""

    slices: tuple[Slice, ...]
    parameters: tuple[str, ...]
    inferred: bool
    """Whether the parameters were guessed from the trace's fields."""
    warnings: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Statistics:
    """What the engine did for one property."""

    plan: str
    reason: str
    made: int
    dropped: int
    peak: int
    shards: tuple[int, ...] = ()
    """The instances made in each shard, if the work was split."""
    parameter: str | None = None
    """The parameter by which it was split."""


@dataclass(frozen=True)
class Summary:
    """One property's part in a check. Names are unique within a check."""

    name: str
    parameters: tuple[str, ...]
    description: str
    events: int
    findings: int
    statistics: Statistics
    event_counts: Mapping[str, int] = field(default_factory=dict)
    """By name, zeros too."""
    excused: int = 0
    """The findings that an end of the log explains. They are not among `findings`."""


@dataclass(frozen=True)
class Result:
    """The outcome of a check."""

    properties: tuple[Summary, ...]
    findings: tuple[Finding, ...]
    """By file and line first."""
    verdicts: tuple[Verdict, ...] | None
    """None unless they were asked for."""
    files: tuple[str, ...]
    records: int
    warnings: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()
    """Why the check cannot be trusted. The findings are then those of the part that could be read."""
    fail_on: str = "error"
    parallelism: tuple[str, ...] = ()
    """How the work was spread over processes, in words."""
    excused: tuple[Finding, ...] = ()
    """The findings that an end of the log explains, without slices. They fail nothing."""
    formats: tuple[str, ...] = ()
    """For each file: which format it was taken to have and why, in words."""

    def fails(self, finding: Finding) -> bool:
        """Whether this finding makes the check fail."""
        return not finding.known and SEVERITIES.index(finding.severity) >= SEVERITIES.index(self.fail_on)

    @property
    def ok(self) -> bool:
        """True only if everything was checked and nothing failed."""
        return not self.errors and not any(map(self.fails, self.findings))
