"""Shaders with the habits of engines' own, and the same formulas in float64."""

import numpy as np

import lobelab

# Its `roughness` is α, it leans on its engine for PI and pow5, and it compares undefined names.
TERMS = """
float D_GGX(float roughness, float NoH) {
    float width = roughness / (1.0 + (roughness * roughness - 1.0) * NoH * NoH);
    return width * width / PI;
}
float D_Charlie(float roughness, float NoH) { return 1.0; }
float V_Smith_Fast(float roughness, float NoV, float NoL) { return 0.25; }
float V_Smith(float roughness, float NoV, float NoL) {
    vec2 c = vec2(NoV, NoL);
    return 0.5 / dot(c.yx, sqrt(mix(c * c, vec2(1.0), roughness * roughness)));
}
float F_Schlick(float f0, float VoH) { return 0.0; }
vec3 F_Schlick(const vec3 f0, float VoH) {
#if QUALITY == QUALITY_LOW
    return f0 + (1.0 - f0) * pow5(saturate(1.0 - VoH));
#else
    return f0;
#endif
}
float Fd_Wrapped(float NoV, float NoL) { return 1.0 / PI; }
"""
LOBE = "D_GGX(alpha, NoH) * V_Smith(alpha, NoV, NoL) * F_Schlick(f0, VoH)"


def _directions(seed):
    found = np.random.default_rng(seed).normal(size=(64, 3))
    found[:, 2] = np.abs(found[:, 2]) + 0.1
    return found / np.linalg.norm(found, axis=1, keepdims=True)


L, V = _directions(1), _directions(2)
H = (L + V) / np.linalg.norm(L + V, axis=1, keepdims=True)


def dot(a, b):
    return np.sum(a * b, axis=-1, keepdims=True)


def fresnel(f0):
    return f0 + (1 - np.asarray(f0)) * (1 - dot(V, H)) ** 5


def lobe(roughness, f0):
    a2 = roughness**4
    d = a2 / (np.pi * (H[:, 2:] ** 2 * (a2 - 1) + 1) ** 2)
    lambdas = sum((np.sqrt(1 + a2 * (w[:, 2:] ** -2 - 1)) - 1) / 2 for w in (L, V))
    return d * fresnel(f0) / (1 + lambdas) / (4 * L[:, 2:] * V[:, 2:])


def write(folder, text, name="shader.glsl"):
    (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def opened(folder, text, entry=None, name="shader.glsl", returns="f", **options):
    return lobelab.Material(lobelab.Shader(write(folder, text, name), entry, returns, **options))


def assert_values(material, expected):
    expected = np.broadcast_to(expected, L.shape)
    np.testing.assert_allclose(material.eval(L, V), expected, rtol=2e-4, atol=2e-6)
