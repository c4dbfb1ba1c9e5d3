"""Finds back ends by name: ours and third parties' alike, through entry points."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata

from mcpmodel.backend.protocol import Availability, Backend, Plugin
from mcpmodel.errors import BackendError, InputError, nearest

GROUP = "mcpmodel.backends"

_registered: dict[str, Plugin] = {}


@cache
def _entry_points() -> dict[str, Plugin | str]:
    found: dict[str, Plugin | str] = {}
    for point in metadata.entry_points(group=GROUP):
        try:
            found[point.name] = point.load()()
        except Exception as error:  # One broken plug-in must not take the others with it.
            found[point.name] = f"The back end {point.name} failed to load: {error!r}"
    return found


def plugins() -> dict[str, Plugin]:
    """Every back end that loads, whether or not its solver is installed."""
    loaded = {name: each for name, each in _entry_points().items() if isinstance(each, Plugin)}
    return dict(sorted({**loaded, **_registered}.items()))


def failures() -> dict[str, str]:
    """By name, a sentence for each plug-in that does not load."""
    return {name: each for name, each in _entry_points().items() if isinstance(each, str)}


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
    plugin = plugins().get(name)
    return plugin if plugin is not None and is_installed(plugin) else None


def default_exact() -> Backend:
    """CP-SAT, or else any exact back end that can run. With none, the error says how to get CP-SAT."""
    return find_exact(if_installed("cpsat") or next(iter(installed_backends()), "cpsat"))


def find(name: str | Plugin) -> Plugin:
    """The back end of this name, or the best installed one of this family. It can run."""
    if isinstance(name, Plugin):
        return name
    known = plugins()
    family = [each for each in known.values() if each.family == name]
    if name in known:
        plugin = known[name]
    elif family:
        plugin = max(family, key=lambda each: (is_installed(each), each.rank))
    elif isinstance(failure := _entry_points().get(name), str):
        raise BackendError(failure)
    else:
        names = ["auto", *known, *sorted({each.family for each in known.values()})]
        raise InputError(f"Unknown back end {name!r}. {nearest(name, names)}")
    availability = plugin.availability()
    if availability.version is None:
        raise BackendError(f"{plugin.name} is not installed. To get it: {availability.install}")
    return plugin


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
