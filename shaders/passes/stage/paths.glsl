// Paths among the object, the ball's core and the floor, and through the object.

#include "passes/parts.glsl"
#include "passes/stage/floor.glsl"

#if media
#include "passes/media.glsl"
#elif transport == subsurface
#include "passes/subsurface.glsl"
#endif

const int MOST_VERTICES = 256;
const int SUMMED_VERTICES = 4; // past these, a path follows plain BSDF samples
const float MATTE_PDF = 1.0;   // a direction of lower density counts as a matte bounce

// Below this throughput, a path plays Russian roulette. Radiance is up to six times lower outside
// glass than inside, and the throughput makes up for that on its way out.
const float FAINT_OUTSIDE = 0.1;
const float FAINT_INSIDE = 0.02;

// A draft traces the object apart from the light that it throws on a white floor. See render/live/residual.py.
const int WHOLE_PICTURE = 0, OBJECT_ALONE = 1, FLOOR_INDIRECT = 2;
uniform int traced_part;

struct Path {
    Ray ray;         // its origin is the present vertex, and its direction that of the light_sample
    int at;          // the kind of Hit there; NOTHING once the path has ended
    vec3 throughput;
    int depth;
    bool inside;
    bool diffused;   // it has had a matte bounce
    bool tinted;     // its throughput holds its wavelength's colour
};

// A way for a path to go on. Its hit is not known yet if it leads inside.
struct Way {
    Ray ray;
    Hit hit;
    bool inside;
    float pdf; // 0 for a delta lobe
    int lobe;  // which, or -1
};

// What a vertex gathers: the light that it reflects, and one of its ways, by what each would carry.
struct Gathered {
    vec3 light;
    Way way;
    InteriorReservoir choice;
};

// Adds the sources along a lobe's direction, and offers whatever else lies there as a way.
void follow(inout Gathered sum, Shaded at, vec3 wi, vec3 weight, float pdf, int lobe, vec2 u) {
    vec3 direction = normalize(at.v.frame * leaned(wi, at.lean));
    Way way = Way(Ray(at.v.position, direction), Hit(OBJECT, 0.0), !escapes(wi), pdf, lobe);
    if (!way.inside) {
        way.ray = ray_from(at, direction);
        way.hit = next_hit(way.ray);
    }
    if (weight == vec3(0.0)) { return; }
    if (!way.inside) { sum.light += weight * sources_along(at, direction, pdf, way.hit, u); }
#if transport != interior
    if (way.inside) { return; }
#endif
    if (way.hit.kind == NOTHING) { return; }
    sum.choice.number = 0;
    sum.choice = offered(sum.choice, 1, weight);
    if (sum.choice.number == 1) { sum.way = way; }
}

void follow_dirac_lobes(inout Gathered sum, Shaded at, vec3 throughput, vec2 u) {
#if dirac && component != diffuse
    for (int i = 0; i < brdf_dirac_count(at.v.params); i++) {
        brdf_Dirac lobe = dirac_at(at.v, i);
        follow(sum, at, lobe.wi, throughput * lobe.weight, 0.0, i, u);
    }
#endif
}

// Most of rough glass's noise comes from the few paths that its far side reflects, which the lowest
// numbers choose. This draws those more often: it gives the number, and the weight that undoes it.
vec2 favouring_reflection(float u) {
    const float LOWEST = 0.08, SHARE = 0.35;
    float weight = u < SHARE ? LOWEST / SHARE : (1.0 - LOWEST) / (1.0 - SHARE);
    return vec2(clamp(LOWEST + (u - SHARE) * weight, 0.0, 0.99999994), weight);
}

// Every delta lobe is followed, so that sharp reflections have no noise. But their sum with a draw
// that may have no weight is random, and over a long path the product's variance has no bound.
void gather_surface(inout Gathered sum, Shaded at, Path path, vec3 u, vec3 light_u) {
#if several_interiors || component != eval
    bool summed = true; // `enter` has to know the lobe, and a component leaves some out
#else
    bool summed = path.depth < SUMMED_VERTICES;
#endif
#if two_sided && several_interiors && component == eval
    summed = path.depth < SUMMED_VERTICES || !path.inside;
#endif
    vec2 choice = path.inside && path.depth == 1 ? favouring_reflection(u.z) : vec2(u.z, 1.0);
    brdf_Sample any_lobe = sample_at(at.v, vec3(u.xy, choice.x));
    brdf_Sample drawn = non_delta(at.v, any_lobe);
    drawn.weight *= choice.y;
    if (!summed && any_lobe.delta) {
        drawn = brdf_Sample(any_lobe.wi, any_lobe.weight, 0.0, true);
#if several_interiors
        // The square of eta, by Snell's law; see dirac_at.
        drawn.weight *= (dot(at.v.wo.xy, at.v.wo.xy) + 1e-20) / (dot(drawn.wi.xy, drawn.wi.xy) + 1e-20);
#endif
    }
#if shape == ball
    if (at.on_core) {
        vec3 wi = cosine_sample(u.xy);
        drawn = brdf_Sample(wi, vec3(core_albedo), cosine_pdf(wi), false);
    }
#endif
    if (summed && !at.on_core) { follow_dirac_lobes(sum, at, path.throughput, light_u.xy); }
    follow(sum, at, drawn.wi, path.throughput * drawn.weight, drawn.pdf, -1, light_u.xy);
    sum.light += path.throughput * sampled_sources(at, light_u);
}

