import gzip

import pytest

import mcpmodel as mcp
from mcpmodel.errors import InputError, InputWarning

SAME = ("sample.dzn", "sample.ampl.dat", "sample.vrp", "sample.json")
WAYS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "carriage returns": lambda text: text.replace("\n", "\r").encode(),
    "tabs and empty lines": lambda text: ("\n" + text.replace(" ", "\t").replace("\n", " \n\n")).encode(),
}
STOPS = "name,size,x,y\ndepot,,0,0\n{},1,1,1\n"


@pytest.mark.parametrize("name", SAME)
def test_the_sample_is_one_instance_in_every_format(samples, name):
    assert mcp.read(samples / name).distances.tolist() == mcp.generate(12, 3, seed=1).distances.tolist()
    assert mcp.read(samples / name) == mcp.read(samples / "sample.dat")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", [*SAME, "sample.dat", "matrix.dat", "windows.txt"])
def test_content_alone_tells_the_format_however_it_is_saved(samples, saved, name, way):
    assert mcp.read(saved(WAYS[way]((samples / name).read_text("utf-8")))) == mcp.read(samples / name)


@pytest.mark.parametrize("name", ["sample.dzn", "sample.ampl.dat", "sample.vrp", "windows.txt"])
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_any_letter_case(samples, saved, name, case):
    assert mcp.read(saved(case((samples / name).read_text("utf-8")))) == mcp.read(samples / name)


def test_a_code_page_is_assumed_with_a_warning_or_named(saved):
    with pytest.warns(InputWarning, match="line 3.*Windows-1252"):
        assert mcp.read(saved(STOPS.format("Café").encode("cp1252")), fleet="1").item_labels == ("Café",)
    path = saved(STOPS.format("Łódź").encode("cp1250"))
    assert mcp.read(path, fleet="1", encoding="cp1250").item_labels == ("Łódź",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "is empty"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (gzip.compress(b"1", mtime=0), "Unpack it"),
        (b"Route #1: 1 2\n", "a plan, not an instance"),
        (b"just words", "--format"),
        (b'{"capacities": [1],\n"sises": [1]}', "line 2: Unknown key 'sises'. Did you mean 'sizes'"),
        (b'{"sizes": [1],\n"sizes": [2]}', "given twice"),
        (b'{"format": 3}', "this version reads 2"),
        (b'{"sizes": [NaN]}', "NaN is not a number"),
    ],
)
def test_a_file_that_is_no_instance_is_explained(saved, content, message):
    with pytest.raises(InputError, match=message):
        mcp.read(saved(content))


def test_a_missing_file_and_a_folder(tmp_path):
    for path, message in ((tmp_path / "none", "no such file"), (tmp_path, "directory")):
        with pytest.raises(InputError, match=message):
            mcp.read(path)
