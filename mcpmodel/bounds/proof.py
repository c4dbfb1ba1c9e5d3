"""A proof under any rules: reduced-cost fixing, and then an exact solver on the legs that are left."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial

from mcpmodel.backend import registry
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Backend, Plugin, Settings
from mcpmodel.exact.whole_model import solve_exactly
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.runtime.workers import call
from mcpmodel.scaling import Mask

#: Up to this many items, the whole model is solved, for as long as it takes.
_SMALL = 20
#: Past that, a proof is in reach with at most so many items and so large a gap, and then at most these legs.
_IN_REACH = ((35, 0.25), (60, 0.04), (100, 0.012))
_MOST_LEGS = 2500


def prove(incumbent: Incumbent, backend: Backend, settings: Settings) -> None:
    """Try for a proof in half of the time left, where one is in reach. Else return at once."""
    n = incumbent.model.network.n
    if incumbent.done:
        return
    if n <= _SMALL:
        solve_exactly(incumbent, backend, settings)
    elif incumbent.objective is not None and incumbent.bound is not None:
        gap = (incumbent.objective - incumbent.bound) / max(1, abs(incumbent.objective))
        if any(n <= items and gap <= widest for items, widest in _IN_REACH):
            prove_on_useful_legs(incumbent, backend, settings, time.monotonic() + incumbent.seconds / 2)


def prove_on_useful_legs(incumbent: Incumbent, backend: Backend, settings: Settings, deadline: float) -> None:
    """It needs a plan. Legs are ruled out in a process of their own, as solver libraries may clash."""
    legs, left = incumbent.model.network.legs, deadline - time.monotonic()
    linear = registry.if_installed("highs")
    if incumbent.plan is not None and linear is not None:
        task = partial(
            _eliminate, incumbent.model, incumbent.plan, linear, settings.seed, deadline - 0.7 * left
        )
        try:
            legs = call(task, deadline - 0.5 * left)
        except TimeoutError:
            return
    if legs.sum() <= _MOST_LEGS:
        solve_exactly(_Narrowed(incumbent, legs, deadline), backend, settings)


def _eliminate(model: Model, plan: Plan, linear: Plugin, seed: int, deadline: float) -> Mask:
    from mcpmodel.bounds.search import useful_legs

    incumbent = Incumbent(model, deadline)
    incumbent.offer(plan, "the search")
    return useful_legs(incumbent, linear, Settings(seed=seed))


class _Narrowed(Incumbent):
    """The model on fewer legs, among which are those of every plan that beats the incumbent."""

    def __init__(self, whole: Incumbent, legs: Mask, deadline: float) -> None:
        super().__init__(whole.model.replace(network=replace(whole.model.network, legs=legs)), deadline)
        self.whole = whole
        self.refresh()

    def refresh(self) -> None:
        self.whole.refresh()
        self.objective, self.bound = self.whole.objective, self.whole.bound
        self.deadline = min(self.deadline, self.whole.deadline)

    def offer(self, plan: Plan, source: str) -> bool:
        better = self.whole.offer(plan, source)
        self.refresh()
        return better

    def prove(self, bound: int, source: str) -> None:
        self.whole.prove(bound if self.whole.objective is None else min(bound, self.whole.objective), source)
        self.refresh()