#if transport == subsurface || media
const float MEAN_COSINE = 0.7;          // of the emergence, for an index of about 1.5
const float MEAN_SQUARED_SINE = 0.47;   // a lean of z raises that mean by z times this
const float MOST_LEAN_OF_DEPTH = 0.4;   // past this, the first order no longer holds
const float LEAN_OF_REFRACTION = 0.7;   // nearer 1 is sharper, and noisier under small lights

// Light that leaves a medium is spread, so that small lights can be sampled. That suits a thick, level
// piece. Leaning the spread makes up, to first order, for two things that it leaves out:
// - Under a convex surface, a collision's light fans out further, since a ray that leans leaves where
//   the normal leans the same way. That adds the depth times the curvature times its sine to its angle.
// - Light that has crossed a thin wall without a collision has a direction of its own.
vec3 lean_at(Exit exit) {
    float fan = exit.depth * curvature_at(exit.vertex.position);
    if (exit.refracted == vec3(0.0)) { return vec3(0.0, 0.0, -clamp(fan, -MOST_LEAN_OF_DEPTH, MOST_LEAN_OF_DEPTH)); }
    vec3 lean = vec3(exit.refracted.xy, (exit.refracted.z - MEAN_COSINE) / MEAN_SQUARED_SINE);
    return lean * min(LEAN_OF_REFRACTION / length(lean), 1.0);
}

// The light that leaves the medium at the end of a walk, or else the core.
void gather_matte(inout Gathered sum, Shaded entry, Exit exit, vec3 arriving, Stream stream, int vertex) {
    Shaded at = Shaded(exit.vertex, entry.on_core, entry.diffused, lean_at(exit));
    vec3 throughput = arriving * exit.weight;
    vec3 light_u = light_numbers_for(stream, vertex);
    brdf_Sample drawn = draw_at(at.v, numbers_for(stream, vertex).xyz);
    vec3 weight = at.on_core ? vec3(core_albedo) : drawn.weight;
    follow(sum, at, drawn.wi, throughput * weight, drawn.pdf * leaned_density(drawn.wi, at.lean), -1, light_u.xy);
    sum.light += throughput * sampled_sources(at, light_u);
}
#endif

#if fibre_material
#include "passes/stage/fibre_scattering.glsl"
#endif

Shaded shaded(Path path, float wavelength) {
#if shape == mesh
    Surface surface = first_hit(path.ray);
#if shape == mesh && ground
    if (path.depth > 0) { surface = field_surface(path.ray); }
#endif
#elif shape == plane
    Surface surface = first_hit(Ray(path.ray.origin - path.ray.direction, path.ray.direction));
#elif shape == fibres
    Surface surface = fibre_at(path.ray, true);
#else
    Surface surface = surface_at(path.ray.origin, true);
#endif
    Shaded at = Shaded(vertex_at(surface, -path.ray.direction, wavelength), false, path.diffused, vec3(0.0));
#if fibre_material && shape != fibres
    at.v.frame[0] = combed_tangent(at.v.frame, surface.uv);
#endif
#if shape == ball
    if (path.at == ON_CORE) {
        vec3 n = normalize(path.ray.origin - CORE.xyz);
        at.v.frame = mat3(to_world(n, vec3(1.0, 0.0, 0.0)), to_world(n, vec3(0.0, 1.0, 0.0)), n);
        at.on_core = true;
    }
#endif
    return at;
}

// Moves a path along a ray, if it survives.
void advance(inout Path path, Ray ray, Hit hit, float u) {
    float strongest = max(path.throughput.r, max(path.throughput.g, path.throughput.b));
    float survival = min(strongest / (path.inside ? FAINT_INSIDE : FAINT_OUTSIDE), 1.0);
    path.at = min(u, 0.9999999) < survival && path.depth < MOST_VERTICES ? hit.kind : NOTHING;
    path.ray = Ray(ray.origin + hit.range * ray.direction, ray.direction);
    path.throughput /= max(survival, 1e-30);
    path.depth++;
}

