"""The entry point of `mop` and of `python -m mopcli`."""

import gc
import sys

from mopcli.cli import main


def run() -> None:
    """Runs one command, and leaves the memory to the system: collecting millions of instances at exit takes seconds."""
    gc.disable()
    status = main()
    gc.freeze()
    sys.exit(status)


if __name__ == "__main__":
    run()
