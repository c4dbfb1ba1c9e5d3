"""Assertions for a user's tests: that back ends agree, and that a rule says what its author means."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from mcpmodel.backend.protocol import Plugin
from mcpmodel.crosscheck.comparison import MOST_CANDIDATES, within_brute_force
from mcpmodel.crosscheck.report import Report
from mcpmodel.crosscheck.run import crosscheck
from mcpmodel.errors import InputError
from mcpmodel.exact.brute_force import valid_routes
from mcpmodel.instance import Instance
from mcpmodel.modelling.expression import Expression
from mcpmodel.problem import Problem
from mcpmodel.runtime.workers import keep_workers
from mcpmodel.testing.strategies import Count, small_instances

Backends = str | Plugin | Iterable[str | Plugin] | None


class NotCheckedWarning(UserWarning):
    """A test passed, but a back end was missing, refused the problem or ran out of time."""


def assert_parity(
    problem: Problem, backends: Backends = None, *, strict: bool = False, **options: Any
) -> Report:
    """Fail unless `crosscheck`, with these options, is ok. The failure shows the table and a small test.

    A back end that could not be checked gives a `NotCheckedWarning`, or with `strict` a failure.
    """
    __tracebackhide__ = True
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
    **options: Any,
) -> None:
    """Fail unless a rule allows exactly the plans that a predicate in plain Python does, on every back end.

    `rule(p)` adds requirements, or returns a condition. `predicate(routes)` or `predicate(routes, instance)`
    gets one list of labels for each courier. They meet on `instances`, or else on `examples` random ones
    with `items` and `couriers`. Other options go to `assert_parity`.
    """
    __tracebackhide__ = True
    if not callable(rule) or not callable(predicate):
        raise InputError(
            "assert_rule_matches takes two functions, rule(p) and predicate(routes), and makes its own "
            "problems. To test a problem that you have, use assert_parity."
        )
    if instances is None:
        instances = small_instances(examples, items=items, couriers=couriers, seed=seed)
    given = [instances] if isinstance(instances, Instance) else list(instances)
    if not given:
        raise InputError("There are no instances to try the rule on.")
    if isinstance(backends, Iterable) and not isinstance(backends, str):
        backends = list(backends)
    # All instances meet the predicate first, the smallest in front, so that a failure is quick and short.
    given.sort(key=lambda instance: (instance.n, instance.m))
    compared = [_compare(rule, predicate, instance) for instance in given]
    if len(given) > 1 and len(seen := set().union(*[verdicts for _, verdicts in compared])) < 2:
        what = "every plan" if seen == {True} else "no plan"
        raise AssertionError(
            f"The predicate holds for {what} of these {len(given)} instances, so they test little. "
            "Give other items=, couriers= or instances=."
        )
    with keep_workers():
        for problem, _ in compared:
            assert_parity(problem, backends, **{"plans": True, "seed": seed, **options})


def _compare(
    rule: Callable[[Problem], Any], predicate: Callable[..., Any], instance: Instance
) -> tuple[Problem, set[bool]]:
    """The problem with the rule, and the verdicts that came up. This is by brute force, with no solver."""
    __tracebackhide__ = True
    problem = Problem(instance)
    bare = problem.freeze().model
    with _noted(f"The rule was tried on {instance!r}\nChoose others with items=, couriers= or instances=."):
        returned = rule(problem)
    if isinstance(returned, Expression | Iterable | bool):
        problem.require(returned)
    model = problem.freeze().model
    if not within_brute_force(model):
        raise InputError(
            f"{instance!r} has over {MOST_CANDIDATES:,} plans, counting each value of the rule's variables. "
            "Take fewer items or couriers, or narrower variables."
        )
    allowed, verdicts = valid_routes(model), set()
    more = [instance] if _needs_instance(predicate) else []
    for routes in sorted(valid_routes(bare)):
        labels = [[instance.item_labels[item] for item in route] for route in routes]
        shown = str(labels)
        with _noted(f"The predicate was given {shown}. These are the items' labels, not their indices."):
            verdicts.add(verdict := bool(predicate(labels, *more)))
        if verdict != (routes in allowed):
            what = "forbids" if verdict else "allows"
            raise AssertionError(
                f"The rule {what} {shown}, but the predicate says {verdict}, on\n{instance!r}"
            )
    return problem, verdicts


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
