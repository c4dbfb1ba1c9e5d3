"""CP-SAT's parameters: our choices, then the user's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mcpmodel.backend import Settings
from mcpmodel.backend.parameters import BOOLEANS, PROOFS, THREADS, TIME, refuse_reserved
from mcpmodel.errors import InputError, nearest
from mcpmodel.ir.plain import blocks

#: For arcs that are priced in the objective, the circuit's own cuts make the bound. Others only slow the LP.
_PRICED_ARCS = {
    "linearization_level": 2,
    "max_cut_rounds_at_level_zero": 30,
    "add_cg_cuts": False,
    "add_clique_cuts": False,
    "add_mir_cuts": False,
    "add_rlt_cuts": False,
    "add_zero_half_cuts": False,
    "cp_model_probing_level": 0,
    "use_sat_inprocessing": False,
    "routing_cut_max_infeasible_path_length": 0,
    "routing_cut_subset_size_for_exact_binary_relation_bound": 0,
    "routing_cut_subset_size_for_shortest_paths_bound": 0,
}

#: On a whole model, the LP must also lead the search. With more threads, one worker does just that.
_LED_BY_LP = {"search_branching": "lp_search", "extra_subsolvers": ["reduced_costs"]}

#: Branching by the LP can move an integer by a unit at a time, which is hopeless past this many values.
_MANY_VALUES = 10_000

_BRIEF = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "use_sat_inprocessing": False,
}

#: CP-SAT 9.15's presolve can lose the optimum once a sum of coefficients passes 32 bits, and can lose
#: solutions of element constraints over variables. So these outrank the user's.
_NO_PRESOLVE = {"cp_model_presolve": False, "presolve_inclusion_work_limit": 0}

_RESERVED = {
    "num_workers": THREADS,
    "num_search_workers": THREADS,
    "max_time_in_seconds": TIME,
    "enumerate_all_solutions": "Ask the problem for its plans.",
    "fix_variables_to_their_hinted_value": PROOFS,
    "use_exact_lp_reason": PROOFS,
    "use_optional_variables": PROOFS,
    "subsolver_params": PROOFS,
}


def parameters_for(model: blocks.PlainModel, settings: Settings, wide: bool) -> Any:
    """The `SatParameters` for a model under these settings. A `wide` model has sums near 32 bits."""
    chosen: dict[str, Any] = {
        "num_workers": settings.threads,
        "random_seed": settings.seed % 2**31,
        "catch_sigint_signal": False,
    }
    if _has_priced_arcs(model):
        chosen |= _PRICED_ARCS if settings.brief or _has_wide_results(model) else _PRICED_ARCS | _LED_BY_LP
    elements = any(isinstance(block, blocks.Element) for block in model.blocks)
    if elements and _has_wide_results(model):
        chosen["linearization_level"] = 0
    if settings.brief:
        chosen |= _BRIEF
    parameters = cp_model.CpSolver().parameters
    for name, value in chosen.items():
        if name not in settings.parameters and hasattr(parameters, name):  # Releases drop some of them.
            _set(parameters, name, value)
    _set_users(parameters, settings.parameters)
    if wide or elements:
        for name, value in _NO_PRESOLVE.items():
            _set(parameters, name, value)
    return parameters


def _has_priced_arcs(model: blocks.PlainModel) -> bool:
    """Whether the objective weighs a fair share of a multiple circuit's arcs."""
    circuits = [block for block in model.blocks if isinstance(block, blocks.MultipleCircuit)]
    arcs = [np.isin(np.abs(block.literals), model.objective.variables) for block in circuits]
    return any(4 * priced.sum() > len(priced) for priced in arcs)


def _has_wide_results(model: blocks.PlainModel) -> bool:
    """Whether a variable with many values is in the objective, or is held from both sides."""
    results = [model.objective.variables]
    for block in model.blocks:
        if isinstance(block, blocks.Maximum | blocks.Product):
            results.append(np.array([block.result]))
        elif isinstance(block, blocks.LinearBlock) and block.equal:
            results.append(block.variables)
    return bool(((model.upper - model.lower)[np.concatenate(results)] > _MANY_VALUES).any())


def _set_users(parameters: Any, given: Mapping[str, Any]) -> None:
    for name, value in given.items():
        refuse_reserved("CP-SAT", str(name), _RESERVED)
        if not isinstance(getattr(type(parameters), str(name), None), property):
            known = [each for each, kind in vars(type(parameters)).items() if isinstance(kind, property)]
            raise InputError(f"CP-SAT has no parameter {name!r}. {nearest(name, known)}")
        try:
            _set(parameters, name, value)
        except (TypeError, ValueError, KeyError, AttributeError):
            raise InputError(f"CP-SAT's parameter {name} cannot be {value!r}.") from None


def _set(parameters: Any, name: str, value: Any) -> None:
    """Set one parameter, reading text as the parameter's own type."""
    current = getattr(parameters, name)
    if hasattr(current, "extend"):
        current.extend(value.split(",") if isinstance(value, str) else value)
        return
    if hasattr(current, "__members__"):
        members = current.__members__
        by_number = {str(int(member)): member for member in members.values()}
        value = (members | by_number)[str(getattr(value, "name", value)).upper()]
    elif isinstance(current, bool):
        value = BOOLEANS[str(value).lower()]
    elif isinstance(value, str):
        value = type(current)(value)
    setattr(parameters, name, value)
