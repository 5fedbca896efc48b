"""Hands a function that is a whole BRDF to `check`."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from lobelab.analysis.audit.probes import FunctionProbe, Slot
from lobelab.analysis.audit.quantities import QUANTITIES, UNUSED
from lobelab.analysis.diagnosis import check
from lobelab.analysis.findings import SEVERITIES, Finding
from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.vocabulary import may_be_geometry
from lobelab.compiler.types import scalar_of
from lobelab.errors import GraphicsError, LobelabError, RepairWarning
from lobelab.gpu.returns import suspected_returns
from lobelab.material import Material

MAX_CHECKED = 2  # in one file, as each takes a second or two

# A material with only these is driven as its engine would drive it.
_UNDERSTOOD = {"roughness", "f0", "f90", "base_color", "metallic", "ior"}
# These are no mistakes if the function's callers expect them.
_CONVENTIONS = ("roughness_not_squared", "cosine_twice", "pi_missing")
_OF_A_LIGHT = re.compile("light.*(radius|range|falloff|spot|cone|length)", re.I)
_MAX_NAMED = 4


def entry_for(
    name: str, probe: FunctionProbe, binding: Sequence[int], count: int, language: str
) -> str:
    """An entry that calls the function, or "" unless its `count` arguments are its only inputs."""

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


def checked(shader: Shader, is_guess: bool) -> list[Finding]:
    """The findings of `check`. For a guessed entry, uncertain ones are made less severe."""
    material = None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RepairWarning)
            material = Material(shader)
            if is_guess and not shader.returns:
                shader = shader.replace(returns=suspected_returns(material.shading))
                material = material if shader.returns == "f" else Material(shader)
            guessed = [p.name for p in material.parameters if p.name not in _UNDERSTOOD]
            findings = check(material, sweep=not (is_guess and guessed)).findings
    except GraphicsError:
        raise
    except LobelabError as error:
        if shader.entry and not is_guess and not material:
            raise  # the user's own entry does not open
        message = f"`check` could not run it: {error}"
        return [Finding("incomplete", "note" if is_guess else "warning", message)]
    findings = [finding for finding in findings if finding.kind != "suppression"]
    return [_softened(finding, guessed) for finding in findings] if is_guess else findings


def takes_a_light(probe: FunctionProbe, live: Sequence[bool]) -> bool:
    """Whether it depends on a light's size or falloff, as a light loop does and a BRDF does not."""
    names = (slot.name for slot, is_live in zip(probe.inputs, live, strict=True) if is_live)
    return any(map(_OF_A_LIGHT.search, names))


def _softened(finding: Finding, guessed: Sequence[str]) -> Finding:
    """Lowers the highest severity one step for a possible convention, and one for guessed inputs.

    A cosine that is held at a guess would make any BRDF look wrong, so that leaves only notes.
    """
    steps = (finding.kind in _CONVENTIONS) + bool(guessed)
    most = "note" if any(may_be_geometry(n, "float") for n in guessed) else SEVERITIES[-1 - steps]
    if guessed and not finding.line:
        names = ", ".join(guessed[:_MAX_NAMED]) + " and others" * (len(guessed) > _MAX_NAMED)
        finding = replace(finding, message=f"{finding.message} (with guessed values of {names})")
    if SEVERITIES.index(finding.severity) <= SEVERITIES.index(most):
        return finding
    return replace(finding, severity=most, confidence="likely")
