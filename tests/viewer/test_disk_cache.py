"""What the viewer keeps from one start to the next only ever saves time."""

import numpy as np
import pytest

from lobelab import disk_cache

PICTURE = """
import contextlib, sys
from pathlib import Path
import numpy as np
import lobelab
from lobelab import disk_cache
with disk_cache.enabled(Path("cache")) if sys.argv[2:] else contextlib.nullcontext():
    np.save(sys.argv[1], lobelab.render("gold", size=8, samples=2, env="park"))
"""


def test_a_picture_is_the_same_without_it_while_it_fills_and_from_it(process, tmp_path):
    for arguments in (["plain"], ["filling", "cached"], ["filled", "cached"]):
        done = process("-c", PICTURE, *arguments)
        assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("cache/*/*"))) > 2
    plain, *others = (np.load(tmp_path / f"{name}.npy") for name in ("plain", "filling", "filled"))
    assert plain.max() > 0 and all(np.array_equal(plain, other) for other in others)


@pytest.mark.parametrize("kept_bytes", [0, 10, 200, -1])
def test_a_damaged_entry_is_made_again(tmp_path, kept_bytes):
    made = []

    def make():
        made.append(np.arange(100.0))
        return made[-1:]

    with disk_cache.enabled(tmp_path):
        disk_cache.cached("key", make)
        disk_cache.cached("key", make)
        assert len(made) == 1
        (entry,) = tmp_path.glob("*/*")
        entry.write_bytes(entry.read_bytes()[:kept_bytes])
        assert np.array_equal(*disk_cache.cached("key", make), made[0]) and len(made) == 2


def test_a_folder_that_cannot_be_made_turns_it_off(tmp_path):
    (tmp_path / "file").touch()
    with disk_cache.enabled(tmp_path / "file"):
        assert not disk_cache.is_enabled()
        assert disk_cache.cached("key", lambda: [np.ones(1)]) == [1]
