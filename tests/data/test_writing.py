"""No file is lost to a write that fails, or to an output that is also something else."""

import os

import pytest

from senet_explorer import InputError
from senet_explorer.data.writing import check_outputs, write_file


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").write_bytes(b"work")
    return tmp_path / "old"


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(old, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_file(old, b"new")
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"work"]


def test_a_link_and_permissions_outlast_a_write(old):
    old.chmod(0o600)
    (link := old.with_name("link")).symlink_to(old)
    write_file(link, b"new")
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (True, b"new", 0o600)


def test_outputs_are_checked_under_every_name(old, tmp_path, monkeypatch):
    (tmp_path / "hard").hardlink_to(old)
    (tmp_path / "here").symlink_to(tmp_path)
    refused = {
        "also reads": ["hard"],
        "or writes": ["a", "here/a"],
        "no folder": ["b/a"],
        "is a folder": ["here"],
    }
    for words, names in refused.items():
        with pytest.raises(InputError, match=words):
            check_outputs([tmp_path / name for name in names], [old])
    check_outputs([tmp_path / "a", tmp_path / "b"], [old])
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(InputError, match="no permission"):
        check_outputs([tmp_path / "a"], [])
