"""The input to each diagnosis: the material, the options and the findings so far."""

from dataclasses import dataclass

from lobelab.analysis.findings import Finding
from lobelab.material import Material


@dataclass(frozen=True)
class CheckSubject:
    material: Material
    settings: tuple[Material, ...]  # the material itself, and then those of the sweep
    sweep: bool = True  # if false, report only what shows at the given values
    against: Material | None = None
    precision: str | None = None  # "half", or None for what the shader's own types say
    findings: tuple[Finding, ...] = ()  # so far; `material.replace(**finding.params)` shows one
