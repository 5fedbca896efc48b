// Stacks of bilinear tables over the unit square, one for each measured direction of view.
// A stack is (its first cell, width, height). In a stack of densities, a cell holds the density, its
// integral along the row so far, the whole row's integral, and the integral over the rows so far.

#include "measured/cells.glsl"

// The tables around one direction, and how far it is towards the next in azimuth and polar angle.
struct Slice {
    int first;
    vec2 along;
};

// The interval of an ascending list that holds x, and in .y how far into it x is.
vec2 locate(int start, int count, float x) {
    if (count == 1) { return vec2(0.0); }
    int low = 0;
    for (int span = count - 1; span > 1; span -= span / 2) {
        if (cell(start + low + span / 2).x <= x) { low += span / 2; }
    }
    float left = cell(start + low).x;
    return vec2(float(low), clamp((x - left) / (cell(start + low + 1).x - left), 0.0, 1.0));
}

Slice slice_at(float phi, float theta) {
    vec2 turn = locate(0, VIEWS.x, phi);
    vec2 tilt = locate(VIEWS.x, VIEWS.y, theta);
    return Slice(int(turn.x) * VIEWS.y + int(tilt.x), vec2(turn.y, tilt.y));
}

vec4 cell_in(ivec3 stack, int index) {
#if spectral
    if (stack.x == COLORS.x) { return color_cell(COLORS.x, index); }
#endif
    return cell(index);
}

vec4 stack_cell(ivec3 stack, Slice slice, int x, int y) {
    int area = stack.y * stack.z;
    int index = stack.x + slice.first * area + y * stack.y + x;
    int next = VIEWS.y > 1 ? area : 0;
    vec4 near = mix(cell_in(stack, index), cell_in(stack, index + next), slice.along.y);
    if (VIEWS.x == 1) { return near; }
    index += VIEWS.y * area;
    return mix(near, mix(cell_in(stack, index), cell_in(stack, index + next), slice.along.y), slice.along.x);
}

// The four cells around a point, and where it is between them.
struct Quad {
    vec4 c00;
    vec4 c10;
    vec4 c01;
    vec4 c11;
    vec2 along;
};

Quad quad_at(ivec3 stack, Slice slice, vec2 point) {
    vec2 at = clamp(point, 0.0, 1.0) * vec2(stack.yz - 1);
    ivec2 i = min(ivec2(at), stack.yz - 2);
    return Quad(
        stack_cell(stack, slice, i.x, i.y), stack_cell(stack, slice, i.x + 1, i.y),
        stack_cell(stack, slice, i.x, i.y + 1), stack_cell(stack, slice, i.x + 1, i.y + 1),
        at - vec2(i));
}

vec4 stack_value(ivec3 stack, Slice slice, vec2 point) {
    Quad q = quad_at(stack, slice, point);
    return mix(mix(q.c00, q.c10, q.along.x), mix(q.c01, q.c11, q.along.x), q.along.y);
}

// The integral up to t of the line from a at 0 to b at 1, and its inverse.
float ramp_area(float a, float b, float t) { return t * mix(a, b, 0.5 * t); }

float ramp_place(float a, float b, float area) {
    float root = sqrt(max(a * a + 2.0 * area * (b - a), 0.0));
    return clamp(2.0 * area / max(a + root, 1e-30), 0.0, 1.0);
}

// The random numbers that are warped to a point, and in .z the density there.
vec3 warp_invert(ivec3 stack, Slice slice, vec2 point) {
    Quad q = quad_at(stack, slice, point);
    vec2 steps = vec2(stack.yz - 1);
    vec4 left = mix(q.c00, q.c01, q.along.y);
    float right = mix(q.c10.x, q.c11.x, q.along.y);
    return vec3(
        (left.y + ramp_area(left.x, right, q.along.x) / steps.x) / max(left.z, 1e-30),
        q.c00.w + ramp_area(q.c00.z, q.c01.z, q.along.y) / steps.y,
        mix(left.x, right, q.along.x));
}

vec4 between_rows(ivec3 stack, Slice slice, int x, int y, float along) {
    return mix(stack_cell(stack, slice, x, y), stack_cell(stack, slice, x, y + 1), along);
}

// A point with the stack's density: first its row, then its place in the row.
vec2 warp_draw(ivec3 stack, Slice slice, vec2 u) {
    vec2 steps = vec2(stack.yz - 1);
    int y = 0;
    for (int span = stack.z - 1; span > 1; span -= span / 2) {
        if (stack_cell(stack, slice, 0, y + span / 2).w <= u.y) { y += span / 2; }
    }
    vec4 below = stack_cell(stack, slice, 0, y);
    vec4 above = stack_cell(stack, slice, 0, y + 1);
    float up = ramp_place(below.z, above.z, (u.y - below.w) * steps.y);

    float wanted = u.x * mix(below.z, above.z, up);
    int x = 0;
    for (int span = stack.y - 1; span > 1; span -= span / 2) {
        if (between_rows(stack, slice, x + span / 2, y, up).y <= wanted) { x += span / 2; }
    }
    vec4 left = between_rows(stack, slice, x, y, up);
    float right = between_rows(stack, slice, x + 1, y, up).x;
    float across = ramp_place(left.x, right, (wanted - left.y) * steps.x);
    return vec2(float(x) + across, float(y) + up) / steps;
}
