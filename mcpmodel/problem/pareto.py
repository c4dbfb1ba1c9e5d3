"""The Pareto front of two objectives, by the epsilon-constraint method."""

from __future__ import annotations

import os
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mcpmodel.errors import InputError
from mcpmodel.modelling.expression import Operand, number
from mcpmodel.problem import arguments
from mcpmodel.problem.problem import Problem
from mcpmodel.result import Result
from mcpmodel.scaling import Number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The share of the time left that one point may take, and the fewest seconds that it gets if so many are
#: left.
_SHARE, _SHORTEST = 0.25, 2.0


@dataclass(frozen=True, repr=False)
class Front:
    """Plans of which none is as good as another on both objectives, in rising order of the first."""

    #: The two objectives of each plan. Penalties are part of the second.
    points: list[tuple[Number, Number]]
    results: list[Result]
    #: Whether every plan is matched or beaten on both objectives by one of these.
    proved: bool
    names: tuple[str, str]

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """A matplotlib figure of the front, saved as PNG or SVG at `path`."""
        from mcpmodel.output.plots.front import plot_front

        return plot_front(self.points, self.names, self.proved, path)

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<Front, {'proved' if self.proved else 'not proved'}: {self.points}>"


def pareto(p: Problem, a: Operand, b: Operand, *, time_limit: float | None = None, **options: Any) -> Front:
    """The plans that trade `a` against `b`. Both are minimised: negate one to maximise it.

    `time_limit` is for the whole front, and other arguments go to `solve`. `p` is left as it is.
    """
    if not isinstance(p, Problem):
        raise InputError(f"mcp.pareto takes a Problem and two expressions, not {p!r:.60}.")
    deadline, first = time.monotonic() + arguments.seconds(time_limit), p._own(number(a))
    found: list[tuple[Number, Number, Result]] = []
    # A search that has stalled, with no plan in its share of the time, is tried again with all that is left.
    proved, stalled, result = True, False, None
    while (left := deadline - time.monotonic()) > 0:
        trial = p.copy()
        trial.minimize(b)
        # Every search has the windows and the costs that `a` reads, though only the later ones limit it.
        trial.penalize(0 * first)
        if found:
            trial.require(first < found[-1][0], name="better than the last point of the front")
        trial._explains = False
        seconds = left if stalled else max(_SHARE * left, min(left, _SHORTEST))
        result = trial.solve(time_limit=seconds, **options)
        if stalled := result.objective is None and result.stop_reason == "time limit" and seconds < left:
            continue
        if result.objective is None:
            break
        proved &= result.status == "optimal"
        found = [point for point in found if point[1] < result.objective]
        found.append((result.value(first), result.objective, result))
        if result.stop_reason in ("interrupted", "callback"):
            break
    proved &= result is not None and result.status == "infeasible"
    found.reverse()
    return Front(
        [(x, y) for x, y, _ in found], [each for *_, each in found], proved, (str(first), str(number(b)))
    )
