"""A result for people: as plain text, as a table for a terminal, and as HTML. Names are never markup."""

from __future__ import annotations

import html
import textwrap
import unicodedata
from decimal import Decimal
from typing import TYPE_CHECKING

from mcpmodel.output import itinerary
from mcpmodel.output.record import Record, Stop, Trip

if TYPE_CHECKING:
    from rich.console import RenderableType

    from mcpmodel.instance import Instance
    from mcpmodel.scaling import Number

__all__ = ["result_html", "result_table", "result_text"]

_STYLES = {"optimal": "bold green", "feasible": "bold cyan", "infeasible": "bold red"}
_STOPS = {
    "time limit": "Stopped at the time limit.",
    "callback": "Stopped by the callback.",
    "interrupted": "Interrupted.",
    "failure": "Stopped by a failure.",
}
_TEXT_WIDTH = 100
_MOST_NAMED = 8


def printable(name: object) -> str:
    """A name on one line, without the control characters that a terminal or an XML parser would act on."""
    return "".join(
        " " if c.isspace() else "?" if unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" else c
        for c in str(name)
    )


def numeral(number: Number) -> str:
    """A number with all its decimals and no exponent."""
    return format(Decimal(str(number)), "f")


def time_of_day(minutes: Number) -> str:
    """Minutes after midnight as 8:30, to the nearest minute. The next day starts at 24:00."""
    hours, rest = divmod(int(minutes + 0.5), 60)
    return f"{hours}:{rest:02}"


def shown_time(instance: Instance, time: Number) -> str:
    """A time as the instance gives them: by the clock, or as a number."""
    return time_of_day(time) if instance.time_of_day else numeral(time)


def windows_text(instance: Instance, item: int) -> str:
    """An item's windows, with an open end left blank; nothing if it has none."""
    spans = [
        (shown_time(instance, opens) if opens else "", "" if closes is None else shown_time(instance, closes))
        for opens, closes in instance._windows(item)
    ]
    return ", ".join("\N{EN DASH}".join(ends) for ends in spans if any(ends))


def objective_text(result: Record) -> str:
    """The objective of a plan, or all of them in their order."""
    if len(result.objectives) > 1:
        return f"objectives {' then '.join(map(numeral, result.objectives))}"
    return f"objective {numeral(result.objective or 0)}"


def has_bound(result: Record) -> bool:
    """Whether the bound says something. Under objectives in order it stays 0 until the last one's turn."""
    return result.bound is not None and not (result.bound == 0 and len(result.objectives) > 1)


def headline(result: Record) -> str:
    """The status, and the figures that back it."""
    figures = [] if result.objective is None else [objective_text(result)]
    if result.unserved:
        figures.append(f"{result.instance.n - len(result.unserved)} of {result.instance.n} served")
    if has_bound(result) and result.status != "optimal":
        figures.append(f"bound {numeral(result.bound or 0)}")
    if has_bound(result) and result.gap:
        figures.append(f"gap {result.gap:.2%}" if result.gap >= 1e-4 else "gap under 0.01%")
    if result.routes is None:
        figures.insert(0, "no plan exists" if result.status == "infeasible" else "no plan was found")
    origin = f" ({printable(result.backend)}, {result.seconds:.1f} s)" if result.backend else ""
    return f"{result.status}: {', '.join(figures)}{origin}"


def result_text(result: Record) -> str:
    """The result in aligned columns, with long routes wrapped."""
    lines, rows = [headline(result)], _rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for courier, *figures, route in rows:
        start = "  ".join([courier.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), ""])
        room = max(_TEXT_WIDTH - len(start), 40)
        pieces = textwrap.wrap(route, room, break_long_words=False, break_on_hyphens=False)
        lines.append(start + ("\n" + " " * len(start)).join(pieces))
    return "\n".join([*lines, *_remarks(result)])


def result_table(result: Record) -> RenderableType:
    """The whole result for a `rich` console: the headline, a row for each courier in use, and remarks."""
    from rich import box
    from rich.console import Group
    from rich.table import Table
    from rich.text import Text

    title = Text(headline(result))
    title.stylize(_STYLES.get(result.status, "bold yellow"), 0, len(result.status))
    parts: list[RenderableType] = [title]
    if rows := _rows(result):
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
        table.add_column(rows[0][0], overflow="fold", max_width=24)
        for heading in rows[0][1:-1]:
            table.add_column(heading, justify="right", no_wrap=True)
        table.add_column(rows[0][-1], overflow="fold")
        for row in rows[1:]:
            table.add_row(*map(Text, row))
        parts.append(table)
    return Group(*parts, *map(Text, _remarks(result)))


