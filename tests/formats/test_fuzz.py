"""Damaged files are read or refused, and never crash a parser. MCPMODEL_FUZZ sets the rounds for each."""

import datetime
import os
import random
import re
import warnings
import zipfile

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning
from mcpmodel.formats import cost_hint, read_plans, write_plan
from stated_results import result_of

ROUNDS = int(os.environ.get("MCPMODEL_FUZZ", "150"))
TOKEN = re.compile(rb"[\w.]+|\s+|.", re.S)
ODD = [
    *b"0 -1 1.5 1e999 1e-999 2000000000 1e14 nan inf . - e 1,5 1.234".split(),
    *b"8:30 99:99 null true [] {} [[1]] EOF depot param Total".split(),
    *b"9pm 24:00 0930 open kg North".split(),
    *b"\" ' , ; : := = | [ ] { } ( ) # % /* .. \xff \x00 \xc2\xa0 \xc2\xb2 \xd9\xa3".split(),
    *(b"", b"\n", b"\t", b"9" * 5000, b'"x"', b'"\\ud800"', b'{"a":1}'),
]


def damaged(data, chance):
    tokens = TOKEN.findall(data)
    for _ in range(chance.choice((1, 1, 2, 4))):
        start = chance.randrange(len(tokens) + 1)
        end = start + chance.choice((0, 1, 1, 1, 2, 5, 30))
        elsewhere = chance.randrange(len(tokens) + 1)
        tokens[start:end] = chance.choice(
            ([chance.choice(ODD)], [chance.choice(ODD)], [], tokens[elsewhere : elsewhere + end - start + 1])
        )
    return b"".join(tokens[: chance.randrange(len(tokens) + 1)] if chance.random() < 0.05 else tokens)


def fuzz(original, path, read):
    chance, refused = random.Random(path.name), 0
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", InputWarning)
        for _ in range(ROUNDS):
            path.write_bytes(data := damaged(original, chance))
            try:
                read(path)
            except InputError as error:
                refused += 1
                assert path.name in str(error), data
            except Exception as error:
                pytest.fail(f"{error!r} on {data!r}")
    assert 0 < refused < ROUNDS


@pytest.mark.parametrize(
    "name", ["sample.dat", "sample.dzn", "sample.ampl.dat", "sample.vrp", "sample.json", "windows.txt"]
)
def test_instances(samples, tmp_path, name):
    fuzz((samples / name).read_bytes(), tmp_path / name, mcp.read)


@pytest.mark.parametrize(
    ("name", "format"),
    [
        *(("matrix.dat", format) for format in ("course", "dzn", "ampl", "vrplib")),
        *(("windows.txt", "vrplib"), ("shops.csv", "json"), ("roads.csv", "json")),
    ],
)
def test_matrices_and_times(samples, tmp_path, name, format):
    path = tmp_path / f"fuzzed.{format}"
    mcp.write(mcp.read(samples / name), path, format=format)
    fuzz(path.read_bytes(), path, lambda path: mcp.read(path, format=format))


@pytest.mark.parametrize(
    "name", ["shipments.txt", "depots.txt", "globe.tsp", "wide.vrp", "kinds.vrp", "pickups.vrp"]
)
def test_wider_instances(wide_samples, tmp_path, name):
    fuzz((wide_samples / name).read_bytes(), tmp_path / name, mcp.read)


@pytest.mark.parametrize("name", ["orders.csv", "vans.csv", "legs.csv", "table.json"])
def test_wider_tables(wide_samples, tmp_path, name):
    orders, vans = wide_samples / "orders.csv", wide_samples / "vans.csv"
    read = {
        "orders.csv": lambda path: mcp.read(path, fleet="3x500", speed=20),
        "vans.csv": lambda path: mcp.read(orders, fleet=path),
    }
    as_matrix = lambda path: mcp.read(orders, fleet=vans, matrix=path)  # noqa: E731
    fuzz((wide_samples / name).read_bytes(), tmp_path / name, read.get(name, as_matrix))


def test_a_workbooks_sheet(book, tmp_path):
    rows = [["Name", "Weight", "X", "Y", "Close"], ["Depot", 0, 0, 0], ["a", 1.5, 3, 4, datetime.time(9)]]
    with zipfile.ZipFile(book(Stops=rows)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet2.xml"

    def read(path):
        damaged_parts = parts | {sheet: path.read_bytes()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, part in damaged_parts.items():
                archive.writestr(name, part)
        mcp.read(path, fleet="9", speed=30)

    fuzz(parts[sheet], tmp_path / "fuzzed.xlsx", read)


@pytest.mark.parametrize("name", ["shops.csv", "shops.fleet.csv", "roads.matrix.csv"])
def test_tables(samples, tmp_path, name):
    read = {
        "shops.csv": lambda path: mcp.read(path, fleet="3x50", speed=20),
        "shops.fleet.csv": lambda path: mcp.read(samples / "sample.dat", fleet=path),
        "roads.matrix.csv": lambda path: mcp.read(samples / "roads.csv", matrix=path),
    }
    fuzz((samples / name).read_bytes(), tmp_path / name, read[name])


@pytest.mark.parametrize("format", ["json", "csv", "sol", "geojson", "course"])
def test_plans(tmp_path, format):
    instance = mcp.Instance(
        [5, 6], [1, 2, 3], coordinates=[[1, 4], [2, 4], [2, 5], [1, 5]], metric="great-circle"
    )
    path = tmp_path / f"plan.{format}"
    write_plan(result_of(instance, [[3, 1], [2]]), path, format=format)

    def read(path):
        for plan in read_plans(path, instance):
            cost_hint(instance, plan.routes, plan.claimed)

    fuzz(path.read_bytes(), path, read)
