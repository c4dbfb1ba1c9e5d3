"""The incumbent and the bound: the best plan, the best bound and the time, as one search knows them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import TypeAlias

from mcpmodel.errors import WrongAnswerError
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan

#: A route, and about the objective of the plan that it was part of.
Visit: TypeAlias = tuple[tuple[int, ...], float]


class Incumbent:
    """Keeps the best checked plan and the best proved bound. In a worker, a subclass shares them.

    A checked plan is a fact and a bound is a claim. When they clash, the plan stays, and all that the
    bound's source has claimed, or goes on to claim, is withdrawn.
    """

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
        #: By source, a sentence on a claim of its that a checked plan has refuted.
        self.withdrawn: dict[str, str] = {}
        #: By source, its best bound. "There is no plan" is an infinite one.
        self._claims: dict[str, float] = {}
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
        self.plan, self.objective = plan, verdict.objective
        self._drop_refuted()
        self.publish(source)
        return True

    def prove(self, bound: int, source: str) -> None:
        """Record that no valid plan of the whole model has an objective below `bound`."""
        if self._stands(bound, source) and (self.bound is None or bound > self.bound):
            self.bound = bound
            self.publish(source)

    def refute(self, source: str) -> None:
        """Record that the whole model has no valid plan."""
        if self._stands(math.inf, source):
            self.infeasible = True
            self.publish(source)

    def publish(self, source: str) -> None:
        """Called after each change."""

    def refresh(self) -> None:
        """Take in what other workers have found."""

    def note(self, text: str) -> None:
        """Tell the user of something that went wrong without spoiling the result."""

    def withdraw(self, bound: float, source: str) -> None:
        """Called once for a source whose bound lies above the best plan."""
        claim = "that there is no plan" if bound == math.inf else "a bound"
        self.withdrawn[source] = (
            f"{source} claimed {claim}, which a checked plan refutes. Its proofs are withdrawn and the plan "
            "is kept. This is a fault in the solver or in mcpmodel: crosscheck can shrink it to a test."
        )
        self.note(self.withdrawn[source])

    def _stands(self, bound: float, source: str) -> bool:
        """File a claim, and say whether it is believed."""
        if source not in self.withdrawn:
            self._claims[source] = max(bound, self._claims.get(source, bound))
            if self.objective is not None and bound > self.objective:
                self._drop_refuted()
                self.publish(source)
        return source not in self.withdrawn

    def _drop_refuted(self) -> None:
        if (objective := self.objective) is None:
            return
        refuted = [source for source, bound in list(self._claims.items()) if bound > objective]
        for source in refuted:
            self.withdraw(self._claims.pop(source), source)
        if refuted or self.infeasible or (self.bound is not None and self.bound > objective):
            self.bound, self.infeasible = max(map(int, self._claims.values()), default=None), False


class TimeLimitedIncumbent(Incumbent):
    """Another incumbent, with an earlier deadline."""

    def __init__(self, incumbent: Incumbent, deadline: float) -> None:
        super().__init__(incumbent.model, deadline, incumbent.start)
        self._incumbent = incumbent
        self.refresh()

    def publish(self, source: str) -> None:
        if self.plan is not None and self.plan is not self._incumbent.plan:
            self._incumbent.offer(self.plan, source)
        self.refresh()

    def prove(self, bound: int, source: str) -> None:
        self._incumbent.prove(bound, source)
        self.refresh()

    def refute(self, source: str) -> None:
        self._incumbent.refute(source)
        self.refresh()

    def refresh(self) -> None:
        incumbent = self._incumbent
        incumbent.refresh()
        self.plan, self.objective, self.bound = incumbent.plan, incumbent.objective, incumbent.bound
        self.infeasible, self.deadline = incumbent.infeasible, min(self.deadline, incumbent.deadline)

    def note(self, text: str) -> None:
        self._incumbent.note(text)
