#include "core/math.glsl"

// Schlick's Fresnel for the models that are given the reflectance at normal incidence, not an index.
vec3 schlick_reflectance(vec3 f0, float c) { return f0 + (1.0 - f0) * pow5(1.0 - min(c, 1.0)); }
