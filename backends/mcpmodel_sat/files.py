"""Writes the CNF as DIMACS (.cnf), weighted DIMACS (.wcnf) or SMT-LIB (.smt2)."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from mcpmodel.errors import BackendError
from mcpmodel.ir.plain.blocks import FALSE, Affine, PlainModel
from mcpmodel_sat.compiler import Compiler
from mcpmodel_sat.formula import Formula
from mcpmodel_sat.integers import Integers
from mcpmodel_sat.options import PySatOptions, Z3Options

#: A constant, and the (weight, literal) pairs whose true weights add to it.
Costs = tuple[int, list[tuple[int, int]]]


def write(model: PlainModel, path: Path, options: PySatOptions | Z3Options) -> dict[int, Any]:
    """Write the file, and return how to read each variable from a solution."""
    writer = {".cnf": _cnf, ".wcnf": _wcnf, ".smt2": _smt2}.get(path.suffix.lower())
    if writer is None:
        raise BackendError(f"A CNF is written as .cnf, .wcnf or .smt2, not as {path.name}.")
    if options.cardinality == "native":
        options = replace(options, cardinality="auto")
    compiler = Compiler(model, options)
    integers = compiler.integers
    reading = {
        variable: {
            "offset": int(model.lower[variable]),
            "bits": [list(pair) for pair in integers.digits(variable)],
        }
        for variable in integers.span.nonzero()[0].tolist()
    }
    with path.open("w", encoding="ascii", newline="\n") as file:
        writer(file, compiler.formula, _costs(integers, model.objective))
    return reading


def _costs(integers: Integers, objective: Affine) -> Costs:
    constant, pairs = int(objective.constant), []
    for variable, coefficient in zip(
        objective.variables.tolist(), objective.coefficients.tolist(), strict=True
    ):
        constant += coefficient * int(integers.lower[variable])
        for weight, literal in integers.digits(variable) if coefficient else ():
            constant += min(0, coefficient * weight)
            pairs.append((abs(coefficient) * weight, literal if coefficient > 0 else -literal))
    return constant, pairs


def _cnf(file: TextIO, formula: Formula, costs: Costs) -> None:
    pieces = list(formula.take_dimacs())
    file.write(f"p cnf {formula.top} {sum(count for count, _ in pieces)}\n")
    file.writelines(text for _, text in pieces)


def _wcnf(file: TextIO, formula: Formula, costs: Costs) -> None:
    """A positive constant is a soft clause that cannot hold. The format cannot state a negative one."""
    constant, pairs = costs
    soft = [(weight, -literal) for weight, literal in pairs] + [(constant, FALSE)] * (constant > 0)
    hard = 1 + sum(weight for weight, _ in soft)
    pieces = list(formula.take_dimacs())
    if constant < 0:
        file.write(f"c The objective is the cost minus {-constant}.\n")
    file.write(f"p wcnf {formula.top} {len(soft) + sum(count for count, _ in pieces)} {hard}\n")
    for _, text in pieces:
        file.writelines(f"{hard} {line}" for line in text.splitlines(keepends=True))
    file.writelines(f"{weight} {literal} 0\n" for weight, literal in soft)


def _smt2(file: TextIO, formula: Formula, costs: Costs) -> None:
    """CNF variable 7 is the constant b7."""

    def named(text: str) -> str:
        return re.sub(r"-(b\d+)", r"(not \1)", re.sub(r"\d+", r"b\g<0>", text))

    constant, pairs = costs
    file.writelines(f"(declare-const b{variable} Bool)\n" for variable in range(1, formula.top + 1))
    for _, text in formula.take_dimacs():
        lines = named(text.replace(" 0\n", "\n")).splitlines()
        file.writelines(f"(assert (or {line} false))\n" for line in lines)
    file.write(f"(minimize (+ {constant if constant >= 0 else f'(- {-constant})'}\n")
    file.writelines(f"  (ite {named(str(literal))} {weight} 0)\n" for weight, literal in pairs)
    file.write("  0))\n(check-sat)\n(get-objectives)\n(get-model)\n")
