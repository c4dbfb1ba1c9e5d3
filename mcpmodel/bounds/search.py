"""The bounding task: roots of column generation, then branch and price; for a longest route, by bisection."""

from __future__ import annotations

import math

import numpy as np

from mcpmodel.backend.incumbent import Incumbent, TimeLimitedIncumbent
from mcpmodel.backend.linear import LinearSolver
from mcpmodel.backend.protocol import Plugin, Settings
from mcpmodel.bounds.branch_and_price import BranchAndPrice
from mcpmodel.bounds.cutting import CutLoop
from mcpmodel.bounds.left_out import note_on
from mcpmodel.bounds.relaxing import relax
from mcpmodel.bounds.roots import Roots
from mcpmodel.bounds.target import Target
from mcpmodel.errors import BackendError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Mask

#: The most items for any bound. With `_FEW`, branching is always worth a try.
_ANY, _FEW = 4000, 120
#: Seconds for a first try at branching on legs, which is quick where it works at all.
_TRIAL = 15.0
#: A limit on the longest route is put this far from the bound toward the least limit that was not refuted.
_BISECTION = 0.4


def raise_bound(incumbent: Incumbent, backend: Plugin, settings: Settings) -> None:
    solver = _linear(backend)
    if incumbent.done or not 0 < incumbent.model.network.n <= _ANY:
        return
    target = Target(incumbent, relax(incumbent.model))
    if target.relaxation.left_out:
        incumbent.note(note_on(target.relaxation.left_out))
    match build.terms_of(incumbent.model.objective)[0]:
        case [(weight, longest)] if weight > 0 and longest.op is Op.LONGEST:
            _bisect(target, solver, settings)
        case _:
            _branch(roots := Roots(target, solver, settings))
            gave_up = not (roots.has_priced_routes or incumbent.done or target.spent)
            if gave_up and target.relaxation.left_to_routes:
                incumbent.note(note_on(target.relaxation.left_to_routes))


def useful_legs(incumbent: Incumbent, backend: Plugin, settings: Settings) -> Mask:
    """The legs that a plan better than the incumbent may drive. Bounds found on the way are recorded."""
    legs, solver = incumbent.model.network.legs.copy(), _linear(backend)
    if not incumbent.done and 0 < incumbent.model.network.n <= _ANY:
        roots = Roots(Target(incumbent, relax(incumbent.model)), solver, settings)
        for loop, _ in roots.solved(listing=False):
            loop.narrow(listing=False, always=True)
            points = np.append(loop.relaxation.kept, True)
            legs[np.ix_(points, points)] &= loop.generation.pricer.legs & (not loop.generation.beaten)
    return legs


def _linear(backend: Plugin) -> LinearSolver:
    if not isinstance(backend, LinearSolver):
        raise BackendError(f"{backend.name} solves no linear programs. Lower bounds need highs or gurobi.")
    return backend


def _branch(roots: Roots) -> None:
    """Branching follows only where its end would be a proof."""
    incumbent, trees = roots.target.incumbent, []
    for loop, last in roots.solved():
        if _is_worth_branching(loop):
            trees.append(BranchAndPrice(loop))
            if not last:
                trees[-1].search(min(_TRIAL, incumbent.seconds / 2))
    if trees:
        max(trees, key=lambda tree: tree.bound if tree.can_go_on else -math.inf).search(incumbent.seconds)


def _is_worth_branching(loop: CutLoop) -> bool:
    target, generation = loop.target, loop.generation
    few = target.relaxation.n <= _FEW and not target.relaxation.left_out
    near = few or target.cutoff - generation.bound <= 2 * generation.unit
    return near and target.relaxation.exact and not (target.incumbent.done or generation.beaten)


def _bisect(whole: Target, solver: LinearSolver, settings: Settings) -> None:
    """The longest route is no shorter than the mean of routes that are each no longer than it."""
    incumbent, model = whole.incumbent, whole.incumbent.model
    unrefuted: int | None = None
    while not incumbent.done:
        best, bound = whole.to_beat, incumbent.bound or 0
        if incumbent.objective is None and unrefuted is not None:
            best = unrefuted + 1
        highest = best if unrefuted is None else min(unrefuted, best)
        last = highest - bound <= max(1, (best - bound) / 4)
        limit = best - 1 if last or unrefuted is None else bound + int(_BISECTION * (highest - bound))
        quarter = incumbent.deadline - 0.75 * incumbent.seconds
        turn = incumbent if last else TimeLimitedIncumbent(incumbent, quarter)
        limited = model.requiring("the longest route", build.at_most(model.objective, limit))
        trial = Roots(Target(turn, relax(limited), limit), solver, settings)
        if last:
            _branch(trial)
            if not trial.target.refuted and whole.to_beat > limit:
                return
            unrefuted = None
        elif [*trial.solved()] and trial.has_priced_routes and not trial.target.refuted:
            unrefuted = limit
        elif not trial.target.refuted:
            return
