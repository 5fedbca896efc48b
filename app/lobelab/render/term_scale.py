"""The legend of a picture that shows D, G or F: which brightness stands for which value."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lobelab.gpu.device import Device
from lobelab.gpu.target import Target
from lobelab.render.film import Layer, develop
from lobelab.render.scene import Display

_STEPS = 65
_DECADES = np.arange(-14, 15)  # enough for an exposure of 30 stops either way
_BLACK, _WHITE = 8, 250  # of 255


@dataclass(frozen=True, eq=False)
class TermScale:
    title: str
    values: NDArray[np.float64]  # evenly spaced along the bar
    colors: NDArray[np.uint8]  # the sRGB of each
    ticks: list[tuple[float, str]]  # from 0 to 1 along it


def term_scale(device: Device, display: Display, component: str) -> TermScale:
    """The colours come from the pass that develops the picture, so any tone map is allowed for.

    G and F are shares. D has no bound, so it gets the decades from black to white.
    """
    along = np.linspace(0, 1, _STEPS)
    if component != "d":
        values = along**2
        ticks = [(value**0.5, f"{value:g}") for value in (0, 0.04, 0.2, 0.5, 1)]
    else:
        levels = _developed(device, display, 10 ** _DECADES.astype(float))[:, 1]
        low = int(_DECADES[max(int(np.argmax(levels > _BLACK)) - 1, 0)])
        high = max(int(_DECADES[np.argmax(levels >= min(_WHITE, levels.max()))]), low + 1)
        values = 10.0 ** (low + (high - low) * along)
        decades = range(low, high + 1)
        ticks = [((n - low) / (high - low), "≥" * (n == high) + _power(n)) for n in decades]
    return TermScale(component.upper(), values, _developed(device, display, values), ticks)


def with_scale(picture: NDArray[np.uint8], scale: TermScale) -> NDArray[np.uint8]:
    """With the legend in a band beneath it, which widens a picture too small to hold one."""
    from PIL import Image, ImageDraw, ImageFont

    height, width = picture.shape[:2]
    unit = min(max(width // 36, 12), 24)
    font, ink, full = ImageFont.load_default(unit), (222, 224, 230), max(width, 20 * unit)
    paper = Image.new("RGB", (full, height + 7 * unit // 2), (24, 25, 28))
    paper.paste(Image.fromarray(picture), ((full - width) // 2, 0))
    length = min(full - 6 * unit, 26 * unit)
    left, top = (full - length) // 2, height + 2 * unit // 3
    bar = Image.fromarray(scale.colors[None]).resize((length, unit), Image.Resampling.BILINEAR)
    paper.paste(bar, (left, top))
    pen = ImageDraw.Draw(paper)
    pen.rectangle((left - 1, top - 1, left + length, top + unit), outline=(110, 113, 122))
    pen.text((left - unit, top + unit / 2), scale.title, ink, font, "rm")
    for place, text in scale.ticks:
        x = left + place * length
        pen.line((x, top + unit, x, top + 1.3 * unit), ink)
        plain = text.removeprefix("≥") + "+" * text.startswith("≥")  # the font lacks that sign
        pen.text((x, top + 1.4 * unit), plain, ink, font, "ma")
    return np.array(paper)


def _power(exponent: int) -> str:
    return f"{10.0**exponent:g}" if abs(exponent) < 4 else f"1e{exponent}"


def _developed(device: Device, display: Display, values: NDArray[np.float64]) -> NDArray[np.uint8]:
    size, ones = (len(values), 1), np.ones_like(values)
    with Target(device, size) as ramp, Target(device, size, dtype="f1") as picture:
        ramp.texture.write(np.stack([values, values, values, ones], -1, dtype=np.float32))
        develop(device, picture, display, Layer(None, ramp))
        return np.asarray(picture.read(3)[0])
