"""Plots of the visible materials."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from imgui_bundle import ImVec2, imgui

from lobelab.analysis.plots import compute, files
from lobelab.analysis.plots.data import Subject
from lobelab.analysis.plots.settings import CHANNELS, FIXED, KINDS, PARTS, Settings
from lobelab.render.lesson import Lesson
from lobelab.viewer.plotting.view import PlotView
from lobelab.viewer.ui import widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

# What fills a wide dock beside each kind. All are quick to compute.
_BESIDE = {
    "polar": ("theta_h", "fresnel"),
    "lobe": ("polar",),
    "azimuthal": ("longitudinal",),
    "longitudinal": ("azimuthal",),
    "ndf": ("masking",),
    "masking": ("ndf",),
}
_OF_TERM = {"d": "ndf", "g": "masking", "f": "fresnel"}  # comes first while the pictures show it
_KINDS_BY_TITLE = {kind.title: name for name, kind in KINDS.items()}

_GRAZING = 89  # degrees
_PLOT_WIDTH = 19  # at least, in font heights, for each of several
_QUICK_SECONDS = 0.004
_BESIDE_SECONDS = 0.5  # between updates of a related plot
_SLOW_SHARE = 0.25  # of the time, at most, goes to a plot that is not quick


class PlotsPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.settings = Settings()
        self.linked = True  # the angle of incidence is the light's, from the floor's normal
        self.beside = True
        self.views = [PlotView(bench.device) for _ in range(3)]  # the chosen plot comes first
        self._lesson: Lesson | None = None
        self._shows_fibres = False
        self._updated = [0.0] * len(self.views)

    def draw(self) -> None:
        subjects = compute.subjects_of(self.session.scene)
        self._follow_fibres(subjects)
        self._follow_lesson()
        self._follow_scene(subjects)
        self._toolbar(subjects)

        room = imgui.get_content_region_avail()
        fitting = int(room.x / max(em(_PLOT_WIDTH), 1.15 * room.y)) - 1 if self.beside else 0
        kinds = self._kinds()[: 1 + max(fitting, 0)]
        self._update(subjects, [_settings_for(self.settings, kind) for kind in kinds])

        views = [self.views[0], *(view for view in self.views[1 : len(kinds)] if view.layout)]
        shares = [1.4] + [1.0] * (len(views) - 1)
        width = room.x - em(0.5) * (len(views) - 1)
        for number, (view, share) in enumerate(zip(views, shares, strict=True)):
            if number:
                imgui.same_line(0, em(0.5))
            size = ImVec2(max(int(width * share / sum(shares)), 1), max(room.y, em(8)))
            view.draw(f"plot{self.views.index(view)}", size, named=number == 0)

    def save(self, path: Path) -> None:
        """The chosen plot, as `lobelab plot` would write it."""
        plot = compute.plot(compute.subjects_of(self.session.scene), self.settings)
        files.save_plot(plot, path, orbit=self.views[0].orbit)

    def release(self) -> None:
        for view in self.views:
            view.release()

    @property
    def _light(self) -> int | None:
        """The one that the angle of incidence is linked to."""
        return self.session.light if self.linked and self.session.scene.lights else None

    def _kinds(self) -> list[str]:
        """The chosen one, then those that may go beside it."""
        kind, term = self.settings.kind, _OF_TERM.get(self.session.scene.component)
        taught = [each for each in self._lesson.plots if each in KINDS] if self._lesson else []
        others = taught if kind in taught else [term or kind, *_BESIDE.get(kind, ())]
        kinds = dict.fromkeys([kind, *others])
        return list(kinds)[: len(self.views)]

    def _change(self, **changes: Any) -> None:
        if any(getattr(self.settings, name) != value for name, value in changes.items()):
            with self.session.reporting():
                self.settings = replace(self.settings, **changes)

    def _follow_fibres(self, subjects: tuple[Subject, ...]) -> None:
        """The polar plot and that around a fibre take each other's place as the materials change."""
        fibres = all("fibre" in subject.material.traits for subject in subjects)
        if subjects and fibres != self._shows_fibres:
            self._shows_fibres = fibres
            if self.settings.kind == "polar" if fibres else self.settings.uses("far_field"):
                self._change(kind="azimuthal" if fibres else "polar", log=None)

    def _follow_lesson(self) -> None:
        """A new lesson brings its own plots, which can then be changed like any."""
        if (lesson := self.session.scene.lesson) is self._lesson:
            return
        self._lesson = lesson
        if lesson and (kind := next((each for each in lesson.plots if each in KINDS), None)):
            self.linked, self.beside = lesson.theta is None, True
            self.settings = Settings(kind, Settings.theta if lesson.theta is None else lesson.theta)

    def _follow_scene(self, subjects: tuple[Subject, ...]) -> None:
        scene = self.session.scene
        part = scene.component if scene.component in PARTS else "all"
        if part != "all" and not all(part in subject.material.components for subject in subjects):
            part = "all"
        light = self._light
        theta = self.settings.theta if light is None else 90 - scene.lights[light].elevation
        if light is not None and not any("transmits" in s.material.traits for s in subjects):
            theta = _GRAZING if theta >= 90 else theta  # a sphere is often lit from below
        self._change(component=part, theta=theta, illuminant=scene.illuminant)

    def _update(self, subjects: tuple[Subject, ...], wanted: list[Settings]) -> None:
        """The chosen plot keeps up if it is quick. Those beside it take turns, less often."""
        now, updated_one = time.monotonic(), False
        for number, (view, settings) in enumerate(zip(self.views, wanted, strict=False)):
            if not view.is_stale(subjects, settings):
                continue
            pause = view.cost / _SLOW_SHARE if view.cost > _QUICK_SECONDS else 0
            due = now - self._updated[number] >= (max(pause, _BESIDE_SECONDS) if number else pause)
            if view.kind != settings.kind or (due and not updated_one):
                view.update(subjects, settings)
                self._updated[number], updated_one = time.monotonic(), number > 0
            else:
                self.session.busy = True

    def _toolbar(self, subjects: tuple[Subject, ...]) -> None:
        settings = self.settings
        imgui.set_next_item_width(em(8.2))
        title = widgets.combo(
            "kind",
            KINDS[settings.kind].title,
            list(_KINDS_BY_TITLE),
            lambda title: KINDS[_KINDS_BY_TITLE[title]].about,
        )
        if title:
            self._change(kind=_KINDS_BY_TITLE[title], log=None)
        if settings.uses("theta"):
            self._incidence(any("transmits" in s.material.traits for s in subjects))
        if settings.uses("theta_h"):
            widgets.same_line_if_room(em(7.5))
            self._angle("theta_h", "θh", 0, 89, "The half vector's angle from the normal.")

        widgets.same_line_if_room(em(2.6))
        if widgets.toggle_button("Log", settings.logarithmic, "A logarithmic scale."):
            self._change(log=not settings.logarithmic)
        if settings.uses("cosine"):
            widgets.same_line_if_room(em(3.2))
            if widgets.toggle_button(
                "× cos", settings.cosine, "Times the moving direction's cosine."
            ):
                self._change(cosine=not settings.cosine)
        if settings.uses("far_field"):
            widgets.same_line_if_room(em(4.5))
            help_text = "The mean over the fibre's width, in place of its offset."
            if widgets.toggle_button("Far field", settings.far_field, help_text):
                self._change(far_field=not settings.far_field)
        if imgui.get_content_region_avail().x > em(50):
            self._options(partial(widgets.same_line_if_room, em(8)))
        else:
            widgets.same_line_if_room(widgets.icon_width())
            if widgets.icon_button(widgets.OPTIONS, "more", "More options", inline=False):
                imgui.open_popup("options")
            if imgui.begin_popup("options"):
                self._options(lambda: None)
                imgui.end_popup()

        widgets.same_line_if_room(imgui.get_frame_height())
        possible = self.views[0].layout is not None
        pressed = widgets.icon_button(
            widgets.SAVE, "save", "Save as PNG, SVG or CSV", possible, False
        )
        if pressed and possible:
            save = self.session.saving(self.save)
            self.bench.files.ask_save("Save the plot", f"{settings.kind}.png", files.SUFFIXES, save)

    def _incidence(self, from_below: bool) -> None:
        widgets.same_line_if_room(em(7.5) + widgets.icon_width())
        most = 180 if from_below or self.settings.theta > 90 else _GRAZING
        help_text = "The angle of incidence, from the normal. Ctrl-click to type one."
        if self._angle("theta", "θ", 0, most, help_text) and (light := self._light) is not None:
            self.session.set_item("lights", light, elevation=round(90 - self.settings.theta, 6))
        icon = widgets.LINKED if self.linked else widgets.UNLINKED
        help_text = "Link θ and the light's angle from the floor's normal"
        if widgets.icon_button(icon, "link", help_text, self.linked):
            self.linked = not self.linked

    def _options(self, place: Callable[[], None]) -> None:
        """Those that a narrow panel keeps in a menu. `place` is called before each."""
        settings = self.settings
        if settings.uses("channel"):
            place()
            imgui.set_next_item_width(em(7.5))
            if channel := widgets.combo("channel", settings.channel, list(CHANNELS)):
                self._change(channel=channel)
        if settings.uses("fixed"):
            place()
            imgui.set_next_item_width(em(7.5))
            if fixed := widgets.combo(
                "fixed", f"{settings.fixed} fixed", [f"{f} fixed" for f in FIXED]
            ):
                self._change(fixed=fixed.split()[0])
        if settings.uses("phi"):
            place()
            self._angle("phi", "φ", -180, 180, "The azimuth, from the tangent.")
        if settings.uses("phi_d"):
            place()
            self._angle("phi_d", "φd", 0, 180, "The light's azimuth around the half vector.")
        if len(self._kinds()) > 1:
            place()
            if widgets.toggle_button(
                "Related", self.beside, "Fill a wide panel with related plots."
            ):
                self.beside = not self.beside

    def _angle(self, name: str, symbol: str, low: float, high: float, help_text: str) -> bool:
        imgui.set_next_item_width(em(7.5))
        angle = widgets.slider(
            name, getattr(self.settings, name), low, high, text=f"{symbol}  %.1f°"
        )
        widgets.tooltip(help_text)
        if angle is not None:
            self._change(**{name: angle})
        return angle is not None


@lru_cache(maxsize=16)
def _settings_for(chosen: Settings, kind: str) -> Settings:
    """A related plot keeps its usual scale."""
    return (chosen if kind == chosen.kind else replace(chosen, kind=kind, log=None)).essential()
