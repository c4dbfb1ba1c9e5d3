"""Assertions for a user's tests: that back ends agree, and that a rule says what its author means."""

from __future__ import annotations

import inspect
import math
import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from numbers import Rational, Real
from typing import Any

from mcpmodel.backend.protocol import Plugin
from mcpmodel.crosscheck.comparison import MOST_CANDIDATES, within_brute_force
from mcpmodel.crosscheck.report import Report
from mcpmodel.crosscheck.run import DEFAULT_TIME_LIMIT, crosscheck
from mcpmodel.errors import InputError
from mcpmodel.exact.brute_force import Routes, best_plans
from mcpmodel.instance import Instance, Label
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import Evaluation
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.modelling.expression import Expression
from mcpmodel.problem import Problem, arguments
from mcpmodel.runtime.workers import keep_workers
from mcpmodel.testing.strategies import Count, small_instances

Backends = str | Plugin | Iterable[str | Plugin] | None

#: The variable that names the back ends for an assertion that is given none. `pytest --mcp-backend` sets it.
CHOSEN = "MCPMODEL_TEST_BACKENDS"


class NotCheckedWarning(UserWarning):
    """A test passed, but a back end was missing, refused the problem or ran out of time."""


def assert_parity(
    problem: Problem, backends: Backends = None, *, strict: bool = False, **options: Any
) -> Report:
    """Fail unless `crosscheck`, with these options, is ok. The failure shows the table and a small test.

    A back end that could not be checked gives a `NotCheckedWarning`, or with `strict` a failure.
    """
    __tracebackhide__ = True
    if backends is None and os.environ.get(CHOSEN):
        backends = os.environ[CHOSEN].split(",")
    report = crosscheck(problem, backends, **options)
    if report.interrupted:
        raise KeyboardInterrupt
    if not report.ok or (strict and report.not_checked):
        raise AssertionError(str(report))
    for name, why in report.not_checked.items():
        warnings.warn(f"{name} was not checked: {why}", NotCheckedWarning, stacklevel=2)
    return report


def assert_rule_matches(
    rule: Callable[[Problem], Any],
    predicate: Callable[..., Any],
    backends: Backends = None,
    *,
    instances: Iterable[Instance] | Instance | None = None,
    examples: int = 8,
    items: Count = (3, 4),
    couriers: Count = (1, 3),
    seed: int = 0,
    features: str | Iterable[str] = (),
    **options: Any,
) -> None:
    """Fail unless a rule allows exactly the plans that a predicate in plain Python does, on every back end.

    `rule(p)` adds requirements, or returns a condition. `predicate(routes)` or `predicate(routes, instance)`
    gets one list of labels for each courier. Routes are allowed if some reloads, start times and values of
    variables make them so. The two meet on `instances`, or else on `examples` random ones with `items`,
    `couriers` and `features`. Other options go to `assert_parity`.
    """
    __tracebackhide__ = True
    _check_functions("assert_rule_matches", "rule(p) and predicate(routes)", rule, predicate)
    given = _instances(instances, examples, items=items, couriers=couriers, seed=seed, features=features)
    trials = [_Trial(rule, instance, options) for instance in given]
    seen = {verdict for trial in trials for verdict in trial.verdicts(predicate)}
    if len(given) > 1 and len(seen) < 2:
        what = "every plan" if seen == {True} else "no plan"
        raise AssertionError(f"The predicate holds for {what} of these {len(given)} instances, {_TOO_LITTLE}")
    _on_back_ends(trials, backends, {"plans": True, "seed": seed, **options})


def assert_objective_matches(
    rules: Callable[[Problem], Any],
    cost: Callable[..., Any],
    backends: Backends = None,
    *,
    instances: Iterable[Instance] | Instance | None = None,
    examples: int = 8,
    items: Count = (3, 4),
    couriers: Count = (1, 3),
    seed: int = 0,
    features: str | Iterable[str] = (),
    **options: Any,
) -> None:
    """Fail unless each valid plan has the objective that plain Python gives it, and the back ends agree.

    `rules(p)` states rules and an objective, or returns what to minimise. `cost(routes)` or `cost(routes,
    instance)` gives what `Result.objective` should be, penalties included, under the best reloads, start
    times and values of variables. For objectives in order it gives a list. The rest is as in
    `assert_rule_matches`.
    """
    __tracebackhide__ = True
    _check_functions("assert_objective_matches", "rules(p) and cost(routes)", rules, cost)
    given = _instances(instances, examples, items=items, couriers=couriers, seed=seed, features=features)
    trials = [_Trial(rules, instance, options, returns_objective=True) for instance in given]
    if not sum(trial.compare_costs(cost) for trial in trials):
        raise AssertionError(f"The rules allow no plan on the instances, {_TOO_LITTLE}")
    _on_back_ends(trials, backends, {"seed": seed, **options})


_TOO_LITTLE = "so they test little. Give other items=, couriers= or instances=."


def _check_functions(caller: str, wanted: str, *functions: Any) -> None:
    if not all(map(callable, functions)):
        raise InputError(
            f"{caller} takes two functions, {wanted}, and makes its own problems. To test a problem that "
            "you have, use assert_parity."
        )


