"""What back ends share in reading a solver's own parameters."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Any

from mcpmodel.backend.protocol import Settings
from mcpmodel.errors import BackendError, InputError, TooLargeError

#: Why a parameter is not the user's to set.
THREADS = "Set the threads."
TIME = "Set the time limit."
SEARCH = "The search sets it for each call of the solver."
PROOFS = "It could make proofs false."

#: A Boolean parameter's value, by its text in lower case.
BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def refuse_reserved(solver: str, name: str, reserved: Mapping[str, str]) -> None:
    """`reserved` gives the reason for each name, or for each pattern such as `*_tolerance`."""
    for pattern, reason in reserved.items():
        if fnmatchcase(name, pattern):
            raise InputError(f"{solver}'s parameter {name} cannot be set. {reason}")


#: For solvers that more than one library reaches: their words for threads and the seed, and the values that
#: make "optimal" a proof. Gurobi's also undo what a `gurobi.env` file may have set.
_OWN_WORDS: dict[str, tuple[str | None, str, dict[str, Any]]] = {
    "highs": ("threads", "random_seed", {"mip_rel_gap": 0.0}),
    "scip": (None, "randomization/randomseedshift", {"limits/gap": 0.0}),
    "gurobi": (
        "Threads",
        "Seed",
        {"MIPGap": 0.0, "MIPGapAbs": 1e-10, "Cutoff": 1e100, "OptimalityTol": 1e-6, "BarConvTol": 1e-8},
    ),
}
_UNSOUND = dict.fromkeys(("*cutoff*", "*tol", "*tolerance*", "*objective_bound*", "*relaxation"), PROOFS)


def exact_search(solver: str, settings: Settings) -> dict[str, Any]:
    """The parameters under which a MIP solver runs to a proof, if we know its words for them."""
    if solver not in _OWN_WORDS:
        return {}
    threads, seed, closing = _OWN_WORDS[solver]
    return {
        **closing,
        seed: settings.seed % 2_000_000_000,
        **({threads: settings.threads} if threads else {}),
    }


def users_parameters(solver: str, settings: Settings) -> dict[str, Any]:
    """The user's parameters for a solver that we know little of, with text read as what it spells."""
    for name in settings.parameters:
        for pattern, reason in _UNSOUND.items():
            if fnmatchcase(str(name).lower(), pattern):
                raise InputError(f"{solver}'s parameter {name} cannot be set. {reason}")
    return {str(name): _spelled(value) for name, value in settings.parameters.items()}


def _spelled(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(value)
    return BOOLEANS.get(value.lower(), value)


def solver_failure(solver: str, error: BaseException | str, settings: Settings) -> Exception:
    """Our error for what a library raised while it ran a solver."""
    message = " ".join(str(error).split())[-400:] or type(error).__name__
    if isinstance(error, MemoryError) or re.search("size.limit|out of memory", message, re.IGNORECASE):
        return TooLargeError(f"The model is too large for {solver}. Use the strategy lns. It says: {message}")
    if settings.parameters:
        return InputError(f"{solver} failed under the parameters {', '.join(settings.parameters)}: {message}")
    return BackendError(f"{solver} failed: {message}")
