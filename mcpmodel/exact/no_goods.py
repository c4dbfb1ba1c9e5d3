"""No-good cuts, which exclude one plan of a model, and the converse: a model of that plan alone."""

from __future__ import annotations

import numpy as np

from mcpmodel.backend.protocol import Session
from mcpmodel.errors import RangeError
from mcpmodel.formulations import Encoding
from mcpmodel.ir.plain.blocks import Rows
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Rule
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.scaling import Ints


def exclude(model: Model, encoding: Encoding, session: Session, values: Ints, name: str) -> Model | None:
    """Cut off one solution's plan: in the session where a row can say so, else in a new model."""
    variables = encoding.route_variables
    if not model.variables and len(variables) and encoding.plain.upper[variables].max() <= 1:
        chosen = values[variables]
        session.add(
            Rows(
                np.array([0, len(variables)]), variables, 2 * chosen - 1, chosen.sum(keepdims=True) - 1, False
            )
        )
        return None
    plan = encoding.decode(values)
    if plan is None:
        raise RangeError(f"The numbers of this model are too large for the tolerances of {name}. Try cpsat.")
    facts = _facts(model, plan.routes)
    for index, (variable, value) in enumerate(zip(model.variables, plan.values, strict=True)):
        facts.append(build.equals(build.variable(index, variable.lo, variable.hi), value))
    return model.requiring("not a plan that was cut off", build.negate(build.all_of(facts)))


def _facts(model: Model, routes: tuple[tuple[int, ...], ...]) -> list[Node]:
    """Booleans that these routes meet, and no others."""
    network = model.network
    served = {item for route in routes for item in route}
    facts = [build.negate(network.served(item)) for item in range(network.first_reload) if item not in served]
    # Formulations take reloads in their canonical order.
    numbers = network.renumbering(routes)
    for courier, route in enumerate(routes):
        if route:
            facts.append(network.serves(courier, route[0]))
            facts += [network.leg(*leg) for leg in network.driven([numbers.get(x, x) for x in route])]
    return facts


def restricted_to(model: Model, routes: tuple[tuple[int, ...], ...]) -> Model:
    """The model in which only these routes, which serve no item twice, are left. Variables stay free."""
    return model.replace(
        rules=(*model.rules, Rule("the given routes", build.all_of(_facts(model, routes)), True))
    )
