"""Runs each target in the best way that this machine allows, and says what came of it."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.analysis.verify import runners
from lobelab.analysis.verify.godot_rules import refusals
from lobelab.analysis.verify.lighting import furnace_note, lookup_text
from lobelab.analysis.verify.metal import run_metal
from lobelab.analysis.verify.offline.dialects import DIALECTS
from lobelab.analysis.verify.offline.runner import run_offline
from lobelab.analysis.verify.probes import (
    MOST_ROUNDING,
    PEAK_TOLERANCE,
    TOLERANCE,
    VerifyProbe,
    probes,
    relative,
)
from lobelab.analysis.verify.tools import Rejected, Unavailable, validate
from lobelab.errors import GraphicsError, ShaderError
from lobelab.export.api import exported, request
from lobelab.export.snippet import ExportOptions
from lobelab.export.subject import ExportSubject
from lobelab.export.targets import TARGETS
from lobelab.formats.files import PathLike
from lobelab.material import Material, parameters_in
from lobelab.values import Floats

RUNNERS: dict[str, Callable[[str, Sequence[str], Floats], Floats]] = {
    "hlsl": runners.run_hlsl,
    "wgsl": runners.run_wgsl,
    "metal": run_metal,
    **{language: partial(run_offline, language) for language in DIALECTS},
}


@dataclass(frozen=True)
class Comparison:
    """The largest relative differences of one function from the library's."""

    name: str
    count: int
    largest: float  # away from sharp peaks
    at_peaks: float
    strays: int  # rows left out of those two, in which rounding tipped a random choice
    rounded: int = 0  # rows left out because the library's own value is no more precise
    in_rounded: float = 0.0  # the largest difference in those

    @property
    def ok(self) -> bool:
        return self.largest <= TOLERANCE and self.at_peaks <= PEAK_TOLERANCE

    def __str__(self) -> str:
        text = f"{self.name}: largest relative difference {self.largest:.1e} in {self.count} values"
        text += f", {self.at_peaks:.1e} at sharp peaks" if self.at_peaks else ""
        if self.rounded:
            text += f", {self.in_rounded:.1e} in {self.rounded} that float32 rounds as coarsely"
        text += f", but for {self.strays} where a random choice fell otherwise" * bool(self.strays)
        limits = f"; the limit is {TOLERANCE:.0e}, or {PEAK_TOLERANCE:.0e} at sharp peaks"
        return text if self.ok else text + limits


@dataclass(frozen=True)
class Verification:
    """The result of `verify`. Printing it says what was run, and what was not.

    Attributes:
        ok: Whether the code was run, and agrees.
        failed: Whether it disagrees, or a compiler refused it.
        rejected: The compiler's complaint, or "".
        missing: What could not be done on this machine, and why.
    """

    target: str
    comparisons: tuple[Comparison, ...] = ()  # none if it was not run
    validated: tuple[str, ...] = ()  # the versions that glslang passed with no warning
    rejected: str = ""  # a compiler's complaint
    missing: tuple[str, ...] = ()  # what could not be done here, and why
    notes: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        return bool(self.rejected) or not all(each.ok for each in self.comparisons)

    @property
    def ok(self) -> bool:
        """It was run, and it agrees."""
        return bool(self.comparisons) and not self.failed

    def __str__(self) -> str:
        lines = [f"ran {TARGETS[self.target].how}"] * bool(self.comparisons)
        if self.validated:
            lines.append(f"glslang passed it, with no warning, as {' and '.join(self.validated)}")
        lines += [*map(str, self.comparisons), *filter(None, [self.rejected]), *self.missing]
        lines += self.notes
        lines += [f"not run: {real}" for real in [TARGETS[self.target].not_run] if real]
        verdict = "FAILED" if self.failed else "agrees with the library" if self.ok else "NOT RUN"
        return "\n  ".join([f"{self.target}: {verdict}", *lines])


def verify(
    source: Material | PathLike,
    /,
    target: str = "glsl",
    prefix: str = "brdf",
    *,
    sampling: bool = False,
    constants: bool = False,
    ibl: bool = False,
    **params: Any,
) -> Verification:
    """Export a material, run the exported code, and compare its values with the library's.

    Args:
        source, target, prefix, sampling, constants, ibl, **params: As for `export`.

    Returns:
        A `Verification`.
    """
    asked = request(source, target, prefix, sampling, constants, params, ibl)
    return verify_text(exported(*asked), *asked)


