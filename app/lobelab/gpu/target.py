"""Textures to draw into, and the passage of arrays to and from them."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import GraphicsError
from lobelab.gpu.device import Device

_DTYPES = {"f4": np.float32, "f1": np.uint8}


class Target:
    """A framebuffer and its RGBA textures. Row 0 of a texture is row 0 of its array."""

    def __init__(
        self, device: Device, size: tuple[int, int], dtype: str = "f4", layers: int = 1
    ) -> None:
        import moderngl

        self.size, self._dtype = size, dtype
        try:
            self.textures = [device.context.texture(size, 4, dtype=dtype) for _ in range(layers)]
            self.framebuffer = device.context.framebuffer(self.textures)
        except moderngl.Error as error:
            cause = " ".join(str(error).split())
            raise GraphicsError(
                f"the driver refused a {size[0]}x{size[1]} image: {cause}"
            ) from None
        for texture in self.textures:
            texture.filter = (moderngl.NEAREST, moderngl.NEAREST)
            texture.repeat_x = texture.repeat_y = False
        self.texture = self.textures[0]

    def read(self, layer: int = 0) -> NDArray[Any]:
        """(height, width, 4)."""
        pixels = np.empty((self.size[1], self.size[0], 4), _DTYPES[self._dtype])
        self.framebuffer.read_into(pixels, components=4, attachment=layer, dtype=self._dtype)
        return pixels

    def release(self) -> None:
        self.framebuffer.release()
        for texture in self.textures:
            texture.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()
