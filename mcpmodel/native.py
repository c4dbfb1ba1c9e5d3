"""`compile`: a problem as the model that a back end solves, in the objects of that back end's library."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mcpmodel.backend import Backend, Plugin, Settings, Size, registry, variable_names
from mcpmodel.backend.job import Job
from mcpmodel.backend.options import settings_for
from mcpmodel.errors import BackendError, InputError, ModelError, WrongAnswerError
from mcpmodel.instance import Label
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Rule, Variable
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.expression import Operand, condition
from mcpmodel.modelling.translation import Translator
from mcpmodel.problem import Problem, arguments
from mcpmodel.runtime.workers import call
from mcpmodel.scaling import Number, exact

if TYPE_CHECKING:
    from mcpmodel.formulations import Encoding


def compile(
    problem: Problem,
    backend: str | Plugin,
    formulation: str | None = None,
    bound: Number | None = None,
    expose: Operand | Iterable[Operand] = (),
    *,
    symmetry_breaking: bool = True,
    options: Mapping[str, Any] | None = None,
) -> CompiledModel:
    """The whole, exact model that an exact back end would solve, to read, change and solve yourself.

    With a `bound`, only plans whose objective is at least that good are left. Each condition in `expose`
    gets a variable that is true exactly when it holds. `options` are the back end's. This imports the back
    end's modelling library into your process.
    """
    from mcpmodel.exact.compiling import compile_for

    frozen = frozen_problem(problem, "compile")
    plugin = compiler(backend)
    settings = settings_of(plugin, options)
    model, exposed = _exposing(frozen, bounded(frozen, bound), _conditions(expose))
    formulation = formulation or plugin.formulation
    encoding = compile_for(model, plugin, formulation, bool(symmetry_breaking), check_range=False)
    return CompiledModel(frozen, model, encoding, exposed, plugin, formulation, settings)


def frozen_problem(problem: Problem, user: str) -> CompiledProblem:
    if not isinstance(problem, Problem):
        raise InputError(f"{user} takes a Problem, as in mcp.Problem(instance), not {problem!r:.60}.")
    return problem.freeze()


def settings_of(backend: Backend, options: Mapping[str, Any] | None) -> Settings:
    return settings_for(backend, Job(math.inf, options=arguments.table(options, "options")), 1)


def bounded(frozen: CompiledProblem, bound: Number | None) -> Model:
    """The model of the plans whose objective, in the user's units, is `bound` or better."""
    if bound is None:
        return frozen.model
    limit = frozen.cutoff(exact(bound, "The bound"))
    return frozen.model.requiring("the bound", build.at_most(frozen.model.objective, limit))


def compiler(backend: str | Plugin) -> Backend:
    """Compiling needs the modelling library alone, so the solver may be missing."""
    if isinstance(backend, str) and backend == "auto":
        names = ", ".join(registry.installed_backends())
        raise InputError(f"auto runs several solvers, and has no one model. Choose from: {names}.")
    return registry.find_exact((isinstance(backend, str) and registry.lookup(backend)) or backend)


def _conditions(expose: Any) -> list[Any]:
    if isinstance(expose, Mapping):
        raise InputError("expose takes a list of conditions. For those of a dict, give its .values().")
    if expose is None:
        return []
    return list(expose) if isinstance(expose, Iterable) and not isinstance(expose, str) else [expose]


def _exposing(frozen: CompiledProblem, model: Model, conditions: list[Any]) -> tuple[Model, dict[Node, int]]:
    """The model with a new variable for each condition, and by the condition's node that variable's index.

    A rule ties the two, so a symmetry that would move a condition is no longer seen as one.
    """
    if not conditions:
        return model, {}
    translate = Translator(frozen.binding)
    nodes = dict.fromkeys(translate(condition(each, "expose"))[0] for each in conditions)
    exposed = {node: index for index, node in enumerate(nodes, len(model.variables))}
    variables, rules = list(model.variables), list(model.rules)
    for place, (node, index) in enumerate(exposed.items()):
        name, stand_in = f"exposed[{place}]", build.variable(index, 0, 1)
        variables.append(Variable(name, 0, 1))
        rules += [Rule(name, build.implies(stand_in, node)), Rule(name, build.implies(node, stand_in))]
    network = frozen.binding.network
    return model.replace(network=network, rules=tuple(rules), variables=tuple(variables)), exposed


