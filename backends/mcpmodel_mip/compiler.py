"""The plain IR as a Pyomo model, and that model as a file or as a solver's arrays.

Variable v is `x[v]`. Rows go in as ready linear expressions, with no operator overloading, and come
out in Pyomo's standard representation, gathered in arrays, so that no solver is called row by row.
"""

from __future__ import annotations

import math
from array import array
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import ConcreteModel, Constraint, Integers, Objective, Reals, Var
from pyomo.core.expr import EqualityExpression, InequalityExpression, LinearExpression, MonomialTermExpression
from pyomo.repn.standard_repn import generate_standard_repn

from mcpmodel.errors import InputError
from mcpmodel.ir.plain.blocks import TRUE, PlainModel
from mcpmodel.scaling import Mask
from mcpmodel_mip.matrix import Entries, ExactRows, StandardForm

#: A group of variables that the rows make whole once all the others are, so that none need be branched on.
IMPLIED_WHOLE = "implied_whole"


def whole_variables(model: PlainModel) -> Mask:
    whole = np.ones(model.size + 1, dtype=bool)
    whole[model.groups.get(IMPLIED_WHOLE, [])] = False
    return whole


def to_pyomo(model: PlainModel, rows: ExactRows, constant: int) -> Any:
    """The objective's `constant` is a coefficient of the variable that is fixed at 1."""
    pyomo = ConcreteModel(name="mcpmodel")
    pyomo.x = Var(range(1, model.size + 1), domain=Integers)
    x: list[Any] = [None, *pyomo.x.values()]
    for variable, lower, upper in zip(x[1:], model.lower[1:].tolist(), model.upper[1:].tolist(), strict=True):
        variable.bounds = lower, upper
    for number in np.flatnonzero(~whole_variables(model)).tolist():
        x[number].domain = Reals
    starts, weights = rows.entries.indptr.tolist(), rows.entries.data.tolist()
    terms = [x[number] for number in rows.entries.indices.tolist()]
    limits, equal = rows.limits.tolist(), rows.equal.tolist()

    def row(_: Any, index: int) -> Any:
        part = slice(starts[index], starts[index + 1])
        pairs = zip(weights[part], terms[part], strict=True)
        body = LinearExpression([pair[1] if pair[0] == 1 else MonomialTermExpression(pair) for pair in pairs])
        sides = body, limits[index]
        return EqualityExpression(sides) if equal[index] else InequalityExpression(sides, strict=False)

    pyomo.rows = Constraint(range(len(limits)), rule=row)
    objective = model.objective
    pyomo.cost = Objective(
        expr=LinearExpression(
            linear_coefs=[constant, *objective.coefficients.tolist()],
            linear_vars=[x[number] for number in (TRUE, *objective.variables.tolist())],
        )
    )
    return pyomo


def standard_form(model: PlainModel, rows: ExactRows) -> StandardForm:
    """The Pyomo model in arrays, less the objective's constant. Column v is variable v; 0 is idle."""
    with PauseGC():
        pyomo = to_pyomo(model, rows, 0)
        numbers = {id(variable): number for number, variable in pyomo.x.items()}
        starts, columns, weights, sides = [0], array("q"), array("d"), array("d")
        for row in pyomo.rows.values():
            least, body, most = row.to_bounded_expression()
            terms = generate_standard_repn(body, quadratic=False)
            columns.extend(map(numbers.__getitem__, map(id, terms.linear_vars)))
            weights.extend(terms.linear_coefs)
            starts.append(len(columns))
            sides.extend((-math.inf if least is None else least, most))
        terms = generate_standard_repn(pyomo.cost.expr, quadratic=False)
    costs = np.zeros(model.size + 1)
    costs[[numbers[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
    lower, upper = model.lower.astype(float), model.upper.astype(float)
    lower[0] = upper[0] = 0
    entries = Entries(np.array(starts), np.array(columns), np.array(weights))
    return StandardForm(
        costs, lower, upper, whole_variables(model), entries, np.array(sides[::2]), np.array(sides[1::2])
    )


def write(model: PlainModel, path: Path) -> dict[int, Any]:
    """Write an `.lp` or `.mps` file, and return the names of the variables in it."""
    import pyomo.environ  # noqa: F401  (registers the writers)

    suffix = path.suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"A MIP is written as .lp or .mps, not as {path.name}.")
    with PauseGC():
        source = to_pyomo(model, ExactRows.of(model.blocks), model.objective.constant)
        options: dict[str, Any] = {"labeler": _label}
        if suffix == ".mps":
            options["skip_objective_sense"] = True
        _, key = source.write(str(path), format=suffix[1:], io_options=options, int_marker=suffix == ".mps")
    written = source.solutions.symbol_map[key].byObject
    return {number: _label(variable) for number, variable in source.x.items() if id(variable) in written}


def _label(component: Any) -> str:
    index = component.index()
    return f"{component.parent_component().local_name}{'' if index is None else index}"
