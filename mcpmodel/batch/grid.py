"""Reads a grid file: instances, configurations and seeds."""

from __future__ import annotations

import glob
import inspect
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from mcpmodel import formulations
from mcpmodel.backend import registry
from mcpmodel.backend.job import check_strategy
from mcpmodel.errors import InputError, nearest
from mcpmodel.formats import read
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.ir.routing.statement import OBJECTIVES
from mcpmodel.paper import presets
from mcpmodel.problem import arguments
from mcpmodel.rules.toml import parse_toml

GRID_FORMAT = 1

#: What a configuration may set, and the grid may set for all of them.
_KINDS: dict[str, Any] = {
    "objective": str,
    "rules": list | str,
    "backend": str,
    "preset": str,
    "strategy": str,
    "formulation": str,
    "time_limit": int | float,
    "threads": int,
    "gap": int | float,
    "symmetry_breaking": bool,
    "options": dict,
    "parameters": dict,
}
_GRID_KINDS = {"format": int, "instances": list | str, "seeds": list, "read": dict, "configuration": list}
_WORDS = {
    str: "text in quotes",
    list | str: "a list, or text in quotes",
    int | float: "a number",
    int: "a whole number",
    bool: "true or false",
    dict: "a table, as in { name = value }",
    list: "a list",
}
_READ_OPTIONS = [name for name in inspect.signature(read).parameters if name not in ("path", "report")]
_READ_KINDS = {
    "precision": int,
    "speed": int | float,
    "cost_unit": int | float,
    "no_road": int | float,
    "flexible_start": bool,
    "names": dict,
    "fleet": list | str,
}
#: What some system refuses in a folder's name. A configuration's name may hold a colon, as a back end's does.
_UNFIT = re.compile(r'[\x00-\x1f/\\:*?"<>|]|\.$')


@dataclass(frozen=True)
class Configuration:
    """One way to state and solve each instance. `settings` are keyword arguments of `Problem.solve`."""

    name: str
    objective: str | None
    rules: tuple[Path, ...]
    settings: Mapping[str, Any]


@dataclass(frozen=True)
class Grid:
    #: The files, by the names under which their runs are stored.
    instances: Mapping[str, Path]
    configurations: tuple[Configuration, ...]
    seeds: tuple[int, ...]
    #: Keyword arguments of `mcpmodel.read`.
    read: Mapping[str, Any]

    def only(self, patterns: list[str]) -> Grid:
        """The grid with the instances whose names match one of these patterns."""
        for pattern in patterns:
            if not any(fnmatchcase(name, pattern) for name in self.instances):
                raise InputError(f"The grid has no instance {pattern!r}. {nearest(pattern, self.instances)}")
        kept = {x: path for x, path in self.instances.items() if any(fnmatchcase(x, p) for p in patterns)}
        return replace(self, instances=kept)


def folder_name(name: str) -> str:
    return _UNFIT.sub("-", name)


def read_grid(path: FilePath, data: FilePath | None = None, time_limit: float | None = None) -> Grid:
    """Instances are looked for in `data`, or else beside the file. `time_limit` outranks the file's."""
    source, home = Source.load(path), Path(path).parent
    with source.blamed():
        return grid_of(parse_toml(source.text), home, data, time_limit)


def grid_of(document: dict[str, Any], home: Path, data: FilePath | None, time_limit: float | None) -> Grid:
    """The grid with the keys of a grid file in the folder `home`."""
    if (version := document.get("format", GRID_FORMAT)) != GRID_FORMAT and isinstance(version, int):
        raise InputError(f"This version reads grids of format {GRID_FORMAT}, not {version}.")
    if isinstance(document.get("configuration"), dict):
        raise InputError("Each configuration starts with a line [[configuration]], in double brackets.")
    _check_keys(document, {**_GRID_KINDS, **_KINDS})
    shared = {key: value for key, value in document.items() if key in _KINDS}
    forced = {} if time_limit is None else {"time_limit": time_limit}
    configurations = tuple(
        _configuration(number, table, shared, forced, home)
        for number, table in enumerate(document.get("configuration") or [{}], 1)
    )
    _refuse_twins([folder_name(each.name).lower() for each in configurations], "configuration name")
    seeds = tuple(arguments.whole(x, "A seed", 0, 2**31 - 1) for x in document.get("seeds", [0]))
    _refuse_twins(list(seeds), "seed")
    if not seeds:
        raise InputError("The list of seeds is empty.")
    folder = home if data is None else Path(data)
    instances = _instances(_texts(document.get("instances", []), "instances"), folder)
    return Grid(instances, configurations, seeds, _read_options(document.get("read", {}), folder))


