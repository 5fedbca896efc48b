// How much of each pixel the object covers (r), and whether an edge is near it (g). It does not depend on
// the material or the light.
// @param choice shape = sphere [sphere, plane, slab, ball, fibres, mesh]
// @param switch staged = false

#include "passes/live/primary.glsl"

const float CREASE_COSINE = 0.8;

uniform int sample_count;
uniform vec2 jitter[16];
uniform vec2 corners[4]; // of the square in which an edge counts as near
uniform float weight;    // of this draw; a mesh takes one for each sample

out vec4 silhouette;

void main() {
    PrimaryHit first = primary_hit(corners[0]);
    bool near_edge = false;
    for (int i = 1; i < 4; i++) {
        PrimaryHit other = primary_hit(corners[i]);
        near_edge = near_edge || other.kind != first.kind;
#if shape == slab || shape == ball
        float cosine = dot(other.surface.normal, first.surface.normal);
        near_edge = near_edge || (first.kind == OBJECT && cosine < CREASE_COSINE);
#endif
    }
    int count = near_edge ? sample_count : 1;
    float covered = 0.0;
    for (int i = 0; i < count; i++) { covered += float(primary_hit(jitter[i]).kind != NOTHING); }
    silhouette = vec4(weight * covered / float(count), near_edge, 0.0, 0.0);
}
