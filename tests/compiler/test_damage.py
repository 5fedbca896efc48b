"""Damaged text opens, or gives a ShaderError. Nothing else may come of it."""

import contextlib
import random
import re
import warnings

import pytest

import lobelab
from lobelab import Material, Shader, ShaderError
from tests.compiler.programs import DECLARATIONS, program, seeds
from tests.export.test_translation import CONSTRUCTS, EXPLORER

_PIECES = """( ) [ ] { } ; , . ? : = == += ++ - ! ~ # ## \\ " /* */ // 0 -1 1u 1e39 0x 99999999999 [] [0] [-1]
    [2] .x .xx .length() () void auto float int bool vec3 mat2 sampler2D Params struct const uniform in
    out inout layout return break continue discard case default else if for do switch true p wi main
    gl_FragCoord texture bsdf_eval __LINE__ defined é \0"""
_LINES = [
    "#if",
    "#else",
    "#endif",
    "#define",
    "#define x",
    "#define F(",
    "#include",
    "#line",
    "#undef",
]
PIECES = _PIECES.split() + [f"\n{line} " for line in _LINES]

ENGINE = """#version 450
#define SQ(x) ((x) * (x))
layout(std140) uniform Block { vec4 tint; float weights[2]; } block;
struct Surface { vec3 normal; float roughness; };
uniform float gain = 0.5;
float D(float NoH, float a) { return SQ(a) / (PI * SQ(SQ(NoH) * (SQ(a) - 1.0) + 1.0)); }
vec3 shade(Surface s, vec3 L, vec3 V, out float pdf) {
    pdf = D(dot(s.normal, normalize(L + V)), s.roughness);
    return block.tint.rgb * block.weights[1] * gain * pdf;
}
"""
ENTRY = "D(NoH, alpha) * mix(f0, vec3(1.0), pow(1.0 - VoH, 5.0)) / (4.0 * NoL * NoV)"


def damaged(text, rng):
    words = re.findall(r"\s*(?:\w+|\S)", text)
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at, piece = rng.randrange(len(words)), " " + rng.choice(PIECES)
        like = [word for word in words if word[-1].isalnum() == words[at][-1].isalnum()]
        words[at : at + rng.choice([1, 1, 1, 3])] = rng.choice(
            [[" ;"], [piece], [piece, words[at]], [words[at], piece], *[[rng.choice(like)]] * 3]
        )
    return "".join(words[: rng.randrange(len(words))] if rng.random() < 0.05 else words)


def opens(source, rng):
    """Whether it does. What opens is translated too."""
    with warnings.catch_warnings(), contextlib.suppress(ShaderError):
        warnings.simplefilter("ignore", lobelab.RepairWarning)
        material = Material(source())
        with contextlib.suppress(ShaderError):
            target = rng.choice(["glsl-es", "hlsl", "wgsl", "godot"])
            lobelab.export(material, target, constants=rng.random() < 0.3)
        return True
    return False


def _model(rng):
    above, inside = rng.choice(list(CONSTRUCTS.values()))
    return (
        f"{above}\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ vec3 v = wi; {inside} return v; }}"
    )


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("kind", ["model", "generated", "explorer", "engine", "entry"])
def test_damaged_text_gives_only_a_shader_error(kind, seed, tmp_path):
    rng, opened = random.Random(f"{kind} {seed}"), []
    path = tmp_path / ("damaged.brdf" if kind == "explorer" else "damaged.glsl")
    for _ in range({"model": 150, "generated": 8}.get(kind, 50)):
        entry = None
        if kind == "model":
            text = damaged(_model(rng), rng)
        elif kind == "generated":
            text = DECLARATIONS + damaged(program(seed, parts=1).text, rng)
        elif kind == "explorer":
            text = damaged(EXPLORER, rng)
        elif kind == "engine":
            text, entry = damaged(ENGINE, rng), rng.choice([None, "shade", ENTRY])
        else:
            text, entry = ENGINE, damaged(ENTRY, rng) or "?"
        path.write_text(text.replace("\0", "\1"), encoding="utf-8")
        try:
            opened.append(opens(lambda entry=entry: Shader(path, entry=entry), rng))
        except Exception as error:
            error.add_note(f"the entry is {entry!r}, and the file:\n{text}")
            raise
    assert not all(opened)
