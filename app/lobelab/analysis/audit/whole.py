"""Hands a function that is a whole BRDF to `check`."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from lobelab.analysis.audit.probes import Probe, Slot
from lobelab.analysis.audit.quantities import QUANTITIES, UNUSED
from lobelab.analysis.diagnosis import check
from lobelab.analysis.findings import Finding
from lobelab.catalog.shader import Shader
from lobelab.compiler.types import scalar_of
from lobelab.errors import GraphicsError, LobelabError, RepairWarning
from lobelab.gpu.returns import suspected_returns
from lobelab.material import Material

MOST_CHECKED = 2  # in one file, as each takes a second or two

# A material with only these is driven as its engine would drive it.
_UNDERSTOOD = {"roughness", "f0", "f90", "base_color", "metallic", "ior"}


def entry_for(name: str, probe: Probe, binding: Sequence[int], count: int, language: str) -> str:
    """The call, if the inputs are just the function's `count` arguments; or else nothing."""

    def passed_as(slot: Slot, index: int, number: int) -> str:
        text = f"input{number}" if index == UNUSED else QUANTITIES[index].entry
        if text not in ("0.0", "1.0"):
            return text
        if not slot.is_real:
            text = str(text == "1.0").lower() if scalar_of(slot.type) == "bool" else text[0]
        is_spread = slot.width == 1 or language in ("HLSL", "Slang")
        return text if is_spread else f"vec{slot.width}({text})"

    arguments = [pair for pair in zip(probe.inputs, binding, strict=True) if pair[0].is_argument]
    passed = [passed_as(*pair, number) for number, pair in enumerate(arguments, 1)]
    return f"{name}({', '.join(passed)})" if len(passed) == count and all(passed) else ""


def checked(shader: Shader, is_guess: bool) -> tuple[Shader, list[Finding]]:
    """With `returns` as it was taken. An entry that `is_guess` gets an error only where that is safe."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RepairWarning)
            material = Material(shader)
            if is_guess and not shader.returns:
                shader = shader.replace(returns=suspected_returns(material.shading))
                material = material if shader.returns == "f" else Material(shader)
            is_understood = not is_guess or {p.name for p in material.parameters} <= _UNDERSTOOD
            findings = check(material, sweep=is_understood).findings
    except GraphicsError:
        raise
    except LobelabError as error:
        return shader, [Finding("incomplete", "note", f"`check` could not run it: {error}")]
    findings = [finding for finding in findings if finding.kind != "suppression"]
    return shader, findings if is_understood else list(map(_softened, findings))


def _softened(finding: Finding) -> Finding:
    """Its inputs had guessed values, which its callers may never give it."""
    if finding.severity != "error":
        return finding
    return replace(finding, severity="warning", confidence="likely")
