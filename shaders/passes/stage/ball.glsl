// The shader ball: (shell + neck + plinth) - cavity - mouth - groove, and a matte core in the cavity.
// Every piece is convex, so a ray meets it in one span. See docs/stage.md.

#include "core/math.glsl"

const float FAR = 1e30;

// Spheres, as a centre and a radius. The mouth, the groove and the cavity share an axis through the
// shell's centre. The cavity is moved along it, so that the wall thins towards the mouth.
const vec3 BALL_AXIS = vec3(-0.48, 0.36, 0.8);
const vec4 SHELL = vec4(0.0, 0.14, 0.0, 0.86);
const vec4 CAVITY = vec4(SHELL.xyz + 0.12 * BALL_AXIS, 0.66);
const vec4 MOUTH = vec4(SHELL.xyz + 1.05 * BALL_AXIS, 0.56);
const vec4 CORE = vec4(SHELL.xyz + 0.05 * BALL_AXIS, 0.54);

// The groove is what lies between two planes across the axis, outside a sphere.
const vec2 GROOVE_PLANES = vec2(0.48, 0.54); // from the shell's centre
const vec4 GROOVE_BED = vec4(SHELL.xyz, 0.81);

// The plinth is a slice of a sphere. It clears the floor, so that no two surfaces coincide.
const vec4 PLINTH = vec4(0.0, -1.2, 0.0, 0.74);
const vec2 PLINTH_HEIGHTS = vec2(-0.998, -0.84);
const float NECK_RADIUS = 0.36;
const vec2 NECK_HEIGHTS = vec2(-0.9, -0.6);

const vec4 BOUNDS = vec4(0.0, -0.12, 0.0, 1.135);

// A span is the distances at which a ray enters and leaves. An empty one does not end after it starts.
vec2 sphere_span(Ray ray, vec4 sphere) {
    vec3 offset = ray.origin - sphere.xyz;
    float middle = -dot(offset, ray.direction);
    vec3 nearest = offset + middle * ray.direction;
    return middle + vec2(-1.0, 1.0) * sqrt(max(square(sphere.w) - dot(nearest, nearest), 0.0));
}

// Between two planes, for a ray that starts at one coordinate across them and moves at a rate.
vec2 planes_span(float start, float rate, vec2 planes) {
    vec2 ends = (planes - start) / (abs(rate) > 1e-12 ? rate : 1e-12);
    return vec2(min(ends.x, ends.y), max(ends.x, ends.y));
}

vec2 neck_span(Ray ray) {
    float inverse = 1.0 / max(dot(ray.direction.xz, ray.direction.xz), 1e-20);
    float middle = -dot(ray.origin.xz, ray.direction.xz) * inverse;
    vec2 nearest = ray.origin.xz + middle * ray.direction.xz;
    return middle + vec2(-1.0, 1.0) * sqrt(max(square(NECK_RADIUS) - dot(nearest, nearest), 0.0) * inverse);
}

vec2 overlap(vec2 a, vec2 b) { return vec2(max(a.x, b.x), min(a.y, b.y)); }

struct Spans {
    vec2 shell, neck, plinth, cavity, mouth, groove, bed;
};

Spans spans_of(Ray ray) {
    return Spans(
        sphere_span(ray, SHELL),
        overlap(neck_span(ray), planes_span(ray.origin.y, ray.direction.y, NECK_HEIGHTS)),
        overlap(sphere_span(ray, PLINTH), planes_span(ray.origin.y, ray.direction.y, PLINTH_HEIGHTS)),
        sphere_span(ray, CAVITY),
        sphere_span(ray, MOUTH),
        planes_span(dot(ray.origin - SHELL.xyz, BALL_AXIS), dot(ray.direction, BALL_AXIS), GROOVE_PLANES),
        sphere_span(ray, GROOVE_BED));
}

// Just beyond t. A span's own ends compare exactly, so no ray needs an offset from its surface.
bool within(vec2 span, float t) { return span.x <= t && t < span.y; }

bool in_shell(Spans s, float t) {
    bool in_groove = within(s.groove, t) && !within(s.bed, t);
    return within(s.shell, t) && !within(s.cavity, t) && !within(s.mouth, t) && !in_groove;
}

float entry_at(float t, bool solid) { return solid && t > 0.0 ? t : FAR; }

// From outside the material to where the ray enters it, or FAR.
float distance_to_entry(Ray ray) {
    Spans s = spans_of(ray);
    float t = min(entry_at(s.neck.x, s.neck.x < s.neck.y), entry_at(s.plinth.x, s.plinth.x < s.plinth.y));
    t = min(t, entry_at(s.shell.x, in_shell(s, s.shell.x)));
    t = min(t, entry_at(s.cavity.y, s.cavity.x < s.cavity.y && in_shell(s, s.cavity.y)));
    t = min(t, entry_at(s.mouth.y, s.mouth.x < s.mouth.y && in_shell(s, s.mouth.y)));
    t = min(t, entry_at(s.groove.y, !within(s.bed, s.groove.y) && in_shell(s, s.groove.y)));
    return min(t, entry_at(s.bed.x, within(s.groove, s.bed.x) && in_shell(s, s.bed.x)));
}

