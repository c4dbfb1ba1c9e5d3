"""Fits a model whose numbers a solver refuses into that solver's range, as a relaxation."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from mcpmodel.analysis.symmetry import interchangeable
from mcpmodel.backend.protocol import Backend, Session, Settings
from mcpmodel.errors import RangeError
from mcpmodel.exact.compiling import load, lower_for
from mcpmodel.exact.completion import best_completion
from mcpmodel.exact.enclosures import relaxed
from mcpmodel.exact.value_search import Budget
from mcpmodel.formulations import Encoding, formulate
from mcpmodel.ir.plain.blocks import PlainModel
from mcpmodel.ir.plain.objective_window import within
from mcpmodel.ir.plain.scaled_model import ScaledModel, scale
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.scheduling import schedule
from mcpmodel.scaling import Ints

#: A formulation spells a node out as a sum over many legs, so nodes stay well below 62 bits.
_LARGEST_NODES = (2**52, 2**40)
#: Below this, a relaxation would say next to nothing.
_SMALLEST_SUM = 2**10
#: The nodes that the search for one plan's values may visit: to settle them, and while a solver waits.
_THOROUGH, _HASTY = 200_000, 10_000
#: Seconds that this search gets even when the time is up, so that a solver's last routes are not lost.
_GRACE = 0.1


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A formulation that has a solution for each valid plan, or for one that is symmetric to it."""

    model: Model
    encoding: Encoding
    #: The model's objective is at least this many times the encoding's.
    unit: int = 1

    @classmethod
    def of(cls, model: Model, formulation: str, symmetry_breaking: bool) -> Relaxation:
        """It is exact, unless its numbers would pass 64 bits."""
        try:
            return cls(model, formulate(model, formulation, symmetry_breaking))
        except RangeError as error:
            refusal = error
        for most in _LARGEST_NODES:
            rounded, unit = relaxed(model, most)
            # Rounding can make couriers look alike that are not.
            alike = symmetry_breaking and interchangeable(rounded) == interchangeable(model)
            try:
                return cls(model, formulate(rounded, formulation, alike), unit)
            except RangeError:
                continue
        raise refusal

    def within(self, bound: int | None, cutoff: int) -> Relaxation:
        """The same for plans up to the cutoff. `bound` is one that was proved on this very relaxation."""
        floor = None if bound is None else bound // self.unit
        plain = within(self.encoding.plain, floor, cutoff // self.unit)
        return replace(self, encoding=replace(self.encoding, plain=plain))

    def load(
        self,
        backend: Backend,
        settings: Settings,
        rewrite: Callable[[PlainModel], PlainModel] | None = None,
    ) -> tuple[ScaledModel, Session]:
        """The model in the largest numbers that the back end takes, and in a session of it."""
        most = min(backend.largest_number, 2**60) // 4
        while True:
            try:
                scaled = scale(self.encoding.plain, most)
                plain = lower_for(scaled.plain, backend)
                plain = plain if rewrite is None else rewrite(plain)
                session = load(backend, plain, settings)
            except RangeError:
                if (most := most // 8) < _SMALLEST_SUM:
                    raise
            else:
                unit, offset = self.unit * scaled.unit, self.unit * scaled.offset
                return ScaledModel(plain, scaled.units, unit, offset), session

    def decode(self, scaled: ScaledModel, values: Ints) -> Plan | None:
        """The plan that a solution suggests. Its routes may break rules, and its values be a little off."""
        exact = self.encoding.plain
        return self.encoding.decode(scaled.restored(values).clip(exact.lower, exact.upper))


def made_exact(
    model: Model, suggested: Plan, deadline: float, hasty: bool = False
) -> tuple[Plan | None, bool]:
    """The best valid plan found on the same routes, and whether they are proved to allow no better one."""
    best, proved = None, True
    if model.variables:
        budget = Budget(max(deadline, time.monotonic() + _GRACE), _HASTY if hasty else _THOROUGH)
        best, proved = best_completion(model, suggested, budget)
    guesses = [suggested] if proved else [suggested, schedule(model, suggested)]
    verdicts = [(judge(model, plan), plan) for plan in (best, *guesses) if plan is not None]
    valid = [(verdict.objective or 0, plan) for verdict, plan in verdicts if verdict.valid]
    return min(valid, key=lambda pair: pair[0], default=(0, None))[1], proved
