import os

import pytest

from mcpmodel.errors import InputError, InputWarning
from mcpmodel.saving import check_writable, replace_file, replace_or_save_beside


def test_a_reader_of_the_old_file_keeps_it_whole_and_links_and_modes_stay(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    with real.open() as reader:
        replace_file(link, "new")
        assert reader.read() == "old"
    assert (real.read_text(), real.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)
    assert sorted(tmp_path.iterdir()) == [link, real]


def test_a_check_leaves_nothing_and_refuses_a_folder(tmp_path):
    check_writable(tmp_path / "plan")
    assert not list(tmp_path.iterdir())
    with pytest.raises(InputError, match="directory"):
        check_writable(tmp_path)


def test_a_file_that_is_held_open_keeps_the_plan_under_one_new_name(tmp_path, monkeypatch):
    """Windows refuses to replace a file that Excel has open. Linux never does, so the refusal is staged."""
    held, replace = {"plan.xlsx"}, os.replace

    def as_on_windows(draft, target):
        if target.name in held:
            raise PermissionError(13, "Access is denied")
        replace(draft, target)

    def saved(content):
        replace_or_save_beside(tmp_path / "plan.xlsx", content)
        return {path.name: path.read_text() for path in tmp_path.iterdir()}

    monkeypatch.setattr(os, "replace", as_on_windows)
    before = {"plan.xlsx": "open", "plan-2.xlsx": "someone's"}
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    for content in ("good", "better"):
        with pytest.warns(InputWarning, match=r"open in another program.*plan-3\.xlsx"):
            assert saved(content) == before | {"plan-3.xlsx": content}
    held.add("plan-3.xlsx")
    with pytest.warns(InputWarning, match=r"plan-4\.xlsx"):
        assert saved("best")["plan-4.xlsx"] == "best"
    with pytest.raises(InputError, match="open in another program"):
        replace_file(tmp_path / "plan.xlsx", "other")
    held.clear()
    assert saved("closed")["plan.xlsx"] == "closed"
