// A head of hair, combed from the crown. The fibres lie in nested shells, which a ray crosses in
// order. At each crossing, the nearest fibre of that shell follows from the place, and is met as the
// cylinder along its tangent there. See docs/hair.md.

#include "passes/stage/cylinder.glsl"
#include "passes/turns.glsl"

const float FAR = 1e30;

// A shell is a hemisphere, over half of an ellipsoid that is `1 / SQUASH` times as tall.
const int SHELLS = 13;
const float OUTER_RADIUS = 0.88;
const float SHELL_GAP = 0.014;
const vec3 HEAD_CENTRE = vec3(0.0, 0.16, 0.0);
const float SQUASH = 0.24;

const float LOWEST_TIP = -0.98;
const float FIBRE_RADIUS = 0.0021;
const float FIBRES_IN_A_LOCK = 20.0;

const vec4 BOUNDS = vec4(0.0, -0.14, 0.0, 1.19);

float shell_radius(int shell) { return OUTER_RADIUS - SHELL_GAP * float(shell); }

// From the centre, in the space where the shell through the point is a sphere.
vec3 unstretched(vec3 point) {
    vec3 local = point - HEAD_CENTRE;
    return local.y < 0.0 ? local * vec3(1.0, SQUASH, 1.0) : local;
}

// The number of the shell through a point, which is fractional between two.
float shell_at(vec3 point) { return (OUTER_RADIUS - length(unstretched(point))) / SHELL_GAP; }

int nearest_shell(vec3 point) { return clamp(int(round(shell_at(point))), 0, SHELLS - 1); }

vec3 shell_normal(vec3 point) {
    return normalize(unstretched(point) * vec3(1.0, point.y < HEAD_CENTRE.y ? SQUASH : 1.0, 1.0));
}

// Four numbers in [0, 1), of eight bits each.
vec4 traits_of(uint key) {
    uint x = key * 0x9e3779b9u;
    x = (x ^ x >> 15u) * 0x85ebca6bu;
    x = (x ^ x >> 13u) * 0xc2b2ae35u;
    return vec4(ivec4(uvec4(x ^ x >> 16u) >> uvec4(0u, 8u, 16u, 24u) & 255u)) / 256.0;
}

// Like sin(2 pi turns), from two parabolas. A ray takes several in every shell.
float wave(float turns) {
    float x = 2.0 * fract(turns) - 1.0;
    return 4.0 * x * (abs(x) - 1.0);
}

// A place in a shell: turns around y, the distance from the crown, and the height.
vec3 shell_coordinates(vec3 point, float radius) {
    float rise = (point.y - HEAD_CENTRE.y) / radius;
    float chord2 = 2.0 * max(1.0 - max(rise, 0.0), 0.0);
    float angle = sqrt(chord2) * (1.0 + 0.0553 * chord2); // from its chord, and right at the equator
    return vec3(turns(point.x, point.z), radius * (angle - min(rise, 0.0)), point.y);
}

// Of the waves that all shells share, in turns.
float wave_phase(vec3 place) { return 1.45 * place.y + 0.12 * wave(3.0 * place.x) + 0.5; }

// Fibres gather into locks, which narrow towards their tips.
struct Lock {
    uint key;
    vec4 traits;
    float across; // in fibres, from its first
    float pitch;  // from one fibre to the next, in turns
    float to_tip;
};

