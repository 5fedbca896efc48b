"""The Examples menu."""

from imgui_bundle import imgui

from lobelab.render.examples import EXAMPLE_PREFIX, example_lessons, example_scenes
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui import widgets


def draw_menu(session: Session) -> None:
    """The plain scenes, and then the lessons in their order."""
    lessons = example_lessons()
    for name in example_scenes():
        if name not in lessons and imgui.menu_item_simple(name.replace("_", " ").capitalize()):
            session.open(EXAMPLE_PREFIX + name)
    imgui.separator_text("Lessons")
    for name, lesson in lessons.items():
        if imgui.menu_item_simple(lesson.title):
            session.open(EXAMPLE_PREFIX + name)
        widgets.tooltip(lesson.text)
