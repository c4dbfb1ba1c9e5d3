"""A plan as CSV: a row for each stop, and then one with no courier for each item that is left out."""

from __future__ import annotations

from mcpmodel.formats.plans.plan_table import PlanRows, PlanTable, Visit, stored
from mcpmodel.formats.plans.stored_plan import StoredPlan, speller
from mcpmodel.formats.tables import table
from mcpmodel.formats.text import Source, quoted
from mcpmodel.instance import Instance
from mcpmodel.result import Result


def parse(source: Source, instance: Instance, decimal: str | None = None) -> list[StoredPlan]:
    """Read the columns courier and item. A position, if given, sets the order, so the rows may be sorted."""
    plan, spell = PlanTable(source, instance, ("courier", "item"), decimal), speller(instance.courier_labels)
    plan.table.check_widths()
    if not plan.table.rows:
        raise plan.table.header_error("The file holds no plan: there is no row under the header.")
    visits: list[dict[float, Visit]] = [{} for _ in range(instance.m)]
    moved = None
    for row in plan.table.rows:
        visit, courier = plan.visit(row), plan.text(row, "courier")
        if not courier:
            if "position" in plan.columns and plan.text(row, "position"):
                source.warn(
                    visit.line, f"{quoted(visit.item)} has a position but no courier, so it is unserved."
                )
            continue
        with source.blamed(visit.line):
            route = visits[instance.courier_index(spell(courier))]
        position = (
            plan.cells.required(row, plan.columns["position"]) if "position" in plan.columns else row[0]
        )
        if position in route:
            raise source.error(
                visit.line,
                f"Courier {quoted(courier)} has two stops at position {position:g}. Change one, or delete "
                "that column to go by the order of the rows.",
            )
        if moved is None and route and position < next(reversed(route)):
            moved = visit.line
        route[position] = visit
    if moved is not None:
        source.warn(
            moved,
            "The positions disagree with the order of the rows, and the positions count. To go by the rows, "
            "delete the column of positions.",
        )
    return [stored(source.stem, instance, [[route[at] for at in sorted(route)] for route in visits])]


def render(result: Result) -> str:
    """The item's attributes follow our own columns."""
    plan = PlanRows(result)
    rows = [*(row for trip in result.trips for row in plan.served(trip)), *plan.unserved()]
    return table.render([plan.titles, *([row.get(title) for title in plan.titles] for row in rows)])
