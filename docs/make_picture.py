"""Redraws finding.svg from what `mop check` really prints on a terminal. Run `python docs/make_picture.py`."""

import io
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import TerminalTheme
from rich.text import Text

ROOT = Path(__file__).resolve().parent.parent
ARGUMENTS = ["check", "sample_traces/safe-iterator/spec.mop", "sample_traces/safe-iterator/fail.jsonl"]
COLUMNS = 106

WHITE = (230, 233, 239)
PALETTE = [(0, 0, 0), (255, 123, 114), (86, 211, 100), (227, 179, 65), (121, 192, 255), (210, 168, 255), (86, 212, 221)]
THEME = TerminalTheme(background=(22, 27, 34), foreground=WHITE, normal=[*PALETTE, WHITE])

# Rich's own template loads a font from the network.
TEMPLATE = """\
<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img">
<title>mop check shows a finding with the events that led to it</title>
<style>
text {{ font-family: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; font-size: {char_height}px }}
{styles}
</style>
<defs>{lines}</defs>
{chrome}
<g transform="translate({terminal_x}, {terminal_y})">{backgrounds}{matrix}</g>
</svg>
"""


def output_on_a_terminal() -> str:
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": str(COLUMNS), "NO_COLOR": ""}
    command = [sys.executable, "-m", "mopcli", *ARGUMENTS]
    shown = b""
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=terminal, stderr=terminal):
        os.close(terminal)
        with suppress(OSError):  # how Linux ends a terminal's output
            while chunk := os.read(screen, 4096):
                shown += chunk
    return shown.decode().replace("\r\n", "\n").rstrip()


def main() -> None:
    console = Console(record=True, width=COLUMNS, file=io.StringIO())
    console.print(Text.assemble(("$ ", "green"), " ".join(["mop", *ARGUMENTS])))
    console.print(Text.from_ansi(output_on_a_terminal()))
    console.save_svg(str(ROOT / "docs" / "finding.svg"), title="", theme=THEME, code_format=TEMPLATE, unique_id="mop")


if __name__ == "__main__":
    main()
