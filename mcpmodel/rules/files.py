"""Rule files: TOML, which is data and runs nothing, and Python, which defines `rules(p)`."""

from __future__ import annotations

import codecs
import copy
import os
import re
import runpy
import sys
import traceback
import warnings
from collections.abc import Iterable
from contextlib import redirect_stdout
from pathlib import Path

from mcpmodel.errors import InputError, InputWarning, McpError, nearest
from mcpmodel.instance import Instance
from mcpmodel.problem import Problem
from mcpmodel.rules.breaks import require_breaks
from mcpmodel.rules.catalogue import add
from mcpmodel.rules.toml import parse_toml
from mcpmodel.runtime.imports import own_neighbours

_MOST_BYTES = 2**26
_HEADER = re.compile(r"""[ \t]*\[\[[ \t]*["']?rule["']?[ \t]*\]\]""")


def load(p: Problem, path: str | os.PathLike[str]) -> None:
    """Add the rules of a `.toml` or a `.py` file. After an error, the problem's rules are as they were."""
    name = os.fspath(path)
    reader = {".toml": _load_toml, ".py": _load_python}.get(Path(name).suffix.lower())
    if reader is None:
        raise InputError(f"{name}: A rule file ends in .toml or .py.")
    try:
        with open(name, "rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{name}: There is no such file.") from None
    except OSError as error:
        raise InputError(f"{name}: The file cannot be read: {error.strerror}.") from None
    if len(data) > _MOST_BYTES:
        raise InputError(f"{name}: The file is past the limit of {_MOST_BYTES // 2**20} MB.")
    untouched, clock_settings = copy.copy(p), p._entities.clock_settings
    try:
        reader(p, name, data)
    except BaseException:
        vars(p).update(vars(untouched))
        p._entities.clock_settings = clock_settings
        raise


def stated(instance: Instance, objective: str | None, paths: Iterable[Path]) -> Problem:
    """The problem of a command or a grid. What a rule file prints is kept from standard output."""
    problem = Problem(instance, objective)
    for path in paths:
        with redirect_stdout(sys.stderr):
            load(problem, path)
        if objective is not None and problem._has_own_objective:
            raise InputError(
                f"{path} sets its own objective, so leave out --objective, or a grid's objective."
            )
    require_breaks(problem)
    return problem


def _load_toml(p: Problem, name: str, data: bytes) -> None:
    text = _text(name, data)
    try:
        document = parse_toml(text)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for key, value in document.items():
        if key == "format":
            if value != 1:
                raise InputError(f"{name}: This version reads rule files of format 1, not {value!r}.")
        elif key != "rule":
            advice = nearest(key, ["rule", "format"])
            raise InputError(f"{name}: Unknown key {key!r}. {advice} Each rule starts with a line [[rule]].")
    tables = document.get("rule", [])
    if not isinstance(tables, list):
        raise InputError(f"{name}: Each rule starts with a line [[rule]], in double brackets.")
    if not tables:
        warnings.warn(f"{name}: The file holds no rules.", InputWarning, stacklevel=3)
    lines = [number for number, line in enumerate(text.split("\n"), 1) if _HEADER.match(line)]
    for number, table in enumerate(tables, 1):
        try:
            add(p, table, number)
        except McpError as error:
            line = f", line {lines[number - 1]}" if len(lines) == len(tables) else ""
            raise InputError(f"{name}{line}, rule {number}: {error}") from None


def _text(name: str, data: bytes) -> str:
    """TOML is UTF-8, but Windows also saves it with a mark that says how it is encoded."""
    wide = data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE))
    marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-32" if wide else "utf-16" if marked else "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}: The text is not UTF-8. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{name}: The text is not UTF-8: it holds a zero byte. Save the file as UTF-8.")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _load_python(p: Problem, name: str, _: bytes) -> None:
    """The file may import its neighbours, as a script may, and gets no other rule file's."""
    try:
        with own_neighbours(os.path.dirname(os.path.abspath(name))):
            function = runpy.run_path(name, run_name="mcpmodel_rules").get("rules")
            returned = function(p) if callable(function) else None
    except SyntaxError as error:
        raise InputError(f"{error.filename or name}, line {error.lineno}: {error.msg}.") from error
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == name
        ]
        where = f"{name}, line {lines[-1]}" if lines else name
        cause = str(error) if isinstance(error, McpError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{where}: {cause}") from error
    if not callable(function):
        raise InputError(f"{name}: The file must define a function rules(p).")
    if returned is not None and returned is not p:
        raise InputError(f"{name}: What rules(p) returns or yields is not used. Pass it to p.require(...).")
