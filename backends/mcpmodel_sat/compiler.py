"""Plain IR to CNF: sends each row to the encoding that suits its shape."""

from __future__ import annotations

import math

import numpy as np

from mcpmodel.errors import BackendError
from mcpmodel.ir.plain.blocks import FALSE, TRUE, Block, Clauses, GuardedRows, LinearBlock, PlainModel, Rows
from mcpmodel.scaling import Ints, Mask
from mcpmodel_sat.binary import add_up, bound_bits, fix_bits
from mcpmodel_sat.cardinality import at_most
from mcpmodel_sat.diagram import bound_by_diagram, diagram_size
from mcpmodel_sat.differences import encode_differences
from mcpmodel_sat.formula import Formula, check_size
from mcpmodel_sat.integers import Integers
from mcpmodel_sat.options import PySatOptions, Z3Options
from mcpmodel_sat.sums import Groups, Sum, normalise

#: The clauses that "auto" may spend on ladders for a block of differences: in a whole model, in a brief one.
LADDER_BUDGET = 400_000, 60_000
#: The same for the decision diagrams of one block. In a whole model, larger ones would outweigh all the rest.
DIAGRAM_BUDGET = 16_000, 30_000
#: A diagram with no more clauses than this for each step of its terms is never larger than an adder.
ADDER_CLAUSES = 30


class Compiler:
    """Keeps the numbers of the model's 0/1 variables, so that its literals are the CNF's."""

    def __init__(self, model: PlainModel, options: PySatOptions | Z3Options, brief: bool = False) -> None:
        self.options = options
        self.brief = brief
        self.formula = Formula(model.size)
        self.integers = Integers(self.formula, model.lower, model.upper)
        self.groups = Groups()
        self.add(*model.blocks)

    def add(self, *blocks: Block) -> None:
        """Encode blocks. Sums come last, to profit from the groups and ladders that other rows make."""
        linear = []
        for block in blocks:
            if isinstance(block, Clauses):
                self.formula.matrices.append(block.literals)
            elif not isinstance(block, Rows | GuardedRows):
                raise BackendError(
                    f"The CNF compiler takes no {type(block).__name__}: lower the model first."
                )
            elif len(block.limits):
                guards = block.guards if isinstance(block, GuardedRows) else np.full(len(block.limits), TRUE)
                linear.append((block, guards, guards != FALSE))
        linear.sort(key=lambda each: -len(each[1]))
        for block, guards, waiting in linear:
            self._differences(block, guards, waiting)
        for block, guards, waiting in sorted(linear, key=lambda each: not each[0].equal):
            self._counts(block, guards, waiting)
        for block, guards, waiting in linear:
            rows = np.flatnonzero(waiting).tolist()
            for row in rows:
                part = slice(block.starts[row], block.starts[row + 1])
                self._sum(
                    int(guards[row]),
                    block.variables[part].tolist(),
                    block.coefficients[part].tolist(),
                    int(block.limits[row]),
                    block.equal,
                    DIAGRAM_BUDGET[self.brief] // len(rows),
                )

    def _differences(self, block: LinearBlock, guards: Ints, waiting: Mask) -> None:
        """Encode the rows c * a - c * b, and those of one variable, which is compared with variable 1."""
        firsts, lasts = block.starts[:-1], block.starts[1:] - 1
        scales = block.coefficients[firsts]
        opposed = (lasts == firsts + 1) & (scales == -block.coefficients[lasts])
        rows = np.flatnonzero(waiting & (scales != 0) & (opposed | (firsts == lasts)))
        if not len(rows):
            return
        waiting[rows] = False
        opposed, scales, guards = opposed[rows], scales[rows], guards[rows]
        a, b = block.variables[firsts[rows]], np.where(opposed, block.variables[lasts[rows]], TRUE)
        limits, remainders = np.divmod(block.limits[rows], np.abs(scales))
        if block.equal and remainders.any():
            self.formula.add_columns(-guards[remainders != 0])
        encode_differences(
            self.integers,
            guards,
            np.where(scales > 0, a, b),
            np.where(scales > 0, b, a),
            limits - np.where(opposed, 0, np.sign(scales)),
            block.equal,
            self.options.integers,
            LADDER_BUDGET[self.brief],
        )

    def _counts(self, block: LinearBlock, guards: Ints, waiting: Mask) -> None:
        """Encode the rows that count literals: two-valued variables, with coefficients of one size."""
        if not waiting.any():
            return
        starts, spans = block.starts[:-1], self.integers.span[block.variables]
        sizes = np.abs(block.coefficients)
        scales = np.maximum.reduceat(sizes, starts)
        counts = (np.minimum.reduceat(sizes, starts) == scales) & (np.maximum.reduceat(spans, starts) <= 1)
        lows = block.coefficients * (self.integers.lower[block.variables] + spans * (block.coefficients < 0))
        limits = block.limits - np.add.reduceat(lows, starts)
        signed = np.sign(block.coefficients) * block.variables * (spans == 1)
        for row in np.flatnonzero(waiting & counts & (scales > 0)).tolist():
            waiting[row] = False
            literals = [each for each in signed[starts[row] : block.starts[row + 1]].tolist() if each]
            guard = int(guards[row])
            most, remainder = divmod(int(limits[row]), int(scales[row]))
            at_most(self.formula, guard, literals, most, self.options.cardinality)
            if block.equal:
                most_false = -1 if remainder else len(literals) - most
                at_most(
                    self.formula, guard, [-each for each in literals], most_false, self.options.cardinality
                )
            if guard == TRUE and most == 1 and len(literals) > 1 and min(literals) > 0:
                self.groups.add(literals, block.equal)

    def _sum(
        self, guard: int, variables: list[int], coefficients: list[int], limit: int, equal: bool, budget: int
    ) -> None:
        divisor = math.gcd(*coefficients) or 1
        if equal and limit % divisor:
            self.formula.clauses.append((-guard,))
            return
        sides = []
        for sign in (1, -1) if equal else (1,):
            total = normalise(
                self.integers, self.groups, variables, [sign * c // divisor for c in coefficients]
            )
            room = sign * (limit // divisor) - total.constant
            if room < 0:
                self.formula.clauses.append((-guard,))
                return
            if room < total.most:
                sides.append((total, room))
        if all(self._suits_diagram(total, room, budget // len(sides)) for total, room in sides):
            for total, room in sides:
                bound_by_diagram(self.formula, guard, total.ladder_terms(), room)
        else:
            total, room = sides[0]
            digits, excess = total.digits()
            relate = fix_bits if equal else bound_bits
            relate(self.formula, guard, add_up(self.formula, digits), room + excess)

    def _suits_diagram(self, total: Sum, room: int, budget: int) -> bool:
        if self.options.pseudo_boolean == "adder" or not total.suits_ladders():
            return False
        shape = total.shape()
        size = diagram_size(shape, room)
        if self.options.pseudo_boolean == "diagram":
            check_size(size, "pseudo_boolean='diagram'")
            return True
        return size <= max(budget, ADDER_CLAUSES * sum(min(steps, 10) for steps, _ in shape))
