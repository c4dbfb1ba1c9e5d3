"""Import guards: which of the Python files that lie beside a user's script an `import` may find."""

from __future__ import annotations

import os
import pkgutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.machinery import FileFinder, ModuleSpec, PathFinder
from pathlib import PurePath
from types import FrameType, ModuleType
from typing import Any

_lock = threading.RLock()


class _GuardedFinder(FileFinder):
    """The finder of one folder, blind to the modules that are `hidden`."""

    def __init__(self, folder: str, hidden: Callable[[ModuleSpec], bool]) -> None:
        from importlib import machinery as loaders

        super().__init__(
            folder,
            (loaders.ExtensionFileLoader, loaders.EXTENSION_SUFFIXES),
            (loaders.SourceFileLoader, loaders.SOURCE_SUFFIXES),
            (loaders.SourcelessFileLoader, loaders.BYTECODE_SUFFIXES),
        )
        self._hidden = hidden

    def find_spec(self, fullname: str, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = super().find_spec(fullname, target)
        return None if spec is None or self._hidden(spec) else spec


def _is_library(name: str, file: str | None) -> bool:
    """Whether a module is ours, Python's or an installed one, and so not the user's."""
    top = name.partition(".")[0]
    if top == "mcpmodel" or top in sys.stdlib_module_names:
        return True
    installed = not {"site-packages", "dist-packages"}.isdisjoint(PurePath(file or "").parts)
    return installed or (top.startswith("mcpmodel_") and top != "mcpmodel_rules")


def _home(module: Any) -> str | None:
    """The entry of the import path in which a top-level module was found."""
    known = getattr(module, "__dict__", {})
    place = next(iter(known.get("__path__") or ()), None) or known.get("__file__")
    return os.path.dirname(os.path.abspath(place)) if isinstance(place, str) else None


@dataclass(frozen=True)
class Scripts:
    """What keeps a worker from running a user's `z3.py` when a library asks for `z3`."""

    #: The parent's main script, which nothing may import.
    main: str | None = None
    #: The folders that are on the path only because a script is there, or Python was started there.
    folders: frozenset[str] = frozenset()
    #: The modules that the parent has imported, and so may refer to.
    imported: frozenset[str] = field(default=frozenset(), repr=False)

    def enforce(self) -> None:
        """In a worker, for its task and for the workers that it starts."""
        global _inherited
        for folder, finder in list(sys.path_importer_cache.items()):
            if isinstance(finder, _GuardedFinder):
                del sys.path_importer_cache[folder]
        _inherited = self
        for entry in sys.path:
            folder = _resolved(entry)
            if folder in self.folders or (self.main and folder == os.path.dirname(self.main)):
                guarded = _GuardedFinder(folder, partial(self._hides, folder))
                sys.path_importer_cache[entry or folder] = guarded

    def _hides(self, folder: str, spec: ModuleSpec) -> bool:
        if spec.submodule_search_locations is not None or not (spec.origin or "").endswith(".py"):
            return False
        if os.path.realpath(spec.origin or "") == self.main and spec.name not in self.imported:
            return True
        return folder in self.folders and spec.name not in self.imported and _library_asks()


_inherited: Scripts | None = None
_rule_folders: list[str] = []


def scripts() -> Scripts:
    """Those of this process."""
    if _inherited is not None:
        return _inherited
    main = vars(sys.modules.get("__main__") or sys)
    file = main.get("__file__") if main.get("__spec__") is None else None
    script = os.path.realpath(file) if isinstance(file, str) and os.path.isfile(file) else None
    start = _resolved("") if script is None else os.path.dirname(script)
    asked_for = map(_resolved, filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    folders = frozenset({start, *map(_resolved, _rule_folders)}.difference(asked_for))
    homes = {name: _home(module) for name, module in list(sys.modules.items()) if "." not in name}
    near = {home for home in set(homes.values()) if home and _resolved(home) in {start, *folders}}
    return Scripts(script, folders, frozenset(name for name, home in homes.items() if home in near))


def _resolved(entry: str) -> str:
    with suppress(OSError):
        return os.path.realpath(entry)
    return entry


def _library_asks() -> bool:
    """Whether the import that is under way was asked for by a library, and not by the user's code."""
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        name = str(frame.f_globals.get("__name__"))
        if name != __name__ and name.partition(".")[0] not in ("importlib", *_BOOTSTRAP):
            return _is_library(name, frame.f_code.co_filename)
        frame = frame.f_back
    return True


_BOOTSTRAP = ("_frozen_importlib", "_frozen_importlib_external")


@contextmanager
def own_neighbours(folder: str) -> Iterator[None]:
    """In the block, the modules in `folder` outrank all but libraries. Afterwards they are forgotten.

    A module that the program had already imported from that folder stays the program's.
    """
    with _lock:
        path, finder, writes = list(sys.path), sys.path_importer_cache.get(folder), sys.dont_write_bytecode
        rivals = {each.name for each in pkgutil.iter_modules([folder]) if _is_rival(each.name, folder)}
        set_aside = {name: sys.modules.pop(name) for name in list(sys.modules) if _top(name) in rivals}
        before = set(sys.modules)
        sys.path_importer_cache[folder] = _GuardedFinder(folder, partial(_shadows_a_library, folder, path))
        sys.path.insert(0, folder)
        _rule_folders.append(folder)
        # Cached code is matched to its source by the second and the size, and so can miss an edit.
        sys.dont_write_bytecode = True
        try:
            yield
        finally:
            added = {folder, *[os.path.abspath(entry) for entry in sys.path if entry not in path]}
            new = [name for name in list(sys.modules) if name not in before]
            own = {name for name in new if "." not in name and _is_users(name, added)}
            for name in new:
                if _top(name) in own | rivals:
                    del sys.modules[name]
            sys.modules.update(set_aside)
            sys.path[:], sys.dont_write_bytecode = path, writes
            _rule_folders.pop()
            del sys.path_importer_cache[folder]
            if finder is not None:
                sys.path_importer_cache[folder] = finder


def _top(name: str) -> str:
    return name.partition(".")[0]


def _is_users(name: str, folders: set[str]) -> bool:
    home = _home(sys.modules[name])
    return home in folders and not _is_library(name, home)


def _is_rival(name: str, folder: str) -> bool:
    """Whether a module of this name is loaded, and is another of the user's than the one in `folder`."""
    home = _home(sys.modules.get(name))
    if home is None or name == "__main__" or _is_library(name, home):
        return False
    return _resolved(home) != _resolved(folder)


def _shadows_a_library(folder: str, path: list[str], spec: ModuleSpec) -> bool:
    others = [entry for entry in path if _resolved(entry) != _resolved(folder)]
    other = PathFinder.find_spec(spec.name, others)
    return other is not None and _is_library(spec.name, other.origin)
