"""Runs the checks on the selected material, and goes to where one failed."""

from dataclasses import replace

import numpy as np
from imgui_bundle import imgui

from lobelab.analysis.checks.report import Report, Result, WorstCase
from lobelab.analysis.diagnosis import check
from lobelab.material import Material
from lobelab.render.camera import angles
from lobelab.render.scene import Light, Scene, replaced_item
from lobelab.viewer import theme, widgets
from lobelab.viewer.job_panel import JobPanel
from lobelab.viewer.jobs import Job
from lobelab.viewer.widgets import em
from lobelab.viewer.workbench import Workbench

_LOOKS = {
    "pass": (widgets.YES, theme.GOOD),
    "expected": (widgets.CAUTION, theme.WARNING),
    "fail": (widgets.REMOVE, theme.ERROR),
}
_INTRODUCTION = (
    "Looks for NaN, negative values, broken reciprocity, a gain of energy, and a sampler that "
    "disagrees with its pdf, over the parameters' ranges and the awkward directions."
)


class CheckPanel(JobPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.report: Report | None = None
        self.sweep = True
        self._error = ""
        self._known: list[Material] = []  # what the report is about, then the failures visited

    @property
    def stale(self) -> bool:
        return self.report is not None and self.session.scene.material not in self._known

    def start(self) -> None:
        material, self._error = self.session.scene.material, ""

        def finish(job: Job) -> None:
            self.report, self._error, self._known = job.result, job.error, [material]

        self.run("Checking", Job(check, material, self.sweep), finish)

    def go_to(self, finding: WorstCase) -> None:
        """The values go to the shader as it is now, which may have been edited since."""
        current, checked, fresh = self.session.scene.material, self._known[0], not self.stale
        material = current if current.source.path == checked.source.path else checked
        with self.session.reporting():
            self.session.scene = at_finding(
                self.session.scene, material, finding, self.session.light
            )
            if fresh:
                self._known.append(self.session.scene.material)
            self.session.tell(f"On the floor and at the sphere's top: {finding.directions}.")

    def draw(self) -> None:
        self._toolbar()
        imgui.begin_child("results")
        widgets.caution("" if self._error else self.bench.lag())
        if self._error:
            widgets.paragraph(self._error, theme.ERROR)
        elif self.report is None:
            widgets.paragraph(_INTRODUCTION)
        else:
            self._results(self.report)
        imgui.end_child()

    def _toolbar(self) -> None:
        if self.job:
            self.draw_progress(self.job)
            return
        if self.run_button("Check"):
            self.start()
        widgets.same_line_if_room(em(10))
        _, self.sweep = imgui.checkbox("Search the ranges", self.sweep)
        widgets.tooltip("Try the whole range of every parameter, and not only the current values.")

    def _results(self, report: Report) -> None:
        if self.stale:
            widgets.caution("Out of date: the material has changed. Check again.")
        imgui.push_style_var(imgui.StyleVar_.alpha, 0.45 if self.stale or self.job else 1.0)
        widgets.paragraph(report.verdict, theme.GOOD if report.ok else theme.ERROR)
        flags = imgui.TableFlags_.borders_inner_h | imgui.TableFlags_.no_saved_settings
        if imgui.begin_table("checks", 2, flags):
            imgui.table_setup_column("name", imgui.TableColumnFlags_.width_fixed, em(7.2))
            imgui.table_setup_column("outcome", imgui.TableColumnFlags_.width_stretch)
            for result in sorted(report.results.values(), key=lambda r: (r.ok, not r.worst)):
                with widgets.scoped(result.name):
                    self._row(result)
            for name, text in report.remarks.items():
                imgui.table_next_column()
                widgets.paragraph(name)
                imgui.table_next_column()
                widgets.paragraph(text)
            imgui.end_table()
        imgui.pop_style_var()

    def _row(self, result: Result) -> None:
        icon, color = _LOOKS[result.status]
        imgui.table_next_column()
        imgui.begin_group()
        imgui.text_colored(color, icon)
        imgui.same_line(em(1.3))
        imgui.text_colored(color, result.name)
        imgui.end_group()
        clicked = imgui.is_item_clicked()
        imgui.table_next_column()
        if (worst := result.worst) is None:
            widgets.paragraph(result.message)
            return
        imgui.begin_group()
        widgets.paragraph(result.message, theme.TEXT)
        widgets.paragraph(f"at {worst.directions} with {worst.settings}")
        if result.reason:
            widgets.paragraph(result.reason, theme.WARNING)
        imgui.end_group()
        if imgui.is_item_hovered():
            imgui.set_mouse_cursor(imgui.MouseCursor_.hand)
        clicked |= imgui.is_item_clicked()
        if imgui.small_button("Go there") or clicked:
            self.go_to(worst)
        widgets.tooltip(
            "Set these values, and put the light and the first view at these directions."
        )
        widgets.same_line_if_room(em(8))
        if imgui.small_button("Copy command"):
            imgui.set_clipboard_text(worst.command)
            self.session.tell("Copied the command.")
        widgets.tooltip(worst.command)


def at_finding(scene: Scene, material: Material, finding: WorstCase, light: int) -> Scene:
    """The scene at a finding's values, with its directions as seen from the floor.

    A direction that the check integrated over mirrors the other, which shows the highlight.
    """
    known = np.array(finding.wi or finding.wo or (0, 0, 1))
    wi, wo = (np.array(w) if w else known * (-1, -1, 1) for w in (finding.wi, finding.wo))
    lit, seen = (angles(np.array([w[0], w[2], -w[1]])) for w in (wi, wo))
    lights = scene.lights or (Light(),)
    return replace(
        scene.with_material(material.replace(**finding.params)),
        lights=replaced_item(
            lights, light, replace(lights[light], azimuth=lit[0], elevation=lit[1])
        ),
        views=replaced_item(
            scene.views, 0, replace(scene.views[0], azimuth=seen[0], elevation=seen[1])
        ),
    )
