"""Makes a model ready for one back end, or refuses it: for its size in memory, or for its numbers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mcpmodel import formulations
from mcpmodel.backend.protocol import Backend, Session, Settings
from mcpmodel.errors import BackendError, RangeError, TooLargeError
from mcpmodel.formulations import Encoding
from mcpmodel.ir.plain.blocks import LinearBlock, Lookup, PlainModel
from mcpmodel.ir.plain.lowering import lower
from mcpmodel.ir.routing.model import Model

#: A model that needs less than this is built without asking how much memory is free.
_SMALL = 2**27


def compile_for(
    model: Model,
    backend: Backend,
    formulation: str | None = None,
    symmetry_breaking: bool = True,
    *,
    check_range: bool = True,
) -> Encoding:
    """The model in blocks that the back end takes. It is exact: `fitting` has the way round a refusal."""
    check_memory(model, backend, formulation)
    encoding = formulations.formulate(model, formulation or backend.formulation, symmetry_breaking)
    plain = lower_for(encoding.plain, backend) if check_range else lower(encoding.plain, backend.native)
    return replace(encoding, plain=plain)


def lower_for(plain: PlainModel, backend: Backend) -> PlainModel:
    """The model in the back end's own blocks, once its numbers are known to be in the back end's range."""
    plain = lower(plain, backend.native)
    if (largest := _largest_number(plain)) > backend.largest_number:
        raise RangeError(
            f"This model's sums reach {largest:.3g}, and {backend.name} is exact only up to "
            f"{backend.largest_number:.3g}. Use larger units, fewer decimals or a SAT back end (pysat, z3)."
        )
    return plain


def load(backend: Backend, plain: PlainModel, settings: Settings) -> Session:
    """A session. A solver's library is imported only now, and a broken one is no crash to be tried again."""
    try:
        return backend.load(plain, settings)
    except ImportError as error:
        raise BackendError(
            f"{backend.name} cannot import its library: {error}. To install it again: "
            f"{backend.availability().install}"
        ) from None


def check_memory(model: Model, backend: Backend, formulation: str | None = None) -> None:
    """Refuse, from an estimate, a whole model that would not fit in memory."""
    needed = formulations.find(formulation or backend.formulation).entries(model) * backend.bytes_per_entry
    if needed > _SMALL and needed > (free := _free_memory()):
        raise TooLargeError(
            f"The whole model of {model.network.n:,} items would take about {needed / 2**30:.1f} GB in "
            f"{backend.name}, and {free / 2**30:.1f} GB are free. Use the strategy lns (--strategy lns), "
            "which solves one small part at a time."
        )


def _free_memory() -> int:
    """The least of what the machine, a container and the process's own limit leave."""
    import psutil

    free = [int(psutil.virtual_memory().available)]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            free.append(limit - process.memory_info().vms)
    try:
        with open("/sys/fs/cgroup/memory.max") as file:
            free.append(int(file.read()))
    except (OSError, ValueError):
        pass
    return min(free)


def _largest_number(plain: PlainModel) -> float:
    sizes = np.maximum(np.abs(plain.lower), np.abs(plain.upper)).astype(float)
    objective = plain.objective
    found = [
        sizes.max(),
        abs(objective.constant) + np.abs(objective.coefficients) @ sizes[objective.variables],
    ]
    for block in plain.blocks:
        if isinstance(block, LinearBlock):
            terms = np.abs(block.coefficients) * sizes[block.variables]
            found += [np.add.reduceat(terms, block.starts[:-1]).max(), np.abs(block.limits).max()]
        elif isinstance(block, Lookup):
            found.append(np.abs(block.table).max())
    return float(max(found))
