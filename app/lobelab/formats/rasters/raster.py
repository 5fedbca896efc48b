"""An image as its file stores it."""

import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from lobelab.errors import LobelabError
from lobelab.formats.rasters.color import ColorSpace
from lobelab.values import Floats

MAX_SIDE = 16384
MAX_PIXELS = 1 << 26  # 8192 x 8192
MAX_FILE_BYTES = 2 << 30


@dataclass(frozen=True)
class Raster:
    pixels: Floats  # (height, width, 3) with row 0 at the top, and integers scaled to [0, 1]
    color_space: ColorSpace
    channels: str  # their names in the file
    depth: str
    alpha: Floats | None = None
    projection: str | None = None  # if the file states one
    layers: tuple[str, ...] = ()  # if it has several
    facts: dict[str, str] = field(default_factory=dict)  # anything else that affected the reading

    @property
    def is_float(self) -> bool:
        return "integer" not in self.depth


class ImageOptionError(LobelabError):
    """An image that can be read once its `option` is set to one of the `choices`."""

    def __init__(self, path: object, problem: str, option: str, choices: Sequence[str]) -> None:
        super().__init__(path, problem, option, choices)
        self.path, self.problem, self.option, self.choices = path, problem, option, tuple(choices)

    def __str__(self) -> str:
        listed = ", ".join(self.choices[:24]) + ", ..." * (len(self.choices) > 24)
        flag = f"--env-{self.option.replace('_', '-')} NAME"
        if self.option != "projection":
            flag += f" or --map PARAMETER=FILE:{self.option}=NAME"
        fix = f'choose from {listed} with {flag} (in Python or a scene, {self.option}="NAME")'
        return f"{self.path} {self.problem}; {fix}"


def check_size(name: object, width: int, height: int) -> None:
    if min(width, height) < 1:
        raise LobelabError(f"{name} has no pixels")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        limit = f"{MAX_SIDE} a side and {MAX_PIXELS >> 20} megapixels"
        raise LobelabError(f"{name} is {width}x{height}; the limit is {limit}, so scale it down")


def damaged(path: Path, cause: object) -> LobelabError:
    return LobelabError(f"{path} is a damaged or truncated image ({cause}); export it again")


def upright(pixels: NDArray[Any], orientation: object) -> NDArray[Any]:
    """Turned as the Orientation tag of TIFF and Exif asks."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    rows = -1 if orientation in (3, 4, 7, 8) else 1
    columns = -1 if orientation in (2, 3, 6, 7) else 1
    return pixels[::rows, ::columns]


@contextmanager
def quietly() -> Iterator[None]:
    """Silences the messages that OpenEXR and libtiff print about a damaged file, from C or Python."""
    with ExitStack() as stack:
        # A stream that Python started without, as under pythonw, has no descriptor to borrow.
        for descriptor, stream in ((1, sys.__stdout__), (2, sys.__stderr__)):
            if stream is not None:
                original = os.dup(descriptor)
                stack.callback(os.close, original)
                stack.callback(os.dup2, original, descriptor)
                with open(os.devnull, "wb") as sink:  # noqa: PTH123
                    os.dup2(sink.fileno(), descriptor)
        stack.enter_context(redirect_stdout(io.StringIO()))
        yield
