"""The scene's lesson, or else a list of those that there are."""

from imgui_bundle import imgui

from lobelab.analysis.plots.settings import KINDS
from lobelab.errors import unknown
from lobelab.render.examples import EXAMPLE_PREFIX, example_lessons
from lobelab.render.lesson import Lesson
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel

_PREVIOUS, _NEXT = "\uf053", "\uf054"  # Font Awesome's


class LessonPanel(Panel):
    _shown: Lesson | None = None

    def draw(self) -> None:
        if (lesson := self.session.scene.lesson) != self._shown:
            self._shown = lesson
            imgui.set_scroll_y(0)
        if lesson is None:
            self._index()
            return
        self._heading(lesson)
        widgets.paragraph(lesson.text, theme.TEXT)
        for exercise in lesson.exercises:
            widgets.line("Try", theme.GOOD)
            imgui.same_line()
            widgets.paragraph(exercise, theme.TEXT)
        for kind in lesson.plots:
            if kind not in KINDS:
                widgets.caution(str(unknown("kind of plot", kind, KINDS)))

    def _open(self, name: str) -> None:
        self.session.open(EXAMPLE_PREFIX + name)

    def _index(self) -> None:
        widgets.paragraph("Each lesson is a scene, a few lines about it, and something to try.")
        for number, (name, lesson) in enumerate(example_lessons().items()):
            if number:
                widgets.same_line_if_room(imgui.calc_text_size(lesson.title).x + em(1))
            if imgui.button(f"{lesson.title}###{name}"):
                self._open(name)
            widgets.tooltip(lesson.text)

    def _heading(self, lesson: Lesson) -> None:
        """A lesson from the user's own file has no neighbours."""
        names = list(example_lessons())
        at = next((n for n, each in enumerate(example_lessons().values()) if each == lesson), None)
        buttons = (
            []
            if at is None
            else [
                (_PREVIOUS, "previous", names[at - 1] if at else ""),
                (widgets.RESET, "again", names[at]),
                (_NEXT, "next", names[at + 1] if at + 1 < len(names) else ""),
            ]
        )
        start = imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x
        start -= (len(buttons) + 1) * widgets.icon_width()
        imgui.align_text_to_frame_padding()
        imgui.push_text_wrap_pos(start)
        widgets.line(lesson.title if at is None else f"{at + 1}. {lesson.title}", theme.ACCENT)
        imgui.pop_text_wrap_pos()
        imgui.same_line(start)
        imgui.dummy((0, 0))
        for icon, label, name in buttons:
            about = "Start again" if label == "again" else name and example_lessons()[name].title
            if widgets.icon_button(icon, label, about, bool(name)) and name:
                self._open(name)
        if widgets.icon_button(widgets.REMOVE, "close", "Keep the scene, and list the lessons"):
            self.session.set(lesson=None)