def verify_text(
    text: str, subject: ExportSubject, target: str, options: ExportOptions, seed: int = 0
) -> Verification:
    validated: list[str] = []
    missing: list[str] = []
    comparisons: tuple[Comparison, ...] = ()
    rejected, notes = "", []
    try:
        if target == "godot" and (
            refused := next(refusals(text, TARGETS[target].runnable(text)), "")
        ):
            raise Rejected(f"Godot refuses {refused}")
        if options.ibl and not TARGETS[target].engine:
            text = f"{lookup_text(target, options.prefix)}\n{text}"
        if any(p.kind == "image" for _, p, _ in parameters_in(subject.material)):
            raise Unavailable("its samplers need the engine's own textures")
        asked = probes(subject, target, options, seed)
        values = _run(text, target, asked, validated, missing)
        ends = np.cumsum([len(probe.expected) for probe in asked])
        comparisons = tuple(map(_compared, asked, np.split(values, ends[:-1])))
        if options.ibl and "stochastic" in subject.material.traits:
            notes.append("its image-based lighting is noisy, and was compiled but not compared")
        elif options.ibl:
            notes.append(furnace_note(subject.material))
        if subject.material.active_maps:
            notes.append("it was run at the material's values, without its maps")
    except (Unavailable, GraphicsError) as error:
        missing.append(f"could not run it: {error}")
    except Rejected as error:
        rejected = str(error)
    return Verification(
        target, comparisons, tuple(validated), rejected, tuple(missing), tuple(notes)
    )


def _run(
    text: str, target: str, asked: Sequence[VerifyProbe], validated: list[str], missing: list[str]
) -> Floats:
    if runners.has_long_array(text):
        missing.append(
            "its long arrays were run from a texture or a buffer; do that in your engine too"
        )
    expressions = [probe.expression for probe in asked]
    rows = runners.packed([probe.inputs for probe in asked])
    runner, versions, code = (
        TARGETS[target].runner,
        TARGETS[target].versions,
        TARGETS[target].runnable(text),
    )
    if runner == "file":
        return _read_back(code, TARGETS[target].suffix, *asked[0].inputs)
    if runner != "glsl":
        return RUNNERS[runner](code, expressions, rows)
    try:
        for version in versions:
            validate(runners.glsl_shader(code, expressions, version), vulkan=version == "450")
            validated.append("450 for Vulkan" if version == "450" else version)
    except Unavailable as error:
        missing.append(f"could not validate it: {error}")
    return runners.run_fragment(runners.glsl_shader(code, expressions, versions[0]), rows)


def _read_back(text: str, suffix: str, wi: Floats, wo: Floats) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"exported{suffix}")).write_text(text, encoding="utf-8")
        try:
            return Material(path).eval(wi, wo)
        except ShaderError as error:
            raise Rejected(f"line {error.line}: {error.problem}") from None


def _compared(probe: VerifyProbe, values: Floats) -> Comparison:
    differences = relative(values, probe.expected, probe.floor)
    limits = np.where(probe.sharp, PEAK_TOLERANCE, TOLERANCE)
    beyond = differences > limits
    allowed = limits[:, None] * np.maximum(np.abs(probe.expected), probe.floor) + probe.rounding
    with np.errstate(invalid="ignore"):
        explained = (np.abs(values - probe.expected) <= allowed).all(1)
    rounded = beyond & explained & (differences <= MOST_ROUNDING)
    beyond &= ~rounded
    strays = beyond & (beyond.mean() <= probe.strays) & np.isfinite(differences)
    judged = ~(rounded | strays)
    largest, at_peaks, in_rounded = (
        float(differences[rows].max(initial=0))
        for rows in (judged & ~probe.sharp, judged & probe.sharp, rounded)
    )
    counts = int(strays.sum()), int(rounded.sum())
    return Comparison(probe.name, len(values), largest, at_peaks, *counts, in_rounded)
