"""`python -m mopcli` is the `mop` command."""

import sys

from mopcli.cli import main

if __name__ == "__main__":
    sys.exit(main())
