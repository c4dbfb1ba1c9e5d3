"""Each courier's legs in one flat table: a matrix for each profile, with a row for each kind of terminal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mcpmodel.ir.routing.legs import Cells, OwnLegs
from mcpmodel.ir.routing.network import Network
from mcpmodel.scaling import Ints


class Matrix(NamedTuple):
    """Courier k's leg from a to b is `cells[bases[k] + a * stride + b]`."""

    cells: Ints
    bases: Ints


def in_rows(count: int, pairs: list[tuple[int, int]]) -> tuple[Ints, Ints]:
    """(row, value) pairs as compressed rows: where each of `count` rows starts, and the values."""
    rows, values = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2).T
    return np.searchsorted(rows, np.arange(count + 1)), values


class Matrices:
    """Points below n are items. `homes[k]` is the point that stands for courier k's terminal."""

    def __init__(self, network: Network) -> None:
        self._n, self._m = network.n, network.m
        owns = [own for own in (network.own_roads, *[each.own for each in network.quantities]) if own]
        kinds: dict[object, int] = {}
        keys = [tuple(own.key(courier) for own in owns) for courier in range(network.m)]
        self.homes = np.array([network.n + kinds.setdefault(key, len(kinds)) for key in keys], dtype=np.int64)
        self.stride = network.n + len(kinds)
        self._made: list[Matrix] = []

    def flat(self, legs: Cells, own: OwnLegs | None = None) -> Matrix:
        """Equal tables are one table, which spares the processor's cache."""
        n, profiles = self._n, (legs[: self._n, : self._n],) if own is None else own.inner
        cells = np.zeros((len(profiles), self.stride, self.stride), dtype=np.int64)
        for table, inner in zip(cells, profiles, strict=True):
            table[:n, :n] = inner
            table[self.homes, :n] = legs[n, :n] if own is None else own.outward
            table[:n, self.homes] = legs[:n, n:] if own is None else own.homeward.T
        bases = np.array([0] * self._m if own is None else own.profile_of, dtype=np.int64) * self.stride**2
        made = Matrix(cells.ravel(), bases)
        for earlier in self._made:
            if all(map(np.array_equal, earlier, made)):
                return earlier
        self._made.append(made)
        return made

    def transposed(self, matrix: Matrix) -> Ints:
        cells = matrix.cells.reshape(-1, self.stride, self.stride).transpose(0, 2, 1).ravel()
        return matrix.cells if np.array_equal(cells, matrix.cells) else cells

    def missing(self, roads: Cells, own: OwnLegs | None) -> Matrix | None:
        """1 for each leg that has no road, or `None` if all have one."""
        n = self._n
        lacking = ~roads & ~np.eye(n + 1, dtype=bool)
        if own is None:
            return self.flat(lacking) if lacking.any() else None
        inner = tuple(~each | lacking[:n, :n] for each in own.inner)
        outward, homeward = ~own.outward | lacking[n, :n], ~own.homeward | lacking[:n, n]
        return self.flat(lacking, OwnLegs(inner, own.profile_of, outward, homeward))
