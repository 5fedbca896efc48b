"""Render targets, and transfers between textures and arrays."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import GraphicsError
from lobelab.gpu.device import Device

if TYPE_CHECKING:
    import moderngl

RGBA32F, RGBA16F = 0x8814, 0x881A
_DTYPES = {"f4": np.float32, "f1": np.uint8}


def texture_from(
    device: Device,
    pixels: NDArray[Any],
    smooth: bool = False,
    stored_as: int | None = None,
    repeat: bool = False,
) -> "moderngl.Texture":
    """From a (height, width) or (height, width, channels) array. Bytes stay bytes, read as 0 to 1."""
    import moderngl

    height, width, channels = np.atleast_3d(pixels).shape
    if max(width, height) > (limit := device.context.info["GL_MAX_TEXTURE_SIZE"]):
        raise GraphicsError(f"this driver takes images up to {limit} a side, not {width}x{height}")
    dtype = "f1" if pixels.dtype == np.uint8 else "f4"
    data = np.ascontiguousarray(pixels, _DTYPES[dtype])
    texture = device.context.texture(
        (width, height), channels, data, dtype=dtype, internal_format=stored_as
    )
    texture.filter = (moderngl.LINEAR if smooth else moderngl.NEAREST,) * 2
    texture.repeat_x = texture.repeat_y = repeat
    return texture


class Target:
    """A framebuffer and its RGBA textures. Row 0 of a texture is row 0 of its array."""

    def __init__(
        self,
        device: Device,
        size: tuple[int, int],
        dtype: str = "f4",
        layers: int = 1,
        depth: bool = False,
    ) -> None:
        import moderngl

        self.size, self._dtype = size, dtype
        try:
            self.textures = [device.context.texture(size, 4, dtype=dtype) for _ in range(layers)]
            self._depth = device.context.depth_renderbuffer(size) if depth else None
            self.framebuffer = device.context.framebuffer(self.textures, self._depth)
        except moderngl.Error as error:
            cause = " ".join(str(error).split())
            raise GraphicsError(
                f"the driver refused a {size[0]}x{size[1]} image: {cause}"
            ) from None
        for texture in self.textures:
            texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
            texture.repeat_x = texture.repeat_y = False
        self.texture = self.textures[0]

    def read(self, channels: int = 4, layer: int = 0) -> NDArray[Any]:
        """(height, width, channels)."""
        pixels = np.empty((self.size[1], self.size[0], channels), _DTYPES[self._dtype])
        self.framebuffer.read_into(pixels, components=channels, attachment=layer, dtype=self._dtype)
        return pixels

    def release(self) -> None:
        self.framebuffer.release()
        if self._depth:
            self._depth.release()
        for texture in self.textures:
            texture.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()
