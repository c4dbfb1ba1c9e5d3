"""AMPL data files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from mcpmodel.formats.instances.options import ReadOptions
from mcpmodel.formats.instances.parameters import Parameter, build, named_arrays, statements, without_comments
from mcpmodel.formats.numerals import Floats, joined, numbers, spelled
from mcpmodel.formats.text import Line, Source, quoted
from mcpmodel.instance import Instance

_PARAMETER = re.compile(r"param\s+([A-Za-z_]\w*)\s*+(\(tr\))?\s*+(?::(?!=)([^:=]*))?:?=", re.I)
_COLUMNS = re.compile(r"param\s*:([\w\s,]+):=", re.I)
_SKIPPED = re.compile(r"(?:data|end)$|set\s+\w+\s*:=[\s\d.,]*$", re.I)
_PUNCTUATION = str.maketrans("[],", "   ")


def parse(source: Source, options: ReadOptions) -> Instance:
    """Read `param` statements: numbers, indexed lists, tables and several lists side by side."""
    options.allow_only(source, "ampl", "names")
    return build(source, _parameters(source), options)


def _parameters(source: Source) -> Iterator[Parameter]:
    for line, statement in statements(without_comments(source.text, "#")):
        if _SKIPPED.match(statement):
            continue
        match = _PARAMETER.match(statement) or _COLUMNS.match(statement)
        if not match:
            raise source.error(line, f"Expected 'param name := values;' and found {quoted(statement)}.")
        body = (line + match[0].count("\n"), statement[match.end() :].translate(_PUNCTUATION))
        if re.search(r"\bparam\b", body[1], re.I):
            raise source.error(line, "A semicolon is missing at the end of this statement.")
        if match.re is _COLUMNS:
            names = match[1].replace(",", " ").split()
            for place, name in enumerate(names):
                yield Parameter(name, line, True, partial(_column, source, name, body, place, len(names)))
        elif match[3] is not None:
            head = (line + statement.count("\n", 0, match.start(3)), match[3])
            yield Parameter(
                match[1], line, True, partial(_table, source, match[1], head, body, bool(match[2]))
            )
        else:
            is_array = len(body[1].split(maxsplit=1)) > 1
            yield Parameter(match[1], line, is_array, partial(_list, source, match[1], body))


def _list(source: Source, name: str, body: Line, meaning: str | None) -> Floats:
    values = numbers(source, body, name, signed=meaning in (None, "x", "y"))
    if len(values) == 1:
        return values.reshape(())
    if meaning != "distances":
        return _column(source, name, body, 0, 1, meaning)
    cells = _records(source, name, body, values, 3)
    side = round(len(cells) ** 0.5)
    cells = cells[np.lexsort((cells[:, 1], cells[:, 0]))]
    if not np.array_equal(cells[:, :2], np.indices((side, side)).reshape(2, -1).T + 1):
        raise source.error(body[0], f"{name} must give each pair of indices from 1 up exactly once.")
    return cells[:, 2].reshape(side, side)


def _column(source: Source, name: str, body: Line, place: int, width: int, meaning: str | None) -> Floats:
    rows = _records(source, name, body, numbers(source, body, name, signed=True), width + 1)
    return rows[_order(source, name, body[0], rows[:, 0]), place + 1]


def _table(
    source: Source, name: str, head: Line, body: Line, transposed: bool, meaning: str | None
) -> Floats:
    columns = _order(source, name, head[0], numbers(source, head, name))
    rows = _records(source, name, body, numbers(source, body, name), len(columns) + 1)
    table = rows[_order(source, name, body[0], rows[:, 0]), 1:][:, columns]
    return table.T if transposed else table


def _records(source: Source, name: str, body: Line, values: Floats, width: int) -> Floats:
    if len(values) % width:
        lines = enumerate(body[1].split("\n"), body[0])
        ragged = next((number for number, text in lines if len(text.split()) % width), body[0])
        raise source.error(ragged, f"Each entry of {name} needs {width} numbers, with its index first.")
    return values.reshape(-1, width)


def _order(source: Source, name: str, line: int, indices: Floats) -> np.ndarray:
    order = np.argsort(indices)
    for place in np.flatnonzero(indices[order] != np.arange(1, len(order) + 1)):
        raise source.error(
            line,
            f"The indices of {name} must run from 1 to {len(order)}, each once; "
            f"{spelled(indices[order[place]])} stands where {place + 1} should.",
        )
    return order


def render(instance: Instance) -> str:
    """The instance under the course's names: m, n, l, s, and D or Xs and Ys."""
    blocks = [f"param m := {instance.m};\nparam n := {instance.n};"]
    for name, array in named_arrays(instance).items():
        head = f"param D : {joined(range(1, len(array) + 1))} :=" if name == "D" else f"param {name} :="
        rows = (f"{index} {joined(np.atleast_1d(row))}" for index, row in enumerate(array, 1))
        blocks.append("\n".join([head, *rows, ";"]))
    return "\n\n".join(blocks) + "\n"
