"""Presets: named choices of strategy, formulation and options. What the user gives outranks them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mcpmodel.backend import registry
from mcpmodel.backend.job import Job
from mcpmodel.backend.options import option_names
from mcpmodel.backend.protocol import Plugin
from mcpmodel.errors import InputError, nearest

PRESETS = ("paper",)


@dataclass(frozen=True)
class _Family:
    """One of the paper's models, in its best setting."""

    formulation: str
    #: The solver that the family's name stands for, where it is installed.
    solver: str | None = None
    variations: Mapping[str, Any] = field(default_factory=dict)
    #: For each back end that has an option of the name.
    options: Mapping[str, Any] = field(default_factory=dict)


_PAPER = {
    "cp": _Family(
        "successor",
        "gecode",
        options={"restart": "constant", "restart_scale": 300, "relax_and_reconstruct": 97},
    ),
    "sat": _Family(
        "counter", "z3", {"direction": "second_above_first"}, {"first_bound": "mean", "alpha": 0.001}
    ),
    "mip": _Family("mtz"),
}
_OPTIONS: dict[str, dict[str, Any]] = {"z3": {"cardinality": "native"}}
_PARAMETERS: dict[str, dict[str, Any]] = {
    "gurobi": {"MIPFocus": 1},
    # Unless this is set, Z3 turns its cardinality constraints into clauses.
    "z3": {"cardinality.solver": True},
}


def check(preset: Any) -> None:
    if preset is not None and preset not in PRESETS:
        raise InputError(f"Unknown preset {preset!r}. {nearest(preset, PRESETS)}")


def backend_for(preset: str | None, backend: Any) -> Any:
    """Under a preset, a family's name stands for the paper's solver, and "auto" for its favourite family."""
    check(preset)
    if preset is None or not isinstance(backend, str | None):
        return backend
    name = "cp" if backend in (None, "auto") else str(backend)
    solver = _PAPER[name].solver if name in _PAPER else None
    return (solver and registry.if_installed(solver)) or name


def applied(preset: str | None, job: Job) -> Job:
    """The job with the preset's choices wherever it makes none of its own."""
    if preset is None:
        return job
    plugin = registry.find(job.backend)
    if plugin.family not in _PAPER:
        raise InputError(f"The paper has no model for {plugin.name}. Name a back end of cp, sat or mip.")
    if job.strategy == "lns":
        raise InputError("The preset paper hands the whole model to the solver, so leave out the strategy.")
    family = _PAPER[plugin.family]
    formulation = job.formulation or family.formulation
    own = {str(name).lower() for name in job.parameters}
    native = {name: x for name, x in _PARAMETERS.get(plugin.name, {}).items() if name.lower() not in own}
    return replace(
        job,
        strategy="direct",
        formulation=formulation,
        symmetry_breaking=False,
        options=_options(plugin, formulation, job.options),
        parameters={**native, **job.parameters},
    )


def _options(plugin: Plugin, formulation: str, given: Mapping[str, Any]) -> dict[str, Any]:
    family, known = _PAPER[plugin.family], option_names(plugin.Options)
    options = {name: value for name, value in family.options.items() if name in known}
    if formulation != "successor" or str(given.get("restart", "")).lower() == "none":
        # It needs successors and restarts; and restarts of a constant length never end without it.
        options = {name: x for name, x in options.items() if not name.startswith(("relax", "restart"))}
    if formulation == "successor" and "value_choice" in known:
        options["nearest_first"] = False  # This puts the paper's branching in place of ours.
    return {**family.variations, **options, **_OPTIONS.get(plugin.name, {}), **given}
