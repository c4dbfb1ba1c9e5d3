"""Standard output for results, standard error for all else. A reader that has gone is no error."""

from __future__ import annotations

import errno
import io
import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, TextIO

from mcpmodel.errors import InputError

if TYPE_CHECKING:
    from rich.console import RenderableType

_PIPED_WIDTH = 120


def show(what: RenderableType) -> None:
    """Print text as it is, or a table, on standard output."""
    if isinstance(what, str):
        text = what + "\n"
    else:
        from rich.console import Console

        terminal = is_terminal(sys.stdout)
        # The page has the stream's encoding, by which rich picks the characters of its lines.
        page = io.TextIOWrapper(io.BytesIO(), getattr(sys.stdout, "encoding", None) or "utf-8", "replace")
        width = None if terminal else _PIPED_WIDTH
        # The old console of Windows would show escape codes as they are.
        styled = terminal and not Console().legacy_windows
        Console(file=page, force_terminal=styled, width=width, highlight=False).print(what)
        page.seek(0)
        text = "".join(line.rstrip() + "\n" for line in page)
    _print(text)


def show_json(text: str) -> None:
    """Print JSON text on standard output, in UTF-8 whatever the locale is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    _print(text.rstrip("\n") + "\n")


def tell(text: str, end: str = "\n") -> None:
    """Print on standard error."""
    with suppress(OSError):
        _write(sys.stderr, text + end)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def _print(text: str) -> None:
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"Standard output cannot be written. {error.strerror}.") from None


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "replace").decode(encoding))
        stream.flush()
    except OSError as error:
        silence(stream)
        if error.errno == errno.EINVAL:  # What Windows says of a pipe whose reader has gone.
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
        raise


def silence(stream: TextIO) -> None:
    """Drop what a broken stream still holds, which Python would complain of at exit."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