Lock lock_at(vec3 place, int shell) {
    // The outermost shell holds stray fibres. Then each three form a layer of locks.
    int rank = (shell + 2) / 3;
    vec4 layer = traits_of(uint(rank) + 77u);
    float count = floor(26.0 + 12.0 * layer.x);
    // All shells share a swirl at the crown and a wave; each strays a little on its own.
    float grown = min(place.y, 1.0);
    float shared_wave = wave(wave_phase(place));
    float own_wave = wave(0.5 * place.y + 3.0 * place.x + layer.y);
    float sway = 0.012 / (place.y + 0.08) + grown * (0.009 * shared_wave + 0.0055 * own_wave);
    float x = count * (place.x + sway + layer.z);
    float number = floor(x);
    uint key = uint(int(number - count * floor((number + 0.5) / count)) + 64 * rank) + 1000u;
    vec4 traits = traits_of(key);

    // The outer locks are cut shorter.
    float shortness = max(1.25 - 0.4 * float(rank), 0.25);
    float to_tip = place.z - LOWEST_TIP - shortness * traits.x * traits.x;
    float rounding = 0.66 + 0.17 * float(shell + 2 - 3 * rank); // it is narrower on top
    float width = rank == 0 ? 1.0 : rounding * mix(0.25, 1.0, smoothstep(-0.15, 0.65, to_tip));
    float middle = 0.5 + 0.5 * (1.0 - width) * wave(0.4 * place.y + traits.y);
    float across = FIBRES_IN_A_LOCK * ((x - number - middle) / width + 0.5);
    return Lock(key, traits, across, width / (count * FIBRES_IN_A_LOCK), to_tip);
}

vec4 fibre_traits(Lock lock, int shell) {
    return traits_of(lock.key * 4096u + uint(64 * shell + int(lock.across + 16.0)));
}

// Where a ray passes the nearest fibre of a shell, in radii towards the east. It misses beyond 1.
float fibre_offset(vec3 point, vec3 direction, int shell) {
    Lock lock = lock_at(shell_coordinates(point, shell_radius(shell)), shell);
    vec4 traits = fibre_traits(lock, shell);

    // The outer layer lacks some of its locks.
    bool present = shell == 0 ? traits.x < 0.08 : traits.x < 0.85 && (shell > 3 || lock.traits.z < 0.7);
    present = present && abs(lock.across / FIBRES_IN_A_LOCK - 0.5) < 0.5 && lock.to_tip > 0.3 * square(traits.y);

    // Seen aslant, a fibre hides more of its shell, until its neighbours hide it.
    float ring = length(point.xz);
    float eastwards = (direction.x * point.z - direction.z * point.x) / max(ring, 1e-9);
    float slant = sqrt(1.0 + square(eastwards) / max(square(dot(direction, shell_normal(point))), 1e-9));
    float half_width = min(FIBRE_RADIUS * slant / max(2.0 * PI * ring * lock.pitch, 1e-9), 0.5);
    float axis = mix(half_width, 1.0 - half_width, traits.z);
    return present ? (fract(lock.across) - axis) / half_width : 2.0;
}

// A ray against one half of all shells: where it is nearest to the centre, its squared distance there,
// and the square of its length for a unit of that space.
vec3 closest_approach(Ray ray, float squash) {
    vec3 origin = (ray.origin - HEAD_CENTRE) * vec3(1.0, squash, 1.0);
    vec3 direction = ray.direction * vec3(1.0, squash, 1.0);
    float scale = 1.0 / dot(direction, direction);
    float middle = -dot(origin, direction) * scale;
    vec3 nearest = origin + middle * direction;
    return vec3(middle, dot(nearest, nearest), scale);
}

// `side` is -1 on the way in, and 1 on the way out.
float distance_to_shell(Ray ray, vec3 upper, vec3 lower, float radius, float side) {
    vec2 depth2 = radius * radius - vec2(upper.y, lower.y);
    vec2 ranges = vec2(upper.x, lower.x) + side * sqrt(max(depth2, 0.0) * vec2(upper.z, lower.z));
    return depth2.x > 0.0 && ray.origin.y + ranges.x * ray.direction.y > HEAD_CENTRE.y ? ranges.x : ranges.y;
}

