"""MiniZinc data files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.parameters import Parameter, build, named_arrays, statements, without_comments
from mcpmodel.formats.numerals import Floats, joined, numbers
from mcpmodel.formats.text import Line, Source, quoted
from mcpmodel.instance import Instance

_ASSIGNMENT = re.compile(r"(?:[^=:]*:\s*)?([A-Za-z_]\w*)\s*=\s*")
_COERCION = re.compile(r"array[12]d\s*\(([^\[]*)", re.I)
_EMPTY_ENTRY = re.compile(r"[,\[|]\s*,")
_MISSING_COMMA = re.compile(r"[0-9]\s+[-+0-9]")


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read assignments of numbers, lists, `[| |]` tables and `array2d`."""
    options.allow_only(source, "dzn", "names")
    return build(source, _parameters(source), options)


def _parameters(source: Source) -> Iterator[Parameter]:
    for line, statement in statements(without_comments(source.text, "%")):
        match = _ASSIGNMENT.match(statement)
        if not match:
            raise source.error(line, f"Expected 'name = value;' and found {quoted(statement)}.")
        value = statement[match.end() :]
        if "=" in value:
            raise source.error(line, f"A semicolon is missing after the value of {match[1]}.")
        parse_value = partial(_value, source, match[1], (line + match[0].count("\n"), value))
        yield Parameter(match[1], line, "[" in value, parse_value)


def _value(source: Source, name: str, value: Line, meaning: str | None) -> Floats:
    line, text = value
    signed = meaning in (None, "x", "y")
    if "[" not in text:
        scalar = numbers(source, value, name, signed=signed)
        if len(scalar) != 1:
            raise source.error(line, f"{name} must be one number, or a list in square brackets.")
        return scalar.reshape(())
    shape = None
    if (coercion := _COERCION.match(text)) and text.endswith(")"):
        shape = _shape(source, name, (line, coercion[1]))
        line, text = line + coercion[0].count("\n"), text[coercion.end() : -1].rstrip()
    if not (text.startswith("[") and text.endswith("]")):
        raise source.error(line, f"The value of {name} must be a list from [ to ].")
    # A list with both spaces and commas between digits may hold decimal commas.
    slip = _EMPTY_ENTRY.search(text) or ("," in text and _MISSING_COMMA.search(text))
    if slip:
        raise source.error(
            line + text.count("\n", 0, slip.start()), f"A comma is missing or doubled in {name}."
        )
    body = text[1:-1].replace(",", " ")
    if "|" in body:
        values = _table(source, name, (line, body), signed)
    else:
        values = numbers(source, (line, body), name, signed=signed)
    if shape is None:
        return values
    if values.size != np.prod(shape, dtype=object):
        raise source.error(
            line, f"{name} is declared {' by '.join(map(str, shape))}, and holds {values.size} numbers."
        )
    return values.reshape(shape)


def _shape(source: Source, name: str, index_sets: Line) -> tuple[int, ...] | None:
    """The declared shape, where the index sets are written as numbers."""
    line, text = index_sets
    if re.search(r"(?<![\w.])(?!1\s*\.\.)\d{1,15}\s*\.\.", text):
        raise source.error(line, f"The indices of {name} must start at 1, with the depot last.")
    ends = re.findall(r"\b1\s*\.\.\s*([1-9]\d{0,15})\s*,", text)
    return tuple(map(int, ends)) if 0 < len(ends) == text.count(",") <= 2 else None


def _table(source: Source, name: str, body: Line, signed: bool) -> Floats:
    line, text = body
    rows: list[Floats] = []
    for piece in text.split("|"):
        if piece.strip():
            rows.append(numbers(source, (line, piece), name, signed=signed))
            if len(rows[-1]) != len(rows[0]):
                raise source.error(
                    line + piece.count("\n", 0, len(piece) - len(piece.lstrip())),
                    f"Row {len(rows)} of {name} has {len(rows[-1])} numbers, and row 1 has {len(rows[0])}.",
                )
        line += piece.count("\n")
    return np.array(rows)


def render(instance: Instance) -> str:
    """The instance under the course's names: m, n, l, s, and D or Xs and Ys."""
    lines = [f"m = {instance.m};", f"n = {instance.n};"]
    for name, array in named_arrays(instance).items():
        if name == "D":
            lines.append("D = [| " + "\n     | ".join(joined(row, ", ") for row in array) + " |];")
        else:
            lines.append(f"{name} = [{joined(array, ', ')}];")
    return "\n".join(lines) + "\n"
