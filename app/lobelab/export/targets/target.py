"""A target that is a plain snippet, and what every target says of itself."""

import importlib
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING, ClassVar

from lobelab.catalog.link import link
from lobelab.catalog.parameters import format_value
from lobelab.compiler.printers.layout import comment
from lobelab.compiler.unit import Definition, Unit
from lobelab.errors import ShaderError
from lobelab.export.ibl import LOOKUP
from lobelab.export.snippet import PUBLIC, ExportOptions, Snippet, material_snippet, term_snippet
from lobelab.export.subject import ExportSubject
from lobelab.material import Material

if TYPE_CHECKING:
    from lobelab.compiler.printers.glsl import GlslPrinter


class ExportTarget:
    name: ClassVar[str]
    about: ClassVar[str]
    suffix: ClassVar[str]
    printer: ClassVar[str]  # in compiler/printers, as "file.Class"; it loads when it is needed
    engine: ClassVar = False  # a whole file that shades with the snippet, not the snippet alone
    remarks: ClassVar[tuple[str, ...]] = ()  # for the heading
    ibl_entry: ClassVar = ""  # its function for image-based lighting, if it can have one

    # For `verify`: which of its runners takes `runnable`'s text, how to say that, and as which GLSL.
    runner: ClassVar = "glsl"
    how: ClassVar[str]
    not_run: ClassVar = ""  # the real compiler, where `how` stands in for it
    versions: ClassVar[tuple[str, ...]] = ("300 es",)
    checks: ClassVar[tuple[str, ...]] = ("eval", "shade", "sampler")

    def text(self, subject: ExportSubject, options: ExportOptions) -> str:
        if subject.term:
            snippet = term_snippet(subject, options)
            notes = _term_notes(subject, snippet)
        else:
            roots = ["eval", "shade"] + ["sample", "pdf"] * options.sampling
            roots += ["dirac", "dirac_count"] * subject.material.has_dirac
            snippet = material_snippet(subject, options, roots + [self.ibl_entry] * options.ibl)
            notes = _material_notes(subject.material, options)
        head = heading(subject, snippet, [*notes, *self.remarks])
        code = self.wrapped(self.code(snippet, options.prefix), snippet, subject, options)
        return f"{head}\n\n{code}\n"

    def wrapped(
        self, code: str, snippet: Snippet, subject: ExportSubject, options: ExportOptions
    ) -> str:
        """With whatever stands around the definitions."""
        return code

    def omissions(self, subject: ExportSubject, options: ExportOptions) -> list[str]:
        """What the user should be told that it leaves out. The file says so too."""
        return []

    def runnable(self, text: str) -> str:
        """Its text with whatever an engine would add to it."""
        return text

    def shade_call(self, options: ExportOptions) -> str:
        """The start of a call in `runnable`'s text, which goes on with n, t, l and v."""
        return f"{options.prefix}_shade(" + f"{options.prefix}_params(), " * (not options.constants)

    def printing(self) -> "type[GlslPrinter]":
        file, _, name = self.printer.partition(".")
        printer: type[GlslPrinter] = getattr(
            importlib.import_module(f"lobelab.compiler.printers.{file}"), name
        )
        return printer

    def code(self, snippet: Snippet, prefix: str) -> str:
        printer = self.printing()()
        entries = [f"{prefix}_{name}" for name in PUBLIC]
        try:
            unit = printer.lowered(snippet.uniforms + self.prepared(snippet), prefix, entries)

            def is_value(definition: Definition) -> bool:
                ends = definition.name.endswith(("_Params", "_Params_new"))
                return ends or definition.name in (f"{prefix}_params", *snippet.constants)

            # The values are what a reader looks for first, so they stand apart.
            own = (
                definition for definition in unit if definition.name not in snippet.uniforms.names
            )
            return "\n\n".join(
                printer.code(group, unit.names) for _, group in groupby(own, is_value)
            )
        except ShaderError as error:  # the user knows the names without the prefix
            problem = re.sub(rf"\b{prefix}_", "", error.problem)
            raise ShaderError(error.path, error.line, problem) from None

    def prepared(self, snippet: Snippet) -> Unit:
        return snippet.unit


def heading(subject: ExportSubject, snippet: Snippet, notes: Iterable[str]) -> str:
    theirs = dict.fromkeys(s.path.name for s in snippet.sources if not s.in_library)
    credit = "Exported by Lobelab, MIT licence."
    if theirs:
        credit = (
            f"Exported by Lobelab. The code from {', '.join(theirs)} is under its author's terms, "
            "and that from Lobelab's library under the MIT licence."
        )
    first = [f"{subject.title}.", credit]
    if "\n" not in comment(" ".join(first)):
        first = [" ".join(first)]
    return "\n".join(map(comment, [*first, *notes]))


def lost_lobes(material: Material) -> Iterator[str]:
    """What a render shows and no target has."""
    if "medium" in link(material.variant).offers:
        yield "Subsurface scattering is exported as a diffuse lobe, and a medium is left out."
    if "emits" in material.traits:
        yield "Its emission is left out."


def _material_notes(material: Material, options: ExportOptions) -> Iterator[str]:
    prefix = options.prefix
    yield (
        f"{prefix}_eval is in 1/sr, without the cosine. "
        "z is the normal; wi points to the light, wo to the viewer."
    )
    if material.has_dirac:
        yield f"It leaves out perfectly sharp (Dirac) lobes: {prefix}_dirac lists those."
    if "fibre" in material.traits:
        yield (
            "It is a fibre along x, which scatters all around: multiply by abs(wi.z), "
            "and do not drop the lights behind it."
        )
    elif "transmits" in material.traits:
        yield "Transmission, with wi.z * wo.z < 0, includes the squared ratio of the indices."
    yield from lost_lobes(material)
    if "stochastic" in material.traits:
        yield "Its value is a noisy estimate, seeded by the two directions."
    if options.ibl:
        yield (
            f"{prefix}_ibl_shade calls {prefix}_{LOOKUP}(direction, roughness), which you define above "
            "this: your environment's RGB, prefiltered for GGX of that perceptual roughness."
        )


def _term_notes(subject: ExportSubject, snippet: Snippet) -> Iterator[str]:
    if subject.component == "f":
        yield "c is the cosine of the angle of incidence; the index is ior + i k."
    else:
        yield "Directions are unit, with z the normal. alpha is roughness squared, at least 1e-4."
    for field in snippet.fields:
        unit = f" {field.parameter.unit}".rstrip()
        yield f"{field.path} (by default {format_value(field.value)}{unit}): {field.parameter.help}"
