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
* `read_loose_events` reads events without a spec, and `explain_records` says what became of each record.

The stages are `source` (raw bytes), `decoding` (UTF-8 with LF), `detect` and `formats` (blocks of records), and `loop`
(events), which hands each unusual record to `extract`, the plain statement of what a record means.
"""

from mopcli.trace.assess import assess
from mopcli.trace.batch import Batch
from mopcli.trace.explain import Story, explain_records
from mopcli.trace.ledger import Ledger
from mopcli.trace.loose import read_loose_events
from mopcli.trace.options import INPUT_FORMATS, ReadOptions
from mopcli.trace.pieces import Chunk, Piece, read_chunk, split
from mopcli.trace.reading import read_events
from mopcli.trace.source import Source, open_source

__all__ = [
    "INPUT_FORMATS",
    "Batch",
    "Chunk",
    "Ledger",
    "Piece",
    "ReadOptions",
    "Source",
    "Story",
    "assess",
    "explain_records",
    "open_source",
    "read_chunk",
    "read_events",
    "read_loose_events",
    "split",
]
