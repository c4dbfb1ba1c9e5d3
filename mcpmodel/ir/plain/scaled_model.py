"""A relaxation of a plain model in smaller numbers, by directed rounding. It knows nothing of routing.

A variable x with too wide a range gets a unit u, a power of two, and stands for floor(x / u). A row with too
large a sum is divided and rounded, so that it only admits more. Every solution of the model is then, in
these units, a solution of the relaxation, whose objective never overstates the model's.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mcpmodel.ir.plain import blocks
from mcpmodel.ir.plain.blocks import TRUE, Affine, Block, GuardedRows, PlainModel, Rows
from mcpmodel.ir.plain.builder import Builder, ints, row_sums
from mcpmodel.scaling import Ints

#: The group that marks a scaled model. None of its solutions is believed, so a solver need not be exact.
SCALED = "scaled"
#: More digits in a product cost a solver much, and gain little.
_LARGEST_PRODUCT = 2**40
#: A term that rounding would change by more than this share of itself gets a variable of its own.
_PRECISION = 2.0**-14


@dataclass(frozen=True, eq=False)
class ScaledModel:
    """The model's objective is at least `unit` times that of `plain`, plus `offset`."""

    plain: PlainModel
    #: By variable of the model, which keeps its number in `plain`.
    units: Ints
    unit: int
    offset: int

    def bound(self, scaled: int) -> int:
        """A bound on the model's objective, from one on the relaxation's."""
        return self.unit * scaled + self.offset

    def cutoff(self, most: int) -> int:
        """A cutoff for the relaxation that keeps every solution of the model within `most`."""
        return (most - self.offset) // self.unit

    def start(self, values: Mapping[int, int]) -> dict[int, int]:
        return {variable: value // int(self.units[variable]) for variable, value in values.items()}

    def restored(self, values: Ints) -> Ints:
        """The least values of the model's variables that a solution can stand for."""
        return values[: len(self.units)] * self.units


def scale(model: PlainModel, most: int) -> ScaledModel:
    """The relaxation whose sums are about `most` at the largest. A model within that is left as it is."""
    scaler = _Scaler(model, most)
    for block in model.blocks:
        scaler.post(block)
    unit, offset = scaler.set_objective(model.objective)
    scaler.groups[SCALED] = ints([])
    return ScaledModel(scaler.finish(), scaler.units, unit, offset)


def power_of_two(least: Any) -> Ints:
    """For each number, the first power of two from 1 on that is not below it."""
    return 2 ** np.ceil(np.log2(np.maximum(least, 1))).astype(np.int64)


class _Scaler(Builder):
    def __init__(self, model: PlainModel, most: int) -> None:
        super().__init__(replace(model, blocks=()))
        self.most = most
        # A third of the digits are left for the coefficients of the widest variables.
        self.units = power_of_two(self._sizes(slice(None)) / float(most) ** (2 / 3))
        for block in model.blocks:
            self.units[_indices(block)] = 1
        self.lower //= self.units
        self.upper //= self.units
        self._fractions: dict[tuple[int, Fraction], int] = {}

    def post(self, block: Block) -> None:
        match block:
            case Rows() | GuardedRows():
                self._linear(block)
            case blocks.Product():
                self._product(block)
            case blocks.Maximum():
                result, *variables = self._in_one_unit(np.append(block.result, block.variables)).tolist()
                self.add(blocks.Maximum(result, ints(variables)))
            case blocks.Element():
                both, count = self._in_one_unit(np.append(block.results, block.variables)), len(block.results)
                self.add(blocks.Element(both[:count], block.indices, both[count:]))
            case blocks.Lookup():
                column = block.results[:, None]
                table = (block.table // self.units[column]).clip(
                    self.lower[column] - 1, self.upper[column] + 1
                )
                self.add(replace(block, table=table))
            case _:
                self.add(block)

    def set_objective(self, objective: Affine) -> tuple[int, int]:
        """Returns the new objective's unit and offset."""
        row, units = np.zeros_like(objective.variables), self.units[objective.variables]
        (_, variables, weights), unit, rest = self._divided(
            row, objective.variables, objective.coefficients * units, 1
        )
        self.minimize(Affine(variables, weights))
        dropped = int(np.minimum(objective.coefficients * (units - 1), 0).sum())
        offset = objective.constant + dropped + int(rest[0]) + int(unit[0]) * self.objective.constant
        self.objective = replace(self.objective, constant=0)
        return int(unit[0]), offset

    def _sizes(self, variables: Any) -> Any:
        return np.maximum(np.abs(self.lower[variables]), np.abs(self.upper[variables])).astype(float)

    def _linear(self, block: Rows | GuardedRows) -> None:
        """An equation stays one where nothing in it is rounded, and else becomes two rows."""
        count = len(block.limits)
        row, units = np.repeat(np.arange(count), np.diff(block.starts)), self.units[block.variables]
        guards = block.guards if isinstance(block, GuardedRows) else np.full(count, TRUE)
        sums = np.bincount(
            row, np.abs(block.coefficients) * np.maximum(self._sizes(block.variables), 1), count
        )
        exact = (sums <= self.most) & (np.bincount(row, units > 1, count) == 0)
        if exact.all():
            self.add(block)
            return
        for chosen in (exact, ~exact) if exact.any() else (~exact,):
            terms = chosen[row]
            places, variables = (chosen.cumsum() - 1)[row[terms]], block.variables[terms]
            weights, limits = block.coefficients[terms], block.limits[chosen]
            if chosen is exact:
                self.sparse_rows(places, variables, weights, limits, equal=block.equal, guards=guards[chosen])
                continue
            for sign in (1, -1) if block.equal else (1,):
                dropped = row_sums(places, np.minimum(sign * weights * (units[terms] - 1), 0), len(limits))
                self._at_most(
                    places, variables, sign * weights * units[terms], sign * limits - dropped, guards[chosen]
                )

    def _at_most(self, row: Ints, variables: Ints, weights: Ints, limits: Ints, guards: Any = TRUE) -> None:
        """Rows over the scaled variables, in numbers of any size."""
        terms, units, rests = self._divided(row, variables, weights, len(limits))
        self.sparse_rows(*terms, (limits - rests) // units, guards=guards)

    def _divided(
        self, row: Ints, variables: Ints, weights: Ints, count: int
    ) -> tuple[tuple[Ints, Ints, Ints], Ints, Ints]:
        """Small terms, and a unit and a rest for each sum: it is at least `unit * its terms + rest`."""
        units = power_of_two(np.bincount(row, np.abs(weights) * self._sizes(variables), count) / self.most)
        common = np.zeros(count, dtype=np.int64)
        np.gcd.at(common, row, weights)
        units = np.maximum(units, common)
        wholes, parts = np.divmod(weights, units[row])
        lower, upper = self.lower[variables], self.upper[variables]
        rests = parts * lower
        rough = (parts / units[row] * (upper - lower) > 4) & (parts > _PRECISION * np.abs(weights))
        own = []
        for place in np.flatnonzero(rough).tolist():
            variable, part, unit = int(variables[place]), int(parts[place]), int(units[row[place]])
            share = Fraction(part, unit).limit_denominator(max(1, int(self.most / self._sizes(variable))))
            own.append(self._fraction(variable, share))
            rests[place] = math.floor(min((part - unit * share) * int(x[place]) for x in (lower, upper)))
        ones = np.ones(len(own), dtype=np.int64)
        terms = np.append(row, row[rough]), np.append(variables, ints(own)), np.append(wholes, ones)
        return terms, units, row_sums(row, rests, count)

    def _fraction(self, variable: int, share: Fraction) -> int:
        """A variable for the floor of a share of a scaled one."""
        if share == 1:
            return variable
        if (variable, share) not in self._fractions:
            lo, hi = (math.floor(share * int(end[variable])) for end in (self.lower, self.upper))
            made = self._fractions[variable, share] = self.integer(lo, hi)
            over, under = share.as_integer_ratio()
            self.rows(ints([[made, variable]] * 2), [[under, -over], [-under, over]], [0, under - 1])
        return self._fractions[variable, share]

    def _in_unit(self, variable: int, unit: int) -> int:
        return self._fraction(variable, Fraction(int(self.units[variable]), unit))

    def _in_one_unit(self, variables: Ints) -> Ints:
        """Rounding down keeps order and equality, so blocks that say no more than that stay true."""
        unit = int(self.units[variables].max(initial=1))
        return ints([self._in_unit(variable, unit) for variable in variables.tolist()])

    def _product(self, block: blocks.Product) -> None:
        """With x = a y + r for each factor, the product is a a' y y', give or take what the r amount to."""
        factors = [block.left, block.right]
        if (self.units[[*factors, block.result]] == 1).all():
            self.add(block)
            return
        units, sizes = self.units[factors].tolist(), (self._sizes(factors) + 1).tolist()
        while sizes[0] * sizes[1] > min(self.most / 2, _LARGEST_PRODUCT):
            wider = int(sizes[1] > sizes[0])
            units[wider], sizes[wider] = 2 * units[wider], sizes[wider] / 2
        left, right = map(self._in_unit, factors, units)
        ends = [(int(self.lower[each]), int(self.upper[each])) for each in (left, right)]
        corners = [a * b for a in ends[0] for b in ends[1]]
        product = self.integer(min(corners), max(corners))
        self.add(blocks.Product(product, left, right))
        (a, b), own = units, int(self.units[block.result])
        under = a * (b - 1) * min(ends[0][0], 0) + b * (a - 1) * min(ends[1][0], 0)
        over = a * (b - 1) * max(ends[0][1], 0) + b * (a - 1) * max(ends[1][1], 0) + (a - 1) * (b - 1)
        self._at_most(
            ints([0, 0, 1, 1]),
            ints([block.result, product] * 2),
            ints([own, -a * b, -own, a * b]),
            ints([over, own - 1 - under]),
        )


def _indices(block: Block) -> Ints:
    """The variables whose values are places in a list. They keep the unit 1."""
    match block:
        case blocks.Lookup() | blocks.Element():
            return block.indices
        case blocks.Domains():
            return block.variables
        case blocks.Circuit():
            return block.successors
        case blocks.Inverse():
            return np.append(block.forward, block.backward)
    return ints([])
