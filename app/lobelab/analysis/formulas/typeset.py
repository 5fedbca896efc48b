"""Formulas as pixels, by Matplotlib's mathtext."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.formulas import tex
from lobelab.analysis.formulas.plain import ends_factor, is_fraction, starts_factor
from lobelab.errors import LobelabError

# Mathtext rounds each glyph's place to a pixel, which is uneven at the size of text.
_OVERSAMPLING = 3
_WEIGHT = 0.8  # a power of the coverage: thin light strokes fade on a dark ground
MAX_WIDTH = 4096  # pixels


class Ink(NamedTuple):
    coverage: NDArray[np.uint8]  # (height, width)
    ascent: int  # the rows above the baseline


@lru_cache(maxsize=512)
def pieces_of(row: tex.Row) -> tuple[str, ...]:
    """Its TeX, cut before each sign at which a line may break."""
    cuts = [
        index
        for index, node in tex.outermost(row)
        if index and node in (*tex.SIGNS, r"\quad") and row[index - 1] not in tex.RELATIONS
    ]
    spans = zip([0, *cuts], [*cuts, len(row)], strict=True)
    return tuple(tex.written(_spaced(row[start:end]), display=True) for start, end in spans)


def _spaced(row: tex.Row) -> tex.Row:
    """With the thin spaces that TeX puts before a function and around a fraction, and mathtext lacks."""
    spaced: list[tex.Node] = []
    for before, node in zip((None, *row), row, strict=False):
        is_function = (node.base if isinstance(node, tex.Scripted) else node) in tex.FUNCTIONS
        is_apart = is_function or is_fraction(node) or is_fraction(before)
        if is_apart and ends_factor(before) and starts_factor(node):
            spaced.append(r"\,")
        if isinstance(node, tex.Command):
            node = replace(node, arguments=tuple(map(_spaced, node.arguments)))
        elif isinstance(node, tex.Fenced):
            node = replace(node, inside=_spaced(node.inside))
        spaced.append(node)
    return tuple(spaced)


def typeset(text: str, size: int) -> Ink:
    """`size` is the font's, in pixels. The first call imports Matplotlib, which takes a while."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    if text[0] in "+-":  # or it would be set close, as a number's sign
        text = rf"{text[0]}\;{text[1:]}"
    font = FontProperties(size=size * _OVERSAMPLING, math_fontfamily="stix")
    try:
        raster = MathTextParser("agg").parse(f"${text}$", 72, font)
    except (ValueError, RecursionError) as error:
        raise LobelabError(f"Matplotlib cannot typeset it: {str(error).splitlines()[-1]}") from None
    fine = np.asarray(raster.image)
    ascent = round(fine.shape[0] - raster.depth) - 1
    if fine.shape[1] > MAX_WIDTH * _OVERSAMPLING:
        raise LobelabError("it is too wide to typeset; give its parts names")
    top = -ascent % _OVERSAMPLING  # so that the baseline falls between two pixels
    rows, columns = (-(-n // _OVERSAMPLING) for n in (top + fine.shape[0], fine.shape[1]))
    padded = np.zeros((rows * _OVERSAMPLING, columns * _OVERSAMPLING), np.float32)
    padded[top : top + fine.shape[0], : fine.shape[1]] = fine / 255
    coverage = padded.reshape(rows, _OVERSAMPLING, columns, _OVERSAMPLING).mean((1, 3))
    return Ink((255 * coverage**_WEIGHT).astype(np.uint8), (top + ascent) // _OVERSAMPLING)