def _check_keys(table: Mapping[str, Any], kinds: Mapping[str, Any]) -> None:
    for key, value in table.items():
        if key not in kinds:
            late = key in _GRID_KINDS
            advice = "Put it above the first [[configuration]]." if late else nearest(key, kinds)
            raise InputError(f"Unknown key {key!r}. {advice}")
        if not isinstance(value, kinds[key]) or isinstance(value, bool) != (kinds[key] is bool):
            given = "" if key == "parameters" else f", not {value!r}"  # They may hold a password.
            raise InputError(f"{key} takes {_WORDS[kinds[key]]}{given}.")


def _texts(value: Any, key: str) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    if not all(isinstance(text, str) and text.strip() and "\0" not in text for text in texts):
        raise InputError(f"{key} takes a list of file names, not {value!r}.")
    return [text.strip() for text in texts]


def _refuse_twins(values: list[Any], what: str) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(f"The {what} {value!r} is there {count} times.")


def _configuration(
    number: int, table: Any, shared: Mapping[str, Any], forced: Mapping[str, Any], home: Path
) -> Configuration:
    try:
        if not isinstance(table, dict):
            raise InputError("It must be a table that starts with a line [[configuration]].")
        _check_keys(table, {"name": str, **_KINDS})
        settings = {**shared, **table, **forced}
        for key in {"options", "parameters"} & shared.keys() & table.keys():
            settings[key] = {**shared[key], **table[key]}
        _check_settings(settings)
        name = unicodedata.normalize("NFC", settings.pop("name", settings.get("backend", "auto"))).strip()
        if not 0 < len(name) <= 60 or _UNFIT.search(name.replace(":", "-")):
            raise InputError(
                f"The name {name!r} must suit a folder: "
                '1 to 60 characters, none of /\\*?"<>|, and no dot at the end.'
            )
        rules = tuple(home / text for text in _texts(settings.pop("rules", []), "rules"))
        for path in rules:
            if not path.is_file():
                raise InputError(f"There is no rule file {path}.")
        objective = settings.pop("objective", None)
        if objective is not None and objective not in OBJECTIVES:
            raise InputError(f"Unknown objective {objective!r}. {nearest(objective, OBJECTIVES)}")
        settings["time_limit"] = arguments.seconds(settings.get("time_limit"))
    except InputError as error:
        raise InputError(f"Configuration {number}: {error}") from None
    return Configuration(name, objective, rules, settings)


def _check_settings(settings: Mapping[str, Any]) -> None:
    """What can be told without the solver, which only a cluster's workers may have."""
    plugins = registry.plugins()
    backends = ["auto", *plugins, *registry.declared_names(), *{each.family for each in plugins.values()}]
    if (backend := settings.get("backend", "auto")) not in backends and registry.lookup(backend) is None:
        raise InputError(f"Unknown back end {backend!r}. {nearest(backend, sorted(set(backends)))}")
    presets.check(settings.get("preset"))
    check_strategy(settings.get("strategy", "auto"))
    arguments.threads(settings.get("threads"))
    arguments.gap(settings.get("gap"))
    if "formulation" in settings:
        formulations.find(settings["formulation"])


def _instances(patterns: list[str], folder: Path) -> dict[str, Path]:
    if not patterns:
        raise InputError('The grid has no instances. List files or patterns, as in instances = ["*.dat"].')
    files: dict[Path, None] = {}
    for pattern in patterns:
        names = (
            [pattern] if (folder / pattern).is_file() else glob.glob(pattern, root_dir=folder, recursive=True)
        )
        found = [Path(os.path.abspath(folder / name)) for name in sorted(names) if (folder / name).is_file()]
        if not found:
            raise InputError(f"No file in {folder} matches {pattern!r}. --data names the instances' folder.")
        files.update(dict.fromkeys(found))
    root, stems = os.path.commonpath([path.parent for path in files]), Counter(x.stem.lower() for x in files)
    names = [x.stem if stems[x.stem.lower()] == 1 else "-".join(x.relative_to(root).parts) for x in files]
    _refuse_twins([name.lower() for name in names], "instance name")
    return dict(zip(names, files, strict=True))


def _read_options(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A value that names a file beside the instances stands for that file."""
    _check_keys(table, {name: _READ_KINDS.get(name, str) for name in _READ_OPTIONS})
    files = {key: folder / str(table[key]) for key in table.keys() & {"fleet", "matrix", "times"}}
    return {**table, **{key: path for key, path in files.items() if os.path.isfile(path)}}
