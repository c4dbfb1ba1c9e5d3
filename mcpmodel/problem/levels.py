"""Lexicographic optimisation: one search for each objective in turn, which holds the earlier ones."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from mcpmodel.backend.job import Findings, Job
from mcpmodel.backend.protocol import Backend, Heuristic
from mcpmodel.errors import BackendError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.modelling.compiled import CompiledProblem, in_order, weight_above

#: Past this many items, the later objectives steer the search of an earlier one, while their weights are
#: small.
_STEERED, _LARGEST = 10, 2**40
#: The share of the time left that a steered search gets, and the fewest seconds worth another search.
_SHARE, _SHORTEST = 0.65, 1.0

_OnUpdate = Callable[[Findings], bool]


class InOrder:
    """Its findings are in terms of the compiled model.

    Their bound is only the last level's, unless `proved`.
    """

    def __init__(self, compiled: CompiledProblem, job: Job, on_update: _OnUpdate) -> None:
        self._model, self._levels, self._job, self._on_update = (
            compiled.model,
            compiled.levels,
            job,
            on_update,
        )
        self._found = Findings()
        #: The best plan's value on each level, and how many of the first levels are proved.
        self._values: list[int] = []
        self._proved = 0
        #: By the values that the earlier levels were held to, a bound on the last.
        self._bounds: dict[tuple[int, ...], int] = {}

    @property
    def proved(self) -> bool:
        """Whether every level before the last is at its optimum."""
        return self._proved >= len(self._levels) - 1

    def search(self, search: Callable[[Model, Job, _OnUpdate], Findings]) -> Findings:
        level: int | None = 0
        found = Findings()
        while level is not None:
            steered, now = self._steers(level), time.monotonic()
            # A heuristic alone proves nothing, so its steered search is the only one.
            alone = steered and isinstance(self._job.backend, Heuristic)
            share = 1 if alone else _SHARE if steered else 1 / (len(self._levels) - level)
            deadline, start = now + share * (self._job.deadline - now), self._found.plan or self._job.start
            try:
                found = self._search_level(
                    search, replace(self._job, deadline=deadline, start=start), level, steered
                )
            except BackendError as error:
                if not self._values:
                    raise
                return replace(self._found, stop_reason="failure", notes=(*self._found.notes, str(error)))
            level = None if alone else self._after(level, found)
        whole = found.infeasible or (self.proved and self._last_is_proved)
        reason = "proof" if whole else "time limit" if found.stop_reason == "proof" else found.stop_reason
        return replace(self._found, infeasible=found.infeasible, stop_reason=reason)

    @property
    def _last_is_proved(self) -> bool:
        return bool(self._values) and self._found.bound == self._found.objective

    def _after(self, level: int, found: Findings) -> int | None:
        """The next level to search. Time that the last one leaves goes back to the first that is unproved."""
        left, last = self._job.deadline - time.monotonic(), len(self._levels) - 1
        if found.infeasible or found.stop_reason in ("callback", "interrupted", "failure") or left <= 0:
            return None
        if not self._values:
            return level if found.stop_reason == "time limit" and left >= _SHORTEST else None
        if level < last and self._proved <= last and not (level + 1 == last and self._last_is_proved):
            return level + 1
        return self._proved if not self.proved and left >= _SHORTEST else None

    def _steers(self, level: int) -> bool:
        later, backend = in_order(self._levels[level:]), self._job.backend
        largest = min(_LARGEST, backend.largest_number / 256) if isinstance(backend, Backend) else _LARGEST
        wanted = self._model.network.n > _STEERED or isinstance(backend, Heuristic)
        return level < len(self._levels) - 1 and wanted and later.hi - later.lo <= largest

    def _search_level(
        self, search: Callable[[Model, Job, _OnUpdate], Findings], job: Job, level: int, steered: bool
    ) -> Findings:
        held, own = tuple(self._values[:level]), self._levels[level].node
        rules = [
            Rule("an earlier objective", build.at_most(x.node, most))
            for x, most in zip(self._levels, held, strict=False)
        ]
        objective = in_order(self._levels[level:]) if steered else own
        earlier = self._found

        def take_in(found: Findings) -> bool:
            self._take(found.plan)
            if found.bound is not None:
                floor = found.bound
                if steered:
                    later = self._levels[level + 1 :]
                    floor = own.lo + (found.bound - later[-1].node.lo) // weight_above(later)
                if level == len(self._levels) - 1:
                    self._bounds[held] = max(floor, self._bounds.get(held, floor))
                if self._values and self._proved == level and floor >= self._values[level]:
                    self._proved += 1
                if steered and self._proved > level and found.bound == found.objective:
                    self._proved, self._bounds[tuple(self._values[:-1])] = len(self._levels), self._values[-1]
            notes = tuple(dict.fromkeys((*earlier.notes, *found.notes)))
            withdrawn = tuple(dict.fromkeys((*earlier.withdrawn, *found.withdrawn)))
            self._found = replace(
                self._found, bound=self._bound(), source=found.source, notes=notes, withdrawn=withdrawn
            )
            return found.stop_reason is None and not found.infeasible and self._on_update(self._found)

        found = search(
            self._model.replace(rules=(*self._model.rules, *rules), objective=objective), job, take_in
        )
        if found.withdrawn:
            self._proved = min(self._proved, level)
            self._bounds.clear()
        take_in(found)
        return found

    def _take(self, plan: Plan | None) -> None:
        if plan is not None and plan is not self._found.plan:
            seen = Evaluation(self._model.network, plan)
            values = [seen.value(level.node) for level in self._levels]
            if not self._values or values < self._values:
                self._values = values
                self._found = replace(self._found, plan=plan, objective=seen.value(self._model.objective))

    def _bound(self) -> int | None:
        """A bound that was found under looser limits on the earlier levels holds too."""
        if self._found.objective is None:
            return None
        looser = [x for held, x in self._bounds.items() if all(map(int.__ge__, held, self._values))]
        return self._found.objective - self._values[-1] + max(looser) if looser else None
