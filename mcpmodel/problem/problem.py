"""`Problem`: an instance, the user's rules and an objective."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from mcpmodel.backend.job import Job
from mcpmodel.backend.protocol import Plugin
from mcpmodel.errors import InputError, ModelError, warn
from mcpmodel.instance import Instance, Label
from mcpmodel.instance.values import is_list, is_pandas
from mcpmodel.ir.routing.model import Variable
from mcpmodel.ir.routing.statement import check_objective
from mcpmodel.limits import MAX_SCALED
from mcpmodel.modelling import functions
from mcpmodel.modelling.chosen import Place, spot_of
from mcpmodel.modelling.clock import Clock
from mcpmodel.modelling.compiled import CompiledProblem
from mcpmodel.modelling.definition import ProblemDefinition, Rule, instance_costs, instance_rules
from mcpmodel.modelling.entities import DISTANCES, Courier, Depot, Entities, Item
from mcpmodel.modelling.expression import (
    Expression,
    Operand,
    condition,
    new_token,
    number,
    shared_scope,
    walk,
)
from mcpmodel.modelling.operands import collected
from mcpmodel.modelling.quantity import Quantity, define
from mcpmodel.modelling.recurrence import Leg, Recurrence
from mcpmodel.modelling.syntax import Kind
from mcpmodel.modelling.unused import title
from mcpmodel.paper import presets
from mcpmodel.problem import arguments, checking, misuse, solving
from mcpmodel.result import Result
from mcpmodel.scaling import Number, exact, plain

_LONGEST_NAME = 100


class Problem:
    """Minimises `objective`, "total" or "longest" distance, until it is told otherwise.

    With no `objective` it is the total distance, or the total cost when couriers have costs.
    """

    #: Whether a solve looks for the rules that clash, once it knows that there is no plan.
    _explains = True

    def __init__(self, instance: Instance, objective: str | None = None) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"A Problem takes an Instance, as from mcp.read(path), not {instance!r}.")
        if objective is not None:
            check_objective(objective)
        self._entities = entities = Entities(instance)
        self._builtin = tuple(instance_rules(entities))
        self._rules: list[Rule] = []
        self._variables: dict[str, Variable] = {}
        self._variable_names: set[str] = set()
        self._costs = instance_costs(instance)
        self._objective = self.total_cost if objective is None else entities.reading(DISTANCES, objective)
        self._sense = 1
        self._earlier: tuple[Expression, ...] = ()
        self._charges: tuple[Expression, ...] = ()
        #: Under `_serve_most`, the count of the items that are left out.
        self._left_out: Expression | None = None
        penalties = enumerate(instance.unserved_penalties or ())
        self._optional = {index: exact(penalty) for index, penalty in penalties if penalty is not None}
        self._objective_set = self._costs_set = False

    @property
    def instance(self) -> Instance:
        return self._entities.instance

    @property
    def items(self) -> tuple[Item, ...]:
        return self._entities.items

    @property
    def couriers(self) -> tuple[Courier, ...]:
        return self._entities.couriers

    @property
    def depot(self) -> Depot:
        """The first depot."""
        return self._entities.depot

    @property
    def depots(self) -> tuple[Depot, ...]:
        return self._entities.depots

    @property
    def unserved_penalties(self) -> dict[Label, Number]:
        """By the label of each optional item, what leaving it out costs."""
        return {self.items[index].label: plain(penalty) for index, penalty in sorted(self._optional.items())}

    @property
    def rules(self) -> tuple[Rule, ...]:
        """What `require` and `prefer` were given, each with its `name`, `condition` and `penalty`."""
        return tuple(self._rules)

    @property
    def _has_own_objective(self) -> bool:
        """Whether `minimize`, `maximize` or `set_costs` was called."""
        return self._objective_set or self._costs_set

    def item(self, label: Item | Label) -> Item:
        return self._entities.item(label)

    def courier(self, label: Courier | Label) -> Courier:
        return self._entities.courier(label)

    def leg(self, a: Item | Depot | Label, b: Item | Depot | Label) -> Expression:
        """Some courier drives from `a` straight to `b`. False when they are the same place."""
        return self._entities.fact(Kind.LEG, self._entities.place(a).index, self._entities.place(b).index)

    def distance(self, a: Item | Depot | Place | Label, b: Item | Depot | Place | Label) -> Any:
        """The length of a leg: a plain number, infinite where there is no road; of a chosen place, an
        expression.
        """
        spots = spot_of(self._entities, a), spot_of(self._entities, b)
        if isinstance(a, Place) or isinstance(b, Place):
            return Expression(Kind.PLACE_DISTANCE, (), spots, False, self._entities.scope)
        return self.instance.distances.item(spots[0][1], spots[1][1])

    @property
    def total_distance(self) -> Expression:
        return self._entities.reading(DISTANCES, "total")

    @property
    def longest_distance(self) -> Expression:
        return self._entities.reading(DISTANCES, "longest")

    @property
    def total_cost(self) -> Expression:
        """The sum of the couriers' costs. Where none are given, it is the total distance."""
        return Expression(Kind.COST, scope=self._entities.scope)

    @property
    def clock(self) -> Clock:
        """Time along a route: travel, waiting and service. All time windows share it."""
        return Clock(self._entities)

    def quantity(
        self, name: str, *, per_item: Any = None, per_leg: Any = None, earliest: Any = None
    ) -> Quantity:
        """Something that starts at 0 and accumulates along each route. Amounts may be negative.

        `per_item` and `earliest` are each a number, a list in the items' order, a dict by item or label,
        the name of an attribute, or a function of the item. On reaching an item, the quantity rises to
        its `earliest`. `per_leg` is a number, a matrix with the depot last, a dict by pair of places, or a
        function of two places.
        """
        return define(self._entities, arguments.name(name), per_item, per_leg, earliest)

    def recurrence(
        self,
        name: str,
        initial: Operand,
        step: Callable[[Expression, Leg], Operand],
        *,
        lo: Any = None,
        hi: Any = None,
    ) -> Recurrence:
        """A value that is carried along each route.

        `initial` is a number, or one by courier: a list, a dict, an attribute's name or a function.
        `step(value, leg)` is called once, with expressions, and gives the value after the leg. `lo` and `hi`
        must be given, and are a rule of this name after every leg.
        """
        recurrence = Recurrence(self._entities, arguments.name(name), initial, step, lo, hi)
        self._rules.append(Rule(name, recurrence._reading("within")))
        return recurrence

    def allow_unserved(self, items: Any, penalty: Any = 0) -> None:
        """Make items optional.

        Leaving one out worsens the objective by `penalty`: a number, or one by item.
        """
        several = isinstance(items, Iterable) and not isinstance(items, str)
        chosen = [self.item(each) for each in (collected(items, "p.allow_unserved") if several else [items])]
        if is_pandas(penalty, "Series") and chosen == list(self.items):
            penalty = self.instance._items.each(penalty, "penalty")
        if is_list(penalty) and not hasattr(penalty, "items"):
            penalties = list(penalty)
            if len(penalties) != len(chosen):
                raise InputError(f"penalty has {len(penalties)} entries, for {len(chosen)} items.")
        elif hasattr(penalty, "items"):
            by_item = {self.item(label): value for label, value in penalty.items()}
            penalties = [by_item.get(item) for item in chosen]
        else:
            penalties = [
                x[penalty] if isinstance(penalty, str) else penalty(x) if callable(penalty) else penalty
                for x in chosen
            ]
        amounts = {
            x.index: arguments.amount(each, f"The penalty of {x}")
            for x, each in zip(chosen, penalties, strict=True)
        }
        self._optional = {**self._optional, **amounts}

    def _serve_most(self, weights: Sequence[int] | None = None) -> None:
        """Make the required items optional, and put the weighted count of those left out before the
        objective.
        """
        required = [item for item in self.items if item.index not in self._optional]
        self.allow_unserved(required)
        left = [
            ~self._entities.fact(Kind.SERVED, item.index) * (weights[item.index] if weights else 1)
            for item in required
        ]
        self._left_out = functions.sum(left) if left else self._left_out

    def bool_var(self, name: str | None = None) -> Expression:
        """A condition that the solver is free to choose."""
        return self._variable(0, 1, name, boolean=True)

    def int_var(self, lo: int, hi: int, name: str | None = None) -> Expression:
        """A whole number from `lo` to `hi`, both included, that the solver is free to choose."""
        lo, hi = (arguments.whole(x, "A bound of a variable", -MAX_SCALED, MAX_SCALED) for x in (lo, hi))
        if lo > hi:
            raise InputError(f"int_var({lo}, {hi}) has no values: give the lower bound first.")
        return self._variable(lo, hi, name, boolean=False)

    def require(self, e: Operand, name: str | None = None) -> None:
        """Every plan must meet this condition, or each one of an iterable."""
        self._rules.append(Rule(*self._named(e, name, "require")))

    def prefer(self, e: Operand, penalty: Any = 1, name: str | None = None) -> None:
        """A plan that breaks this condition has its objective worsened by `penalty`."""
        self._rules.append(Rule(*self._named(e, name, "prefer"), arguments.amount(penalty, "penalty")))

    def penalize(self, e: Operand) -> None:
        """Worsen the objective by this amount, whatever the objective is or will be."""
        self._charges = (*self._charges, self._own(number(e)))

    def minimize(self, e: Operand) -> None:
        """Replace the objective. A list gives objectives in order. Penalties are added to the last."""
        self._aim(e, 1, "p.minimize")

    def maximize(self, e: Operand) -> None:
        """Replace the objective. A list gives objectives in order. Penalties are taken from the last."""
        self._aim(e, -1, "p.maximize")

    def _aim(self, e: Operand, sense: int, user: str) -> None:
        if isinstance(e, Iterable) and not isinstance(e, list | tuple | str):
            raise ModelError(
                f"{user} takes an expression, or a list of objectives in order. For a sum, write "
                f"mcp.sum(...)."
            )
        levels = [self._own(number(each)) for each in (e if isinstance(e, list | tuple) else [e])]
        if not levels:
            raise ModelError(f"{user} was given an empty list of objectives.")
        self._earlier, self._objective = tuple(levels[:-1]), levels[-1]
        self._sense, self._objective_set = sense, True

    def set_costs(self, courier: Courier | Label, *, fixed: Any = None, per_distance: Any = None) -> None:
        """Change what a courier costs when it is used, and for each unit of distance."""
        index = self.courier(courier).index
        self._costs[index] = (
            self._costs[index][0] if fixed is None else arguments.amount(fixed, "fixed"),
            self._costs[index][1] if per_distance is None else arguments.amount(per_distance, "per_distance"),
        )
        self._costs_set = True

    def copy(self) -> Self:
        """A problem that starts as this one is now, and changes apart from it.

        Items, couriers and expressions of either can be used in both, and so can the variables made so far.
        """
        twin = copy.copy(self)
        twin._entities = self._entities.copy()
        return twin

    def freeze(self) -> CompiledProblem:
        """The problem as it stands, in the routing IR."""
        return self._compiled()

    def _compiled(self, deadline: float = math.inf, flat: bool = False) -> CompiledProblem:
        definition = self._definition()
        if self._costs_set:
            said = walk(definition.expressions())
            if not any(expression._kind is Kind.COST for expression in said):
                raise ModelError(
                    f"Couriers were given costs, but the objective is {definition.objective} and no rule "
                    "reads them. Leave the objective at its default, or put p.total_cost in it."
                )
        compiled = CompiledProblem(definition, deadline, flat)
        compiled.binding.windows.warn_of_alternatives()
        if compiled.restriction is not None:
            warn(compiled.restriction)
        return compiled

    def solve(
        self,
        backend: str | Plugin = "auto",
        strategy: str = "auto",
        time_limit: float | None = None,
        threads: int | None = None,
        seed: int = 0,
        *,
        preset: str | None = None,
        formulation: str | None = None,
        start: Any = None,
        symmetry_breaking: bool = True,
        options: Mapping[str, Any] | None = None,
        parameters: Mapping[str, Any] | None = None,
        gap: float | None = None,
        callback: Callable[[Result], bool | None] | None = None,
    ) -> Result:
        """The best plan found within `time_limit` seconds of wall time (30 unless given), checked.

        `start` is routes or an earlier result, and may be incomplete or break rules. The search stops
        early within `gap` of the bound (0.01 is 1%), or when `callback`, which is given the running
        result at each change, returns True. `options` go to the back end and `parameters` to its solver.
        `preset="paper"` runs the paper's model of the back end's family, with no search of ours.
        """
        began = time.monotonic()
        seconds = arguments.seconds(time_limit)
        job = Job(
            deadline=began + seconds,
            backend=arguments.backend(presets.backend_for(preset, backend)),
            strategy=strategy,
            formulation=formulation,
            threads=arguments.threads(threads),
            seed=arguments.seed(seed),
            symmetry_breaking=bool(symmetry_breaking),
            options=arguments.table(options, "options"),
            parameters=arguments.table(parameters, "parameters"),
        )
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function of a result, not {callback!r}.")
        run = solving.Run(self.instance, presets.applied(preset, job), seconds, arguments.gap(gap), callback)
        return run.solve(self._compiled, start, self._explains)

    def check(
        self,
        routes: Any,
        variables: Mapping[str, int] | None = None,
        *,
        reloads: Any = None,
        start_times: Any = None,
        time_limit: float | None = None,
    ) -> checking.Check:
        """Hold routes, or a result, against the problem.

        Variables, reloads and chosen start times that are not given take their best values. `reloads` and
        `start_times` are shaped as in a result.
        """
        deadline = time.monotonic() + arguments.seconds(time_limit)
        return checking.checked(self.freeze(), routes, variables, reloads, deadline, start_times)[0]

    def plans(
        self,
        backend: str | Plugin = "auto",
        *,
        formulation: str | None = None,
        time_limit: float | None = None,
    ) -> list[list[list[Label]]]:
        """The routes of every valid plan. It is an error if time runs out before all are found."""
        deadline = time.monotonic() + arguments.seconds(time_limit)
        job = Job(deadline, arguments.backend(backend), "direct", formulation)
        return solving.all_plans(self._compiled, job)

    def __repr__(self) -> str:
        verb = "minimize" if self._sense == 1 else "maximize"
        sizes = f"{self.instance.m} couriers, {self.instance.n} items, {len(self._rules)} rules"
        return (
            f"<Problem: {sizes}, {verb} "
            f"{[*self._earlier, self._objective] if self._earlier else self._objective}>"
        )

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and type(self) is Problem:
            misuse.check_assignment(name)
        super().__setattr__(name, value)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name.startswith("_") or hasattr(type(self), name):
                return super().__getattribute__(name)
            raise misuse.no_attribute(name, dir(self))

    def __iadd__(self, _: object) -> NoReturn:
        raise ModelError("A Problem takes no +=. Call p.require(condition), or p.minimize(e).")

    def __getstate__(self) -> dict[str, Any]:
        in_definition = ("_builtin", "_rules", "_objective")
        return {
            **{k: v for k, v in vars(self).items() if k not in in_definition},
            "definition": self._definition(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        definition = state.pop("definition")
        vars(self).update(state, _objective=definition.objective)
        self._builtin = tuple(rule for rule in definition.rules if rule.builtin)
        self._rules = [rule for rule in definition.rules if not rule.builtin]
        self._variables, self._costs = dict(definition.variables), list(definition.costs)
        self._variable_names = set(self._variable_names)

    def _definition(self) -> ProblemDefinition:
        entities, rules = self._entities, (*self._builtin, *self._rules)
        variables, costs = dict(self._variables), tuple(self._costs)
        return ProblemDefinition(
            entities.instance,
            entities.scope,
            entities.clock,
            rules,
            self._objective,
            self._sense,
            variables,
            costs,
            (
                *([] if self._left_out is None else [(1, self._left_out)]),
                *[(self._sense, x) for x in self._earlier],
            ),
            self._charges,
            self._optional,
            entities.clock_settings,
        )

    def _own(self, expression: Expression) -> Expression:
        shared_scope(self._entities.scope, expression._scope)
        return expression

    def _named(self, e: Operand, name: str | None, user: str) -> tuple[str, Expression]:
        many = isinstance(e, Iterable) and not isinstance(e, str)
        parts = collected(e, f"p.{user}") if many else [e]
        expression = self._own(functions.all(parts) if many else condition(e, user))
        if parts and all(isinstance(part, bool | np.bool_) for part in parts):
            warn(
                f"p.{user} was given a plain {parts[0]}, which no plan can change. Python answers `is`, "
                "and `in` a set, at once: write ==, != or mcp.any(e == x for x in values)."
            )
        elif user == "prefer" and len(parts) > 1:
            warn(
                "p.prefer was given several conditions, and charges its penalty once, however many are "
                "broken. Write p.prefer(mcp.all(...)) to say so, or call p.prefer for each of them."
            )
        if name is not None:
            return arguments.name(name), expression
        name = f"rule {len(self._rules) + 1}: {title(expression)}"
        return (name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."), expression

    def _variable(self, lo: int, hi: int, name: str | None, boolean: bool) -> Expression:
        if name is None:
            name = f"{'b' if boolean else 'x'}{len(self._variables) + 1}"
            while name in self._variable_names:
                name += "_"
        elif arguments.name(name) in self._variable_names:
            raise InputError(f"There is already a variable named {name!r}.")
        variable, token = Variable(name, lo, hi), new_token()
        self._variables[token] = variable
        self._variable_names.add(name)
        return Expression(Kind.VARIABLE, (), (variable, token), boolean, self._entities.scope)
