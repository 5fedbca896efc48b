"""An environment on the GPU, and the light samples drawn from it. See docs/rendering.md."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from lobelab import disk_cache
from lobelab.formats.files import stamp
from lobelab.gpu.device import Device
from lobelab.gpu.programs import program
from lobelab.gpu.target import RGBA16F, RGBA32F, Target, texture_from
from lobelab.render.environments import Reader, radiance_of
from lobelab.render.importance import CLUSTERS, Importance
from lobelab.render.read_ahead import take
from lobelab.render.scene import Environment
from lobelab.values import Floats

_MEMBERS = 16  # the light samples of a cluster, which fill a row of the table

_MOST_ALIGNED = 3 * 4096 * 2048  # beyond this many values, memory matters more than speed


class EnvironmentMap:
    def __init__(
        self, device: Device, pixels: Floats, importance: Importance, name: str | None = None
    ) -> None:
        self._device, self.importance, self._name = device, importance, name
        self._textures = {
            "env_radiance": texture_from(device, pixels, smooth=True, stored_as=_storage(pixels)),
            "env_ranks": texture_from(device, importance.ranks),
            "importance": texture_from(device, importance.nodes, smooth=True),
            "places": texture_from(device, np.zeros((CLUSTERS, _MEMBERS, 2))),
        }
        for texture in self._textures.values():
            texture.repeat_x = True
        self._table = Target(device, (2 * _MEMBERS, CLUSTERS))
        self._drawn: Any = None

    def uniforms(self, environment: Environment, turn: int, seed: int) -> dict[str, Any]:
        """What passes/light_samples.glsl needs, with a fresh table for each turn and seed."""
        uniforms = self._textures | {
            "env_turn": environment.rotation / 360,
            "env_intensity": environment.intensity,
            "env_importance": self.importance.density,
            "background_visible": environment.visible,
        }
        if self._drawn != (wanted := (environment.rotation, environment.intensity, turn, seed)):
            places = self.importance.places(
                CLUSTERS * _MEMBERS, np.random.default_rng([seed, turn])
            )
            self._textures["places"].write(places)
            program(self._device, "light_table").draw(self._table.framebuffer, uniforms)
            self._drawn = wanted
        return uniforms | {"light_table": self._table.texture}

    def pixels(self) -> Floats:
        """Read back, since few pictures need them again and a file's can be large."""
        texture = self._textures["env_radiance"]
        return np.frombuffer(texture.read(), np.float32).reshape(texture.height, texture.width, 3)

    def derived(self, what: str, make: Callable[[Floats], disk_cache.Arrays]) -> disk_cache.Arrays:
        """Arrays from its pixels, which for a built-in one may be those of an earlier run."""
        return disk_cache.cached(self._name and f"{what} {self._name}", lambda: make(self.pixels()))

    def release(self) -> None:
        self._table.release()
        for texture in self._textures.values():
            texture.release()


def environment_map(device: Device, environment: Environment) -> EnvironmentMap:
    source = environment.source
    reader = Reader(environment.options)
    key = (source, reader, stamp(source) if isinstance(source, Path) else None)

    def made() -> EnvironmentMap:
        radiance = take(reader, source) if isinstance(source, Path) else radiance_of(source)
        pixels = radiance.pixels
        importance = prepared(source) if isinstance(source, str) else Importance(pixels)
        return EnvironmentMap(
            device, pixels, importance, source if isinstance(source, str) else None
        )

    return device.cached(key, made, cache="environments", most=2)


@lru_cache(maxsize=2)
def prepared(name: str) -> Importance:
    """For a built-in environment. The viewer asks for it while its window opens."""
    return Importance(radiance_of(name).pixels, name)


def _storage(pixels: Floats) -> int | None:
    """Lookups wait for memory, so half floats are used where they lose nothing, as for most files.
    Otherwise a fourth channel makes llvmpipe a third faster."""
    spare_bits = np.bitwise_or.reduce(pixels.view(np.uint32), axis=None) & 0x1FFF
    # Under 6e-5 a half has fewer bits, which only a very dim picture would show.
    if not spare_bits and pixels.max() <= 65504 and np.median(pixels[::16, ::16]) > 1e-3:
        return RGBA16F
    return RGBA32F if pixels.size < _MOST_ALIGNED else None
