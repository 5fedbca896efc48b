"""The export function."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from lobelab.catalog.parameters import format_value
from lobelab.errors import LobelabError, brief
from lobelab.export.engines import engine_file, engine_notes
from lobelab.export.snippet import Options, Snippet, material_snippet, term_snippet
from lobelab.export.subject import Subject, subject_of
from lobelab.export.targets import TARGETS
from lobelab.export.writing import code_of, heading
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
    **params: Any,
) -> str:
    """Shader code for a material, or for one term such as "ndf/ggx". See docs/export.md.

    target: glsl, glsl-es, hlsl, wgsl, shadertoy, threejs, godot or brdf.
    prefix: starts every name.
    sampling: add the sampler and its pdf.
    constants: the values are constants, and there is no parameter struct and no uniform.
    Other keywords set the material's parameters, or the term's choices.
    """
    return exported(*request(source, target, prefix, sampling, constants, params))


def request(
    source: Material | PathLike,
    target: str,
    prefix: str,
    sampling: bool,
    constants: bool,
    params: Mapping[str, Any],
) -> tuple[Subject, str, Options]:
    """`export`'s arguments, checked."""
    target = one_of("target", target, TARGETS)
    _check_prefix(prefix)
    options = Options(prefix, truth("sampling", sampling), truth("constants", constants))
    engine = TARGETS[target].engine
    subject = subject_of(source, params, engine)
    if subject.term and options.sampling and (engine or subject.component != "d"):
        raise LobelabError(
            "of the terms only a distribution has a sampler, and only as a plain snippet; "
            "leave out --sampling, or export microfacet"
        )
    return subject, target, options


def exported(subject: Subject, target: str, options: Options) -> str:
    if TARGETS[target].engine:
        return engine_file(subject, target, options)
    if subject.term:
        snippet = term_snippet(subject, options)
        notes = list(_term_notes(subject, snippet))
    else:
        roots = ["eval", "shade"] + ["sample", "pdf"] * options.sampling
        roots += ["dirac", "dirac_count"] * subject.material.has_dirac
        snippet = material_snippet(subject, options, roots)
        notes = list(_material_notes(subject.material, options.prefix))
    if target == "glsl-es":
        notes.append('It needs "precision highp float;" and "precision highp int;" above it.')
    code = code_of(snippet, TARGETS[target].language, options.prefix)
    return f"{heading(subject, snippet, notes)}\n\n{code}\n"


def omissions(subject: Subject, target: str, options: Options) -> list[str]:
    """What the user should be told that the target leaves out. The file says so too."""
    told = TARGETS[target].engine and not subject.term
    return engine_notes(subject, target, options.sampling) if told else []


def _check_prefix(prefix: object) -> None:
    valid = isinstance(prefix, str) and re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", prefix)
    if not valid or len(str(prefix)) > MAX_PREFIX:
        raise LobelabError(
            f"the prefix {brief(prefix)} will not do: use up to {MAX_PREFIX} letters and digits, "
            "starting with a letter, with single underscores between them (like my_brdf)"
        )
    if str(prefix).split("_")[0].lower() in ("gl", "webgl"):
        raise LobelabError(f"the prefix {prefix} is reserved by GLSL; choose another")


def _material_notes(material: Material, prefix: str) -> Iterator[str]:
    yield (
        f"{prefix}_eval is in 1/sr, without the cosine. "
        "z is the normal; wi points to the light, wo to the viewer."
    )
    if material.has_dirac:
        yield f"It leaves out perfectly sharp (Dirac) lobes: {prefix}_dirac lists those."
    if "transmits" in material.traits:
        yield "Transmission, with wi.z * wo.z < 0, includes the squared ratio of the indices."
    if "stochastic" in material.traits:
        yield "Its value is a noisy estimate, seeded by the two directions."


def _term_notes(subject: Subject, snippet: Snippet) -> Iterator[str]:
    if subject.component == "f":
        yield "c is the cosine of the angle of incidence; the index is ior + i k."
    else:
        yield "Directions are unit, with z the normal. alpha is roughness squared, at least 1e-4."
    for field in snippet.fields:
        unit = f" {field.parameter.unit}".rstrip()
        yield f"{field.path} (by default {format_value(field.value)}{unit}): {field.parameter.help}"
