"""The commands, and what they share: how errors and warnings look, and the exit status."""

from __future__ import annotations

import sys
import time
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from mcpmodel.cli.backends import backends
from mcpmodel.cli.bench import bench
from mcpmodel.cli.check import check
from mcpmodel.cli.compile import compile
from mcpmodel.cli.convert import convert
from mcpmodel.cli.crosscheck import crosscheck
from mcpmodel.cli.export import decode, export
from mcpmodel.cli.generate import generate
from mcpmodel.cli.solve import solve
from mcpmodel.cli.streams import show, silence, tell
from mcpmodel.errors import InputWarning, McpError, WrongAnswerError


def _untyped_switches(parameters: list[Any]) -> list[Any]:
    """A switch takes no value, so help shows no type beside it."""
    for each in parameters:
        if getattr(each, "is_flag", False):
            each.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _untyped_switches(super().get_params(ctx))


class _Commands(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _untyped_switches(super().get_params(ctx))

    def invoke(self, ctx: Any) -> Any:
        ctx.meta["began"] = time.monotonic()
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            try:
                super().invoke(ctx)
                if sys.stdout is not None:
                    sys.stdout.flush()
            except BrokenPipeError:
                silence(sys.stdout)
            except (McpError, OSError) as error:
                tell(f"error: {error}")
                if isinstance(error, OSError):
                    silence(sys.stdout)
                raise typer.Exit(1 if isinstance(error, WrongAnswerError) else 2) from None
            except MemoryError:
                tell("error: There is not enough memory for this problem.")
                raise typer.Exit(2) from None
            except KeyboardInterrupt:
                raise typer.Exit(130) from None


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        show(f"mcpmodel {metadata.version('mcpmodel')}")
        raise typer.Exit


@app.callback()
def _mcpmodel(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan couriers' routes under any rule, with CP, SAT and MIP solvers. Every answer is checked."""


for _each in (solve, check, crosscheck, compile, export, decode, bench, backends, generate, convert):
    app.command(cls=_Command)(_each)
