"""Labelling for the shortest path problem with one resource: dynamic programming on the load.

`table[q, s]` is the least cost of a walk from the depot that ends in state s with the load q, its own item
included. Sizes are at least 1, so one load follows from lower ones, in a few operations on whole arrays.
The same code runs backward, from the depot at the walk's end.
"""

from __future__ import annotations

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.ng_memory import States
from mcpmodel.scaling import Ints


class Moves:
    """The moves into each state, in one direction. Source `count + i` stands for a free leg into item i."""

    def __init__(self, states: States, forward: bool) -> None:
        self.states, self.forward = states, forward
        self.count = len(states.items)
        sources, targets = (states.sources, states.targets) if forward else (states.targets, states.sources)
        entered = states.first if forward else np.arange(self.count)
        targets = np.concatenate([targets, entered])
        order = np.argsort(targets, kind="stable")
        self.sources = np.concatenate([sources, self.count + states.items[entered]])[order]
        self.starts = np.searchsorted(targets[order], np.arange(self.count + 1))
        self.targets = targets[order]
        self.on_leg = self.sources < self.count
        self.legs = states.items[self.sources[self.on_leg]], states.items[self.targets[self.on_leg]]


class Labelling:
    """`costs` has the depot last, and is transposed for a backward pass. `tolls[q]` is for starting at q."""

    def __init__(self, moves: Moves, sizes: Ints, costs: Floats, tolls: Floats) -> None:
        self.moves, self.sizes = moves, sizes
        states, count, n, levels = moves.states, moves.count, len(sizes), len(tolls)
        self.free = costs[:, :n].copy()
        self.free[:n][~(states.free if moves.forward else states.free.T)] = np.inf
        self.costs = np.zeros(len(moves.sources))
        self.costs[moves.on_leg] = costs[moves.legs]
        #: By load and point, the least cost with which a free leg can be begun.
        self.ready = np.empty((levels, n + 1))
        self.ready[:, n] = tolls
        #: Like `table`, by the load before the state's own item.
        self.entered = np.empty((levels, count))
        self.table = np.full((levels, count + n), np.inf)
        own_sizes = sizes[states.items]
        cells, behind, starts = (
            self.entered.reshape(-1),
            np.arange(count) - own_sizes * count,
            moves.starts[:-1],
        )
        over_free, over_moves, largest = np.empty_like(self.free), np.empty_like(self.costs), own_sizes.max()
        for load, (row, ready) in enumerate(zip(self.table, self.ready, strict=True)):
            own = row[:count]
            cells.take(behind, out=own, mode="clip")
            behind += count
            if load < largest:
                own[own_sizes > load] = np.inf
            ready[:n] = np.minimum.reduceat(own, states.first) if moves.forward else own[states.first]
            np.minimum.reduce(np.add(self.free, ready[:, None], out=over_free), axis=0, out=row[count:])
            row.take(moves.sources, out=over_moves, mode="clip")
            over_moves += self.costs
            np.minimum.reduceat(over_moves, starts, out=self.entered[load])

    def trace(self, load: int, state: int) -> list[int]:
        """The items that lead to `entered[load, state]`, from the last to the first."""
        moves, states = self.moves, self.moves.states
        items: list[int] = []
        while True:
            part = slice(moves.starts[state], moves.starts[state + 1])
            sources, row = moves.sources[part], self.table[load]
            state = int(sources[(row[sources] + self.costs[part]).argmin()])
            if state >= moves.count:
                item = int((self.ready[load] + self.free[:, state - moves.count]).argmin())
                if item == len(self.sizes):
                    return items
                state = int(states.first[item])
                if moves.forward:
                    state += int(row[state : states.ends[item]].argmin())
            items.append(item := int(states.items[state]))
            load -= self.sizes[item]
