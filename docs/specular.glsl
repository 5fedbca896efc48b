// A GGX highlight with a common mistake, which `lobelab check` finds.
uniform float roughness = 0.2;
uniform vec3 f0 = vec3(1.0, 0.77, 0.34);

vec3 specular(float NoL, float NoV, float NoH, float VoH) {
    float a2 = pow(roughness, 4.0);
    float d = NoH * NoH * (a2 - 1.0) + 1.0;
    float D = a2 / max(PI * d * d, 0.001);
    float V = 0.5 / mix(2.0 * NoL * NoV, NoL + NoV, sqrt(a2));
    return D * V * mix(f0, vec3(1.0), pow(1.0 - VoH, 5.0));
}
