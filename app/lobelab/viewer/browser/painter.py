"""The process that makes thumbnails, and keeps those of materials on disk by their content."""

import hashlib
import io
import signal
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import lobelab
from lobelab.catalog.maps import Map
from lobelab.errors import EntryError, LobelabError
from lobelab.formats import images
from lobelab.formats.files import is_file, make_folder, write_atomic
from lobelab.material import Material
from lobelab.paths import SHADERS
from lobelab.render.api import picture
from lobelab.render.scene import Display, Environment, Light, Shot, View
from lobelab.viewer.reloading import user_files
from lobelab.viewer.settings import cache_folder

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


def answer(subject: str | Map, size: int, only_cached: bool) -> Pixels | str | None:
    try:
        if isinstance(subject, Map):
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
    shot = Shot(material, View(), (Light(),), Environment("studio", intensity=0.8))
    # Not tailored, so that the presets of one model share a program.
    pixels = picture([shot], size, _SAMPLES, Display(tonemap="neutral"), tailored=False)
    with suppress(LobelabError):  # a read-only disk only makes the next time slower
        make_folder(_folder())
        write_atomic(file, images.png_bytes(pixels))
    return pixels


def _of_map(image: Map, size: int) -> Pixels:
    stored = np.nan_to_num(images.read_stored(image.file))
    step = max(min(stored.shape[:2]) // (4 * size), 1)
    whole = Image.fromarray((stored[::step, ::step].clip(0, 1) * 255).round().astype(np.uint8))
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
    return lobelab.__version__ + _digest(files)


def _digest(files: Iterable[Path]) -> str:
    whole = hashlib.sha256()
    for path in filter(is_file, files):
        with suppress(OSError), path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()
