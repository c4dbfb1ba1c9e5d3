"""Greedy shrinking of a script that fails: lines, fields and parts of expressions are dropped in turn."""

import ast

from wide_oracle import Script

_NEEDED = ("capacities", "sizes", "distances", "depot_labels")


def shrunk(script, fails):
    """A script that still `fails`, and has no smaller neighbour that does."""
    while (smaller := next(filter(fails, _neighbours(script)), None)) is not None:
        script = smaller
    return script


def _neighbours(script):
    case, lines = script
    for place in reversed(range(len(lines))):
        yield Script(case, lines[:place] + lines[place + 1 :])
    for key in (key for key in case if key not in _NEEDED):
        yield Script({name: value for name, value in case.items() if name != key}, lines)
    for place, line in enumerate(lines):
        if line.startswith(("p.require", "p.prefer", "p.minimize", "p.maximize")):
            whole = ast.parse(line).body[0].value.args[0]
            for part in (part for part in ast.walk(whole) if isinstance(part, _OPERATIONS)):
                for operand in _operands(part):
                    simpler = (
                        f"{line[: part.col_offset]}({ast.unparse(operand)}){line[part.end_col_offset :]}"
                    )
                    yield Script(case, [*lines[:place], ast.unparse(ast.parse(simpler)), *lines[place + 1 :]])


_OPERATIONS = ast.BinOp | ast.UnaryOp | ast.Call | ast.List


def _operands(part):
    match part:
        case ast.BinOp(left=left, right=right):
            return [left, right]
        case ast.UnaryOp(operand=operand):
            return [operand]
        case ast.Call(func=ast.Attribute(value=premise, attr="implies"), args=[conclusion]):
            return [premise, conclusion]
        case ast.Call(func=ast.Attribute(value=ast.Name(id="mcp")), args=arguments):
            return [x for each in arguments for x in (each.elts if isinstance(each, ast.List) else [each])]
        case ast.List(elts=[_, _, *_] as entries):
            return [ast.List(entries[:place] + entries[place + 1 :]) for place in range(len(entries))]
    return []
