"""A target that is a whole file for an engine: a snippet in one of the templates in assets/export."""

import re
from collections.abc import Sequence
from functools import cache

from lobelab.export.fields import Field
from lobelab.export.snippet import Options, material_snippet
from lobelab.export.subject import Subject
from lobelab.export.targets.target import Target, heading
from lobelab.paths import ASSETS


class Engine(Target):
    """Its template has its name and suffix. Names there start with `brdf_`, and `{{slots}}` are filled."""

    engine = True
    printer = "glsl.GlslEs"

    def value_of(self, field: Field) -> str:
        """Where the snippet's `params()` finds a value."""
        return field.name

    def slots(self, code: str, fields: Sequence[Field]) -> dict[str, str]:
        return {"code": code}

    def text(self, subject: Subject, options: Options) -> str:
        prefix = options.prefix
        text = template(self.name + self.suffix)
        text = re.sub(r"(?m)^\{\{if sampling\}\}(.*\n)", r"\1" if options.sampling else "", text)
        if options.constants:
            text = text.replace("brdf_params(), ", "")
        text = re.sub(r"\bbrdf_", f"{prefix}_", text)
        called = [name for name in ("eval", "shade") if f"{prefix}_{name}(" in text]
        roots = called + ["sample", "pdf"] * options.sampling
        reserved = set(re.findall(rf"\bvec3 ({prefix}_\w+)", text))
        snippet = material_snippet(subject, options, roots, self.value_of, reserved)

        notes = self.omissions(subject, options)
        if subject.term:
            notes = [
                "The term alone takes the place of the BRDF, as when the viewer shows it alone."
            ]
        slots = self.slots(self.code(snippet, prefix), () if options.constants else snippet.fields)
        return filled(text, {"heading": heading(subject, snippet, notes)} | slots)

    def omissions(self, subject: Subject, options: Options) -> list[str]:
        if subject.term:
            return []
        notes = [self.dirac_note(options)] if subject.material.has_dirac else []
        if "transmits" in subject.material.traits:
            notes.append("Transmission is left out: the surface is opaque, and only reflects.")
        return notes

    def dirac_note(self, options: Options, way: str = "--target glsl has them") -> str:
        return f"Perfectly sharp (Dirac) lobes are left out: no point light shows in them. {way}."


@cache
def template(name: str) -> str:
    return (ASSETS / "export" / name).read_text(encoding="utf-8")


def filled(text: str, slots: dict[str, str]) -> str:
    """In one pass, so that a user's text is never taken for a slot. An empty one takes its line."""
    for name in (name for name, value in slots.items() if not value):
        text = text.replace(f"\n\n{{{{{name}}}}}\n\n", "\n\n").replace(f"{{{{{name}}}}}\n", "")
    return re.sub(r"\{\{(\w+)\}\}", lambda match: slots[match[1]], text)
