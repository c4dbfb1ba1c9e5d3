"""Find the convention under which a plan has the cost that its file states."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from mcpmodel.errors import InputError
from mcpmodel.instance import Instance, Label
from mcpmodel.metrics import leg_lengths
from mcpmodel.scaling import Exact, exact

#: Those of the benchmark sets come first; 4 or 5 decimals stand for "not rounded".
_ROUNDINGS = (
    *((0, "nearest"), (1, "down"), (4, "nearest"), (5, "nearest"), (0, "down"), (0, "up")),
    *((1, "nearest"), (2, "nearest"), (3, "nearest"), (2, "down"), (6, "nearest")),
)


def cost_hint(
    instance: Instance,
    routes: Sequence[Sequence[Label]],
    claimed: Decimal | None,
    reloads: Sequence[Sequence[int]] | None = None,
) -> str | None:
    """The flags, such as `--precision 4`, under which `routes` cost `claimed` to its printed decimals.

    `None` if they cost that already, or if no usual convention explains it.
    """
    if claimed is None or len(routes) > instance.m or "courier_profiles" in instance._wide_fields:
        return None
    try:
        tours = {
            courier: _tour(instance, courier, route, reloads[courier] if reloads else ())
            for courier, route in enumerate(routes)
            if route
        }
        tolerance = Fraction(10) ** min(int(claimed.as_tuple().exponent), 0) / 2
        for flags, cost in _costs(instance, tours):
            if abs(cost - Fraction(claimed)) <= tolerance:
                return " ".join(flags) or None
    except InputError:
        pass
    return None


def _tour(instance: Instance, courier: int, route: Sequence[Label], reloads: Sequence[int]) -> list[int]:
    start, end = instance._terminals[courier]
    tour = list(map(instance.item_index, route))
    for after in sorted([0, *reloads], reverse=True):
        tour.insert(after, instance.n + start)
    return tour if end is None else [*tour, instance.n + end]


def _costs(instance: Instance, tours: dict[int, list[int]]) -> Iterator[tuple[list[str], Exact]]:
    has_costs = instance.fixed_costs is not None or instance.distance_costs is not None
    served = {place for tour in tours.values() for place in tour}
    penalties = sum(exact(x or 0) for i, x in enumerate(instance.unserved_penalties or ()) if i not in served)
    for flags, lengths in _lengths(instance, tours):
        cost = sum(
            exact(instance.fixed_costs[courier] if instance.fixed_costs else 0)
            + exact(instance.distance_costs[courier] if instance.distance_costs else 1) * length
            for courier, length in lengths.items()
        )
        yield flags, cost + penalties
        if has_costs:
            yield [*flags, "--cost-unit 0.01"], Fraction(cost, 100) + penalties


def _lengths(
    instance: Instance, tours: dict[int, list[int]]
) -> Iterator[tuple[list[str], dict[int, Fraction]]]:
    matrix = instance.exact_distances
    yield [], {c: Fraction(int(matrix.values[t[:-1], t[1:]].sum()), matrix.scale) for c, t in tours.items()}
    points = instance.coordinates
    if not instance._computed or points is None or instance.metric is None:
        return
    others = (
        []
        if instance.metric == "great-circle"
        else [m for m in ("euclidean", "manhattan") if m != instance.metric]
    )
    for metric in (instance.metric, *others):
        for precision, rounding in _ROUNDINGS:
            flags = [f"--metric {metric}"] * (metric != instance.metric)
            flags += [f"--precision {precision}"] * (precision != instance.precision or bool(flags))
            flags += [f"--rounding {rounding}"] * (rounding != instance.rounding)
            legs = {
                c: leg_lengths(points[t[:-1]], points[t[1:]], metric, precision, rounding)
                for c, t in tours.items()
            }
            yield flags, {c: Fraction(int(leg.sum()), 10**precision) for c, leg in legs.items()}
