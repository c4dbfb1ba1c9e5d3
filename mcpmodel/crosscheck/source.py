"""Writes an unrolled model as Python in the public API, in its own whole numbers and with labels from 1."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel.ir.routing.network import DISTANCE, LOAD, STOPS, Network
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op, unknown
from mcpmodel.problem import Problem

#: An expression that is longer than this gets a line and a name of its own.
_LONGEST = 70
_DIVISIONS = {Op.FLOOR_DIVIDE: "//", Op.REMAINDER: "%"}
_BRACKETED = (Op.LINEAR, Op.PRODUCT, Op.AT_MOST, Op.EQUALS, Op.AND, Op.OR, Op.SAME, *_DIVISIONS)
_ENDS = {DISTANCE: "distance", LOAD: "load", STOPS: "stops"}


def statements(model: Model) -> list[str]:
    """Lines that make the problem `p`, given `import mcpmodel as mcp`. No text of the user is in them."""
    network = model.network
    capacities, rules = [sum(network.quantities[LOAD].amounts.tolist())] * network.m, []
    for rule in model.rules:
        if (courier := _capacity_of(rule.node)) is not None:
            capacities[courier] = min(capacities[courier], rule.node.data[0])
        elif rule.node is not build.TRUE:
            rules.append(rule.node)
    roads = network.legs | np.eye(network.n + 1, dtype=bool)
    distances = np.where(roads, np.asarray(network.quantities[DISTANCE].legs).astype(object), np.array(None))
    lines = [
        "instance = mcp.Instance(",
        f"    capacities={capacities},",
        f"    sizes={network.quantities[LOAD].amounts.tolist()},",
        *_matrix("distances", distances),
        ")",
        "p = mcp.Problem(instance)",
    ]
    if network.optional is not None:
        lines.append(f"p.allow_unserved({(np.flatnonzero(network.optional) + 1).tolist()})")
    for index, quantity in enumerate(network.quantities[STOPS + 1 :], 1):
        lines += [f"q{index} = p.quantity(", f'    "q{index}",', f"    per_item={quantity.amounts.tolist()},"]
        lines += [] if quantity.legs is None else _matrix("per_leg", quantity.legs)
        lines += [] if quantity.earliest is None else [f"    earliest={quantity.earliest.tolist()},"]
        lines.append(")")
    for index, variable in enumerate(model.variables, 1):
        made = (
            "bool_var()" if (variable.lo, variable.hi) == (0, 1) else f"int_var({variable.lo}, {variable.hi})"
        )
        lines.append(f"v{index} = p.{made}")
    text = _spelt([*rules, model.objective], network, lines)
    lines += [f"p.require({'mcp.any([])' if node is build.FALSE else text[node]})" for node in rules]
    if model.objective is not network.total(DISTANCE):
        lines.append(f"p.minimize({text[model.objective]})")
    return lines


def restated(model: Model) -> Problem:
    """The problem that `statements` states, so that what is printed is what was tried."""
    names: dict[str, Any] = {}
    exec("\n".join(["import mcpmodel as mcp", *statements(model)]), names)
    problem: Problem = names["p"]
    return problem


def pytest_source(model: Model, arguments: dict[str, Any], remarks: Sequence[str] = ()) -> str:
    """A test that fails for as long as `crosscheck` finds a disagreement on this model."""
    given = "".join(f", {name}={value!r}" for name, value in arguments.items())
    body = [
        *[f"# {remark}" for remark in remarks],
        *statements(model),
        f"report = mcp.crosscheck(p{given}, shrink=False)",
        "assert report.ok, str(report)",
    ]
    return (
        "import mcpmodel as mcp\n\n\ndef test_back_ends_agree():\n"
        + textwrap.indent("\n".join(body), "    ")
        + "\n"
    )


def _capacity_of(node: Node) -> int | None:
    """The courier whose load this Boolean limits, if that is what it does."""
    if node.op is Op.AT_MOST and node.args[0].op is Op.END and node.args[0].data[0] == LOAD:
        return node.args[0].data[1]
    return None


def _matrix(name: str, cells: Any) -> list[str]:
    if len(whole := f"    {name}={cells.tolist()},") <= 100:
        return [whole]
    return [f"    {name}=[", *[f"        {row}," for row in cells.tolist()], "    ],"]


def _spelt(roots: Sequence[Node], network: Network, lines: list[str]) -> dict[Node, str]:
    """The text of each node. Those that are long or shared are assigned to names, in `lines`."""
    nodes = walk(roots)
    uses = Counter(arg for node in nodes for arg in node.args)
    text: dict[Node, str] = {}
    operand: dict[Node, str] = {}
    named = 0
    for node in nodes:
        bare, bracketed = ([table[arg] for arg in node.args] for table in (text, operand))
        data = node.data
        if node.op in (Op.LINEAR, Op.AT_MOST, Op.EQUALS):
            # The API reads load and position on leaving an item, and the constant can take the difference.
            for place, arg in enumerate(node.args):
                if (own := _own_amount(arg, network)) and network.required[arg.data[1]]:
                    bare[place] = bracketed[place] = _leaf(arg, network)
                    data = (data[0] + (-data[place + 1] * own if node.op is Op.LINEAR else own), *data[1:])
        text[node] = _operation(node, data, bare, bracketed) if node.args else _leaf(node, network)
        if own := _own_amount(node, network):
            served = "" if network.required[node.data[1]] else f" * p.item({node.data[1] + 1}).served"
            text[node] += f" - {own}{served}"
        operand[node] = f"({text[node]})" if own or node.op in _BRACKETED else text[node]
        if node.args and uses[node] and (uses[node] > 1 or len(text[node]) > _LONGEST):
            named += 1
            lines.append(f"e{named} = {text[node]}")
            text[node] = operand[node] = f"e{named}"
    return text


def _own_amount(node: Node, network: Network) -> int:
    """By how much the text of `_leaf` is above the node."""
    if node.op is Op.ARRIVAL and node.data[0] <= STOPS:
        return int(network.quantities[node.data[0]].amounts[node.data[1]])
    return 0


def _operation(node: Node, data: tuple[int, ...], bare: list[str], operands: list[str]) -> str:
    match node.op:
        case Op.LINEAR:
            constant, *weights = data
            terms = [
                f"{ {1: '', -1: '-'}.get(w, f'{w} * ') }{x}" for w, x in zip(weights, operands, strict=True)
            ]
            terms += [str(constant)] if constant else []
            return (
                " + ".join(terms).replace("+ -", "- ") if len(terms) < 9 else f"mcp.sum([{', '.join(terms)}])"
            )
        case Op.AND | Op.OR if len(bare) > 2:
            return f"mcp.{'all' if node.op is Op.AND else 'any'}([{', '.join(bare)}])"
        case Op.AND | Op.OR | Op.PRODUCT:
            return {Op.AND: " & ", Op.OR: " | ", Op.PRODUCT: " * "}[node.op].join(operands)
        case Op.AT_MOST | Op.EQUALS:
            subject = bare[0] if node.args[0].op in (Op.LINEAR, Op.PRODUCT) else operands[0]
            return f"{subject} {'<=' if node.op is Op.AT_MOST else '=='} {data[0]}"
        case Op.FLOOR_DIVIDE | Op.REMAINDER:
            return f"{operands[0]} {_DIVISIONS[node.op]} {data[0]}"
        case Op.MAX:
            return f"mcp.max([{', '.join(bare)}])"
        case Op.IF_ELSE:
            return f"mcp.if_else({', '.join(bare)})"
        case Op.NOT:
            return f"~{operands[0]}"
    unknown(node.op, "The writer of reproductions")


def _leaf(node: Node, network: Network) -> str:
    def place(point: int) -> str:
        return "p.depot" if point == network.n else f"p.item({point + 1})"

    match node.op, node.data:
        case Op.VARIABLE, (index,):
            return f"v{index + 1}"
        case Op.LEG, (a, b):
            return f"p.leg({place(a)}, {place(b)})"
        case Op.SERVES, (courier, item):
            return f"p.courier({courier + 1}).serves({place(item)})"
        case Op.SAME, (one, other):
            return f"{place(one)}.courier == {place(other)}.courier"
        case Op.SERVED, (item,):
            return f"{place(item)}.served"
        case Op.USED, (courier,):
            return f"p.courier({courier + 1}).used"
        case Op.ARRIVAL, (index, item) if index <= STOPS:
            return f"{place(item)}.{'position' if index == STOPS else _ENDS[index]}"
        case Op.END, (index, courier) if index <= STOPS:
            return f"p.courier({courier + 1}).{_ENDS[index]}"
        case Op.ARRIVAL | Op.END, (index, whose):
            return f"q{index - STOPS}.{node.op.name.lower()}({whose + 1})"
        case Op.TOTAL | Op.LONGEST, (index,) if index == DISTANCE:
            return f"p.{node.op.name.lower()}_distance"
        case Op.LONGEST, (index,) if index <= STOPS:
            return f"mcp.max(c.{_ENDS[index]} for c in p.couriers)"
        case Op.TOTAL | Op.LONGEST, (index,) if index > STOPS:
            return f"q{index - STOPS}.{node.op.name.lower()}"
        case Op.CONST, _:
            return str(node.lo)
    unknown(node.op, "The writer of reproductions")
