"""The objective, encoded when a bound on it is first asked for. Each bound is one literal.

A bound leaves a slack above the objective's least value. A small slack gets a counter, which has a literal
for each partial sum and propagates fully. A large one gets an adder, which is exact, and a counter over
weights that are rounded down, which is implied and propagates.
"""

from __future__ import annotations

import math

import numpy as np

from mcpmodel.ir.plain.blocks import FALSE, TRUE, Affine
from mcpmodel.scaling import Ints
from mcpmodel_sat.binary import add_up, bound_bits
from mcpmodel_sat.compiler import Compiler
from mcpmodel_sat.formula import Formula, check_size
from mcpmodel_sat.sums import Sum, Term, normalise

#: The clauses that a counter may take: in a whole model, in a brief one.
COUNTER_BUDGET = 400_000, 60_000
#: A counter with fewer levels than this tells too little to be worth its clauses.
FEWEST_LEVELS = 16


class Objective:
    """`least` is a proved bound. The objective is that plus a multiple of `unit`."""

    def __init__(self, compiler: Compiler, objective: Affine) -> None:
        self._compiler = compiler
        self._formula = compiler.formula
        weights = dict(zip(objective.variables.tolist(), objective.coefficients.tolist(), strict=True))
        constant = int(objective.constant) + _reduce(compiler, weights)
        self.unit = math.gcd(*weights.values()) or 1
        scaled = [weight // self.unit for weight in weights.values()]
        self._sum: Sum = normalise(compiler.integers, compiler.groups, list(weights), scaled)
        self.least = constant + self.unit * self._sum.constant
        self._most = self._sum.most
        self._counter: Counter | None = None
        self._adder: tuple[list[int], int] | None = None
        self._literals: dict[int, int] = {}

    def at_most(self, bound: int) -> int:
        """A literal that implies objective <= bound, and that every such solution allows to be true."""
        slack = (bound - self.least) // self.unit
        if slack < 0 or slack >= self._most:
            return FALSE if slack < 0 else TRUE
        if slack not in self._literals:
            self._literals[slack] = self._encode(slack)
        return self._literals[slack]

    def _encode(self, slack: int) -> int:
        counter = self._counter_for(slack)
        if counter and counter.grain == 1:
            return counter.at_most(slack)
        if self._adder is None:
            digits, excess = self._sum.digits()
            self._adder = add_up(self._formula, digits), excess
        guard = self._formula.fresh()
        bound_bits(self._formula, guard, self._adder[0], slack + self._adder[1])
        if counter:
            self._formula.clauses.append((-guard, counter.at_most(slack)))
        return guard

    def _counter_for(self, slack: int) -> Counter | None:
        """The counter in hand, or a new one if that is too short or a much finer one is affordable."""
        choice = self._compiler.options.pseudo_boolean
        if choice == "adder" or not self._sum.suits_ladders():
            return None
        held = self._counter if self._counter and slack <= self._counter.reach else None
        if held and held.grain == 1:
            return held
        grain = 1
        if choice == "diagram":
            check_size(self._counter_size(slack, 1), "pseudo_boolean='diagram'")
        else:
            while self._counter_size(slack, grain) > COUNTER_BUDGET[self._compiler.brief]:
                grain += 1 + grain // 4
                if slack // grain < FEWEST_LEVELS:
                    return held
        if held and 1 < grain > held.grain // 3:
            return held
        self._counter = Counter(self._formula, self._sum.ladder_terms(), slack, grain)
        return self._counter

    def _counter_size(self, slack: int, grain: int) -> int:
        top, levels, reached, size = slack // grain + 1, 1, 0, 0
        widths = [len({min(weight // grain, top) for weight, _ in term.steps}) for term in self._sum.terms]
        for place, (steps, weight) in reversed(list(enumerate(self._sum.shape()))):
            width = widths[place] if place < len(widths) else min(steps, top)
            size += levels * (width + 2)
            reached += weight // grain
            levels = min(levels * (width + 1), top + 1, reached + 1)
        return size


def _reduce(compiler: Compiler, weights: dict[int, int]) -> int:
    """Take each exactly-one group's least weight off all its members, and return the sum taken."""
    taken = 0
    for members, exact in zip(compiler.groups.members, compiler.groups.exact, strict=True):
        if exact and not weights.keys().isdisjoint(members):
            own = [weights.get(member, 0) for member in members]
            least = min(own)
            weights.update(zip(members, [weight - least for weight in own], strict=True))
            taken += least * (1 + int(compiler.integers.lower[members].sum()))
    return taken


class Counter:
    """Adds the terms one by one, in units of `grain`, up to `reach`. A large sum forces its literals true."""

    def __init__(self, formula: Formula, terms: list[Term], reach: int, grain: int) -> None:
        self.reach, self.grain = reach, grain
        top = reach // grain + 1
        levels, literals = np.array([0]), np.array([TRUE])
        for term in reversed(terms):
            weights, steps = _ladder_of(formula, term, grain, top)
            if len(levels) == 1:
                levels, literals = weights, steps
            elif len(weights) > 1:
                sums = np.minimum(levels[:, None], top - weights) + weights
                # Of the pairs that pass the top, only the first in each column needs a clause.
                needed = np.ones(sums.shape, dtype=bool)
                needed[1:] = sums[:-1] < top
                needed[0, 0] = False
                rows, columns = np.nonzero(needed)
                sums, places = np.unique(sums[rows, columns], return_inverse=True)
                after = formula.fresh_array(len(sums))
                formula.matrices.append(np.array([-literals[rows], -steps[columns], after[places]]).T)
                formula.matrices.append(np.array([-after[1:], after[:-1]]).T)
                levels, literals = np.concatenate([[0], sums]), np.concatenate([[TRUE], after])
        self._levels, self._literals = levels, literals

    def at_most(self, slack: int) -> int:
        """A literal that is false when the rounded weights show a sum above `slack`."""
        place = np.searchsorted(self._levels, slack // self.grain, side="right")
        return -int(self._literals[place]) if place < len(self._levels) else TRUE


def _ladder_of(formula: Formula, term: Term, grain: int, top: int) -> tuple[Ints, Ints]:
    """The term's rounded values from 0 up, and for each a literal that says it is reached."""
    by_weight: dict[int, list[int]] = {0: list(term.otherwise)}
    for weight, literal in term.steps:
        by_weight.setdefault(min(weight // grain, top), []).append(literal)
    choices = list(by_weight.values())
    if term.ordered or len(term.steps) == 1:
        return np.array(list(by_weight)), np.array([TRUE, *(literals[0] for literals in choices[1:])])
    rungs = [TRUE, *formula.fresh_array(len(choices) - 1).tolist(), FALSE]
    for place, literals in enumerate(choices):
        rung, higher = rungs[place], rungs[place + 1]
        if place:
            formula.clauses += [(-literal, rung) for literal in literals]
            formula.clauses.append((-higher, rung))
        formula.clauses += [(-literal, -higher) for literal in literals]
        if place or term.otherwise:
            formula.clauses.append((-rung, higher, *literals))
    return np.array(list(by_weight)), np.array(rungs[:-1])
