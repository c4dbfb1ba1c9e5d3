"""Write a file so that a reader, or a crash, finds either the old one or the new one whole."""

from __future__ import annotations

import errno
import itertools
import os
import secrets
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from mcpmodel.errors import InputError, nearest, warn

FilePath: TypeAlias = str | os.PathLike[str]

_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
#: For each file that was held open, the name that this process saves it under instead.
_SPARES: dict[str, Path] = {}


class HeldOpenError(InputError):
    """The new file was written, but may not take the old one's place: on Windows, Excel has it open."""


def replace_file(path: FilePath, content: str | bytes) -> None:
    """Put `content` at `path` in one step. Text is written as UTF-8."""
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    with _explained(path):
        if is_stream(path):
            standard = _STANDARD_STREAMS.get(os.fspath(path))
            with open(path if standard is None else os.dup(standard), "wb") as stream:
                stream.write(data)
            return
        target = Path(os.path.realpath(path))
        with _draft(target) as draft:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            try:
                os.replace(draft, target)
            except OSError as error:
                if not isinstance(error, PermissionError) and error.errno not in (errno.EBUSY, errno.ETXTBSY):
                    raise
                raise HeldOpenError(
                    f"{os.fspath(path)}: The file cannot be written. Is it open in another program?"
                ) from None


def replace_or_save_beside(path: FilePath, content: str | bytes) -> None:
    """As `replace_file`. If another program holds `plan.xlsx`, save `plan-2.xlsx` instead, with a warning.

    The other name is one that no file had. Later calls use it again, so that a search leaves one file.
    """
    try:
        replace_file(path, content)
    except HeldOpenError:
        key, target = os.path.abspath(path), Path(path)
        names = (target.with_stem(f"{target.stem}-{count}") for count in itertools.count(2))
        fresh = next(name for name in names if not os.path.lexists(name))
        spare = _SPARES.get(key, fresh)
        try:
            replace_file(spare, content)
        except HeldOpenError:
            replace_file(spare := fresh, content)
        _SPARES[key] = spare.absolute()
        warn(f"{os.fspath(path)} is open in another program, so it is saved as {spare.name} instead.")


def check_writable(path: FilePath) -> None:
    """Fail now if `replace_file` would, and leave nothing behind."""
    with _explained(path):
        if not is_stream(path):
            with _draft(Path(os.path.realpath(path))):
                pass


def chosen_format(
    path: FilePath, format: str | None, known: Collection[str], endings: Mapping[str, str]
) -> str:
    """The format that is asked for by name, or else by the file's extension."""
    if format is not None:
        if format.lower() not in known:
            raise InputError(f"Unknown format {format!r}. {nearest(format, known)}")
        return format.lower()
    ending = Path(path).suffix.lower()
    if ending not in endings:
        raise InputError(
            f"{os.fspath(path)}: The name does not tell the format. End it in {', '.join(endings)}."
        )
    return endings[ending]


def is_stream(path: FilePath) -> bool:
    """Whether what is written there adds up, as on a pipe, a device, or redirected standard output."""
    if os.fspath(path) in _STANDARD_STREAMS:
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    if target.is_dir():
        raise OSError(0, "It is a directory")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(0, "It is read-only")
    if not target.parent.is_dir():
        raise OSError(0, "Its folder does not exist")
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.tmp")
    try:
        draft.touch(exist_ok=False)
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: The file cannot be written. {error.strerror}.") from None
