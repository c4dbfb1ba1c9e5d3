"""The incumbent and the bound: the best plan, the best bound and the time, as one search knows them."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TypeAlias

from mcpmodel.errors import WrongAnswerError
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan

#: A route, and about the objective of the plan that it was part of.
Visit: TypeAlias = tuple[tuple[int, ...], float]


class Incumbent:
    """Keeps the best checked plan and the best proved bound. In a worker, a subclass shares them."""

    def __init__(self, model: Model, deadline: float, start: Plan | None = None) -> None:
        self.model = model
        #: When to stop, on the clock of `time.monotonic`.
        self.deadline = deadline
        #: The user's start plan. It serves every item once, and may break rules.
        self.start = start
        self.plan: Plan | None = None
        self.objective: int | None = None
        #: No valid plan of the whole model is below this.
        self.bound: int | None = None
        self.infeasible = False
        #: If set, a heuristic calls it now and then with routes of the valid plans that it has met.
        self.on_routes: Callable[[Sequence[Visit]], None] | None = None

    @property
    def seconds(self) -> float:
        """The time that is left."""
        return max(0.0, self.deadline - time.monotonic())

    @property
    def proved(self) -> bool:
        return self.infeasible or (self.objective is not None and self.objective == self.bound)

    @property
    def done(self) -> bool:
        """Whether to stop. Asking also takes in what other workers have found."""
        self.refresh()
        return self.proved or self.seconds == 0

    def offer(self, plan: Plan, source: str) -> bool:
        """Check a plan and keep it if it is the best. An invalid one is an error: `judge` a guess first."""
        verdict = judge(self.model, plan)
        if not verdict.valid or verdict.objective is None:
            raise WrongAnswerError(f"The plan from {source} failed the check: {verdict}.")
        if self.objective is not None and verdict.objective >= self.objective:
            return False
        self._hold_against(verdict.objective, self.bound, self.infeasible, source)
        self.plan, self.objective = plan, verdict.objective
        self.publish(source)
        return True

    def prove(self, bound: int, source: str) -> None:
        """Record that no valid plan of the whole model has an objective below `bound`."""
        if self.bound is None or bound > self.bound:
            self._hold_against(self.objective, bound, False, source)
            self.bound = bound
            self.publish(source)

    def refute(self, source: str) -> None:
        """Record that the whole model has no valid plan."""
        self._hold_against(self.objective, None, True, source)
        self.infeasible = True
        self.publish(source)

    def publish(self, source: str) -> None:
        """Called after each change."""

    def refresh(self) -> None:
        """Take in what other workers have found."""

    def note(self, text: str) -> None:
        """Tell the user of something that went wrong without spoiling the result."""

    @staticmethod
    def _hold_against(objective: int | None, bound: int | None, infeasible: bool, source: str) -> None:
        if objective is not None and (infeasible or (bound is not None and bound > objective)):
            claim = "that there is no plan" if infeasible else f"of the bound {bound}"
            raise WrongAnswerError(
                f"A checked plan of value {objective} contradicts the claim {claim} (last news: {source})."
            )


class TimeLimitedIncumbent(Incumbent):
    """Another incumbent, with an earlier deadline."""

    def __init__(self, incumbent: Incumbent, deadline: float) -> None:
        super().__init__(incumbent.model, deadline, incumbent.start)
        self._incumbent = incumbent
        self.refresh()

    def publish(self, source: str) -> None:
        if self.plan is not None and self.plan is not self._incumbent.plan:
            self._incumbent.offer(self.plan, source)
        if self.bound is not None:
            self._incumbent.prove(self.bound, source)
        if self.infeasible:
            self._incumbent.refute(source)

    def refresh(self) -> None:
        incumbent = self._incumbent
        incumbent.refresh()
        self.plan, self.objective, self.bound = incumbent.plan, incumbent.objective, incumbent.bound
        self.infeasible, self.deadline = incumbent.infeasible, min(self.deadline, incumbent.deadline)

    def note(self, text: str) -> None:
        self._incumbent.note(text)
