"""No state of the cache's folder stops a run, or hands it anything but what was saved."""

import errno
import os
import tempfile
import time

import pytest

from mcpmodel.runtime import code_cache, workers
from mcpmodel.runtime.code_cache import HOST_TEMP, VARIABLE, CodeCache


def make(folder):
    if folder is None:
        return "not kept"
    if (file := folder / "deep" / "code").exists():
        return file.read_text()
    file.parent.mkdir()
    file.write_text("loaded")
    return "made"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "given"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.delenv(HOST_TEMP, raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "source.py").write_text("one")
    return lambda: CodeCache("test", [tmp_path / "source.py"])


@pytest.fixture
def private(cache, tmp_path, monkeypatch):
    """The temporary cache. The others are under a file, where not even root can write."""
    for name in (VARIABLE, "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "source.py" / "cache"))
    return tmp_path / f"mcpmodel-{os.getuid()}"


def test_an_entry_is_made_once_and_asking_writes_nothing(cache, tmp_path):
    assert not cache().has("a") and os.listdir(tmp_path) == ["source.py"]
    assert [cache().compiled(entry, make) for entry in "aab"] == ["made", "loaded", "made"]
    assert cache().has("a")


@pytest.mark.parametrize("name", ["deep/code", "sha256"])
@pytest.mark.parametrize("content", [b"", b"lOaded", None])
def test_a_damaged_entry_is_made_again_and_the_others_stay(cache, name, content):
    for entry in "ab":
        cache().compiled(entry, make)
    file = cache().folder() / "a" / name
    file.unlink() if content is None else file.write_bytes(content)
    assert [cache().compiled(entry, make) for entry in "aab"] == ["made", "loaded", "loaded"]


def test_an_error_in_making_an_entry_is_raised_and_the_others_stay(cache):
    cache().compiled("a", make)
    with pytest.raises(ZeroDivisionError):
        cache().compiled("b", lambda _: 1 / 0)
    assert not cache().has("b") and cache().compiled("a", make) == "loaded"


def test_after_a_full_disk_the_next_folder_is_used(cache, tmp_path):
    def fill(folder):
        if folder is not None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return make(folder)

    own = cache()
    assert [own.compiled("a", fill), own.compiled("b", make)] == ["not kept", "made"]
    assert own.folder().parent == tmp_path / "user" / "mcpmodel"


def test_a_cache_that_is_not_written_to_is_still_read(cache, tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE)
    cache().compiled("a", make)
    monkeypatch.setenv(VARIABLE, str(tmp_path / "given"))
    assert cache().has("a") and cache().compiled("a", make) == "loaded"


def test_without_a_users_cache_workers_share_a_private_temporary_one(cache, private):
    def run(own):
        return workers.call(lambda: own.compiled("a", make), time.monotonic() + 600)

    assert [run(cache()), run(cache())] == ["made", "loaded"]
    assert cache().folder().parent == private


def test_a_folder_that_others_may_write_to_is_neither_read_nor_written(cache, private):
    cache().compiled("a", make)
    private.chmod(0o777)
    assert not cache().has("a") and cache().compiled("a", make) == "not kept"


@pytest.mark.parametrize("changed", ["source", "numba"])
def test_an_upgrade_has_its_own_folder_and_one_that_is_long_unused_goes(
    cache, tmp_path, monkeypatch, changed
):
    cache().compiled("a", make)
    before = cache().folder()
    for each in (before.with_name("test-0123456789abcdef"), other := before.with_name("test-notes")):
        each.mkdir()
        os.utime(each, (0, 0))
    if changed == "source":
        (tmp_path / "source.py").write_text("two")
    else:
        monkeypatch.setattr(code_cache.metadata, "version", lambda _: "99")
    assert cache().compiled("a", make) == "made"
    assert set(before.parent.iterdir()) == {before, cache().folder(), other}


def test_the_entries_that_were_longest_unused_go(cache, monkeypatch):
    monkeypatch.setattr(code_cache, "_MOST_ENTRIES", 2)
    for age, entry in enumerate("abc"):
        cache().compiled(entry, make)
        os.utime(cache().folder() / entry, (age, age))
    for entry in "ad":
        cache().compiled(entry, make)
    assert [cache().has(entry) for entry in "abcd"] == [True, False, True, True]
