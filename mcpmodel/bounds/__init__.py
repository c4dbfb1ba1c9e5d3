"""Lower bounds, and proofs of optimality where they are in reach. `docs/bounds.md` gives the method.

scipy is imported when a task first runs.
"""

from __future__ import annotations

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Plugin, Settings
from mcpmodel.bounds.proof import prove

__all__ = ["prove", "tighten"]


def tighten(incumbent: Incumbent, backend: Plugin, settings: Settings) -> None:
    """Raise `incumbent.bound` with the back end's linear programs, and return when there is no more to gain.

    With no rule but limits on what a courier carries, it may also find the optimum and prove it.
    """
    from mcpmodel.bounds.search import raise_bound

    raise_bound(incumbent, backend, settings)
