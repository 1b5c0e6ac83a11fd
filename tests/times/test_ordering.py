"""Sorting and joining, against a plain stable sort, on batches that are made up here."""

import errno
import io
import random
import tempfile
from types import SimpleNamespace

import pytest

from mopcli.errors import InputError
from mopcli.events import LINE_SHIFT, RANK_SHIFT, Stamps, file_of, line_of
from mopcli.spec import parse_spec
from mopcli.trace import Batch, Ledger
from mopcli.trace.ordering import joining, one_trace, spill

BODY = "= lambda x { event a(x) ere { a } }"
PROPERTIES = [
    *parse_spec(f"time_field .t property P {BODY} property Q {BODY}").properties,
    *parse_spec(f"time_field .u property R {BODY}").properties,
    *parse_spec(f"property S {BODY}").properties,
]
FIELDS = ["t", "t", "u", None]


class Files:
    """Records are (line, times by field, how many events each property gets)."""

    def __init__(self, rng, chosen, live=False):
        self.rng, self.chosen, self.open, self.most_open = rng, chosen, 0, 0
        self.sources = [
            SimpleNamespace(name=str(file), live=live, detected={}, records=self.records())
            for file in range(rng.randint(1, 5))
        ]

    def records(self):
        rng, line, found = self.rng, 1, []
        crowding = rng.choice([0, 0, 0.7])
        for at in range(rng.randrange(25)):
            line += rng.random() >= crowding
            times = {field: rng.choice([None, at, at, rng.randint(-9, 30), 10**20]) for field in "tu"}
            found.append((line, times, [rng.choice([0, 1, 1, 2]) for _ in PROPERTIES]))
        return found

    def placed(self, source, index):
        """For one property, each record's position, time and events."""
        position = 0
        for number, (line, times, counts) in enumerate(source.records):
            position, time = max(position, line << LINE_SHIFT), times.get(FIELDS[index])
            key = f"{source.name}/{number}"
            yield position, time, [(position + at, 0, key, None, time) for at in range(counts[index])]
            position += counts[index]

    def read(self, source, ledger, bearings):
        self.open += 1
        self.most_open = max(self.most_open, self.open)
        placed, size = [list(self.placed(source, index)) for index in self.chosen], self.rng.randint(1, 9)
        try:
            for start in range(0, len(source.records), size):
                parts = [own[start : start + size] for own in placed]
                ledger.last_position = source.records[start : start + size][-1][0] << LINE_SHIFT
                events = [[event for *_, own in part for event in own] for part in parts]
                stamped = [[(at, time) for at, time, _ in part if time is not None] for part in parts]
                stamps = [Stamps([at for at, _ in own], [time for _, time in own]) for own in stamped]
                texts = [{event[0]: f"text of {event[2]}" for event in own}.__getitem__ for own in events]
                yield Batch(events, stamps, len(parts[0]), texts)
        finally:
            self.open -= 1

    def expected(self, index, sort):
        keyed = []
        for file, source in enumerate(self.sources):
            key = -99
            for position, time, events in self.placed(source, index):
                key = key if time is None else time if sort else max(key, time)
                keyed.append((key, file, position, time, events))
        return sorted(keyed, key=lambda record: record[0])

    def batches(self, ledger, **options):
        return one_trace(self.sources, [PROPERTIES[index] for index in self.chosen], self.read, ledger, **options)


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(spill, "RUN_BYTES", 4000)
    monkeypatch.setattr(spill, "MOST_RUNS", 3)
    monkeypatch.setattr(joining, "MOST_OPEN_FILES", 3)


@pytest.mark.parametrize("sort", [False, True])
@pytest.mark.parametrize("chosen", [[0], [0, 1], [3], [3, 0, 2, 1]])
def test_the_order_is_that_of_a_stable_sort(small_limits, sort, chosen):
    rng = random.Random(f"{sort}{chosen}")
    for _ in range(25):
        files, ledger = Files(rng, chosen, live=rng.random() < 0.3), Ledger()
        batches = list(files.batches(ledger, sort=sort, texts=True))
        assert files.most_open <= 3
        assert sum(batch.consumed for batch in batches) == sum(len(source.records) for source in files.sources)
        for at, index in enumerate(chosen):
            records = files.expected(index, sort)
            events = [event for batch in batches for event in batch.events[at]]
            assert [(file_of(each[0]), line_of(each[0]), *each[1:]) for each in events] == [
                (file, line_of(each[0]), *each[1:]) for _, file, _, _, own in records for each in own
            ]
            positions = [event[0] for event in events]
            assert positions == sorted(set(positions)) and all(each < ledger.last_position for each in positions)
            stamps = [pair for b in batches for pair in zip(b.stamps[at].positions, b.stamps[at].times, strict=True)]
            assert [(file_of(place), line_of(place), time) for place, time in stamps] == [
                (file, line_of(place), time) for _, file, place, time, _ in records if time is not None
            ]
            for batch in batches:
                assert all(batch.text(event[0], at) == f"text of {event[2]}" for event in batch.events[at])
                assert all(event[4] in (None, *batch.stamps[at].times) for event in batch.events[at])
        if records := files.expected(0 if 0 in chosen else 3, sort):
            stamped = [record for record in records if sort and record[3] is not None]
            lasts = {(file, line_of(position)) for _, file, position, _, _ in (records[-1], *stamped[-1:])}
            assert (file_of(ledger.last_position), line_of(ledger.last_position)) in lasts


@pytest.mark.parametrize("sort", [False, True])
def test_properties_of_one_file_agree_on_ranks_and_batches(small_limits, sort):
    rng = random.Random(1)
    for _ in range(20):
        places = {}
        for number, batch in enumerate(Files(rng, [0, 1]).batches(Ledger(), sort=sort)):
            for position, _, record, _, _ in (*batch.events[0], *batch.events[1]):
                assert places.setdefault(record, (number, position >> RANK_SHIFT)) == (number, position >> RANK_SHIFT)


def test_sought_values_keep_the_positions_of_the_events_that_bind_them(small_limits):
    files = Files(random.Random(5), [0])
    everything = [event for batch in files.batches(Ledger(), sort=True) for event in batch.events[0]]
    sought = {event[2] for event in everything[::3]}
    found = [event for batch in files.batches(Ledger(), sort=True, sought=sought) for event in batch.events[0]]
    assert found and found == [event for event in everything if event[2] in sought]


def test_a_full_disk_is_an_error_with_its_cause(small_limits, monkeypatch):
    class Full(io.BytesIO):
        def flush(self):
            raise OSError(errno.ENOSPC, "No space left on device")

    file = Full()
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: file)
    with pytest.raises(InputError, match=r"--sort cannot keep .*no space left on device; set TMPDIR"):
        list(Files(random.Random(5), [0]).batches(Ledger(), sort=True))
    assert file.closed
