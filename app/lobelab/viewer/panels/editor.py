"""Edits the user's own shader and its includes. A library model is shown read-only."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from imgui_bundle import ImVec4, imgui
from imgui_bundle import imgui_color_text_edit as text_edit

from lobelab.analysis.findings import Finding
from lobelab.analysis.reporting.text import details, statement
from lobelab.catalog.starter import DEFAULT_NAME, starter_text
from lobelab.errors import LobelabError, ShaderError
from lobelab.formats.files import MAX_TEXT_BYTES, read_bytes, read_text, stamp, write_atomic
from lobelab.paths import SHADERS
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.severities import LOOKS
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

_Editor = text_edit.TextEditor
_LINES_ABOVE = 5  # a line that is scrolled to
_TOOLTIP_WIDTH = 80  # characters; the editor does not wrap its tooltips


def _file_of(error: ShaderError) -> Path:
    return Path(error.path).absolute()


def _users_files(errors: Sequence[LobelabError]) -> list[Path]:
    paths = (_file_of(error) for error in errors if isinstance(error, ShaderError))
    return [path for path in paths if not path.is_relative_to(SHADERS)]


def _tooltip(finding: Finding) -> str:
    parts = (f"{finding.severity}: {statement(finding)} [{finding.kind}]", *details(finding))
    return "\n".join(textwrap.fill(part, _TOOLTIP_WIDTH) for part in parts)


class EditedFile:
    """A file's text in an editor, kept in step with the file for as long as it has no edits."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.conflict = False  # the file changed under unsaved edits
        self.problem = ""  # why the file cannot be read
        self.editor = _Editor()
        self.editor.set_language(_Editor.Language.glsl())
        self.editor.set_show_whitespaces_enabled(False)
        self.editor.set_tab_size(4)
        self.editor.set_complete_paired_glyphs(False)  # it doubles nested closing brackets
        self.editor.set_read_only_enabled(path.is_relative_to(SHADERS))
        self._clean = self.editor.get_text()  # as the editor gives it back
        self._on_disk: str | None = None
        self._line_end = "\n"
        self._stamp: object = ()
        self._marked: ShaderError | list[Finding] | None = None
        self.follow()

    @property
    def modified(self) -> bool:
        return self.editor.get_text() != self._clean

    def follow(self) -> None:
        if self._stamp == (now := stamp(self.path)):
            return
        self._stamp = now
        try:
            text, self.problem = read_text(self.path), ""
            crlf = b"\r\n" in read_bytes(self.path, MAX_TEXT_BYTES).replace(b"\0", b"")
        except LobelabError as error:
            self.problem = str(error)
            return
        self._line_end = "\r\n" if crlf else "\n"
        if text != self._on_disk:
            self._on_disk = text
            self.conflict = self.modified and text != self.editor.get_text()
            if not self.conflict:
                self.revert()

    def revert(self) -> None:
        """Drop the edits, and stay at the same place in the file."""
        top, cursor = (
            self._line_of(self.editor.get_first_visible_row()),
            self.editor.get_main_cursor_position(),
        )
        self.editor.set_text(self._on_disk or "")
        self.editor.set_cursor(cursor)
        self.editor.scroll_to_line(top, _Editor.Scroll.align_top)
        self._clean, self.conflict, self._marked = self.editor.get_text(), False, None

    def save(self) -> None:
        """As UTF-8, with the line ends that the file had."""
        self.follow()
        if self.conflict:
            raise LobelabError(
                f"{self.path.name} has changed on disk; choose which version to keep"
            )
        text = self.editor.get_text()
        if self.problem and not text.strip():  # what could not be read must not be wiped
            raise LobelabError(self.problem)
        write_atomic(self.path, text.replace("\n", self._line_end).encode())
        self._clean = self._on_disk = text

    def mark(self, errors: Sequence[ShaderError], findings: Sequence[Finding] = ()) -> None:
        """A compile error, or else the findings. Marks follow their lines as the text is edited."""
        error = next((error for error in errors if _file_of(error) == self.path), None)
        own = [each for each in findings if each.line and each.path == str(self.path)]
        marks = error or own
        if marks == self._marked or (own and not error and self.modified):
            return
        self._marked = marks
        self.editor.clear_markers()
        if error:
            self._add_marker(error.line, theme.ERROR, error.problem)
            self.show_line(error.line)
            return
        for line in {finding.line or 0 for finding in own}:
            here = [finding for finding in own if finding.line == line]
            about = "\n\n".join(map(_tooltip, here))
            self._add_marker(line, LOOKS[here[0].severity].color, about)

    def show_line(self, number: int) -> None:
        line = min(number, self.editor.get_line_count()) - 1
        rows = self.editor.get_first_visible_row(), self.editor.get_last_visible_row()
        if not self._line_of(rows[0]) < line < self._line_of(rows[1]):
            self.editor.scroll_to_line(max(line - _LINES_ABOVE, 0), _Editor.Scroll.align_top)

    def _add_marker(self, number: int, color: ImVec4, about: str) -> None:
        line = min(number, self.editor.get_line_count()) - 1
        tint = imgui.get_color_u32(ImVec4(color.x, color.y, color.z, 0.22))
        self.editor.add_marker(line, tint, tint, about, about)

    def _line_of(self, row: int) -> int:
        """A long line wraps over several rows. Until the first frame there are no rows."""
        return self.editor.vis_pos2_doc_pos(_Editor.VisPos(row, 0)).line if row > 0 else 0


class EditorPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.documents: dict[Path, EditedFile] = {}
        self.shown: EditedFile | None = None
        self._announced: object = None
        self._wrap = False

    def draw(self) -> None:
        paths, findings = self.paths(), self.findings()
        self.documents = {path: self.documents.get(path) or EditedFile(path) for path in paths}
        for document in self.documents.values():
            document.follow()
            document.mark(self.session.shader_errors, findings)
        self._toolbar()
        self.shown = self._tabs(paths)
        if self.shown is None:
            widgets.paragraph("Measured data has no shader to edit.")
            return
        self._notices(self.shown)
        self.shown.editor.set_word_wrap_enabled(self._wrap)
        self._go_to_wanted_line(self.shown)
        footer = imgui.get_text_line_height_with_spacing() * bool(findings)
        with theme.code_font():
            self.shown.editor.render(f"##{self.shown.path}", (0, -footer))
        if findings:
            self._footer(self.shown, findings)

    def poll(self) -> None:
        self.bench.follow_shader()

    def release(self) -> None:
        self.bench.checker.release()

    def findings(self) -> list[Finding]:
        """Worst first; none while they are about another text than the one that was last saved."""
        checker, session = self.bench.checker, self.session
        is_current = checker.is_about(session.scene.material) and not session.shader_errors
        return (
            checker.report.findings if checker.report and is_current and session.shader_file else []
        )

    def paths(self) -> list[Path]:
        """The scene's files, those of a shader that did not open, and any with unsaved edits."""
        return list(dict.fromkeys(self._live_paths() + self._unopened_paths() + self.unsaved()))

    def _live_paths(self) -> list[Path]:
        """The selected material's shader, its own includes, and any file that has an error."""
        source = self.session.scene.material.source
        found = [source.path] if source.in_library or self.session.shader_file else []
        if found:
            found += sorted(file.path for file in source.files() if not file.in_library)
        return found + _users_files(self.session.material_errors)

    def _unopened_paths(self) -> list[Path]:
        if (unopened := self.session.unopened) is None:
            return []
        is_shader = unopened.path.suffix.lower() != ".toml"
        return [unopened.path] * is_shader + _users_files([unopened.error])

    def unsaved(self) -> list[Path]:
        return [path for path, document in self.documents.items() if document.modified]

    def save_edits(self) -> None:
        """Every edited file, since they compile together. The session then reloads them."""
        with self.session.reporting():
            for document in self.documents.values():
                document.follow()
                if document.modified or (document.problem and document is self.shown):
                    document.save()
                    self.session.tell(f"Saved {document.path.name}.")
        self.session.busy = True

    def write_copy(self, path: Path) -> None:
        """Carry on with a copy of the library's model, at the same values."""
        material = self.session.scene.material
        with self.session.reporting():
            write_atomic(path, read_text(material.source.path).encode())
            if self.session.open(path):
                self.session.set_params(**material.params)

    def write_starter(self, path: Path) -> None:
        with self.session.reporting():
            write_atomic(path, starter_text(path).encode())
            self.session.open(path)

    def _toolbar(self) -> None:
        source, ask = self.session.scene.material.source, self.bench.files.ask_save
        modified = bool(self.unsaved() or (self.shown and self.shown.problem))
        if self.session.shader_file or self.session.shader_errors or self.unsaved():
            imgui.begin_disabled(not modified)
            if imgui.button("Save"):
                self.save_edits()
            imgui.end_disabled()
            widgets.tooltip("Save and reload (Ctrl+S)")
            widgets.same_line_if_room(em(7))
        if source.in_library and not self.session.unopened:
            if imgui.button("Edit a copy..."):
                ask("Save a copy to edit", f"my_{source.name}.glsl", [".glsl"], self.write_copy)
            widgets.same_line_if_room(em(7))
        if imgui.button("New model..."):
            ask("Save the new model", DEFAULT_NAME, [".glsl"], self.write_starter)
        widgets.same_line_if_room(em(5))
        _, self._wrap = imgui.checkbox("Wrap", self._wrap)
        if self.shown and self.shown.editor.is_read_only_enabled():
            widgets.same_line_if_room(em(13))
            imgui.align_text_to_frame_padding()
            widgets.paragraph("The library's files are read-only.")

    def _tabs(self, paths: list[Path]) -> EditedFile | None:
        """A new error, or another shader, brings its file to the front."""
        if not paths or not imgui.begin_tab_bar("files"):
            return None
        error = self.session.shader_error
        wanted = _file_of(error) if error else paths[0]
        news, self._announced = self._announced != (paths[0], error), (paths[0], error)
        if news and not error and self.shown and self.shown.path in paths[1:]:
            news = self.shown.modified  # an include that has just been mended stays in front
        if self.bench.wanted_line:
            news, wanted = True, self.bench.wanted_line[0]
        shown, live, unopened = self.documents[paths[0]], self._live_paths(), self._unopened_paths()
        for path, document in self.documents.items():
            flags = imgui.TabItemFlags_.unsaved_document.value * document.modified
            flags |= imgui.TabItemFlags_.set_selected.value * (news and path == wanted)
            closable = path in unopened and path not in live and not document.modified
            selected, stays = imgui.begin_tab_item(f"{path.name}###{path}", closable or None, flags)
            widgets.tooltip(str(path))
            if selected:
                shown = document
                imgui.end_tab_item()
            if closable and not stays:
                self.session.dismiss()
        imgui.end_tab_bar()
        return shown

    def _go_to_wanted_line(self, document: EditedFile) -> None:
        """It waits for its file's tab to come to the front."""
        path, line = self.bench.wanted_line or (None, 0)
        if path == document.path:
            document.editor.set_cursor(_Editor.DocPos(line - 1, 0))
            document.show_line(line)
        if path == document.path or path not in self.documents:
            self.bench.wanted_line = None

    def _footer(self, document: EditedFile, findings: Sequence[Finding]) -> None:
        """The finding at the cursor's line, or else the worst."""
        cursor = (str(document.path), document.editor.get_main_cursor_position().line + 1)
        finding = next((each for each in findings if (each.path, each.line) == cursor), findings[0])
        icon, color = LOOKS[finding.severity]
        place = f"Line {finding.line}: " * bool(finding.line)
        if place and finding.path != str(document.path):
            place = f"{Path(finding.path or '').name}:{finding.line}: "
        widgets.line(widgets.elided(f"{icon} {place}{statement(finding)}"), color)
        widgets.tooltip(_tooltip(finding))

    def _notices(self, document: EditedFile) -> None:
        for error in self.session.shader_errors:
            widgets.paragraph(f"{_file_of(error).name}:{error.line}: {error.problem}", theme.ERROR)
        if document.problem:
            widgets.paragraph(document.problem, theme.WARNING)
        if document.conflict:
            widgets.paragraph("The file has changed on disk, and has unsaved edits.", theme.WARNING)
            if imgui.button("Keep my edits"):
                document.conflict = False
            imgui.same_line()
            if imgui.button("Load the file"):
                document.revert()
