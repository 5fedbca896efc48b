"""Export to every target. A material file may need a fit, which `lobelab.export` stands below."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lobelab.catalog.library import is_term_name
from lobelab.errors import LobelabError, RepairWarning
from lobelab.export import TARGETS
from lobelab.export import export as export_code
from lobelab.export.documents import DOCUMENTS
from lobelab.export.documents.document import Written
from lobelab.formats.files import PathLike, as_path, check_writable, write_atomic
from lobelab.material import Material, as_material
from lobelab.values import one_of

if TYPE_CHECKING:
    from lobelab.analysis.conversion import Conversion

Progress = Callable[[float], None]


@dataclass(frozen=True)
class MaterialFile:
    conversion: "Conversion"
    written: Written

    @property
    def omissions(self) -> tuple[str, ...]:
        return (*self.conversion.omissions, *self.written.omissions)

    def save(self, path: Path) -> None:
        for name, data in self.written.beside.items():
            write_atomic(path.with_name(name), data)
        write_atomic(path, self.written.data)

    def text(self) -> str:
        if self.written.beside:
            names = ", ".join(self.written.beside)
            raise LobelabError(f"it needs {names} beside it, so export it to a file")
        return self.written.data.decode()


def export(
    source: Material | PathLike,
    /,
    target: str = "glsl",
    prefix: str = "brdf",
    *,
    sampling: bool = False,
    constants: bool = False,
    ibl: bool = False,
    **params: Any,
) -> str:
    """Write shader code for a material or for one term. See docs/export.md.

    Args:
        source: A `Material`; the name of a model, a preset or a file; or a term such as "ndf/ggx".
        target: "glsl", "glsl-es", "hlsl", "wgsl", "metal", "osl", "vex", "rsl", "bevy",
            "shadertoy", "threejs", "godot" or "brdf"; or "mtlx" or "gltf" for a material file.
        prefix: Starts every name in the code.
        sampling: Add the sampler and its pdf.
        constants: Make the values constants, with no parameter struct and no uniform.
        ibl: Add image-based lighting that calls your own prefiltered lookup. The targets "threejs"
            and "godot" always have environment light.
        **params: Values for the material's parameters, or the term's choices.

    Returns:
        The text of the file.
    """
    if (target := one_of("target", target, [*TARGETS, *DOCUMENTS])) in TARGETS:
        options = {"sampling": sampling, "constants": constants, "ibl": ibl}
        return export_code(source, target, prefix, **options, **params)
    if sampling or constants or ibl or prefix != "brdf":
        raise LobelabError(f"{target} holds no code; leave out prefix, sampling, constants and ibl")
    _check_whole(source)
    material = Material(source, **params) if params else source
    return _warned(material_file(material, target, None)).text()


def export_material(
    source: Material | PathLike, /, path: PathLike, *, progress: Progress | None = None
) -> "Conversion":
    """Write a MaterialX or glTF file, fitting the material if need be. See docs/material-files.md.

    Args:
        source: A `Material`, or the name of a model, a preset or a file.
        path: A .mtlx, .gltf or .glb file.
        progress: Called now and then with the fraction done, from 0 to 1.

    Returns:
        A `Conversion`, with the material that was written.
    """
    file = as_path(path)
    if not (target := document_for(file)):
        suffixes = " or ".join(suffix for each in DOCUMENTS.values() for suffix in each.suffixes)
        raise LobelabError(f"cannot write {file}: a material file's name ends in {suffixes}")
    check_writable(file)
    result = _warned(material_file(source, target, file, progress))
    result.save(file)
    return result.conversion


def document_for(path: Path) -> str | None:
    suffix = path.suffix.lower()
    return next((name for name, each in DOCUMENTS.items() if suffix in each.suffixes), None)


def material_file(
    source: Material | PathLike, target: str, path: Path | None, progress: Progress | None = None
) -> MaterialFile:
    """What would be written at the path."""
    from lobelab.analysis.conversion import convert, is_of  # code does without the fitting

    _check_whole(source)
    material, document = as_material(source), DOCUMENTS[target]
    model = next((name for name in document.models if is_of(material, name)), document.models[0])
    conversion = convert(material, model, progress=progress)
    omissions = (f"{each[0].upper()}{each[1:]}." for each in conversion.omissions)
    remarks = ["Exported by Lobelab.", str(conversion), *omissions]
    return MaterialFile(conversion, document.write(conversion.material, path, remarks))


def _check_whole(source: Material | PathLike) -> None:
    if is_term_name(source):
        raise LobelabError(f"{source} is a term, and a material file holds a whole material")


def _warned(file: MaterialFile) -> MaterialFile:
    for omission in file.omissions:
        warnings.warn(omission, RepairWarning, stacklevel=3)
    return file
