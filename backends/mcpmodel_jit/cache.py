"""The folder that keeps compiled code from one run to the next."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import metadata
from pathlib import Path

VARIABLE = "MCPMODEL_CACHE"
#: The most route functions that are kept, and the days after which another release's unused folder goes.
_MOST_ROUTES, _DAYS = 400, 30
#: The most seconds to wait for another process that is compiling the same code.
_PATIENCE = 120


@cache
def _release() -> str:
    """Differs whenever compiled code might. numba itself would miss a change in a function that is called."""
    here, digest = Path(__file__).parent, hashlib.sha256()
    for path in [here / "compiling.py", here / "records.py", *sorted((here / "engine").glob("*.py"))]:
        digest.update(path.read_bytes())
    digest.update(f"{here} {sys.version} {metadata.version('numba')} {metadata.version('llvmlite')}".encode())
    return f"jit-{digest.hexdigest()[:16]}"


def _roots() -> Iterator[Path]:
    if os.environ.get(VARIABLE):
        yield Path(os.environ[VARIABLE])
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mcpmodel"
    with suppress(OSError):
        # Code is run from it, so a folder that someone else could fill is not used.
        own = Path(tempfile.gettempdir()) / f"mcpmodel-{os.getuid()}"
        own.mkdir(mode=0o700, exist_ok=True)
        if own.lstat().st_uid == os.getuid() and not own.lstat().st_mode & 0o077:
            yield own


def folder() -> Path | None:
    """The first that can be written to: `$MCPMODEL_CACHE`, the user's cache, or a private temporary one."""
    for root in _roots():
        with suppress(OSError):
            (path := root.absolute() / _release()).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
            os.utime(path)
            return path
    return None


def route_file(place: Path, text: str) -> Path:
    """The file that has this source. It is written once, and whole."""
    path = place / f"route_{hashlib.sha256(text.encode()).hexdigest()[:24]}.py"
    if not path.exists():
        _prune(place)
        with tempfile.NamedTemporaryFile("w", dir=place, delete=False, encoding="utf-8") as file:
            file.write(text)
        os.replace(file.name, path)
    return path


def clear(place: Path) -> None:
    """Removes the compiled code, after some of it has failed to load."""
    for path in place.glob("*/*.nb?"):
        path.unlink(missing_ok=True)


@contextmanager
def one_at_a_time(place: Path, name: str) -> Iterator[None]:
    """Spares a second process the work that the first is doing. Nothing is lost if both do it."""
    import fcntl

    with open(place / f"{name}.lock", "a", encoding="utf-8") as file:
        until = time.monotonic() + _PATIENCE
        while time.monotonic() < until:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.05)
                continue
            except OSError:
                pass
            break
        yield


def _prune(place: Path) -> None:
    with suppress(OSError):
        for path in sorted(place.glob("route_*.py"), key=lambda path: path.stat().st_mtime)[:-_MOST_ROUTES]:
            for each in list(place.rglob(f"{path.stem}*")):
                each.unlink(missing_ok=True)
        for other in place.parent.glob("jit-" + "[0-9a-f]" * 16):
            if other.stat().st_mtime < time.time() - _DAYS * 86_400:
                shutil.rmtree(other, ignore_errors=True)