float distance_to_core(Ray ray) {
    vec2 span = sphere_span(ray, CORE);
    return entry_at(span.x, span.x < span.y);
}

// Rounding can leave a point that should be inside this far out.
const float SLACK = 1e-5;

float exit_at(Spans s, float t, bool crossed) {
    bool solid = in_shell(s, t) || within(s.neck, t) || within(s.plinth, t);
    return crossed && !solid && t > -SLACK ? t : FAR;
}

float distance_to_exit(Ray ray) {
    Spans s = spans_of(ray);
    float t = min(exit_at(s, s.neck.y, s.neck.x < s.neck.y), exit_at(s, s.plinth.y, s.plinth.x < s.plinth.y));
    t = min(t, exit_at(s, s.shell.y, s.shell.x < s.shell.y));
    t = min(t, exit_at(s, s.cavity.x, s.cavity.x < s.cavity.y));
    t = min(t, exit_at(s, s.mouth.x, s.mouth.x < s.mouth.y));
    t = min(t, exit_at(s, s.groove.x, true));
    t = min(t, exit_at(s, s.bed.y, s.bed.x < s.bed.y));
    return t < FAR ? max(t, 0.0) : 0.0;
}

// The kinds of face, by how a texture lies on them.
const int GLOBE = 0; // longitude and latitude, as on the sphere
const int STAND = 1; // around the y axis, then up and inwards
const int RIM = 2;   // around the ball's axis, then outwards

struct Face {
    float gap; // from the point
    vec3 normal;
    int kind;
    float curvature; // the mean of the two; above 0 where it is convex
};

Face nearer(Face a, Face b) { return b.gap < a.gap ? b : a; }

// `side` is -1 where the material is outside the sphere.
Face sphere_face(vec3 point, vec4 sphere, float side, int kind) {
    vec3 offset = (point - sphere.xyz) / sphere.w;
    return Face(0.5 * sphere.w * abs(dot(offset, offset) - 1.0), side * offset, kind, side / sphere.w);
}

// `lower` is the normal at the first plane.
Face planes_face(float coordinate, vec2 planes, vec3 lower, int kind) {
    vec2 gaps = abs(coordinate - planes);
    return Face(min(gaps.x, gaps.y), gaps.x < gaps.y ? lower : -lower, kind, 0.0);
}

Face face_at(vec3 point) {
    Face shell = sphere_face(point, SHELL, 1.0, GLOBE);
    vec3 radial = vec3(point.x, 0.0, point.z) / NECK_RADIUS;
    Face stand = Face(0.5 * NECK_RADIUS * abs(dot(radial, radial) - 1.0), radial, STAND, 0.5 / NECK_RADIUS);
    stand = nearer(stand, sphere_face(point, PLINTH, 1.0, STAND));
    stand = nearer(stand, planes_face(point.y, PLINTH_HEIGHTS, vec3(0.0, -1.0, 0.0), STAND));
    Face cut = nearer(sphere_face(point, CAVITY, -1.0, GLOBE), sphere_face(point, MOUTH, -1.0, RIM));
    cut = nearer(cut, sphere_face(point, GROOVE_BED, 1.0, GLOBE));
    cut = nearer(cut, planes_face(dot(point - SHELL.xyz, BALL_AXIS), GROOVE_PLANES, BALL_AXIS, RIM));
    return nearer(shell, point.y < NECK_HEIGHTS.y ? stand : cut);
}

// The tangent runs around each face's axis, as a lathe would leave it. A unit of v is about as long
// on every face, and so is one of u at the same distance from the axis.
Surface surface_at(vec3 point, bool hit) {
    Face face = face_at(point);
    vec3 n = normalize(face.normal);
    vec3 axis = face.kind == RIM ? BALL_AXIS : vec3(0.0, 1.0, 0.0);
    vec3 offset = point - SHELL.xyz;
    vec3 outwards = face.kind == GLOBE ? n * sign(dot(n, offset)) : offset;
    vec3 across = cross(axis, outwards);
    float ring = length(across);
    vec3 tangent = ring > 1e-6 ? across / ring : vec3(1.0, 0.0, 0.0);

    vec3 seam = normalize(cross(axis, vec3(0.0, 0.0, 1.0)));
    float u = atan(dot(cross(seam, tangent), axis), dot(seam, tangent)) / (2.0 * PI) + 0.5;
    float along = face.kind == RIM ? length(offset) : point.y + 1.8 - ring;
    float v = face.kind == GLOBE ? atan(outwards.y, ring) / PI + 0.5 : along / (PI * SHELL.w);
    vec3 rising = face.kind == RIM ? offset : face.kind == GLOBE ? axis : axis - cross(tangent, axis);
    return Surface(hit, point, n, tangent, vec2(u, v), dot(cross(n, tangent), rising) < 0.0 ? -1.0 : 1.0);
}

bool pixel_may_hit(Ray centre) {
    return length(cross(centre.origin - BOUNDS.xyz, centre.direction)) < BOUNDS.w + pixel_reach();
}

// The core counts as a miss.
Surface first_hit(Ray ray) {
    float t = distance_to_entry(ray);
    bool hit = t < distance_to_core(ray);
    return surface_at(hit ? ray.origin + t * ray.direction : vec3(0.0, 1.0, 0.0), hit);
}
