"""A model's branchings and the user's options as MiniZinc's search annotations."""

from __future__ import annotations

from collections.abc import Callable

from cpmpy.expressions.core import Expression

from mcpmodel.errors import InputError, nearest
from mcpmodel.ir.plain.blocks import PlainModel
from mcpmodel.scaling import Ints
from mcpmodel_cp.options import GecodeOptions

#: Writes the variables of these numbers as an array.
ArrayWriter = Callable[[Ints], str]
_MANY_VALUES = 1000


def strength(constraint: Expression) -> str:
    """How hard Gecode is to propagate a constraint, where its default does not serve."""
    if constraint.name == "inverse":
        return " :: domain"
    if constraint.name == "==" and constraint.args[0].name == "element":
        element, result = constraint.args
        array = element.args[0]
        if not isinstance(array[0], int) and result.ub - result.lb > len(array):
            return " :: bounds"  # Holes in a wide range cost much to keep, and prune little.
    return ""


def searches(model: PlainModel, options: GecodeOptions, array: ArrayWriter) -> list[str]:
    """One `int_search` for each branching, in order. The user's choices replace those of the first."""
    steps: list[tuple[Ints, str, str]] = [
        (each.variables, each.choose, each.value) for each in model.branchings if each.variables.size
    ]
    if options.branch_on is not None:
        steps.insert(0, (_group(model, options.branch_on, "branch_on"), "dom_w_deg", "indomain_min"))
    if options.variable_choice or options.value_choice:
        everything = (model.lower < model.upper).nonzero()[0]
        variables, choose, value = steps[0] if steps else (everything, "dom_w_deg", "indomain_min")
        steps[:1] = [(variables, options.variable_choice or choose, options.value_choice or value)]
    if steps:  # What is left to the solver's own search would be tried one value at a time.
        steps.append(
            ((model.upper - model.lower > _MANY_VALUES).nonzero()[0], "input_order", "indomain_split")
        )
    return [
        f"int_search({array(variables)}, {choose}, {value}, complete)"
        for variables, choose, value in steps
        if variables.size
    ]


def restarts(model: PlainModel, options: GecodeOptions, array: ArrayWriter) -> list[str]:
    """The annotations for restarts and for what is kept across them."""
    kept = options.relax_and_reconstruct
    kind = options.restart or ("none" if kept is None else "constant")
    if kind == "none":
        return []
    base = f"{float(options.restart_base)!r}, " if kind == "geometric" else ""
    annotations = [f"restart_{kind}({base}{options.restart_scale})"]
    if kept is not None:
        variables = _group(model, "next", "relax_and_reconstruct")
        annotations.append(f"relax_and_reconstruct({array(variables)}, {kept})")
    return annotations


def solve_item(steps: list[str], others: list[str], minimise: bool) -> str:
    """The model's last line."""
    annotations = [f"seq_search([{', '.join(steps)}])", *others] if steps else others
    goal = "minimize objective" if minimise else "satisfy"
    return f"solve {''.join(f':: {each} ' for each in annotations)}{goal};\n"


def _group(model: PlainModel, name: str, option: str) -> Ints:
    if name not in model.groups:
        raise InputError(
            f"{option} needs the variables {name!r}, which this formulation does not have. "
            f"{nearest(name, model.groups) if model.groups else 'Use the formulation successor.'}"
        )
    return model.groups[name]
