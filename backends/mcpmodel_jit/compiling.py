"""Compiles the engine and route functions with numba.

The engine gets the address of one record, and calls the route function through a pointer in it. So it is
compiled once for all models, and passes nothing but that address from function to function.
"""

from __future__ import annotations

import ctypes
import dis
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
from llvmlite import binding
from numba import types
from numba.extending import register_jitable

from mcpmodel_jit.engine import propagation
from mcpmodel_jit.engine.annealing import run
from mcpmodel_jit.engine.state import State
from mcpmodel_jit.entries import CACHE, function_entry, route_entry
from mcpmodel_jit.records import TYPES, call_pointer

_ROUTE = types.int64(types.CPointer(TYPES["Ints"]), types.int64, types.int64, types.int64)
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_lock = threading.Lock()
#: Compiled functions, of which others hold just the address.
_kept: list[Any] = []


def _call_route(s: State, k: int, row: int, count: int) -> int:
    return call_pointer(s.function, s.tables, k, row, count)  # type: ignore[call-arg]


class _Linker:
    """Makes the compiled twin of a function of the engine, and of those that it calls.

    One with a loop is compiled and cached by itself, and called by its symbol. So nothing large is optimised
    twice, and a run that ends before all is compiled leaves its part to the next. The others are inlined.
    """

    def __init__(self) -> None:
        self._twins: dict[Any, Any] = {}
        self.addresses: dict[Any, int] = {}

    def twin(self, function: Any) -> Any:
        function = _call_route if function is propagation.call_route else function
        if function not in self._twins:
            known = function.__globals__
            names = {name: known[name] for name in function.__code__.co_names if name in known}
            names = {name: self.twin(x) if isinstance(x, FunctionType) else x for name, x in names.items()}
            copy = FunctionType(function.__code__, {**names, "__name__": function.__module__})
            if any("JUMP_BACKWARD" in each.opname for each in dis.get_instructions(function)):
                self._twins[function] = self._by_itself(function, copy)
            else:
                self._twins[function] = register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(copy)
        return self._twins[function]

    def _by_itself(self, function: Any, copy: Any) -> Any:
        *arguments, result = (TYPES[kind] for kind in function.__annotations__.values())
        symbol, signature = function_entry(function), result(*arguments)
        self.addresses[function] = CACHE.compiled(symbol, partial(_address, copy, signature))
        binding.add_symbol(symbol, self.addresses[function])
        return types.ExternalFunction(symbol, signature)


@contextmanager
def caching_in(folder: Path | None) -> Iterator[None]:
    settings: Any = numba.config
    before, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
    try:
        yield
    finally:
        settings.CACHE_DIR = before


def _address(function: Any, signature: Any, folder: Path | None) -> int:
    """Of the compiled function, which is loaded from the folder, or else saved there."""
    with caching_in(folder):
        _kept.append(numba.cfunc(signature, cache=folder is not None, **_OPTIONS)(function))
    return int(_kept[-1].address)


@cache
def engine(entry: Callable[[State, int], None] = run) -> Callable[[int, int], None]:
    """A function with a loop, by default the search. It takes the address of a record like `State`."""
    with _lock:
        (linker := _Linker()).twin(entry)
    return ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)(linker.addresses[entry])


@cache
def route_function(text: str) -> int:
    """The address of the compiled `route` of this source. It stays for the life of the process."""
    name = route_entry(text)

    def make(folder: Path | None) -> int:
        # numba keeps only the code of a function that has a file.
        if folder is not None and not (folder / "route.py").exists():
            (folder / "route.py").write_text(text, encoding="utf-8")
        module = sys.modules[f"_mcpmodel_{name}"] = ModuleType(f"_mcpmodel_{name}")
        exec(compile(text, name if folder is None else folder / "route.py", "exec"), vars(module))
        return _address(module.route, _ROUTE, folder)

    with _lock:
        return CACHE.compiled(name, make)
