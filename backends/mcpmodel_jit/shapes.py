"""Expressions as straight-line code with their constants taken out, so that equal shapes share code."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from mcpmodel.analysis.scopes import Anchor, Scopes
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op, unknown

_JOINED = {Op.PRODUCT: " * ", Op.AND: " & ", Op.OR: " | "}
_WITH_CONSTANT = {
    Op.EQUALS: "int({} == {})",
    Op.FLOOR_DIVIDE: "{} // {}",
    Op.REMAINDER: "{} % {}",
}


@dataclass
class Template:
    """Line t defines `t<t>`, and the last is the value. `{c}` in a line stands for `constants[c]`."""

    lines: list[str] = field(default_factory=list)
    constants: list[int] = field(default_factory=list)
    #: The quantities, the gathered sums and the variables that it reads.
    quantities: set[int] = field(default_factory=set)
    sums: set[Node] = field(default_factory=set)
    variables: set[int] = field(default_factory=set)

    def constant(self, value: int) -> str:
        self.constants.append(value)
        return f"{{{len(self.constants) - 1}}}"


def _is_above(node: Node) -> bool:
    """Which of "at most" and "above" a comparison of a sum becomes is chance, so both get one shape."""
    return node.op is Op.NOT and node.args[0].op is Op.AT_MOST


class Shapes:
    """Makes templates. Variable v is read from `cells[first_variable + v]`."""

    def __init__(self, scopes: Scopes, first_variable: int) -> None:
        self._scopes, self._first_variable = scopes, first_variable
        self._outlines: dict[Node, int] = {}
        #: The place in `sums` of each gathered sum that a template reads.
        self.slots: dict[Node, int] = {}

    def outline(self, root: Node) -> int:
        """A hash of an expression without its items, couriers and constants."""
        for node in walk([root], self._outlines):
            own = sorted(self._outlines[arg] for arg in node.args) if node.args else node.names("quantity")
            if _is_above(node):
                self._outlines[node] = self._outlines[node.args[0]]
                continue
            self._outlines[node] = hash((int(node.op), *(sorted(set(own)) if len(own) > 3 else own)))
        return self._outlines[root]

    def template(self, root: Node, names: Mapping[Anchor, str], driven: tuple[int, ...] = ()) -> Template:
        """`names` has the code's name for each item on the route, and "k" for a known courier.

        `driven` is a leg that the route is known to have.
        """
        made, done = Template(), dict[Node, str]()
        self.outline(root)
        if root.op is Op.LEG and root.data == driven:
            return Template(["1"])
        stack = [root]
        while stack:
            node = stack[-1]
            parts = self._parts(node)
            if waiting := [arg for _, arg in parts if arg not in done and arg.op is not Op.CONST]:
                stack += waiting[::-1]
            elif node.op is Op.LEG and node.data == driven:
                done[stack.pop()] = "1"
            elif stack.pop() not in done:
                args = [done.get(arg) or made.constant(arg.lo) for _, arg in parts]
                weights = [weight for weight, _ in parts]
                made.lines.append(
                    self._operation(node, args, weights, made) if node.args else self._leaf(node, names, made)
                )
                done[node] = f"t{len(made.lines) - 1}"
        return made

    def _parts(self, node: Node) -> list[tuple[int, Node]]:
        """The weighted arguments, in an order that does not depend on items and constants."""
        if (gathered := self._scopes.gathered.get(node)) is not None:
            parts = gathered.plain
        elif node.op is Op.LINEAR:
            parts = build.terms_of(node)[0]
        else:
            parts = [(1, arg) for arg in (node.args[0] if _is_above(node) else node).args]
        return parts if node.op is Op.IF_ELSE else sorted(parts, key=lambda x: (self._outlines[x[1]], x[0]))

    def _operation(self, node: Node, args: list[str], weights: list[int], made: Template) -> str:
        terms = [
            f"{made.constant(x)} * {arg}"
            for x, arg in zip(weights, args, strict=True)
            if node.op is Op.LINEAR
        ]
        if (gathered := self._scopes.gathered.get(node)) is not None:
            made.sums.add(node)
            slot = made.constant(self.slots.setdefault(node, len(self.slots)))
            args = [*args, own := f"sums[{slot}] + {made.constant(gathered.constant)}"]
            terms.append(own)
        if node.op is Op.LINEAR:
            return " + ".join(terms if gathered else [*terms, made.constant(node.data[0])])
        if node.op is Op.MAX:
            return f"max({', '.join(args)})" if len(args) > 1 else args[0]
        if node.op is Op.IF_ELSE:
            return f"{args[0]} * {args[1]} + (1 - {args[0]}) * {args[2]}"
        if node.op is Op.AT_MOST or _is_above(node):
            sign, limit = (-1, ~node.args[0].data[0]) if node.op is Op.NOT else (1, node.data[0])
            return f"int({made.constant(sign)} * {args[0]} <= {made.constant(limit)})"
        if node.op is Op.NOT:
            return f"1 - {args[0]}"
        if node.op in _JOINED:
            return _JOINED[node.op].join(args)
        if node.op in _WITH_CONSTANT:
            return _WITH_CONSTANT[node.op].format(args[0], made.constant(node.data[0]))
        unknown(node.op, "jit")

    def _leaf(self, node: Node, names: Mapping[Anchor, str], made: Template) -> str:
        made.quantities.update(node.names("quantity"))
        match node.op, node.data:
            case Op.CONST, _:
                return made.constant(node.lo)
            case Op.VARIABLE, (index,):
                made.variables.add(index)
                return f"cells[{made.constant(self._first_variable + index)}]"
            case Op.ARRIVAL, (quantity, item):
                return f"at{quantity}[{names[item]}]"
            case Op.END, (quantity, _):
                return f"end{quantity}"
            case Op.USED, _:
                return "int(count > 0)"
            case Op.SERVED, _:
                return "1"
            case Op.LEG, (a, b):
                if a in names:
                    return f"int(after[{names[a]}] == {names.get(b) or made.constant(b)})"
                return f"int(before[{names[b]}] == {made.constant(a)})"
            case Op.SERVES, (courier, item) if ~courier not in names:
                return f"int(k == {made.constant(courier)})"
            case Op.SERVES | Op.SAME, _:
                others = [item for item in node.names("item") if item not in names]
                return f"int(seen[{made.constant(others[0])}] == visit)" if others else "1"
        unknown(node.op, "jit")
