"""Rules as data: a table with a `kind` and that kind's fields."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from mcpmodel.errors import InputError, nearest
from mcpmodel.modelling.expression import Expression
from mcpmodel.problem import Problem
from mcpmodel.rules import classes, placing, timing, workload

#: Each kind's function. Its parameters after the problem are the kind's fields.
KINDS: dict[str, Callable[..., Expression | None]] = {
    name: function
    for module in (placing, workload, classes, timing)
    for name, function in vars(module).items()
    if inspect.isfunction(function) and function.__module__ == module.__name__ and not name.startswith("_")
}

_MOST_SHOWN = 8


def apply(p: Problem, rule: Mapping[str, Any]) -> None:
    """Add one rule, given as a table of a rule file: `{"kind": "before", "items": [4, 9]}`.

    It may have a `name`, and a `penalty` that makes it soft.
    """
    add(p, rule, len(p.rules) + 1)


def add(p: Problem, rule: Mapping[str, Any], number: int) -> None:
    """`apply`, where a rule with no name is called by this number."""
    if not isinstance(rule, Mapping):
        raise InputError(f"A rule is a table with a kind and its fields, not {rule!r}.")
    given = dict(rule)
    if "kind" not in given:
        found = f" It has: {', '.join(map(str, given))}." if given else ""
        raise InputError(f'The rule has no kind, such as kind = "together".{found}')
    kind = given.pop("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"Unknown kind {kind!r}. {nearest(kind, KINDS)}")
    _check_fields(kind, given)
    name, penalty = given.pop("name", None), given.pop("penalty", None)
    condition = KINDS[kind](p, **given)
    if condition is None:
        return
    if name is None:
        details = [
            _shown(value) if key == "items" else f"{key} {_shown(value)}" for key, value in given.items()
        ]
        name = " ".join([f"rule {number}: {kind}", *details])
    if penalty is None:
        p.require(condition, name=name)
    else:
        p.prefer(condition, penalty=penalty, name=name)


def _check_fields(kind: str, given: Mapping[str, Any]) -> None:
    parameters = list(inspect.signature(KINDS[kind]).parameters.values())[1:]
    known = [*[parameter.name for parameter in parameters], "name", "penalty"]
    if kind in ("courier_cost", "lateness", "overtime") and "penalty" in given:
        raise InputError(f"{kind} is a cost and cannot be broken, so it takes no penalty.")
    if kind == "travel_by_hour" and "penalty" in given:
        raise InputError(f"{kind} sets the clock and cannot be broken, so it takes no penalty.")
    for field in given:
        if field not in known:
            raise InputError(f"{kind} has no field {field!r}. {nearest(field, known)}")
    for parameter in parameters:
        if parameter.default is parameter.empty and parameter.name not in given:
            raise InputError(f"{kind} needs the field {parameter.name!r}.")


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{name} = {_shown(each)}' for name, each in value.items())}}}"
    if not isinstance(value, list | tuple | range):
        return str(getattr(value, "label", value))
    more = ["..."] if len(value) > _MOST_SHOWN else []
    return f"[{', '.join([*map(_shown, value[:_MOST_SHOWN]), *more])}]"
