"""A plan for drivers: a page for each courier, to print or to open on a phone. It loads nothing."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

from mcpmodel.instance import Instance
from mcpmodel.output.display import is_timed, numeral, printable, shown_time
from mcpmodel.output.record import Stop, Trip
from mcpmodel.result import Result

_STYLE = """
body { font: 10pt sans-serif; margin: 1em }
section + section { break-before: page; margin-top: 3em }
table { border-collapse: collapse; width: 100% }
th, td { border-bottom: 1px solid #bbb; padding: 0.25em 0.5em; text-align: left; vertical-align: top }
tr { break-inside: avoid }
@page { size: landscape }
"""
_MAP = "https://www.openstreetmap.org/?mlat={0}&amp;mlon={1}&amp;zoom=17"


def render(result: Result) -> str:
    """Each stop in order, with its attributes. Idle couriers are left out."""
    pages = "".join(_page(result.instance, trip) for trip in result.trips if trip.stops)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width">\n'
        f"<title>{_text(result.instance.name or 'Routes')}</title>\n<style>{_STYLE}</style>\n{pages}</html>\n"
    )


def _page(instance: Instance, trip: Trip) -> str:
    courier = instance.courier_index(trip.courier)
    on_globe = instance.metric == "great-circle"
    way = " km in straight lines" if on_globe and instance._computed else ""
    facts = [
        f"Stops: {len(trip.stops)}",
        f"Load: {numeral(trip.load)} of {numeral(trip.capacity)}",
        f"Distance: {numeral(trip.distance)}{way}",
    ]
    if is_timed(instance):
        leaves = instance.depot_window[0] if instance.depot_window else 0
        facts += [f"Leaves: {shown_time(instance, leaves)}", f"Back: {shown_time(instance, trip.end)}"]
    for title, values in instance.courier_attributes.items():
        if values[courier] is not None:
            facts.append(f"{_text(title)}: {_text(values[courier])}")
    rows = [_cells(instance, position, stop) for position, stop in enumerate(trip.stops, 1)]
    body = "\n".join(_row("td", (cell for _, cell in row)) for row in rows)
    return (
        f"<section>\n<h1>{'Courier ' * isinstance(trip.courier, int)}{_text(trip.courier)}</h1>\n"
        f"<p>{' &middot; '.join(facts)}</p>\n"
        f"<table>\n<thead>{_row('th', (title for title, _ in rows[0]))}</thead>\n{body}\n</table>\n"
        "</section>\n"
    )


def _cells(instance: Instance, position: int, stop: Stop) -> list[tuple[str, str]]:
    """Each column's title and this stop's cell, as HTML."""
    item = instance.item_index(stop.item)
    cells = [("#", str(position)), ("Stop", _text(stop.item)), ("Size", numeral(instance.sizes[item]))]
    if is_timed(instance):
        cells.append(("Time", shown_time(instance, stop.start)))
    if instance.time_windows is not None:
        opens, closes = instance.time_windows[item] or (0, None)
        ends = [
            shown_time(instance, opens) if opens else "",
            "" if closes is None else shown_time(instance, closes),
        ]
        cells.append(("Window", "&ndash;".join(ends) if any(ends) else ""))
    cells += [(_text(title), _text(values[item])) for title, values in instance.item_attributes.items()]
    if instance.metric == "great-circle" and instance.coordinates is not None:
        place = [numeral(degrees) for degrees in instance.coordinates[item, ::-1].tolist()]
        cells.append(("Map", f'<a href="{_MAP.format(*place)}">{",&nbsp;".join(place)}</a>'))
    return cells


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else escape(printable(value))
