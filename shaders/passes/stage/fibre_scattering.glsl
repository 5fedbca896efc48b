// The vertices of a fibre's material: on the shape of fibres, and as a mat on any other. See docs/hair.md.
//
// A path meets many fibres, and now and then one sends a small source along it in a narrow lobe. So
// past the first fibre, the samples of the sources see wider lobes. The path itself is exact.

#include "passes/stage/cylinder.glsl"

const float REGULARIZED_AFTER = 3.0; // fibres, over which the lobes widen

// There the BSDF's samples are weighed as if they had this density, since the two strategies no longer
// share a lobe. That leaves them the sky, up to about six times its mean radiance.
const float NOMINAL_PDF = 0.5;

#if component == diffuse
const bool SHOWS_DIRAC = false;
#else
const bool SHOWS_DIRAC = true;
#endif

struct Fibre {
    Shaded at;
    int number;  // of fibres and other surfaces before it on its path
    float depth; // in a mat, as the number of fibres that a ray along the normal would have met
    mat3 mat_frame;
};

// The depth that a ray gains for each fibre that it meets. A fibre's width shrinks with the cosine of the
// ray's inclination, as does the ray's advance, so only the direction around the fibre counts.
float descent(Fibre fibre, vec3 direction) {
    vec2 around = (direction * fibre.mat_frame).yz;
    return -around.y * inversesqrt(max(dot(around, around), 1e-20));
}

// The share of the rays from a fibre that leave its mat.
float mat_transmittance(Fibre fibre, vec3 direction) {
#if shape == fibres
    return 1.0;
#else
    float rise = -descent(fibre, direction);
    return rise > 0.0 ? exp(-fibre.depth / max(rise, 1e-9)) : 0.0;
#endif
}

vec3 fibre_source(Fibre fibre, Vertex v, LightSample light, float range) {
    if (next_hit(Ray(v.position, light.direction)).range < range) { return vec3(0.0); }
    vec3 wi = light.direction * v.frame;
    float weight = mis_weight(light.pdf, fibre.number == 0 ? pdf_at(v, wi) : NOMINAL_PDF);
    return value_at(v, wi) * uplifted(light.radiance_over_pdf) * (abs(wi.z) * weight * mat_transmittance(fibre, light.direction));
}

vec3 fibre_sources(Fibre fibre, vec3 u) {
    Vertex v = fibre.at.v;
    v.params = brdf_regularized(v.params, min(float(fibre.number) / REGULARIZED_AFTER, 1.0));
    vec3 sum = vec3(0.0);
#if environment
    sum += fibre_source(fibre, v, sample_environment(u.z), FAR);
#endif
#if lights
    for (int i = 0; i < light_count; i++) {
        LightSample light = sample_light(i, v.position, u.xy);
        sum += fibre_source(fibre, v, light, distance_to_light(i, Ray(v.position, light.direction)));
    }
#endif
    return sum;
}

// Gathers the light of the sources, and offers the share of a drawn direction that leaves the mat.
// Returns that direction, with the weight of the share that stays.
brdf_Sample scatter(inout Gathered sum, Fibre fibre, vec3 throughput, vec3 u, vec3 light_u) {
    Vertex v = fibre.at.v;
    sum.light += throughput * fibre_sources(fibre, light_u);

    brdf_Sample drawn = brdf_sample(v.params, v.wo, u);
    if (!(drawn.delta && SHOWS_DIRAC)) { drawn = non_delta(v, drawn); }
    float pdf = drawn.delta ? 0.0 : fibre.number == 0 ? drawn.pdf : NOMINAL_PDF;
    vec3 direction = normalize(v.frame * drawn.wi);
    float leaving = mat_transmittance(fibre, direction);
    follow(sum, fibre.at, drawn.wi, throughput * drawn.weight * leaving, pdf, -1, light_u.xy);
    return brdf_Sample(direction, drawn.weight * (1.0 - leaving), pdf, drawn.delta);
}

#if shape == fibres
void gather_fibres(inout Gathered sum, Shaded at, Path path, Stream stream, vec3 u, vec3 light_u) {
    at.diffused = false; // these lobes are widened instead of the sources
    scatter(sum, Fibre(at, path.depth, 0.0, at.v.frame), path.throughput, u, light_u);
}
#else
// The mat is combed along the tangent. It is too fine to see, so light leaves where it entered.
const float MAT_DEPTH = 4.0; // no light goes deeper: what would is scattered there
const int MOST_FIBRES = 128;
const float FAINT_IN_MAT = 0.3; // below this throughput, a walk plays Russian roulette

// Locks, and the strands in them, rise and dip by a few degrees. That frays the highlight, as in real hair.
vec3 combed_tangent(mat3 frame, vec2 uv) {
    float v = uv.y + 0.003 * sin(4.0 * PI * uv.x);
    vec4 lock = to_unit(hashed(uvec4(int(floor(48.0 * v)), 0, 0, 0)));
    vec4 strand = to_unit(hashed(uvec4(int(floor(300.0 * v)), 1, 0, 0)));
    float lift = 0.05 * sin(2.0 * PI * (2.0 * uv.x + lock.x)) + 0.12 * (strand.x - 0.5);
    return normalize(frame[0] + lift * frame[2]);
}

// Moves on to the next fibre that a ray meets, in the frame of its cylinder's surface there.
void meet_next(inout Fibre fibre, brdf_Params params, vec3 direction, vec2 u) {
    float free_path = -log_one_minus(u.x * (1.0 - mat_transmittance(fibre, direction)));
    fibre.depth = clamp(fibre.depth + free_path * descent(fibre, direction), 0.0, MAT_DEPTH);
    float offset = 2.0 * u.y - 1.0;
    vec3 tangent = fibre.mat_frame[0];
    vec3 normal = cylinder_normal(tangent, direction, offset);
    fibre.at.v.frame = mat3(tangent, cross(normal, tangent), normal);
    fibre.at.v.wo = -direction * fibre.at.v.frame;
    fibre.at.v.params = brdf_on_fibre(params, offset);
}

void gather_fibres(inout Gathered sum, Shaded at, Path path, Stream stream, vec3 u, vec3 light_u) {
    at.diffused = false; // these lobes are widened instead of the sources
    Fibre fibre = Fibre(at, path.depth, 0.0, at.v.frame);
    if (at.v.wo.z < 0.0) { fibre.mat_frame[2] = -at.v.frame[2]; } // the plane, from below
    vec3 direction = path.ray.direction;
    vec3 throughput = path.throughput;
    for (int met = 0; met < MOST_FIBRES && throughput != vec3(0.0); met++) {
        int vertex = 2 * (MOST_VERTICES + 1 + MOST_FIBRES * path.depth + met); // past those of the stage
        vec4 own_u = numbers_for(stream, vertex);
        meet_next(fibre, at.v.params, direction, light_numbers_for(stream, vertex + 1).xy);
        brdf_Sample staying = scatter(sum, fibre, throughput, own_u.xyz, light_numbers_for(stream, vertex));
        direction = staying.wi;
        throughput *= staying.weight;
        float survival = min(max(throughput.r, max(throughput.g, throughput.b)) / FAINT_IN_MAT, 1.0);
        throughput = own_u.w < survival ? throughput / survival : vec3(0.0);
        fibre.number++;
    }
}
#endif
