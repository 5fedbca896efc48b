"""Undo and redo, with no window."""

from lobelab import Material
from lobelab.render.scene import Entry, Scene
from lobelab.viewer.state.history import History, SceneFile


def test_an_edit_after_undoing_leaves_nothing_to_redo():
    first, undone, edited = (
        Scene((Entry(Material("lambert", albedo=x)),)) for x in (0.1, 0.2, 0.3)
    )
    history = History(first, file := SceneFile())
    history.record(undone, file)
    history.undo()
    assert history.can_redo
    history.record(edited, file)
    assert not history.can_redo
    assert history.redo()[0] == edited
    assert history.undo()[0] == first
