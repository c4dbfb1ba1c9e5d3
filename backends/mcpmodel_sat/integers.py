"""Integer variables as literals. Each gets a ladder, bits or both, when a constraint first asks.

With X = x - lower, the ladder (the order encoding) has a literal for each of X >= 1, ..., X >= span, and
the bits spell X in binary. A variable with two values is its own ladder and its own bit.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from mcpmodel.ir.plain.blocks import FALSE, TRUE
from mcpmodel.scaling import Ints, Mask
from mcpmodel_sat.binary import bound_bits
from mcpmodel_sat.formula import Formula


class Integers:
    """The literals of a plain model's variables."""

    def __init__(self, formula: Formula, lower: Ints, upper: Ints) -> None:
        self.formula = formula
        self.lower = lower.astype(np.int64)
        self.span = np.maximum(upper - self.lower, 0)
        self.span[0] = 0
        numbers = np.arange(len(lower))
        #: The first of a variable's rungs, and of its bits; the others follow it. 0 while it has none.
        self.first_rung = np.where(self.span <= 1, numbers, 0)
        self.first_bit = self.first_rung.copy()
        fixed = numbers[2:][self.span[2:] == 0]
        formula.add_columns(np.where(self.lower[fixed] > 0, fixed, -fixed))
        if (upper[1:] < lower[1:]).any():
            formula.clauses.append((FALSE,))

    def ladder(self, variable: int) -> range:
        """The literals of X >= 1, X >= 2 and so on."""
        span = int(self.span[variable])
        if not self.first_rung[variable]:
            rungs = self.formula.fresh_array(span)
            self.first_rung[variable] = rungs[0]
            self.formula.matrices.append(np.array([-rungs[1:], rungs[:-1]]).T)
            self._link(variable)
        first = int(self.first_rung[variable])
        return range(first, first + span)

    def bits(self, variable: int) -> range:
        """The bits of X, lowest first."""
        span = int(self.span[variable])
        if not self.first_bit[variable]:
            bits = self.formula.fresh_array(span.bit_length()).tolist()
            self.first_bit[variable] = bits[0]
            bound_bits(self.formula, TRUE, bits, span)
            self._link(variable)
        first = int(self.first_bit[variable])
        return range(first, first + span.bit_length())

    def _link(self, variable: int) -> None:
        """Tie the two forms: bit b is constant on each aligned run of 2^b values. About 2 * span clauses."""
        if not (self.first_rung[variable] and self.first_bit[variable]):
            return
        for place, bit in enumerate(self.bits(variable)):
            starts = np.arange(0, self.span[variable] + 1, 1 << place)
            self.formula.add_columns(
                -self.at_least(variable, starts),
                self.at_least(variable, starts + (1 << place)),
                np.where(starts >> place & 1, bit, -bit),
            )

    def at_least(self, variables: Ints | int, steps: Ints) -> Ints:
        """The literals of X >= step, for variables that have a ladder."""
        rungs = np.where(steps > self.span[variables], FALSE, self.first_rung[variables] + steps - 1)
        return np.where(steps <= 0, TRUE, rungs)

    def bit_matrix(self, variables: Ints, width: int) -> Ints:
        """A row of `width` bits for each variable."""
        for variable in np.unique(variables[self.first_bit[variables] == 0]).tolist():
            self.bits(variable)
        places = np.arange(width)
        used = self.span[variables, None] >> places > 0
        return np.where(used, self.first_bit[variables, None] + places, FALSE)

    def digits(self, variable: int) -> list[tuple[int, int]]:
        """(weight, literal) pairs whose true weights sum to X. A variable with no form yet gets bits."""
        if self.first_rung[variable] and not self.first_bit[variable]:
            return [(1, rung) for rung in self.ladder(variable)]
        return [(1 << place, bit) for place, bit in enumerate(self.bits(variable))]

    def literals_of(self, values: Mapping[int, int]) -> list[int]:
        """Literals that give variables these values, leaving out what has no form or is out of range."""
        variables = np.fromiter(values, np.int64, len(values))
        steps = np.fromiter(values.values(), np.int64, len(values)) - self.lower[variables]
        spans = self.span[variables]
        inside = (steps >= 0) & (steps <= spans)
        literals: list[int] = np.where(steps > 0, variables, -variables)[inside & (spans == 1)].tolist()
        wide = inside & (spans > 1)
        for variable, step in zip(variables[wide].tolist(), steps[wide].tolist(), strict=True):
            if self.first_rung[variable]:
                rungs = self.ladder(variable)
                literals += [*rungs[:step], *(-rung for rung in rungs[step:])]
            if self.first_bit[variable]:
                literals += [bit if step >> at & 1 else -bit for at, bit in enumerate(self.bits(variable))]
        return literals

    def values(self, truth: Callable[[Ints], Mask]) -> Ints:
        """Every variable's value. To ask for few CNF variables, it searches ladders by halves."""
        steps = np.zeros_like(self.span)
        by_ladder = self.first_bit == 0
        for place in reversed(range(int(self.span.max()).bit_length())):
            asked = np.where(by_ladder, self.first_rung + steps + (1 << place) - 1, self.first_bit + place)
            room = np.where(by_ladder, (self.span - steps) * (self.first_rung > 0), self.span)
            open_ = np.flatnonzero(room >> place)
            steps[open_[truth(asked[open_])]] += 1 << place
        return self.lower + steps
