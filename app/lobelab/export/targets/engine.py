"""A target that is a whole file for an engine: a snippet in one of the templates in assets/export."""

import re
from collections.abc import Sequence
from functools import cache
from typing import ClassVar

from lobelab.export.fields import Field
from lobelab.export.ibl import IBL_ENTRIES, LAMPS
from lobelab.export.maps import Sampler, samplers_of, unconverted_colors
from lobelab.export.snippet import ExportOptions, material_snippet
from lobelab.export.subject import ExportSubject
from lobelab.export.targets.target import ExportTarget, heading, lost_lobes
from lobelab.paths import ASSETS


class Engine(ExportTarget):
    """Its template has its name and suffix. Names there start with `brdf_`, and `{{slots}}` are filled.

    A line that starts with `{{if FLAG}}` is kept only with `sampling`, `maps`, or maps of the `frame`.
    """

    engine = True
    printer = "glsl.GlslEsPrinter"
    takes_maps: ClassVar = False

    def value_of(self, field: Field) -> str:
        """Where the snippet's `params()` finds a value."""
        return field.name

    def slots(self, code: str, fields: Sequence[Field]) -> dict[str, str]:
        return {"code": code}

    def map_slots(self, samplers: Sequence[Sampler], slots: dict[str, str]) -> dict[str, str]:
        """The slots that change or are added for maps, in a target that `takes_maps`."""
        return {}

    def text(self, subject: ExportSubject, options: ExportOptions) -> str:
        prefix, material = options.prefix, subject.material
        text = template(self.name + self.suffix)
        if options.constants:
            text = text.replace("brdf_params(), ", "")
        text = re.sub(r"\bbrdf_", f"{prefix}_", text)
        entries = ("eval", "shade", *IBL_ENTRIES, *LAMPS)
        roots = [name for name in entries if f"{prefix}_{name}(" in text]
        roots += ["sample", "pdf"] * options.sampling
        reserved = set(re.findall(rf"\b(?:vec\d|mat3|float|int|samplerCube) ({prefix}_\w+)", text))
        mapped = material.active_maps if self.takes_maps else {}
        snippet = material_snippet(subject, options, roots, self.value_of, reserved, mapped)
        samplers = samplers_of(material, snippet.fields, prefix) if mapped else []

        notes = self.omissions(subject, options)
        if subject.term:
            notes = [
                "The term alone takes the place of the BRDF, as when the viewer shows it alone."
            ]
        held = [f for f in snippet.fields if not options.constants and f.path not in mapped]
        slots = self.slots(self.code(snippet, prefix), held)
        slots |= {"heading": heading(subject, snippet, notes)} | self.map_slots(samplers, slots)
        flags = {
            "sampling": options.sampling,
            "maps": bool(samplers),
            "frame": any(sampler.field is None for sampler in samplers),
        }
        text = re.sub(r"(?m)^\{\{if (\w+)\}\}(.*\n)", lambda line: line[2] * flags[line[1]], text)
        return filled(text, slots)

    def omissions(self, subject: ExportSubject, options: ExportOptions) -> list[str]:
        if subject.term:
            return []
        material = subject.material
        notes = [self.dirac_note(options)] if material.has_dirac else []
        if "transmits" in material.traits:
            notes.append("Transmission is left out: the surface is opaque, and only reflects.")
        notes += lost_lobes(material)
        if material.active_maps and not self.takes_maps:
            notes.append("Its maps are left out. --target threejs and godot have them.")
        return notes

    def dirac_note(self, options: ExportOptions, way: str = "--target glsl has them") -> str:
        return f"Perfectly sharp (Dirac) lobes are left out: no point light shows in them. {way}."


class SceneEngine(Engine):
    """One that has environments and textures."""

    takes_maps = True

    def omissions(self, subject: ExportSubject, options: ExportOptions) -> list[str]:
        notes = super().omissions(subject, options)
        if "stochastic" in subject.material.traits:
            notes.append(
                "Its values are noisy, and so will the picture be. Try multiscatter=compensated."
            )
        return [*notes, *unconverted_colors(subject.material)]

    def can_load(self, file_name: str) -> bool:
        """Whether the engine reads an image of that name."""
        return True

    def dirac_note(self, options: ExportOptions, way: str = "") -> str:
        return "Perfectly sharp (Dirac) reflections show the environment, but no point light."


@cache
def template(name: str) -> str:
    return (ASSETS / "export" / name).read_text(encoding="utf-8")


def filled(text: str, slots: dict[str, str]) -> str:
    """In one pass, so that a user's text is never taken for a slot. An empty one takes its line."""
    for name in (name for name, value in slots.items() if not value):
        text = text.replace(f"\n\n{{{{{name}}}}}\n\n", "\n\n").replace(f"{{{{{name}}}}}\n", "")
    return re.sub(r"\{\{(\w+)\}\}", lambda match: slots[match[1]], text)
