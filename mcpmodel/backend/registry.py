"""Finds back ends by name: ours and third parties' alike, through entry points."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from typing import Any

from mcpmodel.backend.protocol import Availability, Backend, Plugin, SolverLibrary
from mcpmodel.errors import BackendError, InputError, nearest

GROUP = "mcpmodel.backends"
LIBRARY_GROUP = "mcpmodel.libraries"

_registered: dict[str, Plugin] = {}


@cache
def _entry_points(group: str = GROUP) -> dict[str, Any]:
    """By name, an instance of each class in the group, or a sentence on why there is none."""
    found: dict[str, Any] = {}
    for point in metadata.entry_points(group=group):
        try:
            found[point.name] = point.load()()
        except Exception as error:  # One broken plug-in must not take the others with it.
            found[point.name] = f"The back end {point.name} failed to load: {error!r}"
    return found


def plugins() -> dict[str, Plugin]:
    """Every back end that loads, whether or not its solver is installed. Libraries' solvers are left out."""
    loaded = {name: each for name, each in _entry_points().items() if isinstance(each, Plugin)}
    return dict(sorted({**loaded, **_registered}.items()))


def failures() -> dict[str, str]:
    """By name, a sentence for each plug-in that does not load."""
    loaded = _entry_points() | _entry_points(LIBRARY_GROUP)
    return {name: each for name, each in loaded.items() if isinstance(each, str)}


def _libraries() -> dict[str, SolverLibrary]:
    loaded = sorted(_entry_points(LIBRARY_GROUP).items())
    return {prefix: each for prefix, each in loaded if isinstance(each, SolverLibrary)}


def library_backends() -> list[Backend]:
    """The back ends `PREFIX:NAME` whose solvers are found. They run only where they are named."""
    known = (library.backend(name) for library in _libraries().values() for name in library.names())
    return [each for each in known if each is not None and is_installed(each)]


def lookup(name: str) -> Plugin | None:
    """The back end of just this name, whether or not its solver is installed."""
    if name in (known := plugins()):
        return known[name]
    prefix, _, solver = name.partition(":")
    library = _libraries().get(prefix) if solver else None
    return None if library is None else library.backend(solver)


def declared_names() -> list[str]:
    """The names that have an entry point, and so are known in every process."""
    return list(_entry_points())


def installed_backends() -> list[str]:
    """The names of the exact back ends that can run here."""
    return [name for name, each in plugins().items() if isinstance(each, Backend) and is_installed(each)]


def is_installed(plugin: Plugin) -> bool:
    return plugin.availability().version is not None


def if_installed(name: str) -> Plugin | None:
    """The back end of this name, if there is one and it can run."""
    plugin = lookup(name)
    return plugin if plugin is not None and is_installed(plugin) else None


def default_exact() -> Backend:
    """CP-SAT, or else any exact back end that can run. With none, the error says how to get CP-SAT."""
    return find_exact(if_installed("cpsat") or next(iter(installed_backends()), "cpsat"))


def find(name: str | Plugin) -> Plugin:
    """The back end of this name, or the best installed one of this family. It can run."""
    if isinstance(name, Plugin):
        return name
    if not isinstance(name, str):
        raise InputError(f"A back end is given by a name such as 'cpsat', not {name!r}.")
    family = [each for each in plugins().values() if each.family == name]
    plugin = lookup(name) or max(family, key=lambda each: (is_installed(each), each.rank), default=None)
    if plugin is None:
        raise _unknown(name)
    availability = plugin.availability()
    if availability.version is None:
        raise BackendError(f"{plugin.name} is not installed. To get it: {availability.install}")
    return plugin


def _unknown(name: str) -> Exception:
    prefix, _, solver = name.partition(":")
    if failure := failures().get(prefix):
        return BackendError(failure)
    if library := _libraries().get(prefix):
        if not solver:
            return InputError(f"Name a solver, as in {prefix}:NAME. {nearest('', library.names())}")
        return InputError(f"{prefix} has no solver {solver!r}. {nearest(solver, library.names())}")
    known = plugins()
    names = ["auto", *known, *sorted({each.family for each in known.values()} - {*known})]
    if found := [f"{at}:{name}" for at, each in _libraries().items() if name in each.names()]:
        return InputError(f"Unknown back end {name!r}. Did you mean {' or '.join(map(repr, found))}?")
    names += [f"{at}:{solver or 'NAME'}" for at in _libraries()]
    return InputError(f"Unknown back end {name!r}. {nearest(name, names)}")


def find_exact(name: str | Plugin) -> Backend:
    """`find`, for a back end that compiles the plain IR."""
    plugin = find(name)
    if not isinstance(plugin, Backend):
        raise BackendError(f"{plugin.name} is a heuristic. Choose from: {', '.join(installed_backends())}.")
    return plugin


@contextmanager
def registered(plugin: Plugin) -> Iterator[Plugin]:
    """Make a back end known under its name inside a `with` block, with no entry point."""
    before = dict(_registered)
    _registered[plugin.name] = plugin
    try:
        yield plugin
    finally:
        _registered.clear()
        _registered.update(before)


@cache
def from_pip(*distributions: str, install: str) -> Availability:
    """The availability of a solver that these distributions bring, read from their metadata."""
    try:
        return Availability(", ".join(f"{name} {metadata.version(name)}" for name in distributions), install)
    except metadata.PackageNotFoundError:
        return Availability(None, install)
