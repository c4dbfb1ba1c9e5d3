"""The Pyomo model in the user's hands, and its linear relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, Var

from mcpmodel.backend import NativeModel, PlainModel, Size
from mcpmodel.backend.native import held_values
from mcpmodel.errors import BackendError
from mcpmodel.scaling import Ints
from mcpmodel_mip.compiler import matrix_form, to_pyomo
from mcpmodel_mip.matrix import ExactRows, StandardForm


class PyomoModel(NativeModel):
    def __init__(self, model: PlainModel) -> None:
        import pyomo.environ  # noqa: F401  (registers the solvers and the writers)

        self._model = model
        with PauseGC():
            self.native, self._variables = to_pyomo(
                model, ExactRows.of(model.blocks), model.objective.constant
            )
        self._cost = self.native.cost

    def variable(self, number: int) -> Any:
        return self._variables[number]

    def size(self) -> Size:
        counts = (self.native.component_data_objects(kind, active=True) for kind in (Var, Constraint))
        return Size(*(sum(1 for _ in each) for each in counts))

    def values(self, variables: Ints, solution: Any) -> Ints:
        found = [self._variables[number].value for number in variables.tolist()]
        return held_values(self._model, variables, found, solution)

    def relaxation(self) -> Callable[[], float]:
        variables = list(self.native.component_data_objects(Var))
        bounds = np.array([(0, 0), *(each.bounds for each in variables)], dtype=float)  # None becomes NaN.
        lower = np.nan_to_num(bounds[:, 0], nan=-np.inf, neginf=-np.inf)
        upper = np.nan_to_num(bounds[:, 1], nan=np.inf, posinf=np.inf)
        with PauseGC():
            form, constant = matrix_form(
                self.native, self._cost, [None, *variables], lower, upper, np.zeros(len(bounds), dtype=bool)
            )
        return partial(_optimum, form, constant)


def _optimum(form: StandardForm, constant: float) -> float:
    import highspy

    highs, (starts, columns, weights) = highspy.Highs(), form.entries
    for name, value in {"output_flag": False, "large_matrix_value": 2.0**63}.items():
        highs.setOptionValue(name, value)
    highs.addVars(len(form.costs), form.lower, form.upper)
    highs.changeColsCost(len(form.costs), np.arange(len(form.costs), dtype=np.int32), form.costs)
    indices = starts.astype(np.int32), columns.astype(np.int32)
    added = highs.addRows(
        len(form.row_lower), form.row_lower, form.row_upper, len(weights), *indices, weights
    )
    highs.run()
    status, known = highs.getModelStatus(), highspy.HighsModelStatus
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return math.inf
    if added == highspy.HighsStatus.kError or status != known.kOptimal:
        raise BackendError(
            f"HiGHS could not solve the linear relaxation: {highs.modelStatusToString(status)}."
        )
    return float(highs.getObjectiveValue()) + constant
