"""Compares an engine's picture of the sphere with `lobelab.render`'s."""

import numpy as np

import lobelab
from lobelab.analysis import flip


def assert_matches_render(pixels, material, **settings):
    found = difference(pixels, material, **settings)
    assert found < 1, f"{found:.2f} times the limit"


def difference(pixels, material, **settings):
    """For 8-bit sRGB with the top row first, in units of the limit: half a level on average, and two
    levels at the 99th percentile. The rim is left out, as a browser antialiases it after encoding."""
    size = len(pixels)
    linear = np.clip(lobelab.render(material, size=size, samples=16, **settings), 0, 1)
    curved = 1.055 * linear ** (1 / 2.4) - 0.055
    expected = 255 * np.where(linear < 0.0031308, 12.92 * linear, curved)
    assert (expected.max(-1) > 8).mean() > 0.1
    rim = size / 2 / 0.29 / 15**0.5
    radius = np.hypot(*(np.indices((size, size)) + 0.5 - size / 2))
    levels = np.abs(pixels[..., :3] - expected).max(-1)[np.abs(radius - rim) > 1.5]
    return max(levels.mean() / 0.5, np.percentile(levels, 99) / 2)


def on_the_sphere(size):
    """The pixels that it covers whole, with a margin."""
    return np.hypot(*(np.indices((size, size)) + 0.5 - size / 2)) < size / 2 / 0.29 / 15**0.5 - 1.5


def errors(actual, expected, where=None):
    """Of linear pictures, over the sphere alone: the relative error of the mean, and the mean FLIP."""
    where = on_the_sphere(len(expected)) if where is None else where
    seen = flip.error_map(expected, np.where(where[..., None], actual, expected))
    return float(actual[where].mean() / expected[where].mean() - 1), float(seen[where].mean())
