"""Writes the route function of a program: Python that numba compiles, and the tables that it reads.

`route(tables, k, row, count)` walks courier k along `stops[row + 1 : row + count + 1]`. It leaves the route's
totals and the fleet's sums in `out`, and (cell, amount) pairs in `emitted`, and returns how many numbers
those are. All numbers of the model are in the tables, and none of the user's text is in either.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mcpmodel.scaling import Ints
from mcpmodel_jit.engine.state import BARRED, GUIDE, ROADS, TOTALS
from mcpmodel_jit.fleet import MOST_LOOPS, Aggregate
from mcpmodel_jit.matrices import Matrices, Matrix
from mcpmodel_jit.program import Family, Program
from mcpmodel_jit.shapes import Template

#: The tables that the engine owns.
SHARED = ("stops", "cells", "out", "emitted")
_FORWARD = ["for p in range(row + 1, row + count + 1):", "    i = stops[p]"]
_BACKWARD = ["for p in range(row + count, row, -1):", "    i = stops[p]"]
_LEGS = [
    "for p in range(row, row + count + int(count > 0)):",
    "    i = min(stops[p], n)",
    "    j = min(stops[p + 1], n)",
]
_KEYS = {"leg": "i * (n + 1) + j", "serves": "k * n + i", "pair": "i", "stop": "i", "route": "k"}


def _indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}" for line in lines]


class Source:
    """`text` defines `route`, whose `tables` are the `SHARED` ones and then `tables`."""

    def __init__(self, program: Program, matrices: Matrices, missing: Matrix | None) -> None:
        self._program, self._matrices, self._missing = program, matrices, missing
        self._network, self._structure = program.statement.network, program.statement.structure
        self._tables: dict[str, Ints] = {}
        #: The most numbers that one route emits.
        self.most_emitted = 0
        n, body = self._network.n, list[str]()
        for level in [*sorted({0, *program.levels.values()}), None]:
            body += self._pass(level)
        body = self._marks("\n".join(body)) + body
        if summed := sum(
            len(each.members) for each in program.families.values() if each.sink in ("sum", "most")
        ):
            self._tables["sums"] = np.zeros(len(program.shapes.slots), dtype=np.int64)
            self._tables["filled"] = np.zeros(summed, dtype=np.int64)
            body = ["fills = 0", *body, "for p in range(fills):", "    sums[filled[p]] = 0"]
        if program.guide is not None:
            body.append(f"total{GUIDE} = end{program.guide}")
        body = [*[f"figure{j} = 0" for j in range(program.fleet.figures)], *body, *self._fleet()]
        sizes = self._table("sizes", [n, matrices.stride])
        head = [f"{name} = tables[{place}]" for place, name in enumerate([*SHARED, *self._tables])]
        head += [f"n = {sizes}[0]", f"stride = {sizes}[1]", "home = stops[row]", "emissions = 0"]
        head += [f"total{total} = 0" for total in range(program.totals)]
        tail = [*[f"out[{total}] = total{total}" for total in range(program.totals)], "return emissions"]
        self.text = "\n".join(["def route(tables, k, row, count):", *_indented([*head, *body, *tail]), ""])
        self.tables = list(self._tables.values())

    def _table(self, name: str, cells: ArrayLike) -> str:
        self._tables[name] = np.ascontiguousarray(cells, dtype=np.int64).reshape(-1)
        return name

    def _marks(self, body: str) -> list[str]:
        """Notes which items are on the route, and their neighbours, as far as the body asks."""
        notes = {"seen": "visit", "after": "min(stops[p + 1], n)", "before": "min(stops[p - 1], n)"}
        lines = [
            f"{self._table(name, np.zeros(self._network.n + 1))}[i] = {value}"
            for name, value in notes.items()
            if f"{name}[" in body
        ]
        if not lines:
            return []
        return [f"{self._table('visits', [0])}[0] += 1", "visit = visits[0]", *_FORWARD, *_indented(lines)]

    def _pass(self, level: int | None) -> list[str]:
        program, lines = self._program, []
        for backward in (False, True):
            parts = [
                self._quantity(index)
                for index in sorted(program.steps)
                if program.levels[index] == level and self._network.quantities[index].backward == backward
            ]
            parts += self._roads() if level == 0 and not backward else []
            before, during, after = ([line for part in parts for line in part[place]] for place in range(3))
            if during:
                loop = _BACKWARD if backward else _FORWARD
                lines += [*before, "last = home", *loop, *_indented([*during, "last = i"]), *after]
        code: dict[str, list[str]] = {"leg": [], "stop": [], "route": []}
        for number, key in enumerate(sorted(program.families, key=str)):
            family = program.families[key]
            if family.level == level:
                code.get(family.kind, code["stop"]).extend(self._family(f"terms{number}", family))
        for loop, inner in ((_FORWARD, code["stop"]), (_LEGS, code["leg"])):
            lines += [*loop, *_indented(inner)] if inner else []
        return lines + code["route"]

    def _matrix(self, name: str, matrix: Matrix, backward: bool = False) -> tuple[str, str, str]:
        """A line to run first, the leg between the last stop and this one, and the final leg."""
        self._table(name, matrix.cells)
        first = f"{name}_base = {self._table(f'{name}_bases', matrix.bases)}[k]"
        leg = "{} * stride + last" if backward else "last * stride + {}"
        return first, *(f"{name}[{name}_base + {leg.format(to)}]" for to in ("i", "home"))  # type: ignore[return-value]

    def _roads(self) -> list[tuple[list[str], list[str], list[str]]]:
        parts: list[tuple[list[str], list[str], list[str]]] = []
        if self._missing is not None:
            first, leg, final = self._matrix("missing", self._missing)
            parts.append(([first], [f"total{ROADS} += {leg}"], [f"total{ROADS} += {final}"]))
        if not self._structure.allowed.all():
            barred = self._table("barred", ~self._structure.allowed)
            parts.append(([], [f"total{BARRED} += {barred}[k * n + i]"], []))
        return parts

    def _quantity(self, q: int) -> tuple[list[str], list[str], list[str]]:
        """The lines before the walk, at each stop, and after it."""
        program, quantity, value = self._program, self._network.quantities[q], f"value{q}"
        before, during, after = [f"{value} = 0"], [], []
        if initial := {~anchor: made for anchor, made in program.steps[q].items() if anchor < 0}:
            before += [
                "if count:",
                *_indented(self._steps(f"initial{q}", q, initial, "k", self._network.m, [])),
            ]
        if quantity.legs is not None:
            matrix = self._matrices.flat(quantity.legs, quantity.own)
            first, leg, final = self._matrix(f"legs{q}", matrix, quantity.backward)
            before, during, after = [*before, first], [f"{value} += {leg}"], [f"{value} += {final}"]
        during.append(f"{self._table(f'at{q}', np.zeros(self._network.n + 1))}[i] = {value}")
        after.append(f"end{q} = {value}")
        for lines, name, limits, key in (
            (during, "latest", self._structure.arrival_limits, "i"),
            (after, "most", self._structure.end_limits, "k"),
        ):
            if q in limits:
                limit = f"{self._table(f'{name}{q}', limits[q])}[{key}]"
                lines.append(f"total{program.limits[q]} += max({value} - {limit}, 0)")
        wait = []
        if quantity.earliest is not None:
            wait = [f"{value} = max({value}, {self._table(f'earliest{q}', quantity.earliest)}[i])"]
        starts = {anchor: made for anchor, made in program.steps[q].items() if anchor >= 0}
        during += self._steps(f"steps{q}", q, starts, "i", self._network.n, wait) if starts else wait
        if quantity.amounts.any():
            during.append(f"{value} += {self._table(f'amounts{q}', quantity.amounts)}[i]")
        return before, during, after

    def _steps(
        self, name: str, q: int, steps: dict[int, Template], key: str, count: int, other: list[str]
    ) -> list[str]:
        """A branch for each shape of step, and `other` where there is no step."""
        shapes = sorted({tuple(made.lines) for made in steps.values()})
        which, lines = np.full(count, len(shapes)), []
        for number, shape in enumerate(shapes):
            members = {place: made.constants for place, made in steps.items() if tuple(made.lines) == shape}
            which[list(members)] = number
            rows = np.tile(np.array(next(iter(members.values())), dtype=np.int64), (count, 1))
            rows[list(members)] = list(members.values())
            cells, width = self._columns(f"{name}_{number}", rows, shape)
            code = [line.format(*cells).replace(f"at{q}[i]", f"value{q}") for line in shape]
            block = [f"r = {key} * {width}", *_assigned(code), f"value{q} = t{len(shape) - 1}"]
            if len(members) == count:
                return block
            lines += [f"{'elif' if number else 'if'} {name}[{key}] == {number}:", *_indented(block)]
        self._table(name, which)
        return lines + (["else:", *_indented(other)] if other else [])

    def _columns(self, name: str, rows: Ints, lines: Sequence[str], first: int = 0) -> tuple[list[str], int]:
        """Code for each column of the row at `r`, and its width. `lines` read those from `first` on.

        A column is a literal if it is all 0, 1 or -1, or one divisor: dividing by a literal is quicker.
        """
        small = np.abs(rows[0]) <= 1
        small[[first + int(place) for place in re.findall(r"[/%] {(\d+)}", " ".join(lines))]] = True
        plain = (rows == rows[0]).all(axis=0) & small
        self._table(name, rows[:, ~plain])
        places = np.cumsum(~plain) - 1
        cells = [
            f"({x})" if same else f"{name}[r + {at}]"
            for x, same, at in zip(rows[0], plain, places, strict=True)
        ]
        return cells, int((~plain).sum())

    def _fleet(self) -> list[str]:
        """The route's figures stand among the others' only while the fleet's sums are computed."""
        fleet, enter, leave = self._program.fleet, [], []
        if not fleet.sums:
            return []
        first = self._table("fleet", [TOTALS + fleet.first, self._network.m])
        for j in range(fleet.figures):
            enter.append(f"own{j} = {first}[0] + {MOST_LOOPS} + {j} * {first}[1] + k")
            enter += [f"kept{j} = cells[own{j}]", f"cells[own{j}] = figure{j}"]
            leave += [f"cells[own{j}] = kept{j}", f"out[{TOTALS + len(fleet.sums) + j}] = figure{j}"]
        for j, each in enumerate(fleet.inner):
            enter += [*self._aggregate(f"inner{j}", each), f"cells[{first}[0] + {j}] = amount"]
        for j, each in enumerate(fleet.sums):
            enter += [*self._aggregate(f"outer{j}", each), f"out[{TOTALS + j}] = amount"]
        return enter + leave

    def _aggregate(self, name: str, aggregate: Aggregate) -> list[str]:
        groups = sorted(aggregate.parts.items(), key=lambda group: group[0])
        self._table(name, [aggregate.constant, *[len(parts) for _, parts in groups]])
        lines = [f"amount = {name}[0]"]
        for number, (shape, parts) in enumerate(groups, 1):
            rows = np.array([[weight, *made.constants] for weight, made in parts], dtype=np.int64)
            (weight, *cells), width = self._columns(f"{name}_{number}", rows, shape, 1)
            last = f"t{len(shape) - 1}"
            block = [f"r = term * {width}", *_assigned([line.format(*cells) for line in shape])]
            block.append(
                f"amount += {weight} * {last}" if aggregate.is_sum else f"amount = max(amount, {last})"
            )
            lines += [f"for term in range({name}[{number}]):", *_indented(block)]
        return lines

    def _family(self, name: str, family: Family) -> list[str]:
        """The terms that fire at this stop, leg or route: one row of a dense table, or a run of rows."""
        n, m, kind = self._network.n, self._network.m, family.kind
        first, second = np.array([term.trigger[1:] for term, _, _ in family.members]).T
        keys = (
            first * (n + 1) + second if kind == "leg" else second * n + first if kind == "serves" else first
        )
        counts = np.bincount(keys, minlength={"leg": (n + 1) ** 2, "serves": m * n, "route": m}.get(kind, n))
        rows = np.array(
            [
                [
                    term.weight,
                    term.default,
                    target,
                    max(term.trigger.second, 0) * (kind == "pair"),
                    *made.constants,
                ]
                for term, made, target in family.members
            ],
            dtype=np.int64,
        )[np.argsort(keys, kind="stable")]
        _, made, total = family.members[0]
        rows[:, 2] *= family.sink in ("cell", "sum", "most")
        if dense := counts.max() == 1 and 2 * len(rows) >= len(counts):
            rows = rows[np.maximum(np.cumsum(counts) - 1, 0)]
            rows[counts == 0, 0] = 0
        (weight, default, target, partner, *cells), width = self._columns(name, rows, made.lines, 4)
        block = _assigned([line.format(*cells) for line in made.lines])
        block.append(f"amount = {weight} * (t{len(made.lines) - 1} - {default})")
        if family.sink in ("total", "figure"):
            block.append(f"{family.sink}{total} += amount")
        elif family.sink == "peak":
            block.append(f"figure{total} = max(figure{total}, amount)")
        elif family.sink in ("sum", "most"):
            new = f"sums[{target}] + amount" if family.sink == "sum" else f"max(sums[{target}], amount)"
            block += [
                "if amount:",
                *_indented([f"sums[{target}] = {new}", f"filled[fills] = {target}", "fills += 1"]),
            ]
        else:
            self.most_emitted += 2 * min(
                len(family.members), int(counts.max()) * (1 if kind == "route" else n + 1)
            )
            record = [f"emitted[emissions] = {target}", "emitted[emissions + 1] = amount", "emissions += 2"]
            block += ["if amount:", *_indented(record)]
        if kind == "pair":
            block = [f"j = {partner}", "if seen[j] == visit:", *_indented(block)]
        if dense:
            return [f"r = ({_KEYS[kind]}) * {width}", *block]
        runs = self._table(f"{name}_runs", np.append(0, np.cumsum(counts)))
        loop = f"for term in range({runs}[{_KEYS[kind]}], {runs}[{_KEYS[kind]} + 1]):"
        return [loop, *_indented([f"r = term * {width}", *block])]


def _assigned(expressions: Sequence[str]) -> list[str]:
    return [
        f"t{place} = {re.sub(r'[(]1[)] [*] | [+] [(]0[)]$', '', line)}"
        for place, line in enumerate(expressions)
    ]
