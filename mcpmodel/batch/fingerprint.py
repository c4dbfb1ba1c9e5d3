"""A hash of a problem that is the same in every process, whichever files the problem came from."""

from __future__ import annotations

import hashlib

import numpy as np

from mcpmodel.ir.routing.nodes import pack
from mcpmodel.problem import Problem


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
    return digest.hexdigest()
