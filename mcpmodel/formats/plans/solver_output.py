"""Reads the values of variables from what outside solvers print. Of several solutions, the last counts."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

from mcpmodel.errors import InputError
from mcpmodel.formats.text import quoted, read_text
from mcpmodel.saving import FilePath

#: The path of a solver's output, values by name, or the literals of a CNF.
Solution: TypeAlias = FilePath | Mapping[Any, Any] | Iterable[int]

#: `x 1` (HiGHS, Gurobi, CBC, SCIP), `x * 1` (GLPK), `x = 1;` and `"x": 1` (MiniZinc), and SMT-LIB's
#: `(define-fun x () Bool true)`.
_PAIR = re.compile(
    r"""\b([A-Za-z_]\w*) (?: \s+\(\)\s+\w+\s+ | "?[ \t]*[=:][ \t]* | \s+\*[ \t]+ | [ \t]+ )
    (true|false|[-+]?\d[\d.]*(?:e[-+]?\d+)?)\b""",
    re.VERBOSE | re.IGNORECASE,
)
_LITERALS = re.compile(r"^[ \t]*(?:v[ \t]+)?((?:-?\d+[ \t]*?(?:[ \t]|$))++)[ \t]*$", re.MULTILINE)
_CNF_NAME = re.compile(r"b(\d+)")
_TRUTH = {"true": 1, "false": 0}


def named_values(solution: Solution, names: Collection[str]) -> dict[str, int]:
    """The values that the solution gives to these names, rounded to whole numbers."""
    values = {name: _whole(name, value) for name, value in _pairs(solution) if name in names}
    if not values:
        raise _no_solution(solution)
    return values


def true_literals(solution: Solution) -> set[int]:
    """The CNF variables that are true. By name, variable 7 is `b7`."""
    if isinstance(solution, str | os.PathLike | Mapping):
        pairs = [(_CNF_NAME.fullmatch(name), value) for name, value in _pairs(solution)]
        truth = {int(name[1]): bool(_whole(name[0], value)) for name, value in pairs if name}
        if not truth and not isinstance(solution, Mapping):
            truth = _dimacs(read_text(solution))
    else:
        try:
            truth = {abs(literal): literal > 0 for literal in map(operator.index, solution)}
        except TypeError:
            raise _no_solution(solution) from None
    if not truth:
        raise _no_solution(solution)
    return {variable for variable, value in truth.items() if value}


def _dimacs(text: str) -> dict[int, bool]:
    """Lines of literals, or MaxSAT's line with a 0 or 1 for each variable."""
    truth = {}
    for line in _LITERALS.findall(text):
        if re.fullmatch(r"[01]{2,}\s*", line):
            truth.update({place: digit == "1" for place, digit in enumerate(line.strip(), 1)})
        else:
            truth.update({abs(literal): literal > 0 for literal in map(int, line.split()) if literal})
    return truth


def _pairs(solution: Solution) -> list[tuple[str, Any]]:
    if isinstance(solution, Mapping):
        return [(str(name), value) for name, value in solution.items()]
    if not isinstance(solution, str | os.PathLike):
        raise InputError("A solution of this model is the path of the tool's output, or a mapping of names.")
    # HiGHS goes on to list dual values and a basis under the same names.
    return _PAIR.findall(read_text(solution).partition("# Dual solution")[0])


def _whole(name: str, value: Any) -> int:
    text = str(value).lower()
    try:
        number = float(_TRUTH.get(text, text))
        if abs(number - round(number)) < 1e-3 and abs(number) < 2**62:
            return round(number)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"The solution gives {name} the value {quoted(value)}, where a whole number belongs.")


def _no_solution(solution: Solution) -> InputError:
    where = os.fspath(solution) if isinstance(solution, str | os.PathLike) else "The solution"
    return InputError(f"{where} holds no values of the model's variables. Did the tool find a solution?")
