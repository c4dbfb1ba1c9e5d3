"""A plain model as an object of a solver's library, for the user to read, change and solve."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcpmodel.errors import InputError
from mcpmodel.ir.plain.blocks import PlainModel
from mcpmodel.scaling import Ints

#: A floating-point solver's value may be this far from whole.
_NEARLY_WHOLE = 1e-3


class Size(NamedTuple):
    """What a native model holds, as its own library counts."""

    variables: int
    constraints: int


class NativeModel(ABC):
    """What `mcpmodel.compile` asks of a back end. `native` is the library's own object."""

    native: Any

    @abstractmethod
    def variable(self, number: int) -> Any:
        """The library's variable for one of the plain model, or `None` if no single one stands for it."""

    @abstractmethod
    def size(self) -> Size:
        """Of `native` as it stands, with what the user has added."""

    @abstractmethod
    def values(self, variables: Ints, solution: Any) -> Ints:
        """Their values in the user's solution, which is `None` where the library keeps it in `native`."""

    def relaxation(self) -> Callable[[], float] | None:
        """A picklable function that gives the linear relaxation's optimum, if the model has a relaxation."""
        return None


def held_values(model: PlainModel, variables: Ints, found: Sequence[float | None], solution: Any) -> Ints:
    """Whole numbers from the values that a library holds. It has none for a variable in no constraint."""
    if solution is not None:
        raise InputError("This native model holds its own solution, so decode() takes no argument.")
    if len(found) and all(value is None for value in found) and (model.lower < model.upper)[variables].any():
        raise InputError(
            "The native model holds no solution. Solve it first, and see that the solver finds one."
        )
    values = model.lower[variables]
    for place, value in enumerate(found):
        if value is not None:
            if not abs(value - round(value) if np.isfinite(value) else 1) < _NEARLY_WHOLE:
                raise InputError(f"The solution has the value {value}, where a whole number belongs.")
            values[place] = round(value)
    return values
