"""Lets Ctrl-C end the `mcpmodel` command quietly while it loads. Other programs are left alone.

The package is imported before the command's first line can catch anything, so this is its first import.
"""

import os
import signal
import sys


def _leave(*_: object) -> None:
    os._exit(130)


def loaded() -> None:
    """From here on, Ctrl-C raises `KeyboardInterrupt` again."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _is_command() -> bool:
    program = sys.orig_argv[-len(sys.argv) :][:1]  # The script's path, or the module after -m.
    return any(os.path.basename(name) in ("mcpmodel", "mcpmodel.exe") for name in program)


if _is_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _leave)
