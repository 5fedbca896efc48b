"""Windows refuses a file that another program has open."""

import os
from pathlib import Path

import pytest

from lobelab import LobelabError
from lobelab.formats import files


@pytest.fixture
def refuse(monkeypatch):
    def install(owner, name, times):
        original, left = getattr(owner, name), iter(range(times))

        def locked(*args, **options):
            if next(left, None) is not None:
                raise PermissionError(13, "Access is denied")
            return original(*args, **options)

        monkeypatch.setattr(owner, name, locked)

    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)
    return install


@pytest.fixture
def saved(tmp_path):
    (path := tmp_path / "a.toml").write_bytes(b"old")
    return path


def test_saving_waits_for_a_brief_lock(saved, refuse):
    refuse(os, "replace", 3)
    files.write_atomic(saved, b"new")
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (b"new", [saved])


def test_a_lasting_lock_is_named_and_the_old_file_stays(saved, refuse):
    refuse(os, "replace", 1000)
    with pytest.raises(LobelabError, match="close any program that has it open"):
        files.write_atomic(saved, b"new")
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (b"old", [saved])


def test_reading_waits_for_an_editor_that_is_saving(saved, refuse, monkeypatch):
    monkeypatch.setattr(files, "_LOCKS_OPEN_FILES", True)
    refuse(Path, "open", 3)
    assert files.read_text(saved) == "old"
