import warnings
from pathlib import Path

import openpyxl
import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputWarning


@pytest.fixture(autouse=True)
def unexpected_doubt_fails():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture
def samples():
    return Path(__file__).parents[2] / "instances"


@pytest.fixture
def saved(tmp_path):
    """Put text or bytes in a file, exactly as they are."""

    def save(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    """Read stops from a text, and likewise a fleet of several lines and the matrices."""

    def read_stops(text, fleet="9", matrix=None, times=None, **options):
        fleet = saved(fleet, "vans.csv") if "\n" in fleet else fleet
        matrix, times = matrix and saved(matrix, "roads.csv"), times and saved(times, "travel.csv")
        return mcp.read(saved(text, "stops.csv"), fleet=fleet, matrix=matrix, times=times, **options)

    return read_stops


@pytest.fixture
def book(tmp_path):
    """Save sheets, each a list of rows, as a workbook."""

    def save(name="book.xlsx", change=lambda _: None, **sheets):
        made = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = made.create_sheet(title)
            for row in rows:
                sheet.append(row)
        change(made)
        made.save(tmp_path / name)
        return tmp_path / name

    return save


@pytest.fixture
def wide_samples():
    """Small files of our own in the formats of the wider problem."""
    return Path(__file__).parent / "samples"
