"""Enumeration of every valid plan by an exact solver, with blocking clauses.

A solver with no enumeration of its own is called once for each plan, with a clause against each one found.
Such clauses slow it down, so once there are many, the search is split on a literal, and each half starts
afresh with only the clauses of its own plans.
"""

from __future__ import annotations

import time
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from mcpmodel.backend.protocol import Backend, Request, Session, Settings
from mcpmodel.errors import RangeError, WrongAnswerError
from mcpmodel.exact.brute_force import without_reloads
from mcpmodel.exact.compiling import compile_for, load
from mcpmodel.exact.fitting import Relaxation, made_exact
from mcpmodel.exact.no_goods import exclude
from mcpmodel.formulations import Encoding
from mcpmodel.ir.plain.blocks import Clauses, PlainModel
from mcpmodel.ir.plain.builder import Builder, ints
from mcpmodel.ir.plain.scaled_model import ScaledModel
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.scaling import Ints

_MOST_CLAUSES = 32


def enumerate_plans(
    model: Model, backend: Backend, settings: Settings, deadline: float, formulation: str | None = None
) -> tuple[list[Plan], bool]:
    """A checked plan for each valid set of routes, reloads aside, and whether all were found in time."""
    found: dict[tuple[tuple[int, ...], ...], Plan] = {}
    left: Model | bool = model.replace(objective=build.ZERO)
    while isinstance(left, Model):
        try:
            encoding = compile_for(left, backend, formulation, symmetry_breaking=False)
            left = _Listing(left, encoding, backend, settings, deadline, found).run()
        except RangeError:
            assert isinstance(left, Model)
            relaxation = Relaxation.of(left, formulation or backend.formulation, symmetry_breaking=False)
            scaled, session = relaxation.load(backend, settings)
            session.close()
            encoding = replace(relaxation.encoding, plain=scaled.plain)
            left = _ScaledListing(
                left, encoding, backend, settings, deadline, found, relaxation, scaled
            ).run()
    return list(found.values()), left


@dataclass
class _Part:
    """A part of the search: literals that hold in it, and the true route literals of its known plans."""

    literals: list[int]
    known: list[frozenset[int]]

    def halves(self) -> list[_Part]:
        counts = Counter(literal for plan in self.known for literal in plan)
        even = min(counts, key=lambda literal: abs(2 * counts[literal] - len(self.known)))
        return [
            _Part([*self.literals, -even], [plan for plan in self.known if even not in plan]),
            _Part([*self.literals, even], [plan for plan in self.known if even in plan]),
        ]


@dataclass
class _Listing:
    model: Model
    encoding: Encoding
    backend: Backend
    settings: Settings
    deadline: float
    found: dict[tuple[tuple[int, ...], ...], Plan]

    def run(self) -> Model | bool:
        """Returns whether the list is complete, or a model to go on with, less a false solution."""
        plain, literals = self.encoding.plain, self.encoding.route_variables
        # A MIP solver's heuristics would cost more than each of these many short searches.
        settings = replace(self.settings, brief=True) if self.backend.family == "mip" else self.settings
        parts, first = [_Part([], [])], True
        while parts:
            with closing(load(self.backend, plain, settings)) as session:
                if first:
                    first, complete = False, session.enumerate(literals, Request(self.deadline, self._take))
                    if complete is not None:
                        return complete
                    plain, literals = _with_route_literals(self.encoding)
                    if plain is not self.encoding.plain:
                        continue
                ending = self._search(part := parts.pop(), session, literals)
            if ending is None:
                parts += part.halves()
            elif ending is not True:
                return ending
        return True

    def _search(self, part: _Part, session: Session, literals: Ints) -> Model | bool | None:
        """As `run`, or `None` when the part is to be split."""
        for plan in part.known:
            session.add(Clauses(-ints([sorted(plan)])))
        while len(part.known) < _MOST_CLAUSES:
            if time.monotonic() >= self.deadline:
                return False
            self._last: tuple[Ints, bool] | None = None
            outcome = session.solve(Request(self.deadline, self._take, assumptions=part.literals))
            if self._last is None:
                return outcome.status == "infeasible"
            values, valid = self._last
            if valid:
                # No plan's true literals are among another's, so the false ones can stay out of its clause.
                part.known.append(plan := frozenset(literals[values[literals] == 1].tolist()))
                if plan in part.known[:-1]:
                    raise WrongAnswerError(f"{self.backend.name} gave a solution that had been ruled out.")
                session.add(Clauses(-ints([sorted(plan)])))
            elif reduced := exclude(self.model, self.encoding, session, values, self.backend.name):
                return reduced
        return None

    def _take(self, values: Ints) -> None:
        plan = self.encoding.decode(values)
        verdict = None if plan is None else judge(self.model, plan)
        valid = verdict is not None and verdict.valid
        if plan is not None and valid:
            self.found.setdefault(without_reloads(self.model.network, plan.routes), plan)
        elif not self.backend.floating_point:
            fault = verdict or "its legs do not form routes"
            raise WrongAnswerError(f"A solution from {self.backend.name} failed the check: {fault}.")
        self._last = values.copy(), valid


@dataclass
class _ScaledListing(_Listing):
    """Lists the routes of a scaled relaxation, and keeps those that are valid with some values."""

    relaxation: Relaxation
    scaled: ScaledModel
    #: Whether all routes that were dropped are proved to be invalid.
    sure: bool = True

    def run(self) -> Model | bool:
        return super().run() and self.sure

    def _take(self, values: Ints) -> None:
        if (suggested := self.relaxation.decode(self.scaled, values)) is not None:
            plan, proved = made_exact(self.model, suggested, self.deadline)
            self.sure &= proved or plan is not None
            if plan is not None:
                self.found.setdefault(without_reloads(self.model.network, plan.routes), plan)
        self._last = values.copy(), True


def _with_route_literals(encoding: Encoding) -> tuple[PlainModel, Ints]:
    """The model with 0/1 variables that fix the routes: its own, or else one for each value of each."""
    plain, variables = encoding.plain, encoding.route_variables
    if plain.upper[variables].max(initial=0) <= 1 and len(variables):
        return plain, variables
    builder, span = Builder(plain), np.arange(plain.upper[variables].max(initial=0) + 1)
    literals = builder.booleans((len(variables), len(span)))
    builder.rows(literals, 1, 1, equal=True)
    builder.rows(np.column_stack([literals, variables]), np.append(span, -1), 0, equal=True)
    return builder.finish(), literals.ravel()
