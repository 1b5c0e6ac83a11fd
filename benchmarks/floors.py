"""The least that a Python script would do with a log: it decodes each record, or runs one pattern over each line.

Usage: python -m benchmarks.floors FLOOR TRACE. Prints the processor time that this took.
"""

import csv
import re
import sys
import time

from orjson import loads


def read_json(trace: str) -> None:
    with open(trace, "rb") as lines:
        for line in lines:
            loads(line)


def read_text(trace: str) -> None:
    search = re.compile(r"sshd\[(\d+)\]: (session opened|command accepted|session closed)").search
    with open(trace) as lines:
        for line in lines:
            search(line)


def read_logfmt(trace: str) -> None:
    pairs = re.compile(r'(\w+)=("[^"]*"|\S*)').findall
    with open(trace) as lines:
        for line in lines:
            pairs(line)


def read_csv(trace: str) -> None:
    with open(trace, newline="") as lines:
        for _ in csv.reader(lines):
            pass


if __name__ == "__main__":
    start = time.process_time()
    {"json": read_json, "text": read_text, "logfmt": read_logfmt, "csv": read_csv}[sys.argv[1]](sys.argv[2])
    print(time.process_time() - start)
