"""The errors that mcpmodel raises. Each message says what is wrong, where, and what to do."""

from __future__ import annotations

import difflib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType

__all__ = [
    "BackendError",
    "InputError",
    "InputWarning",
    "McpError",
    "ModelError",
    "RangeError",
    "TooLargeError",
    "WrongAnswerError",
]


class McpError(Exception):
    """The base of every error of mcpmodel."""


class InputError(McpError, ValueError):
    """A file, a number or an option cannot be used as it is given."""


class ModelError(McpError, TypeError):
    """An expression or a rule is not well formed."""


class BackendError(McpError):
    """A back end cannot run: it is missing, or it refuses this problem."""


class TooLargeError(BackendError):
    """The model does not fit a solver's licence, or the machine's memory."""


class RangeError(BackendError):
    """The model's numbers are past the range in which a solver is exact."""


class WrongAnswerError(McpError):
    """A solver's answer failed the independent check: a fault in a back end or in mcpmodel."""


class InputWarning(UserWarning):
    """Input was read in one of several possible ways."""


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Give a warning at the caller's own line: Python shows a warning once for each line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "mcpmodel":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def nearest(name: object, known: Iterable[object]) -> str:
    """A sentence that points from a name that is not known to the nearest one that is."""
    names = [str(each) for each in known]
    by_lower_case = {each.lower(): each for each in names}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.6)
    if close:
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    if not names:
        return "There are none."
    shown = names if len(names) <= 24 else [*names[:5], "...", names[-1]]
    return f"Choose from: {', '.join(shown)}."
