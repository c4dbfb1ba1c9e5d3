"""`compile`: a problem as the model that a back end solves, in the objects of that back end's library."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeAlias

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
from mcpmodel.modelling.expression import Expression, Operand, condition, walk
from mcpmodel.modelling.translation import Translator
from mcpmodel.problem import Problem, arguments
from mcpmodel.runtime.workers import call
from mcpmodel.scaling import Number, exact

if TYPE_CHECKING:
    from mcpmodel.formulations import Encoding

#: A value of the objective, or one for each of several objectives in order.
Bound: TypeAlias = Number | Sequence[Number]


def compile(
    problem: Problem,
    backend: str | Plugin,
    formulation: str | None = None,
    bound: Bound | None = None,
    expose: Operand | Iterable[Operand] = (),
    *,
    symmetry_breaking: bool = True,
    options: Mapping[str, Any] | None = None,
) -> CompiledModel:
    """The whole, exact model that an exact back end would solve, to read, change and solve yourself.

    With a `bound`, only plans whose objective is at least that good are left; for objectives in order it is a
    list. Each condition in `expose` gets a variable that is true exactly when it holds. `options` are the
    back end's. This imports the back end's modelling library into your process.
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


def bounded(frozen: CompiledProblem, bound: Bound | None) -> Model:
    """The model of the plans whose objective, in the user's units, is `bound` or better.

    Objectives in order are held against a list in that order, which may stop short.
    """
    if bound is None:
        return frozen.model
    levels, many = frozen.levels, isinstance(bound, Iterable) and not isinstance(bound, str)
    given: list[Any] = list(bound) if many else [bound]  # type: ignore[arg-type]
    if not 0 < len(given) <= len(levels) or (len(levels) > 1 and not many):
        wanted = (
            f"a list of up to {len(levels)} numbers, one for each objective" if levels[1:] else "one number"
        )
        raise InputError(f"The bound must be {wanted}, not {bound!r}.")
    within = build.TRUE
    for level, value in reversed(list(zip(levels, given, strict=False))):
        limit = level.sense * exact(value, "The bound") * level.scale
        no_worse, better = (build.at_most(level.node, x) for x in (math.floor(limit), math.ceil(limit) - 1))
        within = build.all_of([no_worse, build.any_of([better, within])])
    return frozen.model.requiring("the bound", within)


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
    conditions = [condition(each, "expose") for each in conditions]
    _refuse_new_waits(frozen, conditions)
    nodes = dict.fromkeys(translate(each)[0] for each in conditions)
    exposed = {node: index for index, node in enumerate(nodes, len(model.variables))}
    variables, rules = list(model.variables), list(model.rules)
    for place, (node, index) in enumerate(exposed.items()):
        name, stand_in = f"exposed[{place}]", build.variable(index, 0, 1)
        variables.append(Variable(name, 0, 1))
        rules += [Rule(name, build.implies(stand_in, node)), Rule(name, build.implies(node, stand_in))]
    network = frozen.binding.network
    return model.replace(network=network, rules=tuple(rules), variables=tuple(variables)), exposed


def _refuse_new_waits(frozen: CompiledProblem, conditions: list[Expression]) -> None:
    """In a rule, a window makes its item wait. An exposed one cannot, and would lose its opening."""
    windows = frozen.binding.windows
    for window in filter(windows.makes_wait, walk(conditions)):
        quantity, item, spans = window._data
        if windows.opens.get(quantity, {}).get(item, -math.inf) < spans[0][0]:
            raise ModelError(
                f"{window} would make the courier wait, and so change the problem. Expose comparisons of the "
                "item's start, or call p.clock.allow_waiting() first."
            )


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
        """A value of the native objective, which is a whole number to minimise, in your own units.

        Of objectives in order, it gives the last.
        """
        return self._frozen.objective(round(value))

    def lp_bound(self, time_limit: float | None = None) -> float:
        """The optimum of the linear relaxation of a MIP as it stands, in your own units.

        It is infinite if even the relaxation has no solution. There is no time limit unless one is given.
        """
        if len(self._frozen.levels) > 1:
            raise BackendError("Objectives in order have no one LP bound. Compile one of them at a time.")
        seconds = math.inf if time_limit is None else arguments.seconds(time_limit)
        deadline, relaxation = time.monotonic() + seconds, self._native.relaxation()
        if relaxation is None:
            raise BackendError(f"A model of {self.backend} has no linear relaxation. Compile it for highs.")
        try:
            value = call(partial(_solved, relaxation, self._backend), deadline)
        except TimeoutError:
            raise BackendError(f"The linear relaxation was not solved in {time_limit} s.") from None
        return self._frozen.sense * value / self._frozen.scale

    def __repr__(self) -> str:
        size = "{:,} variables, {:,} constraints".format(*self.size)
        return f"<CompiledModel: {self.formulation} for {self.backend}, {size}>"


def _solved(relaxation: Callable[[], float], _: Backend) -> float:
    """The back end comes along so that its worker can be kept."""
    return relaxation()
