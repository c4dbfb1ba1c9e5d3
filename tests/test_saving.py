import pytest

from mcpmodel.errors import InputError
from mcpmodel.saving import check_writable, replace_file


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
