"""Weighted sums in normal form: a constant plus terms that are never negative.

Literals of which at most one is true make one term, which keeps every encoding of the sum small.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mcpmodel_sat.formula import Formula
from mcpmodel_sat.integers import Integers

#: An integer with a wider span enters a sum by its bits, unless it has a ladder already.
WIDEST_LADDER = 300
LAYERS = 3


class Term(NamedTuple):
    """Its value is the largest weight whose literal is true, else 0. Weights are positive and ascend."""

    steps: list[tuple[int, int]]
    #: Each literal implies the one before it. Otherwise at most one is true.
    ordered: bool = False
    #: If given, one of these literals is true exactly when none of the steps is.
    otherwise: tuple[int, ...] = ()


class Groups:
    """Sets of two-valued variables of which at most one can be high, in layers of disjoint sets."""

    def __init__(self) -> None:
        self.members: list[list[int]] = []
        self.exact: list[bool] = []
        self.layers: list[dict[int, int]] = [{} for _ in range(LAYERS)]

    def add(self, variables: list[int], exact: bool) -> None:
        """Record a set; `exact` when exactly one is high."""
        for layer in self.layers:
            if layer.keys().isdisjoint(variables):
                layer.update(dict.fromkeys(variables, len(self.members)))
                break
        self.members.append(variables)
        self.exact.append(exact)

    def split(self, variables: list[int]) -> Iterator[tuple[int | None, list[int]]]:
        """Cover the variables with few sets. A variable that stays alone comes with `None`."""
        while len(variables) > 1:
            layer = min(self.layers, key=lambda each: len({each.get(v, -v) for v in variables}))
            parts = defaultdict(list)
            for variable in variables:
                parts[layer.get(variable, -variable)].append(variable)
            if len(parts) == len(variables):
                break
            yield from ((group, part) for group, part in parts.items() if len(part) > 1)
            variables = [part[0] for part in parts.values() if len(part) == 1]
        yield from ((None, [variable]) for variable in variables)


@dataclass
class Sum:
    """`constant`, plus the terms, plus c * X for each (c, x) of `wide`, counted from its least value."""

    integers: Integers
    constant: int = 0
    terms: list[Term] = field(default_factory=list)
    wide: list[tuple[int, int]] = field(default_factory=list)

    @property
    def most(self) -> int:
        """The largest value, less the constant."""
        spans = self.integers.span
        return sum(term.steps[-1][0] for term in self.terms) + sum(
            abs(c) * int(spans[x]) for c, x in self.wide
        )

    def suits_ladders(self) -> bool:
        """Whether every wide variable has a ladder, or is narrow enough for one."""
        return all(
            self.integers.first_rung[x] or self.integers.span[x] <= WIDEST_LADDER for _, x in self.wide
        )

    def shape(self) -> list[tuple[int, int]]:
        """(number of steps, largest weight) for each of `ladder_terms`, without making them."""
        spans = [(int(self.integers.span[x]), abs(c)) for c, x in self.wide]
        return [(len(term.steps), term.steps[-1][0]) for term in self.terms] + [(n, n * c) for n, c in spans]

    def ladder_terms(self) -> list[Term]:
        """All terms, each wide variable by its ladder."""
        terms = list(self.terms)
        for coefficient, variable in self.wide:
            ladder = self.integers.ladder(variable)
            rungs = ladder if coefficient > 0 else [-rung for rung in reversed(ladder)]
            terms.append(Term([(abs(coefficient) * at, rung) for at, rung in enumerate(rungs, 1)], True))
        return terms

    def digits(self) -> tuple[list[tuple[int, int]], int]:
        """(weight, literal) pairs for an adder, and by how much their sum exceeds that of the terms."""
        digits, excess = [], 0
        for term in self.terms:
            for place in range(term.steps[-1][0].bit_length()):
                if literals := [literal for weight, literal in term.steps if weight >> place & 1]:
                    digits.append((1 << place, self.integers.formula.any_of(literals)))
        for coefficient, variable in self.wide:
            bits = self.integers.bits(variable)
            digits += [
                (abs(coefficient) << at, bit if coefficient > 0 else -bit) for at, bit in enumerate(bits)
            ]
            if coefficient < 0:
                excess -= coefficient * ((1 << len(bits)) - 1 - int(self.integers.span[variable]))
        return digits, excess


def normalise(integers: Integers, groups: Groups, variables: list[int], coefficients: list[int]) -> Sum:
    """The sum of `coefficients * variables`."""
    total = Sum(integers)
    weights = {}
    lowers, spans = integers.lower[variables].tolist(), integers.span[variables].tolist()
    for variable, coefficient, lower, span in zip(variables, coefficients, lowers, spans, strict=True):
        total.constant += coefficient * lower
        if span == 1:
            weights[variable] = coefficient
        elif span and coefficient:
            total.constant += min(0, coefficient * span)
            total.wide.append((coefficient, variable))
    for group, part in groups.split(list(weights)):
        whole = group is not None and groups.exact[group] and len(part) == len(groups.members[group])
        least, term = _term(integers.formula, [(weights[variable], variable) for variable in part], whole)
        total.constant += least
        if term.steps:
            total.terms.append(term)
    total.terms.sort(key=lambda term: -term.steps[-1][0])
    total.wide.sort(key=lambda pair: int(integers.span[pair[1]]))
    return total


def _term(formula: Formula, steps: list[tuple[int, int]], whole: bool) -> tuple[int, Term]:
    """The least value of a choice among literals, and the rest of it. `whole` when one must be chosen."""
    steps.sort()
    if not whole and steps[0][0] >= 0:
        return 0, Term([step for step in steps if step[0]])
    if not whole:
        steps = sorted([*steps, (0, -formula.any_of([literal for _, literal in steps]))])
    least = steps[0][0]
    cheapest = tuple(literal for weight, literal in steps if weight == least)
    return least, Term(
        [(weight - least, literal) for weight, literal in steps[len(cheapest) :]], False, cheapest
    )
