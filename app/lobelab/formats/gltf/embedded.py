"""The images inside a glTF file. A map names one by its index, as its `layer`."""

from pathlib import Path

from lobelab.errors import LobelabError, brief
from lobelab.formats.gltf.document import GltfDocument


def image_bytes(document: GltfDocument, index: int) -> bytes:
    image = document.item("images", index)
    if "uri" in image:
        return document.resource(image["uri"])
    return bytes(document.view(image["bufferView"]))


def embedded_image(path: Path, layer: str) -> bytes:
    document = GltfDocument(path)
    with document.checked():
        count = len(document.json.get("images", ()))
        if not (layer.isdecimal() and int(layer) < count):
            known = f"its images are 0 to {count - 1}" if count else "it has none"
            raise LobelabError(f"{path} has no image {brief(layer)}; {known}")
        return image_bytes(document, int(layer))
