"""The export function."""

import re
from collections.abc import Mapping
from typing import Any

from lobelab.errors import LobelabError, brief
from lobelab.export.snippet import ExportOptions
from lobelab.export.subject import ExportSubject, subject_of
from lobelab.export.targets import TARGETS
from lobelab.formats.files import PathLike
from lobelab.material import Material
from lobelab.values import one_of, truth

MAX_PREFIX = 32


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
    """Shader code for a material, or for one term such as "ndf/ggx". See docs/export.md.

    target: glsl, glsl-es, hlsl, wgsl, metal, osl, vex, rsl, bevy, shadertoy, threejs, godot or brdf.
    prefix: starts every name.
    sampling: add the sampler and its pdf.
    constants: the values are constants, and there is no parameter struct and no uniform.
    ibl: add image-based lighting, which calls your own prefiltered lookup. threejs and godot have it anyway.
    Other keywords set the material's parameters, or the term's choices.
    """
    return exported(*request(source, target, prefix, sampling, constants, params, ibl))


def request(
    source: Material | PathLike,
    target: str,
    prefix: str,
    sampling: bool,
    constants: bool,
    params: Mapping[str, Any],
    ibl: bool = False,
) -> tuple[ExportSubject, str, ExportOptions]:
    """`export`'s arguments, checked."""
    target = one_of("target", target, TARGETS)
    _check_prefix(prefix)
    options = ExportOptions(
        prefix, truth("sampling", sampling), truth("constants", constants), truth("ibl", ibl)
    )
    engine = TARGETS[target].engine
    subject = subject_of(source, params, engine)
    if subject.term and options.sampling and (engine or subject.component != "d"):
        raise LobelabError(
            "of the terms only a distribution has a sampler, and only as a plain snippet; "
            "leave out --sampling, or export microfacet"
        )
    if options.ibl and not TARGETS[target].ibl_entry:
        having = ", ".join(name for name, each in TARGETS.items() if each.ibl_entry)
        raise LobelabError(f"{target} has no image-based lighting; --ibl is for {having}")
    if options.ibl and subject.term:
        raise LobelabError("a term alone cannot be lit; leave out --ibl, or export microfacet")
    return subject, target, options


def exported(subject: ExportSubject, target: str, options: ExportOptions) -> str:
    return TARGETS[target].text(subject, options)


def _check_prefix(prefix: object) -> None:
    valid = isinstance(prefix, str) and re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", prefix)
    if not valid or len(str(prefix)) > MAX_PREFIX:
        raise LobelabError(
            f"the prefix {brief(prefix)} will not do: use up to {MAX_PREFIX} letters and digits, "
            "starting with a letter, with single underscores between them (like my_brdf)"
        )
    if str(prefix).split("_")[0].lower() in ("gl", "webgl"):
        raise LobelabError(f"the prefix {prefix} is reserved by GLSL; choose another")