// Each of these gives the light that a vertex adds to its pixel, and moves the path on.
vec3 object_vertex(inout Path path, Stream stream) {
    vec4 wavelength = wavelength_for(stream);
    Shaded at = shaded(path, wavelength.w);
    if (!path.tinted && !at.on_core) { path.throughput *= wavelength.rgb; }
    path.tinted = path.tinted || !at.on_core;

    int vertex = 2 * path.depth; // the end of its walk takes the next number
    vec4 u = numbers_for(stream, vertex);
    vec3 light_u = light_numbers_for(stream, vertex);
    vec4 part_u = point_for(stream, -1 - path.depth);
    Way none = Way(path.ray, Hit(NOTHING, 0.0), false, 0.0, -1);
    Gathered sum = Gathered(vec3(0.0), none, InteriorReservoir(0, vec3(0.0), vec3(0.0), u.w));
    if (!at.on_core) { sum.light = path.throughput * emitted(at.v); }
#if transport == subsurface
    Exit exit = plain_exit(at.v, vec3(1.0));
    exit.vertex.emerging = true;
    if (!at.on_core) {
        follow_dirac_lobes(sum, at, path.throughput, light_u.xy);
#if component == specular
        exit.weight = vec3(0.0);
#else
        exit = walked(at.v, stream, vertex + 1);
        exit.weight *= 1.0 - brdf_dirac(at.v.params, at.v.wo, 0).weight;
#endif
    }
    gather_matte(sum, at, exit, path.throughput, stream, vertex + 1);
#elif fibre_material
#if shape == ball
    if (at.on_core) { gather_surface(sum, at, path, u.xyz, light_u); }
#endif
    if (!at.on_core) { gather_fibres(sum, at, path, stream, u.xyz, light_u); }
#else
#if media
    brdf_lobelab_walked = !path.inside; // from inside, a scattering part is its BRDF
#endif
    skips_hard_lights = hard_lights_apart && path.depth == 0;
    gather_surface(sum, at, path, u.xyz, light_u);
#if media && component != specular
    if (!path.inside && !at.on_core) {
        Exit exit = walked_part(at.v, stream, vertex + 1, part_u.x);
        gather_matte(sum, at, exit, path.throughput, stream, vertex + 1);
    }
#endif
#endif

    Way way = sum.way;
    path.throughput = sum.choice.weight * inverse_probability(sum.choice);
#if transport == interior
    if (way.inside) {
#if several_interiors
        if (!path.inside) { path.throughput *= enter(at.v, way.ray.direction * at.v.frame, way.lobe, part_u.y); }
#endif
        way.hit.range = distance_to_exit(way.ray);
        path.throughput *= exp(-way.hit.range * brdf_absorption(at.v.params));
    }
    path.inside = way.inside;
#endif
    path.diffused = path.diffused || (way.pdf > 0.0 && way.pdf < MATTE_PDF);
    advance(path, way.ray, way.hit, sum.choice.u);
    return on_film(sum.light);
}

vec3 floor_vertex(inout Path path, Stream stream) {
    vec3 position = vec3(path.ray.origin.x, floor_height, path.ray.origin.z);
    wavelength_for(stream);
    path.throughput *= uplifted(floor_albedo(position.xz, path.depth == 0 ? footprint_of(path.ray) : vec2(0.0)));
    vec3 light = path.throughput * uplifted(floor_light(position, light_numbers_for(stream, 2 * path.depth)));
    if (traced_part == FLOOR_INDIRECT && path.depth == 0) {
        path.throughput = vec3(1.0);
        light = vec3(0.0);
    }

    vec4 u = numbers_for(stream, 2 * path.depth);
    vec4 drawn = towards_object(position, u.xy);
    Ray ray = Ray(position, drawn.xyz);
    path.throughput *= drawn.w;
    path.diffused = true;
    advance(path, ray, object_hit(ray), u.w);
    return on_film(light);
}

// Pixels are shaded in lockstep, and llvmpipe runs both sides of every branch. So each pixel goes on
// to its next sample without waiting, and the inner loop spares the floor the cost of the material.
Tally sampled(int count, uvec4 key) {
    if (traced_part == OBJECT_ALONE && !pixel_may_hit(camera_ray(vec2(0.5)))) { count = 0; }
    Tally tally = Tally(vec4(0.0), 0);
    Stream stream = Stream(-1, key);
    Path path = Path(Ray(vec3(0.0), vec3(0.0, -1.0, 0.0)), NOTHING, vec3(0.0), 0, false, false, false);
    do {
        do {
#if ground
            if (path.at == FLOOR) { tally.sum.rgb += floor_vertex(path, stream); }
#endif
            if (path.at == NOTHING && ++stream.index < count) {
                Ray ray = camera_ray(jitter[stream.index]);
                Hit hit = camera_hit(ray);
                if (traced_part != WHOLE_PICTURE && (hit.kind == FLOOR) != (traced_part == FLOOR_INDIRECT)) { hit.kind = NOTHING; }
                ray.origin += hit.range * ray.direction;
                path = Path(ray, hit.kind, vec3(1.0), 0, false, false, false);
                tally.sum.a += float(hit.kind != NOTHING);
                tally.hits |= int(hit.kind != NOTHING) << stream.index;
            }
        } while (path.at <= FLOOR && stream.index < count);
        if (stream.index < count) { tally.sum.rgb += object_vertex(path, stream); }
    } while (stream.index < count);
    return tally;
}
