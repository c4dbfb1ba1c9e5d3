"""What a plan's file claims beside its routes: a cost, and in the course's JSON a time and a proof."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from mcpmodel.errors import BackendError
from mcpmodel.formats import StoredPlan, cost_hint
from mcpmodel.output.display import numeral
from mcpmodel.problem import Problem
from mcpmodel.result import Result
from mcpmodel.scaling import Number

#: How long to look for a plan that beats an "optimal" one. A tiny instance ends in a proof long before.
_SECONDS, _SECONDS_IF_TINY, _TINY = 3, 20, 7


def compare_cost(stored: StoredPlan, result: Result) -> tuple[bool, str]:
    """Whether the cost that the file states is a true figure of the plan, and what to say of it."""
    claimed = stored.claimed
    if claimed is None or _rounds_to(result.objective, claimed):
        return True, ""
    for name, figure in ("total distance", result.total_distance), ("longest route", result.longest_distance):
        if _rounds_to(figure, claimed):
            return True, f"The cost that the file states, {claimed:f}, is its {name}."
    flags = cost_hint(result.instance, stored.routes, claimed, result.reloads)
    advice = f"It has that cost with {flags}." if flags else "Was it made under other rules?"
    cost = numeral(result.objective or 0)
    return False, f"The plan keeps every rule, but costs {cost} where the file states {claimed:f}. {advice}"


def entry_faults(stored: StoredPlan, time_limit: float) -> list[str]:
    """What is wrong with an entry of the course's JSON, whatever its routes are."""
    faults = list(stored._faults)
    if stored._seconds is not None and stored._seconds > time_limit:
        faults.append(
            f"Its time, {stored._seconds:f}, is past the limit of {time_limit:g} seconds. "
            "Name another limit with --time-limit."
        )
    return faults


def false_proofs(problem: Problem, valid: Sequence[tuple[StoredPlan, Result]]) -> dict[str, str]:
    """By name, the entries that are called optimal though another entry, or a short search, does better.

    An entry whose cost is another figure than the objective was solved for that one, and is passed over.
    """
    proofs = [
        (stored, result)
        for stored, result in valid
        if stored._optimal and (stored.claimed is None or _rounds_to(result.objective, stored.claimed))
    ]
    if not proofs:
        return {}
    sense = problem.freeze().sense

    def rank(result: Result) -> list[Number]:
        return [sense * value for value in result.objectives or (result.objective or 0,)]

    source, best = min(
        ((f"the entry {x.name!r} has", result) for x, result in valid), key=lambda x: rank(x[1])
    )
    if any(rank(result) == rank(best) for _, result in proofs):
        seconds = _SECONDS_IF_TINY if problem.instance.n <= _TINY else _SECONDS
        with suppress(BackendError):
            found = problem.solve(start=best, time_limit=seconds, threads=1)
            if found.routes is not None and rank(found) < rank(best):
                source, best = f"the routes {found.routes} have", found
    return {
        stored.name: f"It is called optimal, but {source} the objective {numeral(best.objective or 0)}."
        for stored, result in proofs
        if rank(best) < rank(result)
    }


def _rounds_to(figure: Number | None, claimed: Decimal) -> bool:
    tolerance = Fraction(10) ** min(int(claimed.as_tuple().exponent), 0) / 2
    return figure is not None and abs(Fraction(str(figure)) - Fraction(claimed)) <= tolerance
