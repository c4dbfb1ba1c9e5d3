"""The runs in a folder of `bench`. One that holds a result is never overwritten, but moved to `earlier/`."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from mcpmodel.batch.grid import folder_name
from mcpmodel.errors import InputError
from mcpmodel.saving import replace_file

RUN_FORMAT = 1

#: A stored run: the keys of `Result.to_dict`, with the status "failed" after an error, and what was run.
Record: TypeAlias = dict[str, Any]

#: What every record has, as it is where there is no result.
BLANK: Record = {
    "status": "failed",
    **dict.fromkeys(
        ("objective", "bound", "gap", "routes", "first_plan", "seconds", "backend", "stop_reason")
    ),
    "error": None,
    "maximize": False,
    "settings": {},
    "history": [],
}
_NUMBER = int | float | None
#: What reports rely on. A file in which one is of another type is damaged.
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("instance", "configuration", "input_hash"), str),
    **dict.fromkeys(("objective", "bound", "gap", "first_plan"), _NUMBER),
    **dict.fromkeys(("settings", "problem"), dict),
    "seed": int,
    "seconds": int | float,
    "backend": str,
    "routes": list | None,
    "history": list,
}


class Store:
    """`runs/` has the latest run of each instance, configuration and seed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        make_folder(folder / "runs")

    def find(self, instance: str, configuration: str, seed: int, input_hash: str) -> Record | None:
        """The run of this input that did not fail, if there is one. An earlier one is the latest again."""
        path = self._path(instance, configuration, seed)
        wanted = {
            "instance": instance,
            "configuration": configuration,
            "seed": seed,
            "input_hash": input_hash,
        }
        for each in [path, *sorted(self._earlier(path).glob(f"{path.stem}-{_short(input_hash)}-*.json"))]:
            record = _loaded(each)
            if record is not None and _succeeded(record) and wanted.items() <= record.items():
                if each != path:
                    self._make_room(path)
                    _move(each, path)
                return record
        return None

    def has(self, instance: str, configuration: str, seed: int) -> bool:
        """Whether any run of these names is stored."""
        path = self._path(instance, configuration, seed)
        return path.exists() or self._earlier(path).exists()

    def put(self, record: Record) -> Record:
        """Store a run, and give it back as it will be read."""
        path = self._path(record["instance"], record["configuration"], record["seed"])
        text = json.dumps(record, default=str)
        self._make_room(path)
        replace_file(path, text + "\n")
        return dict(json.loads(text))

    def latest(self) -> Iterator[Record]:
        """All in `runs/` that did not fail, whichever command stored them."""
        for path in sorted((self.folder / "runs").glob("*/*/seed-*.json")):
            try:
                record = _loaded(path)
            except InputError:
                continue
            if record is None or not _succeeded(record):
                continue
            if path == self._path(record["instance"], record["configuration"], record["seed"]):
                yield record

    def keep_aside(self, path: Path) -> None:
        """Move a file of the folder to `earlier/`, under a name that nothing else there has."""
        place = self.folder / "earlier" / path.relative_to(self.folder)
        _move(path, place.with_stem(f"{path.stem}-{_short(path.read_bytes())}"))

    def _path(self, instance: str, configuration: str, seed: int) -> Path:
        return self.folder / "runs" / instance / folder_name(configuration) / f"seed-{seed}.json"

    def _earlier(self, path: Path) -> Path:
        return self.folder / "earlier" / path.parent.relative_to(self.folder)

    def _make_room(self, path: Path) -> None:
        make_folder(path.parent)
        old = _loaded(path)
        if old is not None and (old.get("status") != "failed" or old.get("routes") is not None):
            name = f"{path.stem}-{_short(old.get('input_hash'))}-{_short(old)}.json"
            _move(path, self._earlier(path) / name)


def _loaded(path: Path) -> Record | None:
    try:
        record: Record = json.loads(path.read_bytes())
        later = record["run_format"] > RUN_FORMAT
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    if later:
        raise InputError(
            f"{path}: A later mcpmodel stored this run, in format {record['run_format']}. "
            "Upgrade mcpmodel, or use another folder."
        )
    return record


def _succeeded(record: Record) -> bool:
    whole = record["run_format"] == RUN_FORMAT and record.keys() >= BLANK.keys() | _TYPES.keys()
    if not whole or not all(isinstance(record[key], kind) for key, kind in _TYPES.items()):
        return False
    if not all(isinstance(route, list) for route in record["routes"] or ()):
        return False
    ended = record["status"] in ("optimal", "feasible", "infeasible", "unknown")
    return ended and record["stop_reason"] != "failure"


def _short(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]


def _move(source: Path, target: Path) -> None:
    make_folder(target.parent)
    try:
        os.replace(source, target)
    except OSError as error:
        raise InputError(f"{source}: The file cannot be moved to {target}. {error.strerror}.") from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: The folder cannot be made. {error.strerror}.") from None
