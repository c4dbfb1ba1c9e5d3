"""The translation, gathered into a `cpmpy.Model`."""

from __future__ import annotations

from typing import Any

import cpmpy as cp
from cpmpy.transformations.get_variables import get_variables_model
from cpmpy.transformations.normalize import toplevel_list

from mcpmodel.backend import NativeModel, PlainModel, Size, variable_names
from mcpmodel.backend.native import held_values
from mcpmodel.scaling import Ints
from mcpmodel_cp.translation import Translation


class CpmpyModel(NativeModel):
    def __init__(self, model: PlainModel) -> None:
        self.translation = translation = Translation(model, variable_names(model))
        self.native = cp.Model()
        self.native.constraints.extend(translation.constraints())
        if len(model.objective.variables):
            self.native.minimize(translation.objective_terms() + model.objective.constant)

    def variable(self, number: int) -> Any:
        return self.translation.variables[number]

    def size(self) -> Size:
        constraints = toplevel_list(self.native.constraints, merge_and=False)
        return Size(len(get_variables_model(self.native)), len(constraints))

    def values(self, variables: Ints, solution: Any) -> Ints:
        found = [each.value() for each in self.translation.pick(variables)]
        return held_values(self.translation.model, variables, found, solution)
