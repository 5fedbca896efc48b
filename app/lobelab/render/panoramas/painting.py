"""What the panoramas are painted with."""

from typing import Any

import numpy as np

from lobelab.values import Floats

Color = tuple[float, float, float]


def grid(width: int) -> tuple[Floats, Floats]:
    """Each column's azimuth and each row's elevation in degrees, shaped to broadcast."""
    azimuth = 180 - (np.arange(width, dtype=np.float32) + 0.5) * (360 / width)
    return azimuth[None, :], np.linspace(90, -90, width // 2, dtype=np.float32)[:, None]


def smoothstep(low: float, high: float, x: Floats) -> Floats:
    t = np.clip((x - low) / (high - low), 0, 1)
    return np.asarray(t * t * (3 - 2 * t))


def tinted(brightness: Any, color: Color) -> Floats:
    return np.stack([brightness * channel for channel in color], -1, dtype=np.float32)


def facing(width: int, azimuth: float, elevation: float) -> tuple[Floats, Floats, Floats]:
    """Each pixel's direction as seen looking towards a direction: across, up and ahead."""
    a, e = (np.radians(angle) for angle in grid(width))
    tilt, turn = np.float32(np.radians(elevation)), a - np.float32(np.radians(azimuth))
    level = np.cos(e) * np.cos(turn)
    up = np.sin(e) * np.cos(tilt) - level * np.sin(tilt)
    return np.cos(e) * np.sin(turn), up, np.sin(e) * np.sin(tilt) + level * np.cos(tilt)


def noise(size: int, falloff: float, seed: int) -> Floats:
    """A square that tiles, of mean 0 and deviation 1, whose amplitudes fall as frequency**-falloff."""
    frequency = np.hypot(np.fft.fftfreq(size, 1 / size)[:, None], np.arange(size // 2 + 1))
    phase = np.exp(2j * np.pi * np.random.default_rng(seed).random(frequency.shape))
    field = np.fft.irfft2(phase * (frequency > 0) / np.maximum(frequency, 2) ** falloff)
    return np.asarray(field / field.std(), np.float32)


def looked_up(image: Floats, row: Floats, column: Floats) -> Floats:
    """The nearest texels of an image that repeats."""
    height, width = image.shape[:2]
    rows, columns = (np.floor(place).astype(np.int32) for place in (row, column))
    texels = image.reshape(height * width, *image.shape[2:])
    return np.asarray(texels.take(rows % height * width + columns % width, axis=0))


def interpolated(image: Floats, row: Floats, column: Floats) -> Floats:
    """The same for a colour image, bilinearly, where its texels are larger than pixels."""
    row, column = row - 0.5, column - 0.5
    down, across = (row % 1)[..., None], (column % 1)[..., None]
    upper, lower = (
        (1 - across) * looked_up(image, at, column) + across * looked_up(image, at, column + 1)
        for at in (row, row + 1)
    )
    return np.asarray((1 - down) * upper + down * lower)


def antialiased(pixels: Floats) -> Floats:
    """Softens the steps that nearest texels leave on edges."""
    across = 2 * pixels + np.roll(pixels, 1, 1) + np.roll(pixels, -1, 1)
    result = across / 4
    result[1:-1] = (2 * across[1:-1] + across[:-2] + across[2:]) / 16
    return np.asarray(result)
