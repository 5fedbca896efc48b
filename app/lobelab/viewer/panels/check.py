"""Lists what is wrong with the selected material, worst first, and goes to where it shows."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from imgui_bundle import imgui

from lobelab.analysis.checks.report import Report
from lobelab.analysis.findings import Finding
from lobelab.analysis.reporting import text
from lobelab.material import Material
from lobelab.render.camera import angles
from lobelab.render.scene import Light, Scene, replaced_item
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.severities import LOOKS
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

_INTRODUCTION = (
    "Looks for NaN, negative values, a gain or a loss of light, broken reciprocity and a faulty "
    "sampler, over the parameters' ranges and the awkward directions. Your own shader is checked "
    "whenever it is saved."
)
_STATUS = {"expected": "fails, as declared", "fail": "fails"}


class CheckPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.checker = bench.checker
        self._visited: list[tuple[Material | None, Material]] = []  # from the checked material

    @property
    def stale(self) -> bool:
        checked, shown = self.checker.material, self.session.scene.material
        return checked is not None and shown != checked and (checked, shown) not in self._visited

    def start(self) -> None:
        self._visited = []
        self.checker.start(self.session.scene.material)

    def poll(self) -> None:
        self.bench.follow_shader()

    def release(self) -> None:
        self.checker.release()

    def go_to(self, finding: Finding) -> None:
        """The values go to the shader as it is now, which may have been edited since."""
        current, fresh = self.session.scene.material, not self.stale
        checked = self.checker.material or current
        material = current if current.source.path == checked.source.path else checked
        with self.session.reporting():
            self.session.scene = at_finding(
                self.session.scene, material, finding, self.session.light
            )
            if fresh:
                self._visited.append((checked, self.session.scene.material))
            if directions := text.directions_text(finding.wi, finding.wo):
                self.session.tell(f"On the floor and at the sphere's top: {directions}.")
        if finding.path and finding.line:
            self.bench.wanted_line = Path(finding.path), finding.line

    def draw(self) -> None:
        self._toolbar()
        imgui.begin_child("results")
        widgets.caution("" if self.checker.error else self.bench.lag())
        if self.checker.error:
            widgets.paragraph(self.checker.error, theme.ERROR)
        elif self.checker.report is None:
            widgets.paragraph(_INTRODUCTION)
        else:
            self._report(self.checker.report)
        imgui.end_child()

    def _toolbar(self) -> None:
        checker = self.checker
        # Starting and cancelling are in the same place.
        if imgui.button(f"{'Cancel' if checker.running else 'Check'}###run", (em(5), 0)):
            checker.cancel() if checker.running else self.start()
        if checker.running:
            imgui.same_line()
            imgui.progress_bar(checker.progress, (-0.01, 0), f"Checking: {checker.progress:.0%}")
            return
        widgets.same_line_if_room(em(10))
        _, checker.sweep = imgui.checkbox("Search the ranges", checker.sweep)
        widgets.tooltip("Try the whole range of every parameter, and not only the current values.")
        if (report := checker.report) and not self.stale:
            widgets.same_line_if_room(em(12))
            color = LOOKS[report.findings[0].severity].color if report.findings else theme.GOOD
            widgets.line(report.tally + ", so far" * checker.is_partial, color)

    def _report(self, report: Report) -> None:
        if self.stale and not self.checker.running:
            widgets.caution("Out of date: the material has changed. Check again.")
        imgui.push_style_var(imgui.StyleVar_.alpha, 0.45 if self.stale else 1.0)
        flags = imgui.TableFlags_.borders_inner_h | imgui.TableFlags_.no_saved_settings
        if imgui.begin_table("findings", 2, flags):
            kinds = (imgui.calc_text_size(finding.kind).x + em(1.5) for finding in report.findings)
            width = max([em(7.2), *kinds])
            imgui.table_setup_column("kind", imgui.TableColumnFlags_.width_fixed, width)
            imgui.table_setup_column("message", imgui.TableColumnFlags_.width_stretch)
            for index, finding in enumerate(report.findings):
                with widgets.scoped(str(index)):
                    self._row(finding)
            outcomes = {
                name: result.message if result.status == "pass" else _STATUS[result.status]
                for name, result in report.results.items()
            }
            for name, outcome in (
                {} if self.checker.is_partial else outcomes | report.remarks
            ).items():
                imgui.table_next_column()
                widgets.paragraph(name)
                imgui.table_next_column()
                widgets.paragraph(outcome)
            imgui.end_table()
        imgui.pop_style_var()

    def _row(self, finding: Finding) -> None:
        icon, color = LOOKS[finding.severity]
        imgui.table_next_column()
        imgui.begin_group()
        widgets.line(icon, color)
        imgui.same_line(em(1.3))
        widgets.line(finding.kind, color)
        widgets.line(finding.severity + f", line {finding.line}" * bool(finding.line))
        imgui.end_group()
        clicked = imgui.is_item_clicked()
        widgets.tooltip(finding.path or "")
        imgui.table_next_column()
        imgui.begin_group()
        widgets.paragraph(text.statement(finding), theme.TEXT)
        for detail in text.details(finding):
            widgets.paragraph(detail)
        imgui.end_group()
        if imgui.is_item_hovered():
            imgui.set_mouse_cursor(imgui.MouseCursor_.hand)
        widgets.tooltip(
            "Click to go there: its line, its values, and its directions for the light and the "
            "first view. Right-click to copy the command that repeats it."
        )
        if imgui.is_item_clicked() or clicked:
            self.go_to(finding)
        if imgui.is_item_clicked(imgui.MouseButton_.right) and finding.command:
            imgui.set_clipboard_text(finding.command)
            self.session.tell("Copied the command.")


def at_finding(scene: Scene, material: Material, finding: Finding, light: int) -> Scene:
    """The scene at a finding's values, with its directions as seen from the floor.

    A direction that the check integrated over mirrors the other, which shows the highlight.
    """
    scene = scene.with_material(material.replace(**finding.params))
    if not (finding.wi or finding.wo):
        return scene
    known = np.array(finding.wi or finding.wo)
    wi, wo = (np.array(w) if w else known * (-1, -1, 1) for w in (finding.wi, finding.wo))
    lit, seen = (angles(np.array([w[0], w[2], -w[1]])) for w in (wi, wo))
    lights = scene.lights or (Light(),)
    return replace(
        scene,
        lights=replaced_item(
            lights, light, replace(lights[light], azimuth=lit[0], elevation=lit[1])
        ),
        views=replaced_item(
            scene.views, 0, replace(scene.views[0], azimuth=seen[0], elevation=seen[1])
        ),
    )