class CompiledModel:
    """What `compile` returns: a problem in a solver's library, and the way back to routes."""

    def __init__(
        self,
        frozen: CompiledProblem,
        model: Model,
        encoding: Encoding,
        exposed: dict[Node, int],
        backend: Backend,
        formulation: str,
        settings: Settings,
    ) -> None:
        self._frozen, self._model, self._encoding, self._backend = frozen, model, encoding, backend
        own = encoding.plain.names["variable"]
        self._exposed = {node: int(own[index]) for node, index in exposed.items()}
        self._read = np.union1d(encoding.route_variables, own)
        names = {"exposed": own[list(exposed.values())], **encoding.plain.names}
        self._plain = replace(encoding.plain, names=names)
        try:
            self._native = backend.compile(self._plain, settings)
        except ImportError as error:
            raise BackendError(f"{error}. To get it: {backend.availability().install}") from None
        #: The back end's name.
        self.backend: str = backend.name
        #: The formulation's name.
        self.formulation: str = formulation

    @property
    def native(self) -> Any:
        """A `cpmpy.Model`, a `pysat.formula.CNF`, a Pyomo `ConcreteModel` or a `z3.Optimize`."""
        return self._native.native

    @property
    def size(self) -> Size:
        """The numbers of `variables` and `constraints` in `native`, as it stands."""
        return self._native.size()

    @cached_property
    def names(self) -> dict[str, Any]:
        """The native variables by name, as in `leg[3,7]`. In a CNF, the literals of the Boolean ones."""
        named = enumerate(variable_names(self._plain)[1:], 1)
        found = {name: self._native.variable(number) for number, name in named}
        return {name: variable for name, variable in found.items() if variable is not None}

    def variable(self, c: Operand) -> Any:
        """The native variable of a condition in `expose`. In a CNF it is a literal."""
        node = Translator(self._frozen.binding)(condition(c, "variable"))[0]
        if node not in self._exposed:
            raise ModelError(f"{c} was not exposed. Give it to compile, in expose=[...].")
        return self._native.variable(self._exposed[node])

    def decode(self, solution: Any = None) -> list[list[Label]]:
        """The routes that the solved native model holds, checked. For a CNF, give the solver's literals."""
        values = self._plain.lower.copy()
        values[self._read] = self._native.values(self._read, solution)
        plan = self._encoding.decode(values)
        if plan is None:
            raise InputError("These values do not form routes. Are they a solution of this model?")
        if not (verdict := judge(self._model, plan)).valid:
            raise WrongAnswerError(
                f"This solution failed the check: {verdict}. Was a constraint taken out of the native model, "
                "or are its numbers too large for the solver?"
            )
        return self._frozen.labels(plan)

    def objective(self, value: float) -> Number:
        """A value of the native objective, which is a whole number to minimise, in your own units."""
        return self._frozen.objective(Fraction(value))  # type: ignore[arg-type]

    def lp_bound(self, time_limit: float | None = None) -> float:
        """The optimum of the linear relaxation of a MIP as it stands, in your own units.

        It is infinite if even the relaxation has no solution. There is no time limit unless one is given.
        """
        seconds = math.inf if time_limit is None else arguments.seconds(time_limit)
        deadline, relaxation = time.monotonic() + seconds, self._native.relaxation()
        if relaxation is None:
            raise BackendError(f"A model of {self.backend} has no linear relaxation. Compile it for highs.")
        try:
            value = call(partial(_solved, relaxation, self._backend), deadline)
        except TimeoutError:
            raise BackendError(f"The linear relaxation was not solved in {time_limit} s.") from None
        return float(self.objective(value)) if math.isfinite(value) else self._frozen.sense * value

    def __repr__(self) -> str:
        size = "{:,} variables, {:,} constraints".format(*self.size)
        return f"<CompiledModel: {self.formulation} for {self.backend}, {size}>"


def _solved(relaxation: Callable[[], float], _: Backend) -> float:
    """The back end comes along so that its worker can be kept."""
    return relaxation()
