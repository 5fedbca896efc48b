{{heading}}
// For Godot 4. Lights shade it; ambient light and reflections do not. Colours are linear.

shader_type spatial;
render_mode ambient_light_disabled;

{{uniforms}}

varying vec3 brdf_tangent;

{{code}}

void fragment() {
    brdf_tangent = TANGENT;
    // Godot's own shading adds nothing.
    ALBEDO = vec3(0.0);
    SPECULAR = 0.0;
}

// All of it goes to SPECULAR_LIGHT, because Godot tints DIFFUSE_LIGHT by ALBEDO. LIGHT_COLOR has a factor of pi
// already, so white Lambert facing a light of energy 1 reads 1.
void light() {
    if (dot(NORMAL, LIGHT) > 0.0) {
        SPECULAR_LIGHT += LIGHT_COLOR * ATTENUATION * brdf_shade(brdf_params(), NORMAL, brdf_tangent, LIGHT, VIEW);
    }
}
