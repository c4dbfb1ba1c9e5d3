"""The commands that write instances, and the flags by which every command reads one."""

import json
import os
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

import mcpmodel as mcp
from mcpmodel.cli.check import check
from mcpmodel.cli.convert import convert
from mcpmodel.cli.generate import generate
from mcpmodel.errors import InputError


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(check)
    app.command()(convert)
    app.command()(generate)

    def output(line):
        done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return output


def test_generate_prints_or_saves_and_convert_changes_only_the_format(run, tmp_path):
    flags = "--items 7 --couriers 2 --seed 5 --tightness 0.5 --clusters 2 --asymmetry 0.1"
    (tmp_path / "a.dat").write_text(run(f"generate {flags}"))
    run(f"generate {flags} --out b.dzn")
    run("convert a.dat c.vrp")
    run("convert c.vrp --out d.dat --to ampl")
    expected = mcp.generate(7, 2, seed=5, tightness=0.5, clusters=2, asymmetry=0.1)
    assert [mcp.read(name) for name in ("a.dat", "b.dzn", "c.vrp", "d.dat")] == [expected] * 4
    assert (tmp_path / "d.dat").read_text().startswith("param")


def test_the_readers_flags_reach_the_reader(run, tmp_path):
    (tmp_path / "a.csv").write_bytes("name;Waga;x;y\nŁódź;0;0;0\nb;1.250;3;4\n".encode("cp1250"))
    flags = "--fleet 2x2000 --names Waga=size --decimal , --encoding cp1250 --depot Łódź --metric manhattan"
    written = json.loads(run(f"convert a.csv {flags} --speed 60"))
    assert (written["capacities"], written["sizes"], written["depot_label"]) == ([2000, 2000], [1250], "Łódź")
    assert written["travel_times"] == [[0, 7], [7, 0]]
    with pytest.raises(InputError, match="--lossy"):
        run(f"convert a.csv a.dzn {flags}")


def test_the_code_page_also_holds_for_the_plan(run, tmp_path):
    (tmp_path / "a.csv").write_bytes("name,size,x,y\ndepot,,0,0\nŁódź,1,3,4\n".encode("cp1250"))
    (tmp_path / "plan.csv").write_bytes("courier,item\n1,Łódź\n".encode("cp1250"))
    assert "objective 10" in run("check a.csv plan.csv --fleet 1 --encoding cp1250")


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "ascii"])
def test_names_in_any_script_reach_a_standard_output_of_any_code_page(tmp_path, code_page):
    (tmp_path / "stops.csv").write_text("name,size,x,y\ndepot,,0,0\n白樺,1,3,4\n", encoding="utf-8")
    command = [sys.executable, "-m", "mcpmodel", "convert", tmp_path / "stops.csv", "--fleet", "9"]
    run = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": code_page})
    assert json.loads(run.stdout.decode("utf-8"))["item_labels"] == ["白樺"]
