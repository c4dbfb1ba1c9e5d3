import os
import subprocess
import sys
import tracemalloc

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError
from mcpmodel.limits import MAX_FILE_BYTES

HUGE = 2_000_000_000
HEADERS = {
    "items.dat": f"1\n{HUGE}\n5\n1\n",
    "couriers.dat": f"{HUGE}\n1\n5\n1\n",
    "a.dzn": f"m = 1; n = {HUGE}; l = [1]; s = [1]; D = array2d(1..{HUGE}, 1..{HUGE}, [0]);",
    "ampl.dat": f"param m := 1; param n := {HUGE};",
    "nodes.vrp": f"DIMENSION : {HUGE}\nCAPACITY : 1\n",
    "fleet.vrp": f"DIMENSION : 2\nVEHICLES : {HUGE}\n",
    "a.csv": "name,size,x,y\ndepot,,0,0\na,1,1,1\n",
}
CAPPED = """
import resource, sys
import psutil
import mcpmodel as mcp
from mcpmodel.errors import InputError

room = psutil.Process().memory_info().vms + 100 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (room, resource.getrlimit(resource.RLIMIT_AS)[1]))
for name in sys.argv[1:]:
    try:
        mcp.read(name)
    except InputError as error:
        print(error)
"""


def test_two_billion_items_and_a_huge_file_are_refused_under_a_memory_cap(tmp_path):
    for name, text in {**HEADERS, "a.fleet.csv": f"capacity,count\n5,{HUGE}\n", "sparse.dat": ""}.items():
        (tmp_path / name).write_text(text)
    os.truncate(tmp_path / "sparse.dat", MAX_FILE_BYTES + 1)
    names = [*HEADERS, "sparse.dat"]
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *names], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert run.stderr == ""
    assert ["past the limit" in line for line in run.stdout.splitlines()] == [True] * len(names)


@pytest.mark.parametrize(
    "make",
    [
        lambda: mcp.generate(HUGE, 1),
        lambda: mcp.Instance([1], range(HUGE), [[0]]),
        lambda: mcp.Instance([10**400], [1], [[0, 1], [1, 0]]),
        lambda: mcp.Instance([1], [1], [[0, 1e13], [0.001, 0]]),
    ],
)
def test_python_callers_meet_the_same_limits(make):
    with pytest.raises(InputError, match="past the limit"):
        make()


def test_reading_stops_with_a_speed_takes_little_more_than_its_two_matrices(tmp_path):
    stops = 2500
    rows = "".join(f"s{k},{k % 50},{k // 50},1\n" for k in range(stops))
    (tmp_path / "stops.csv").write_text(f"name,x,y,size\n{rows}")
    tracemalloc.start()
    try:
        instance = mcp.read(tmp_path / "stops.csv", fleet="9x900", depot="0,0", speed=30)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert instance.n == stops and peak < 2.5 * 8 * stops**2
