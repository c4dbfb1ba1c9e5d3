"""A hash of a problem that is the same in every process, whichever files the problem came from.

Stored runs are found by it, so a problem's hash never changes between releases: a field that the first
release lacked enters only where it is not at its default.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any

import numpy as np

from mcpmodel.ir.routing.model import Model, Variable
from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, pack
from mcpmodel.ir.routing.quantity import Quantity
from mcpmodel.problem import Problem

#: The first release's fields, which are hashed as it did; and `timing`, which only restates a clock.
_KNOWN_FIELDS: dict[type, tuple[str, ...]] = {
    Model: ("network", "rules", "objective", "variables"),
    Network: ("n", "m", "legs", "quantities"),
    Quantity: ("name", "amounts", "legs", "earliest", "scale", "timing"),
    Variable: ("name", "lo", "hi"),
}


def fingerprint(problem: Problem) -> str:
    """It covers the labels, the data, the rules and the objective, and so whatever a rule file imports."""
    compiled, instance, digest = problem._compiled(flat=True), problem.instance, hashlib.sha256()
    model = compiled.model
    nodes = pack([model.objective, *[rule.node for rule in model.rules]])
    labels = list(instance.item_labels), list(instance.courier_labels), list(instance.capacities)
    scales = compiled.sense, compiled.scale, [each.scale for each in model.network.quantities]
    digest.update(repr((nodes, model.variables, labels, scales)).encode())
    digest.update(np.packbits(model.network.legs).tobytes())
    for quantity in model.network.quantities:
        for array in (quantity.amounts, quantity.legs, quantity.earliest):
            digest.update(b"none" if array is None else np.asarray(array, dtype="<i8").tobytes())
    later_nodes: list[Node] = []
    parts: list[Any] = [model, model.network, *model.network.quantities, *model.variables]
    for place, part in enumerate(parts):
        for field in fields(part):
            value = getattr(part, field.name)
            if field.name not in _KNOWN_FIELDS[type(part)] and not _is_default(field, value):
                digest.update(repr((place, field.name, _spelt(value, later_nodes))).encode())
    if len(compiled.levels) > 1:
        digest.update(repr(_spelt(compiled.levels, later_nodes)).encode())
    if later_nodes:
        digest.update(repr(pack(later_nodes)).encode())
    return digest.hexdigest()


def _is_default(field: Field[Any], value: Any) -> bool:
    default = field.default if field.default_factory is MISSING else field.default_factory()
    return type(value) is type(default) and bool(value == default)


def _spelt(value: Any, nodes: list[Node]) -> Any:
    """A value in types whose text is whole and stable. Its nodes are added to `nodes`."""
    if isinstance(value, Node):
        nodes.append(value)
        return "node"
    if isinstance(value, np.ndarray):
        return value.shape, hashlib.sha256(np.asarray(value, dtype="<i8").tobytes()).hexdigest()
    if is_dataclass(value):
        parts = [(field, getattr(value, field.name)) for field in fields(value)]
        return {field.name: _spelt(part, nodes) for field, part in parts if not _is_default(field, part)}
    if isinstance(value, Mapping):
        return [(_spelt(key, nodes), _spelt(value[key], nodes)) for key in sorted(value)]
    if isinstance(value, tuple | list):
        return [_spelt(each, nodes) for each in value]
    return value.item() if isinstance(value, np.generic) else value
