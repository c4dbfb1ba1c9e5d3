"""Notices a solver that stays on one set of routes and gains a unit at a time, along a range of millions."""

from __future__ import annotations

from mcpmodel.ir.routing.model import Plan

#: So many solutions in a row on the same routes are a sign of it.
REPEATS = 10


class CreepingError(Exception):
    """Ends a solver's call from its callback, so that it can start again past those routes."""


class CreepWatch:
    def __init__(self) -> None:
        self._routes: object = None
        self._count = 0

    def sees(self, plan: Plan) -> bool:
        """Take note of a solution's plan. True once, when its routes have come too often."""
        self._count = self._count + 1 if plan.routes == self._routes else 1
        self._routes = plan.routes
        return self._count == REPEATS