def result_html(result: Record) -> str:
    """The result for a notebook. The classes keep MathJax away from names with dollar signs."""

    def line(cells: list[str], tag: str) -> str:
        sides = ["left", *["right"] * (len(cells) - 2), "left"]
        pairs = zip(cells, sides, strict=True)
        inner = "".join(f'<{tag} style="text-align:{side}">{_escaped(cell)}</{tag}>' for cell, side in pairs)
        return f"<tr>{inner}</tr>"

    parts = [f"<p><b>{_escaped(headline(result))}</b></p>"]
    if rows := _rows(result):
        body = "".join(line(row, "td") for row in rows[1:])
        parts.append(f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>")
    parts += [f"<p>{_escaped(remark)}</p>" for remark in _remarks(result)]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _escaped(text: str) -> str:
    # A typesetter that disregards the classes still cannot pair dollar signs across elements.
    return html.escape(text).replace("$", "<span>$</span>")


def _rows(result: Record) -> list[list[str]]:
    """The headings and a row for each courier in use, or nothing without a plan."""
    instance = result.instance
    timed = itinerary.is_timed(result)
    leaves = timed and not itinerary.is_classic(result)
    rows = [
        [
            printable(trip.courier),
            f"{numeral(itinerary.peak_load(instance, trip))}/{numeral(trip.capacity)}",
            numeral(trip.distance),
            *[shown_time(instance, itinerary.departure(instance, trip))] * leaves,
            *[shown_time(instance, trip.end)] * timed,
            _route(instance, trip, leaves),
        ]
        for trip in result.trips
        if trip.stops
    ]
    varies = itinerary.load_varies(instance)
    figures = ", ".join(["start"] * leaves + ["on board"] * varies)
    times = ["leaves"] * leaves + ["ends" if "ends" in instance._wide_fields else "back at"] * timed
    titles = ["courier", "peak load" if varies else "load", "distance", *times]
    return [[*titles, f"route ({figures})" if figures else "route"], *rows] if rows else []


def _route(instance: Instance, trip: Trip, with_times: bool) -> str:
    """The stops. Depots are in brackets, and left out where all routes have the same."""
    varies = itinerary.load_varies(instance)

    def told(name: str, time: Number | None, on_board: Number) -> str:
        figures = [shown_time(instance, time)] if with_times and time is not None else []
        figures += [numeral(on_board)] * varies
        return printable(f"{name} ({', '.join(figures)})" if figures else name)

    steps = [
        told(str(step.item), step.start, step.on_board)
        if isinstance(step, Stop)
        else told("[reload]", step.arrival, step.on_board)
        for step in itinerary.events(trip)
    ]
    if itinerary.depots_vary(instance) or varies:
        steps.insert(0, told(f"[{trip.start_depot}]", None, trip.on_board))
        steps += [] if trip.end_depot is None else [printable(f"[{trip.end_depot}]")]
    return " > ".join(steps)


def unserved_lines(result: Record) -> list[str]:
    """The items that are left out, those with the same reason in one sentence, up to a few reasons."""
    by_reason: dict[str, list[str]] = {}
    for item in result.unserved:
        by_reason.setdefault(result.unserved_reasons.get(item, ""), []).append(str(item))
    lines = [f"Unserved: {', '.join(items)}{f': {why}' if why else ''}" for why, items in by_reason.items()]
    if len(lines) > _MOST_NAMED + 1:
        rest = ", ".join(item for items in list(by_reason.values())[_MOST_NAMED:] for item in items)
        lines[_MOST_NAMED:] = [f"Unserved too: {rest}. A saved plan has the reason for each."]
    return [line if line.endswith(".") else f"{line}." for line in lines]


def _remarks(result: Record) -> list[str]:
    remarks = []
    if result.total_distance is not None and result.longest_distance is not None:
        total, longest = numeral(result.total_distance), numeral(result.longest_distance)
        remarks.append(f"Total distance {total}, longest route {longest}.")
    if idle := [str(trip.courier) for trip in result.trips if not trip.stops]:
        remarks.append(f"Idle: {', '.join(idle) if len(idle) <= _MOST_NAMED else f'{len(idle)} couriers'}.")
    remarks += unserved_lines(result)
    if result.variables:
        shown = [f"{name} = {value}" for name, value in list(result.variables.items())[:_MOST_NAMED]]
        more = len(result.variables) - len(shown)
        remarks.append(f"Variables: {', '.join(shown)}{f', and {more} more' if more else ''}.")
    remarks += [f"Broken preference: {name}" for name in result.broken_preferences]
    remarks += (result.reason or "").splitlines()
    remarks += [f"In conflict: {name}" for name in result.conflict if name not in (result.reason or "")]
    if result.stop_reason in _STOPS:
        remarks.append(_STOPS[result.stop_reason])
    remarks += [f"Note: {note}" for note in result.notes]
    return [printable(remark) for remark in remarks]
