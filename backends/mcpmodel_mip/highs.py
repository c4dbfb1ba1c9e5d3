"""HiGHS, as a MIP engine and as a growing linear program."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import highspy
import numpy as np

from mcpmodel.backend import Settings
from mcpmodel.backend.linear import Floats, LinearProgram, Vertex
from mcpmodel.backend.parameters import PROOFS, SEARCH, THREADS, refuse_reserved
from mcpmodel.errors import BackendError, InputError, TooLargeError, nearest
from mcpmodel.scaling import Ints
from mcpmodel_mip.engine import GAP, Ending, Engine, Run, proves, tolerance
from mcpmodel_mip.matrix import ExactRows, StandardForm

if TYPE_CHECKING:
    from scipy.sparse import sparray

_OK, _ERROR = highspy.HighsStatus.kOk, highspy.HighsStatus.kError
_STATUS = highspy.HighsModelStatus
_EMPTY = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible, _STATUS.kObjectiveBound)
_FAILED = (_STATUS.kLoadError, _STATUS.kModelError)
#: After these the bound holds. The others that are left tell of numerical trouble.
_SOUND = (
    _STATUS.kOptimal,
    _STATUS.kObjectiveTarget,
    _STATUS.kTimeLimit,
    _STATUS.kIterationLimit,
    _STATUS.kSolutionLimit,
    _STATUS.kInterrupt,
)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4

_RESERVED = {
    "threads": THREADS,
    "objective_bound": SEARCH,
    "solve_relaxation": PROOFS,
    "user_*_scale": PROOFS,
    "*_matrix_value": PROOFS,
    "*_tolerance": PROOFS,
}

#: On a small subproblem, these cost more time than they save.
_BRIEF = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


def _new_solver(settings: Settings) -> Any:
    highs = highspy.Highs()
    _set(highs, {"output_flag": False, "threads": settings.threads, "random_seed": settings.seed % 2**31})
    return highs


def _set(highs: Any, options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if highs.getOptionType(name)[0] != _OK:
            known = [each for each in dir(highs.getOptions()) if not each.startswith("_")]
            raise InputError(f"HiGHS has no parameter {name!r}. {nearest(name, known)}")
        if (
            highs.setOptionValue(name, str(value).lower() if isinstance(value, bool) else str(value))
            == _ERROR
        ):
            raise InputError(f"HiGHS does not take {value!r} for its parameter {name}.")


def _run(highs: Any) -> None:
    # A process has one pool of threads, and HiGHS refuses to start if that was made for another count.
    if highs.run() == _ERROR and highs.getModelStatus() == _STATUS.kNotset:
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()


def _accepted(status: Any) -> None:
    """HiGHS raises nothing when it turns rows or columns down, and would go on without them."""
    if status == _ERROR:
        raise BackendError("HiGHS refused the model.")


def _packed(entries: Any) -> tuple[int, Any, Any, Floats]:
    return (
        len(entries.data),
        entries.indptr.astype(np.int32),
        entries.indices.astype(np.int32),
        entries.data.astype(float),
    )


class HighsEngine(Engine):
    def __init__(self, settings: Settings) -> None:
        self.highs = _new_solver(settings)
        _set(self.highs, {"mip_rel_gap": 0.0, "mip_abs_gap": GAP, **(_BRIEF if settings.brief else {})})
        for name in settings.parameters:
            refuse_reserved("HiGHS", name, _RESERVED)
        _set(self.highs, settings.parameters)
        options = self.highs.getOptions()
        self.own_limit, self.proves = options.time_limit, proves(options.mip_rel_gap, options.mip_abs_gap)

    def load(self, form: StandardForm, largest: int) -> None:
        _set(self.highs, {"mip_feasibility_tolerance": tolerance(largest)})
        count, *arrays = _packed(form.entries)
        self.columns = np.arange(len(form.costs), dtype=np.int32)
        shape = (len(form.costs), len(form.row_lower), count)
        vectors = (form.costs, form.lower, form.upper, form.row_lower, form.row_upper)
        by_row, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        _accepted(
            self.highs.passModel(
                *shape, by_row, minimise, 0.0, *vectors, *arrays, form.whole.astype(np.int32)
            )
        )

    def add(self, rows: ExactRows) -> None:
        _accepted(self.highs.addRows(len(rows.limits), *rows.sides, *_packed(rows.entries)))

    def run(self, run: Run) -> Ending:
        highs, start = self.highs, self._completed(run)
        self._prepare(run.lower, run.upper, run.cutoff, run.deadline)
        if start is not None:
            run.on_solution(start)
            highs.setSolution(len(start), self.columns, start)
        self._search(run)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _STATUS.kMemoryLimit:
            raise TooLargeError("HiGHS ran out of memory. Use the strategy lns.")
        if status in _FAILED:
            raise BackendError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
        if status in _EMPTY:
            # HiGHS also says "infeasible" when it has found only solutions just outside its tolerance.
            doubtful = self._values() if start is None else None
            return Ending(True, math.inf if doubtful is None else -math.inf, doubtful)
        bound = info.mip_dual_bound if info.valid and status in _SOUND else -math.inf
        return Ending(status == _STATUS.kOptimal and self.proves, bound, self._values())

    def _values(self) -> Floats | None:
        solution = self.highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else None

    def _prepare(self, lower: Floats, upper: Floats, cutoff: int | None, deadline: float) -> None:
        highs = self.highs
        highs.clearSolver()
        highs.changeColsBounds(len(self.columns), self.columns, lower, upper)
        highs.setOptionValue("objective_bound", math.inf if cutoff is None else cutoff + 0.5)
        highs.setOptionValue("time_limit", min(self.own_limit, max(0.0, deadline - time.monotonic())))

    def _completed(self, run: Run) -> Floats | None:
        """A solution with the start's values. HiGHS could seek it, but would tell that search's bounds."""
        given, values = np.fromiter(run.start, np.int64), np.fromiter(run.start.values(), float)
        if not len(given) or (values < run.lower[given]).any() or (values > run.upper[given]).any():
            return None
        lower, upper = run.lower.copy(), run.upper.copy()
        lower[given] = upper[given] = values
        self._prepare(lower, upper, run.cutoff, (3 * time.monotonic() + run.deadline) / 4)
        _run(self.highs)
        return self._values()

    def _search(self, run: Run) -> None:
        errors: list[BaseException] = []

        def guarded(action: Callable[[Any], None]) -> Callable[[Any], None]:
            def callback(event: Any) -> None:
                try:
                    if not errors:
                        action(event.data_out)
                except BaseException as error:  # It must not unwind through the solver's own stack.
                    errors.append(error)

            return callback

        improving, polling = self.highs.cbMipImprovingSolution, self.highs.cbMipInterrupt
        improving.subscribe(guarded(lambda news: run.on_solution(np.array(news.mip_solution))))
        polling.subscribe(guarded(lambda news: run.on_bound(news.mip_dual_bound)))
        polling.subscribe(lambda event: event.interrupt(bool(errors) or time.monotonic() > run.deadline))
        try:
            _run(self.highs)
        finally:
            improving.clear()
            polling.clear()
        if errors:
            raise errors[0]

    def close(self) -> None:
        self.highs.clearModel()


class HighsProgram(LinearProgram):
    def __init__(self, settings: Settings) -> None:
        self.highs = _new_solver(settings)
        _set(self.highs, {"presolve": "off", "solver": "simplex"})
        self.has_new_rows = True

    def add_rows(self, lower: Floats, upper: Floats, entries: sparray) -> None:
        _accepted(self.highs.addRows(len(lower), lower, upper, *_packed(entries.tocsr())))
        self.has_new_rows = True

    def add_columns(self, costs: Floats, entries: sparray) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        _accepted(self.highs.addCols(count, costs, *bounds, *_packed(entries.tocsc())))

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self.highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def drop_rows(self, rows: Ints) -> None:
        self.highs.deleteRows(len(rows), rows.astype(np.int32))

    def drop_columns(self, columns: Ints) -> None:
        self.highs.deleteCols(len(columns), columns.astype(np.int32))

    def solve(self, deadline: float) -> Vertex | None:
        highs = self.highs
        # New rows leave the basis dual feasible, and new columns leave it primal feasible.
        highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX if self.has_new_rows else _PRIMAL_SIMPLEX)
        self.has_new_rows = False
        for _ in range(2):
            highs.setOptionValue("time_limit", highs.getRunTime() + max(0.0, deadline - time.monotonic()))
            _run(highs)
            if highs.getModelStatus() == _STATUS.kOptimal:
                solution = highs.getSolution()
                return Vertex(
                    highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)
                )
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        return None
