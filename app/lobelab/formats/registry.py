"""The table of file formats. Every command and the viewer ask it what a file is."""

import importlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from lobelab.errors import LobelabError
from lobelab.formats.files import is_file, is_folder
from lobelab.formats.languages import LANGUAGES
from lobelab.formats.sniffing import Contents, Recogniser, by_suffix, in_start, magic

# "data" is a measurement or optical constants. An "environment" is an image that can hold radiance.
# A "material" is an artist's file, whose values go to one of the library's models.
Kind = Literal["data", "shader", "saved", "material", "environment", "image", "mesh", "foreign"]

Facts = Mapping[str, str]  # how a file was read, by topic: columns, units, colour space...


@dataclass(frozen=True)
class Format:
    name: str  # as it follows "it is"
    kind: Kind
    suffixes: str
    recognises: Recogniser | str  # text is "module.function" in this package, imported when needed
    reader: str = ""  # (contents, options) -> Measured, Indices, Raster or Triangles
    describer: str = ""  # of an image or a mesh: (path, options) -> Facts
    advice: str = ""  # what to do with a foreign file, or how a file of this suffix should look
    material_reader: str = ""  # (path, a name or None) -> StoredMaterial; a mesh may have one too

    def matches(self, file: Contents) -> bool:
        test = _imported(self.recognises) if isinstance(self.recognises, str) else self.recognises
        return bool(test(file))

    def read(self, file: Contents, options: Mapping[str, str]) -> Any:
        return _imported(self.reader)(file, options)

    def read_material(self, path: Path, name: str | None) -> Any:
        return _imported(self.material_reader)(path, name)

    def describe(self, path: Path, options: Mapping[str, str]) -> Facts:
        facts: Facts = _imported(self.describer)(path, options)
        return facts


def _imported(name: str) -> Any:
    module, _, function = name.rpartition(".")
    return getattr(importlib.import_module(f"{__package__}.{module}"), function)


def _foreign(name: str, suffixes: str, recognises: Recogniser, advice: str = "") -> Format:
    return Format(name, "foreign", suffixes, recognises, advice=advice)


def _image(
    name: str, kind: Kind, suffixes: str, recognises: Recogniser, reader: str = "common.read_common"
) -> Format:
    return Format(name, kind, suffixes, recognises, f"rasters.{reader}", "environments.describe")


def _mesh(
    name: str, suffixes: str, recognises: Recogniser | str, reader: str, materials: str = ""
) -> Format:
    own = materials and f"materials.{materials}"
    return Format(
        name, "mesh", suffixes, recognises, reader, "meshes.describe", material_reader=own
    )


def _material(name: str, suffixes: str, recognises: Recogniser, reader: str) -> Format:
    return Format(name, "material", suffixes, recognises, material_reader=f"materials.{reader}")


def _is_gltf(file: Contents) -> object:
    """Its keys come in any order, and embedded data may fill all that a recogniser sees."""
    return _json(r"\w+" if file.suffix == ".gltf" else "(?:asset|accessors|bufferViews)")(file)


def _is_ply(file: Contents) -> object:
    return file.head.startswith((b"ply\n", b"ply\r")) or re.match(r"\s*ply\s+format\s", file.start)


def _is_btf_archive(file: Contents) -> object:
    """By a name among its first files, or in the directory at its end."""
    name = re.compile(rb"(?<![a-z])(?:[tp][lv][ _]?-?[\d.]+[ _/\\-]*){4}", re.I)
    return file.head.startswith(b"PK\x03\x04") and (
        name.search(file.head) or name.search(file.tail)
    )


def _xml(root: str) -> Recogniser:
    return in_start(rf"\A\s*(?:<[?!][^<]*)*<(?:\w+:)?{root}\b")


def _json(key: str) -> Recogniser:
    return in_start(rf'\A\s*\{{(?=\s*")[\s\S]*?"{key}"\s*:')


def _is_alta(file: Contents) -> object:
    """Its header is text even where its numbers are not."""
    start = file.start or file.head.decode("latin-1")
    return re.search(r'^[ \t"]*#(?:PARAM_IN\b|DIM[ \t,;]+\d+[ \t,;]+\d)', start, re.M | re.I)


# The last two are a function's head and a macro, which tell a shader that is mostly a table of numbers.
_SHADER = re.compile(
    r"bsdf_eval|::begin|^[ \t]*#[ \t]*include|^[ \t]*//[ \t]*@param|^[ \t]*shader_type\b"
    r"|\)\s{0,80}(?:(?:->|:)[^{\n]{1,80})?\{|^[ \t]*#(?:define|ifndef|pragma)\b",
    re.M | re.I,
)
_SHADER_SUFFIXES = " ".join([".brdf .h .inc", *(language.suffixes for language in LANGUAGES)])

