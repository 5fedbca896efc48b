"""The built-in room and park have a photograph's range and detail."""

import numpy as np
import pytest

from lobelab.render.environments import radiance_of


@pytest.mark.parametrize(("name", "least_stops"), [("room", 12), ("park", 18)])
def test_a_panorama_is_neutral_and_has_range_and_detail(name, least_stops):
    pixels = radiance_of(name).pixels
    weights = np.sin(np.linspace(0, np.pi, len(pixels)))
    mean = np.average(pixels.mean(1), axis=0, weights=weights)
    assert mean == pytest.approx(mean.mean(), rel=0.1)
    assert 0.4 < mean.mean() < 0.9
    stops = np.log2(pixels.mean(-1))
    assert stops.max() - np.percentile(stops, 1) > least_stops
    # A photographed square at sunset has 0.15, and `studio` 0.02.
    assert np.average(np.abs(stops - np.roll(stops, 2, 1)).mean(1), weights=weights) > 0.12
