"""Fits models to the scene's measurement, in another process, and lists the results."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from imgui_bundle import imgui

from lobelab.analysis.fitting import Fit, comparison_sheet, rank
from lobelab.analysis.fitting.api import STARTS, candidates
from lobelab.analysis.fitting.observations import DEFAULT_MAX_ANGLE, usual_max_angle
from lobelab.catalog.measured import Measurement
from lobelab.catalog.parameters import format_value
from lobelab.formats import images
from lobelab.material import Material, parameters_in
from lobelab.render.scene import MAX_MATERIALS, Scene
from lobelab.viewer.panels.parts.fit_table import fit_table
from lobelab.viewer.panels.parts.job_panel import JobPanel
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Workbench
from lobelab.viewer.workers.jobs import Job

ALL, SELECTED = "all models", "the selected material"

_INTRODUCTION = (
    "Open a measurement to find the model that matches it best: a MERL .binary, an RGL .bsdf, an "
    "MIT .dat, a Zemax, ALTA, pbrt or Klems file, or an ASTM or CSV table.\n\n"
    "To make one to try, run: lobelab tabulate gold -o gold.binary"
)


class FitPanel(JobPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.model = "microfacet"
        self.fixed: set[str] = set()
        self.starts, self.seed = STARTS, 0
        self.max_angle: float | None = None  # None leaves it to the measurement
        self.fits: list[Fit] = []
        self._chosen: Material | None = None  # the measurement to fit, if there are several
        self._fitted: Material | None = None  # the measurement that the fits are of
        self._shown: Material | None = None  # the fit that was last put in the scene
        self._error = ""

    @property
    def measurements(self) -> list[Material]:
        materials = (entry.material for entry in self.session.scene.materials)
        return [material for material in materials if isinstance(material.source, Measurement)]

    @property
    def measured(self) -> Material | None:
        found = self.measurements
        return self._chosen if self._chosen in found else next(iter(found), None)

    def start(self) -> None:
        measured, model, self._error = self.measured, self._starting_material(), ""

        def finish(job: Job) -> None:
            self._error, self.fits, self._fitted = job.error, job.result or [], measured
            if self.fits:
                best = self.fits[0]
                self.session.tell(f"Fitted {best.model}, with an error of {best.error:.3f}.")
                self.show(best)

        options = {"fixed": self._held(), "starts": self.starts, "seed": self.seed}
        job = Job(rank, measured, model and [model], max_angle=self.max_angle, **options)
        self.run("Fitting", job, finish)

    def save_sheet(self, path: Path) -> None:
        def finish(job: Job) -> None:
            self.session.tell(job.error or f"Saved {path}.", error=bool(job.error))

        with self.session.reporting():
            images.check_output(path, (".png",))
            self.run("Drawing the sheet", Job(_write_sheet, path, self._fitted, self.fits), finish)

    def show(self, result: Fit) -> None:
        """Beside the measurement, in place of the fit shown before unless that has been edited."""

        def change(scene: Scene) -> Scene:
            for index, entry in enumerate(scene.materials):
                if entry.material is self._shown:
                    return scene.with_entry(entry.with_material(result.material), index)
            return scene.adding(result.material)

        scene = self.session.scene
        if len(scene.materials) == MAX_MATERIALS and not self._in_scene(self._shown):
            self.session.tell(
                "The scene is full: remove a material, then click the fit.", error=True
            )
            return
        self.session.edit(change)
        self._shown = result.material
        entries = enumerate(self.session.scene.materials)
        self.session.set(selected=next(i for i, e in entries if e.material is result.material))

    def draw(self) -> None:
        if self.job:
            self.draw_progress(self.job)
        elif (measured := self.measured) is None:
            widgets.paragraph(_INTRODUCTION)
            if imgui.button(f"{widgets.FOLDER}  Open a measurement...###open"):
                self.bench.files.ask_open("Open a measurement", (), self._open)
            return
        else:
            self._controls(measured)
        if self._error:
            widgets.paragraph(self._error, theme.ERROR)
        elif self.fits:
            self._results()
        elif not self.job:
            widgets.paragraph(
                "The best fit will join the scene, to compare, edit, save and export."
            )

    def _open(self, path: Path) -> None:
        """A user's own shader stays in the scene, as it may be the model to fit."""
        self.session.open(path, beside=not self.session.scene.material.source.in_library)

    def _in_scene(self, material: Material | None) -> bool:
        return any(entry.material is material for entry in self.session.scene.materials)

    def _starting_material(self) -> Material | None:
        if self.model == ALL:
            return None
        return (
            self.session.scene.material if self.model == SELECTED else _library_material(self.model)
        )

    def _held(self) -> list[str]:
        model = self._starting_material()
        return [name for name in sorted(self.fixed) if model and model.takes(name)]

    def _controls(self, measured: Material) -> None:
        if len(found := self.measurements) > 1:
            names = [f"{number}. {material.name}" for number, material in enumerate(found, 1)]
            widgets.label("Measurement")
            if name := widgets.combo("measurement", names[found.index(measured)], names):
                self._chosen = found[names.index(name)]
        nothing = self.model == SELECTED and isinstance(
            self.session.scene.material.source, Measurement
        )
        imgui.begin_disabled(nothing)
        if self.run_button("Fit"):
            self.start()
        imgui.end_disabled()
        imgui.same_line()
        imgui.set_next_item_width(-widgets.icon_width() - 0.01)
        self.model = (
            widgets.combo("model", self.model, (ALL, SELECTED, *_candidates())) or self.model
        )
        widgets.tooltip("The selected material can be your own shader, and starts from its values.")
        if widgets.icon_button(
            widgets.OPTIONS, "options", "Fixed parameters, angles, starts and seed"
        ):
            imgui.open_popup("fit options")
        if imgui.begin_popup("fit options"):
            self._options(measured)
            imgui.end_popup()
        if nothing:
            widgets.paragraph("Select a material other than a measurement.", theme.WARNING)
        elif held := self._held():
            widgets.paragraph(f"Holding {', '.join(held)}.")
        if self.max_angle or usual_max_angle(measured) < DEFAULT_MAX_ANGLE:
            widgets.paragraph(
                f"Leaving out angles past {self.max_angle or usual_max_angle(measured):g}°."
            )

    def _options(self, measured: Material) -> None:
        imgui.set_next_item_width(em(9))
        if (starts := widgets.slider("Starts", self.starts, 1, 32, text="%.0f")) is not None:
            self.starts = max(round(starts), 1)
        imgui.same_line(0, imgui.get_style().item_inner_spacing.x)
        imgui.text_unformatted("Starts")
        imgui.set_next_item_width(em(9))
        self.seed = max(imgui.input_int("Seed", self.seed)[1], 0)
        imgui.set_next_item_width(em(9))
        usual, flags = usual_max_angle(measured), imgui.SliderFlags_.always_clamp
        moved, angle = imgui.slider_float(
            "Max angle", self.max_angle or usual, 10, 90, "%.0f°", flags
        )
        widgets.tooltip("Directions further from the normal are left out of the fit.")
        if moved:
            self.max_angle = None if angle == usual else angle
        if model := self._starting_material():
            imgui.separator_text("Hold at its value")
            for name, parameter, value in parameters_in(model):
                text = f"{name} = {format_value(value)}###{name}"
                if parameter.width and imgui.checkbox(text, name in self.fixed)[0]:
                    self.fixed ^= {name}

    def _results(self) -> None:
        shown = next((fit for fit in self.fits if fit.material is self._shown), self.fits[0])
        imgui.begin_disabled(self.job is not None)
        if imgui.button("Save the fit..."):
            save = self.session.saving(shown.material.save)
            self.bench.files.ask_save("Save the fit", f"{self._fitted}-fit.toml", [".toml"], save)
        widgets.same_line_if_room(em(8))
        if imgui.button("Save the sheet..."):
            name = f"{self._fitted}-fits.png"
            self.bench.files.ask_save("Save the sheet", name, [".png"], self.save_sheet)
        widgets.tooltip("The measurement, and each fit beside its difference from it.")
        imgui.end_disabled()
        if self._fitted != self.measured:
            widgets.paragraph(f"These are fits of {self._fitted}.", theme.WARNING)
        if clicked := fit_table(self.fits, shown if self._in_scene(shown.material) else None):
            self.show(clicked)


@cache
def _candidates() -> list[str]:
    return sorted(candidates())


@cache
def _library_material(name: str) -> Material:
    return Material(name)


def _write_sheet(
    path: Path, measured: Material, fits: list[Fit], progress: Callable[[float], None]
) -> None:
    images.write_png(path, comparison_sheet(measured, fits, progress=progress))
