"""Flat CPMpy expressions as Gecode's FlatZinc.

MiniZinc takes longer to start and to flatten than Gecode takes to solve a small subproblem. The
expressions are flat already, so each is one of Gecode's constraints.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from cpmpy.expressions.core import BoolVal, Expression
from cpmpy.expressions.variables import NegBoolView

from mcpmodel_cp.steering import strength

_RELATIONS = {"==": "eq", "<=": "le"}


class FlatZincText:
    """FlatZinc keeps Booleans, their negations and integers apart, so each is declared when first used."""

    def __init__(self, variables: Sequence[Expression]) -> None:
        self._declarations = [
            f"var bool: {each.name};\n" if each.is_bool() else f"var {each.lb}..{each.ub}: {each.name};\n"
            for each in variables
        ]
        self._definitions: list[str] = []
        self._as_integer = {each.name: each.name for each in variables if not each.is_bool()}
        self._defined: set[str] = set()
        self._arrays: dict[int, tuple[str, list[Any]]] = {}

    def constraints(self, constraints: Iterable[Expression]) -> str:
        return "".join(f"constraint {self._constraint(each)}{strength(each)};\n" for each in constraints)

    def integers(self, variables: Sequence[Expression]) -> str:
        """An array of variables, where integers are expected."""
        return f"[{','.join(map(self._integer, variables))}]"

    def program(self, body: Iterable[str], shown: Sequence[Sequence[Expression]], solve: str) -> str:
        """A whole model. It prints a line for each array in `shown`."""
        output = [
            f"array [1..{len(each)}] of var {'bool' if each[0].is_bool() else 'int'}: shown{number}"
            f" :: output_array([1..{len(each)}]) = [{','.join(variable.name for variable in each)}];\n"
            for number, each in enumerate(shown)
        ]
        return "".join([*self._declarations, *output, *self._definitions, *body, solve])

    def _constraint(self, constraint: Expression) -> str:
        name = constraint.name
        if name in _RELATIONS:
            left, right = constraint.args
            if left.name == "wsum":
                return self._linear(constraint, None)
            return self._function(left, self._integer(right))
        if name == "->":
            guard, row = constraint.args
            return self._linear(row, self._boolean(guard))
        if name == "indomain":
            variable, values = constraint.args
            return f"set_in({self._integer(variable)},{{{','.join(map(str, values))}}})"
        if name == "circuit":
            return f"gecode_circuit(0,{self.integers(constraint.args)})"
        if name == "inverse":
            forward, backward = map(self.integers, constraint.args)
            return f"inverse_offsets({forward},0,{backward},0)"
        if isinstance(constraint, BoolVal):
            return f"bool_eq(true,{str(constraint.value()).lower()})"
        literals = constraint.args if name == "or" else [constraint]
        positive = ",".join(each.name for each in literals if not isinstance(each, NegBoolView))
        negative = ",".join((~each).name for each in literals if isinstance(each, NegBoolView))
        return f"bool_clause([{positive}],[{negative}])"

    def _linear(self, row: Expression, guard: str | None) -> str:
        terms, limit = row.args
        weights, variables = terms.args
        arguments = f"{weights},{self.integers(variables)},{limit}"
        if guard is None:
            return f"int_lin_{_RELATIONS[row.name]}({arguments})"
        if weights == [1]:  # This one also sees a hole in the variable's domain.
            return f"int_{_RELATIONS[row.name]}_imp({self._integer(variables[0])},{limit},{guard})"
        return f"int_lin_{_RELATIONS[row.name]}_imp({arguments},{guard})"

    def _function(self, function: Expression, result: str) -> str:
        if function.name == "max":
            return f"array_int_maximum({result},{self.integers(function.args)})"
        if function.name == "mul":
            left, right = map(self._integer, function.args)
            return f"int_times({left},{right},{result})"
        array, index = function.args
        return f"array_var_int_element({self._from_one(index)},{self._array(array)},{result})"

    def _from_one(self, index: Expression) -> str:
        """FlatZinc's arrays start at 1."""
        name = f"{index.name}_plus_1"
        if name not in self._defined:
            self._defined.add(name)
            self._define(
                f"{index.lb + 1}..{index.ub + 1}",
                name,
                f"int_lin_eq([1,-1],[{name},{self._integer(index)}],1) :: domain",
            )
        return name

    def _array(self, entries: list[Any]) -> str:
        if isinstance(entries[0], int):
            return str(entries)
        if id(entries) not in self._arrays:
            name, listed = f"array_{len(self._arrays)}", self.integers(entries)
            self._declarations.append(f"array [1..{len(entries)}] of var int: {name} = {listed};\n")
            self._arrays[id(entries)] = name, entries
        return self._arrays[id(entries)][0]

    def _integer(self, variable: Expression) -> str:
        name = self._as_integer.get(variable.name)
        if name is None:
            name = self._as_integer[variable.name] = f"{variable.name}_int"
            self._define("0..1", name, f"bool2int({variable.name},{name})")
        return name

    def _boolean(self, literal: Expression) -> str:
        if not isinstance(literal, NegBoolView):
            return literal.name
        name = f"not_{(~literal).name}"
        if name not in self._defined:
            self._defined.add(name)
            self._define("bool", name, f"bool_not({(~literal).name},{name})")
        return name

    def _define(self, domain: str, name: str, definition: str) -> None:
        self._declarations.append(f"var {domain}: {name} :: var_is_introduced :: is_defined_var;\n")
        self._definitions.append(f"constraint {definition};\n")
