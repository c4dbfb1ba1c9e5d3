"""The plain IR as a Pyomo model, and that model as a file or as a solver's arrays.

Rows go in as ready linear expressions, with no operator overloading, and come out in
Pyomo's standard representation, gathered in arrays, so that no solver is called row by row.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Binary, ConcreteModel, Constraint, Integers, Objective, Reals, Var
from pyomo.core.expr import EqualityExpression, InequalityExpression, LinearExpression, MonomialTermExpression
from pyomo.repn.standard_repn import generate_standard_repn

from mcpmodel.backend.linear import Floats
from mcpmodel.backend.naming import named_arrays, variable_names
from mcpmodel.errors import InputError, ModelError
from mcpmodel.ir.plain.blocks import TRUE, PlainModel
from mcpmodel.scaling import Mask
from mcpmodel_mip.matrix import Entries, ExactRows, StandardForm

#: A group of variables that the rows make whole once all the others are, so that none need be branched on.
IMPLIED_WHOLE = "implied_whole"


def whole_variables(model: PlainModel) -> Mask:
    whole = np.ones(model.size + 1, dtype=bool)
    whole[model.groups.get(IMPLIED_WHOLE, [])] = False
    return whole


def to_pyomo(model: PlainModel, rows: ExactRows, constant: int) -> tuple[Any, list[Any]]:
    """The Pyomo model, and its variables by number.

    The objective's `constant` is a coefficient of the variable that is fixed at 1.
    """
    pyomo = ConcreteModel(name="mcpmodel")
    x: list[Any] = [None] * (model.size + 1)
    for name, indices, numbers in named_arrays(model):
        keys = (
            indices[:, 0].tolist() if indices.shape[1] == 1 else list(zip(*indices.T.tolist(), strict=True))
        )
        # Pyomo keeps some names, such as `load`, for the model's own methods.
        pyomo.add_component(name + "_" * hasattr(pyomo, name), component := Var(keys, domain=Binary))
        for number, variable in zip(numbers.tolist(), component.values(), strict=True):
            x[number] = variable
    whole = whole_variables(model)
    others = np.flatnonzero(((model.lower != 0) | (model.upper != 1) | ~whole)[1:]) + 1
    ranges = (each[others].tolist() for each in (whole, model.lower, model.upper))
    for number, is_whole, lower, upper in zip(others.tolist(), *ranges, strict=True):
        x[number].domain, x[number].bounds = Integers if is_whole else Reals, (lower, upper)
    expressions = row_expressions(rows, x)
    pyomo.rows = Constraint(range(len(rows.limits)), rule=lambda _model, _row: next(expressions))
    objective = model.objective
    pyomo.cost = Objective(
        expr=LinearExpression(
            linear_coefs=[constant, *objective.coefficients.tolist()],
            linear_vars=[x[number] for number in (TRUE, *objective.variables.tolist())],
        )
    )
    return pyomo, x


def row_expressions(rows: ExactRows, x: list[Any]) -> Iterator[Any]:
    starts, weights = rows.entries.indptr.tolist(), rows.entries.data.tolist()
    terms = [x[number] for number in rows.entries.indices.tolist()]
    for start, end, limit, equal in zip(
        starts, starts[1:], rows.limits.tolist(), rows.equal.tolist(), strict=False
    ):
        pairs = zip(weights[start:end], terms[start:end], strict=True)
        body = LinearExpression([pair[1] if pair[0] == 1 else MonomialTermExpression(pair) for pair in pairs])
        yield (
            EqualityExpression((body, limit)) if equal else InequalityExpression((body, limit), strict=False)
        )


def standard_form(model: PlainModel, rows: ExactRows) -> StandardForm:
    """The Pyomo model in arrays, less the objective's constant. Column v is variable v; 0 is idle."""
    with PauseGC():
        return arrays_of(model, *to_pyomo(model, rows, 0))


def arrays_of(model: PlainModel, pyomo: Any, variables: list[Any]) -> StandardForm:
    """The standard form of what `to_pyomo` has made of the model."""
    lower, upper = model.lower.astype(float), model.upper.astype(float)
    lower[0] = upper[0] = 0
    return matrix_form(pyomo, pyomo.cost, variables, lower, upper, whole_variables(model))[0]


def matrix_form(
    pyomo: Any, objective: Any, variables: list[Any], lower: Floats, upper: Floats, whole: Mask
) -> tuple[StandardForm, float]:
    """The active constraints of a linear Pyomo model over these columns, and the objective's constant."""
    numbers = {id(variable): number for number, variable in enumerate(variables)}
    starts, columns, weights, sides = [0], array("q"), array("d"), array("d")
    for row in pyomo.component_data_objects(Constraint, active=True):
        least, body, most = row.to_bounded_expression(evaluate_bounds=True)
        terms = generate_standard_repn(body, quadratic=False)
        if terms.nonlinear_expr is not None:
            raise ModelError(f"The constraint {row.name} is not linear.")
        columns.extend(map(numbers.__getitem__, map(id, terms.linear_vars)))
        weights.extend(terms.linear_coefs)
        starts.append(len(columns))
        sides.append(-math.inf if least is None else least - terms.constant)
        sides.append(math.inf if most is None else most - terms.constant)
    terms = generate_standard_repn(objective.expr, quadratic=False)
    costs = np.zeros(len(variables))
    costs[[numbers[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
    entries = Entries(np.array(starts), np.array(columns), np.array(weights))
    form = StandardForm(costs, lower, upper, whole, entries, np.array(sides[::2]), np.array(sides[1::2]))
    return form, terms.constant


def write(model: PlainModel, path: Path) -> dict[int, Any]:
    """Write an `.lp` or `.mps` file, and return the names of the variables in it."""
    import pyomo.environ  # noqa: F401  (registers the writers)

    suffix = path.suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"A MIP is written as .lp or .mps, not as {path.name}.")
    with PauseGC():
        source, variables = to_pyomo(model, ExactRows.of(model.blocks), model.objective.constant)
        names = variable_names(model, identifiers=True)
        by_id = dict(zip(map(id, variables), names, strict=True))
        options: dict[str, Any] = {"labeler": lambda each: by_id.get(id(each)) or _label(each)}
        if suffix == ".mps":
            options["skip_objective_sense"] = True
        _, key = source.write(str(path), format=suffix[1:], io_options=options, int_marker=suffix == ".mps")
    written = source.solutions.symbol_map[key].byObject
    return {number: names[number] for number, variable in enumerate(variables) if id(variable) in written}


def _label(component: Any) -> str:
    index = component.index()
    return f"{component.parent_component().local_name}{'' if index is None else index}"
