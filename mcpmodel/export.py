"""Writes a problem as a model for an outside tool, and reads that tool's solution back as routes."""

from __future__ import annotations

import json
import math
import os
import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mcpmodel.backend import Backend, Plugin, Settings, registry
from mcpmodel.errors import BackendError, InputError
from mcpmodel.formats.plans.solver_output import Solution, named_values, true_literals
from mcpmodel.formats.text import read_text
from mcpmodel.ir.routing.model import Model
from mcpmodel.native import Bound, bounded, compiler, frozen_problem, settings_of
from mcpmodel.problem import Problem
from mcpmodel.runtime.workers import call
from mcpmodel.saving import FilePath, check_writable, chosen_format, replace_file

__all__ = ["decode", "export"]

#: A key has format 2 where routes may leave items out or hold reloads, and else 1.
FORMATS = (1, 2)


def export(
    problem: Problem,
    path: FilePath,
    *,
    bound: Bound | None = None,
    formulation: str | None = None,
    symmetry_breaking: bool = True,
    options: Mapping[str, Any] | None = None,
    format: str | None = None,
    backend: str | Plugin | None = None,
) -> Path:
    """Write the problem as .mzn, .cnf, .wcnf, .smt2, .lp or .mps, by the path's suffix or by `format`.

    `format="wcnf2022"` is the .wcnf that MaxSAT solvers have read since 2022, and `backend="smt"` writes
    .smt2 as integer arithmetic. With a `bound`, only plans whose objective is at least that good are left.
    `options` are those of the back end that writes the format. Returns the path of the key, a JSON file that
    `decode` needs.
    """
    compiled = frozen_problem(problem, "export")
    suffix, writer = _writer_of(path, format, backend)
    settings = settings_of(writer, options)
    key_path = key_path_of(path)
    check_writable(path)
    check_writable(key_path)
    model, formulation = bounded(compiled, bound), formulation or writer.formulation
    with tempfile.TemporaryDirectory() as folder:
        definition = Path(folder, "model" + suffix)
        # In a worker, so that the caller's process is free to load any solver library afterwards.
        way_back = call(
            partial(_write, model, writer, settings, definition, formulation, symmetry_breaking), math.inf
        )
        replace_file(path, definition.read_bytes())
    key = {
        "format": 2 if "optional" in way_back["reading"] else 1,
        "formulation": formulation,
        "objective_factor": compiled.objective(1) if len(compiled.levels) == 1 else None,
        "items": list(problem.instance.item_labels),
        "couriers": list(problem.instance.courier_labels),
        **way_back,
    }
    replace_file(key_path, json.dumps(key, ensure_ascii=False) + "\n")
    return key_path


def key_path_of(path: FilePath) -> Path:
    """Where the key to an exported model is."""
    return Path(os.fspath(path) + ".json")


def _writer_of(path: FilePath, to: str | None, named: str | Plugin | None) -> tuple[str, Backend]:
    """The format's suffix, and a back end that writes it. Its solver need not be installed."""
    backends = [each for each in registry.plugins().values() if isinstance(each, Backend)]
    backends.sort(key=lambda each: (registry.is_installed(each), each.rank))
    chosen = None if named is None else compiler(named)
    writers = {suffix[1:]: each for each in [*backends, chosen] if each for suffix in each.exports}
    to = None if to is None else str(to).removeprefix(".")
    name = chosen_format(path, to, writers, {f".{name}": name for name in sorted(writers)})
    if chosen is not None and writers[name] is not chosen:
        own = " and ".join(chosen.exports) or "no file"
        raise InputError(f"{chosen.name} writes {own}. For .{name}, leave the back end out.")
    return f".{name}", writers[name]


def _write(
    model: Model, backend: Backend, settings: Settings, path: Path, formulation: str, symmetry_breaking: bool
) -> dict[str, Any]:
    from mcpmodel.exact.compiling import compile_for

    encoding = compile_for(model, backend, formulation, symmetry_breaking)
    try:
        written = backend.export(encoding.plain, path, settings)
    except ImportError as error:
        raise BackendError(f"{error}. To write {path.suffix}: {backend.availability().install}") from None
    lower = encoding.plain.lower
    variables = {str(v): written.get(v, int(lower[v])) for v in encoding.route_variables.tolist()}
    return {"size": encoding.plain.size, "variables": variables, "reading": encoding.reading()}


def decode(path: FilePath, solution: Solution) -> list[list[Any]]:
    """The routes, by label, that an outside tool's solution of the model at `path` stands for.

    `solution` is the path of the tool's output, a mapping from names to values, or for a CNF a list of
    literals. The routes serve each required item once; `Problem.check` holds them against the rules.
    """
    from mcpmodel.formulations.decoding import decode_routes

    key_path = key_path_of(path)
    text = read_text(key_path)
    try:
        key = json.loads(text)
        if key["format"] not in FORMATS:
            raise InputError(f"{key_path}: This key has format {key['format']}, and only 1 and 2 are known.")
        routes = decode_routes(key["reading"], _values(key, solution))
        if routes is not None:
            labels = key["items"]  # The stops after these are reloads.
            return [[labels[stop] for stop in route if stop < len(labels)] for route in routes]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(f"{key_path}: This is not the key to an exported model. Export it again.") from None
    raise InputError(
        f"The solution does not give routes that serve each item once. Is it a solution of {os.fspath(path)}?"
    )


def _values(key: dict[str, Any], solution: Solution) -> np.ndarray:
    """A variable is a fixed number, a name in the solution, or a sum over a CNF's literals."""
    ways = {int(variable): way for variable, way in key["variables"].items()}
    names = {way for way in ways.values() if isinstance(way, str)}
    named = named_values(solution, names) if names else {}
    true = true_literals(solution) if any(isinstance(way, dict) for way in ways.values()) else set()
    values = np.zeros(key["size"] + 1, dtype=np.int64)
    for variable, way in ways.items():
        if isinstance(way, dict):
            ones = (weight for weight, literal in way["bits"] if (abs(literal) in true) == (literal > 0))
            values[variable] = way["offset"] + sum(ones)
        else:
            values[variable] = named.get(way, 0) if isinstance(way, str) else way
    return values
