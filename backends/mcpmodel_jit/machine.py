"""The engine on one model: as Python at first, and then compiled, on the same memory."""

from __future__ import annotations

import threading
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from mcpmodel.errors import BackendError
from mcpmodel.ir.routing.model import Plan
from mcpmodel_jit.engine import annealing
from mcpmodel_jit.engine.state import State
from mcpmodel_jit.layout import Layout


class Machine:
    """`state` has the engine's numbers, and `arrays` its arrays. Both forms take the same steps."""

    def __init__(self, layout: Layout, seed: int) -> None:
        self._layout, self._variables = layout, len(layout.statement.model.variables)
        self.arrays = {name: x for name, x in layout.fields.items() if isinstance(x, np.ndarray)}
        self.state: Any = State()
        for name, value in layout.fields.items():
            setattr(self.state, name, memoryview(value) if name in self.arrays else value)
        names: dict[str, Any] = {}
        exec(layout.text, names)
        vars(self.state).update(function=names["route"], tables=[table.data for table in layout.tables])
        self.state.seed = int(np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64)[0]) // 4 + 1
        self._run: Callable[[int], None] = lambda task: annealing.run(self.state, task)
        #: Whether it is compiled yet, and then where its record is.
        self.is_compiled, self.address = False, 0
        self._compiler: threading.Thread | None = None
        self._code: tuple[Callable[[int, int], None], int] | Exception | None = None
        self.run(annealing.PREPARE)

    def run(self, task: int) -> None:
        self._run(task)

    def compile(self, seconds: float | None = None) -> bool:
        """Has the code compiled in the background, waits up to so long, and takes it up if it is ready."""
        if self._compiler is None:
            self._compiler = threading.Thread(target=self._make_code, daemon=True)
            self._compiler.start()
        self._compiler.join(seconds)
        if isinstance(self._code, Exception):
            raise BackendError(f"numba could not compile the search: {self._code!r}") from self._code
        if self._code is not None and not self.is_compiled:
            self._switch(*self._code)
        return self.is_compiled

    def load(self, plan: Plan) -> None:
        """Starts from this plan, which may lack items and break rules, and forgets the best so far."""
        stops = [stop for route in plan.routes for stop in route]
        self.arrays["best_stops"][: len(stops)] = stops
        self.arrays["best_length"][: len(plan.routes)] = list(map(len, plan.routes))
        self.arrays["best_values"][:] = 1
        self.arrays["best_values"][: self._variables] = plan.values
        self.state.has_best = 0
        self.run(annealing.LOAD)

    def best(self) -> Plan:
        stops, ends = self.arrays["best_stops"].tolist(), accumulate(self.arrays["best_length"][:-1].tolist())
        routes = tuple(tuple(stops[a:b]) for a, b in pairwise([0, *ends]))
        return Plan(routes, tuple(self.arrays["best_values"][: self._variables].tolist()))

    def _make_code(self) -> None:
        try:
            from mcpmodel_jit import compiling

            self._code = compiling.engine(), compiling.route_function(self._layout.text)
        except Exception as error:
            self._code = error

    def _switch(self, engine: Callable[[int, int], None], function: int) -> None:
        kinds = [
            (name, np.float64 if kind == "float" else np.int64)
            for name, kind in State.__annotations__.items()
        ]
        self._pointers = np.array([table.ctypes.data for table in self._layout.tables], dtype=np.int64)
        values = vars(self.state) | {name: array.ctypes.data for name, array in self.arrays.items()}
        values |= {"function": function, "tables": self._pointers.ctypes.data}
        self._record = np.rec.array([tuple(values[name] for name, _ in kinds)], dtype=kinds)
        self.address = self._record.ctypes.data
        self.state, self.is_compiled = self._record[0], True
        self._run = lambda task: engine(self.address, task)
