"""The incumbent of a task in a worker, which trades plans and bounds with the parent."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.job import Findings
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.runtime.messages import Pickled
from mcpmodel.runtime.serving import Link

#: Seconds between two signs of life from a task that looks at its incumbent.
_PULSE = 0.25


@dataclass(frozen=True)
class StateUpdate:
    """What the parent knows, and when the task is to stop."""

    findings: Findings
    deadline: float


class SharedIncumbent(Incumbent):
    """Sends `Findings` for a change, a `str` for a note, and `None` as a pulse.

    `Findings` hold a plan only if it is new, and no claim but their own source's, so that the parent knows
    whose claims to withdraw.
    """

    def __init__(self, model: Model, start: Plan | None, update: StateUpdate, link: Link) -> None:
        super().__init__(model, update.deadline, start)
        self._link = link
        self._shared: Plan | None = None
        self._next_pulse = 0.0
        self._take_in(update)

    def publish(self, source: str) -> None:
        plan = None if self.plan is self._shared else self.plan
        self._shared = plan or self._shared
        self._report(plan, self._claims.get(source), source)

    def withdraw(self, bound: float, source: str) -> None:
        """The parent is sent both the plan and the claim, and draws the same conclusion."""
        super().withdraw(bound, source)
        self._report(self.plan, bound, source)

    def note(self, text: str) -> None:
        self._link.report(text)

    def refresh(self) -> None:
        if (now := time.monotonic()) > self._next_pulse:
            self._next_pulse = now + _PULSE
            self._link.report(None)
        if self._link.mail:
            try:
                update = self._link.mail.pop()
            except IndexError:  # Another thread of the solver was first.
                return
            self._take_in(update)

    def _report(self, plan: Plan | None, claim: float | None, source: str) -> None:
        bound = None if claim is None or claim == math.inf else int(claim)
        self._link.report(Findings(plan, self.objective, bound, claim == math.inf, source))

    def _take_in(self, update: StateUpdate) -> None:
        known = update.findings
        if known.objective is not None and (self.objective is None or known.objective < self.objective):
            self._shared, self.plan, self.objective = known.plan, known.plan, known.objective
        own = [int(bound) for bound in list(self._claims.values()) if bound < math.inf]
        self.bound = max(own if known.bound is None else [*own, known.bound], default=None)
        self.infeasible = known.infeasible or math.inf in self._claims.values()
        self._drop_refuted()
        self.deadline = min(self.deadline, update.deadline)


def run_task(run: Pickled, problem: Pickled, update: StateUpdate, link: Link) -> None:
    """The task of a worker: `problem` holds the model and the user's start plan."""
    model, start = problem.open()
    run.open()(SharedIncumbent(model, start, update, link))
