"""Bytes to records to events (see `mopcli.events`), with an account of everything that could not be read.

    with open_source("app.jsonl", rereadable=True) as source:
        ledger = Ledger()
        for batch in read_events([source], properties, ReadOptions(), ledger):
            ...  # batch.events[n] are the events of properties[n]
    warnings, errors = assess([ledger], properties, lenient=False, allow_empty=False, has_findings=False)

Bad input is never raised: it is written in the `Ledger`, one for each call that reads, and `assess` puts it in words.

* `open_source` names a file, a URL, a pipe or an iterable of mappings. Nothing is opened until it is read.
* `read_events` reads one source, or joins several.
* `split` cuts a file into pieces for other processes: `read_chunk(piece, first_line, ...)`. Their events in
  order, and their ledgers merged, are those of one read. Pieces after one whose ledger has `stopped` do not count.
* `read_records` and `read_loose_events` need no spec, and `explain_records` says what became of each record.

The stages are `io` (bytes of UTF-8 with LF), `starting` and `choosing` (which format), `formats` (blocks of records),
`nesting` (records in records) and `events`. `passes` runs the last three for all the properties at once.
"""

from mopcli.trace.batch import Batch
from mopcli.trace.formats import format_names
from mopcli.trace.io.opening import open_source
from mopcli.trace.io.source import Source
from mopcli.trace.ledger import Ledger
from mopcli.trace.loose import read_loose_events
from mopcli.trace.options import ReadOptions
from mopcli.trace.pieces import Chunk, Piece, read_chunk, split
from mopcli.trace.problems.assess import assess
from mopcli.trace.problems.explain import RecordExplanation, explain_records
from mopcli.trace.problems.messages import Told, problems_in_words
from mopcli.trace.reading import read_events
from mopcli.trace.records import RecordBlock, read_records

__all__ = [
    "Batch",
    "Chunk",
    "Ledger",
    "Piece",
    "ReadOptions",
    "RecordBlock",
    "RecordExplanation",
    "Source",
    "Told",
    "assess",
    "explain_records",
    "format_names",
    "open_source",
    "problems_in_words",
    "read_chunk",
    "read_events",
    "read_loose_events",
    "read_records",
    "split",
]
