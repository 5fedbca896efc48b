"""The controls for spectral rendering: the scene's illuminant and mode, and a material's spectra."""

from functools import partial
from pathlib import Path

from imgui_bundle import imgui

from lobelab.catalog.illuminants import KELVINS, STANDARD, illuminant_name, temperature_of
from lobelab.formats.spectrum import SUFFIXES, Spectrum
from lobelab.material import Material, parameters_in
from lobelab.render.spectral import unused_spectra
from lobelab.viewer.ui import widgets
from lobelab.viewer.workbench import Workbench

_BLACK_BODY, _A_FILE = "black body", "a file..."
_FIRST_TEMPERATURE = "3200K"
_ILLUMINANTS = STANDARD | {
    _BLACK_BODY: "A glowing body of any temperature.",
    _A_FILE: "A table of wavelengths and powers.",
}

# Whether each is spectral, how it is compared with RGB, and what it is for.
_MODES = {
    "RGB": (False, "none", "Three channels, as in an engine. The illuminant tints the light."),
    "spectral": (True, "none", "Light is traced wavelength by wavelength."),
    "both, with a wipe": (True, "wipe", "RGB left of the wipe, and spectral right of it."),
    "both, side by side": (True, "side_by_side", "Each picture twice."),
    "their difference": (True, "difference", "Black where RGB is right."),
}


def illuminant_rows(bench: Workbench) -> None:
    session, scene = bench.session, bench.session.scene
    kelvin = temperature_of(scene.illuminant)
    widgets.label("Illuminant", "The spectrum of all the light. The picture is not white-balanced.")
    current = _BLACK_BODY if kelvin else illuminant_name(scene.illuminant)
    chosen = widgets.combo("illuminant", current, list(_ILLUMINANTS), _ILLUMINANTS.__getitem__)
    if chosen == _A_FILE:
        bench.files.ask_open("Open an illuminant", SUFFIXES, partial(_open_illuminant, bench))
    elif chosen:
        session.set(illuminant=_FIRST_TEMPERATURE if chosen == _BLACK_BODY else chosen)
    if kelvin and (new := widgets.slider_row("Kelvin", kelvin, *KELVINS, log=True)) is not None:
        session.set(illuminant=f"{round(new, -1):.0f}K")


def mode_combo(bench: Workbench) -> None:
    session, scene = bench.session, bench.session.scene
    state = (scene.spectral, scene.compare_rgb if scene.spectral else "none")
    current = next(name for name, mode in _MODES.items() if mode[:2] == state)
    width = imgui.calc_text_size(current).x + widgets.em(2.2)
    widgets.same_line_if_room(width)
    imgui.set_next_item_width(width)
    if name := widgets.combo("mode", current, list(_MODES), lambda name: _MODES[name][2]):
        session.set(spectral=_MODES[name][0], compare_rgb=_MODES[name][1])
    widgets.tooltip("Render in RGB or over the spectrum, or compare the two.")


def material_rows(bench: Workbench) -> None:
    """Only a spectral scene has a use for them."""
    session, material = bench.session, bench.session.scene.material
    if not session.scene.spectral:
        return
    spectra = material.spectra
    title = f"Spectra ({len(spectra)})###spectra" if spectra else "Spectra###spectra"
    if not imgui.collapsing_header(title, imgui.TreeNodeFlags_.default_open):
        return
    for name, spectrum in spectra.items():
        widgets.label(name, "Spectral pictures use this. Changing the value above removes it.")
        imgui.align_text_to_frame_padding()
        widgets.line(spectrum.name)
    if spectra:
        with session.reporting():
            if problem := unused_spectra(material):
                widgets.caution(f"It {problem}.")
    if names := _colors(material):
        widgets.label("Add", "Take a parameter from a table of wavelengths and values.")
        if target := widgets.combo("add spectrum", "choose...", names):
            chosen = partial(_open_spectrum, bench, target)
            bench.files.ask_open(f"A spectrum for {target}", SUFFIXES, chosen)


def _colors(material: Material) -> list[str]:
    return [name for name, found, _ in parameters_in(material) if found.kind in ("color", "rgb")]


def _open_illuminant(bench: Workbench, path: Path) -> None:
    with bench.session.reporting():
        bench.session.set(illuminant=Spectrum.read(path))


def _open_spectrum(bench: Workbench, name: str, path: Path) -> None:
    with bench.session.reporting():
        bench.session.set_params(**{name: Spectrum.read(path)})
