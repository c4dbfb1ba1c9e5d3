"""Makes the bounds use one kind of column alone, so that neither hides a fault of the other."""

from mcpmodel.bounds import roots
from mcpmodel.bounds.leg_pricing import LegPricer
from mcpmodel.bounds.route_pricing import RoutePricer
from mcpmodel.bounds.workspace import Workspace
from mcpmodel_jit import Jit


def route_pricer(relaxation, compiled=True):
    return RoutePricer(
        relaxation, Workspace(Jit().compiled if compiled else lambda function: function, 10**8)
    )


def only(kind, monkeypatch):
    make = route_pricer if kind == "routes" else LegPricer
    monkeypatch.setattr(roots.Roots, "_suitable", lambda self: [make(self.target.relaxation)])