// To the first fibre. A ray that starts in a shell does not meet it there.
float distance_to_entry(Ray ray) {
    vec3 upper = closest_approach(ray, 1.0);
    vec3 lower = closest_approach(ray, SQUASH);
    vec3 closest = ray.origin.y + upper.x * ray.direction.y > HEAD_CENTRE.y ? upper : lower;
    int reached = clamp(int(ceil((OUTER_RADIUS - sqrt(closest.y)) / SHELL_GAP)), 0, SHELLS);

    // The crossings are numbered from the way into the outermost shell to the way out of it.
    float start = clamp(shell_at(ray.origin), -1.0, float(SHELLS));
    int first_in = min(int(floor(start + 1.01)), reached);
    int first_out = 2 * reached - clamp(int(ceil(start - 0.01)), 0, reached);
    for (int crossing = closest.x > 0.0 ? first_in : first_out; crossing < 2 * reached; crossing++) {
        int shell = min(crossing, 2 * reached - 1 - crossing);
        float range = distance_to_shell(ray, upper, lower, shell_radius(shell), crossing < reached ? -1.0 : 1.0);
        float offset = fibre_offset(ray.origin + range * ray.direction, ray.direction, shell);
        if (abs(offset) < 1.0 && range > 0.0) { return range; }
    }
    return FAR;
}

// The fibre that a ray has met at its origin. The tangent points to the root, and the normal is the
// cylinder's, which gives passes/vertex.glsl the offset.
Surface fibre_at(Ray ray, bool hit) {
    const float STEP = 0.004;
    vec3 point = ray.origin;
    int shell = nearest_shell(point);
    vec3 place = shell_coordinates(point, shell_radius(shell));
    Lock lock = lock_at(place, shell);

    float ring = length(point.xz);
    vec3 east = ring > 1e-6 ? vec3(point.z, 0.0, -point.x) / ring : vec3(1.0, 0.0, 0.0);
    vec3 outwards = shell_normal(point);
    vec3 north = cross(outwards, east);

    // A step towards the crown moves across the fibres as far as they lean. One way stays in the lock.
    vec3 up = STEP * vec3(0.0, -1.0, north.y);
    Lock above = lock_at(place + up, shell);
    Lock below = lock_at(place - up, shell);
    float drift = above.key == lock.key ? above.across - lock.across : lock.across - below.across;
    float lean = above.key == lock.key || below.key == lock.key ? -drift * lock.pitch * 2.0 * PI * ring / STEP : 0.0;

    // Locks and fibres also rise and dip, by too little to leave their shell.
    float lift = 0.36 * wave(wave_phase(place) + 0.25 + 0.25 * lock.traits.w) * smoothstep(0.7, 1.3, place.y);
    lift += 0.14 * (lock.traits.y - 0.5);
    lift += 0.09 * (fibre_traits(lock, shell).w - 0.5);
    vec3 tangent = normalize(north + lean * east + lift * outwards);

    float offset = clamp(fibre_offset(point, ray.direction, shell), -0.9999, 0.9999);
    offset *= dot(cylinder_side(tangent, ray.direction), east) < 0.0 ? -1.0 : 1.0;
    vec3 normal = cylinder_normal(tangent, ray.direction, offset);
    return Surface(hit, point, normal, tangent, vec2(place.x + 0.5, 1.0 - 0.4 * place.y), 1.0);
}

// Roughly how much of the sky a fibre sees. It gives a draft the detail that its small residual lacks.
float fibre_exposure(vec3 point) {
    int shell = nearest_shell(point);
    Lock lock = lock_at(shell_coordinates(point, shell_radius(shell)), shell);
    return exp(-0.11 * float(shell)) * (0.8 + 0.4 * fibre_traits(lock, shell).w);
}

bool pixel_may_hit(Ray centre) {
    return length(cross(centre.origin - BOUNDS.xyz, centre.direction)) < BOUNDS.w + pixel_reach();
}

Surface first_hit(Ray ray) {
    float range = distance_to_entry(ray);
    return fibre_at(Ray(ray.origin + (range < FAR ? range : 0.0) * ray.direction, ray.direction), range < FAR);
}
