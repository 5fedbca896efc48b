"""The wavelengths that a dispersive path is traced at, and the colour that each stands for."""

from functools import cache

import numpy as np

from lobelab.values import Floats

NODES = 64  # the length of `spectrum` in passes/preview.glsl

# Each channel's band as a Gaussian: its centre and width in nm, near those of the Rec. 709 matching
# functions. Those have negative lobes, which would make single pixels negative.
_BANDS = np.array([(608.0, 27.0), (540.0, 30.0), (452.0, 22.0)])


@cache
def spectrum() -> Floats:
    """(NODES, 4): red, green, blue and nm. Interpolated at an even random place, its mean is white."""
    nm = np.linspace(400, 680, 561)
    bands = np.exp(-0.5 * ((nm[:, None] - _BANDS[:, 0]) / _BANDS[:, 1]) ** 2) / _BANDS[:, 1]
    share = np.cumsum(bands.sum(1))
    nodes = np.interp(np.linspace(share[0], share[-1], NODES), share, nm)
    colors = np.stack([np.interp(nodes, nm, band) for band in (bands / bands.sum(1)[:, None]).T], 1)
    colors /= np.trapezoid(colors, dx=1 / (NODES - 1), axis=0)
    return np.column_stack([colors, nodes]).astype(np.float32)
