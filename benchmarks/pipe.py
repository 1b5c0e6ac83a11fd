"""Writes a long hasnext workload to standard output.

Usage: python -m benchmarks.pipe TRACE TIMES. Making events one by one is slower than checking them, so one trace is
repeated with new names for its iterators.
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    content = Path(sys.argv[1]).read_bytes()
    for turn in range(int(sys.argv[2])):
        sys.stdout.buffer.write(content.replace(b'"i":"i', b'"i":"%d.' % turn))
