"""From a fault on a model to a small test that shows it."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

from mcpmodel.backend.registry import declared_names
from mcpmodel.crosscheck.claims import BRUTE_FORCE, DEFAULT_STRATEGY, BackendUnderTest, Fault
from mcpmodel.crosscheck.comparison import CrossCheckRun, within_brute_force
from mcpmodel.crosscheck.shrinking import shrunk
from mcpmodel.crosscheck.source import pytest_source, restated
from mcpmodel.crosscheck.unrolling import unrolled
from mcpmodel.errors import InputError
from mcpmodel.ir.routing.model import Model
from mcpmodel.output.display import printable

#: A case of more items is not printed.
MOST_ITEMS = 30
#: One trial may take this share of the time for shrinking.
_TRIAL_SHARE = 0.2


def reproduction(
    model: Model,
    fault: Fault,
    tested: Sequence[BackendUnderTest],
    deadline: float,
    options: dict[str, Any],
    announce: Callable[[str], None],
) -> str | None:
    """The source of a test in which the same back end is wrong, or `None` when no small one was found.

    `options` are those of the run that found the fault.
    """
    faulty = fault.response.tested
    if faulty.name == BRUTE_FORCE or (not model.network.is_classic and model.network.n > MOST_ITEMS):
        return None
    others = sorted((each for each in tested if each != faulty), key=lambda x: x.label != fault.finder)
    others = [each for each in others if each.formulation == faulty.formulation or not faulty.exact]
    patience = _TRIAL_SHARE * (deadline - time.monotonic())

    def compared(case: Model) -> list[BackendUnderTest]:
        return [faulty] if within_brute_force(case) else [faulty, *others[:1]]

    def still_fails(case: Model) -> bool:
        announce(f"shrinking: {case.network.n} items, {case.network.m} couriers, {len(case.rules)} rules")
        try:
            stated = restated(case).freeze().model
        except InputError:  # In whole units, its numbers are past the limits on input.
            return False
        until = min(deadline, time.monotonic() + patience)
        trial = CrossCheckRun(stated, compared(stated), until, lean=True, **options)
        trial.run()
        return any(each.response.tested == faulty for each in trial.faults())

    whole = unrolled(model)
    small = shrunk(whole, still_fails, deadline)
    # A smaller model has been tried as it is written. The whole one has not.
    if small.network.n > MOST_ITEMS or (small is whole and not still_fails(whole)):
        return None
    arguments: dict[str, Any] = {"backends": [each.name for each in compared(small)]}
    if faulty.formulation:
        arguments["formulations"] = [faulty.formulation]
    arguments |= {name: value for name, value in options.items() if value is False or value}
    remarks = [
        f"Register {printable(name)} first, with mcpmodel.backend.registered."
        for name in arguments["backends"]
        if name not in (*declared_names(), DEFAULT_STRATEGY) and ":" not in name
    ]
    return pytest_source(small, arguments, remarks)
