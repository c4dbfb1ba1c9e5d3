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
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
from llvmlite import binding
from numba import types
from numba.extending import register_jitable

from mcpmodel_jit import cache as disk
from mcpmodel_jit.engine import propagation
from mcpmodel_jit.engine.annealing import run
from mcpmodel_jit.engine.state import State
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

    def __init__(self, cached: bool) -> None:
        self._cached, self._twins = cached, dict[Any, Any]()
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
        _kept.append(numba.cfunc(result(*arguments), cache=self._cached, **_OPTIONS)(copy))
        symbol, self.addresses[function] = f"{function.__module__}.{function.__name__}", _kept[-1].address
        binding.add_symbol(symbol, _kept[-1].address)
        return types.ExternalFunction(symbol, result(*arguments))


@contextmanager
def _caching(place: Path | None, name: str) -> Iterator[None]:
    with _lock:
        if place is None:
            yield
            return
        settings: Any = numba.config
        before, settings.CACHE_DIR = settings.CACHE_DIR, str(place)
        try:
            with disk.one_at_a_time(place, name):
                yield
        finally:
            settings.CACHE_DIR = before


def _robustly(make: Callable[[Path | None], Any]) -> Any:
    """A cache that is damaged is emptied, and one that cannot be used is done without."""
    if (place := disk.folder()) is not None:
        for _ in range(2):
            try:
                return make(place)
            except Exception:
                disk.clear(place)
    return make(None)


@cache
def engine(entry: Callable[[State, int], None] = run) -> Callable[[int, int], None]:
    """A function with a loop, by default the search. It takes the address of a record like `State`."""

    def make(place: Path | None) -> Any:
        with _caching(place, "engine"):
            (linker := _Linker(place is not None)).twin(entry)
        return ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)(linker.addresses[entry])

    return _robustly(make)


@cache
def route_function(text: str) -> int:
    """The address of the compiled `route` of this source. It stays for the life of the process."""

    def make(place: Path | None) -> Any:
        path = None if place is None else disk.route_file(place, text)
        module = ModuleType(f"_mcpmodel_{path.stem if path else len(_kept)}")
        sys.modules[module.__name__] = module
        exec(compile(text, str(path), "exec"), vars(module))
        with _caching(place, path.stem if path else ""):
            return numba.cfunc(_ROUTE, cache=path is not None, **_OPTIONS)(module.route)

    _kept.append(made := _robustly(make))
    return int(made.address)
