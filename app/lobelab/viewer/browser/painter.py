"""The process that makes thumbnails, and keeps those of materials on disk by their content."""

import hashlib
import io
import signal
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import lobelab
from lobelab.catalog.map_pixels import map_pixels
from lobelab.errors import EntryError, LobelabError
from lobelab.formats import images
from lobelab.formats.files import is_file, make_folder, write_atomic
from lobelab.material import Material
from lobelab.paths import SHADERS, cache_folder
from lobelab.render.api import picture
from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.interiors import has_medium
from lobelab.render.scene import Entry, Scene, View
from lobelab.render.scene_file import load_scene
from lobelab.viewer.browser.orders import Texels
from lobelab.viewer.state.reloading import user_files

Pixels = NDArray[np.uint8]

MOST_ON_DISK = 1000
_SAMPLES = 32


def serve(pipe: Any) -> None:
    """Answers each `(subject, size, only_cached)` with pixels, an error's text or None."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the viewer's to handle
    warnings.simplefilter("ignore")  # opening the file shows them
    with suppress(EOFError, OSError):  # the viewer has gone
        prune()
        while True:
            pipe.send(answer(*pipe.recv()))


def answer(subject: str | Texels, size: int, only_cached: bool) -> Pixels | str | None:
    try:
        if isinstance(subject, Texels):
            return _of_map(subject, size)
        return _of_material(subject, size, only_cached)
    except EntryError:
        return "Open it to choose its entry."
    except LobelabError as error:
        return str(error)


def prune() -> None:
    """Those that were used longest ago go first."""
    with suppress(OSError):
        files = sorted(_folder().glob("*.png"), key=lambda path: -path.stat().st_mtime)
        for path in files[MOST_ON_DISK:]:
            path.unlink()


def _folder() -> Path:
    return cache_folder() / "thumbnails"


def _of_material(source: str, size: int, only_cached: bool) -> Pixels | None:
    material = Material(source)
    file = _folder() / f"{_key(source, material, size)}.png"
    with suppress(OSError, SyntaxError, ValueError):  # Pillow's, for a damaged file
        pixels = np.asarray(Image.open(io.BytesIO(file.read_bytes())))
        if pixels.shape == (size, size, 3):
            file.touch()
            return pixels
    if only_cached:
        return None
    pixels = _rendered(material, size)
    with suppress(LobelabError):  # a read-only disk only makes the next time slower
        make_folder(_folder())
        write_atomic(file, images.png_bytes(pixels))
    return pixels


@cache
def _stage() -> Scene:
    """The scene that the viewer starts with, so that a pick looks like its thumbnail."""
    return load_scene(EXAMPLE_PREFIX + "welcome")


def _rendered(material: Material, size: int) -> Pixels:
    scene, transmits = _stage(), "transmits" in material.traits
    is_fibre = "fibre" in material.traits
    view = View.of("fibres") if is_fibre else scene.views[0]
    shot = scene.shot(Entry(material), replace(view, zoom=1))
    if (
        transmits and not is_fibre
    ):  # a small light seen through glass is all fireflies at these few samples
        shot = replace(shot, lights=())
    # Averaging after the tone map also tames what fireflies are left.
    scale = 2 if (transmits and not is_fibre) or has_medium(material) else 1
    samples = _SAMPLES if size <= 128 else _SAMPLES // 2  # smaller pixels hide more noise
    # Not tailored, so that the presets of one model share a program.
    pixels = picture([shot], scale * size, samples, scene.display, tailored=False)
    return np.asarray(Image.fromarray(pixels).reduce(scale))


def _of_map(texels: Texels, size: int) -> Pixels:
    read = map_pixels(texels.image, texels.name, texels.width, texels.is_color)
    step = max(min(read.shape[:2]) // (4 * size), 1)
    shown = read[::step, ::step].clip(0, 1)
    shown = images.linear_to_srgb(shown) if texels.is_color else shown
    whole = Image.fromarray((shown * 255).round().astype(np.uint8))
    return np.asarray(whole.resize((size, size), Image.Resampling.BOX))


def _key(source: str, material: Material, size: int) -> str:
    files = {*user_files(material), *(image.file for image in material.active_maps.values())}
    own = [Path(source)] if Path(source).is_absolute() else []
    described = (_renderer(), size, material, _digest([*own, *sorted(files)]))
    return hashlib.sha256(repr(described).encode(errors="replace")).hexdigest()[:32]


@cache
def _renderer() -> str:
    code = Path(lobelab.__file__).parent / "render"
    files = [Path(__file__), *sorted(SHADERS.rglob("*.glsl")), *sorted(code.rglob("*.py"))]
    return lobelab.__version__ + repr(_stage()) + _digest(files)


def _digest(files: Iterable[Path]) -> str:
    whole = hashlib.sha256()
    for path in filter(is_file, files):
        with suppress(OSError), path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()
