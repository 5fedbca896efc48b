"""The viewer leaves a long compression to a job, and then does what waited for it."""

import time

import pytest

from lobelab import Material
from lobelab.formats.btf import readers
from lobelab.render.scene import Entry, Scene
from lobelab.viewer.dialogs.long_reader import LongReader
from lobelab.viewer.state.session import Session
from tests.btf.files import members, write_zip


def test_a_long_read_waits_for_its_job_and_can_be_cancelled(tmp_path, monkeypatch):
    monkeypatch.setattr(readers, "LONG_WORK_TEXELS", 0)
    path = write_zip(tmp_path / "wool.zip", members())
    session = Session(first := Scene((Entry(Material("gold")),)))
    reader = LongReader(session)

    session.open_all(["copper", path])
    reader.poll()
    assert session.scene == first and session.question.title == "Compressing"
    deadline = time.monotonic() + 120
    while session.deferred:
        time.sleep(0.05)
        reader.poll()
        if time.monotonic() > deadline:
            pytest.fail("the job never ended")
    assert session.scene.labels == ["copper", "wool"] and session.question is None

    session.set_params(rank=8)
    reader.poll()
    session.question = None
    reader.poll()
    assert session.message == "Cancelled compressing wool.zip." and not session.deferred
    assert session.scene.material.params["rank"] == "auto"
