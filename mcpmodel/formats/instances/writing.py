"""Write an instance, after reading it back to see that nothing is lost."""

from __future__ import annotations

import os
import tempfile
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats.instances import ampl, course, dzn, instance_json, solomon, stops_writer, vrplib_writer
from mcpmodel.formats.instances.reading import ENDINGS, read
from mcpmodel.formats.instances.stops_files import COMPANIONS, companion
from mcpmodel.formats.text import FilePath
from mcpmodel.instance import Instance, Label
from mcpmodel.instance.instance import same_data
from mcpmodel.saving import check_writable, chosen_format, replace_file

WRITERS: dict[str, Callable[[Instance], str]] = {
    "course": course.render,
    "course-matrix": partial(course.render, layout="matrix"),
    "course-coordinates": partial(course.render, layout="coordinates"),
    "dzn": dzn.render,
    "ampl": ampl.render,
    "vrplib": vrplib_writer.render,
    "solomon": solomon.render,
    "csv": stops_writer.render,
    "json": instance_json.render,
}
#: What every plan's cost and load rest on. Not even a lossy file may change these.
_ESSENTIAL = ("capacities", "sizes", "distances")


def write(instance: Instance, path: FilePath, *, format: str | None = None, lossy: bool = False) -> None:
    """Write an instance in the format of the extension, or in `format`.

    Whatever the format cannot hold is an error that names it; with `lossy`, it is left out with a warning.
    CSV makes several files: `X.fleet.csv` and, where needed, `X.matrix.csv` and `X.times.csv` beside `X.csv`.
    """
    format = chosen_format(path, format, WRITERS, ENDINGS)
    check_writable(path)
    text, beside = _faithful_texts(instance, format, lossy)
    for kind in COMPANIONS if format == "csv" else ():
        if kind in beside:
            check_writable(companion(path, kind))
        elif companion(path, kind).exists():
            raise InputError(
                f"{companion(path, kind)} would be read with {os.fspath(path)}. Remove it first."
            )
    for kind, content in beside.items():
        replace_file(companion(path, kind), content)
    replace_file(path, text)


def render(instance: Instance, format: str, *, lossy: bool = False) -> str:
    """The text that `write` would put in a single file."""
    format = chosen_format("", format, WRITERS, ENDINGS)
    if format == "csv":
        raise InputError("CSV takes several files, so it needs a file name.")
    return _faithful_texts(instance, format, lossy)[0]


def _faithful_texts(instance: Instance, format: str, lossy: bool) -> tuple[str, dict[str, str]]:
    refusal = f"The {format} format cannot hold this instance"
    if instance._roads is not None and format not in ("csv", "json"):
        raise InputError(f"{refusal}: it has no way to say 'no road'. Write .json or .csv.")
    if instance.coordinates is None and format in ("course-coordinates", "solomon"):
        raise InputError(f"{refusal}: it needs coordinates.")
    if len(instance.depot_labels) > 1 and format not in ("csv", "json", "vrplib"):
        raise InputError(f"{refusal}: it has no way to say 'several depots'. Write .json or .csv.")
    text = WRITERS[format](instance if format in ("csv", "json") else _with_one_window(instance))
    beside = stops_writer.companions(instance) if format == "csv" else {}
    try:
        again = _read_back(text, beside, format)
    except InputError as error:
        advice = "" if format == "json" else " Write .json, which can."
        raise InputError(f"{refusal}: {str(error).split(': ', 1)[-1]}{advice}") from None
    ours, theirs = _facts(instance), _facts(again)
    for name in ("item attributes", "courier attributes"):  # A column with a role comes back as one too.
        theirs[name] = {title: values for title, values in theirs[name].items() if title in ours[name]}
    lost = [name for name in ours if not same_data(ours[name], theirs[name])]
    if not lost:
        return text, beside
    if any(name in _ESSENTIAL for name in lost):
        raise InputError(f"{refusal}'s {', '.join(lost)}. Write .json, which can.")
    if not lossy:
        advice = "" if format == "json" else "Write .json, which can, or "
        raise InputError(
            f"{refusal}'s {', '.join(lost)}. {(advice + 'leave them out with --lossy.').capitalize()}"
        )
    warnings.warn(f"The {format} file does not keep the {', '.join(lost)}.", InputWarning, stacklevel=3)
    return text, beside


def _with_one_window(instance: Instance) -> Instance:
    """Without the windows of items that have several, for a writer that knows of one."""
    if "time_windows" not in instance._wide_fields:
        return instance
    windows = [instance._windows(item) for item in range(instance.n)]
    return instance.replace(time_windows=[each[0] if len(each) == 1 else None for each in windows])


def _read_back(text: str, beside: dict[str, str], format: str) -> Instance:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        path = Path(folder, "instance")
        path.write_bytes(text.encode("utf-8", "replace"))
        for kind, content in beside.items():
            companion(path, kind).write_bytes(content.encode("utf-8", "replace"))
        return read(path, format=format)


def _facts(instance: Instance) -> dict[str, Any]:
    """What an instance says, in a form that is the same however it was said."""
    return {
        "capacities": instance.capacities,
        "sizes": instance.sizes,
        "distances": instance.distances,
        "coordinates": instance.coordinates,
        "latitudes and longitudes": instance.metric == "great-circle",
        "item names": _names(instance.item_labels),
        "courier names": _names(instance.courier_labels),
        "depot name": _names(instance.depot_labels),
        "time windows": instance.time_windows or ((0, None),) * instance.n,
        "depot window": instance.depot_window or (0, None),
        "service times": instance.service_times or (0,) * instance.n,
        "travel times": instance.travel_times,
        "distance limits": instance.max_distances or (None,) * instance.m,
        "duration limits": instance.max_durations or (None,) * instance.m,
        "fixed costs": instance.fixed_costs,
        "distance costs": instance.distance_costs,
        "start depots": [start for start, _ in instance._terminals],
        "end depots and open routes": [end if end != start else "home" for start, end in instance._terminals],
        "shifts": instance.shifts or (None,) * instance.m,
        "flexible start": instance.flexible_start,
        "profiles": {str(name): each for name, each in (instance.profiles or {}).items()},
        "couriers' profiles": [
            x if x is None else str(x) for x in instance.courier_profiles or [None] * instance.m
        ],
        "unserved penalties": instance.unserved_penalties or (None,) * instance.n,
        "pickups": instance.pickups or (0,) * instance.n,
        "shipments": sorted(instance._shipments),
        "reloads": instance.reloads or (0,) * instance.m,
        "reload time": instance.reload_time,
        "release times": instance.release_times or (0,) * instance.n,
        "item attributes": instance.item_attributes,
        "courier attributes": instance.courier_attributes,
    }


def _names(labels: Iterable[Label]) -> list[str]:
    return [unicodedata.normalize("NFC", str(label)) for label in labels]
