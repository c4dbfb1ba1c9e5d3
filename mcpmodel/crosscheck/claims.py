"""What each back end under test claims of a model, and which claims a checked plan contradicts.

A valid plan is a fact, whoever found it. So there is no vote: a back end that a fact refutes is wrong.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from mcpmodel.backend.protocol import Backend, Plugin
from mcpmodel.exact.brute_force import Routes, without_reloads
from mcpmodel.ir.routing.model import Plan
from mcpmodel.ir.routing.network import Network

BRUTE_FORCE, DEFAULT_STRATEGY = "brute force", "auto"

Kind: TypeAlias = Literal["wrong answer", "false infeasible", "false bound", "missed plan", "refused plan"]


@dataclass(frozen=True)
class BackendUnderTest:
    """A back end on one formulation. Brute force and the default strategy have no `backend`."""

    name: str
    backend: Plugin | None = None
    formulation: str | None = None

    @property
    def label(self) -> str:
        return f"{self.name}/{self.formulation}" if self.formulation else self.name

    @property
    def exact(self) -> Backend | None:
        """The back end, if it is a solver that can list plans and be given one."""
        return self.backend if isinstance(self.backend, Backend) else None


@dataclass
class Response:
    """All that one back end under test answered, in the model's own numbers."""

    tested: BackendUnderTest
    #: The best plan of its search, and its objective.
    plan: Plan | None = None
    objective: int | None = None
    bound: int | None = None
    infeasible: bool = False
    #: By the user's routes, a plan that it enumerated with its objective; and whether these are all.
    listed: dict[Routes, tuple[Plan, int]] = field(default_factory=dict)
    complete: bool = False
    #: Valid plans that it was given: those that it took at their cost, and those that it refused.
    accepted: list[Plan] = field(default_factory=list)
    refused: list[Plan] = field(default_factory=list)
    #: How many plans that break a rule it was given, and turned down.
    turned_down: int = 0
    #: The message of each `WrongAnswerError`.
    wrong_answers: list[str] = field(default_factory=list)
    #: What it could not be asked, and why.
    gaps: list[str] = field(default_factory=list)
    seconds: float = 0.0
    #: Whether it only ran to bring plans for the others.
    unasked: bool = False

    @property
    def proved(self) -> bool:
        return self.infeasible or (self.objective is not None and self.objective == self.bound)

    def plans(self) -> Iterator[tuple[Plan, int]]:
        if self.plan is not None and self.objective is not None:
            yield self.plan, self.objective
        yield from self.listed.values()


@dataclass(frozen=True)
class Fault:
    """A false claim. `plan` is the valid plan that shows it, and `finder` the back end that has that plan."""

    response: Response
    kind: Kind
    plan: Plan | None = None
    finder: str = ""


def faults(network: Network, responses: Sequence[Response]) -> list[Fault]:
    """Every contradiction, at most one of each kind for a back end."""
    facts = [(cost, plan, each.tested.label) for each in responses for plan, cost in each.plans()]
    facts.sort(key=lambda fact: fact[0])
    found = []
    for each in responses:
        if each.wrong_answers:
            found.append(Fault(each, "wrong answer"))
        if facts and each.infeasible:
            found.append(Fault(each, "false infeasible", *facts[0][1:]))
        elif facts and each.bound is not None and each.bound > facts[0][0]:
            found.append(Fault(each, "false bound", *facts[0][1:]))
        missed = [
            x for x in facts if each.complete and without_reloads(network, x[1].routes) not in each.listed
        ]
        if missed:
            found.append(Fault(each, "missed plan", *missed[0][1:]))
        if each.refused:
            found.append(Fault(each, "refused plan", each.refused[0]))
    return found
