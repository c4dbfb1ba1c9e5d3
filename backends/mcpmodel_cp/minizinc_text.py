"""CPMpy expressions as MiniZinc source, through CPMpy's MiniZinc interface."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from cpmpy.expressions.core import Expression
from cpmpy.solvers.minizinc import CPM_minizinc
from cpmpy.solvers.solver_interface import SolverInterface

from mcpmodel_cp.steering import strength

# "globals.mzn" does not type-check against the library of Debian's Gecode.
_INCLUDES = 'include "circuit.mzn";\ninclude "inverse.mzn";\n'


class MiniZincText(CPM_minizinc):
    """Only CPMpy's printer is used, so no MiniZinc is started and none is too old."""

    @staticmethod
    def supported() -> bool:
        return True

    def __init__(self, variables: Sequence[Expression]) -> None:
        SolverInterface.__init__(self, name="minizinc:gecode")
        self._varmap.update((each.name, each.name) for each in variables)
        self._declarations = [
            f"var bool: {each.name};\n" if each.is_bool() else f"var {each.lb}..{each.ub}: {each.name};\n"
            for each in variables
        ]
        self._arrays: dict[int, tuple[str, list[Any]]] = {}

    def constraints(self, constraints: Iterable[Expression]) -> str:
        return "".join(
            f"constraint ({self._convert_expression(each)}){strength(each)};\n" for each in constraints
        )

    def integers(self, variables: Sequence[Expression]) -> str:
        """An array of variables, where integers are expected."""
        return f"[{','.join(each.name for each in variables)}]"

    def program(self, body: Iterable[str], shown: Sequence[Sequence[Expression]], solve: str) -> str:
        """A whole model. It prints a line for each array in `shown`, or else every variable by name."""
        output = "".join(f'output ["shown = ", show({self.integers(each)}), "\\n"];\n' for each in shown)
        own = 'include "gecode.mzn";\n' if "relax_and_reconstruct" in solve else ""
        return "".join([_INCLUDES, own, *self._declarations, *body, output, solve])

    def _convert_expression(self, expr: Any) -> str:
        name = getattr(expr, "name", None)
        if name == "wsum":  # CPMpy would work out the bounds of every sum, which the caller has checked.
            weights, variables = expr.args
            return f"sum([{','.join(f'{w}*{v.name}' for w, v in zip(weights, variables, strict=True))}])"
        if name == "element":  # CPMpy would write the array out again for each index.
            array, index = expr.args
            return f"{self._array(array)}[{index.name}]"
        if name == "circuit":  # CPMpy would shift the points to start at 1, by a copy of each variable.
            return f"circuit(array1d(0..{len(expr.args) - 1}, {self.integers(expr.args)}))"
        return super()._convert_expression(expr)

    def _array(self, entries: list[Any]) -> str:
        if id(entries) not in self._arrays:
            name, span = f"array_{len(self._arrays)}", f"0..{len(entries) - 1}"
            kind = "int" if isinstance(entries[0], int) else "var int"
            listed = ",".join(map(str, entries))
            self._declarations.append(f"array[{span}] of {kind}: {name} = array1d({span}, [{listed}]);\n")
            self._arrays[id(entries)] = name, entries
        return self._arrays[id(entries)][0]
