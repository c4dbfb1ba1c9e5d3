"""The memory and the budget of work that labelling passes have."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds import labelling
from mcpmodel.bounds.labelling import NO_ROOM, NO_TIME, STATES, VALUES, Counters, Graph, Labels
from mcpmodel.bounds.pricing import TooHard

#: Gives the form of a function that is to be run: itself, or compiled.
Runner: TypeAlias = Callable[[Callable[..., int]], Callable[..., int]]

#: The most numbers in the labels of one pass.
_MOST_CELLS = 4 * 10**7


class Workspace:
    """All families use it in turn. A pass takes the place of the last one in its direction."""

    def __init__(self, run: Runner, budget: int) -> None:
        #: The most work of one pass, and that of all so far.
        self.run, self.budget, self.work = run, budget, 0
        self._room = 61
        self._cells = [np.empty(0), np.empty(0)]

    @contextmanager
    def limited(self, budget: int) -> Iterator[None]:
        before, self.budget = self.budget, min(budget, self.budget)
        try:
            yield
        finally:
            self.budget = before

    def call(self, function: Callable[..., int], *arguments: Any) -> int:
        if (done := self.run(function)(*arguments, self.budget)) == NO_TIME:
            raise TooHard
        self.work += max(0, done)
        return done

    def labels(self, forward: bool, g: Graph, c: Counters, bars: Floats, *settings: Any) -> Labels:
        widths = VALUES + len(g.start), STATES + len(c.paired)
        most = _MOST_CELLS // (2 * len(bars) * sum(widths))
        while True:
            room = min(self._room, most) | 1
            rows = 2 * len(bars) * room
            if len(self._cells[forward]) < rows * sum(widths):
                self._cells[forward] = np.empty(rows * (sum(widths) + 1))
            numbers, marks, _ = np.split(self._cells[forward], np.cumsum(widths) * rows)
            labels = Labels(
                numbers.reshape(rows, -1),
                marks.view(np.int64).reshape(rows, -1),
                room,
                np.zeros(bars.shape, np.int64),
                np.full(bars.shape, -1),
                bars.copy(),
                np.full(len(g.heads), np.inf),
            )
            if self.call(labelling.label, g, c, labels, *settings) != NO_ROOM:
                return labels
            if room >= most:
                raise TooHard
            self._room *= 3
