"""Hands a whole model to an exact solver, and believes only what the evaluator confirms."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing, suppress

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Backend, Request, Session, Settings
from mcpmodel.errors import RangeError, WrongAnswerError
from mcpmodel.exact.compiling import compile_for, load
from mcpmodel.exact.creeping import REPEATS, CreepingError, CreepWatch
from mcpmodel.exact.fitting import made_exact
from mcpmodel.exact.no_goods import exclude
from mcpmodel.exact.scaled_search import ScaledSearch
from mcpmodel.formulations import Encoding
from mcpmodel.ir.plain.blocks import PlainModel
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.scaling import Ints


def solve_exactly(
    incumbent: Incumbent,
    backend: Backend,
    settings: Settings,
    formulation: str | None = None,
    symmetry_breaking: bool = True,
    *,
    cutoff: int | None = None,
    hint: Plan | None = None,
    rewrite: Callable[[PlainModel], PlainModel] | None = None,
) -> None:
    """Record the solver's plans, bounds and proof. It looks only for plans better than the incumbent.

    With a `cutoff`, it looks for none above that, and so may end with a bound of `cutoff + 1` and no plan.
    `rewrite` may add variables and native blocks to the compiled model. A model whose numbers the solver
    refuses is solved in a scaled form.
    """
    run = _Run(incumbent, backend, settings, cutoff, hint)
    model: Model | None = incumbent.model
    try:
        while model is not None and not incumbent.done:
            encoding = compile_for(model, backend, formulation, symmetry_breaking)
            plain = encoding.plain if rewrite is None else rewrite(encoding.plain)
            with closing(load(backend, plain, settings)) as session, suppress(CreepingError):
                model = run.solve(model, encoding, session)
    except RangeError:
        formulation = formulation or backend.formulation
        ScaledSearch(
            incumbent, backend, settings, formulation, symmetry_breaking, cutoff, hint, rewrite
        ).run()


class _Run:
    def __init__(
        self,
        incumbent: Incumbent,
        backend: Backend,
        settings: Settings,
        cutoff: int | None,
        hint: Plan | None,
    ) -> None:
        self.incumbent, self.backend, self.settings = incumbent, backend, settings
        self.cutoff, self.hint = cutoff, hint
        #: The last solution, and the objective that the solver takes it to have.
        self.values: Ints | None = None
        self.claimed = 0
        self.confirmed = False
        self.creep = CreepWatch()

    def solve(self, model: Model, encoding: Encoding, session: Session) -> Model | None:
        """Solve to the end. Returns a model to go on with, if a false solution must be cut off in it."""
        incumbent, name = self.incumbent, self.backend.name
        while not incumbent.done:
            if incumbent.objective is not None and (
                self.cutoff is None or incumbent.objective <= self.cutoff
            ):
                self.cutoff = incumbent.objective - 1
            self.creep = CreepWatch()
            self.values, start = None, incumbent.plan or incumbent.start or self.hint
            outcome = session.solve(
                Request(
                    incumbent.deadline,
                    on_solution=lambda values: self._take(encoding, values),
                    on_bound=self._prove,
                    cutoff=self.cutoff,
                    start={} if start is None else encoding.encode(start),
                )
            )
            if outcome.status == "infeasible":
                if self.cutoff is None:
                    incumbent.refute(name)
                else:
                    self._prove(self.cutoff + 1)
            elif outcome.status != "optimal":
                if outcome.bound is not None:
                    self._prove(outcome.bound)
            elif self.values is None:
                raise WrongAnswerError(f"{name} claimed an optimum and gave no solution.")
            elif self.confirmed:
                self._prove(self.claimed)
            elif (reduced := exclude(model, encoding, session, self.values, name)) is not None:
                return reduced
            else:
                continue
            break
        return None

    def _take(self, encoding: Encoding, values: Ints) -> None:
        self.values, self.claimed = values.copy(), encoding.plain.objective.value(values)
        plan = encoding.decode(values)
        if plan is None:
            fault = "its legs do not form routes"
        elif not (verdict := judge(self.incumbent.model, plan)).valid or verdict.objective is None:
            fault = str(verdict)
        else:
            self.incumbent.offer(plan, self.backend.name)
            # A stand-in for the objective may lie above the true value, and never below it.
            fault = (
                f"it costs {verdict.objective}, not {self.claimed}"
                if verdict.objective > self.claimed
                else ""
            )
        self.confirmed = not fault
        if fault and not self.backend.floating_point:
            raise WrongAnswerError(f"A solution from {self.backend.name} failed the check: {fault}.")
        if plan is not None and not fault and self.creep.sees(plan):
            self._skip_ahead(plan)

    def _skip_ahead(self, plan: Plan) -> None:
        """Find the best values for these routes at once, and have the solver start again below them."""
        incumbent = self.incumbent
        best, _ = made_exact(incumbent.model, plan, incumbent.deadline, hasty=True)
        incumbent.offer(best or plan, self.backend.name)
        if incumbent.objective is not None and incumbent.objective < self.claimed - REPEATS:
            raise CreepingError

    def _prove(self, bound: int) -> None:
        """The solver's bound speaks only of plans within the cutoff."""
        self.incumbent.prove(bound if self.cutoff is None else min(bound, self.cutoff + 1), self.backend.name)
