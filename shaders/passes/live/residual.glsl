// The light that takes random numbers, in a small picture. See render/live/residual.py.

uniform sampler2D residual; // compressed, so that a bright edge does not spread as it is enlarged
uniform float white;        // the radiance that is shown as white

vec3 expanded(vec3 c) { return c * (white / (1.0 - max(abs(c.r), max(abs(c.g), abs(c.b))))); }

vec3 residual_at(vec2 place) { return expanded(textureLod(residual, place, 0.0).rgb); }
