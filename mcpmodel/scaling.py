"""Exact numbers: decimals become whole numbers over a common scale, and come back in the user's units."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mcpmodel.errors import InputError
from mcpmodel.limits import MAX_DECIMALS, MAX_SCALED

#: A number as users see it: an int when it is whole, else the float that prints as its decimal.
Number: TypeAlias = int | float
Exact: TypeAlias = int | Fraction
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

NUMBER_TYPES = (int, float, Fraction, Decimal, np.integer, np.floating, np.bool_)
_CELLS_AT_ONCE = 2**16


class Rounded(float):
    """The float nearest to a fraction such as 2/9, which no decimal states. `exact` gives that fraction."""

    fraction: Fraction


def exact(value: object, what: str = "The number") -> Exact:
    """The exact value of a number. A float stands for the decimal that it prints as: 0.29 is 29/100."""
    if isinstance(value, np.timedelta64 | timedelta):
        raise _duration(what, value)
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if isinstance(value, Rounded):
        return value.fraction
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else value
    if not isinstance(value, float | np.floating | Decimal):
        raise InputError(f"{what} must be a number, not {value!r}.")
    if not math.isfinite(value):
        raise InputError(f"{what} must be finite, not {value}.")
    ratio = Fraction(str(value if isinstance(value, Decimal) else without_noise(float(str(value)))))
    if 10**MAX_DECIMALS % ratio.denominator:
        raise _inexact(what, value)
    return exact(ratio)


def without_noise(value: float) -> float:
    """The short decimal that arithmetic in floats has just missed: 5.3 for 5.300000000000001."""
    if len(repr(value)) > 15 or 0 < abs(value) < 1e-9:
        for decimals in range(MAX_DECIMALS + 1):
            if abs(round(value, decimals) - value) <= _noise(abs(value), 10**decimals):
                return round(value, decimals) + 0.0
    return value


def _noise(size: Any, scale: int) -> Any:
    """How far a float of this size may be from a multiple of `1 / scale` that it stands for.

    That is past its 12th digit, and three digits past the multiple's last. No number within the limits on
    decimals and digits is that close to another.
    """
    return np.minimum(np.minimum(1e-12 * size + 1e-14, 1e-3 / scale), np.maximum(4e-10, 4e-15 * size))


def _scale_of(numbers: NDArray[Any], what: str) -> int:
    scale, rest = 1, numbers[numbers != np.rint(numbers)]
    while (rest := rest[np.abs(np.rint(rest * scale) / scale - rest) > _noise(np.abs(rest), scale)]).size:
        scale *= 10
        if scale > 10**MAX_DECIMALS:
            raise _inexact(f"A number in {what}", rest[0])
    return scale


def _duration(what: str, value: object) -> InputError:
    return InputError(
        f"{what} must be a plain number, not the duration {value!r}. Write it in the data's unit."
    )


def plain(value: Exact) -> Number:
    """An exact value as users see it."""
    if 10**MAX_DECIMALS % value.denominator == 0:
        return int(value) if value.denominator == 1 else float(value)
    rounded = Rounded(value)
    rounded.fraction = Fraction(value)
    return rounded


def _inexact(what: str, value: object) -> InputError:
    return InputError(
        f"{what} is {value}, which cannot be scaled exactly: it has more than {MAX_DECIMALS} decimals. "
        "Round it to the decimals that matter, as in round(x, 3)."
    )


@dataclass(frozen=True, eq=False)
class Scaled:
    """An array of decimals, held exactly as `values / scale`."""

    values: Ints
    scale: int = 1

    @classmethod
    def of(cls, numbers: Any, what: str) -> Scaled:
        """Scale an array of finite decimals by the smallest power of ten that makes them all whole."""
        array = as_array(numbers, what)
        if not np.isfinite(array).all():
            raise InputError(f"{what} must be finite, and {array[~np.isfinite(array)][0]} is not.")
        largest = max(abs(float(array.max(initial=0))), abs(float(array.min(initial=0))))
        if largest > MAX_SCALED:
            raise InputError(f"{what} holds {largest:.6g}, past the limit of {MAX_SCALED:.0e}.")
        if array.dtype.kind != "f":
            return cls(array.astype(np.int64))
        cells = array.ravel()
        blocks = range(0, cells.size, _CELLS_AT_ONCE)
        scale = max((_scale_of(cells[at : at + _CELLS_AT_ONCE], what) for at in blocks), default=1)
        if largest * scale > MAX_SCALED:
            raise InputError(
                f"{what} holds {largest:.15g} beside numbers with {len(str(scale)) - 1} decimals, which is "
                f"past the limit of {len(str(MAX_SCALED)) - 1} digits in all. Round to fewer decimals."
            )
        return cls(np.rint(array * scale).astype(np.int64), scale)

    def over(self, scale: int) -> Ints:
        """The same numbers over a multiple of their scale."""
        factor = scale // self.scale
        if factor == 1:
            return self.values
        if int(np.abs(self.values).max(initial=0)) * factor > MAX_SCALED:
            raise InputError(
                f"Scaled by {scale:,} to keep every decimal, these numbers are past the limit of "
                f"{MAX_SCALED:.0e}. Round to fewer decimals."
            )
        return self.values * factor

    def numbers(self) -> tuple[Number, ...]:
        """A flat array in the user's units."""
        return tuple(plain(Fraction(value, self.scale)) for value in self.values.tolist())


def as_array(numbers: Any, what: str) -> NDArray[Any]:
    """A rectangular array of ints or of 64-bit floats. `None` reads as infinity."""
    try:
        array = np.asarray(numbers)
    except ValueError:
        raise InputError(f"The rows of {what} differ in length.") from None
    if array.dtype.kind in "iub" or array.dtype == np.float64:
        return array
    if array.dtype.kind == "f":
        return array.astype(str).astype(np.float64)
    cells = np.asarray(numbers, dtype=object)
    for cell in (array if array.dtype.kind in "mM" else cells).flat:
        if isinstance(cell, np.timedelta64 | timedelta):
            raise _duration(what, cell)
        if cell is not None and not isinstance(cell, NUMBER_TYPES):
            raise InputError(f"{what} must hold numbers, and {cell!r} is not one.")
    try:
        floats = [math.inf if cell is None else float(cell) for cell in cells.flat]
    except OverflowError:
        raise InputError(f"{what} holds a number past the limit of {MAX_SCALED:.0e}.") from None
    return np.array(floats, dtype=np.float64).reshape(cells.shape)
