"""The plain IR as CPMpy expressions: the one translation behind every CP solver.

Every expression is already in CPMpy's flat normal form, so a solver interface can post it as it is.
CPMpy's general transformations would cost many times more than building the expression.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import cpmpy as cp
import numpy as np
from cpmpy.expressions.core import BoolVal, Comparison, Expression, Operator
from cpmpy.expressions.globalconstraints import DirectConstraint
from cpmpy.expressions.globalfunctions import Multiplication
from cpmpy.expressions.variables import _BoolVarImpl, _IntVarImpl

from mcpmodel.ir.plain import blocks
from mcpmodel.scaling import Ints

Constraints = Iterator[Expression]


class Translation:
    """A CPMpy variable for each variable of a plain model, and the constraints of any block over them."""

    def __init__(self, model: blocks.PlainModel, names: Sequence[str] = ()) -> None:
        """With no `names`, variable 7 is `x7`."""
        self.model = model
        self.is_boolean = (model.lower >= 0) & (model.upper <= 1) & (model.lower <= model.upper)
        names = names or [f"x{number}" for number in range(model.size + 1)]
        bounds = zip(names, model.lower.tolist(), model.upper.tolist(), self.is_boolean.tolist(), strict=True)
        #: Indexed by a variable's number. Entry 0 is unused.
        self.variables = [
            _BoolVarImpl(name=name) if boolean else _IntVarImpl(low, max(low, high), name)
            for name, low, high, boolean in bounds
        ]
        self._negations: dict[int, Expression] = {}

    def pick(self, numbers: Ints) -> list[Expression]:
        """The variables of these numbers."""
        return list(map(self.variables.__getitem__, np.ravel(numbers).tolist()))

    def literal(self, number: int) -> Expression:
        if number > 0:
            return self.variables[number]
        if number not in self._negations:
            self._negations[number] = ~self.variables[-number]
        return self._negations[number]

    def constraints(self) -> Constraints:
        """All of the model's constraints, one at a time, so that none need be kept."""
        lower, upper = self.model.lower, self.model.upper
        if (lower[1:] > upper[1:]).any():
            yield BoolVal(False)
        for number in np.flatnonzero(self.is_boolean & (lower == upper)).tolist():
            if number:
                yield self.literal(number if lower[number] else -number)
        for block in self.model.blocks:
            yield from self.block(block)

    def block(self, block: blocks.Block) -> Constraints:
        return _BLOCKS[type(block)](self, block)

    def objective_terms(self) -> Expression:
        """The objective without its constant. It must name a variable."""
        objective = self.model.objective
        return _operator("wsum", objective.coefficients.tolist(), self.pick(objective.variables))

    def objective_range(self) -> tuple[int, int]:
        """The least and the greatest value of `objective_terms` within the variables' bounds."""
        objective = self.model.objective
        weights = objective.coefficients.astype(object)
        at_lower = weights * self.model.lower[objective.variables].astype(object)
        at_upper = weights * self.model.upper[objective.variables].astype(object)
        return int(np.minimum(at_lower, at_upper).sum()), int(np.maximum(at_lower, at_upper).sum())


def _operator(name: str, *arguments: Any) -> Expression:
    """An `Operator`, without the constructor's checks and rewrites of each argument."""
    operator = Operator.__new__(Operator)
    Expression.__init__(operator, name, arguments)
    return operator


def _clauses(translation: Translation, block: blocks.Clauses) -> Constraints:
    for row in block.literals:
        yield _operator("or", *map(translation.literal, row.tolist())) if len(row) else BoolVal(False)


def _rows(translation: Translation, block: blocks.LinearBlock) -> Constraints:
    relation = "==" if block.equal else "<="
    starts, weights = block.starts.tolist(), block.coefficients.tolist()
    variables = translation.pick(block.variables)
    for start, end, limit in zip(starts, starts[1:], block.limits.tolist(), strict=False):
        yield Comparison(relation, _operator("wsum", weights[start:end], variables[start:end]), limit)


def _guarded_rows(translation: Translation, block: blocks.GuardedRows) -> Constraints:
    for guard, row in zip(block.guards.tolist(), _rows(translation, block), strict=True):
        yield _operator("->", translation.literal(guard), row)


def _maximum(translation: Translation, block: blocks.Maximum) -> Constraints:
    yield Comparison("==", cp.Maximum(translation.pick(block.variables)), translation.variables[block.result])


def _product(translation: Translation, block: blocks.Product) -> Constraints:
    left, right, result = (translation.variables[each] for each in (block.left, block.right, block.result))
    yield Comparison("==", Multiplication(left, right), result)


def _domains(translation: Translation, block: blocks.Domains) -> Constraints:
    for variable, allowed in zip(translation.pick(block.variables), block.allowed, strict=True):
        yield cp.InDomain(variable, np.flatnonzero(allowed).tolist()) if allowed.any() else BoolVal(False)


def _entry(array: list[Any], index: Expression, result: Expression) -> Expression:
    """`array[index] == result`. The list is kept as it is, so that many constraints can share one."""
    if not array:
        return BoolVal(False)
    element = cp.Element.__new__(cp.Element)
    Expression.__init__(element, "element", (array, index))
    return Comparison("==", element, result)


def _lookup(translation: Translation, block: blocks.Lookup) -> Constraints:
    indices, results = translation.pick(block.indices), translation.pick(block.results)
    for row, index, result in zip(block.table, indices, results, strict=True):
        yield _entry(row.tolist(), index, result)


def _element(translation: Translation, block: blocks.Element) -> Constraints:
    array = translation.pick(block.variables)
    for index, result in zip(translation.pick(block.indices), translation.pick(block.results), strict=True):
        yield _entry(array, index, result)


def _circuit(translation: Translation, block: blocks.Circuit) -> Constraints:
    successors = translation.pick(block.successors)
    if len(successors) > 1:
        yield cp.Circuit(successors)
    elif successors:
        yield cp.InDomain(successors[0], [0])


def _inverse(translation: Translation, block: blocks.Inverse) -> Constraints:
    if len(block.forward):
        yield cp.Inverse(translation.pick(block.forward), translation.pick(block.backward))


def _multiple_circuit(translation: Translation, block: blocks.MultipleCircuit) -> Constraints:
    if block.points < 2:
        return
    # CP-SAT learns of a point from its arcs alone, and would overlook one that has none.
    if min(len(np.unique(block.tails)), len(np.unique(block.heads))) < block.points:
        yield BoolVal(False)
        return
    literals = [translation.literal(each) for each in block.literals.tolist()]
    arcs = list(zip(block.tails.tolist(), block.heads.tolist(), literals, strict=True))
    yield DirectConstraint("add_multiple_circuit", (arcs,))


_BLOCKS: dict[type, Callable[[Translation, Any], Constraints]] = {
    blocks.Clauses: _clauses,
    blocks.Rows: _rows,
    blocks.GuardedRows: _guarded_rows,
    blocks.Maximum: _maximum,
    blocks.Product: _product,
    blocks.Domains: _domains,
    blocks.Lookup: _lookup,
    blocks.Element: _element,
    blocks.Circuit: _circuit,
    blocks.Inverse: _inverse,
    blocks.MultipleCircuit: _multiple_circuit,
}
