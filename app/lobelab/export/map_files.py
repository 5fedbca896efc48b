"""Puts a material's images beside its exported shader, where the engine looks for them."""

import warnings
from pathlib import Path

from lobelab.catalog.shader import short_path
from lobelab.errors import RepairWarning
from lobelab.export.maps import image_files
from lobelab.export.targets.engine import SceneEngine
from lobelab.export.targets.target import ExportTarget
from lobelab.formats import images
from lobelab.formats.files import is_file, resolved, write_atomic
from lobelab.material import Material


def copy_maps(material: Material, target: ExportTarget, shader: Path) -> str:
    """Returns a sentence if it copied any. Another image of the same name is never overwritten."""
    if not isinstance(target, SceneEngine):
        return ""
    count = 0
    for (file, layer), name in image_files(material).items():
        if (copy := resolved(shader.with_name(name))) == file or not target.can_load(name):
            continue
        data = images.image_file(file, layer)[1]
        if layer is not None or not is_file(copy):  # an image inside a glTF file has a name of ours
            write_atomic(copy, data)
            count += 1
        elif copy.stat().st_size != len(data) or copy.read_bytes() != data:
            problem = f"{short_path(copy)} differs from {short_path(file)}, and was not overwritten"
            fix = "delete it and export again, or the shader will use it"
            warnings.warn(f"{problem}; {fix}", RepairWarning, stacklevel=2)
    return "" if not count else f"Copied {count} map{'s' * (count > 1)} beside {shader.name}."
