"""An environment as GGX lobes of several widths reflect it, in a chain of mipmaps."""

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.target import texture_from
from lobelab.render.environment_map import environment_map
from lobelab.render.live import denoise
from lobelab.render.scene import Environment
from lobelab.values import Floats

_ROWS = 256  # of the first level
_LEVELS = 5

# Of each level of a Gaussian pyramid, in its own texels, once it is read bilinearly.
_SIGMA = 0.65

# A GGX lobe of radius a is a mixture of Gaussians of variance a²/2s, with s exponentially
# distributed. These are its shares in the octaves around a/2 and a, and in those beyond.
_MIXTURE = (0.37, 0.41, 0.22)


class Prefiltered:
    def __init__(self, device: Device, pixels: Floats) -> None:
        gaussians = [_resampled(pixels)]
        while len(gaussians) < _LEVELS + len(_MIXTURE) - 1:
            gaussians.append(denoise.reduced(gaussians[-1]))
        gaussians = [_widened_at_poles(level) for level in gaussians]
        levels = []
        for number in range(_LEVELS):
            mixed = _MIXTURE[-1] * gaussians[number + len(_MIXTURE) - 1]
            for step in reversed(range(len(_MIXTURE) - 1)):
                finer = gaussians[number + step]
                mixed = _MIXTURE[step] * finer + denoise.enlarged(mixed, finer.shape)
            levels.append(np.stack([*mixed, mixed[0]], -1, dtype=np.float32))
        self._texture = texture = texture_from(device, levels[0], smooth=True)
        texture.repeat_x = True
        texture.build_mipmaps(0, _LEVELS - 1)
        for number, level in enumerate(levels):
            texture.write(level, level=number)
        self.uniforms = {"env_prefiltered": texture, "first_radius": 2 * _SIGMA * np.pi / _ROWS}

    def release(self) -> None:
        self._texture.release()


def prefiltered(device: Device, environment: Environment) -> Prefiltered:
    source = environment_map(device, environment)
    return device.cached(source, lambda: Prefiltered(device, source.pixels()), "prefiltered", 2)


def _resampled(pixels: Floats) -> Floats:
    """To (3, _ROWS, 2 * _ROWS), by a tent filter, which keeps the energy of a small sun."""
    from PIL import Image

    planes = (Image.fromarray(np.ascontiguousarray(pixels[..., n])) for n in range(3))
    return np.array([p.resize((2 * _ROWS, _ROWS), Image.Resampling.BILINEAR) for p in planes])


def _widened_at_poles(planes: Floats) -> Floats:
    """A row's texels narrow with the sine of its angle from the pole, so its blur must span more."""
    _, rows, columns = planes.shape
    sines = np.sin((np.arange(rows)[:, None] + 0.5) * np.pi / rows)
    variance = _SIGMA**2 * (1 / sines**2 - 1)
    # The discrete Gaussian, which has no negative lobes for a sun to ring in (Lindeberg 1990).
    transfer = np.exp(variance * (np.cos(2 * np.pi * np.fft.rfftfreq(columns)) - 1))
    blurred = np.fft.irfft(np.fft.rfft(planes.astype(float)) * transfer, columns)
    return np.asarray(np.maximum(blurred, 0), np.float32)
