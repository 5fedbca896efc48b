// The light that takes random numbers, in a small picture. See render/live/residual.py.

uniform sampler2D residual; // compressed, so that a bright edge does not spread as it is enlarged
uniform float white;        // the radiance that is shown as white

vec3 expanded(vec3 c) { return c * (white / (1.0 - max(abs(c.r), max(abs(c.g), abs(c.b))))); }

uniform vec3 residual_lens; // from the picture's centre to the residual's, and the distortion to undo

vec3 residual_at(vec2 place) {
    vec2 offset = (2.0 * place - 1.0) * residual_lens.xy;
    offset *= inversesqrt(max(1.0 + residual_lens.z * (1.0 - dot(offset, offset)), 0.5));
    return expanded(textureLod(residual, 0.5 + 0.5 * offset, 0.0).rgb);
}
