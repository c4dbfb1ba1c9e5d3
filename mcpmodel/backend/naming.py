"""Names for a plain model's variables, such as `leg[3,7]`. Indices make them, and no text of the user's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcpmodel.ir.plain.blocks import PlainModel
from mcpmodel.scaling import Ints

#: The array of the variables that have no name of their own. Each is indexed by its number.
UNNAMED = "aux"


class NamedArray(NamedTuple):
    """The variable `variables[r]` is the entry `indices[r]` of the array `name`."""

    name: str
    indices: Ints
    variables: Ints


def named_arrays(model: PlainModel) -> Iterator[NamedArray]:
    """Every variable, once."""
    free = np.ones(model.size + 1, dtype=bool)
    free[0] = False
    for name, array in model.names.items():
        array = np.atleast_1d(array)
        indices = np.argwhere((array > 1) & free[array.clip(min=0)])
        variables, firsts = np.unique(array[tuple(indices.T)], return_index=True)
        if len(variables):
            free[variables] = False
            yield NamedArray(name, indices[firsts], variables)
    rest = np.flatnonzero(free)
    yield NamedArray(UNNAMED, rest[:, None], rest)


def variable_names(model: PlainModel, identifiers: bool = False) -> list[str]:
    """By number, `leg[3,7]`; or as `identifiers`, which every file format takes, `leg_3_7`."""
    names = [""] * (model.size + 1)
    for name, indices, variables in named_arrays(model):
        places = ["%d"] * indices.shape[1]
        pattern = "_".join([name, *places]) if identifiers else f"{name}[{','.join(places)}]"
        for variable, index in zip(variables.tolist(), zip(*indices.T.tolist(), strict=True), strict=True):
            names[variable] = pattern % index
    return names
