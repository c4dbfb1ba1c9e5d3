"""A disk cache of compiled code, whose entries are checksummed, and made by one process at a time."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import TypeVar

_Code = TypeVar("_Code")

VARIABLE = "MCPMODEL_CACHE"
#: In a worker, whose own temporary folder goes with it, this variable names that of the user's program.
HOST_TEMP = "MCPMODEL_HOST_TMPDIR"
#: The most entries that are kept, and the days after which another release's unused folder goes.
_MOST_ENTRIES, _DAYS = 500, 30
#: The most seconds to wait for another process that is making the same entry.
_PATIENCE = 30
#: The file that has the checksum of a whole entry.
_SEAL = "sha256"


class CodeCache:
    """The code that numba makes of some `sources`. Nothing in the cache's folder can make `compiled` fail."""

    def __init__(self, name: str, sources: Iterable[Path]) -> None:
        self._name, self._sources = name, sorted(sources)
        #: Where an entry could not be written, as on a full disk.
        self._failed: set[Path] = set()

    @cached_property
    def release(self) -> str:
        """Differs whenever the code might. numba itself would miss a change in a function that is called."""
        digest = hashlib.sha256(sys.version.encode())
        for path in self._sources:
            digest.update(os.fsencode(path) + path.read_bytes())
        for library in ("numba", "llvmlite", "numpy"):
            with suppress(metadata.PackageNotFoundError):
                digest.update(metadata.version(library).encode())
        return f"{self._name}-{digest.hexdigest()[:16]}"

    def has(self, entry: str) -> bool:
        """Whether the entry has been made. It is quick, and writes nothing."""
        return any(os.path.exists(root / self.release / entry / _SEAL) for root in _roots())

    def compiled(self, entry: str, make: Callable[[Path | None], _Code]) -> _Code:
        """What `make` returns. It gets the entry's folder, empty or as it once left it, or else `None`."""
        if (place := self.folder()) is not None:
            try:
                return self._kept(place / entry, make)
            except Exception as error:
                shutil.rmtree(place / entry, ignore_errors=True)
                if isinstance(error, OSError):
                    self._failed.add(place)
        return make(None)

    def folder(self) -> Path | None:
        """The first that is writable: `$MCPMODEL_CACHE`, the user's cache, or a private temporary one."""
        for root in _roots(making=True):
            with suppress(OSError):
                if (path := root / self.release) not in self._failed:
                    path.mkdir(parents=True, exist_ok=True)
                    tempfile.TemporaryFile(dir=path).close()
                    os.utime(path)
                    return path
        return None

    def _kept(self, path: Path, make: Callable[[Path], _Code]) -> _Code:
        if _is_whole(path):
            return _sealed(path, make)
        with _one_at_a_time(path.with_name(f"{path.name}.lock")):
            if not _is_whole(path):
                self._prune(path.parent)
                shutil.rmtree(path, ignore_errors=True)
                path.mkdir(exist_ok=True)
                self._copy_to(path)
            return _sealed(path, make)

    def _copy_to(self, path: Path) -> None:
        """From a cache that can only be read, such as one that was filled when an image was built."""
        for other in [root / self.release / path.name for root in _roots()]:
            if _is_whole(other):
                for file in _files(other):
                    (copy := path / file.relative_to(other)).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(file, copy)
                return

    def _prune(self, place: Path) -> None:
        with suppress(OSError):
            entries = sorted(filter(Path.is_dir, place.iterdir()), key=os.path.getmtime)
            releases = place.parent.glob(f"{self._name}-" + "[0-9a-f]" * 16)
            unused = [each for each in releases if each.stat().st_mtime < time.time() - _DAYS * 86_400]
            for each in [*entries[:-_MOST_ENTRIES], *unused]:
                shutil.rmtree(each, ignore_errors=True)
                each.with_name(f"{each.name}.lock").unlink(missing_ok=True)


def host_temp() -> str:
    return os.environ.get(HOST_TEMP) or tempfile.gettempdir()


def _roots(making: bool = False) -> Iterator[Path]:
    if os.environ.get(VARIABLE):
        yield Path(os.environ[VARIABLE]).absolute()
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "mcpmodel"
    with suppress(OSError, AttributeError):
        # Code is run from it, so a folder that someone else could fill is not used.
        own = Path(host_temp()) / f"mcpmodel-{os.getuid()}"
        if making:
            own.mkdir(mode=0o700, exist_ok=True)
        if own.lstat().st_uid == os.getuid() and not own.lstat().st_mode & 0o077:
            yield own


def _files(path: Path) -> list[Path]:
    return sorted(file for file in path.rglob("*") if file.is_file() and not file.name.startswith(_SEAL))


def _checksum(path: Path) -> bytes:
    digest = hashlib.sha256()
    for file in _files(path):
        digest.update(os.fsencode(file.relative_to(path)) + file.read_bytes())
    return digest.hexdigest().encode()


def _is_whole(path: Path) -> bool:
    """Damaged machine code would load, and then crash every run or give it wrong numbers."""
    try:
        return (path / _SEAL).read_bytes() == _checksum(path)
    except OSError:
        return False


def _sealed(path: Path, make: Callable[[Path], _Code]) -> _Code:
    code = make(path)
    with suppress(OSError):
        if not _is_whole(path):
            (draft := path / f"{_SEAL}.{os.getpid()}").write_bytes(_checksum(path))
            draft.replace(path / _SEAL)
        os.utime(path)
    return code


@contextmanager
def _one_at_a_time(lock: Path) -> Iterator[None]:
    """Spares a second process the work that the first is doing. Nothing is lost if both do it."""
    with open(lock, "a", encoding="utf-8") as file:
        until = time.monotonic() + _PATIENCE
        with suppress(ImportError, OSError):
            import fcntl

            while time.monotonic() < until:
                with suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.05)
        yield
