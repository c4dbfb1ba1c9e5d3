"""Li and Lim's layout for pickup and delivery under time windows. Task 0 is the depot."""

from __future__ import annotations

from itertools import islice

from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.vrplib_nodes import PAIRED
from mcpmodel.formats.instances.vrplib_outline import Outline
from mcpmodel.formats.instances.vrplib_reader import build
from mcpmodel.formats.numerals import joined, numbers, spelled
from mcpmodel.formats.text import Source
from mcpmodel.instance import Instance
from mcpmodel.limits import MAX_ITEMS


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read the table as the VRPLIB sections that it stands for. Each leg is rounded to three decimals."""
    options.allow_only(source, "li-lim")
    lines = list(islice(source.lines(), MAX_ITEMS + 3))
    if len(lines) < 3:
        raise source.error(lines[-1][0] if lines else None, "The file ends before the first task.")
    (first, _), *rows = lines
    head = numbers(source, lines[0], "the number of vehicles, their capacity and their speed")
    if len(head) not in (2, 3):
        raise source.error(first, "Expected three numbers: of vehicles, their capacity and their speed.")
    if head[2:].any() and head[2] != 1:
        raise source.error(
            first, f"The speed {head[2]:g} is not modelled: in this format, travel takes its distance."
        )
    if len(rows) > MAX_ITEMS + 1:
        raise source.error(rows[-1][0], f"The tasks are past the limit of {MAX_ITEMS:,}.")
    values = {
        "TYPE": "PDPTW",
        "DIMENSION": str(len(rows)),
        "VEHICLES": spelled(head[0]),
        "CAPACITY": spelled(head[1]),
        "EDGE_WEIGHT_TYPE": "EXACT_2D",
    }
    sections = {name: [(first, name)] for name in ("NODE_COORD", PAIRED)}
    for task, line in enumerate(rows):
        row = numbers(source, line, "the tasks", signed=True)
        if len(row) != 9 or row[0] != task:
            raise source.error(line[0], f"Expected task {task}, in a row of 9 numbers.")
        if any(sibling % 1 or not 0 <= sibling < len(rows) for sibling in row[7:]):
            raise source.error(line[0], f"A task's sibling is one of the tasks, from 1 to {len(rows) - 1}.")
        siblings = [sibling and sibling + 1 for sibling in row[7:]]
        sections["NODE_COORD"].append((line[0], joined([task + 1, *row[1:3]])))
        sections[PAIRED].append((line[0], joined([task + 1, *row[3:7], *siblings])))
    return build(Outline(source, {name: (first, value) for name, value in values.items()}, sections), options)
