"""The scene's materials, and the selected one's model, preset, parameters and maps."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from operator import methodcaller
from pathlib import Path

from imgui_bundle import ImVec4, imgui

from lobelab.analysis.switching import changes, with_initial_values
from lobelab.catalog.maps import Map
from lobelab.catalog.parameters import format_value
from lobelab.catalog.stand_in import StandIn
from lobelab.formats.registry import suffixes_of
from lobelab.material import Material, preset_of
from lobelab.render.maps import width_of
from lobelab.render.scene import COMPARISONS, MAX_MATERIALS, Scene
from lobelab.viewer.browser.picking import Change, MaterialSlot
from lobelab.viewer.panels.image_options import map_rows
from lobelab.viewer.panels.parts import spectra
from lobelab.viewer.state.entries import another_entry
from lobelab.viewer.state.reloading import trial_run
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.parameter_rows import parameter_row
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel

_CLAIMS = {
    "reciprocal": ("Reciprocal", "Not reciprocal", "Light and viewer can change places."),
    "conserving": ("Conserves energy", "May gain energy", "It reflects no more than it receives."),
}
_BROWSE = "\uf00a"
_IMAGES = suffixes_of("image", "environment")


class MaterialPanel(Panel):
    def draw(self) -> None:
        session = self.session
        if len(session.scene.materials) > 1:
            self._list()
            imgui.separator()
        material = session.scene.material
        self._material(material, MaterialSlot(session.scene.selected), material.active_maps)
        spectra.material_rows(self.bench)
        self._maps()
        imgui.begin_disabled(len(session.scene.materials) >= MAX_MATERIALS)
        if imgui.button(f"{widgets.ADD}  Compare with a copy###compare", (-0.01, 0)):
            session.edit(lambda scene: scene.adding(scene.material))
        widgets.tooltip(
            "Adds a second material to change, beside this one in the pictures and plots."
        )
        imgui.end_disabled()

    def _list(self) -> None:
        session, scene = self.session, self.session.scene
        for index, entry in enumerate(scene.materials):
            with widgets.scoped(f"material{index}"):
                color = theme.color_of(entry.color)
                changed, rgb = imgui.color_edit3(
                    "##color", list(color)[:3], imgui.ColorEditFlags_.no_inputs
                )
                if changed:
                    session.set_item(
                        "materials", index, color="#" + bytes(round(255 * c) for c in rgb).hex()
                    )
                imgui.same_line()
                width = imgui.get_content_region_avail().x - 3 * widgets.icon_width()
                name = f"{scene.labels[index]}###name"
                if imgui.selectable(name, index == scene.selected, size=(max(width, 1), 0))[0]:
                    session.set(selected=index)
                icon = widgets.SHOWN if entry.visible else widgets.HIDDEN
                if widgets.icon_button(icon, "visible", "Show or hide", entry.visible):
                    session.set_item("materials", index, visible=not entry.visible)
                if widgets.icon_button(widgets.SOLO, "solo", "Show this one alone, or all again"):
                    session.edit(partial(Scene.soloing, index=index))
                if widgets.icon_button(widgets.REMOVE, "remove", "Remove"):
                    session.edit(partial(Scene.without, index=index))
        widgets.label(
            "Show", "A wipe and a difference compare the selected material with the first."
        )
        names = [name.replace("_", " ") for name in COMPARISONS]
        if mode := widgets.combo("comparison", scene.comparison.replace("_", " "), names):
            session.set(comparison=mode.replace(" ", "_"))

    def _material(self, material: Material, place: MaterialSlot, maps: Collection[str]) -> None:
        def apply(change: Change) -> None:
            self.session.edit(lambda scene: place.change(scene, change))

        self._choosers(material, place, apply)
        self._match(place)
        self._entry(material, apply)
        self._claims(material)
        self._kept(material, apply)

        headings, prefix = _headings(material), ""
        if not (material.parameters and material.parameters[0].name in headings):
            imgui.separator()
        for parameter in material.parameters:
            name = parameter.name
            if name in headings:
                prefix = (
                    headings[name].lower().replace(" ", "_") + "_"
                )  # the heading says that much
                imgui.push_style_color(imgui.Col_.text, theme.MUTED)
                imgui.push_style_var(imgui.StyleVar_.separator_text_padding, (em(0.6), 0.0))
                imgui.separator_text(headings[name])
                imgui.pop_style_var()
                imgui.pop_style_color()
            if name in material.idle:
                continue
            with widgets.scoped(name):
                if parameter.kind == "image":
                    self._image(material, name, parameter.help, apply)
                    continue
                if parameter.kind != "material":
                    if (value := parameter_row(material, parameter, prefix)) is not None:
                        apply(methodcaller("replace", **{name: value}))
                    if name in maps:
                        widgets.paragraph(f"The pictures take {name} from its map.")
                    continue
                child = material.children[name]
                if imgui.collapsing_header(
                    f"{name}: {child.name}###header", imgui.TreeNodeFlags_.default_open
                ):
                    imgui.indent(em(0.4))
                    inner = [k.removeprefix(f"{name}.") for k in maps if k.startswith(f"{name}.")]
                    self._material(child, place.inside(name), inner)
                    imgui.unindent(em(0.4))
        if not (material.parameters or isinstance(material.source, StandIn)):
            widgets.paragraph("It has no parameters.")

    def _choosers(
        self, material: Material, place: MaterialSlot, apply: Callable[[Change], None]
    ) -> None:
        source, browser = material.source, self.bench.browser
        widgets.label("Model", "Another model keeps what you changed, where it means the same.")
        if _chooser("model", source.title):
            browser.open("Models", place)
        declared = source.declaration
        widgets.tooltip("\n\n".join(filter(None, [declared.about, *declared.citations])))
        preset = preset_of(material)
        changed = _is_changed(material)
        widgets.label("Preset", "A model with a full set of values.", buttons=1)
        if _chooser("preset", preset.title + ", changed" * changed if preset else "Browse..."):
            browser.open("Presets", place)
        widgets.tooltip(preset.about if preset else "Presets, models and your own files (Ctrl+B)")
        hint = f"Reset all values to those of {preset.title if preset else source.title}"
        if widgets.icon_button(widgets.RESET, "reset all", hint, changed):
            apply(with_initial_values)

    def _match(self, place: MaterialSlot) -> None:
        picker = self.bench.browser.picker
        if (look := picker.look_to_match(place)) is None:
            return
        if picker.job:
            if imgui.button("Cancel###match"):
                picker.cancel()
                return
            imgui.same_line()
            imgui.progress_bar(
                picker.job.progress, (-0.01, 0), f"Matching: {picker.job.progress:.0%}"
            )
            return
        text = widgets.elided(f"Match the look of {look.name.replace('#', '')}")
        if imgui.button(f"{text}###match", (-0.01, 0)):
            picker.match(place)
        widgets.tooltip("Fits this model's values to the material that you had before it.")

    def _entry(self, material: Material, apply: Callable[[Change], None]) -> None:
        """For an engine's shader: its entry, and what Lobelab chose or supplied in reading it."""
        shader, notes = material.source.shader, material.source.notes
        if shader and shader.entry:
            widgets.label("Entry", "Where the BRDF is in the file. Click to change it.")
            imgui.push_style_var(imgui.StyleVar_.button_text_align, (0.0, 0.5))
            clicked = imgui.button(f"{widgets.elided(shader.entry)}###entry", (-0.01, 0))
            imgui.pop_style_var()
            widgets.tooltip(shader.entry)
            if clicked:
                self.session.entry_choices.append(another_entry(shader, apply))
        if notes and imgui.tree_node(f"How it was read ({len(notes)})###notes"):
            for note in notes:
                widgets.paragraph(f"{note}.")
            imgui.tree_pop()

    def _image(
        self, material: Material, name: str, help_text: str, apply: Callable[[Change], None]
    ) -> None:
        def chosen(path: Path) -> None:
            apply(lambda old: trial_run(old.replace(**{name: path})))
            self.session.catch_up()  # the last image may have left an error

        widgets.label(name, help_text)
        if (file := Path(material.params[name])).name:
            side = imgui.get_frame_height()
            self.bench.browser.thumbnails.draw_map(material, name, Map(file), side)
            imgui.same_line()
        if imgui.button(f"{file.name or 'choose...'}###image", (-0.01, 0)):
            self.bench.files.ask_open(f"An image for {name}", _IMAGES, chosen)

    def _claims(self, material: Material) -> None:
        with self.session.reporting():
            claims, violations = material.claims, material.violations
            stated = [name for name in _CLAIMS if name in claims or name in violations]
            for number, name in enumerate(stated):
                meaning = _CLAIMS[name][2]
                text, color = badge(material, name)
                if number:
                    widgets.same_line_if_room(imgui.calc_text_size(text).x)
                imgui.text_colored(color, text)
                widgets.tooltip(violations.get(name, meaning) + " This is what the model declares.")

    def _kept(self, material: Material, apply: Callable[[Change], None]) -> None:
        file = material.source.path.name
        if isinstance(material.source, StandIn):
            widgets.caution(f"{file} does not load. Its values are kept until it does.")
        elif material.kept:
            widgets.caution(f"{file} no longer takes these values. They are kept:")
        for name, value in material.kept.items():
            with widgets.scoped(f"kept {name}"):
                if widgets.icon_button(widgets.REMOVE, "forget", "Forget this value", inline=False):
                    apply(partial(Material.without_kept, name=name))
                imgui.same_line()
                imgui.align_text_to_frame_padding()
                widgets.paragraph(f"{name} = {format_value(value)}")

    def _maps(self) -> None:
        session, material = self.session, self.session.scene.material
        maps = material.maps
        if not imgui.collapsing_header(f"Maps ({len(maps)})###maps" if maps else "Maps###maps"):
            return
        for name, image in maps.items():
            with widgets.scoped(f"map {name}"):
                self.bench.browser.thumbnails.draw_map(material, name, image, em(2.4))
                imgui.same_line()
                imgui.begin_group()
                self._map(name, image)
                imgui.end_group()
                if name not in material.mappable:
                    widgets.paragraph(f"Kept, but {material.model} does not use it.")
        widgets.label(
            "Add", "Take a parameter, the normal or the tangent's rotation from an image."
        )
        if target := widgets.combo("add map", "choose...", material.mappable):
            chosen = partial(session.open_map, target)
            self.bench.files.ask_open(f"An image for {target}", _IMAGES, chosen)

    def _map(self, name: str, image: Map) -> None:
        store = self.session.set_params
        widgets.label(name, str(image.file), buttons=1)
        text = f"{image.file.name.replace('%', '%%')} x%.1f"
        repeat = widgets.slider("repeat", image.repeat, 0.1, 32, log=True, text=text)
        widgets.tooltip("How often the image repeats.")
        if repeat is not None:
            with self.session.reporting():
                store(maps={name: replace(image, repeat=repeat)})
        if widgets.icon_button(widgets.REMOVE, "remove", "Remove"):
            store(maps={name: None})
        with self.session.reporting():
            if changed := map_rows(name, image, width_of(self.session.scene.material, name)):
                store(maps={name: changed})


