"""The `generate` command."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from mcpmodel.cli.convert import TargetFormat
from mcpmodel.formats.instances.writing import render, write
from mcpmodel.generate import generate as random_instance
from mcpmodel.instance.planting import FEATURES


def generate(
    items: Annotated[int, typer.Option(metavar="N", help="The number of items.")] = 20,
    couriers: Annotated[int, typer.Option(metavar="N", help="The number of couriers.")] = 4,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same instance.")] = 0,
    tightness: Annotated[
        float, typer.Option(metavar="X", help="The share of capacity in use, up to 1.")
    ] = 0.8,
    clusters: Annotated[
        int, typer.Option(metavar="N", help="Gather the items around this many centres.")
    ] = 0,
    asymmetry: Annotated[
        float, typer.Option(metavar="X", help="The share by which each leg may grow.")
    ] = 0.0,
    feature: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=f"all, {', '.join(FEATURES)}. Repeatable.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The file to write; else standard output, as .dat or JSON."),
    ] = None,
    to: TargetFormat = None,
) -> None:
    """Make a random instance that is known to have a plan."""
    instance = random_instance(
        items,
        couriers,
        seed=seed,
        tightness=tightness,
        clusters=clusters,
        asymmetry=asymmetry,
        features=[name for names in feature or () for name in names.split(",")],
    )
    if out:
        write(instance, out, format=to)
    else:
        sys.stdout.write(render(instance, to or ("json" if feature else "course")))