def _instances(given: Iterable[Instance] | Instance | None, examples: int, **drawn: Any) -> list[Instance]:
    """The smallest come first, so that a failure is quick and short."""
    if given is None:
        given = small_instances(examples, **drawn)
    if not (instances := [given] if isinstance(given, Instance) else list(given)):
        raise InputError("There are no instances to try the rule on.")
    return sorted(instances, key=lambda instance: (instance.n, instance.m))


def _on_back_ends(trials: list[_Trial], backends: Backends, options: dict[str, Any]) -> None:
    __tracebackhide__ = True
    if isinstance(backends, Iterable) and not isinstance(backends, str):
        backends = list(backends)
    with keep_workers():
        for trial in trials:
            assert_parity(trial.problem, backends, **options)


class _Trial:
    """The user's rules on one instance, held against plain Python by brute force, with no solver."""

    def __init__(
        self,
        rules: Callable[[Problem], Any],
        instance: Instance,
        options: dict[str, Any],
        returns_objective: bool = False,
    ) -> None:
        __tracebackhide__ = True
        self.instance, self.problem = instance, Problem(instance)
        self.seconds = arguments.seconds(options.get("time_limit") or DEFAULT_TIME_LIMIT)
        with _noted(
            f"The rule was tried on {instance!r}\nChoose others with items=, couriers= or instances=."
        ):
            returned = rules(self.problem)
        if returns_objective and isinstance(returned, Expression) and not returned._boolean:
            self.problem.minimize(returned)
        elif isinstance(returned, Expression | Iterable | bool):
            self.problem.require(returned)
        self.compiled = self.problem.freeze()

    def verdicts(self, predicate: Callable[..., Any]) -> set[bool]:
        """What the predicate makes of the instance's plans, once that is known to be what the rule does."""
        __tracebackhide__ = True
        model = self.compiled.model.replace(objective=build.ZERO)
        allowed, verdicts = self._plans(model), set()
        # The rule may also let in plans that the instance alone has not: by leaving items out, or by a clock.
        bare = Problem(self.instance).freeze().model.replace(objective=build.ZERO)
        unruled = model.replace(rules=tuple(rule for rule in model.rules if rule.builtin))
        for routes in sorted({*self._plans(bare), *self._plans(unruled)}):
            verdicts.add(verdict := bool(self._ask(predicate, "predicate", routes)))
            if verdict != (routes in allowed):
                what = "forbids" if verdict else "allows"
                raise AssertionError(
                    f"The rule {what} {self._labels(routes)}, but the predicate says {verdict}, on\n"
                    f"{self.instance!r}"
                )
        return verdicts

    def compare_costs(self, cost: Callable[..., Any]) -> int:
        """Returns the number of plans."""
        __tracebackhide__ = True
        plans = self._plans(self.compiled.model)
        for routes, (plan, _) in sorted(plans.items()):
            value = Evaluation(self.compiled.model.network, plan).value
            stated = [level.units(value(level.node)) for level in self.compiled.levels]
            answer = self._ask(cost, "cost function", routes)
            expected = list(answer) if isinstance(answer, Iterable) else [answer]
            if len(expected) != len(stated) or not all(map(_same_number, stated, expected)):
                raise AssertionError(
                    f"The objective of {self._labels(routes)} is {stated if stated[1:] else stated[0]}, but "
                    f"the cost function says {answer!r}, on\n{self.instance!r}"
                )
        return len(plans)

    def _plans(self, model: Model) -> dict[Routes, tuple[Plan, int]]:
        if not within_brute_force(model):
            raise InputError(
                f"{self.instance!r} has over {MOST_CANDIDATES:,} plans. Take fewer items or couriers."
            )
        try:
            return best_plans(model, time.monotonic() + self.seconds)
        except TimeoutError:
            raise InputError(
                f"Brute force did not finish in {self.seconds:g} s on {self.instance!r}\n"
                "Take fewer items or couriers, or narrower variables, or raise time_limit."
            ) from None

    def _labels(self, routes: Routes) -> list[list[Label]]:
        return [[self.instance.item_labels[item] for item in route] for route in routes]

    def _ask(self, function: Callable[..., Any], name: str, routes: Routes) -> Any:
        more = [self.instance] if _needs_instance(function) else []
        with _noted(
            f"The {name} was given {self._labels(routes)}. These are the items' labels, not their indices."
        ):
            return function(self._labels(routes), *more)


def _same_number(stated: float, expected: Any) -> bool:
    """Up to the noise of arithmetic in floats."""
    if not isinstance(expected, Real | Decimal):
        return False
    if isinstance(stated, int) and isinstance(expected, Rational):
        return bool(stated == expected)
    return math.isclose(stated, expected, rel_tol=1e-12, abs_tol=1e-9)


@contextmanager
def _noted(note: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(note)
        raise


def _needs_instance(predicate: Callable[..., Any]) -> bool:
    try:
        inspect.signature(predicate).bind(None)
    except TypeError:
        return True
    except ValueError:  # Some of Python's own functions have no signature.
        pass
    return False