def badge(material: Material, claim: str) -> tuple[str, ImVec4]:
    """The library's claims are tested. A user's shader may say anything, and gets no green tick."""
    holds, fails, _ = _CLAIMS[claim]
    if claim not in material.claims:
        return f"{widgets.CAUTION} {fails}", theme.WARNING
    if not material.source.in_library:
        return f"Claims: {holds.lower()}", theme.MUTED
    return f"{widgets.YES} {holds}", theme.GOOD


def _chooser(name: str, text: str) -> bool:
    """A button that looks like a list, and opens the browser."""
    corner, width = imgui.get_cursor_screen_pos(), imgui.calc_item_width()
    imgui.push_style_color(imgui.Col_.button, imgui.get_style_color_vec4(imgui.Col_.frame_bg))
    clicked = imgui.button(f"##{name}", (width, 0))
    imgui.pop_style_color()
    canvas, color = imgui.get_window_draw_list(), imgui.get_color_u32(theme.TEXT)
    start = corner + imgui.get_style().frame_padding
    canvas.add_text(start, color, widgets.elided(text, width - em(2.2)))
    canvas.add_text((corner.x + width - em(1.3), start.y), color, _BROWSE)
    return clicked


def _is_changed(material: Material) -> bool:
    return bool(changes(material)) or any(map(_is_changed, material.children.values()))


def _headings(material: Material) -> dict[str, str]:
    """By the name of the first parameter under each. A term's parameters go with the term."""
    declared, shown = material.source.declaration, {p.name for p in material.parameters}
    found = {}
    for line, heading in declared.headings:
        below = (p.name for p in declared.parameters if p.line > line and p.name in shown)
        found[next(below, "")] = heading
    return found
