"""Searches the refractiveindex.info database, and plots an entry's n, k and reflectance."""

from functools import partial
from pathlib import Path

import numpy as np
from imgui_bundle import imgui, implot

from lobelab.formats import indices_plot
from lobelab.formats.indices import Indices
from lobelab.formats.indices_database import PREFIX, Listing, search
from lobelab.material_files import material_of_indices, open_indices
from lobelab.render.scene import MAX_MATERIALS
from lobelab.spectra import Doubles
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

_INTRODUCTION = "Choose an entry to see its n, k and reflectance. From refractiveindex.info (CC0)."


class IndicesPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.query, self.visible_only = "", True
        self.found: list[Listing] = []
        self.indices: Indices | None = None
        self._searched: tuple[str, bool] | None = None
        self._curves: tuple[Doubles, ...] = ()

    def choose(self, source: str | Path, settings: dict[str, str] | None = None) -> None:
        settings, retry = settings or {}, partial(self.choose, source)
        with self.session.reporting(), self.session.asking_units(source, settings, retry):
            self.indices = open_indices(source, settings)
            self._curves = self.indices.curves(self.visible_only)

    def use(self, beside: bool = False) -> None:
        """A metal that replaces a rough material keeps its roughness."""
        if self.indices is None:
            return
        with self.session.reporting():
            scene, material = self.session.scene, material_of_indices(self.indices)
            if material.model == scene.material.model and scene.material.source.in_library:
                material = material.replace(roughness=scene.material.params["roughness"])
            self.session.scene = (
                scene.adding(material)
                if beside
                else scene.with_material(material.with_maps_of(scene.material))
            )
            self.session.tell(f"Opened {self.indices.name}.")

    def draw(self) -> None:
        self._search_bar()
        share = 0.34 if self.indices else 0.8
        imgui.begin_child(
            "entries",
            (0, max(share * imgui.get_content_region_avail().y, em(5))),
            imgui.ChildFlags_.borders,
        )
        self._entries()
        imgui.end_child()
        if self.indices is None:
            widgets.paragraph(_INTRODUCTION)
            return
        self._buttons(self.indices)
        self._plots(self.indices)
        widgets.paragraph(self.indices.about or self.indices.name)
        widgets.tooltip(self.indices.references)

    def _search_bar(self) -> None:
        imgui.set_next_item_width(-widgets.icon_width() - 0.01)
        self.query = imgui.input_text_with_hint("##query", "gold, TiO2, BK7...", self.query)[1]
        if widgets.icon_button(widgets.FOLDER, "open", "Open a CSV or YAML file of n and k"):
            self.bench.files.ask_open("Open optical constants", (), self.choose)
        self.visible_only = imgui.checkbox("Visible light only", self.visible_only)[1]
        if self._searched != (wanted := (self.query, self.visible_only)):
            self._searched, self.found = wanted, search(*wanted)
            self._curves = self.indices.curves(self.visible_only) if self.indices else ()
        widgets.same_line_if_room(em(6))
        imgui.text_colored(theme.MUTED, f"{len(self.found):,} found")

    def _entries(self) -> None:
        if not self.found:
            widgets.paragraph("Nothing matches. Try a chemical formula, or an author.")
        clipper = imgui.ListClipper()
        clipper.begin(len(self.found))
        while clipper.step():
            for listing in self.found[clipper.display_start : clipper.display_end]:
                lit = self.indices is not None and self.indices.name == listing.name
                flags = imgui.SelectableFlags_.allow_double_click
                if imgui.selectable(listing.name.removeprefix(PREFIX), lit, flags)[0]:
                    self.choose(listing.name)
                    if imgui.is_mouse_double_clicked(0):
                        self.use()
                widgets.tooltip(listing.about)

    def _buttons(self, indices: Indices) -> None:
        imgui.begin_disabled(not indices.is_visible)
        if imgui.button("Use"):
            self.use()
        widgets.tooltip("In place of the selected material: a metal, or glass with its dispersion.")
        imgui.same_line()
        imgui.begin_disabled(len(self.session.scene.materials) >= MAX_MATERIALS)
        if imgui.button("Compare"):
            self.use(beside=True)
        widgets.tooltip("Beside the scene's other materials.")
        imgui.end_disabled()
        imgui.end_disabled()
        widgets.same_line_if_room(em(6))
        if imgui.button("Save plot..."):
            save = self.session.saving(
                lambda to: indices_plot.write_plot(indices, to, self.visible_only)
            )
            self.bench.files.ask_save("Save the plot", "indices.png", indices_plot.SUFFIXES, save)
        if not indices.is_visible:
            widgets.paragraph(
                "It has no n for visible light, so it makes no material.", theme.WARNING
            )

    def _plots(self, indices: Indices) -> None:
        nanometres, n, k, reflectance = self._curves
        height = max((imgui.get_content_region_avail().y - em(4.5)) / 2, em(7))
        # Next to nothing, k would only flatten a glass's n.
        upper = {"n": n, "k": k} if k.max() > 0.01 or indices.n is None else {"n": n}
        for curves, label in ((upper, ""), ({"reflectance": reflectance}, "wavelength (nm)")):
            flags = implot.Flags_.no_menus | implot.Flags_.no_box_select | implot.Flags_.no_frame
            if not implot.begin_plot(f"##{label}", (-1, height), flags):
                continue
            implot.setup_axes(label, "", implot.AxisFlags_.auto_fit, implot.AxisFlags_.auto_fit)
            wide = nanometres[-1] > 10 * nanometres[0]
            implot.setup_axis_scale(
                implot.ImAxis_.x1, implot.Scale_.log10 if wide else implot.Scale_.linear
            )
            implot.setup_legend(
                implot.Location_.north, implot.LegendFlags_.horizontal | implot.LegendFlags_.outside
            )
            for name, values in curves.items():
                spec = implot.Spec(
                    line_color=theme.color_of(indices_plot.COLORS[name]), line_weight=2
                )
                if len(values) == 1:
                    spec.marker = implot.Marker_.circle
                implot.plot_line(name, nanometres, np.ascontiguousarray(values), spec)
            implot.end_plot()
