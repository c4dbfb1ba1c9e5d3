"""14 variants from the literature, each read from its usual file format and stated in our API.

Distances and times are in thousandths. `facts` has what a peer needs besides the instance's fields.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import mcpmodel as mcp

K = 1000


@dataclass
class Variant:
    fields: dict[str, Any]
    rules: Callable[[mcp.Problem], object] = lambda _: None
    facts: dict[str, Any] = field(default_factory=dict)
    #: What the objective is divided by to give the published figure.
    unit: int = K

    def problem(self) -> mcp.Problem:
        self.rules(p := mcp.Problem(mcp.Instance(**self.fields)))
        return p


def _rows(text):
    return [[float(x) for x in line.split()] for line in text.splitlines() if re.match(r"\s*\d", line)]


def _sections(text):
    found, body = {}, []
    for line in map(str.strip, text.splitlines()):
        if "SECTION" in line:
            body = found[line.split("_SECTION")[0]] = []
        elif ":" in line:
            key, value = line.split(":", 1)
            found[key.strip()] = value.strip()
        elif line and line != "EOF":
            body.append([float(x) for x in line.split()])
    return found


def _whole(values):
    return [round(K * x) for x in values]


def _matrix(rows, step=1, down=False):
    """From rows of (number, x, y, ...), rounded to a multiple of `step`."""
    up = 1e-9 if down else 0.5
    return [[step * int(K * math.dist(a[1:3], b[1:3]) / step + up) for b in rows] for a in rows]


def _fleet(m, capacity, sizes, distances):
    return {"capacities": [int(capacity)] * m, "sizes": list(map(int, sizes)), "distances": distances}


def _capacitated(file, m, **rounding):
    depot, *stops = file["NODE_COORD"]
    sizes = [row[1] for row in file["DEMAND"][1:]] if "DEMAND" in file else [0] * len(stops)
    return _fleet(m, file.get("CAPACITY", 0), sizes, _matrix([*stops, depot], **rounding))


def _timed(windows, service, depot):
    windows = list(map(_whole, windows))
    return {"time_windows": windows, "service_times": _whole(service), "depot_window": _whole(depot)}


def cumulative(text, m):
    fields = _capacitated(_sections(text), m)
    return Variant(fields, lambda p: p.minimize(mcp.sum(x.arrival for x in p.items)), {"cumulative": True})


def minmax(text, m):
    fields = _capacitated(_sections(text), m, step=10)
    return Variant(fields, lambda p: p.minimize(p.longest_distance), {"longest": True})


def soft_clusters(text, m, hard=False):
    file = _sections(text)
    clusters = [[int(x) - 1 for x in row[1:-1]] for row in file["GVRP_SET"]]
    first = {cluster[0]: int(row[1]) for cluster, row in zip(clusters, file["DEMAND"], strict=True)}
    sizes = [first.get(i, 0) for i in range(1, int(file["DIMENSION"]))]

    def rules(p):
        p.require(c.used for c in p.couriers)
        for c in (c for c in clusters if len(c) > 1):
            inside = (p.leg(a, b) for a in c for b in c if a != b)
            p.require(mcp.sum(inside) == len(c) - 1 if hard else mcp.rules.together(p, c))

    facts = {"clusters": clusters, "unbroken": hard, "use_all": True}
    return Variant(_capacitated(file, m, step=K) | {"sizes": sizes}, rules, facts)


def hard_clusters(text, m):
    return soft_clusters(text, m, hard=True)


def solomon(text, m):
    (_, capacity), depot, *stops = _rows(text)
    fields = _fleet(m, capacity, [s[3] for s in stops], _matrix([*stops, depot], 100, down=True))
    return Variant(fields | _timed([s[4:6] for s in stops], [s[6] for s in stops], depot[4:6]))


def pdptw(text, m):
    (_, capacity, _), depot, *stops = _rows(text)
    fields = _fleet(m, capacity, [0] * len(stops), _matrix([*stops, depot]))
    fields["shipments"] = [(int(s[0]), int(s[8]), int(s[3])) for s in stops if s[8]]
    return Variant(fields | _timed([s[4:6] for s in stops], [s[6] for s in stops], depot[4:6]))


def darp(text, m):
    (_, count, day, seats, ride), depot, *stops = _rows(text)
    half, closing, stops = int(count) // 2, (stops[int(count) :] or [depot])[0], stops[: int(count)]
    fields = _fleet(m, seats, [0] * len(stops), _matrix([*stops, depot]))
    fields |= _timed([s[5:7] for s in stops], [s[3] for s in stops], closing[5:7])
    fields["shipments"] = [(i, i + half, int(stops[i - 1][4])) for i in range(1, half + 1)]
    lags = [(a, b, 0, round(K * ride) + fields["service_times"][a - 1]) for a, b, _ in fields["shipments"]]

    def rules(p):
        p.clock.allow_waiting()
        p.require(p.item(b).start - p.item(a).start <= most for a, b, _, most in lags)
        p.require(c.duration <= round(K * day) for c in p.couriers)

    return Variant(fields, rules, {"lags": lags, "day": round(K * day)})


def synchronised(text, m):
    file = json.loads(text)
    visits = [(k, x, need) for k, x in enumerate(file["patients"], 1) for need in x["required_caregivers"]]
    at, needs = [*(k for k, _, _ in visits), 0], [need for *_, need in visits]
    fields = _fleet(m, 0, [0] * len(visits), [_whole(file["distances"][a][b] for b in at) for a in at])
    opens, due = zip(*[patient["time_window"] for _, patient, _ in visits], strict=True)
    fields |= _timed([(x, 3000) for x in opens], [need["duration"] for need in needs], (0, 3000))
    able = [[k for k, c in enumerate(file["caregivers"], 1) if x["service"] in c["abilities"]] for x in needs]
    doubles = [i for i in range(1, len(visits)) if at[i - 1] == at[i]]
    lags = [(i, i + 1, *_whole(visits[i][1]["synchronization"].get("distance", (0, 0)))) for i in doubles]

    def rules(p):
        p.clock.allow_waiting()
        p.require(mcp.rules.only_couriers(p, [i], couriers) for i, couriers in enumerate(able, 1))
        for a, b, least, most in lags:
            a, b = p.item(a), p.item(b)
            p.require((a.courier != b.courier) & (b.start - a.start >= least) & (b.start - a.start <= most))
        late = [mcp.max([0, item.start - d]) for item, d in zip(p.items, _whole(due), strict=True)]
        p.minimize((p.total_distance + mcp.sum(late) + mcp.max(late)) / 3)

    return Variant(fields, rules, {"lags": lags, "apart": True, "able": able, "due": _whole(due)})


def electric(text, m):
    """Each station may be called at three times, and the depot six."""
    file = _sections(text)
    (depot, *places), n = file["NODE_COORD"], int(file["DIMENSION"]) - 1
    reach = round(K * float(file["ENERGY_CAPACITY"]) / float(file["ENERGY_CONSUMPTION"]))
    stations = places[n:] * 3 + [depot] * 6
    sizes = [row[1] for row in file["DEMAND"][1:]] + [0] * len(stations)
    fields = _fleet(m, file["CAPACITY"], sizes, _matrix([*places[:n], *stations, depot]))
    fields["unserved_penalties"] = [None] * n + [0] * len(stations)
    fields["item_attributes"] = {"station": [False] * n + [True] * len(stations)}

    def step(far, leg):
        return mcp.if_else(leg.origin["station"], 0, far) + leg.distance

    return Variant(
        fields, lambda p: p.recurrence("since charging", 0, step, lo=0, hi=reach), {"reach": reach}
    )


def pickups(text, m):
    file = _sections(text)
    stops, fields = file["PICKUP_AND_DELIVERY"][1:], _capacitated(file, m)
    fields["capacities"] = [10_000 * x for x in fields["capacities"]]
    return Variant(
        fields | {key: [round(10_000 * s[at]) for s in stops] for key, at in (("sizes", 6), ("pickups", 5))}
    )


def backhauls(text, m):
    file = _sections(text)
    fields, back = (
        _capacitated(file, m, step=K),
        sorted(int(x) - 1 for row in file["BACKHAUL"] for x in row if x > 0),
    )
    fields["pickups"] = [size * (i in back) for i, size in enumerate(fields["sizes"], 1)]
    fields["sizes"] = [size * (i not in back) for i, size in enumerate(fields["sizes"], 1)]

    def rules(p):
        p.require(mcp.rules.class_order(p, groups=[[i.label for i in p.items if i.label not in back], back]))
        p.require(p.item(i).position > 1 for i in back)
        p.require(c.used for c in p.couriers)

    return Variant(fields, rules, {"back": back, "use_all": True})


def orienteering(text, m):
    start, *stops, end = _rows(text)
    fields = _fleet(m, 0, [0] * len(stops), _matrix([[0, *s] for s in (*stops, start, end)]))
    fields |= {"depot_labels": ["start", "end"], "ends": ["end"] * m, "unserved_penalties": [0] * len(stops)}
    fields["max_distances"], prizes = _whole([float(text.split()[5])] * m), [int(s[2]) for s in stops]

    def rules(p):
        p.maximize(mcp.sum(prize * item.served for prize, item in zip(prizes, p.items, strict=True)))

    return Variant(fields, rules, {"prizes": prizes}, unit=1)


def multi_depot(text, m):
    (_, _, n, count), *rest = _rows(text)
    limits, places, depots = rest[: int(count)], rest[int(count) :], [f"depot {d}" for d in range(int(count))]
    stops, home = places[: int(n)], [k % len(depots) for k in range(m)]
    fields = _fleet(m, 0, [s[4] for s in stops], _matrix(places))
    fields |= {"capacities": [int(limits[d][1]) for d in home], "service_times": _whole(s[3] for s in stops)}
    fields |= {"depot_labels": depots, "starts": [depots[d] for d in home]}
    return Variant(fields | {"max_durations": [round(K * limits[d][0]) or None for d in home]})


def multi_trip(text, m):
    file = _sections(text)
    depot, *spans = (row[1:] for row in file["TIME_WINDOW"])
    fields = _capacitated(file, m, step=100, down=True)
    fields |= _timed(spans, [float(file["SERVICE_TIME"])] * len(spans), depot)
    return Variant(
        fields | {"reloads": [6] * m, "release_times": _whole(x[1] for x in file["RELEASE_TIME"][1:])}
    )
