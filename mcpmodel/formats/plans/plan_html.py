"""A plan for drivers: a page for each courier, to print or to open on a phone. It loads nothing."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

from mcpmodel.formats.instances.column_roles import FLEET, STOPS
from mcpmodel.formats.plans.plan_table import shown
from mcpmodel.formats.tables.roles import Roles
from mcpmodel.instance import Instance, Label
from mcpmodel.output import itinerary
from mcpmodel.output.display import numeral, printable, shown_time, windows_text
from mcpmodel.output.record import Stop, Trip
from mcpmodel.result import Result

#: On a narrow screen each row is a card, in which `_captions` puts a column's title before its cell.
_STYLE = """
body { font: 11pt/1.35 system-ui, sans-serif; margin: 1em; color: #111; background: #fff }
h1, p, nav { overflow-wrap: anywhere }
nav a { display: inline-block; margin: 0 0.4em 0.4em 0; padding: 0.7em 0.9em; border: 1px solid #888;
  border-radius: 0.4em; color: inherit; text-decoration: none }
section + section { break-before: page; margin-top: 3em }
table { border-collapse: collapse; width: 100% }
th, td { border-bottom: 1px solid #bbb; padding: 0.25em 0.5em; text-align: left; vertical-align: top }
.stop td { max-width: 11em; overflow-wrap: break-word }
tr { break-inside: avoid }
.depot { background: #e9eef4; font-weight: 600 }
@page { size: landscape }
@media print { nav { display: none } body { font-size: 10pt } }
@media screen and (max-width: 50em) {
  body { font-size: 16px; margin: 12px; text-size-adjust: 100%; -webkit-text-size-adjust: 100% }
  thead, td:empty { display: none }
  table, tbody { display: block }
  tr { display: flex; flex-wrap: wrap; gap: 0.15em 1.2em; margin: 0.6em 0; padding: 0.6em 0.8em;
    border: 1px solid #aaa; border-radius: 0.5em }
  td, .stop td { border: 0; padding: 0; min-width: 0; max-width: 100%; overflow-wrap: anywhere }
  td::before { color: #555; font-weight: 400 }
  .stop td:nth-child(-n + 2) { font-size: 1.2em; font-weight: 700; order: -2 }
  .stop td:first-child { width: 2.2em; margin-right: -0.9em; white-space: nowrap }
  .stop td:nth-child(2) { width: calc(100% - 2.4em) }
  .stop a { display: inline-block; padding: 0.7em 0 }
}
"""
#: A column with one of these roles is still an attribute, but the page has told it from that field.
_TOLD = {
    **dict.fromkeys(("open2", "close2", "window2"), "time_windows"),
    **dict.fromkeys(("ships_to", "shipment"), "shipments"),
    **{"pickup": "pickups", "release": "release_times", "unserved_penalty": "unserved_penalties"},
    **dict.fromkeys(("trips", "reloads", "reload_time"), "reloads"),
    **{"start_depot": "depot_labels", "end_depot": "ends"},
}
_MAP = "https://www.openstreetmap.org/?mlat={0}&amp;mlon={1}&amp;zoom=17"


def render(result: Result) -> str:
    """Each stop in order, with its attributes, and last what is left out. Idle couriers have no page."""
    pages = _Pages(result)
    trips = [trip for trip in result.trips if trip.stops]
    sections = [(_name(trip.courier), pages.route(trip)) for trip in trips]
    if result.unserved:
        sections.append((f"Unserved ({len(result.unserved)})", pages.unserved()))
    links = "".join(f'<a href="#page-{number}">{name}</a>' for number, (name, _) in enumerate(sections, 1))
    body = "".join(
        f'<section><a id="page-{number}"></a>\n<h1>{name}</h1>\n{content}</section>\n'
        for number, (name, content) in enumerate(sections, 1)
    )
    style = _STYLE + _captions("route", pages.titles) + _captions("unserved", pages.unserved_titles)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(result.instance.name or 'Routes')}</title>\n<style>{style}</style>\n"
        + f"<nav>{links}</nav>\n" * (len(sections) > 1)
        + (body or "<p>There is no plan.</p>\n")
        + "</html>\n"
    )


class _Pages:
    """The content of the pages. All couriers' tables have the same columns."""

    def __init__(self, result: Result) -> None:
        self._result, self._instance = result, result.instance
        self._timed, self._varies = itinerary.is_timed(result), itinerary.load_varies(result.instance)
        self._item_attributes = _untold(result.instance, result.instance.item_attributes, Roles(STOPS))
        self._courier_attributes = _untold(result.instance, result.instance.courier_attributes, Roles(FLEET))
        self._shipments: dict[int, list[str]] = {}
        labels = result.instance.item_labels
        for origin, destination, amount in result.instance._shipments:
            collect = f"collect {numeral(amount)} for {_text(labels[destination])}"
            self._shipments.setdefault(origin, []).append(collect)
            deliver = f"deliver {numeral(amount)} from {_text(labels[origin])}"
            self._shipments.setdefault(destination, []).append(deliver)
        nowhere = Stop(labels[0], 0, 0, 0, 0)
        self.titles = [title for title, _ in self._cells(0, nowhere.item, nowhere)]
        self.unserved_titles = [title for title, _ in self._cells(0, nowhere.item, None)]

    def route(self, trip: Trip) -> str:
        """A courier's figures, and a row for each stop and each visit to a depot that is worth telling."""
        instance, rows, position = self._instance, [], 0
        with_depots = self._varies or itinerary.depots_vary(instance)
        home = _depot(instance, trip.start_depot) if with_depots else ""
        if with_depots:
            load = f" with {numeral(trip.on_board)} on board" * self._varies
            rows.append(
                self._depot_row(f"Leave {home}{self._at(itinerary.departure(instance, trip))}{load}.")
            )
        pause = itinerary.break_time(instance, trip)
        for step in itinerary.events(trip):
            if pause and step is pause[0]:
                begins, ends = (shown_time(instance, time) for time in pause[1:])
                where = " on the way" * (pause[1] < step.arrival)
                rows.append(self._depot_row(f"Break{where} from {begins} to {ends}."))
            if isinstance(step, Stop):
                position += 1
                rows.append(_row("stop", (cell for _, cell in self._cells(position, step.item, step))))
            else:
                leave = f"Leave{self._at(step.departure)} with {numeral(step.on_board)} on board."
                rows.append(self._depot_row(f"Reload at {home}{self._at(step.arrival)}. {leave}"))
        if with_depots:
            where = "the last stop" if trip.end_depot is None else _depot(instance, trip.end_depot)
            rows.append(self._depot_row(f"End at {where}{self._at(trip.end)}."))
        return f"<p>{' &middot; '.join(self._figures(trip))}</p>\n{_table('route', self.titles, rows)}"

    def unserved(self) -> str:
        """The items that no courier takes, each with its reason if one is known."""
        rows = [
            _row("stop", (cell for _, cell in self._cells(number, item, None)))
            for number, item in enumerate(self._result.unserved, 1)
        ]
        return f"<p>No courier takes these.</p>\n{_table('unserved', self.unserved_titles, rows)}"

    def _figures(self, trip: Trip) -> list[str]:
        instance = self._instance
        courier = instance.courier_index(trip.courier)
        straight = instance._computed and instance._profile(courier).distances is instance.exact_distances
        way = " km in straight lines" if instance.metric == "great-circle" and straight else ""
        load = f"{numeral(itinerary.peak_load(instance, trip))} of {numeral(trip.capacity)}"
        facts = [f"Stops: {len(trip.stops)}", *[f"Trips: {len(trip.reloads) + 1}"] * bool(trip.reloads)]
        facts += [
            f"{'Peak load' if self._varies else 'Load'}: {load}",
            f"Distance: {numeral(trip.distance)}{way}",
        ]
        if self._timed:
            word = "Back" if trip.end_depot == trip.start_depot else "Ends"
            facts += [
                f"Leaves: {shown_time(instance, itinerary.departure(instance, trip))}",
                f"{word}: {shown_time(instance, trip.end)}",
            ]
        for title, values in self._courier_attributes.items():
            if values[courier] is not None:
                facts.append(f"{_text(title)}: {_text(values[courier])}")
        return facts

    def _cells(self, position: int, label: Label, stop: Stop | None) -> list[tuple[str, str]]:
        """Each column's title, as text, and an item's cell, as HTML. An unserved item has no `stop`."""
        instance, item = self._instance, self._instance.item_index(label)
        cells = [("#", str(position)), ("Stop", _text(label))]
        if stop is None and self._result.unserved_reasons:
            cells.append(("Why", _text(self._result.unserved_reasons.get(label))))
        size = instance.sizes[item]
        cells.append(("Deliver", numeral(size) if size else "") if self._varies else ("Size", numeral(size)))
        if instance.pickups and any(instance.pickups):
            cells.append(("Collect", numeral(instance.pickups[item]) if instance.pickups[item] else ""))
        if self._shipments:
            cells.append(("Shipment", "; ".join(self._shipments.get(item, ()))))
        if stop is not None and self._varies:
            cells.append(("Left on board", numeral(stop.on_board)))
        if stop is not None and self._timed:
            cells.append(("Time", shown_time(instance, stop.start)))
        if instance.time_windows is not None:
            cells.append(("Window", windows_text(instance, item).replace("\N{EN DASH}", "&ndash;")))
        cells += [(str(title), _text(x[item])) for title, x in self._item_attributes.items()]
        if link := _link(instance, item):
            cells.append(("Map", link))
        return cells

    def _at(self, time: Any) -> str:
        return f" at {shown_time(self._instance, time)}" * self._timed

    def _depot_row(self, sentence: str) -> str:
        return f'<tr class="depot"><td colspan="{len(self.titles)}">{sentence}</td></tr>'


def _untold(instance: Instance, attributes: dict[str, Any], roles: Roles) -> dict[str, Any]:
    def is_told(title: str) -> bool:
        return any(_TOLD.get(role) in instance._wide_fields for *_, role in roles.claims(str(title))[:1])

    return {title: values for title, values in shown(attributes).items() if not is_told(title)}


def _name(courier: Label) -> str:
    return "Courier " * isinstance(courier, int) + _text(courier)


def _depot(instance: Instance, label: Label) -> str:
    name = "the depot" if label == "depot" else "depot " * isinstance(label, int) + _text(label)
    return _link(instance, instance.n + instance.depot_index(label), name) or name


def _link(instance: Instance, place: int, text: str = "") -> str:
    if instance.metric != "great-circle" or instance.coordinates is None:
        return ""
    degrees = [numeral(round(each, 6)) for each in instance.coordinates[place, ::-1].tolist()]
    return f'<a href="{_MAP.format(*degrees)}">{text or ", ".join(degrees)}</a>'


def _table(kind: str, titles: list[str], rows: list[str]) -> str:
    head = "".join(f"<th>{_text(title)}</th>" for title in titles)
    body = "\n".join(rows)
    return f'<table class="{kind}">\n<thead><tr>{head}</tr></thead>\n{body}\n</table>\n'


def _row(kind: str, cells: Iterable[str]) -> str:
    return f'<tr class="{kind}">{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'


def _captions(kind: str, titles: list[str]) -> str:
    """CSS that names each cell of a card. All but letters and digits are escaped, so a title stays text."""
    rules = []
    for column, title in list(enumerate(titles, 1))[2:]:
        caption = "".join(c if c.isalnum() else f"\\{ord(c):06x}" for c in f"{printable(title)}: ")
        rules.append(f'  .{kind} td:nth-child({column})::before {{ content: "{caption}" }}\n')
        if title in ("Time", "Window") and titles.index(title) == column - 1:
            rules.append(f"  .{kind} td:nth-child({column}) {{ order: -1; font-weight: 600 }}\n")
    return f"@media screen and (max-width: 50em) {{\n{''.join(rules)}}}\n"


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else escape(printable(value))
