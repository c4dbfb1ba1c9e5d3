"""The entries of `jit` in the cache of compiled code. This imports no numba."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path

from mcpmodel.runtime.code_cache import CodeCache
from mcpmodel_jit.engine.annealing import run

_HERE = Path(__file__).parent
CACHE = CodeCache("jit", [_HERE / "compiling.py", _HERE / "records.py", *(_HERE / "engine").glob("*.py")])


def function_entry(function: Callable[..., object]) -> str:
    return f"{function.__module__}.{function.__name__}"


def route_entry(text: str) -> str:
    return f"route_{hashlib.sha256(text.encode()).hexdigest()[:24]}"


def has_engine() -> bool:
    """A function is compiled after all that it calls."""
    return CACHE.has(function_entry(run))
