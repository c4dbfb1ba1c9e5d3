"""Numbers as the solver formats spell them: a decimal point, and nothing between the digits."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcpmodel.formats.text import Line, Source, quoted
from mcpmodel.limits import MAX_SCALED

Floats: TypeAlias = NDArray[np.float64]

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_FOREIGN = re.compile(r"[^0-9eE+\-.\s]")


def numbers(source: Source, line: Line, what: str, *, signed: bool = False) -> Floats:
    """The numbers on a line, separated by white space. `line` may also be a stretch of several lines."""
    first, text = line
    text = text.replace("\N{MINUS SIGN}", "-")
    if not _FOREIGN.search(text):
        try:
            values = np.array(text.split(), dtype=np.float64)
        except ValueError:
            pass
        else:
            if (np.abs(values) <= MAX_SCALED).all() and (signed or (values >= 0).all()):
                return values
    for word in re.finditer(r"\S+", text):
        if fault := _fault(word[0], signed):
            raise source.error(
                first + text.count("\n", 0, word.start()), f"{quoted(word[0])} in {what} {fault}"
            )
    raise source.error(first, f"Cannot read {what} as numbers.")


def _fault(word: str, signed: bool) -> str | None:
    if not NUMBER.fullmatch(word):
        advice = " Put spaces between numbers, and a point before decimals." if "," in word else ""
        return f"is not a number.{advice}"
    if abs(float(word)) > MAX_SCALED:
        return f"is past the limit of {MAX_SCALED:.0e}."
    return "cannot be negative." if float(word) < 0 and not signed else None


def count(source: Source, line: Line, what: str, most: int) -> int:
    """The one whole number on a line, from 1 to `most`."""
    values = numbers(source, line, what)
    if len(values) != 1 or not values[0].is_integer() or values[0] < 1:
        raise source.error(
            line[0], f"Expected {what}, one whole number from 1 up, and found {quoted(line[1])}."
        )
    if values[0] > most:
        raise source.error(line[0], f"{int(values[0]):,} is past the limit of {most:,} for {what}.")
    return int(values[0])


def spelled(number: Any) -> str:
    """A number in its shortest exact form, with no exponent."""
    if number == int(number):
        return str(int(number))
    return format(Decimal(repr(float(number))), "f")


def joined(values: Iterable[Any], separator: str = " ") -> str:
    """A row of numbers as text."""
    if isinstance(values, np.ndarray):
        return separator.join(map(str if values.dtype.kind == "i" else spelled, values.tolist()))
    return separator.join(map(spelled, values))
