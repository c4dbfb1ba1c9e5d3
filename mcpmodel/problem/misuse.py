"""Names the habits from other modelling libraries that would have no effect on a `Problem`."""

from __future__ import annotations

import difflib

from mcpmodel.errors import nearest, warn

_OBJECTIVE, _RULE = "Call p.minimize(e) or p.maximize(e).", "Call p.require(condition)."
_COSTS = "Call p.set_costs(courier, fixed=, per_distance=)."
_ADVICE = {
    **dict.fromkeys(("objective", "obj", "goal", "sense", "setobjective"), _OBJECTIVE),
    **dict.fromkeys(("minimize", "maximize"), _OBJECTIVE),
    **dict.fromkeys(("constraints", "require", "add", "addconstr", "addconstraint", "subjectto"), _RULE),
    **dict.fromkeys(("prefer", "preferences"), "Call p.prefer(condition, penalty)."),
    **dict.fromkeys(("fixedcosts", "distancecosts", "setcosts"), _COSTS),
    **{
        name.replace("_", ""): f"Write p.solve({name}=...)."
        for name in ("backend", "strategy", "time_limit", "threads", "seed", "formulation", "start", "gap")
    },
    **{name: f"Write p.solve({name}=...)." for name in ("callback", "options", "parameters")},
    "solver": "Write p.solve(backend=...).",
    "timeout": "Write p.solve(time_limit=...).",
    **{
        name.replace("_", ""): f"Make a new Problem of p.instance.replace({name}=...)."
        for name in ("capacities", "sizes", "distances", "time_windows", "travel_times", "service_times")
    },
}


def _advice(name: str) -> str | None:
    close = difflib.get_close_matches(name.lower().replace("_", ""), _ADVICE, n=1, cutoff=0.87)
    return _ADVICE[close[0]] if close else None


def check_assignment(name: str) -> None:
    """A program may keep notes of its own on a problem, but not under a name that suggests an effect."""
    if (advice := _advice(name)) is not None:
        warn(f"Assigning to p.{name} has no effect on what is solved. {advice}")


def no_attribute(name: str, known: list[str]) -> AttributeError:
    public = [each for each in known if not each.startswith("_")]
    return AttributeError(f"A Problem has no attribute {name!r}. {_advice(name) or nearest(name, public)}")
