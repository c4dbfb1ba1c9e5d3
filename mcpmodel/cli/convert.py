"""The `convert` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mcpmodel.cli.reading import reads_instance
from mcpmodel.cli.streams import show_json
from mcpmodel.errors import InputError
from mcpmodel.formats.instances.writing import WRITERS, render, write
from mcpmodel.instance import Instance

TargetFormat = Annotated[
    str | None, typer.Option("--to", metavar="NAME", help=f"Overrule the extension: {', '.join(WRITERS)}.")
]


@reads_instance
def convert(
    instance: Instance,
    target: Annotated[
        Path | None, typer.Argument(metavar="[OUT]", help="The file to write; else standard output, as JSON.")
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="The same as OUT.")] = None,
    to: TargetFormat = None,
    lossy: Annotated[bool, typer.Option("--lossy", help="Leave out what the format cannot hold.")] = False,
) -> None:
    """Write an instance in another format, refusing to lose information."""
    if target and out:
        raise InputError("Name the file to write once: as OUT or with --out.")
    if path := target or out:
        write(instance, path, format=to, lossy=lossy)
    else:
        # What is printed is a file's content, so it is UTF-8 whatever the console's code page is.
        show_json(render(instance, to or "json", lossy=lossy))
