"""Gurobi's environment, which holds one use of a licence, and the parameters of a model in it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import gurobipy
from gurobipy import GRB

from mcpmodel.backend import Settings
from mcpmodel.backend.parameters import PROOFS, SEARCH, THREADS, refuse_reserved
from mcpmodel.backend.secret_parameters import HIDDEN, is_secret, scrubbed
from mcpmodel.errors import BackendError, InputError, nearest
from mcpmodel.runtime.cleanup import at_task_end
from mcpmodel_mip.licence import NAMED_FILE, has_licence_file

_NAMES = {name.lower(): name for name in dir(GRB.Param) if not name.startswith("_")}
#: Names, and beginnings of names, that only count if they are set before the environment starts.
_EARLY = (
    *("CS", "Cloud", "ComputeServer", "LicenseID", "Server", "TokenServer", "TSPort", "UserName", "WLS"),
    *("MemLimit", "Record", "ThreadLimit", "WorkerPassword"),
)
_RESERVED = {
    "Threads": THREADS,
    "Cutoff": SEARCH,
    "StartNumber": SEARCH,
    "ObjScale": PROOFS,
    "OptimalityTarget": PROOFS,
}
#: A bound is only as good as the dual solution behind it, so these may be tightened and not loosened.
_DUAL_TOLERANCES = ("OptimalityTol", "BarConvTol", "PDHGAbsTol", "PDHGConvTol", "PDHGRelTol")
_MOST_THREADS = 1024

_environments: dict[tuple[tuple[str, str], ...], Any] = {}


def new_model(settings: Settings, defaults: Mapping[str, Any] | None = None) -> Any:
    """An empty model. The user's parameters outrank a `gurobi.env` file, which outranks our `defaults`."""
    given = {_spelt(name): value for name, value in settings.parameters.items()}
    early = {name: value for name, value in given.items() if name.startswith(_EARLY)}
    model = gurobipy.Model(env=_environment(early))
    try:
        for name in {*_RESERVED, *_DUAL_TOLERANCES} - {"Threads", *given}:
            if name.lower() in _NAMES and not _is_default(model, name):
                _check(model, name, model.getParamInfo(name)[2], "In gurobi.env: ")
        ours = {"Seed": settings.seed % GRB.MAXINT, **(defaults or {})}
        for name in ours:
            if _is_default(model, name):
                model.setParam(name, ours[name])
        model.Params.Threads = min(settings.threads, model.Params.Threads or _MOST_THREADS)
        for name in sorted(given.keys() - early.keys(), key=lambda name: name == "OutputFlag"):
            _set(model, name, given[name])
        if model.Params.LogFile and "OutputFlag" not in given:
            model.Params.LogToConsole = given.get("LogToConsole", 0) and model.Params.LogToConsole
            model.Params.OutputFlag = 1
    except BaseException:
        model.dispose()
        raise
    return model


def _environment(early: dict[str, Any]) -> Any:
    """One for the whole task, so that a licence is checked out once, and given back at its end."""
    key = tuple(sorted((name, str(value)) for name, value in early.items()))
    if key not in _environments:
        at_task_end(_dispose)
        _environments[key] = _started(early)
    return _environments[key]


def _dispose() -> None:
    while _environments:
        _environments.popitem()[1].dispose()


def _started(early: dict[str, Any]) -> Any:
    environment = None
    try:
        environment = gurobipy.Env(empty=True)
        environment.setParam("OutputFlag", 0)
        for name, value in early.items():
            _set_early(environment, name, value)
        environment.start()
    except BaseException as error:
        if environment is not None:
            environment.dispose()
        if isinstance(error, gurobipy.GurobiError):
            said = scrubbed(str(error), early).rstrip(".")
            raise BackendError(
                f"Gurobi cannot start: {said}.{_advice(error)} The back end highs needs no licence."
            ) from None
        raise
    return environment


def _advice(error: Exception) -> str:
    if (named := os.environ.get(NAMED_FILE)) and not has_licence_file():
        return f" {NAMED_FILE} is {named!r}, which is no file: correct it, or unset it."
    if "expired" in str(error).lower() and not has_licence_file():
        return " A newer release brings a new licence: pip install -U gurobipy."
    return ""


def _spelt(name: str) -> str:
    if (spelt := _NAMES.get(str(name).lower().replace("_", ""))) is None:
        raise InputError(f"Gurobi has no parameter {name!r}. {nearest(name, _NAMES.values())}")
    return spelt


def _is_default(model: Any, name: str) -> bool:
    _, _, value, _, _, default = model.getParamInfo(name)
    return bool(value == default)


def _check(model: Any, name: str, value: Any, where: str = "") -> None:
    refuse_reserved(f"{where}Gurobi", name, _RESERVED)
    if name in _DUAL_TOLERANCES and value > (default := model.getParamInfo(name)[5]):
        raise InputError(f"{where}Gurobi's parameter {name} cannot be set above {default:g}. {PROOFS}")


def _set(model: Any, name: str, value: Any) -> None:
    refuse_reserved("Gurobi", name, _RESERVED)
    try:
        _, kind, _, lo, hi, _ = model.getParamInfo(name)
        converted = str(value) if kind is str else float(value)
        if kind is not str and not (lo <= converted <= hi and kind(converted) == converted):
            raise ValueError(f"it takes {'a whole' if kind is int else 'a'} number from {lo} to {hi}")
        model.setParam(name, kind(converted))
    except (TypeError, ValueError, gurobipy.GurobiError) as error:
        raise _refusal(name, value, error) from None
    _check(model, name, converted)


def _set_early(environment: Any, name: str, value: Any) -> None:
    """An environment tells no ranges, and moves a number into its range in silence."""
    kind: type = str
    with suppress(gurobipy.GurobiError):
        kind = type(environment.getParam(name))
    try:
        converted = str(value) if kind is str else float(value)
        environment.setParam(name, kind(converted))
        if kind is not str and environment.getParam(name) != converted:
            raise ValueError(f"the nearest that it takes is {environment.getParam(name)}")
    except (TypeError, ValueError, OverflowError, gurobipy.GurobiError) as error:
        raise _refusal(name, value, error) from None


def _refusal(name: str, value: Any, error: Exception) -> InputError:
    if is_secret(name):
        return InputError(f"Gurobi does not take the value {HIDDEN} for its parameter {name}.")
    return InputError(f"Gurobi does not take {value!r} for its parameter {name}: {error}.")