_AS_CSV = "save the table as CSV"
_AS_GLTF = "export it as glTF"
_AS_PNG = "save it as PNG or EXR"
_BY_HAND = "give its values to a model such as gltf or disney, with --set and --map"

# The first whose recogniser matches counts, so signatures come before what only looks right.
FORMATS = (
    Format("a Lobelab material or scene", "saved", ".toml", lambda file: file.suffix == ".toml"),
    _foreign(
        "a Git LFS pointer", "", magic(b"version https://git-lfs"), "fetch it with `git lfs pull`"
    ),
    # Binary
    Format(
        "an RGL file",
        "data",
        ".bsdf",
        magic(b"tensor_file\0"),
        "measured.readers.read_rgl",
        advice="starts with `tensor_file`",
    ),
    Format(
        "a MERL table", "data", ".binary", "measured.readers.is_merl", "measured.readers.read_merl"
    ),
    Format(
        "a Lobelab BTF",
        "data",
        ".lbtf",
        magic(b"Lobelab BTF\0"),
        "btf.readers.read_lbtf",
        advice="`lobelab btf` writes",
    ),
    Format(
        "a factorised BTF from Bonn",
        "data",
        ".btf",
        magic(b"!DFMF", b"!FMF"),
        "btf.readers.read_bonn",
        advice="starts with `!DFMF` or `!FMF`",
    ),
    _foreign(
        "a BTF in Bonn's BDI or PVF format",
        ".bdi",
        magic(b"!BDIF", b"!PVF"),
        "open its FMF or DFMF version",
    ),
    _image("an OpenEXR image", "environment", ".exr", magic(b"v/1\x01"), "exr.read_exr"),
    _image(
        "a Radiance image",
        "environment",
        ".hdr .rgbe .pic",
        lambda f: re.match(rb"#\?[A-Za-z_]+\r?\n", f.head),
        "rgbe.read_rgbe",
    ),
    _image(
        "a PFM image",
        "environment",
        ".pfm",
        lambda f: re.match(rb"P(?:F4|F|f)\s+(?:#|\d+\s+\d)", f.head),
        "pfm.read_pfm",
    ),
    _image(
        "a TIFF image",
        "environment",
        ".tif .tiff",
        magic(b"II*\0", b"MM\0*", b"II+\0"),
        "tiff.read_tiff",
    ),
    _image("a PNG image", "image", ".png", magic(b"\x89PNG")),
    _image("a JPEG image", "image", ".jpg .jpeg", magic(b"\xff\xd8\xff")),
    _image("a WebP image", "image", ".webp", lambda f: re.match(rb"RIFF[\s\S]{4}WEBP", f.head)),
    _image("a BMP image", "image", ".bmp", lambda f: re.match(rb"BM[\s\S]{4}\0{4}", f.head)),
    _image("a Targa image", "image", ".tga", lambda f: f.suffix == ".tga" and not f.is_text),
    _mesh("a binary glTF file", ".glb", magic(b"glTF"), "gltf.scene.read_gltf", "gltf.read"),
    _mesh("a PLY mesh", ".ply", _is_ply, "geometry.ply.read_ply"),
    _mesh("an STL mesh", ".stl", "geometry.stl.is_stl", "geometry.stl.read_stl"),
    _foreign("a PDF document", ".pdf", magic(b"%PDF")),
    _foreign("a USDZ archive", ".usdz", lambda file: file.suffix == ".usdz", _AS_GLTF),
    Format("an archive of a BTF's images", "data", ".zip", _is_btf_archive, "btf.readers.read_zip"),
    _foreign(
        "a ZIP archive or a spreadsheet",
        ".xlsx .ods",
        magic(b"PK\x03\x04"),
        "unpack it, or save it as CSV. A BTF's images have names like `tl045 pl020 tv030 pv090.jpg`",
    ),
    _foreign("an old Excel or Office file", ".xls", magic(b"\xd0\xcf\x11\xe0"), _AS_CSV),
    _foreign(
        "a compressed archive",
        ".gz .7z .xz .bz2 .zst .rar",
        magic(b"\x1f\x8b", b"7z\xbc\xaf", b"\xfd7zXZ", b"BZh91AY", b"\x28\xb5\x2f\xfd", b"Rar!"),
        "unpack it",
    ),
    _foreign("a MATLAB file", "", magic(b"MATLAB 5.0", b"MATLAB 7.3"), _AS_CSV),
    _foreign("an HDF5 or NetCDF file", ".h5 .nc", magic(b"\x89HDF", b"CDF\1", b"CDF\2"), _AS_CSV),
    _foreign("a NumPy array", ".npy", magic(b"\x93NUMPY"), _AS_CSV),
    _foreign("a Fourier BSDF from layerlab", "", magic(b"SCATFUN")),
    _foreign("a Blender file", ".blend", magic(b"BLENDER"), _AS_GLTF),
    _foreign("an FBX file", ".fbx", magic(b"Kaydara FBX", b"; FBX"), _AS_GLTF),
    _foreign("a Draco stream", ".drc", magic(b"DRACO"), _AS_GLTF),
    _foreign("a USD file", ".usd .usda .usdc", magic(b"PXR-USDC", b"#usda"), _AS_GLTF),
    _foreign("an Unreal asset", ".uasset", magic(b"\xc1\x83\x2a\x9e"), _BY_HAND),
    _foreign("a DDS texture", ".dds", magic(b"DDS |"), _AS_PNG),
    _foreign("a KTX texture", ".ktx .ktx2", magic(b"\xabKTX"), _AS_PNG),
    _foreign("a Photoshop document", ".psd", magic(b"8BPS"), _AS_PNG),
    _foreign("a GIF image", ".gif", magic(b"GIF87a", b"GIF89a"), _AS_PNG),
    _foreign(
        "an AVIF or HEIF image",
        ".avif .heic",
        lambda file: file.head[4:12] in (b"ftypavif", b"ftypheic", b"ftypmif1"),
        _AS_PNG,
    ),
    _foreign("compiled SPIR-V", "", magic(b"\x03\x02\x23\x07"), "open its source"),
    _foreign("a compiled Direct3D shader", ".cso .dxil", magic(b"DXBC"), "open its source"),
    Format(
        "an MIT CSAIL table",
        "data",
        ".dat",
        "measured.readers.is_csail",
        "measured.readers.read_csail",
    ),
    Format("an ALTA file", "data", ".alta", _is_alta, "measured.alta.read", advice="has #DIM"),
    # Text with a signature
    _mesh("a glTF file", ".gltf", _is_gltf, "gltf.scene.read_gltf", "gltf.read"),
    _mesh(
        "an OBJ mesh",
        ".obj",
        lambda file: file.suffix == ".obj" and file.is_text,
        "geometry.obj.read_obj",
        "wavefront.read_of_obj",
    ),
    _material("a MaterialX document", ".mtlx", _xml("materialx"), "mtlx.reader.read"),
    _material("a Wavefront material", ".mtl", in_start(r"^[ \t]*newmtl[ \t]"), "wavefront.read"),
    _foreign("a Unity material", ".mat", in_start(r"\A%YAML.*\n%TAG !u!"), _BY_HAND),
    _foreign("a Godot resource", ".tres .tscn", in_start(r"\A\[gd_(?:resource|scene)"), _BY_HAND),
    _foreign("a Mitsuba scene", "", _xml("(?:scene|bsdf)"), _BY_HAND),
    Format("a Klems BSDF", "data", "", _xml("WindowElement"), "measured.klems.read"),
    _foreign(
        "a web page", ".html", in_start(r"\A\s*<(?:!doctype )?html"), "download the file itself"
    ),
    _foreign("an XML document", ".xml", in_start(r"\A\s*<\?xml\b")),
    _foreign("a JSON document", ".json", in_start(r'\A\s*\[?\s*\{\s*"[^"\n]*"\s*:'), _BY_HAND),
    # Text that is told by what it holds
    Format("a shader", "shader", _SHADER_SUFFIXES, lambda file: _SHADER.search(file.text)),
    _foreign(
        "a LightTools BSDF",
        "",
        lambda file: "ScatterAzimuth" in file.start and re.search(r"^AOI\s", file.start, re.M),
    ),
    Format(
        "a Zemax BSDF",
        "data",
        ".bsdf",
        in_start(r'^[ \t"]*(?:ScatterType|SpectralContent|ScatterAzimuth)\b'),
        "measured.zemax.read",
        advice="has a ScatterType line",
    ),
    Format(
        "a Zernike series from NIST",
        "data",
        "",
        in_start(r"\A\s*(?:#.*\n\s*){0,99}(?:1[,; \t]+){2}(?:0[,; \t]+){5}[\d.][\d.,eE+-]*[ \t]*$"),
        "measured.zernike.read",
    ),
    _foreign("a Speos BSDF", "", in_start(r"\AOPTIS - "), "export it for Zemax"),
    _foreign("a FRED scatter table", "", in_start(r"^type bsdf_data\b"), "export it for Zemax"),
    Format(
        "a pbrt measurement", "data", "", "measured.cornell.recognises", "measured.cornell.read"
    ),
    Format(
        "one of pbrt's two spectra of optical constants",
        "data",
        "",
        "measured.readers.is_spectrum_pair",
        "measured.readers.read_spectrum_pair",
    ),
    Format(
        "a refractiveindex.info file",
        "data",
        ".yml .yaml",
        "measured.readers.is_yaml",
        "measured.readers.read_yaml",
        advice="has a DATA list",
    ),
    Format(
        "an ASTM E1392 table",
        "data",
        ".astm",
        "measured.readers.is_astm",
        "measured.readers.read_table",
        advice="has a VARS line and rows of numbers",
    ),
    Format(
        "a table of optical constants",
        "data",
        ".nk",
        "measured.readers.is_indices",
        "measured.readers.read_table",
    ),
    Format(
        "a table of numbers",
        "data",
        ".csv .tsv .dat",
        "measured.readers.is_table",
        "measured.readers.read_table",
    ),
    _foreign("a pbrt scene", ".pbrt", by_suffix, _BY_HAND),
    _foreign("a Substance file", ".sbs .sbsar .spp", by_suffix, "export its maps as images"),
    _foreign("an X-Rite AxF file", ".axf", by_suffix),
)

