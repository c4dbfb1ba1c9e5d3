"""What we know of each solver that CPMpy reaches."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcpmodel.errors import RangeError
from mcpmodel.ir.plain.blocks import LinearBlock, Lookup, PlainModel

#: Past this coefficient or bound, a floating-point solver under its own tolerances loses a unit.
_LARGEST_FLOATING = 2**20


@dataclass(frozen=True)
class Traits:
    """What CPMpy's common interface does not tell of a solver."""

    distributions: tuple[str, ...]
    #: "cp" takes global constraints, "sat" clauses and rows, and "mip" rows, in floating point.
    kind: str
    #: It may be given more constraints after it has solved.
    incremental: bool = True
    #: It has a search of its own for the optimum.
    optimises: bool = True
    #: It takes a model with no objective.
    decides: bool = True
    #: Its words for threads and the seed, and our parameters for it.
    threads: str | None = None
    seed: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    #: Where parameters go: to "solve", to the solver's "constructor", or "nowhere".
    takes: str = "solve"
    #: In place of its kind's.
    formulation: str | None = None
    #: The one to take if the user names none.
    subsolver: str | None = None
    #: The attribute that holds a value in its own variables, for stops that CPMpy has no word for.
    value: str | None = None


#: Every solver of the one minor release of CPMpy that we admit, but MiniZinc, which has its own prefix,
#: and PySDD.
SOLVERS = {
    # CPMpy tells a proof of Choco's by the clock alone, so a limit of the user's would pass for one.
    "choco": Traits(("pychoco",), "cp", incremental=False, takes="nowhere"),
    "cplex": Traits(("docplex", "cplex"), "mip", threads="threads", value="solution_value"),
    # By default it calls a solution within 0.01% optimal.
    "cpo": Traits(
        ("docplex",),
        "cp",
        threads="Workers",
        seed="RandomSeed",
        parameters={"RelativeOptimalityTolerance": 0},
    ),
    "exact": Traits(("exact",), "sat", incremental=False, takes="constructor"),
    "gcs": Traits(("gcspy",), "cp", incremental=False),
    "gurobi": Traits(("gurobipy",), "mip", value="X"),
    "hexaly": Traits(("hexaly",), "mip", incremental=False),
    "highs": Traits(("highspy",), "mip"),
    # See `cpsat_parameters` on the presolve.
    "ortools": Traits(
        ("ortools",), "cp", threads="num_workers", seed="random_seed", parameters={"cp_model_presolve": False}
    ),
    "pindakaas": Traits(("pindakaas",), "sat", optimises=False),
    # It has no circuit constraint, and learns best on legs.
    "pumpkin": Traits(("pumpkin-solver",), "cp", seed="seed", takes="constructor", formulation="mtz"),
    "pysat": Traits(("python-sat", "pypblib"), "sat", optimises=False),
    "rc2": Traits(("python-sat", "pypblib"), "sat", incremental=False, decides=False),
    "scip": Traits(("pyscipopt",), "mip"),
    "z3": Traits(("z3-solver",), "sat", subsolver="opt"),
}


def check_floating_range(model: PlainModel, solver: str) -> None:
    arrays = [model.lower, model.upper, model.objective.coefficients]
    arrays += [block.coefficients for block in model.blocks if isinstance(block, LinearBlock)]
    arrays += [block.table for block in model.blocks if isinstance(block, Lookup)]
    if (largest := max(int(np.abs(each).max(initial=0)) for each in arrays)) > _LARGEST_FLOATING:
        raise RangeError(f"The model holds the number {largest:,}, and {solver} is exact only up to 2^20.")
