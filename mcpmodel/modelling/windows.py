"""The windows in a problem's rules: which make an item wait, and which the plan must meet."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from mcpmodel.errors import warn
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.expression import Expression, walk
from mcpmodel.modelling.quantity_data import QuantityData
from mcpmodel.modelling.syntax import Kind
from mcpmodel.scaling import Exact

_ALTERNATIVES = (Kind.OR, Kind.NOT, Kind.XOR, Kind.IF_ELSE)


class Windows:
    """Where a start is a decision, only a window that must be met makes the item wait: it costs no plan."""

    def __init__(self, definition: ProblemDefinition) -> None:
        self._definition = definition
        #: By quantity and item, the latest opening that it waits for; and the (close, open) between windows.
        self.opens: dict[QuantityData, dict[int, Exact]] = defaultdict(dict)
        self.gaps: dict[int, list[tuple[Exact, Exact]]] = {}
        #: Both ends of every window on the clock.
        self.times: list[Exact] = []
        rules = definition.rules if definition.clock_settings.waiting else ()
        required = [rule.condition for rule in rules if rule.penalty is None]
        self.must_hold = set(walk(required, lambda part: part._kind is Kind.AND))
        self.said = walk(definition.expressions())
        for window in (each for each in self.said if each._kind is Kind.WINDOW):
            quantity, item, spans = window._data
            if quantity == definition.clock:
                self.times += [time for span in spans for time in span if time is not None]
            if spans[0][0] is not None and (window in self.must_hold or not self.is_decided(window)):
                self.opens[quantity][item] = max(spans[0][0], self.opens[quantity].get(item, spans[0][0]))
            if len(spans) > 1 and not self.is_decided(window):
                self.gaps[item] = [(earlier[1], later[0]) for earlier, later in pairwise(spans)]

    def is_decided(self, window: Expression) -> bool:
        """Whether the window is on a start time that is a decision."""
        quantity, item, _ = window._data
        return bool(quantity == self._definition.clock and item in self._definition.clock_settings.waiting)

    def makes_wait(self, part: Expression) -> bool:
        return part._kind is Kind.WINDOW and part._data[2][0][0] is not None and not self.is_decided(part)

    def warn_of_alternatives(self) -> None:
        """A window that makes its item wait does so even where another alternative is the one that holds."""
        below: dict[Expression, int] = {}
        for part in self.said if self.opens.get(self._definition.clock) else ():
            if self.makes_wait(part) and part._data[0] == self._definition.clock:
                below[part] = part._data[1]
            elif (item := next((below[arg] for arg in part._args if arg in below), None)) is not None:
                below[part] = item
                if part._kind in _ALTERNATIVES:
                    warn(
                        f"A window of item {self._definition.scope.items[item]} stands under |, ~ "
                        f"or implies, and "
                        "the courier waits for it to open even so. Call p.clock.allow_waiting() to make it a "
                        "condition like any other."
                    )
                    return
