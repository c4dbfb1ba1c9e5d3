"""Compiles the core's functions of numbers and arrays, such as the labelling that bounds need."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any

from mcpmodel.runtime.code_cache import CodeCache

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def cache_of(function: Callable[..., int]) -> CodeCache:
    """Its sources are the function's module, and those that it takes functions from."""
    names = {x.__module__ for x in function.__globals__.values() if isinstance(x, FunctionType)}
    own = [name for name in names if name.startswith("mcpmodel")]
    return CodeCache(
        function.__module__.rpartition(".")[2],
        [Path(__file__), *[Path(str(sys.modules[x].__file__)) for x in own]],
    )


@cache
def compiled(function: Callable[..., int]) -> Callable[..., int]:
    made: list[Callable[..., int]] = []

    def call(*arguments: Any) -> int:
        if not made:
            made.append(
                cache_of(function).compiled(function.__name__, partial(_compile, function, arguments))
            )
        return made[0](*arguments)

    return call


def _compile(function: Any, arguments: tuple[Any, ...], place: Path | None) -> Callable[..., int]:
    import numba

    from mcpmodel_jit.compiling import caching_in

    with caching_in(place):
        signature = tuple(map(numba.typeof, arguments))
        return numba.njit(signature, cache=place is not None, **_OPTIONS)(_linked(function))


@cache
def _linked(function: Any) -> Any:
    """A copy that calls inlined twins of the functions that it names."""
    from numba.extending import register_jitable

    inlined, known = register_jitable(forceinline=True, **_OPTIONS), function.__globals__
    names = {name: known[name] for name in function.__code__.co_names if name in known}
    names = {name: inlined(_linked(x)) if isinstance(x, FunctionType) else x for name, x in names.items()}
    return FunctionType(function.__code__, {**names, "__name__": function.__module__})
