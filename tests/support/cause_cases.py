"""Right shaders in several styles, and one edit each that plants a known mistake in them."""

from pathlib import Path
from typing import NamedTuple

from lobelab import Material, Shader

FOLDER = Path(__file__).parents[1] / "fixtures" / "causes"
OPTIONS = {
    "engine.glsl": {"entry": "shade", "returns": "f_cos"},
    "layered.hlsl": {"entry": "Surface", "returns": "f"},
    "brushed.wgsl": {"entry": "brdf", "returns": "f"},
}


class Edit(NamedTuple):
    file: str
    kinds: str  # all that must be found, and nothing else
    old: str
    new: str
    has_line: bool = True  # the finding gives the edit's line

    def __str__(self):
        return f"{self.file}-{self.kinds}"

    @property
    def line(self):
        text = (FOLDER / self.file).read_text()
        return text[: text.index(self.old)].count("\n") + 1

    def planted(self, folder):
        text = (FOLDER / self.file).read_text()
        assert text.count(self.old) == 1, self.old
        (folder / self.file).write_text(text.replace(self.old, self.new))
        return opened(folder / self.file)


def opened(path):
    return Material(Shader(path, **OPTIONS.get(path.name, {})))


def edits(file, *rows):
    return [Edit(file, *row) for row in rows]


EDITS = [
    *edits(
        "inlined.glsl",
        ("pi_missing", " * 0.31830989", ""),
        ("pi_missing", "3.14159265 * pow", "pow"),
        ("factor", "* s / (", "* s * 4.0 / ("),
        ("cosine_twice", "matte + gloss", "(matte + gloss) * l.z", False),
        ("cosine_missing", "* s / (", "* s / l.z / ("),
        ("roughness_not_squared", "roughness, 4.0", "roughness, 2.0"),
        ("fresnel_cosine", "dot(v, m)", "l.z"),
        ("fresnel_cosine", "dot(v, m)", "m.z"),
        ("fresnel_f90", "(1.0 - p.r0) * pow", "pow"),
        ("fresnel_curve", "1.0 - dot(v, m)", "dot(v, m)", False),
    ),
    *edits(
        "engine.glsl",
        ("cosine_missing", "u_lightColor * NoL", "u_lightColor", False),
        ("cosine_twice", "u_baseColor / PI", "u_baseColor * NoL / PI"),
        ("pi_missing", "u_baseColor / PI", "u_baseColor"),
        ("pi_missing", "(PI * d * d)", "(d * d)"),
        ("pi_twice", "(4.0 * NoL * NoV", "(4.0 * PI * NoL * NoV"),
        ("factor", "(4.0 * NoL * NoV", "(2.0 * NoL * NoV"),
        ("g_for_v", " / (4.0 * NoL * NoV + 0.0001)", ""),
        ("v_for_g", "return c / (c", "return 0.5 / (c", False),
        ("roughness_not_squared", "u_roughness * u_roughness", "u_roughness"),
        ("roughness_squared_twice", "u_roughness * u_roughness", "pow(u_roughness, 4.0)"),
        ("alpha_mismatch", "0.5 * a;", "0.5 * u_roughness;"),
        ("alpha_mismatch", "0.5 * a;", "0.5 * a * a;"),
        ("fresnel_cosine", "u_metallic), VoH", "u_metallic), NoV"),
        ("fresnel_cosine", "u_metallic), VoH", "u_metallic), NoH"),
        ("ndf_scale", "return a2 /", "return a /"),
        ("masking_one_sided", "shadowing(NoL, k) * ", ""),
    ),
    *edits(
        "layered.hlsl",
        ("undimmed_base", "base * (1 - coat)", "base"),
        ("pi_missing", "albedo / PI", "albedo", False),
        ("fresnel_f90", "(f90 - f0) * Pow5", "f90 * Pow5"),
        ("fresnel_f90", "f0 + (f90 - f0)", "f90 + (f0 - f90)"),
        ("fresnel_f90", "(f90 - f0) *", "f90 * (1 - f0) *"),
        ("fresnel_cosine", "f90, LdotH)", "f90, NdotH)", False),
        ("roughness_not_squared", "NdotV, r * r", "NdotV, r", False),
        ("roughness_not_squared", "coatRoughness * coatRoughness", "coatRoughness", False),
    ),
    *edits(
        "brushed.wgsl",
        (
            "isotropic_masking",
            "stretched(V, a) + V.z * stretched(L, a)",
            "stretched(V, a.yy) + V.z * stretched(L, a.yy)",
            False,
        ),
        ("masking_uncrossed", "L.z * stretched(V, a) + V.z *", "V.z * stretched(V, a) + L.z *"),
        ("alpha_mismatch", "vec3f(a * w.xy", "vec3f(a.yx * w.xy", False),
        ("factor", "0.5 / (L.z", "1.0 / (L.z"),
        ("v_for_g", "d * vis * f", "d * vis * f / (4.0 * L.z * V.z)"),
    ),
    *edits(
        "sampled.glsl",
        ("pdf_g1", " * g1(wo.z, alpha)", ""),
        ("pdf_g1", "g1(wo.z, alpha) / (4.0 * wo.z)", "h.z / (4.0 * dot(wo, h))"),
        ("pdf_jacobian", "alpha) / (4.0 * wo.z)", "alpha) * dot(wo, h) / wo.z"),
        ("pdf_jacobian", "alpha) / (4.0 * wo.z)", "alpha) / (16.0 * wo.z * dot(wo, h))", False),
        ("pdf_lobe_weights", "CHANCE * glossy + (1.0 - CHANCE) *", "glossy +"),
        ("sampler_alpha", "width = p.roughness * p.roughness", "width = p.roughness"),
        ("sampler_alpha", "alpha = p.roughness * p.roughness", "alpha = p.roughness"),
        (
            "alpha_mismatch",
            "g1(wi.z, a) * g1(wo.z, a)",
            "g1(wi.z, p.roughness) * g1(wo.z, p.roughness)",
        ),
    ),
    *edits(
        "classic.glsl",
        ("pdf_jacobian", " / (4.0 * dot(wo, h))", ""),
        (
            "weight_factor",
            "float bsdf_pdf(",
            "float bsdf_pdf(Params p, vec3 wi, vec3 wo); Sample bsdf_sample(Params p, vec3 wo, vec3 u) {"
            " vec3 wi = bsdf_draw(p, wo, u); float pdf = max(bsdf_pdf(p, wi, wo), 1e-9);"
            " return Sample(wi, bsdf_eval(p, wi, wo) / pdf, pdf, false); } float bsdf_pdf(",
            False,
        ),
        ("ndf_cosine", "c * c * c * c)", "c * c)"),
        ("wrong_cosine", "(4.0 * wi.z * wo.z)", "(4.0 * wi.z)"),
        ("pdf_cosine", "* h.z / (4.0 * dot", "/ (4.0 * dot"),
        ("pdf_factor", "(4.0 * dot(wo, h))", "(2.0 * dot(wo, h))"),
        ("factor", "(4.0 * wi.z * wo.z)", "(wi.z * wo.z)"),
        ("fresnel_cosine", "two(c, p.w)", "two(wo.z, p.w)"),
    ),
    *edits(
        "phong.glsl",
        ("pi_missing", "(2.0 * PI)", "2.0"),
        ("factor", "(2.0 * PI)", "PI"),
        ("cosine_twice", "p.ks * lobe", "p.ks * lobe * wi.z"),
        ("pi_twice", "p.kd / PI", "p.kd / PI / PI"),
    ),
    *edits(
        "guarded.glsl",
        ("roughness_not_squared", "p.rough * p.rough", "p.rough"),
        ("pi_twice", "(PI * t * t", "(PI * PI * t * t"),
        ("g_for_v", " / (4.0 * nl * nv + 0.001)", ""),
        ("fresnel_cosine", "dot(h, wo)", "nv"),
        ("undimmed_base", " * (1.0 - film)", ""),
    ),
    *edits(
        "compensated.glsl",
        ("cosine_twice", "return f * vis", "return wi.z * f * vis"),
        ("flipped_table", "wo.z, p.roughness", "wo.z, 1.0 - p.roughness"),
        ("flipped_table", "wo.z, p.roughness", "p.roughness, wo.z"),
    ),
]

