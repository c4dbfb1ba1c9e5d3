"""Turns a job's options, which may be text, into a back end's typed settings."""

from __future__ import annotations

import dataclasses
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal

from mcpmodel.backend.job import Job
from mcpmodel.backend.protocol import Plugin, Settings
from mcpmodel.errors import InputError, nearest

#: The options that every exact back end has in `solve`, where they vary the model.
VARIATIONS = ("direction", "courier_order", "nearest_first", "excess_objective")
_WORDS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def settings_for(plugin: Plugin, job: Job, threads: int) -> Settings:
    """The settings of a named back end. An unknown option or a value of the wrong type is an error."""
    options = typed_options(plugin.Options, job.options, plugin.name)
    return Settings(threads, job.seed, options, dict(job.parameters))


def option_names(options: type | None) -> list[str]:
    return [] if options is None else [field.name for field in dataclasses.fields(options)]


def typed_options(options: type | None, values: Mapping[str, Any], owner: str) -> Any:
    """An instance of a dataclass of options."""
    kinds, names = {} if options is None else typing.get_type_hints(options), option_names(options)
    chosen = {}
    for name, value in values.items():
        if name not in names:
            advice = "Only solve takes it." if name in VARIATIONS else nearest(name, [*names, *VARIATIONS])
            raise InputError(f"{owner} has no option {name!r}. {advice}")
        chosen[name] = _typed(value, kinds[name], f"The option {name} of {owner}")
    return None if options is None else options(**chosen)


def _typed(value: Any, kind: Any, what: str) -> Any:
    origin, choices = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        if type(None) in choices and value is None:
            return None
        errors = []
        for choice in choices:
            try:
                if choice is not type(None):
                    return _typed(value, choice, what)
            except InputError as error:
                errors.append(error)
        if type(None) in choices and str(value).lower() == "none":
            return None
        raise errors[0]
    if origin is Literal:
        by_text = {str(choice): choice for choice in choices}
        if str(value) not in by_text:
            raise InputError(f"{what} cannot be {value!r}. {nearest(value, choices)}")
        return by_text[str(value)]
    try:
        if kind is bool:
            return _WORDS[str(value).lower()]
        return kind(str(value)) if kind in (int, float, str) else value
    except (KeyError, ValueError):
        wanted = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
        raise InputError(f"{what} takes {wanted}, not {value!r}.") from None