FOLDER = _material("a folder of maps", "", by_suffix, "folder.read")

_WHAT_OPENS = "Lobelab opens shaders, its own .toml files, measured BRDFs and optical constants"
_USES = {
    "environment": "use it with --env or --map",
    "image": "use it with --map or --env",
    "mesh": "use it with --shape",
}


def format_of(file: Contents) -> Format:
    """By content. A damaged file that only has the suffix is left to its reader, if that can tell why."""
    if found := next((each for each in FORMATS if each.matches(file)), None):
        return found
    expected = _with_suffix(file.suffix)
    if expected and expected[0].kind != "data" and (file.size or expected[0].kind != "foreign"):
        return expected[0]
    if not (expected := [each for each in expected if each.kind == "data"]):
        what = "text" if file.is_text else "binary data"
        problem = f"{what} of no format that Lobelab knows" if file.size else "empty"
    else:
        names = (each.name + f", which {each.advice}" * bool(each.advice) for each in expected)
        problem = f"{'empty, ' * (not file.size)}not {', nor '.join(names)}"
    raise LobelabError(f"{file.path} is {problem}; {_WHAT_OPENS}")


def kind_of(path: Path) -> Kind | None:
    """Never raises. A file that cannot be read goes by its suffix, and its reader will say why."""
    if is_folder(path):
        return FOLDER.kind
    try:
        if is_file(path):
            return format_of(Contents(path)).kind
    except LobelabError:
        pass
    return next((each.kind for each in _with_suffix(path.suffix.lower())), None)


