"""The `backends` command."""

from __future__ import annotations

import dataclasses
from typing import Any

from mcpmodel.backend import registry
from mcpmodel.backend.protocol import Backend, Plugin
from mcpmodel.cli.problem import Json
from mcpmodel.cli.streams import show, show_json, tell
from mcpmodel.formats import json_text

LISTING_FORMAT = 1


def backends(json: Json = False) -> None:
    """List the back ends: which are installed, in which version, and how to get the rest."""
    entries = [_entry(plugin) for plugin in registry.plugins().values()]
    entries.sort(key=lambda entry: (not entry["exact"], entry["family"]))
    entries += map(_entry, registry.library_backends())
    for failure in registry.failures().values():
        tell(f"warning: {failure}")
    if json:
        show_json(json_text.dump({"format": LISTING_FORMAT, "backends": entries}))
        return
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(
        "back end", "family", "version", "options", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False
    )
    for entry in entries:
        version = Text(entry["version"], "green") if entry["installed"] else Text("not installed", "yellow")
        table.add_row(
            Text(entry["name"], "bold"), Text(entry["family"]), version, Text(", ".join(entry["options"]))
        )
    show(table)
    show("Names with a colon run only where you name them. Those that are listed were found here.")
    # These stand outside the table, which would break a command across lines.
    for entry in entries:
        if not entry["installed"]:
            show(f"To get {entry['name']}: {entry['install']}")
        if entry["note"]:
            show(f"{entry['name']}: {entry['note']}")


def _entry(plugin: Plugin) -> dict[str, Any]:
    availability = plugin.availability()
    return {
        "name": plugin.name,
        "family": plugin.family,
        "exact": isinstance(plugin, Backend),
        "installed": availability.version is not None,
        **dataclasses.asdict(availability),
        "options": [field.name for field in dataclasses.fields(plugin.Options)] if plugin.Options else [],
    }
