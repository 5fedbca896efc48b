"""Opening a user's long shader: parsing, checking and linking it, and then its first value."""

import tempfile
from pathlib import Path

import lobelab
from tests.benchmarks.support import print_table, timed

FUNCTION = """// Lobe {n}, on top of two of the later ones.
vec3 lobe{n}(const in Surface s, float NoL, float NoV, float NoH) {{
    float alpha = SQUARE(s.roughness) * {scale:.6f};
    float d = SQUARE(NoH) * (alpha * alpha - 1.0) + 1.0;
    vec3 value = s.color * alpha * alpha / (PI * d * d);
    if (NoL < 0.1 || NoV < 0.1) {{
        value *= saturate(10.0 * min(NoL, NoV));
    }}
    return {rest};
}}
"""
HEAD = """#define SQUARE(x) ((x) * (x))
struct Surface { vec3 color; float roughness; };
"""


def shader_of(lines, reached, salt):
    """`reached` of its functions are in a tree of calls under lobe1. No two texts are alike."""
    count = lines // FUNCTION.count("\n")
    parts = []
    for n in range(count, 0, -1):
        calls = [f"lobe{k}(s, NoL, NoV, NoH)" for k in (2 * n, 2 * n + 1) if k <= reached]
        rest = f"0.3 * ({' + '.join(['value', *calls])})"
        parts.append(FUNCTION.format(n=n, scale=1 + (n + salt) / 1e5, rest=rest))
    return HEAD + "".join(parts)


def main():
    lobelab.Material("lambert").eval([0, 0, 1], [0, 0, 1])

    def rows(folder):
        for lines, reached in ((3000, 30), (30_000, 30), (3000, 300), (30_000, 3000)):
            runs = []
            for salt in range(3):
                (path := folder / "long.glsl").write_text(shader_of(lines, reached, salt))
                shader = lobelab.Shader(path, "lobe1", returns="f")
                runs.append(timed(lambda shader=shader: lobelab.Material(shader)))
            seconds, material = min(runs, key=lambda run: run[0])
            first = (
                ""
                if reached > 300
                else f"{timed(lambda m=material: m.eval([0, 0, 1], [0, 0, 1]))[0]:.2f}"
            )
            yield f"{lines:,}", f"{10 * reached:,}", f"{seconds:.2f}", first

    with tempfile.TemporaryDirectory() as folder:
        print_table(["lines", "reached", "open, s", "first value, s"], rows(Path(folder)))


if __name__ == "__main__":
    main()
