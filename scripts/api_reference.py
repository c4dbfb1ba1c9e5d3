"""Writes docs/api.md from the docstrings of the public names. Run it with `make api`."""

from __future__ import annotations

import ast
import importlib
import inspect
import json
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
MODULES = ("mcpmodel", "mcpmodel.rules", "mcpmodel.testing", "mcpmodel.errors", "mcpmodel.backend")
#: The other classes are handed to the user, so their constructors are left out.
MADE_BY_USERS = ("Availability", "Instance", "Outcome", "Problem", "Size", "Vertex")
#: Classes that no module exports, though their objects are handed out.
HANDED_OUT = {
    "mcpmodel.modelling.clock": ("Clock",),
    "mcpmodel.modelling.chosen": ("Place",),
    "mcpmodel.modelling.recurrence": ("Recurrence", "Leg"),
    "mcpmodel.output.record": ("Trip", "Stop", "Reload", "Progress"),
    "mcpmodel.crosscheck.report": ("Answer", "Disagreement"),
}
INTERNAL = ("Problem.freeze",)


class _Shown(str):
    def __repr__(self) -> str:
        return str(self)


def signature(function: Any) -> str:
    """The arguments and their defaults, without annotations."""
    arguments = []
    for each in inspect.signature(function).parameters.values():
        default = (
            _Shown("...") if "<" in repr(each.default) and each.default is not each.empty else each.default
        )
        if type(default) is str:  # In the quotes that the formatter gives the page's code.
            default = _Shown(json.dumps(default))
        if each.name not in ("self", "cls") and not each.name.startswith("_"):
            arguments.append(each.replace(annotation=each.empty, default=default))
    return str(inspect.Signature(arguments))


def docstring(value: Any) -> str:
    """Its own docstring, and not one that it inherits or that `dataclass` makes up."""
    text = vars(value).get("__doc__") if inspect.isclass(value) else value.__doc__
    return "" if not text or re.match(r"\w+\(.*\)$", text) else inspect.cleandoc(text)


def comments(source: str) -> dict[str, str]:
    """By name, the `#:` comment above an assignment."""
    found = re.findall(r"((?:^ *#:.*\n)+) *(?:self\.)?(\w+)\b", source, re.MULTILINE)
    return {name: " ".join(text.replace("#:", "").split()) for text, name in found}


def members(kind: type) -> Iterator[tuple[str, str]]:
    """Each public attribute and method, in the order of the source, with what is said of it."""
    seen = set()
    for base in [each for each in kind.__mro__ if each.__module__.startswith("mcpmodel")]:
        source = textwrap.dedent(inspect.getsource(base))
        said = comments(source)
        stored = [
            node.attr
            for node in ast.walk(ast.parse(source))
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if ast.unparse(node.value) == "self"
        ]
        for name in [*inspect.get_annotations(base), *stored, *vars(base)]:
            if name.startswith("_") or name in seen or f"{kind.__name__}.{name}" in INTERNAL:
                continue
            seen.add(name)
            value = vars(base).get(name)
            if inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
                yield name + signature(getattr(base, name)), docstring(value)
            else:
                computed = isinstance(value, property) or hasattr(value, "attrname")
                yield name, docstring(value) if computed else said.get(name, "")


def entry(name: str, value: Any) -> Iterator[str]:
    if inspect.isclass(value):
        yield f"### `{name}`"
        if name in MADE_BY_USERS:
            yield _fenced(name + signature(value))
        yield docstring(value)
        listed = list(members(value))
        yield "\n".join(f"- `{each}`: {' '.join(text.split())}" for each, text in listed if text)
        if bare := [f"`{each}`" for each, text in listed if not text]:
            yield f"{'Also' if len(bare) < len(listed) else 'It has'} {', '.join(bare)}."
    else:
        yield from (f"### `{name}`", _fenced(name + signature(value)), docstring(value))


def _fenced(call: str) -> str:
    return "```py\n" + textwrap.fill(call, 110, subsequent_indent="    ", break_on_hyphens=False) + "\n```"


def sections() -> Iterator[str]:
    yield "# API reference"
    yield "`make api` writes this page from the docstrings. Its names are [promised](stability.md)."
    for module in map(importlib.import_module, MODULES):
        yield from (f"## `{module.__name__}`", docstring(module))
        constants = []
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value) or inspect.isfunction(inspect.unwrap(value)):
                yield from entry(name, value)
            elif not inspect.ismodule(value):
                constants.append(f"`{name}`")
        if constants:
            yield from ("### Other names", ", ".join(constants) + ".")
    yield "## Parts of results and reports"
    for module_name, names in HANDED_OUT.items():
        for name in names:
            yield from entry(name, getattr(importlib.import_module(module_name), name))


def page() -> str:
    return "\n\n".join(filter(None, sections())) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
