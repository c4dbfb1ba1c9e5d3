"""What Windows does differently, on streams that behave as its do."""

import errno
import io
import sys
import time

import pytest
import rich.console
from rich.text import Text

from mcpmodel.cli.progress import ProgressLine
from mcpmodel.cli.streams import show, show_json
from mcpmodel.errors import InputError
from processes import wait_for


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number, self.tried = number, 0

    def flush(self):
        self.tried += 1
        raise OSError(self.number, "It failed")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def _colours(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)


@pytest.mark.parametrize("write", [show, show_json])
def test_a_closed_pipe_is_no_error_under_either_name_and_a_full_disk_is(monkeypatch, write):
    for number in (errno.EINVAL, errno.EPIPE):
        monkeypatch.setattr(sys, "stdout", Failing(number))
        write("{}")
        assert sys.stdout.tried == 1
    monkeypatch.setattr(sys, "stdout", Failing(errno.ENOSPC))
    with pytest.raises(InputError, match="cannot be written"):
        write("{}")


def test_the_live_line_is_drawn_and_wiped_with_no_escape_code(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with ProgressLine(time.monotonic(), quiet=False):
        wait_for(sys.stderr.getvalue)
    wait_for(lambda: sys.stderr.getvalue().endswith("\r"))
    *_, drawn, wiped, _ = sys.stderr.getvalue().split("\r")
    assert "no plan yet" in drawn and "\x1b" not in drawn and wiped == " " * len(drawn)


@pytest.mark.parametrize("old", [False, True])
def test_only_a_console_that_knows_escape_codes_gets_styles(monkeypatch, old):
    monkeypatch.setattr(rich.console, "detect_legacy_windows", lambda: old)
    monkeypatch.setattr(sys, "stdout", Terminal())
    show(Text("optimal", style="bold"))
    assert ("\x1b" in sys.stdout.getvalue()) is not old
