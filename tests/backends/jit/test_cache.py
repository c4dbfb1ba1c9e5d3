"""Compiled code is kept, and no state of the cache stops a search. Each case compiles one small function."""

import os
import subprocess
import sys

import pytest

from mcpmodel_jit import cache

PROGRAM = """
import ctypes
from mcpmodel_jit import compiling
address = compiling.route_function("def route(tables, k, row, count):\\n    return k * row + count\\n")
print(ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)(address)(0, 5, 8, 2), compiling._kept[-1].cache_hits)
"""


def start(folder, **more):
    environment = os.environ | {cache.VARIABLE: str(folder)} | more
    return subprocess.Popen(
        [sys.executable, "-c", PROGRAM], env=environment, stdout=subprocess.PIPE, text=True
    )


def said(process):
    return process.communicate()[0].split()


def test_two_processes_at_once_compile_once_and_damage_is_mended(tmp_path):
    assert sorted(map(said, [start(tmp_path), start(tmp_path)])) == [["42", "0"], ["42", "1"]]
    [compiled] = tmp_path.rglob("*.nbc")
    compiled.write_bytes(b"cut short")
    assert said(start(tmp_path)) == ["42", "0"]
    assert compiled.stat().st_size > 100


@pytest.fixture
def no_folder(tmp_path, monkeypatch):
    """A path under a file, to which not even root can write."""
    (tmp_path / "file").touch()
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "file" / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"mcpmodel-{os.getuid()}"


def test_without_a_users_cache_a_private_temporary_one_is_used(no_folder):
    assert cache.folder().parent == no_folder


def test_a_folder_that_others_may_write_to_is_not_used_and_compiling_goes_on(no_folder, tmp_path):
    no_folder.mkdir()
    no_folder.chmod(0o777)
    assert said(start(tmp_path / "file" / "cache", TMPDIR=str(tmp_path))) == ["42", "0"]
    assert not list(no_folder.iterdir())


def test_another_release_has_its_own_folder_and_an_old_one_goes(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path))
    (old := tmp_path / "jit-0123456789abcdef").mkdir()
    (other := tmp_path / "jit-notes").mkdir()
    for each in (old, other):
        os.utime(each, (0, 0))
    before = cache.folder()
    monkeypatch.setattr(cache.metadata, "version", lambda _: "99")
    monkeypatch.setattr(cache, "_release", cache._release.__wrapped__)
    cache.route_file(cache.folder(), "")
    assert set(tmp_path.iterdir()) == {before, cache.folder(), other} and before != cache.folder()