# Mistakes that were reported against public renderers, planted in our own shaders. docs/causes.md cites them.
REPORTED = [
    Edit(
        "layered.hlsl",
        "fresnel_f90",
        "f0 + (f90 - f0) * Pow5(saturate(1 - u))",
        "Pow5(1 - u) + f0 * (f90 - Pow5(1 - u))",
    ),
    Edit("engine.glsl", "cosine_missing", "u_lightColor * NoL", "u_lightColor", False),
    Edit("sampled.glsl", "pdf_g1", "g1(wo.z, alpha) / (4.0", "g1(wi.z, alpha) / (4.0"),
    Edit("sampled.glsl", "pdf_g1", "g1(wo.z, alpha) / (4.0 * wo.z)", "1.0 / (4.0 * dot(wo, h))"),
    Edit("classic.glsl", "sampler_alpha", "p.q * sqrt(", "p.q * p.q * sqrt("),
    Edit(
        "classic.glsl",
        "sampler_shape",
        "float slope = p.q * sqrt(-log(1.0 - u.x));",
        "float c2 = 1.0 / (1.0 - p.q * p.q * log(1.0 - u.x)), slope = (1.0 - c2) / sqrt(c2);",
        False,
    ),
    Edit(
        "sampled.glsl",
        "sampler_shape",
        "vec3(sqrt(u.x) * circle, sqrt(1.0 - u.x))",
        "normalize(vec3(2.0 * sqrt(u.x) * circle, sqrt(1.0 - u.x)))",
        False,
    ),
    Edit(
        "sampled.glsl",
        "pdf_lobe_weights",
        "CHANCE * glossy + (1.0 - CHANCE) * wi.z / PI",
        "mix(wi.z / PI, glossy, mix(CHANCE, 1.0, fresnel(dot(wo, h))))",
    ),
    Edit(
        "engine.glsl",
        "metallic_twice",
        "mix(vec3(0.04), u_baseColor, u_metallic), VoH)",
        "vec3(0.04), VoH); F = mix(F, vec3(1.0), u_metallic) * mix(vec3(1.0), u_baseColor, u_metallic)",
        False,
    ),
    Edit("engine.glsl", "half_vector", "normalize(V + L)", "normalize(V + 3.0 * L)", False),
]
