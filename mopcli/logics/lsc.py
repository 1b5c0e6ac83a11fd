"""Universal live sequence charts (Damm and Harel, 2001): whenever the `when` part has happened, the `then` part must.

It is written as a plug-in would be: it reads its own text, and nothing else in mop knows of it but the registry.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from math import perm, prod
from typing import NamedTuple, Self, TypeAlias

from mopcli.logics import LogicMonitor, LogicText, TextLogic, Vocabulary, Word
from mopcli.logics.automata import MAX_STATES, too_large
from mopcli.logics.base import block
from mopcli.logics.phrases import too_late
from mopcli.logics.search import search
from mopcli.wording import listed

MAX_MESSAGES = 1000
_SHAPE = "a chart is `when` and its messages, `then` and its messages, and perhaps `never` and events"
_MESSAGE = "a message is written `SENDER -> RECEIVER: EVENT`"


class Message(NamedTuple):
    sender: str
    receiver: str
    event: str


@dataclass(frozen=True)
class Chart(TextLogic):
    when: tuple[Message, ...]
    then: tuple[Message, ...]
    never: tuple[str, ...] = ()

    dead_category = "violation"

    @classmethod
    def read(cls, text: LogicText) -> Self:
        reader = _Reader(text)
        return cls(reader.messages("when"), reader.messages("then"), reader.forbidden())

    def compile(self, alphabet: tuple[str, ...]) -> "ChartMonitor":
        return ChartMonitor(self, alphabet)

    def text(self) -> str:
        lines = [
            f"{'' if index else keyword:6}{sender} -> {receiver}: {event}"
            for keyword, messages in (("when", self.when), ("then", self.then))
            for index, (sender, receiver, event) in enumerate(messages)
        ]
        return block("lsc", lines + [f"never {', '.join(self.never)}"] * bool(self.never))

    def categories(self, alphabet: tuple[str, ...]) -> tuple[str, ...]:
        return ChartMonitor.names

    def meanings(self) -> Mapping[str, str]:
        return {
            "holds": "the chart asks for nothing at present",
            "pending": "the chart's `when` part has happened, and its `then` part is not complete yet",
            "violation": "after the `when` part, a message came out of turn or again, or a `never` event came",
        }

    def vocabulary(self, alphabet: tuple[str, ...]) -> Vocabulary:
        return Vocabulary({*self.never, *(message.event for message in self.when + self.then)})

    def mermaid(self) -> list[str]:
        """Participants are numbered, because a name such as `end` would be a keyword."""
        names = dict.fromkeys(name for message in self.when + self.then for name in message[:2])
        ids = {name: f"p{number}" for number, name in enumerate(names)}
        lines = ["sequenceDiagram", *(f"  participant {ids[name]} as {_label(name)}" for name in names)]
        span = "p0" if len(ids) == 1 else f"p0,p{len(ids) - 1}"
        for keyword, arrow, messages in (("when", "-->>", self.when), ("then", "->>", self.then)):
            lines.append(f"  Note over {span}: {keyword}")
            lines += (f"  {ids[one.sender]}{arrow}{ids[one.receiver]}: {_label(one.event)}" for one in messages)
        return lines + [f"  Note over {span}: never {', '.join(map(_label, self.never))}"] * bool(self.never)


def _label(name: str) -> str:
    """Names have no punctuation but `_` and `-`, and Mermaid would read `-x` as an arrow."""
    return name.replace("-", "#45;")


class _Reader:
    """A word before an arrow is a participant, and one after a colon is an event, so keywords stay good names."""

    def __init__(self, text: LogicText) -> None:
        self._text = text
        self._words = [word for word in reversed(text.words()) if word.text not in (",", ";")]
        self._events: set[str] = set()

    def _peek(self, ahead: int = 0) -> Word:
        return self._words[-1 - ahead] if ahead < len(self._words) else self._text.end

    def _take(self, wanted: str, hint: str, *spellings: str) -> Word:
        """The next word, which must be one of the spellings, or a name if there are none."""
        word = self._peek()
        if not (word.text in spellings if spellings else word.is_name):
            found = f"unexpected `{word.text[:40]}`" if self._words else "the chart ends too soon"
            raise self._text.error(word, f"{found}; expected {wanted}", hint)
        return self._words.pop()

    def _event(self, hint: str) -> str:
        word = self._take("an event", hint)
        if word.text in self._events:
            hint = "to use a record again in another role, declare a second event for it"
            raise self._text.error(word, f"`{word.text}` is in this chart twice", hint)
        if len(self._events) == MAX_MESSAGES:
            raise self._text.error(word, f"this chart has more than {MAX_MESSAGES:,} events, which is the limit")
        self._events.add(word.text)
        return self._text.event(word)

    def _at_keyword(self) -> bool:
        return self._peek().text in ("when", "then", "never") and self._peek(1).text not in ("->", "→")

    def messages(self, keyword: str) -> tuple[Message, ...]:
        start = self._take(f"`{keyword}`", _SHAPE, keyword)
        messages = []
        while self._words and not self._at_keyword():
            sender = self._take("a participant", _MESSAGE)
            self._take("`->`", _MESSAGE, "->", "→")
            receiver = self._take("a participant", _MESSAGE)
            self._take("`:`", _MESSAGE, ":")
            messages.append(Message(sender.text, receiver.text, self._event(_MESSAGE)))
        if not messages:
            raise self._text.error(start, f"`{keyword}` needs at least one message", _MESSAGE)
        return tuple(messages)

    def forbidden(self) -> tuple[str, ...]:
        if not self._words:
            return ()
        self._take("`never` or `}`", _SHAPE, "never")
        hint = "`never` lists events, without participants"
        if self._peek(1).text in ("->", "→"):
            raise self._text.error(self._peek(), "this is a message", hint)
        events = [self._event(hint)]
        while self._words:
            if self._peek().text == "never" and "never" not in self._text.events:
                self._words.pop()
            events.append(self._event(hint))
        return tuple(events)


class _Copy(NamedTuple):
    """A running copy of the chart. Bit n stands for message n, those of `when` first."""

    done: int
    due: int  # the messages whose turn it is


State: TypeAlias = frozenset[_Copy]
_VIOLATED: State = frozenset({_Copy(0, 0)})  # no copy that runs has nothing due


class ChartMonitor(LogicMonitor[State]):
    initial = frozenset()
    names = ("violation", "pending", "holds")
    final = frozenset({"violation"})
    default_reports = ((("violation",), False), (("pending",), True))
    finite = True

    def __init__(self, chart: Chart, alphabet: tuple[str, ...]) -> None:
        self.alphabet = alphabet
        messages = chart.when + chart.then
        self._events = [message.event for message in messages]
        self._bits = {event: 1 << number for number, event in enumerate(self._events)} | dict.fromkeys(chart.never, 0)
        self._when = (1 << len(chart.when)) - 1
        # Each message's direct predecessors and successors in its own part.
        self._before = {1 << number: 0 for number in range(len(messages))}
        self._after: dict[int, list[int]] = {bit: [] for bit in self._before}
        for part in (chart.when, chart.then):
            latest: dict[str, int] = {}
            for sender, receiver, event in part:
                bit = self._bits[event]
                for earlier in {latest[name] for name in (sender, receiver) if name in latest}:
                    self._before[bit] |= earlier
                    self._after[earlier].append(bit)
                latest[sender] = latest[receiver] = bit
        first = sum(bit for bit, before in self._before.items() if not before)
        self._fresh = _Copy(0, first & self._when)
        self._first_of_then = first & ~self._when
        self._refuse_if_too_large()

    def _refuse_if_too_large(self) -> None:
        """Counts the states by the messages that are due: any other event leads back, to no copy or to violation."""
        # How many messages in a row each one makes due by itself. Such runs go on independently of one another.
        runs: dict[int, int] = {}
        for bit, after in reversed(self._after.items()):
            runs[bit] = 1 + max((runs[later] for later in after if self._before[later] == bit), default=0)

        @cache
        def least_states(due: int) -> int:
            return prod(runs[bit] + 1 for bit in _bits_of(due))

        def successors(state: State) -> list[State]:
            due = self._fresh.due
            for copy in state:
                if least_states(copy.due) > MAX_STATES:
                    raise too_large()
                due |= copy.due
            return [self._step(state, bit) for bit in _bits_of(due)]

        # Each order of the messages that can be first leaves other copies running.
        starters = self._fresh.due.bit_count()
        if sum(perm(starters, count) for count in range(min(starters, 10) + 1)) > MAX_STATES:
            raise too_large()
        if search([self.initial], successors, MAX_STATES) is None:
            raise too_large()

    def _advanced(self, copy: _Copy, bit: int) -> _Copy:
        done, due = copy.done | bit, copy.due ^ bit
        for later in self._after[bit]:
            if not self._before[later] & ~done:
                due |= later
        return _Copy(done, self._first_of_then if done == self._when else due)

    def _step(self, state: State, bit: int) -> State:
        if state == _VIOLATED:
            return state
        copies = []
        for copy in (*state, self._fresh):
            if copy.due & bit:
                if (after := self._advanced(copy, bit)).due:
                    copies.append(after)
            elif copy.due > self._when:
                return _VIOLATED
        return frozenset(copies)

    def step(self, state: State, event: str, /) -> State:
        return self._step(state, self._bits[event]) if event in self._bits else state

    def _bound(self, state: State) -> _Copy | None:
        """The copy in its `then` part. There is at most one: the start of a second violates the first."""
        return next((copy for copy in state if copy.due > self._when), None)

    def category(self, state: State, /) -> str:
        return "violation" if state == _VIOLATED else "pending" if self._bound(state) else "holds"

    def _names(self, bits: int) -> list[str]:
        return [self._events[bit.bit_length() - 1] for bit in _bits_of(bits)]

    def _progress(self, copy: _Copy) -> str:
        done, due = self._names(copy.done), self._names(copy.due)
        return f"{listed(done)} {_was(done)} done, and {listed(due)} {_was(due)} due"

    def explain(self, before: State, event: str, category: str, /) -> str:
        copy = self._bound(before)
        if category != "violation":
            if category == "holds" and copy:
                return f"{event} completed the chart"
            return f"after {event}, {self.describe(self.step(before, event), category)}"
        if copy is None:
            return too_late(event)
        bit = self._bits[event]
        how = "again" if bit & copy.done else "out of turn" if bit else "though the chart forbids it"
        return f"{event} came {how}: {self._progress(copy)}"

    def describe(self, state: State, category: str, /) -> str:
        if copy := self._bound(state):
            return self._progress(copy)
        return "the chart had been broken" if category == "violation" else "the chart asked for nothing"


def _was(names: list[str]) -> str:
    return "was" if len(names) == 1 else "were"


def _bits_of(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest
