"""glTF 2.0, as .gltf or .glb."""

from collections.abc import Sequence
from pathlib import Path

from lobelab.export.documents.document import Document, Written
from lobelab.material import Material


class Gltf(Document):
    name, about, suffixes = "gltf", "a glTF file, with a sphere to carry it", (".gltf", ".glb")
    models = ("gltf",)

    def write(self, material: Material, path: Path | None, remarks: Sequence[str]) -> Written:
        from lobelab.export.documents.gltf_material import written  # no other target needs it

        return written(material, path is not None and path.suffix.lower() == ".glb", remarks)
