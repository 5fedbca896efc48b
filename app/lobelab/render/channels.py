"""Whether a model's three channels can stand for any three wavelengths. See docs/spectral.md."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from lobelab.catalog.variant import Variant
from lobelab.gpu.batch import run_rows
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import Shading, material_uniforms, program
from lobelab.material import Material, parameters_in

_SETTINGS = 6  # of the parameters
_DIRECTIONS = 64
_TOLERANCE = 1e-3

_NM = np.array([611.0, 549.0, 464.0])

_verdicts: dict[Variant, bool] = {}
_MOST_VERDICTS = 64


def treats_channels_alike(material: Material, variant: Variant, code: str) -> bool:
    """Whether each channel's result is one and the same function of that channel's values alone.

    It is tried: three wavelengths together must give what each gives in all three channels. That
    fails for a luminance, a swizzle or a colour in the code. The parameters are drawn at random,
    so the answer holds through every edit and under every map. `code` defines `spectral_params`.
    """
    if variant not in _verdicts:
        if len(_verdicts) >= _MOST_VERDICTS:
            del _verdicts[next(iter(_verdicts))]
        rng, shading = np.random.default_rng(0), replace(material.shading, variant=variant)
        settings = [_random_fields(material, rng) for _ in range(_SETTINGS)]
        _verdicts[variant] = all(
            _agrees(replace(shading, fields=fields), code) for fields in (shading.fields, *settings)
        )
    return _verdicts[variant]


def _agrees(shading: Shading, code: str) -> bool:
    with current_device() as device:
        shader, uniforms = (
            program(device, "channels", shading, code),
            material_uniforms(device, shading),
        )

        def at(channels: list[int]) -> Any:
            red, _, blue = np.eye(3)[:, channels]
            state = {"nm": tuple(_NM[channels]), "red": tuple(red), "blue": tuple(blue)}
            return run_rows(device, shader, uniforms | state, _pairs(), [3])[0]

        together = at([0, 1, 2])
        return all(
            np.allclose(at([n] * 3), together[:, [n]], _TOLERANCE, 1e-6, equal_nan=True)
            for n in range(3)
        )


def _random_fields(material: Material, rng: np.random.Generator) -> dict[str, Any]:
    fields = dict(material.shading.fields)
    for name, parameter, _ in parameters_in(material):
        if "." in name and parameter.width < 3:  # a part has had a trial of its own
            continue
        if parameter.width:
            drawn = rng.uniform(parameter.low, parameter.high, parameter.width).tolist()
            fields[name] = tuple(drawn) if parameter.width > 1 else drawn[0]
        elif parameter.kind == "bool":
            fields[name] = bool(rng.integers(2))
    return fields


@lru_cache(maxsize=1)
def _pairs() -> list[Any]:
    """A quarter lie near the mirror direction, and a quarter pass through the surface."""
    wi, wo = np.random.default_rng(1).normal(size=(2, _DIRECTIONS, 3))
    wi[:, 2], wo[:, 2] = np.abs(wi[:, 2]) + 0.1, np.abs(wo[:, 2]) + 0.1
    wi[::4] = wo[::4] * [-1, -1, 1] + 0.05 * wi[::4]
    wi[1::4, 2] *= -1
    return [(w / np.linalg.norm(w, axis=1, keepdims=True)).astype(np.float32) for w in (wi, wo)]
