#include "core/math.glsl"

// atan(y, x) in turns, within 3e-7: shorter than the built-in, and defined at the origin.
float turns(float y, float x) {
    float t = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1e-30);
    float s = t * t;
    float high = -0.11643287 + s * (0.05265332 - s * 0.0117212);
    float octant = t * (0.99997726 + s * (-0.33262347 + s * (0.19354346 + s * high))) / (2.0 * PI);
    float quadrant = abs(y) > abs(x) ? 0.25 - octant : octant;
    float side = x < 0.0 ? 0.5 - quadrant : quadrant;
    return y < 0.0 ? -side : side;
}
