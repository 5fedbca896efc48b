"""The targets that are material files. `analysis/exporting.py` fits other materials for them."""

from lobelab.export.documents.document import Document
from lobelab.export.documents.gltf import Gltf
from lobelab.export.documents.mtlx import Mtlx

DOCUMENTS: dict[str, Document] = {document.name: document() for document in (Mtlx, Gltf)}
