"""Labelled grids of pictures: parameter sweeps, and a scene's views and materials."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab import values
from lobelab.catalog.parameters import format_value
from lobelab.errors import LobelabError, brief
from lobelab.formats import images
from lobelab.material import Material
from lobelab.render.api import Progress, picture, radiance
from lobelab.render.scene import Display, Entry, Scene, Shot, View

MAX_STEPS = 400
MAX_SHEET_PIXELS = 1 << 26

_OF_THE_SHOT = ("illuminant", "spectral")  # these can be swept too, unless a parameter has the name

_PAPER = (24, 25, 28)
_INK = (222, 224, 230)
_INK_ON_ANY_PAPER = (128, 130, 136)


@dataclass(frozen=True)
class Sweep:
    name: str
    steps: tuple[Any, ...]

    @staticmethod
    def parse(text: str) -> "Sweep":
        """`name=first:last:count`, with `:log` for even ratios, or `name=a,b,c`."""
        name, _, spec = (part.strip() for part in text.partition("="))
        parts = spec.split(":")
        if not name or not spec or len(parts) not in (1, 3, 4) or parts[3:] not in ([], ["log"]):
            examples = "roughness=0:1:8, exponent=1:1000:4:log or ndf=ggx,beckmann"
            raise LobelabError(f"cannot read the sweep {brief(text)}; write it like {examples}")
        if len(parts) == 1:
            return Sweep(name, tuple(step.strip() for step in spec.split(",")))
        first, last = (values.number(f"the sweep of {name}", part) for part in parts[:2])
        count = values.whole("the number of steps", parts[2], 1, MAX_STEPS)
        if parts[3:] and min(first, last) <= 0:
            raise LobelabError(f"a logarithmic sweep of {name} must stay above 0")
        spaced = np.geomspace if parts[3:] else np.linspace
        return Sweep(name, tuple(spaced(first, last, count).tolist()))

    def label(self, step: Any) -> str:
        return (
            f"{self.name} = {step:.3g}"
            if isinstance(step, float)
            else f"{self.name} = {format_value(step)}"
        )


@dataclass(frozen=True)
class Tile:
    shots: tuple[Shot, ...]
    caption: str
    wipe: float | None = None


def sweep_tiles(
    shot_for: Callable[[Material], Shot], material: Material, sweeps: Sequence[Sweep]
) -> list[list[Tile]]:
    """The first sweep runs across and the second down. One long sweep wraps into rows."""
    if len(sweeps) > 2 or len({sweep.name for sweep in sweeps}) < len(sweeps):
        raise LobelabError("a sheet sweeps one parameter, or two different ones")
    if math.prod(len(sweep.steps) for sweep in sweeps) > MAX_STEPS:
        raise LobelabError(f"a sheet holds {MAX_STEPS} pictures at most; use fewer steps")

    def tile(*steps: Any) -> Tile:
        pairs = list(zip(sweeps, steps, strict=True))
        given = {sweep.name: step for sweep, step in pairs}
        own = {k: given.pop(k) for k in _OF_THE_SHOT if k in given and not material.takes(k)}
        shot = replace(shot_for(material.replace(**given)), **own)
        return Tile((shot,), "\n".join(sweep.label(step) for sweep, step in pairs))

    if len(sweeps) == 2:
        return [[tile(across, down) for across in sweeps[0].steps] for down in sweeps[1].steps]
    return wrapped([tile(step) for step in sweeps[0].steps], most=10)


def scene_tiles(scene: Scene) -> list[list[Tile]]:
    """Views across, or with several materials side by side, materials across and views down."""

    def tile(entries: tuple[Entry, ...], view: View) -> Tile:
        shots = tuple(scene.shot(entry, view) for entry in entries)
        return Tile(shots, caption_of(scene, entries), scene.shown_wipe)

    rows = [[tile(entries, view) for entries in scene.shown()] for view in scene.views]
    return [[row[0] for row in rows]] if len(rows[0]) == 1 else rows


def caption_of(scene: Scene, entries: Sequence[Entry]) -> str:
    """Names the materials in one picture, if the scene has more than one, and says which side is RGB."""
    labels = dict(zip(scene.materials, scene.labels, strict=True))
    joint = " minus " if scene.shown_wipe is None else " | "
    names = dict.fromkeys(labels.get(entry, "") for entry in entries)
    modes = dict.fromkeys("RGB" if entry.in_rgb else "spectral" for entry in entries)
    parts = [names] * (len(scene.materials) > 1) + [modes] * scene.compares_rgb
    return ", ".join(map(joint.join, parts))


def wrapped(tiles: Sequence[Any], most: int) -> list[list[Any]]:
    """Rows of equal length but for the last."""
    columns = math.ceil(len(tiles) / math.ceil(len(tiles) / most))
    return [list(tiles[start : start + columns]) for start in range(0, len(tiles), columns)]


def check_sheet_size(rows: Sequence[Sequence[Tile]], size: tuple[int, int]) -> None:
    if sum(map(len, rows)) * size[0] * size[1] > MAX_SHEET_PIXELS:
        limit = f"{MAX_SHEET_PIXELS >> 20} megapixels"
        raise LobelabError(f"the sheet would exceed {limit}; use a smaller size or fewer pictures")


def render_sheet(
    rows: Sequence[Sequence[Tile]],
    size: tuple[int, int],
    samples: int,
    display: Display | None,
    progress: Progress | None = None,
) -> NDArray[Any]:
    """sRGB bytes, or without a display, linear radiance. A lone tile has no frame or caption."""
    tiles = [tile for row in rows for tile in row]
    check_sheet_size(rows, size)

    def rendered(index: int) -> NDArray[Any]:
        tile = tiles[index]
        report = progress and (lambda done: progress((index + done) / len(tiles)))
        if display is None:
            return radiance(tile.shots, size, samples, report, tile.wipe, tailored=len(tiles) == 1)
        return picture(
            tile.shots, size, samples, display, report, tile.wipe, tailored=len(tiles) == 1
        )

    if len(tiles) == 1:
        return rendered(0)
    pictures = map(rendered, range(len(tiles)))
    return compose([[(next(pictures), tile.caption) for tile in row] for row in rows])


def compose(rows: Sequence[Sequence[tuple[NDArray[Any], str]]]) -> NDArray[Any]:
    """Pictures of one type in a grid, each over its caption. With alpha, the paper is clear."""
    from PIL import Image, ImageDraw

    sample = rows[0][0][0]
    height, width = np.max([pixels.shape[:2] for row in rows for pixels, _ in row], axis=0).tolist()
    captions = [caption for row in rows for _, caption in row]
    font = _font_that_fits(captions, width)
    line = round(font.size * 1.35)
    gap = max(4, width // 48)
    band = max(len(caption.splitlines()) for caption in captions) * line
    cell = max(width, *(math.ceil(font.getlength(t)) for c in captions for t in c.split("\n")))
    pitch = (cell + gap, height + band + gap * (2 if band else 1))

    extent = (max(map(len, rows)) * pitch[0] + gap, len(rows) * pitch[1] + gap)
    is_clear = sample.shape[-1] == 4
    ink = _INK_ON_ANY_PAPER if is_clear else _INK
    paper = Image.new("RGBA", extent, (*ink, 0)) if is_clear else Image.new("RGB", extent, _PAPER)
    pen = ImageDraw.Draw(paper)
    places = []
    for y, row in enumerate(rows):
        for x, (pixels, caption) in enumerate(row):
            left, top = gap + x * pitch[0], gap + y * pitch[1]
            places.append((left + (cell - width) // 2, top, pixels))
            for number, text in enumerate(caption.splitlines()):
                pen.text(
                    (left + cell / 2, top + height + gap + number * line), text, ink, font, "ma"
                )
    sheet: NDArray[Any] = np.array(paper)
    if sample.dtype != np.uint8:
        sheet = sheet / np.float32(255)
        sheet[..., :3] = images.srgb_to_linear(sheet[..., :3]) * (sheet[..., 3:] if is_clear else 1)
    for left, top, pixels in places:
        sheet[top : top + pixels.shape[0], left : left + pixels.shape[1]] = pixels
    return sheet


def _font_that_fits(captions: Sequence[str], width: int) -> Any:
    from PIL import ImageFont

    lines = [line for caption in captions for line in caption.split("\n")]
    for size in range(min(max(width // 14, 12), 20), 9, -1):
        font = ImageFont.load_default(size)
        if max(map(font.getlength, lines)) <= width:
            break
    return font
