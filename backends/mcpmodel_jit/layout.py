"""Lays a model out in memory: the source of its route function, and the fields of `State`."""

from __future__ import annotations

from typing import Any

import numpy as np

from mcpmodel_jit.elimination import Reduction
from mcpmodel_jit.engine.annealing import MARKS
from mcpmodel_jit.engine.state import (
    ANY_ROUTE,
    BARRED,
    COST,
    FAR,
    FIGURES,
    NO_ROUTE,
    SAMPLES,
    SHORTLIST,
    TOTALS,
    UNUSED,
    State,
)
from mcpmodel_jit.fleet import MOST_LOOPS
from mcpmodel_jit.guidance import Pricing, limit_tables
from mcpmodel_jit.matrices import Matrices
from mcpmodel_jit.program import Program
from mcpmodel_jit.source import SHARED, Source
from mcpmodel_jit.statement import Statement
from mcpmodel_jit.units import unit_tables

_POOL = 400_000
_TYPES = {"Ints": np.int64, "Floats": np.float64}
#: The fields that start at 0, by their size.
_BY_ITEM: tuple[str, ...] = (
    "place",
    "removed",
    "is_removed",
    "keys",
    "best_stops",
    "valid_stops",
    "absent",
    "absences",
    "last_start",
)
_BY_ITEM += ("swept", "spot", "cause", "fresh", "delayed", "is_delayed")
_BY_COURIER: tuple[str, ...] = (
    "length",
    "driven",
    "kind_seen",
    "near",
    "relief",
    "touched",
    "is_touched",
    "saved_length",
    "best_length",
    "valid_length",
)
_BY_COURIER += ("stale", "is_stale", "outdated", "rivals_on", "rivals_seen", "most_aboard")
_BY_STOP: tuple[str, ...] = ("stops", "saved", "leaving", "due_by", "leg_after", "busy", "trip_due")
_BY_STOP += ("ruined", "ride_room", "aboard", "most_before", "most_after")
_BY_CELL = ("pending", "queue", "link", "due", "is_due", "picked")
_BY_TOTAL = ("before", "broken", "was_broken")
_BY_PLACE = ("estimates", "places")


