"""PySAT's solvers. CaDiCaL cannot be interrupted, so all run in slices of conflicts, sized by the clock."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence

import numpy as np
from pysat.solvers import Solver

from mcpmodel.backend import Settings
from mcpmodel.backend.parameters import BOOLEANS
from mcpmodel.errors import InputError, nearest
from mcpmodel.scaling import Ints, Mask
from mcpmodel_sat.engine import Engine
from mcpmodel_sat.formula import Formula

FIRST_SLICE = 200
LONGEST_SLICE_SECONDS = 1.0
#: CaDiCaL ignores an option that it does not know, so only these are passed on. Both its versions have them.
CADICAL_PARAMETERS = frozenset(
    """arena block chrono chronoalways compact condition cover decompose deduplicate eagersubsume elim
    elimbackward elimboundmax elimclslim elimint elimocclim elimrounds flush forcephase inprocessing
    instantiate lucky minimize minimizedepth phase probe probeint reduce reduceint reducetarget reluctant
    rephase rephaseint restart restartint restartmargin restartreusetrail reverse score scorefactor seed
    shrink shuffle shufflequeue shufflerandom shufflescores stabilize stabilizefactor stabilizeint
    stabilizeonly subsume subsumeint target ternary transred vivify walk""".split()  # noqa: SIM905
)


class PySatEngine(Engine):
    """One of PySAT's solvers, by name."""

    def __init__(self, name: str, settings: Settings) -> None:
        if name == "auto":
            # CaDiCaL's simplifications pay only in a long search.
            name = "minisat22" if settings.brief and not settings.parameters else "cadical195"
        parameters = _checked(name, settings)
        self._solver = Solver(name=name)
        if name.startswith("cadical"):
            self._solver.configure({"seed": settings.seed % 2_000_000_000, **parameters})
        self._slice = FIRST_SLICE
        self._model: Mask | None = None

    def take(self, formula: Formula) -> None:
        add = self._solver.solver.add_clause
        for matrix in formula.take_matrices():
            deque(map(add, zip(*matrix.T.tolist(), strict=True)), maxlen=0)
        deque(map(add, formula.take_clauses()), maxlen=0)

    def solve(self, assumptions: Sequence[int], deadline: float, conflicts: int | None = None) -> bool | None:
        self._model = None
        while (began := time.monotonic()) < deadline and (conflicts is None or conflicts > 0):
            budget = min(self._slice, conflicts or self._slice)
            self._solver.conf_budget(budget)
            answer: bool | None = self._solver.solve_limited(assumptions=list(assumptions))
            if answer is not None:
                return answer
            now = time.monotonic()
            seconds = min(LONGEST_SLICE_SECONDS, (deadline - now) / 2)
            self._slice = int(max(FIRST_SLICE, min(3 * self._slice, budget * seconds / (now - began + 1e-6))))
            if conflicts is not None:
                conflicts -= budget
        return None

    def truth(self, variables: Ints) -> Mask:
        if self._model is None:
            self._model = np.array([*self._solver.get_model(), 0]) > 0
        # The solver knows nothing of the variables past the last one in a clause.
        return self._model[np.minimum(variables, len(self._model)) - 1]

    def prefer(self, literals: list[int]) -> None:
        self._solver.set_phases(literals)

    def close(self) -> None:
        self._solver.delete()


def _checked(solver: str, settings: Settings) -> dict[str, int]:
    parameters = {}
    for name, value in settings.parameters.items():
        if not solver.startswith("cadical"):
            raise InputError(f"Unknown parameter {name!r}: of PySAT's solvers, only CaDiCaL takes any.")
        if name not in CADICAL_PARAMETERS:
            raise InputError(
                f"Unknown CaDiCaL parameter {name!r}. {nearest(name, sorted(CADICAL_PARAMETERS))}"
            )
        text = str(value).lower()
        if not (text in BOOLEANS or (text.isdecimal() and int(text) < 2**31)):
            raise InputError(f"The CaDiCaL parameter {name} must be a whole number from 0, not {value!r}.")
        parameters[name] = int(BOOLEANS.get(text, text))
    return parameters
