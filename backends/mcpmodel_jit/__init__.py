"""The routing IR, compiled by numba into a search that sees every rule."""

from __future__ import annotations

from collections.abc import Callable

from mcpmodel.backend.compiler import FunctionCompiler
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Availability, Heuristic, Settings
from mcpmodel.backend.registry import from_pip
from mcpmodel.errors import InputError
from mcpmodel.ir.routing.model import Model
from mcpmodel_jit.options import JitOptions

__all__ = ["Jit", "JitOptions"]


class Jit(Heuristic, FunctionCompiler):
    """String removal and greedy insertion under annealing, on code that is generated for the model."""

    name = "jit"
    family = "heuristic"
    rank = -1
    Options = JitOptions

    def availability(self) -> Availability:
        return from_pip("numba", install='pip install "numba>=0.68,<0.69"')

    def is_compiled(self) -> bool:
        """Whether the cache has the engine, so that a search is soon at full speed."""
        from mcpmodel_jit.entries import has_engine

        return has_engine()

    def refusal(self, model: Model) -> str | None:
        from mcpmodel_jit.scaled import beyond_scaling

        return beyond_scaling(model)

    def compiled(self, function: Callable[..., int]) -> Callable[..., int]:
        from mcpmodel_jit.functions import compiled

        return compiled(function)

    def has_compiled(self, function: Callable[..., int]) -> bool:
        from mcpmodel_jit.functions import cache_of

        return cache_of(function).has(function.__name__)

    def search(self, incumbent: Incumbent, settings: Settings) -> None:
        from mcpmodel_jit.scaled import needs_scaling, search_scaled
        from mcpmodel_jit.search import Search

        if settings.parameters:
            raise InputError(
                f"jit has no parameter {next(iter(settings.parameters))!r}. It is tuned by its options."
            )
        options = settings.options or JitOptions()
        if needs_scaling(incumbent.model):
            search_scaled(incumbent, options, settings.seed)
        elif not incumbent.done:
            Search(incumbent, options, settings.seed).run()