class Layout:
    """`fields` has a number or a flat array for each field of `State`. `tables` are the route function's."""

    def __init__(self, reduction: Reduction) -> None:
        model = reduction.model
        self.statement = statement = Statement(reduction)
        network, matrices = model.network, Matrices(model.network)
        missing = matrices.missing(model.structure.legs, network.own_roads)
        self.pricing = Pricing(statement, matrices)
        self.program = program = Program.of(statement, self.pricing.guide)
        source = Source(program, matrices, missing)
        self.text = source.text
        n, m, width = network.n, network.m, network.n + 3
        given: dict[str, Any] = {
            "n": n,
            "m": m,
            "width": width,
            "stride": matrices.stride,
            "home": matrices.homes,
        }
        given |= {
            "owner": np.full(n, -1),
            "required": statement.required,
            "epoch": 1,
            "most_used": m,
            "dearest": FAR,
            "fleet_share": 1,
            "rigid": np.isin(np.arange(TOTALS), [BARRED, *program.rigid]),
            "epochs": 1,
            "pool_room": _POOL,
        }
        given |= self._cells(source.most_emitted) | self._variables() | self.pricing.tables()
        given |= limit_tables(program, matrices, missing, reduction.original) | unit_tables(
            statement, self.pricing, matrices
        )
        sizes = {
            "out": TOTALS + FIGURES,
            "chosen": width,
            "samples": SAMPLES,
            "pool": _POOL,
            "pool_marks": 2 * MARKS,
        }
        for names, size in (
            (_BY_ITEM, n),
            (_BY_COURIER, m + 1),
            (_BY_STOP, (m + 1) * width),
            (_BY_CELL, given["graph_size"]),
            (_BY_TOTAL, TOTALS),
            (_BY_PLACE, SHORTLIST),
        ):
            sizes |= dict.fromkeys(names, size)
        self.fields: dict[str, Any] = {}
        for name, kind in State.__annotations__.items():
            if kind not in _TYPES:
                self.fields[name] = (float if kind == "float" else int)(given.get(name, 0))
            elif name in sizes:
                self.fields[name] = np.zeros(sizes[name], dtype=_TYPES[kind])
            else:
                self.fields[name] = np.ascontiguousarray(given[name], dtype=_TYPES[kind]).reshape(-1)
        self.fields["stops"][: m * width : width] = matrices.homes
        self.tables = [*[self.fields[name] for name in SHARED], *source.tables]

    def _cells(self, most_emitted: int) -> dict[str, Any]:
        program, m = self.program, self.statement.network.m
        size = len(program.graph.operators)
        watcher, pushed = np.full(size, NO_ROUTE), np.full(size, -1)
        watcher[list(program.watchers)] = list(program.watchers.values())
        choice, span, firsts = np.full(size, -1), np.zeros(size, dtype=np.int64), dict[object, int]()
        for cell, push in program.pushed.items():
            pushed[cell], span[cell] = push.variable, push.span
            choice[cell] = -1 if push.choice is None else firsts.setdefault(push.choice, cell)
        emissions = size + m * program.totals
        bases = emissions + m * (most_emitted + 1)
        fleet, lags = bases + len(self.statement.lows), len(self.statement.lags.edges)
        starts = fleet + len(program.fleet_totals)
        excesses = starts + self.statement.network.n * bool(lags)
        count = excesses + lags
        return program.graph.tables() | {
            "totals": program.totals,
            "graph_size": size,
            "has_graph": bool(most_emitted or self.statement.owners),
            "route_totals": size,
            "route_emissions": emissions,
            "emission_width": most_emitted + 1,
            "bases": bases,
            "fleet_sums": len(program.fleet_totals),
            "fleet_total": program.fleet_totals,
            "fleet_values": fleet,
            "fleet_misleads": any(total != COST or not self.pricing.rising for total in program.fleet_totals),
            "figures": program.fleet.figures,
            "route_figures": TOTALS + program.fleet.first + MOST_LOOPS,
            "lags": lags,
            "lag_total": program.lag_total,
            "tie_total": program.tie_total if COST < program.tie_total < TOTALS - 1 else UNUSED,
            "rival_total": program.rival_total,
            "starts": starts,
            "excesses": excesses,
            "watcher": watcher,
            "pushed": pushed,
            "choice": choice,
            "choice_span": span,
            "emitted": np.zeros(most_emitted, dtype=np.int64),
            "cells": np.zeros(count, dtype=np.int64),
            "stamps": np.zeros(count, dtype=np.int64),
            "trail": np.zeros(6 * count, dtype=np.int64),
        }

    def _variables(self) -> dict[str, Any]:
        statement, program = self.statement, self.program
        network, variables, count = statement.network, statement.model.variables, len(statement.lows)
        switches = count - len(variables)
        is_time = [variable.is_time for variable in variables] + [False] * switches
        time_of = np.full(network.n + network.m, -1)
        for variable, anchor in statement.owners.items():
            time_of[anchor if anchor >= 0 else network.n + ~anchor] = variable
        offsets, ties = np.zeros(network.n, dtype=np.int64), set(statement.ties)
        offsets[list(statement.lags.times)] = [offset for _, offset in statement.lags.times.values()]
        # The search varies the first so many. Times come last, as pushing mostly finds their best values.
        free = sorted(
            (x for x in statement.read if statement.lows[x] < statement.highs[x]),
            key=lambda x: (is_time[x], x),
        )
        #: How many of them are no times, and how many there are.
        self.searched = sum(not is_time[x] for x in free), len(free)
        return {
            "variables": count,
            "declared_low": [variable.lo for variable in variables] + [0] * switches,
            "low": statement.lows,
            "high": statement.highs,
            "best_values": np.zeros(count),
            "valid_values": np.zeros(count),
            "is_time": is_time,
            "searched": free,
            "time_of": time_of,
            "time_offset": offsets,
            "has_times": bool(statement.owners),
            "coupled": any(program.graph.arguments[cell] for cell in program.pushed)
            or ANY_ROUTE in program.watchers.values()
            or any((min(a, b), max(a, b)) not in ties for a, b, _ in statement.lags.edges),
        }
