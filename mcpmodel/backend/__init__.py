"""The protocol between mcpmodel and its back ends."""

from mcpmodel.backend.board import Board
from mcpmodel.backend.protocol import (
    Availability,
    Backend,
    Heuristic,
    Outcome,
    Plugin,
    Request,
    Session,
    Settings,
)
from mcpmodel.backend.registry import from_pip, installed_backends, registered

__all__ = [
    "Availability",
    "Backend",
    "Board",
    "Heuristic",
    "Outcome",
    "Plugin",
    "Request",
    "Session",
    "Settings",
    "from_pip",
    "installed_backends",
    "registered",
]
