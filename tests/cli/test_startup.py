"""Ctrl-C while the package loads, sent at a fixed point by a module that stands in front of numpy."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("command", "quiet"),
    [
        ([Path(sys.executable).with_name("mcpmodel"), "backends"], True),
        ([sys.executable, "-m", "mcpmodel", "backends"], True),
        ([sys.executable, "-c", "import mcpmodel", "mcpmodel"], False),
    ],
)
def test_only_the_command_ends_quietly(tmp_path, command, quiet):
    (tmp_path / "numpy.py").write_text("import signal\nsignal.raise_signal(signal.SIGINT)\n")
    run = subprocess.run(
        command,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job ignores it.
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr) == (130, "") if quiet else "KeyboardInterrupt" in run.stderr
