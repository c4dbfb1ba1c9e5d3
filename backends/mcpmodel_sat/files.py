"""Writes the CNF as DIMACS (.cnf), weighted DIMACS (.wcnf, and its form of 2022) or SMT-LIB (.smt2)."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mcpmodel.backend.naming import UNNAMED, variable_names
from mcpmodel.errors import BackendError
from mcpmodel.ir.plain.blocks import FALSE, Affine, PlainModel
from mcpmodel_sat.compiler import Compiler
from mcpmodel_sat.formula import Formula
from mcpmodel_sat.integers import Integers
from mcpmodel_sat.options import PySatOptions, Z3Options

#: A constant, and the (weight, literal) pairs whose true weights add to it.
Costs = tuple[int, list[tuple[int, int]]]


def clauses_only(model: PlainModel, options: PySatOptions | Z3Options) -> Compiler:
    """The model with nothing left to Z3's own cardinality constraints."""
    return Compiler(
        model, replace(options, cardinality="auto") if options.cardinality == "native" else options
    )


def _boolean_names(model: PlainModel, identifiers: bool) -> dict[int, str]:
    """The named 0/1 variables, which keep their numbers in the CNF."""
    names, chosen = variable_names(model, identifiers), ((model.lower == 0) & (model.upper == 1)).nonzero()[0]
    return {each: names[each] for each in chosen.tolist() if each and not names[each].startswith(UNNAMED)}


def name_comments(model: PlainModel) -> list[str]:
    return [f"c {number} {name}" for number, name in _boolean_names(model, False).items()]


def write(model: PlainModel, path: Path, options: PySatOptions | Z3Options) -> dict[int, Any]:
    """Write the file, and return how to read each variable from a solution."""
    suffix = path.suffix.lower()
    names = _boolean_names(model, True) if suffix == ".smt2" else {}
    writers: dict[str, Callable[[Formula, Costs], Iterator[str]]] = {
        ".cnf": partial(_cnf, model),
        ".wcnf": partial(_wcnf, model, True),
        ".wcnf2022": partial(_wcnf, model, False),
        ".smt2": partial(_smt2, names),
    }
    if suffix not in writers:
        raise BackendError(f"A CNF is written as .cnf, .wcnf or .smt2, not as {path.name}.")
    compiler = clauses_only(model, options)
    integers = compiler.integers
    reading = {
        variable: {
            "offset": int(model.lower[variable]),
            "bits": [list(pair) for pair in integers.digits(variable)],
        }
        for variable in integers.span.nonzero()[0].tolist()
    }
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(writers[suffix](compiler.formula, _costs(integers, model.objective)))
    return {**reading, **names}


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


def _cnf(model: PlainModel, formula: Formula, costs: Costs) -> Iterator[str]:
    pieces = list(formula.take_dimacs())
    yield from (f"{line}\n" for line in name_comments(model))
    yield f"p cnf {formula.top} {sum(count for count, _ in pieces)}\n"
    yield from (text for _, text in pieces)


def _wcnf(model: PlainModel, header: bool, formula: Formula, costs: Costs) -> Iterator[str]:
    """A positive constant is a soft clause that cannot hold. The format cannot state a negative one.

    Since the MaxSAT Evaluation of 2022, a file has no `header`, and `h` marks its hard clauses.
    """
    constant, pairs = costs
    soft = [(weight, -literal) for weight, literal in pairs] + [(constant, FALSE)] * (constant > 0)
    hard = 1 + sum(weight for weight, _ in soft) if header else "h"
    pieces = list(formula.take_dimacs())
    if constant < 0:
        yield f"c The objective is the cost minus {-constant}.\n"
    yield from (f"{line}\n" for line in name_comments(model))
    if header:
        yield f"p wcnf {formula.top} {len(soft) + sum(count for count, _ in pieces)} {hard}\n"
    for _, text in pieces:
        yield from (f"{hard} {line}" for line in text.splitlines(keepends=True))
    yield from (f"{weight} {literal} 0\n" for weight, literal in soft)


def _smt2(names: dict[int, str], formula: Formula, costs: Costs) -> Iterator[str]:
    """CNF variable 7 is the constant b7, unless it has a name."""

    def literal(match: re.Match[str]) -> str:
        name = names.get(int(match[2])) or f"b{match[2]}"
        return f"(not {name})" if match[1] else name

    named = partial(re.compile(r"(-?)(\d+)").sub, literal)
    constant, pairs = costs
    yield "(set-option :produce-models true)\n(set-logic QF_LIA)\n"
    yield from (f"(declare-const {named(str(variable))} Bool)\n" for variable in range(1, formula.top + 1))
    for _, text in formula.take_dimacs():
        yield from (
            f"(assert (or {line} false))\n" for line in named(text.replace(" 0\n", "\n")).splitlines()
        )
    yield f"(minimize (+ {constant if constant >= 0 else f'(- {-constant})'}\n"
    yield from (f"  (ite {named(str(each))} {weight} 0)\n" for weight, each in pairs)
    yield "  0))\n(check-sat)\n(get-objectives)\n(get-model)\n"
