{{heading}}
// For Godot 4. Lights, ambient light, the sky and reflection probes shade it. Colours are linear.

shader_type spatial;

{{uniforms}}

varying vec3 brdf_tangent;

{{code}}

// Godot's glossy reflection is x * f0 + y * f90 of the environment. This is (x, y), as its renderers have them.
vec2 brdf_ibl_response(float roughness, float cosine, float f0) {
    vec4 r = roughness * vec4(-1.0, -0.0275, -0.572, 0.022) + vec4(1.0, 0.0425, 1.04, -0.04); // Lazarov 2013
    vec2 response = vec2(-1.04, 1.04) * (min(r.x * r.x, exp2(-9.28 * cosine)) * r.x + r.y) + r.zw;
#ifdef CURRENT_RENDERER
#if CURRENT_RENDERER == RENDERER_FORWARD_PLUS
    // Since 4.5 it has GGX's own albedo, fitted here, and returns the light that GGX loses.
    float albedo = 1.0 / (1.0 + 1.7 * pow(roughness, 3.4));
    response = vec2(albedo - response.y, response.y) * (1.0 + f0 * (1.0 / albedo - 1.0));
#endif
#endif
    return max(response, vec2(0.02, 0.0));
}

// The Compatibility renderer decodes ALBEDO with a cubic. This inverts it, by Newton's method.
vec3 brdf_ibl_encoded(vec3 color) {
    vec3 c = pow(color, vec3(0.45));
    for (int i = 0; i < 3; i++) {
        vec3 decoded = c * (c * (c * 0.305306011 + 0.682171111) + 0.012522878);
        c -= (decoded - color) / (c * (c * 0.915918033 + 1.364342222) + 0.012522878);
    }
    return c;
}

void fragment() {
    brdf_tangent = TANGENT;
{{if maps}}    vec2 uv = UV;
{{if frame}}    vec3 normal = normalize(NORMAL), tangent = TANGENT, bitangent = BINORMAL;
{{mapping}}
{{if frame}}    NORMAL = normal;
{{if frame}}    brdf_tangent = tangent;

    // A shader cannot read the sky or a probe. So it gives Godot's own material the same two albedos.
    brdf_IblSplit split = brdf_ibl_split(brdf_params(), normalize(NORMAL), brdf_tangent, VIEW);
    vec3 third = vec3(1.0 / 3.0);
    float cosine = clamp(dot(normalize(NORMAL), VIEW), 0.0, 1.0);
    vec2 response = brdf_ibl_response(split.roughness, cosine, dot(split.specular, third));
    float f90 = min(50.0 * split.specular.g / (response.x + 50.0 * response.y), 1.0);
    vec3 f0 = max(split.specular - response.y * f90, 0.0) / response.x;
    // Its f0 is a grey from SPECULAR plus METALLIC * ALBEDO, and the rest of ALBEDO is diffuse.
    float diffuse = dot(split.diffuse, third);
    float grey = min(f0.r, min(f0.g, f0.b)) * diffuse / (diffuse + 0.1 * dot(f0, third) + 1e-6);
    float tinted = max(dot(f0, third) - grey, 0.0);
    float metallic = tinted / (tinted + diffuse + 1e-6);
    vec3 albedo = (split.diffuse + response.x * (f0 - grey)) / (1.0 - metallic + metallic * response.x);
    ALBEDO = OUTPUT_IS_SRGB ? brdf_ibl_encoded(max(albedo, 1e-9)) : albedo;
    METALLIC = metallic;
    SPECULAR = sqrt(grey / (0.16 * max(1.0 - metallic, 1e-4)));
    ROUGHNESS = split.roughness;
}

// All of it goes to SPECULAR_LIGHT, because Godot tints DIFFUSE_LIGHT by ALBEDO. LIGHT_COLOR has a factor of pi
// already, so white Lambert facing a light of energy 1 reads 1.
void light() {
    if (dot(NORMAL, LIGHT) > 0.0) {
        SPECULAR_LIGHT += LIGHT_COLOR * ATTENUATION * brdf_shade(brdf_params(), NORMAL, brdf_tangent, LIGHT, VIEW);
    }
}
