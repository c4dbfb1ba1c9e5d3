"""What a search is asked to do, and what it finds."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from mcpmodel.backend.protocol import Plugin
from mcpmodel.errors import InputError, nearest
from mcpmodel.ir.routing.model import Plan

STRATEGIES = ("auto", "direct", "lns")
DEFAULT_TIME_LIMIT = 30.0

StopReason: TypeAlias = Literal["proof", "time limit", "finished", "callback", "interrupted", "failure"]


def check_strategy(name: object) -> None:
    if name not in STRATEGIES:
        raise InputError(f"Unknown strategy {name!r}. {nearest(name, STRATEGIES)}")


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Job:
    """The options of one search. The strategy checks those that depend on the back end."""

    #: When to stop, on the clock of `time.monotonic`.
    deadline: float
    backend: str | Plugin = "auto"
    strategy: str = "auto"
    formulation: str | None = None
    #: A cap on busy threads. `None` is the machine's cores, up to 8.
    threads: int | None = None
    seed: int = 0
    #: It serves every item once, and may break rules.
    start: Plan | None = None
    symmetry_breaking: bool = True
    #: Fields of the named back end's `Options`, by name. Values may be text, as on a command line.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The named solver's own parameters.
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_strategy(self.strategy)
        # An option's name may be written with hyphens, as flags are.
        options = {str(name).replace("-", "_"): value for name, value in self.options.items()}
        object.__setattr__(self, "options", options)


@dataclass(frozen=True)
class Findings:
    """The state of a search, in the model's own numbers. The plan has passed the evaluator."""

    plan: Plan | None = None
    objective: int | None = None
    bound: int | None = None
    infeasible: bool = False
    #: The task's word for what made the last change.
    source: str = ""
    #: `None` while the search runs.
    stop_reason: StopReason | None = None
    notes: tuple[str, ...] = ()
    #: A message for each bound or proof that a checked plan refuted.
    withdrawn: tuple[str, ...] = ()
