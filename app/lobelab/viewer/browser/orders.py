"""What a thumbnail is to show."""

from dataclasses import dataclass

from lobelab.catalog.maps import Map


@dataclass(frozen=True)
class Texels:
    """A map as its parameter reads it."""

    image: Map
    name: str
    width: int = 3
    is_color: bool = False


@dataclass(frozen=True)
class Order:
    subject: str | Texels  # a library name, a material's file or an image
    size: int
    is_file: bool = False
    version: object = None  # changes with the file
