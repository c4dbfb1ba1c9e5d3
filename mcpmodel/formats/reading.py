"""Read an instance from a file."""

from __future__ import annotations

from mcpmodel.formats import course
from mcpmodel.formats.options import ReadOptions
from mcpmodel.formats.text import FilePath, Source
from mcpmodel.instance import Instance


def read(
    path: FilePath,
    *,
    format: str | None = None,
    metric: str | None = None,
    precision: int | None = None,
    rounding: str | None = None,
) -> Instance:
    """Read an instance in either of the course's layouts."""
    return course.parse(Source.load(path), ReadOptions(metric, precision, rounding))