def material_format(path: Path) -> Format | None:
    """The format of a file or a folder that may hold artists' materials; None for any other."""
    if is_folder(path):
        return FOLDER
    try:
        found = format_of(Contents(path)) if is_file(path) else None
    except LobelabError:  # whoever opens it will say why
        return None
    return found if found and found.material_reader else None


def suffixes_of(*kinds: Kind) -> tuple[str, ...]:
    found = (suffix for each in FORMATS if each.kind in kinds for suffix in each.suffixes.split())
    return tuple(dict.fromkeys(found))


def misplaced(path: Path, found: Format, wanted: str) -> LobelabError:
    """The error for a file of another kind than is wanted, which is a noun such as "material"."""
    if found.kind == "foreign":
        advice = found.advice or _WHAT_OPENS
        return LobelabError(f"{path} is {found.name}, which Lobelab does not read; {advice}")
    use = f"; {_USES[found.kind]}" if found.kind in _USES else ""
    article = "an" if wanted[0] in "aeiou" else "a"
    return LobelabError(f"{path} is not {article} {wanted}: it is {found.name}{use}")


def expect(path: Path, wanted: str, *kinds: Kind) -> Format:
    """The file's format, which must be of one of the kinds."""
    if (found := format_of(Contents(path))).kind not in kinds:
        raise misplaced(path, found, wanted)
    return found


def _with_suffix(suffix: str) -> list[Format]:
    return [each for each in FORMATS if suffix in each.suffixes.split()]
