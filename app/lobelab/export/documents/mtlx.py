"""MaterialX."""

from collections.abc import Sequence
from pathlib import Path

from lobelab.export.documents.document import Document, Written
from lobelab.material import Material


class Mtlx(Document):
    name, about, suffixes = "mtlx", "a MaterialX document", (".mtlx",)
    models = ("openpbr", "gltf")

    def write(self, material: Material, path: Path | None, remarks: Sequence[str]) -> Written:
        from lobelab.export.documents.mtlx_nodes import Writer  # no other target needs it

        return Writer(material, path).written(remarks)
